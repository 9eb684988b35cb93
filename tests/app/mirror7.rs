//! The Mirror7 patches do what their descriptions say.

use graph_compiler::node::OptionForm;
use graph_compiler::*;

use crate::support::*;

#[test]
fn mirror7_runs_at_eight_a_second_and_the_input_replaces_the_drone() {
    let sandbox = Sandbox::new();
    sandbox.render("mirror7 --seconds 60 --probe scheduler.grains=grains.csv");
    assert!((430..550).contains(&column(&sandbox.read("grains.csv"), 0).len()));
    sandbox.render("mirror7-synced --seconds 2 --probe scheduler.grains=grains.csv");
    assert!(
        column(&sandbox.read("grains.csv"), 0).into_iter().eq((0..16u8).map(|count| f32::from(count) / 8.0))
    );
    sandbox.run("render minimal --note 3000Hz:0:2 -o tone.wav");
    let grains = sandbox.render("granular-input --input tone.wav");
    assert!(
        grains.len() < 3 * 48_000 && strongest_hz(between(&grains, 0.5, 0.7), 100..3200).abs_diff(3000) < 20
    );
}

/// The times of the handshakes in a probe of `dialogue.gaps`, which has two rows for each.
fn handshakes_s(csv: &str) -> Vec<f32> {
    column(csv, 0).into_iter().step_by(2).collect()
}

#[test]
fn each_dialogue_keeps_shaking_hands_at_ordinary_velocities() {
    let (sandbox, registry) = (Sandbox::new(), reedbed::registry());
    for name in ["mirror7", "mirror7-synced", "grain-dialogue"] {
        // The sound is left out, since it takes most of the time and the grains do not depend on it.
        let mut patch = registry.patches().find(|(own, _)| *own == name).unwrap().1.clone();
        let end = patch.nodes.get_index_of("dialogue").unwrap() + 1;
        patch.nodes.truncate(end);
        (patch.panel, patch.presets) = Default::default();
        patch
            .cables
            .retain(|cable| [&cable.from, &cable.to].iter().all(|end| patch.nodes.contains_key(&*end.node)));
        sandbox.write("grains.ron", patch.to_ron(&registry));
        for seed in 1..=4 {
            let probes = "--probe dialogue.out=grains.csv --probe dialogue.gaps=gaps.csv";
            sandbox.render(&format!("grains.ron --seed {seed} --seconds 180 --rate 8000 {probes}"));
            let times_s = handshakes_s(&sandbox.read("gaps.csv"));
            let mut velocities = column(&sandbox.read("grains.csv"), 4);
            let share = times_s.len() as f32 / velocities.len() as f32;
            assert!((0.045..0.08).contains(&share), "{name} {seed}: {share}");
            assert!(
                (0..12).all(|part| times_s.iter().any(|time_s| (time_s / 15.0) as u8 == part)),
                "{times_s:?}"
            );
            velocities.sort_by(f32::total_cmp);
            let [soft, loud] = [1, 19].map(|twentieths| velocities[velocities.len() * twentieths / 20]);
            assert!(soft > 0.3 && loud < 0.9 && loud > 1.8 * soft, "{name} {seed}: {soft} to {loud}");
        }
    }
}

#[test]
fn within_ten_seconds_the_ears_take_turns_and_each_handshake_chimes_and_retunes_the_right_one() {
    let sandbox = Sandbox::new();
    for seed in 0..6 {
        let probes = "--probe dialogue.out=grains.csv --probe dialogue.gaps=gaps.csv";
        let left = sandbox.render(&format!("mirror7 --seed {seed} {probes}"));
        let right = Vec::from_iter(sandbox.interleaved().into_iter().skip(1).step_by(2));

        let [starts_s, pans] = [0, 6].map(|index| column(&sandbox.read("grains.csv"), index));
        let balance_db = |start_s: f32| {
            let [left, right] =
                [&left, &right].map(|ear| rms(between(ear, start_s.into(), f64::from(start_s) + 0.05)));
            20.0 * (right / left).log10()
        };
        let turns = starts_s
            .array_windows()
            .zip(&pans[1..])
            .filter(|([call_s, answer_s], _)| answer_s - call_s > 0.05 && *answer_s < 9.9);
        let swings_db = Vec::from_iter(turns.map(|(&[call_s, answer_s], pan)| {
            (balance_db(answer_s) - balance_db(call_s)) * f64::from(pan.signum())
        }));
        let clear = swings_db.iter().filter(|&&swing_db| swing_db > 6.0).count();
        assert!(clear * 3 > swings_db.len() * 2, "{seed}: {clear} of {}", swings_db.len());

        let times_s = Vec::from_iter(handshakes_s(&sandbox.read("gaps.csv")).into_iter().map(f64::from));
        assert!(times_s.len() >= 4, "{seed}: {times_s:?}");
        for (&[start_s, end_s], ratio) in times_s.array_windows().zip([3.0 / 2.0, 5.0 / 3.0, 8.0 / 5.0]) {
            assert!(
                amplitude_at(between(&right, start_s, start_s + 0.1), 1320.0) > 0.08,
                "{seed}: {start_s}"
            );
            let [left_hz, right_hz] = [(&left, 300..360), (&right, 450..620)].map(|(ear, range)| {
                f64::from(strongest_hz(between(ear, start_s.midpoint(end_s), end_s), range))
            });
            assert!(
                (right_hz / left_hz / ratio - 1.0).abs() < 0.025,
                "{seed}: {right_hz} over {left_hz} is not {ratio}"
            );
        }
    }
}

/// Controls that belong to another mode than the patch's, as their help says, and the option that chooses it.
const OTHER_MODES: [(&str, &str, &str, &str); 4] = [
    ("tempo", "bpm division slew", "mode", "Synced"),
    ("noise", "harmonics decay", "family", "Aureo"),
    ("noise", "base detail stride twin wander residual", "family", "Quantum"),
    ("cloud", "itd", "head", "Legacy"),
];

#[test]
fn every_control_of_mirror7_changes_its_sound() {
    let registry = reedbed::registry();
    let patch = registry.patches().find(|(name, _)| *name == "mirror7").unwrap().1;
    let sound = |patch: &Patch| {
        let mut frames = vec![[0.0; 2]; 3 * RATE];
        let program = Compiler::new(&registry).compile(patch).unwrap();
        Engine::new(program, RATE as u32).0.render(&mut frames, &mut Score::default());
        frames.into_flattened()
    };
    let (usual, mut idle) = (sound(patch), Vec::new());
    // An Output's limiter acts only on louder sound.
    for (name, node) in patch.nodes.iter().filter(|(_, node)| node.kind != "Output") {
        let with = |patch: &Patch, control: &str, value: Value| {
            let mut changed = patch.clone();
            changed.nodes[name].set.insert(control.into(), value);
            changed
        };
        let kind = registry.kind(&node.kind).unwrap();
        let knobs = kind
            .inputs()
            .iter()
            .filter(|input| input.port_type == PortType::Control)
            .map(|input| (&*input.name, Vec::from(<[f32; 2]>::from(input.knob.range).map(Value::from))));
        let options = kind.options.iter().map(|option| match option.form {
            OptionForm::Choice(names) => (option.name, names.iter().map(|&name| name.into()).collect()),
            _ => (option.name, vec![Value::Bool(false), Value::Bool(true)]),
        });
        for (control, values) in knobs.chain(options) {
            let mode =
                OTHER_MODES.iter().find(|mode| mode.0 == name && mode.1.split(' ').any(|own| own == control));
            let mut state =
                mode.map_or(patch.clone(), |&(.., option, choice)| with(patch, option, choice.into()));
            if control == "slew" {
                // It acts only while the tempo changes.
                let cable = r#"(from: "dialogue.coherence", to: "tempo.bpm", function: Multiply)"#;
                state.cables.extend(
                    Patch::parse(&format!("(format: 1, nodes: {{}}, cables: [{cable}])")).unwrap().cables,
                );
            }
            let before = if mode.is_some() { &sound(&state) } else { &usual };
            let is_heard = |value: Value| {
                let changes =
                    sound(&with(&state, control, value)).into_iter().zip(before).map(|(new, old)| new - old);
                rms(&Vec::from_iter(changes)) > 0.02 * rms(before)
            };
            idle.extend((!values.into_iter().any(is_heard)).then(|| format!("{name}.{control}")));
        }
    }
    assert_eq!(idle, [""; 0], "these do nothing");
}

//! The laws that every registered node keeps. The first, that rendering never allocates or frees, is checked
//! by the rig on every render here and elsewhere.

use graph_compiler::node::{Kind, Port};
use graph_compiler::*;

use crate::support::random::{other_values, running_kinds};
use crate::support::*;

const SECONDS: f64 = 0.6;

/// The node `it`, with every input that has no knob patched to something lively.
pub fn bench(kind: &Kind) -> Patch {
    let mut sketch = format!(
        r#"it = {}; tone = Oscillator "shape": "Saw", "pitch": 110; other_tone = Oscillator "pitch": 470
        partials = HarmonicGenerator "pitch": 440; notes = NoteIn; slow = Clock "tempo": 260
        wave = Lfo "rate": 3; sloping = RolloffProcessor; partials.spectrum -> sloping.spectrum_in"#,
        kind.name
    );
    let (mut signals, mut triggers) =
        (["tone.out", "other_tone.out"].into_iter().cycle(), ["notes.notes", "slow.out"].into_iter().cycle());
    for (index, input) in kind.inputs().iter().enumerate() {
        let source = match input.port_type {
            // A sawtooth's harmonics depend on the sample rate, and these nodes would measure that.
            PortType::Signal if kind.family == "Conchordal" => Some("other_tone.out"),
            PortType::Signal => signals.next(),
            PortType::Trigger if input.name == "grains" => Some("scattered.out"),
            PortType::Trigger => triggers.next(),
            PortType::Spectrum if ["SpectralFrontEnd", "Dissonance", "FieldPitch"].contains(&kind.name) => {
                Some("sloping.spectrum_out")
            }
            PortType::Spectrum => Some("partials.spectrum"),
            PortType::Control if input.name == "x" => Some("moving.x"),
            PortType::Control if input.name == "y" => Some("moving.y"),
            PortType::Control if input.name == "sensitivity" && input.knob.is_array => {
                Some("moving.sensitivity")
            }
            PortType::Control => {
                ((index == 0 || kind.name == "Binaural") && input.knob.range.0 < 0.0).then_some("wave.out")
            }
        };
        sketch.extend(source.map(|source| format!("\n{source} -> it.{} | function: Add", input.name)));
    }
    sketch.push_str(match kind.name {
        "DorsalStream" => "\nwave.out -> it.in | function: Multiply",
        // The notes alone are in tune already.
        "AdaptiveTuning" => {
            "\nthird = Transpose \"semitones\": 4; notes.notes -> third.notes; third.out -> it.notes"
        }
        "Tempo" => "\nwave.out -> it.bpm | function: Add, weight: 50",
        _ if sketch.contains("scattered.out") => {
            "\nscattered = LowDiscrepancy; notes.notes -> scattered.grains; slow.out -> scattered.grains"
        }
        // The points stop now and then.
        _ if sketch.contains("moving.x") => "\nmoving = Polynomial; pause = Lfo \"shape\": \"Square\", \"rate\": 1.7; pause.out -> moving.speed | function: Multiply, weight: 4",
        _ => "",
    });
    // This one's array is as long as its readers want.
    let arrays = kind.outputs().iter().filter(|output| output.knob.is_array && kind.name == "DriftEngine");
    sketch.extend(
        arrays.map(|output| format!("\nreader = HarmonicGenerator; it.{} -> reader.drift", output.name)),
    );
    patch(&sketch)
}

/// Settings under which a slow node shows, within the time of a test, what its other inputs do.
fn hurried(kind: &Kind) -> Vec<Patch> {
    const SEARCH: &str = r#""interval": 0.01, "hop_time": 0.02, "freq": 1500, "range": 4"#;
    let settings: &[&str] = match kind.name {
        "PitchController" => &[
            r#""gravity": 0"#,
            r#""gravity": 0, "novelty_bias": 0.05"#,
            r#""gravity": 0.05, "novelty_bias": 5"#,
        ],
        "Population" => &[
            r#""count": 40, "density": 1, "legato": 0"#,
            r#""count": 3, "gravity": 0, "novelty_bias": 5"#,
            r#""spawn": "Consonance", "brain": "Seq", "lifecycle": "Decay""#,
            r#""brain": "Drone""#,
        ],
        "PointsFile" => {
            &[concat!(r#""file": ""#, env!("CARGO_MANIFEST_DIR"), r#"/tests/it/support/example.csv""#)]
        }
        "Conductor" => {
            &[r#""script": "create(sine.brain(\"drone\").metabolism(0.3), 9).freq(1000); wait(1)""#]
        }
        _ => &[],
    };
    let hurry = |settings: &&str| {
        let mut hurried = bench(kind);
        let own = if ["Conductor", "PointsFile"].contains(&kind.name) {
            String::new()
        } else {
            format!("{SEARCH}, ")
        };
        hurried.nodes["it"] = Patch::parse(&format!(
            r#"(format: 1, nodes: {{"it": (kind: "{}", set: {{{own}{settings}}})}})"#,
            kind.name
        ))
        .unwrap()
        .nodes["it"]
            .clone();
        hurried.nodes["partials"].set.insert("pitch".into(), 500.0.into());
        hurried.cables.retain(|cable| cable.to.port != "restart");
        hurried
    };
    settings.iter().map(hurry).collect()
}

fn rig(patch: &Patch, sample_rate_hz: u32) -> Rig {
    let outputs = REGISTRY.kind(&patch.nodes["it"].kind).unwrap().outputs();
    let mut probes: Vec<_> = outputs.iter().map(|port| format!("it.{}", port.name)).collect();
    probes.extend(patch.nodes.contains_key("reader").then(|| "reader.spectrum".into()));
    let notes = [
        note(220.0, 0.01, 0.14),
        Note { velocity: 0.5, ..note(330.0, 0.12, 0.16) },
        note(440.0, 0.21, 0.22),
        note(275.0, 0.25, 0.26),
        note(550.0, 0.28, 0.47),
    ];
    let notes = note_events(&notes).into_iter().map(|(seconds, event)| (seconds, Cue::Note(event)));
    let cues: Vec<_> = notes.chain(dial_moves()).collect();
    Rig::at_rate(patch, &probes.iter().map(String::as_str).collect::<Vec<_>>(), &cues, sample_rate_hz)
}

/// Each sort of dial, moved every 50 ms.
fn dial_moves() -> impl Iterator<Item = (f64, Cue)> {
    (0..11u8).flat_map(|step| {
        let (channel, position) = (Some(2), f32::from(step % 5 + 1) / 5.0);
        let moves = [
            (Dial::Controller { channel, source: ControllerId::Cc(1) }, position),
            (Dial::Bend { channel }, -position),
            (Dial::osc(9000, false, "/reedbed", 0), position),
            (Dial::Running, f32::from(step < 10)),
            (Dial::Tempo, 50.0),
            (Dial::Pulse, f32::from(step)),
        ];
        moves.map(|(dial, value)| (0.05 * f64::from(step + 1), Cue::Move(dial, value)))
    })
}

fn outputs(patch: &Patch) -> Vec<Trace> {
    let mut rig = rig(patch, RATE);
    rig.left(SECONDS);
    assert_eq!(rig.controller.faulty_nodes().collect::<Vec<_>>(), [""; 0], "{}", patch.to_ron(&REGISTRY));
    // Ids only tell notes apart.
    rig.stage.traces.iter_mut().flat_map(|trace| &mut trace.events).for_each(|(_, event)| event.id = 0);
    rig.stage.traces
}

fn with(patch: &Patch, name: &str, value: &Value) -> Patch {
    let mut changed = patch.clone();
    changed.nodes["it"].set.insert(name.into(), value.clone());
    changed
}

fn unpatched(patch: &Patch, input: &str) -> Patch {
    let mut changed = patch.clone();
    changed.cables.retain(|cable| cable.to != PortRef::new("it", input));
    changed
}

fn knobs(kind: &Kind) -> impl Iterator<Item = &'static Port> + Clone {
    kind.inputs().iter().filter(|input| input.port_type == PortType::Control)
}

fn other_positions(input: &Port) -> Vec<Value> {
    let ((min, max), default) = (input.knob.range, input.knob.default);
    let positions = match input.knob.choices.len() {
        0 => vec![default * 0.3 + 0.25, default * 3.0, min, max],
        choices => (0..choices).map(|index| index as f32).collect(),
    };
    positions
        .into_iter()
        .map(|value| value.clamp(min, max))
        .filter(|&value| value != default)
        .map(Value::from)
        .collect()
}

/// The bench, and the bench with each option at each other value.
fn modes(kind: &Kind) -> Vec<Patch> {
    let base = bench(kind);
    let options = kind
        .options
        .iter()
        .flat_map(|option| other_values(option).into_iter().map(|value| with(&base, option.name, &value)));
    options.chain([base.clone()]).collect()
}

#[test]
#[should_panic(expected = "allocated or freed")]
fn the_rig_notices_an_allocation() {
    without_allocating(|| drop(std::hint::black_box(Box::new(1))));
}

#[test]
fn output_is_finite_at_the_extremes_of_every_input() {
    let mut rng = fastrand::Rng::with_seed(2);
    for kind in running_kinds() {
        for mode in modes(kind) {
            let extremes = |input: &Port| [input.knob.range.0, input.knob.range.1].map(Value::from);
            for input in knobs(kind) {
                extremes(input).iter().for_each(|value| drop(outputs(&with(&mode, &input.name, value))));
            }
            for _ in 0..4 {
                outputs(&knobs(kind).fold(mode.clone(), |all, input| {
                    with(&all, &input.name, &extremes(input)[rng.usize(..2)])
                }));
            }
            // And thrown between them at every frame.
            let mut shaken = mode.clone();
            shaken.nodes.insert("shake".into(), PatchNode::new("Noise"));
            let cables = knobs(kind)
                .map(|input| Cable::new(PortRef::new("shake", "out"), PortRef::new("it", &*input.name)));
            shaken.cables.extend(cables.map(|cable| cable.with(Function::Add, 1e7)));
            outputs(&shaken);
        }
    }
}

#[test]
fn every_node_recovers_after_a_nan_on_any_input() {
    for kind in running_kinds() {
        for input in kind.inputs().iter().filter(|input| input.port_type.is_numeric()) {
            // Infinity less infinity.
            let mut poisoned = bench(kind);
            poisoned.nodes.extend(patch(r#"burst = Burst "value": 3e38"#).nodes);
            let cable = Cable::new(PortRef::new("burst", "out"), PortRef::new("it", &*input.name));
            poisoned
                .cables
                .extend([cable.clone().with(Function::Add, 10.0), cable.with(Function::Subtract, 10.0)]);
            let mut harmless = poisoned.clone();
            harmless.nodes["burst"].set.clear();
            let (clean, mut rig) = (outputs(&harmless), rig(&poisoned, RATE));
            rig.left(SECONDS);
            for (trace, clean) in
                rig.stage.traces.iter().zip(&clean).filter(|(trace, _)| !trace.samples.is_empty())
            {
                assert!(
                    trace.samples.iter().all(|sample| sample.is_finite()),
                    "{}.{}",
                    kind.name,
                    input.name
                );
                let [level, clean_level] = [trace, clean].map(|trace| rms(&trace.samples[frames(0.4)..]));
                assert!(
                    level >= 0.3 * clean_level,
                    "{}.{} stays at {level}, not {clean_level}",
                    kind.name,
                    input.name
                );
            }
        }
    }
}

#[test]
fn samples_do_not_depend_on_the_callback_size() {
    for kind in running_kinds() {
        let mut patch = bench(kind);
        patch.nodes.insert("out".into(), PatchNode::new("Output"));
        let audible = kind.outputs().iter().filter(|output| output.port_type.is_numeric());
        patch.cables.extend(
            audible.map(|output| Cable::new(PortRef::new("it", &*output.name), PortRef::new("out", "left"))),
        );
        let render_in = |sizes: &[usize]| {
            let (mut rig, mut sound) = (rig(&patch, RATE), Vec::new());
            for &size in sizes.iter().cycle() {
                sound.extend(rig.frames(size.min(frames(SECONDS) - sound.len())));
                if sound.len() == frames(SECONDS) {
                    break;
                }
            }
            (sound, rig.stage.traces)
        };
        let whole = render_in(&[usize::MAX]);
        assert!(
            [&[1][..], &[64], &[441], &[7, 0, 1000, 65]].iter().all(|sizes| render_in(sizes) == whole),
            "{}",
            kind.name
        );
    }
}

#[test]
fn pitches_and_times_are_the_same_at_every_sample_rate() {
    for patch in running_kinds().into_iter().flat_map(modes) {
        let traces_at = |sample_rate_hz| {
            let mut rig = rig(&patch, sample_rate_hz);
            rig.left(SECONDS);
            // The last block runs past the end.
            let end = (SECONDS * f64::from(sample_rate_hz)).round() as usize;
            rig.stage.traces.iter_mut().for_each(|trace| trace.events.retain(|(frame, _)| *frame < end));
            rig.stage.traces
        };
        let reference = traces_at(RATE);
        for sample_rate_hz in [44_100, 96_000] {
            for (index, (found, wanted)) in traces_at(sample_rate_hz).iter().zip(&reference).enumerate() {
                let what = format!("output {index} at {sample_rate_hz} Hz of {:?}", patch.nodes["it"]);
                assert_same_events(found, wanted, sample_rate_hz, &what);
                if patch.nodes["it"].kind == "NoiseFamily" {
                    // Another rate draws other numbers, and a dark noise has few of them to average.
                    assert_near(rms(&found.samples) / rms(&wanted.samples), 1.0, 0.3);
                } else if !wanted.samples.is_empty() {
                    assert_same_contour(&found.samples, &wanted.samples, sample_rate_hz, &what);
                }
                let family = REGISTRY.kind(&patch.nodes["it"].kind).unwrap().family;
                if let Some((found, wanted)) = found.spectra.last().zip(wanted.spectra.last()) {
                    assert_same_points(found, wanted, family, &what);
                }
            }
        }
    }
}

fn assert_same_points(found: &[Partial], wanted: &[Partial], family: &str, what: &str) {
    // What is measured, or follows an envelope, depends a little on where the last block ends. A filter's
    // response, and a string's highest modes, depend a little on the rate.
    let (pitch_tolerance, tolerance) = match family {
        "Conchordal" => (1e-4, 0.01),
        "ChordSpace" => (1e-3, 0.002),
        _ => (1e-4, 0.0),
    };
    for (index, wanted) in wanted.iter().enumerate() {
        let found = match family {
            // Its voices leave out what is faint, and so have lists of different lengths.
            "ChordSpace" if wanted.amplitude < 1e-4 => None,
            "ChordSpace" => Some(
                found
                    .iter()
                    .find(|found| (found.note, found.number) == (wanted.note, wanted.number))
                    .expect(what),
            ),
            _ => found.get(index),
        };
        let is_alike = |found: &Partial| {
            (found.hz / wanted.hz - 1.0).abs() < pitch_tolerance
                && (found.amplitude - wanted.amplitude).abs() <= tolerance
        };
        assert!(found.is_none_or(is_alike), "{what}: {found:?} against {wanted:?}");
    }
}

fn assert_same_events(found: &Trace, wanted: &Trace, sample_rate_hz: u32, what: &str) {
    assert_eq!(found.events.len(), wanted.events.len(), "{what}");
    for ((frame, event), (wanted_frame, wanted)) in found.events.iter().zip(&wanted.events) {
        let late_s = *frame as f64 / f64::from(sample_rate_hz) - *wanted_frame as f64 / f64::from(RATE);
        assert!(late_s.abs() < 5e-5 && (event.kind, event.hz) == (wanted.kind, wanted.hz), "{what}");
    }
}

/// Compares the level in each 50 ms and, if there is a clear tone, its frequency.
fn assert_same_contour(found: &[f32], wanted: &[f32], sample_rate_hz: u32, what: &str) {
    let hz = strongest_hz(wanted, RATE);
    let is_tone = hz > 40.0 && amplitude_at(wanted, hz, RATE) > 0.3 * rms(wanted);
    if is_tone {
        assert!((strongest_hz(found, sample_rate_hz) / hz - 1.0).abs() < 1e-3, "{what}");
    }
    // White noise fills whatever band there is, so only its presence can agree.
    let is_noise = !is_tone
        && largest_step(wanted) > rms(wanted)
        && mean(wanted).abs() < 0.05 * rms(wanted)
        && hz > 40.0;
    let tolerance = if is_noise { 0.5 } else { 0.02 } * rms(wanted);
    for (found, wanted) in
        found.chunks_exact(sample_rate_hz as usize / 20).zip(wanted.chunks_exact(RATE as usize / 20))
    {
        assert!(
            (rms(found) - rms(wanted)).abs() <= tolerance,
            "{what}: {} against {}",
            rms(found),
            rms(wanted)
        );
    }
}

#[test]
fn every_input_and_option_changes_the_output_in_some_state() {
    let mut idle = Vec::new();
    for kind in running_kinds() {
        let base = bench(kind);
        let mut states = hurried(kind);
        states.extend(modes(kind).into_iter().rev());
        states.extend(kind.inputs().iter().map(|input| unpatched(&base, &input.name)));
        let turned = knobs(kind).flat_map(|input| {
            other_positions(input).into_iter().map(|value| with(&base, &input.name, &value))
        });
        states.extend(turned);
        // A curve's mode, or a table, may need a selector and a place on the curve both.
        for state in states.clone() {
            states.extend(
                knobs(kind)
                    .filter(|input| input.knob.range == (0.0, 1.0))
                    .map(|input| with(&state, &input.name, &0.3.into())),
            );
        }
        let matters = |change: &dyn Fn(&Patch) -> Patch| {
            states.iter().any(|state| outputs(state) != outputs(&change(state)))
        };

        for input in kind.inputs() {
            let mut changes = other_positions(input)
                .into_iter()
                .map(|value| matters(&|state| with(state, &input.name, &value)));
            let is_heard = match input.port_type {
                PortType::Control if input.knob.choices.is_empty() => {
                    changes.any(|matters| matters) || matters(&|state| unpatched(state, &input.name))
                }
                PortType::Control => changes.all(|matters| matters),
                _ => matters(&|state| unpatched(state, &input.name)),
            };
            idle.extend((!is_heard).then(|| format!("{}.{}", kind.name, input.name)));
        }
        for option in kind.options {
            let mut changes = other_values(option)
                .into_iter()
                .map(|value| matters(&|state| with(state, option.name, &value)));
            let is_heard = match option.form {
                node::OptionForm::Choice(_) => changes.all(|matters| matters),
                _ => changes.any(|matters| matters),
            };
            idle.extend((!is_heard).then(|| format!("{}.{}", kind.name, option.name)));
        }
    }
    assert_eq!(idle, [""; 0], "these do nothing");
}

#[test]
fn every_node_survives_a_save_and_load() {
    for kind in running_kinds() {
        for mut patch in modes(kind) {
            for input in knobs(kind) {
                patch = with(&patch, &input.name, &other_positions(input)[0]);
                patch.nodes["it"]
                    .limits
                    .insert(input.name.to_string(), (input.knob.range.0, input.knob.range.1 * 1.5));
            }
            let loaded = Patch::parse(&patch.to_ron(&REGISTRY)).unwrap();
            assert_eq!(loaded, patch.tidied(&REGISTRY));
            assert!(outputs(&loaded) == outputs(&patch), "{}", kind.name);
        }
    }
}

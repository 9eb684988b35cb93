//! What is not heard does not run, and comes back as if it had.

use graph_compiler::*;

use crate::support::*;

/// Whether the `Tally` in a sketch stops while `FADER` is 0 for 0.1 s, from 1 before.
fn rests(sketch: &str, inner: &str, probes: &[&str]) -> bool {
    let with_fader = |value: &str| {
        let [outer, inner] = [sketch, inner].map(|sketch| sketch.replace("FADER", value));
        patch_with(&format!("out = Output; {outer}"), &[("inner", &inner)])
    };
    let [unmuted, muted] = ["1", "0"].map(|between| {
        let mut rig = Rig::new(&with_fader("1"), probes, &[note(220.0, 0.0, 9.0)]);
        let [.., after] = ["1", between, "1"].map(|value| {
            rig.edit(&with_fader(value));
            rig.left(0.1)
        });
        after[after.len() - 1]
    });
    assert!(unmuted > 10.0, "the tally is heard: {sketch}");
    // It has run for 225 blocks, or for the last 75.
    let share = f64::from(muted / unmuted);
    assert!((share - 1.0).abs() < 0.01 || (share - 1.0 / 3.0).abs() < 0.03, "{share}: {sketch}");
    share < 0.5
}

const FADED: &str = r#"t = Tally; amp = Gain "gain": FADER; amp.out -> out.left"#;

#[test]
fn a_branch_stops_behind_a_gain_a_mixer_or_a_weight_at_zero() {
    let mixer = |input: u8, knob: &str| {
        format!(r#"t = Tally; mix = Mixer "{knob}": FADER; t.out -> mix.in_{input}; mix.out -> out.left"#)
    };
    let mut cases = vec![
        format!("{FADED}; t.out -> amp.in"),
        format!("{FADED}; low = Filter; pan = Pan; t.out -> low.in; low.out -> pan.in; pan.left -> amp.in"),
        format!(
            r#"{FADED}; t.out -> amp.in; one = Constant "value": 1; one.out -> amp.gain | function: Multiply"#
        ),
        format!("voices: 3; {FADED}; t.out -> amp.in"),
        "t = Tally; t.out -> out.left | weight: FADER".into(),
    ];
    cases.extend((1..=4).flat_map(|input| [mixer(input, &format!("level_{input}")), mixer(input, "master")]));
    cases.iter().for_each(|sketch| assert!(rests(sketch, "", &[]), "{sketch}"));
}

#[test]
fn so_do_the_voices_of_a_sounit_unless_another_of_its_outputs_is_heard() {
    let outer = r#"n = NoteIn; s = Sounit "patch": "inner"; amp = Gain "gain": FADER
        n.notes -> s.notes; s.left -> amp.in; amp.out -> out.left"#;
    let inner = "voices: 2; n = NoteIn; t = Tally; out = Output; side = Outlet
        t.out -> out.left; n.velocity -> side.in";
    assert!(rests(outer, inner, &[]));
    assert!(!rests(&format!("{outer}; s.side -> out.right"), inner, &[]));
}

#[test]
fn a_branch_runs_on_while_anything_needs_it() {
    let cases = [
        format!("{FADED}; t.out -> amp.in; t.out -> out.right"),
        format!(
            r#"{FADED}; t.out -> amp.in; zero = Constant "value": 0; zero.out -> amp.gain | function: Add"#
        ),
        format!(r#"{FADED}; echo = Delay "mix": 0; t.out -> echo.in; echo.out -> amp.in"#),
        format!("{FADED}; g = Gain; t.out -> g.in; g.out -> g.in | weight: 0.1; g.out -> amp.in"),
        r#"t = Tally; mix = Mixer "level_2": FADER; t.out -> mix.in_1; mix.out -> out.left"#.into(),
        "t = Tally; t.out -> out.left | function: Passthrough, weight: FADER".into(),
    ];
    cases.iter().for_each(|sketch| assert!(!rests(sketch, "", &[]), "{sketch}"));
    let probed = |probe| rests(&format!("{FADED}; t.out -> amp.in"), "", &[probe]);
    assert_eq!(["t.out", ">amp.in", "amp.out"].map(probed), [false, false, true]);
}

#[test]
fn a_branch_comes_back_in_phase_and_without_a_click() {
    let sources = [
        r#"s = Oscillator "shape": "Triangle", "pitch": 101; s.out -> amp.in"#,
        r#"s = Oscillator; l = Lfo "rate": 3; l.bipolar -> s.pitch | function: Octaves; s.out -> amp.in"#,
        r#"h = HarmonicGenerator "num_harmonics": 3; s = SpectrumToSignal; h.spectrum -> s.spectrum_in; s.signal_out -> amp.in"#,
        r#"s = Oscillator "pitch": 101; f = Filter "q": 2; s.out -> f.in; f.out -> amp.in"#,
    ];
    for source in sources {
        let with_gain = |gain: u8| {
            patch(&format!(r#"{source}; amp = Gain "gain": {gain}; out = Output; amp.out -> out.left"#))
        };
        // A probe keeps it running.
        let [rested, running] = [&[][..], &[">amp.in"]].map(|probes| {
            let mut rig = Rig::new(&with_gain(1), probes, &[]);
            let takes = [1, 0, 1].into_iter().flat_map(|gain| {
                rig.edit(&with_gain(gain));
                rig.left(0.1)
            });
            takes.collect::<Vec<_>>()
        });
        let error: Vec<_> = rested.iter().zip(&running).map(|(rested, running)| rested - running).collect();
        assert!(rms(&running[frames(0.25)..]) > 0.1 && peak(&error[..frames(0.2)]) == 0.0, "{source}");
        assert!(peak(&error) < 0.03 && peak(&error[frames(0.21)..]) < 1e-6, "{}: {source}", peak(&error));
        assert!(largest_step(&rested) < 1.01 * largest_step(&running), "{source}");
    }
}

#[test]
fn a_controller_can_mute_and_wake_a_branch() {
    let sketch = format!(
        r#"{FADED}; t.out -> amp.in; out = Output; mappings: [(cc: 7, to: "amp.gain", range: (0, 1), takeover: false)]"#
    );
    let fader = Dial::Controller { channel: Some(0), source: ControllerId::Cc(7) };
    let moves = [(0.1, Cue::Move(fader, 0.0)), (0.2, Cue::Move(fader, 1.0))];
    let sound = Rig::at_rate(&patch(&sketch.replace("FADER", "1")), &[], &moves, RATE).left(0.3);
    assert_eq!([0.099, 0.199, 0.299].map(|seconds| sound[frames(seconds)]), [75.0, 0.0, 75.0]);
}

#[test]
fn an_effect_stops_when_its_tail_is_over_and_goes_on_as_if_it_had_not() {
    let effects = [
        (r#"Reverb "rt60": 0.3"#, "left", "left_out"),
        ("Chorus", "left", "left_out"),
        ("EarlyReflections", "left", "left_out"),
        ("VhsModulation", "left", "left_out"),
        (r#"ModalResonator "decay": 0"#, "left", "left_out"),
        ("Binaural", "in", "left"),
        (r#"Delay "time": 0.05"#, "in", "out"),
    ];
    let notes = [note(220.0, 0.0, 0.05), note(220.0, 8.0, 8.05)];
    for (effect, input, output) in effects {
        let [stopped, running] = ["1e-12", "1e-9"].map(|hum| {
            let sketch = format!(
                r#"n = NoteIn; env = Adsr; s = Noise; hum = Oscillator; e = {effect}; out = Output; n.notes -> env.gate
                env.out -> s.level; s.out -> e.{input}; hum.out -> e.{input} | weight: {hum}; e.{output} -> out.left"#
            );
            render(&sketch, &notes, 8.5)
        });
        let lull = frames(7.9)..frames(8.0);
        assert!(peak(&stopped[lull.clone()]) == 0.0 && peak(&running[lull]) > 0.0, "{effect}");
        let error: Vec<_> =
            stopped.iter().zip(&running).map(|(stopped, running)| stopped - running).collect();
        assert!(peak(&running[frames(8.0)..]) > 0.1 && peak(&error) < 1e-4, "{effect}: {}", peak(&error));
    }
}

#[test]
fn a_reverb_that_is_rebuilt_rings_on() {
    let room = |most_s: f32| {
        patch(&format!(
            r#"s = Burst; room = Reverb | limits: {{"pre_delay": (0, {most_s})}}; out = Output; s.out -> room.left; room.left_out -> out.left"#
        ))
    };
    let mut rig = Rig::new(&room(0.1), &[], &[]);
    rig.left(0.3);
    rig.edit(&room(0.2));
    assert!(rms(&rig.left(0.2)[frames(0.1)..]) > 1e-4);
}

//! Nodes and voices that run together as vector lanes sound as they would alone.

use std::ops::Range;

use graph_compiler::PortRef;

use crate::support::*;

/// Oscillators of all shapes, each through up to three filters of all kinds, into one side of `out`. Any may be swept.
/// Every fourth is muted.
pub fn strips(rng: &mut fastrand::Rng, numbers: Range<usize>, side: &str) -> String {
    let mut sketch = String::from(if numbers.start == 0 { "out = Output\n" } else { "" });
    for strip in numbers {
        let shape = rng.choice(["Sine", "Saw", "Square", "Triangle", "Pulse"]).unwrap();
        sketch +=
            &format!("osc{strip} = Oscillator \"shape\": {shape:?}, \"pitch\": {}\n", rng.u32(30..3000));
        sketch += &format!("lfo{strip} = Lfo \"rate\": {}\n", [1, 3, rng.u32(1..90)][strip % 3]);
        for (input, function) in
            [("pitch", "Octaves"), ("width", "Add")].into_iter().filter(|_| rng.u8(..4) == 0)
        {
            sketch +=
                &format!("lfo{strip}.bipolar -> osc{strip}.{input} | function: {function}, weight: 0.2\n");
        }
        let mut last = format!("osc{strip}.out");
        for name in (0..rng.u8(..4)).map(|place| format!("filter{strip}_{place}")) {
            let mode = rng.choice(["Lowpass", "Highpass", "Bandpass", "Notch"]).unwrap();
            let (kind, [input, output], knobs) = match rng.u8(..4) {
                0 => ("FormantBody".into(), ["signal_in", "signal_out"], ["f1_freq", "direct_mix"]),
                1 => (
                    format!("NoiseColorFilter \"filter_type\": {mode:?}"),
                    ["noise_in", "noise_out"],
                    ["color", "filter_q"],
                ),
                _ => (format!("Filter \"mode\": {mode:?}"), ["in", "out"], ["cutoff", "q"]),
            };
            sketch += &format!("{name} = {kind}; {last} -> {name}.{input}\n");
            let weight = rng.choice([1.0, 0.2]).unwrap();
            for knob in knobs.into_iter().filter(|_| rng.bool()) {
                sketch +=
                    &format!("lfo{strip}.bipolar -> {name}.{knob} | function: Octaves, weight: {weight}\n");
            }
            last = format!("{name}.{output}");
        }
        let weight = if strip % 4 == 3 { 0.0 } else { 0.1 };
        sketch += &format!("{last} -> out.{side} | weight: {weight}\n");
    }
    sketch
}

#[test]
fn edits_that_regroup_the_lanes_change_no_sample_of_the_others() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let kept = strips(rng, 0..9, "left");
    let wanted = Rig::new(&patch(&kept), &[], &[]).left(0.4);
    let (mut rig, mut found) = (Rig::new(&patch(&kept), &[], &[]), Vec::new());
    for others in [1, 30, 7, 0, 16, 2, 60, 0] {
        rig.edit(&patch(&(strips(rng, 9..9 + others, "right") + kept.as_str())));
        found.extend(rig.left(0.05));
    }
    assert!(rms(&wanted) > 0.01 && found == wanted);
}

/// Knobs share a buffer while they have the same value.
#[test]
fn turning_one_of_a_row_of_equal_knobs_leaves_the_others() {
    let strip = |n| format!("g{n} = Gain; one.out -> g{n}.in; g{n}.out -> out.left | weight: 1e{n}\n");
    let sketch =
        format!("one = Constant \"value\": 1; out = Output; {}", (0..3).map(strip).collect::<String>());
    let mut rig = Rig::new(&patch(&sketch), &[], &[]);
    for (node, gain, sum) in [("g0", 2.0, 112.0), ("g1", 2.0, 122.0), ("g0", 3.0, 123.0), ("g1", 1.0, 113.0)]
    {
        assert!(rig.controller.turn(&PortRef::new(node, "gain"), gain));
        let glide = rig.left(0.02);
        assert!(glide.last() == Some(&sum) && largest_step(&glide) < 0.02, "{sum}");
    }
}

/// Such a mix is added up in parts, as its sources run.
#[test]
fn any_cable_of_a_large_mix_fades_out_and_leaves_the_rest() {
    let mix = |without: usize| {
        let source = |n| format!("c{n} = Constant \"value\": 1; g{n} = Gain; c{n}.out -> g{n}.in\n");
        let cable = |n| format!("g{n}.out -> out.left | weight: {n}\n");
        let cables: String = (1..=70).filter(|&n| n != without).map(cable).collect();
        patch(&format!("out = Output\n{}{cables}", (1..=70).map(source).collect::<String>()))
    };
    for cut in [1, 17, 40, 70] {
        let mut rig = Rig::new(&mix(0), &[], &[]);
        assert_eq!(rig.left(0.004), [2485.0; 192]);
        rig.edit(&mix(cut));
        let fade = rig.left(0.02);
        assert_eq!(fade.last(), Some(&(2485.0 - cut as f32)));
        assert!(fade.windows(2).all(|pair| (-0.01..cut as f32 / 100.0).contains(&(pair[0] - pair[1]))));
    }
}

#[test]
fn a_filter_that_overflows_leaves_its_neighbours_alone() {
    let filters: String =
        (0..9).map(|n| format!("f{n} = Filter; osc.out -> f{n}.in; f{n}.out -> out.left\n")).collect();
    let sound = format!("osc = Oscillator; out = Output; {filters}");
    let broken =
        r#"bad = Filter "q": 50, "cutoff": 220; osc.out -> bad.in | weight: 3e38; bad.out -> out.right"#;
    let mut rig = Rig::new(&patch(&format!("{sound}{broken}")), &[], &[]);
    assert_eq!(rig.left(0.1), render(&sound, &[], 0.1));
    assert_eq!(rig.controller.faulty_nodes().collect::<Vec<_>>(), ["bad"]);
}

/// With a loop, a spectrum and notes that all outlast a filter, and voices within the voice.
#[test]
fn a_chord_is_the_sum_of_its_notes() {
    let voice = |voices: usize| {
        let inner = format!(
            r#"voices: {voices}; note = NoteIn; osc = Oscillator "shape": "Square"; low = Filter; out = Outlet
            note.pitch -> osc.pitch; osc.out -> low.in; low.out -> out.in"#
        );
        let outer = format!(
            r#"voices: {voices}; note = NoteIn; lfo = Lfo "rate": 9; gate = GateProcessor; out = Output
            bones = HarmonicGenerator "phase_mode": "Zero"; sines = SpectrumToSignal; late = SpectrumToSignal; chord = Chord
            throat = FormantBody; low = Filter "q": 3; level = Gain; inner = Sounit "patch": "inner"
            note.pitch -> bones.pitch; bones.spectrum -> sines.spectrum_in; sines.signal_out -> throat.signal_in
            lfo.bipolar -> throat.f1_freq | function: Octaves; throat.signal_out -> low.in; note.pitch -> low.cutoff
            low.out -> throat.signal_in | weight: 0.2; bones.spectrum -> late.spectrum_in
            low.out -> late.normalize | function: Subtract; note.notes -> chord.notes; chord.out -> inner.notes
            late.signal_out -> level.in; inner.out -> level.in; low.out -> level.in; note.notes -> gate.gate
            gate.envelope_out -> level.gain; level.out -> out.left"#
        );
        patch_with(&outer, &[("inner", &inner)])
    };
    let notes: Vec<_> = (0..21u8)
        .map(|n| note(100.0 + 17.0 * f32::from(n), 0.0031 * f64::from(n), 0.1 + 0.007 * f64::from(n % 5)))
        .collect();
    let mut left_over = Rig::new(&voice(24), &[], &notes).left(0.25);
    assert!(rms(&left_over) > 0.5);
    for note in notes {
        let alone = Rig::new(&voice(4), &[], &[note]).left(0.25);
        left_over.iter_mut().zip(alone).for_each(|(sum, share)| *sum -= share);
    }
    assert!(peak(&left_over) < 1e-4, "{}", peak(&left_over));
}

/// A process keeps to one level, so each needs its own.
#[test]
fn each_narrower_level_of_simd_keeps_the_laws_the_floor_and_the_interpreters_samples() {
    let levels = graph_compiler::simd::levels();
    for (name, _) in &levels[..levels.len() - 1] {
        let mut tests = std::process::Command::new(std::env::current_exe().unwrap());
        tests.args(["laws::", "additive::", "naive::", "lanes::", "--skip", "each_narrower_level"]);
        let output = tests.env("REEDBED_SIMD", name).output().unwrap();
        assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stdout));
    }
}

#[test]
fn the_level_is_the_one_asked_for() {
    let levels = graph_compiler::simd::levels();
    let asked =
        levels.iter().find(|(name, _)| std::env::var("REEDBED_SIMD").is_ok_and(|asked| asked == *name));
    let [wanted, found] = [asked.or(levels.last()).unwrap().1, graph_compiler::simd::level()];
    assert_eq!(std::mem::discriminant(&found), std::mem::discriminant(&wanted));
    #[cfg(target_arch = "aarch64")]
    assert!(found.as_neon().is_some());
}

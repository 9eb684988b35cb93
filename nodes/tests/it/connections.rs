//! Cables: their functions on each type, limits, and loops.

use graph_compiler::EventKind::{Off, On};
use graph_compiler::*;

use crate::support::*;

/// What `input` comes to.
fn value_of(input: &str, sketch: &str) -> f32 {
    probe(sketch, &format!(">{input}"), &[], 0.01).samples[100]
}

#[test]
fn each_function_follows_its_formula_on_a_control_and_on_a_signal() {
    // in = 2, s = 0.75, w = 0.5. The declared range of `gain` is 4, whatever its limits.
    let table = [
        ("Passthrough", 0.75, 0.75),
        ("Add", 2.375, 2.375),
        ("Multiply", 0.75, 0.75),
        ("Subtract", 1.625, 1.625),
        ("Replace", 1.375, 1.375),
        ("Modulate", 2.5, 2.25),
    ];
    let sketch = |input: &str, function: &str| {
        format!(
            r#"s = Constant "value": 0.75; g = Gain "gain": 2, "in": 2 | limits: {{"gain": (-50, 50)}}
            s.out -> {input} | function: {function}, weight: 0.5"#
        )
    };
    for (function, control, signal) in table {
        assert_eq!(value_of("g.gain", &sketch("g.gain", function)), control, "{function}");
        assert_eq!(value_of("g.in", &sketch("g.in", function)), signal, "{function}");
    }
    assert_near(value_of("g.gain", &sketch("g.gain", "Octaves")), 2.0 * 2f64.powf(0.375), 1e-6);
    assert!(
        complaints(&patch(&sketch("g.in", "Octaves")))[0].contains("`Octaves` does not work on a Signal")
    );
}

#[test]
fn cables_apply_in_file_order_and_only_the_result_is_clamped() {
    let nodes = r#"ten = Constant "value": 10; g = Gain"#;
    let (add, multiply) =
        ("ten.out -> g.gain | function: Add", "ten.out -> g.gain | function: Multiply, weight: 0.025");
    assert_eq!(value_of("g.gain", &format!("{nodes}; {add}; {multiply}")), 2.75);
    assert_eq!(value_of("g.gain", &format!("{nodes}; {multiply}; {add}")), 4.0);
    assert_eq!(
        value_of("g.gain", &format!(r#"{nodes} | limits: {{"gain": (0, 11)}}; {multiply}; {add}"#)),
        10.25
    );
    assert_eq!(value_of("g.in", &format!("{nodes}; ten.out -> g.in; ten.out -> g.in")), 20.0);
}

#[test]
fn doubtful_patches_get_warnings() {
    let warnings = complaints(&patch(
        r#"c = Constant; h = HarmonicGenerator "num_harmonics": 200
        c.out -> h.pitch | weight: 2; c.out -> h.pitch"#,
    ));
    assert!(
        warnings[0]
            .contains(r#"so 64 is used (to allow it, give the node `limits: {"num_harmonics": (1, 200)}`)"#)
    );
    assert!(warnings[1].contains("ignores its weight") && warnings[2].contains("hides an earlier cable"));
}

#[test]
fn a_mismatch_names_a_node_that_converts() {
    let nodes = "h = HarmonicGenerator; g = Gain; clock = Clock; lfo = Lfo; env = Adsr";
    for (cable, converter) in [
        ("h.spectrum -> g.in", "SpectrumToSignal"),
        ("lfo.out -> env.gate", "Threshold"),
        ("clock.out -> g.gain", "Adsr"),
    ] {
        assert!(complaints(&patch(&format!("{nodes}; {cable}")))[0].contains(converter), "{cable}");
    }
    assert!(
        complaints(&patch(&format!("{nodes}; clock.out -> env.gate | function: Multiply")))[0]
            .contains("Trigger")
    );
}

#[test]
fn spectra_combine_by_amplitude_at_the_inputs_frequencies() {
    let combine = |first: &str, second: &str, function: &str| {
        let sketch = format!(
            r#"a = HarmonicGenerator "pitch": 100, "num_harmonics": 3; slope = Slope
            odd = HarmonicGenerator "pitch": 100, "num_harmonics": 4, "dna_select": "Odd"
            high = HarmonicGenerator "pitch": 150, "num_harmonics": 1; r = RolloffProcessor
            {first} -> r.spectrum_in; {second} -> r.spectrum_in | function: {function}, weight: 0.5"#
        );
        probe(&sketch, ">r.spectrum_in", &[], 0.01).points()
    };
    let at_a = |amplitudes: [f32; 3]| [100.0, 200.0, 300.0].into_iter().zip(amplitudes).collect::<Vec<_>>();
    // The field reads 1, 2 and 2.5 there.
    assert_eq!(combine("a.spectrum", "slope.field", "Multiply"), at_a([0.5, 1.0, 1.25]));
    assert_eq!(combine("a.spectrum", "slope.field", "Subtract"), at_a([0.5, 0.0, 0.0]));
    assert_eq!(combine("a.spectrum", "slope.field", "Replace"), at_a([1.0, 1.5, 1.75]));
    assert_eq!(combine("a.spectrum", "slope.field", "Modulate"), at_a([1.25, 1.75, 2.0]));
    assert_eq!(combine("a.spectrum", "high.spectrum", "Passthrough"), [(150.0, 1.0)]);
    assert_eq!(
        combine("a.spectrum", "odd.spectrum", "Add"),
        [(100.0, 1.5), (200.0, 1.0), (300.0, 1.5), (400.0, 0.0)]
    );
    assert_eq!(
        combine("a.spectrum", "high.spectrum", "Add"),
        [(100.0, 1.0), (200.0, 1.0), (300.0, 1.0), (150.0, 0.5)]
    );
    assert_eq!(
        combine("slope.field", "slope.field", "Add"),
        [(100.0, 1.5), (200.0, 3.0), (400.0, 4.5), (800.0, 6.0)]
    );
}

#[test]
fn rolloff_goes_by_each_partials_own_number_after_a_merge() {
    let sketch = r#"a = HarmonicGenerator "pitch": 100, "num_harmonics": 2; b = HarmonicGenerator "pitch": 150, "num_harmonics": 2
        r = RolloffProcessor "rolloff": 1; a.spectrum -> r.spectrum_in; b.spectrum -> r.spectrum_in"#;
    assert_eq!(
        probe(sketch, "r.spectrum_out", &[], 0.01).points(),
        [(100.0, 1.0), (200.0, 0.5), (150.0, 1.0), (300.0, 0.5)]
    );
}

#[test]
fn triggers_merge_or_replace() {
    let notes = [note(440.0, 0.01, 0.02)];
    let twice = "note = NoteIn; env = Adsr; note.notes -> env.gate; note.notes -> env.gate | weight: 0.25";
    let merged = probe(twice, ">env.gate", &notes, 0.1).events;
    let summary: Vec<_> = merged.iter().map(|(frame, event)| (*frame, event.kind, event.velocity)).collect();
    assert_eq!(summary, [(480, On, 1.0), (480, On, 0.25), (960, Off, 1.0), (960, Off, 0.25)]);
    assert!(merged[0].1.id != merged[1].1.id && merged[1].1.id == merged[3].1.id);

    let replaced = "note = NoteIn; clock = Clock; env = Adsr; clock.out -> env.gate; note.notes -> env.gate | function: Passthrough";
    assert_eq!(probe(replaced, ">env.gate", &notes, 0.1).timeline(), [(480, On, 440.0), (960, Off, 440.0)]);
}

/// ```text
/// one ─► a ─► b ─► out
///        ▲    │
///        └────┘
/// ```
#[test]
fn the_last_cable_of_a_loop_is_one_block_late() {
    let nodes = r#"a = Gain "in": 1; b = Gain; out = Output; b.out -> out.left"#;
    let (forward, back) = ("a.out -> b.in", "b.out -> a.in | weight: 0.5");
    for (cables, blocks) in [([forward, back], [1.0, 1.5, 1.75]), ([back, forward], [0.0, 1.0, 1.5])] {
        let sketch = format!("{nodes}; {}", cables.join("; "));
        let wanted: Vec<f32> = blocks.into_iter().flat_map(|level| [level; BLOCK_FRAMES]).collect();
        assert_eq!(render(&sketch, &[], 0.004), wanted);
        assert_eq!(Compiler::new(&REGISTRY).compile(&patch(&sketch)).unwrap().delayed_cables(), [2]);
    }
}

#[test]
fn right_follows_left_until_it_is_patched_and_outputs_add_up() {
    let stereo = |sketch: &str| {
        Rig::new(&patch(&format!(r#"c = Constant "value": 0.25; out = Output; {sketch}"#)), &[], &[])
            .frames(1)[0]
    };
    assert_eq!(stereo("c.out -> out.left"), [0.25, 0.25]);
    assert_eq!(stereo("c.out -> out.right"), [0.0, 0.25]);
    assert_eq!(stereo("more = Output; c.out -> out.left; c.out -> more.right"), [0.25, 0.5]);
}

#[test]
fn a_bypassed_node_passes_its_input_on() {
    let through = |node: &str, input: &str| {
        render(
            &format!(
                r#"c = Constant "value": 0.5; n = {node} | bypass: true; out = Output; c.out -> n.{input}; n.out -> out.left"#
            ),
            &[],
            0.01,
        )[9]
    };
    assert_eq!(through(r#"Gain "gain": 0"#, "in"), 0.5);
    assert_eq!(through(r#"Math "b": 7"#, "a"), 0.5);
    assert_eq!(through("Lfo", "rate"), 0.0);
}

#[test]
fn a_chain_of_ten_thousand_nodes_compiles_and_plays() {
    let links = (1..10_000).map(|index| format!("g{index} = Gain; g{}.out -> g{index}.in;", index - 1));
    let sketch =
        format!(r#"g0 = Gain "in": 0.5; out = Output; g9999.out -> out.left; {}"#, links.collect::<String>());
    assert_eq!(render(&sketch, &[], 0.001)[0], 0.5);
}

#[test]
fn a_patch_too_large_for_memory_is_refused() {
    for sketch in [
        r#"big = HarmonicGenerator | limits: {"num_harmonics": (1, 1e12)}; s = SpectrumToSignal; big.spectrum -> s.spectrum_in; s.signal_out -> out.left"#,
        r#"big = Delay | limits: {"time": (0, 3e38)}; big.out -> out.left"#,
        "voices: 4000; big = Delay; big.out -> out.left",
    ] {
        assert!(
            complaints(&patch(&format!("out = Output; {sketch}")))[0].contains("MiB, largely for `big`"),
            "{sketch}"
        );
    }
    assert!(complaints(&patch("voices: 2000000000"))[0].contains("from 1 to 4096"));
}

#[test]
fn a_spectrum_that_is_edited_in_place_is_still_whole_for_a_probe_or_another_reader() {
    let chain = r#"tone = HarmonicGenerator "num_harmonics": 2; slope = RolloffProcessor "rolloff": 1
        tone.spectrum -> slope.spectrum_in"#;
    let forked = format!("{chain}; other = SpectrumView; tone.spectrum -> other.in");
    for (sketch, port) in [(chain, "tone.spectrum"), (chain, ">slope.spectrum_in"), (&forked, "other.out")] {
        let mut rig = Rig::new(&patch(sketch), &["slope.spectrum_out", port], &[]);
        rig.left(0.01);
        assert_eq!(rig.host.traces[0].points(), [(220.0, 1.0), (440.0, 0.5)]);
        assert_eq!(rig.host.traces[1].points(), [(220.0, 1.0), (440.0, 1.0)], "{port}");
    }
}

#[test]
fn a_cable_that_can_only_hold_its_input_at_a_limit_gets_a_warning() {
    let warned = |cable: &str| {
        complaints(&patch(&format!("env = Adsr; lfo = Lfo; f = Filter; g = Gain; {cable}"))).join("")
    };
    assert!(
        warned("env.out -> f.cutoff")
            .contains("`f.cutoff` gives 0 to 1, so it can only hold it at its lower limit of 10")
    );
    assert!(warned("env.out -> g.gain | function: Multiply, weight: -1").contains("lower limit of 0"));
    for cable in [
        "env.out -> f.cutoff | function: Octaves",
        "env.out -> g.gain",
        "lfo.bipolar -> f.q",
        "g.out -> f.cutoff",
    ] {
        assert_eq!(warned(cable), "", "{cable}");
    }
}

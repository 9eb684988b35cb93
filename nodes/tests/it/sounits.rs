//! Patches inside patches.

use graph_compiler::*;

use crate::support::*;

const SCALER: &str = r#"sound = Inlet "type": "Signal"; depth = Inlet "value": 2 | limits: {"value": (0, 3)}
    amp = Gain; scaled = Outlet; sound.out -> amp.in; depth.out -> amp.gain; amp.out -> scaled.in"#;

fn first_sample(patch: &Patch) -> f32 {
    Rig::new(patch, &[], &[]).frames(1)[0][0]
}

#[test]
fn inlets_and_outlets_become_ports_with_the_inlets_default_and_range() {
    let using = |settings: &str| {
        let sketch = format!(
            r#"s = Sounit "patch": "scaler", "sound": 0.25{settings}; out = Output; s.scaled -> out.left"#
        );
        first_sample(&patch_with(&sketch, &[("scaler", SCALER)]))
    };
    assert_eq!(using(""), 0.5);
    assert_eq!(using(r#", "depth": 1"#), 0.25);
    assert_eq!(using(r#", "depth": 4"#), 0.75);
    assert_eq!(using(r#", "depth": 4 | limits: {"depth": (0, 4)}"#), 1.0);
}

#[test]
fn a_spectrum_that_grows_in_a_loop_through_a_port_does_not_outgrow_its_readers() {
    let inner = r#"partials = Inlet "type": "Spectrum"; sines = SpectrumToSignal; out = Output
        partials.out -> partials.value; partials.out -> partials.value; partials.out -> sines.spectrum_in; sines.signal_out -> out.left"#;
    let outer = r#"h = HarmonicGenerator; lfo = Lfo; s = Sounit "patch": "inner"; out = Output
        lfo.out -> h.pitch | function: Add; h.spectrum -> s.partials; s.left -> out.left"#;
    assert!(peak(&Rig::new(&patch_with(outer, &[("inner", inner)]), &[], &[]).left(0.1)) > 0.01);
}

#[test]
fn a_sounit_sounds_exactly_like_its_patch_alone() {
    let notes = [note(220.0, 0.001, 0.1), note(330.0, 0.05, 0.2)];
    for voices in ["", "voices: 4"] {
        let inner = format!(
            r#"{voices}; note = NoteIn; input = AudioIn; h = HarmonicGenerator | seed: 7; s = SpectrumToSignal; pan = Pan "pan": 0.3
            out = Output; note.pitch -> h.pitch; h.spectrum -> s.spectrum_in; s.signal_out -> pan.in; input.left -> pan.in
            pan.left -> out.left; pan.right -> out.right"#
        );
        let wrap = |name: &str| {
            format!(
                r#"note = NoteIn; s = Sounit "patch": "{name}"; out = Output; note.notes -> s.notes; s.left -> out.left; s.right -> out.right"#
            )
        };
        let nested = patch_with(&wrap("middle"), &[("middle", &wrap("inner")), ("inner", &inner)]);
        let alone = Rig::new(&patch(&inner), &[], &notes).stereo(0.3);
        assert!(Rig::new(&nested, &[], &notes).stereo(0.3) == alone && peak(alone.as_flattened()) > 0.1);
    }
}

#[test]
fn voices_nest() {
    let inner = "voices: 2; note = NoteIn; out = Output; note.pitch -> out.left";
    let outer = r#"voices: 2; note = NoteIn; s = Sounit "patch": "inner"; out = Output
        note.notes -> s.notes; note.notes -> s.notes; s.left -> out.left"#;
    let sound =
        Rig::new(&patch_with(outer, &[("inner", inner)]), &[], &[note(1.0, 0.0, 0.2), note(4.0, 0.1, 0.3)])
            .left(0.4);
    assert_eq!([0.05, 0.15, 0.25, 0.35].map(|seconds| sound[frames(seconds)]), [2.0, 10.0, 8.0, 0.0]);
}

#[test]
fn a_loop_through_voices_is_one_block_late() {
    let inner = r#"voices: 2; heard = Inlet "type": "Signal"; out = Output "left": 1; heard.out -> out.left | weight: 0.25"#;
    let outer = r#"note = NoteIn; s = Sounit "patch": "inner"; out = Output; note.notes -> s.notes; s.left -> s.heard; s.left -> out.left"#;
    let sound = Rig::new(&patch_with(outer, &[("inner", inner)]), &[], &[note(1.0, 0.0, 1.0); 2]).left(0.004);
    assert_eq!([sound[63], sound[64], sound[128]], [2.0, 3.0, 3.5]);
}

#[test]
fn two_copies_of_a_sounit_have_different_noise() {
    let outer = r#"a = Sounit "patch": "n"; b = Sounit "patch": "n"; out = Output; a.left -> out.left; b.left -> out.left | function: Subtract"#;
    let sound = Rig::new(
        &patch_with(outer, &[("n", "noise = Noise; out = Output; noise.out -> out.left")]),
        &[],
        &[],
    )
    .left(0.5);
    assert_near(rms(&sound), (2.0f64 / 3.0).sqrt(), 0.02);
}

#[test]
fn a_drift_array_is_sized_through_an_inlet() {
    let inner = r#"drift = Inlet; h = HarmonicGenerator "pitch": 100; drift.out -> h.drift"#;
    let outer = patch_with(
        r#"d = DriftEngine; s = Sounit "patch": "inner"; d.drift_out -> s.drift"#,
        &[("inner", inner)],
    );
    let mut rig = Rig::new(&outer, &["d.drift_out", "s/h.spectrum"], &[]);
    rig.left(0.01);
    let offsets = rig.host.traces[0].arrays.last().unwrap();
    assert_near(rig.host.traces[1].points()[63].0, 6400.0 * (1.0 + f64::from(offsets[63])), 1e-3);
}

#[test]
fn a_sounit_can_be_a_file_relative_to_the_one_that_names_it_or_built_in() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("my parts")).unwrap();
    let wrap =
        |name: &str| patch(&format!(r#"s = Sounit "patch": "{name}"; out = Output; s.left -> out.left"#));
    let write =
        |name: &str, patch: Patch| std::fs::write(folder.path().join(name), patch.to_ron(&REGISTRY)).unwrap();
    let top = || Patch::load(&folder.path().join("top.ron")).unwrap();
    write("top.ron", wrap("my parts/middle.ron"));
    write("my parts/middle.ron", wrap("leaf.ron"));
    assert!(
        complaints(&top())[0].contains("middle.ron:4:46: cannot find the sounit `leaf.ron`"),
        "{:?}",
        complaints(&top())
    );
    write("my parts/leaf.ron", patch(r#"out = Output "left": 0.5"#));
    assert_eq!(first_sample(&top()), 0.5);
    write("my parts/leaf.ron", wrap("../top.ron"));
    assert!(complaints(&top())[0].contains("contains itself"));

    let mut registry = Registry::new();
    registry.add_patch("quiet", "Patch(format: 1, nodes: {})").unwrap();
    assert!(Compiler::new(&registry).compile(&wrap("quiet")).is_ok());
}

#[test]
fn sounits_that_never_end_or_multiply_are_refused() {
    let again = r#"s = Sounit "patch": "a""#;
    assert!(complaints(&patch_with(again, &[("a", again)]))[0].contains("`a` contains itself"));

    let mut bomb = patch(r#"s = Sounit "patch": "0""#);
    for level in 0..10 {
        let copies = (0..10).map(|copy| format!(r#"s{copy} = Sounit "patch": "{}";"#, level + 1));
        bomb.sounits.insert(level.to_string(), patch(&copies.collect::<String>()));
    }
    bomb.sounits.insert("10".into(), Patch::default());
    assert!(complaints(&bomb)[0].contains("has more than 50000 nodes"));
}

#[test]
fn a_mistake_in_a_sounit_is_reported_once_even_if_it_is_unused() {
    for outer in ["", r#"a = Sounit "patch": "bad"; b = Sounit "patch": "bad""#] {
        assert_eq!(complaints(&patch_with(outer, &[("bad", "x = Nonsense")])).len(), 1);
    }
}

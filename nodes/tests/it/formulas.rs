//! `Formula` in patches: its language, its mistakes, its edits and the manual's examples.

use std::f64::consts::TAU;

use graph_compiler::*;

use crate::support::*;

/// The sketch, with `text` in its node `it`.
pub fn with_text(sketch: &str, text: &str) -> Patch {
    let mut patch = patch(sketch);
    patch.nodes["it"].set.insert("text".into(), text.into());
    patch
}

fn rig(sketch: &str, text: &str) -> Rig {
    Rig::new(&with_text(sketch, text), &["it.out", "it.out2", ">it.a"], &[])
}

/// `out`, `out2` and `a`.
fn played(sketch: &str, text: &str, frames: usize) -> [Vec<f32>; 3] {
    let mut rig = rig(sketch, text);
    rig.frames(frames);
    assert_eq!(rig.controller.faulty_nodes().count(), 0, "{text}");
    [0, 1, 2].map(|probe| rig.host.traces[probe].samples[..frames].into())
}

const ALONE: &str = r#"it = Formula "a": 2, "b": 3"#;
const ON_NOISE: &str = "it = Formula; noise = Noise; noise.out -> it.a";

#[test]
fn a_formula_means_what_it_says() {
    for (text, wanted) in [
        ("out = a + b * 4 - 6 / a", [11.0; 4]),
        ("out = -a^2 + a^b^2 + 4^-.5", [508.5; 4]),
        ("out = a < b == 1 && !0 || 0 ? 1e1 : b ? 2 : 3", [10.0; 4]),
        ("out = -1 % b + sr / samplerate + (twopi == 2 * pi)", [4.0; 4]),
        ("out = a / 0 + 0 / 0 + a % 0 + sqrt(-a) + log(0) + (-a)^0.5 + asin(b) + 0^-1 + ftom(0)", [0.0; 4]),
        ("out = atodb(0)", [-200.0; 4]),
        ("out = a + 0.5 * out", [2.0, 3.0, 3.5, 3.75]),
        ("out = y; y = x; x = a", [0.0, 0.0, 2.0, 2.0]),
        ("x += 1; x *= 2; x -= 1; out = x; out /= 2", [0.5, 1.5, 3.5, 7.5]),
        ("t = x; x = y; y = t; out = x; y = n == 0 ? 1 : y; n = 1", [0.0, 1.0, 0.0, 1.0]),
        (
            "# One\r\ntau = 1 + // two\r\n  1 /* three\n */ + 1;;\n\n  mix = tau\n * 2\nout = mix(0, mix, 1)",
            [6.0; 4],
        ),
        ("n += 1; out = delay(n, 2)", [0.0, 0.0, 1.0, 2.0]),
        ("n += 1; out = delay(n, 0) + delay(n, -a) + delay(n, 0.25)", [2.75, 5.75, 8.75, 11.75]),
        ("n += 1; out = delay(n, b, 1)", [0.0, 1.0, 2.0, 3.0]),
    ] {
        assert_eq!(played(ALONE, text, 4)[0], wanted, "{text}");
    }
}

#[test]
fn a_mistake_has_a_line_a_column_and_a_hint() {
    let many_variables = String::from_iter((0..300).map(|index| format!("v{index} += a\n")));
    for (text, cause, hint) in [
        ("level = 1\nout = a * levle", "2, column 11: `levle` is never assigned", "did you mean `level`?"),
        ("out = A", "1, column 7", "did you mean `a`?"),
        ("y = 1; out = x", "1, column 14", "the inputs are `a` to `h`"),
        ("out = noise", "1, column 7", "write `noise()`"),
        ("out = clmap(a)", "1, column 7: there is no function `clmap`", "did you mean `clamp`?"),
        ("out = a(b + c)", "1, column 7", "a product needs a `*`"),
        ("out = clamp(a, 1)", "1, column 7: `clamp` has too few", "`clamp(x, low, high)`"),
        ("g = 1", "1, column 1: `g` cannot be assigned", "such as `g1`"),
        ("x = a +\nout = x", "1, column 8: a value is missing", "after `+`"),
        ("x = (a + b\nout = x", "1, column 11: expected `)`", "still open"),
        ("out = a + b)", "1, column 12", "never opened"),
        ("out = a ** 2", "1, column 10", "`x ^ y`"),
        ("out = 2a", "1, column 7: `2a` is not a number", "`2 * x`"),
        ("out = 2 pi", "1, column 9", "put an operator"),
        ("out = 0,5", "1, column 8", "`0.5`"),
        ("out = 1e39", "1, column 7", "up to 3e38"),
        ("out = a = 1 ? 2 : 3", "1, column 9", "`==`"),
        ("out = a ? b", "1, column 12: expected `:`", "condition ? this : that"),
        ("x = 1 out = x", "1, column 7", "`;`"),
        ("a * b", "1, column 1", "`out = a * b`"),
        ("if (a) out = 1", "1, column 1", "condition ? this : that"),
        ("é = 1; out = é[-1]", "1, column 15", "`delay(x, frames)`"),
        ("out = a /* b", "1, column 9", "`*/`"),
        ("out = delay(a, b, c)", "1, column 7", "numbers and `sr` alone"),
        ("out = delay(a, 20 * sr) + delay(a, b, 11 * sr)", "1, column 27", "`formula_delay_s`"),
        (&format!("out = {}a", "(".repeat(99)), "1, column 72", "`formula_nesting`"),
        (&format!("out = a{}", "+a".repeat(3000)), "1, column 4101", "`formula_size`"),
        (&many_variables, "248, column 1", "two Formula nodes"),
    ] {
        let errors = Compiler::new(&REGISTRY).compile(&with_text(ALONE, text)).expect_err(text);
        let [Diagnostic { message, help: Some(help), .. }] = &errors[..] else { panic!("{errors}") };
        assert!(
            message.starts_with(&format!("in `it.text`, line {cause}")) && help.contains(hint),
            "{errors}"
        );
    }
    assert!(complaints(&with_text(ALONE, "out1 = a"))[0].contains("nothing is assigned to `out`"));
}

#[test]
fn a_mistake_is_found_in_the_file_however_the_text_is_quoted() {
    for literal in [
        r#""x = 1\nout = wrong + x""#,
        r#""// \"\u{e9}\" é \\ \x41\r\n\tout = wrong""#,
        "\"x = 1\n    out = wrong\"",
        "r#\"\n// \"\\n\" é\nout = wrong\"#",
    ] {
        let file = format!(r#"(format: 1, nodes: {{"it": (kind: "Formula", set: {{"text": {literal}}})}})"#);
        let errors = Compiler::new(&REGISTRY).compile(&Patch::parse(&file).unwrap()).err().unwrap();
        assert_eq!(&file[errors[0].location.clone().unwrap().span], "wrong", "{literal}");
    }
}

#[test]
fn each_call_of_noise_has_its_own_stream_which_other_lines_leave_alone() {
    let [first, second, _] = played(ALONE, "out = noise(); out2 = noise()", 48_000);
    let [difference, again, _] =
        played(ALONE, "out = noise() - noise(); x = noise(); out2 = noise()", 48_000);
    let [reseeded, ..] = played("it = Formula | seed: 5", "out = noise()", 48_000);
    assert_eq!(second, again);
    assert_near(rms(&first), 3f64.sqrt().recip(), 0.005);
    assert_near(rms(&difference), (2.0f64 / 3.0).sqrt(), 0.01);
    for other in [&second[..], &reseeded, &first[1..], &first[64..]] {
        assert_near(first.iter().zip(other).map(|(x, y)| x * y).sum::<f32>() / 48_000.0, 0.0, 0.006);
    }
}

#[test]
fn a_delay_between_frames_is_that_of_a_sine() {
    let [out, ..] = played(ALONE, "n += 1; out = delay(sin(n / 8), b + 7.3)", 200);
    (20..200).for_each(|frame| assert_near(out[frame], ((frame as f64 + 1.0 - 10.3) / 8.0).sin(), 1e-4));
}

#[test]
fn an_edit_keeps_the_variables_the_delay_lines_and_the_noise() {
    let before = "n += 1; copy = n; slow += 0.01 * (a - slow); out = delay(slow, 100) + noise(); out2 = n";
    let same_sound = [
        "new = delay(a, 7) + noise(); slow += 0.01 * (a - slow); out = delay(slow, 100) + noise(); n += 1; out2 = n",
        "slow += 0.01 * (a - slow); out = delay(slow, 100, 999) + noise(); copy += 1; out2 = copy",
    ];
    for after in same_sound {
        let mut rig = rig(ON_NOISE, before);
        rig.frames(640);
        rig.edit(&with_text(ON_NOISE, after));
        rig.frames(640);
        let wanted = played(ON_NOISE, before, 1280);
        assert!((0..2).all(|probe| rig.host.traces[probe].samples == wanted[probe]), "{after}");
    }
}

#[test]
fn a_formula_fades_out_under_quotas_that_would_refuse_it() {
    let sketch = r#"it = Formula "a": 1; out = Output; it.out -> out.left"#;
    let mut rig = Rig::new(&with_text(sketch, "out = a + delay(a, 2 * sr)"), &[], &[]);
    rig.frames(64);
    Quotas::default().with(Quota::FormulaDelayS, 1).apply(|| rig.edit(&patch("out = Output")));
    let sound = rig.left(0.02);
    assert!(sound[0] > 0.9 && sound[900] == 0.0);
}

#[test]
fn an_overflow_is_reported_and_reset_even_if_no_output_shows_it() {
    for text in ["out = (2 * out + 1) / 1", "x = 2 * x + 1; out = x < 9", "x = delay(a * 3e38, 999); out = 1"]
    {
        let mut rig = rig(ALONE, &format!("{text}; out2 += 1"));
        rig.left(0.02);
        assert_eq!(Vec::from_iter(rig.controller.faulty_nodes()), ["it"], "{text}");
        assert!(rig.host.traces[1].samples.iter().all(|&count| count <= 128.0), "{text}");
    }
}

#[test]
fn each_voice_starts_afresh_on_its_frame_and_lasts_for_its_echo() {
    let sketch = "voices: 1; it = Formula; env = Adsr \"release\": 0.001; notes = NoteIn; out = Output
        notes.notes -> env.gate; env.out -> it.a; it.out -> out.left";
    let voice = with_text(sketch, "n += 1; out = 0.5 * delay(n == 1, 0.2 * sr)");
    let mut rig = Rig::new(&voice, &[], &[note(220.0, 0.0101, 0.02), note(220.0, 0.4003, 0.41)]);
    let sound = rig.left(0.9);
    let heard = sound.iter().enumerate().filter(|(_, sample)| sample.abs() > 1e-3).map(|(frame, _)| frame);
    assert_eq!(Vec::from_iter(heard), [frames(0.2101), frames(0.6003)]);
    assert_eq!(rig.active_voices(), 0);
}

/// The formula in the manual whose first line is this comment.
pub fn example(title: &str) -> &'static str {
    let blocks = include_str!("../../../docs/formulas.md").split("```formula\n");
    blocks
        .filter_map(|rest| rest.split("```").next())
        .find(|text| text.starts_with(&format!("// {title}")))
        .unwrap()
}

#[test]
fn the_manuals_biquad_is_the_filter_nodes_low_pass() {
    let settings = r#"it = Formula "b": 900, "c": 3; noise = Noise; noise.out -> it.a"#;
    let filter = r#"it = Filter "cutoff": 900, "q": 3; noise = Noise; noise.out -> it.in"#;
    let ([found, ..], wanted) =
        (played(settings, example("A low-pass"), 4800), probe(filter, "it.out", &[], 0.1));
    found.iter().zip(wanted.samples).for_each(|(&found, wanted)| assert_near(found, wanted.into(), 1e-4));
}

#[test]
fn the_manuals_oscillator_and_string_are_in_tune() {
    for (title, hz) in [("A sine", 440.0), ("A plucked", 110.0), ("A plucked", 1234.0)] {
        let [sound, ..] = played(&format!(r#"it = Formula "a": {hz}, "b": 0.1"#), example(title), 9600);
        // The fundamental's phase in two windows 0.05 s apart.
        let [early, late] = [2400, 4800].map(|start| {
            let part = |wave: fn(f64) -> f64| {
                let weight = |index: usize| {
                    (1.0 - (TAU * index as f64 / 4800.0).cos())
                        * wave(TAU * hz * (start + index) as f64 / 48e3)
                };
                (0..4800).map(|index| f64::from(sound[start + index]) * weight(index)).sum::<f64>()
            };
            part(f64::cos).atan2(part(f64::sin))
        });
        assert_near(1200.0 * (1.0 + (late - early) / TAU / 0.05 / hz).log2(), 0.0, 0.5);
    }
}

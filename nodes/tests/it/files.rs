//! Format 1: reading, writing, and what is said about a bad file.

use graph_compiler::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::random::{random_edit, random_patch};
use crate::support::*;

fn saved(text: &str) -> String {
    Patch::parse(text).unwrap().to_ron(&REGISTRY)
}

pub const EVERYTHING: &str = r#"// Above all.
Patch(
    format: 1,
    name: "A \"name\" // with no comment",
    description: "Two\nlines, é",
    // Above a field.
    voices: 8, // Beside a field.
    seed: 18446744073709551615,
    nodes: {
        // Above a node.
        /* And /* nested */ too. */
        "tone": (kind: "Oscillator", at: (0, -20.5), set: {"pitch": 1e-7, "shape": "Saw", "novel": Some((a: 1))}, seed: 3), // Beside a node.
        "h": (kind: "HarmonicGenerator", set: {"dna_select": "Odd", "custom_dna": [1, 0.1]}, limits: {"num_harmonics": (1, 1400)}, bypass: true),
        "future": (kind: "Theremin", set: {"wobble": true}, colour: Rgb(1, /* kept */ 2, 3)),
        // After the last node.
    },
    cables: [
        // Above a cable.
        (from: "tone.out", to: "future.antenna", function: Modulate, weight: 0.3, slack: 2), // Beside a cable.
    ],
    comments: [
        (text: "On the canvas", at: (1, 2)),
    ],
    mappings: [
        (cc: 1, to: "tone.pitch"),
        (cc14: 2, channel: 3, to: "tone.pitch", range: (900, 100), curve: Root, invert: true, takeover: false),
        (cc: 3, to: "future.antenna", relative: BinaryOffset, colour: 4),
    ],
    sounits: {
        // Above a sounit.
        "inner": Patch(
            format: 1,
            nodes: {
                "out": (kind: "Output"), // Inside a sounit.
            },
        ),
    },
    // Last inside.
)
// After all.
"#;

#[test]
fn a_file_in_the_saved_layout_is_written_back_unchanged_with_its_comments_and_unknowns() {
    assert_eq!(saved(EVERYTHING), EVERYTHING);
}

#[test]
fn a_hand_written_file_is_saved_in_the_usual_spelling_without_defaults() {
    let text = r##"#![enable(implicit_some)]
        (cables: [(to: "f.F1Freq", from: "c.OUT", function: Passthrough, weight: 1.0)], format: 1, nodes: {
        r#"c"#: (kind: "constant", set: {"value": 0}), "f": (
            kind: "formant_body", // The throat.
            set: {"f1f2Balance": .5, "f1Freq": 7_00},
        )})"##;
    let wanted = r#"Patch(
    format: 1,
    nodes: {
        "c": (kind: "Constant"),
        // The throat.
        "f": (kind: "FormantBody", set: {"f1_freq": 700, "f1_f2_balance": 0.5}),
    },
    cables: [
        (from: "c.out", to: "f.f1_freq"),
    ],
)
"#;
    assert_eq!(saved(text), wanted);
}

#[test]
fn every_way_that_ron_has_to_write_a_value_reads_alike() {
    let plain = r#"Patch(format: 1, voices: 10, nodes: {"a": (kind: "Gain", at: (2, 3), set: {"gain": 0.1, "x": -255, "y": "z"})},
        cables: [(from: "a.out", to: "a.in", function: Subtract, weight: 97)], mappings: [(cc: 7, to: "a.gain", range: (4, 5))])"#;
    let wanted = Patch::parse(plain).unwrap();
    let spellings: [(&str, &[&str]); 13] = [
        (
            "Patch(",
            &[
                "(",
                "Patch\n(",
                "Patch\u{200e}(",
                "My_Patch(",
                "r#Patch(",
                "#![enable(implicit_some, unwrap_newtypes)] Patch(",
            ],
        ),
        ("format: 1", &["r#format: 1", "format: 0x1", "format: 1u8", "format : +1"]),
        (
            "10",
            &[
                "0xA",
                "0o12",
                "0b1010",
                "1_0",
                "10i32",
                "0xAu16",
                "10u128",
                r"b'\n'",
                "Some(10)",
                "Some ( 10, )",
            ],
        ),
        ("(kind", &["Node(kind", "(seed: None, kind"]),
        (r#""Gain""#, &["Gain", "r#Gain", r#"r"Gain""#, r#""G\x61\u{69}n""#, "\"Ga\\\n   in\""]),
        ("(2, 3)", &["[2, 3]", "Pos(2, 3,)", "Some((0x2, 3.))"]),
        ("0.1", &["0.1f32", "0.1f64", "+.1", "1e-1", "1E-0_1f32"]),
        ("-255", &["-0xff", "-0b1111_1111", "-255i16", "-255f32", "-255i128"]),
        (r#""z""#, &["'z'", "z"]),
        ("Subtract", &["r#Subtract", "Some(Subtract)"]),
        ("97", &["b'a'", "97u8", "0x61"]),
        ("cc: 7", &["cc: 7u64", "cc: 7, channel: None, curve: None, relative: None"]),
        ("(4, 5)", &["4..5", "4.0..=5.0", "Some(4..5)"]),
    ];
    for (usual, others) in spellings {
        for other in others {
            assert_eq!(Patch::parse(&plain.replace(usual, other)).as_ref(), Ok(&wanted), "{other}");
        }
    }

    // A comment may stand between any two tokens, and a save keeps it.
    let plain = plain.replace("10", "Some(10)").replace("(2, 3)", "Pos(2, 3)");
    let gaps = plain.match_indices(['(', ')', '[', ']', '{', '}', ':', ',']).flat_map(|(at, _)| [at, at + 1]);
    for (at, comment) in gaps.flat_map(|at| [(at, "/* c */"), (at, "// c\n")]).chain([(plain.len(), "// c")])
    {
        let text = saved(&format!("{}{comment}{}", &plain[..at], &plain[at..]));
        assert!(text.contains(comment.trim()), "{text}");
        let bare = text.replace(comment.trim(), "");
        assert_eq!(Patch::parse(&bare).unwrap(), wanted.tidied(&REGISTRY), "{text}");
    }
}

#[test]
fn an_unknown_field_is_kept_from_its_first_character_to_its_last() {
    let values = [
        "Word",
        "r#a.b",
        "Été",
        "None",
        "-1e3",
        "inf..5",
        "..",
        "b'a'..=b')'",
        "')'",
        r#""a\", \\""#,
        r##"r#"")"#"##,
        r#"b"]""#,
        "()",
        "Unit ( )",
        "Some(Some(1,),)",
        "{(a: 1): [], Key /* : */ : {}}",
        "(r#inf: true, Some: (x))",
    ];
    for (value, gap) in
        values.iter().flat_map(|value| ["", " /* ), */\u{2028}", "// \"\n"].map(|gap| (value, gap)))
    {
        let text = saved(&format!("(format: 1, first:{gap}{value}{gap}, nodes: {{}}, last: {value}{gap})"));
        assert!(["first", "last"].iter().all(|name| text.contains(&format!(" {name}: {value},"))), "{text}");
    }
}

#[test]
fn one_edit_is_a_one_line_diff() {
    let mut edited = Patch::parse(EVERYTHING).unwrap();
    edited.nodes["h"].set.insert("purity".into(), 0.1.into());
    let text = edited.to_ron(&REGISTRY);
    assert_eq!(text.lines().zip(EVERYTHING.lines()).filter(|(new, old)| new != old).count(), 1);
    assert!(text.contains(r#""purity": 0.1, "#));
}

#[test]
fn any_common_encoding_and_line_end_reads_the_same() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{EVERYTHING}");
    let folder = tempfile::tempdir().unwrap();
    for bytes in [
        marked.clone().into_bytes(),
        EVERYTHING.replace('\n', "\r\n").into_bytes(),
        EVERYTHING.replace('\n', "\r").into_bytes(),
        EVERYTHING.chars().map(|letter| letter as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(EVERYTHING, u16::to_le_bytes),
    ] {
        std::fs::write(folder.path().join("a.ron"), bytes).unwrap();
        assert_eq!(Patch::load(&folder.path().join("a.ron")).unwrap().to_ron(&REGISTRY), EVERYTHING);
    }
}

#[test]
fn what_cannot_be_loaded_is_refused_with_its_line_column_and_cause() {
    let node = |body: &str| format!("Patch(format: 1,\nnodes: {{\"é\": {body}}})");
    for (text, wanted) in [
        (node(r#"(kind: "Gain" at: (0, 0))"#), "2:28: syntax error: Expected comma"),
        (node(r#"(kind: "Gain"), "é": (kind: "Pan")"#), "2:30: duplicate node `é`"),
        (node(r#"(kind: "Gain", set: {"gain": 1, "gain": 2})"#), "2:46: duplicate setting `gain`"),
        (node(r#"(kind: "Gain", set: {"gain": NaN})"#), "2:43: `NaN` is not a finite number"),
        (node(r#"(kind: "Gain", at: (1e99, 0))"#), "2:34: `1e99` is not a finite number"),
        (node(r#"(knd: "Gain")"#), "2:14: a node needs the field `kind` (did you mean `kind` for `knd`?)"),
        (
            "Patch(format: 1, nodes: {}, cables: [(from: \"a.b\", to: \"c.d\", function: Ad)])".into(),
            "did you mean `Add`?",
        ),
        ("Patch(format: 1, nodes: {}, cables: [(from: \"a\", to: \"c.d\")])".into(), "1:45: expected a port"),
        ("Patch(format: 1, voices: 1.5, nodes: {})".into(), "1:26: expected a whole number of voices"),
        ("Patch(format: 1, voices: -0x1, nodes: {})".into(), "1:26: expected a whole number of voices"),
        (node(r#"(kind: "Gain", at: 1..)"#), "2:33: expected a position"),
        (node(r#"(kind: "Gain", at: (1e39f32, 0))"#), "2:34: `1e39f32` is not a finite number"),
        ("Patch(format: 2u8, nodes: 7)".into(), "needs a newer Reedbed"),
        ("Patch(format: 2, nodes: 7)".into(), "format 2, which needs a newer Reedbed"),
        ("Patch(nodes: {})".into(), "needs the field `format`"),
        ("[1, 2]".into(), "this is not a patch"),
        (" \n".into(), "is empty"),
        ("[".repeat(200_000), "syntax error"),
    ] {
        let message = Patch::parse(&text).unwrap_err().to_string();
        assert!(message.contains(wanted), "{message}");
    }
}

#[test]
fn compiling_reports_every_mistake_at_once() {
    let text = r#"Patch(format: 1, voises: 2, nodes: {
"a": (kind: "Oscilator"),
"b": (kind: "Filter", set: {"cutof": 1, "mode": "Lowpas", "q": "high", "Q": 2}, limits: {"q": (2, 1)}),
"c.d": (kind: "Gain", set: {"gain": 1, "GAIN": 2})},
cables: [(from: "a.out", to: "b.inn"), (from: "bb.out", to: "b.out")])"#;
    let found = complaints(&Patch::parse(text).unwrap());
    let wanted = [
        "1:18: unknown field `voises` (did you mean `voices`?)",
        "2:13: unknown kind `Oscilator` (did you mean `Oscillator`?)",
        "3:90: the limits of `b.q` must be finite, the lower one first",
        "3:29: `b` (Filter) has no input or option `cutof` (did you mean `cutoff`?)",
        "3:49: `b.mode` cannot be \"Lowpas\" (did you mean `Lowpass`?)",
        "3:64: `b.q` cannot be \"high\" (expected a finite number)",
        "4:1: `c.d` cannot name a node: a name is not empty and has no `.` or `/`",
        "4:40: `c.d.GAIN` is set twice",
        "5:30: `b` (Filter) has no input `inn` (did you mean `in`?)",
        "5:47: there is no node `bb` (did you mean `b`?)",
        "5:61: `b` (Filter) has no input `out` (`out` is an output)",
    ];
    assert_eq!(found, wanted.map(|line| format!("patch:{line}")));
}

#[test]
fn a_message_does_not_point_at_a_value_that_has_been_overridden() {
    let mut patch = Patch::parse(r#"(format: 1, nodes: {"f": (kind: "Filter", set: {"q": 1e6})})"#).unwrap();
    let place = |patch: &Patch| {
        let program = Compiler::new(&REGISTRY).compile(patch).unwrap();
        let clamped = program.warnings().iter().find(|warning| warning.message.contains("f.q")).unwrap();
        clamped.location.as_ref().map(|at| at.text[at.span.clone()].to_owned()).unwrap()
    };
    assert_eq!(place(&patch), "1e6");
    patch.set(&REGISTRY, &PortRef::new("f", "q"), 2e6.into()).unwrap();
    assert_eq!(place(&patch), r#""f""#);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_patch_survives_a_save_and_load(seed: u64, title in "(?s).*", name in "(?s).*", number in proptest::num::f32::NORMAL | proptest::num::f32::SUBNORMAL) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut patch = random_patch(&mut rng, 8);
        patch.sounits.insert(name.clone(), random_patch(&mut rng, 3));
        (0..40).for_each(|_| random_edit(&mut rng, &mut patch));
        (patch.name, patch.seed) = (title.clone(), seed);
        patch.comments.push(Comment::new(title.clone(), (number, -number)));
        let mut odd = PatchNode::new(title.clone());
        odd.set.insert(name.clone(), Value::List(vec![number.into(), Value::Text(title), Value::Bool(true)]));
        patch.nodes.insert(name, odd);

        let text = patch.to_ron(&REGISTRY);
        let loaded = Patch::parse(&text).unwrap();
        prop_assert_eq!(&loaded, &patch.tidied(&REGISTRY));
        prop_assert_eq!(loaded.to_ron(&REGISTRY), text);
    }

    #[test]
    fn a_damaged_file_is_refused_or_saved_but_never_panics(cuts in prop::collection::vec((0..EVERYTHING.len(), 0..6usize, "[\"'/*#r(),:\\\\\\[\\]{}é\n]?"), 1..4)) {
        let mut letters: Vec<_> = EVERYTHING.chars().collect();
        for (at, len, replacement) in cuts {
            letters.splice(at.min(letters.len())..(at + len).min(letters.len()), replacement.chars());
        }
        match Patch::parse(&String::from_iter(letters)) {
            Ok(patch) => {
                prop_assert!(!complaints(&patch).is_empty());
                prop_assert!(Patch::parse(&patch.to_ron(&REGISTRY)).is_ok(), "{}", patch.to_ron(&REGISTRY));
            }
            Err(errors) => prop_assert!(!errors.to_string().is_empty()),
        }
    }
}

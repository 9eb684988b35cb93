//! Saves leave defaults out, so names, defaults, ranges and selector numbers are part of the file format.

use std::fmt::Write;

use graph_compiler::node::OptionForm;
use graph_compiler::{PortType, Value};

use crate::support::*;

fn declarations() -> String {
    let mut text = String::new();
    for kind in reedbed_nodes::registry().kinds() {
        let mut line = |port: &str, facts: String| writeln!(text, "{}.{port} {facts}", kind.name).unwrap();
        let mut choices = Vec::new();
        for input in kind.inputs() {
            let [default, min, max] =
                [input.knob.default, input.knob.range.0, input.knob.range.1].map(Value::from);
            let range = if input.port_type == PortType::Control {
                format!(" {default} in {min}..{max}")
            } else {
                String::new()
            };
            line(&input.name, format!("takes {}{range}", input.port_type));
            choices.push((&*input.name, input.knob.choices));
        }
        kind.outputs().iter().for_each(|output| line(&output.name, format!("gives {}", output.port_type)));
        for option in kind.options {
            line(option.name, format!("is {}", option.default_value()));
            choices.extend(if let OptionForm::Choice(names) = option.form {
                Some((option.name, names))
            } else {
                None
            });
        }
        for (name, names) in choices {
            names.iter().enumerate().for_each(|(number, choice)| line(name, format!("{number} {choice}")));
        }
    }
    text
}

/// `RECORD=1` adds new lines to the snapshot. A line that has been released is never changed.
#[test]
fn declarations_match_their_snapshot() {
    let (now, recorded) = (declarations(), include_str!("declarations.txt"));
    let missing_from = |text: &str, lines: &str| {
        lines
            .lines()
            .filter(|line| !text.lines().any(|other| other == *line))
            .map(String::from)
            .collect::<Vec<_>>()
    };
    assert_eq!(missing_from(&now, recorded), [""; 0], "saved patches depend on these");
    if std::env::var_os("RECORD").is_some() {
        return std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/declarations.txt"), now)
            .unwrap();
    }
    assert_eq!(missing_from(recorded, &now), [""; 0], "run again with RECORD=1 to add these");
}

#[test]
fn names_follow_the_conventions_and_defaults_are_in_range() {
    for kind in reedbed_nodes::registry().kinds() {
        let ports = kind.inputs().iter().chain(kind.outputs()).map(|port| (&*port.name, port.help));
        for (name, help) in ports.chain(kind.options.iter().map(|option| (option.name, option.help))) {
            assert!(
                name.chars().all(|letter| matches!(letter, 'a'..='z' | '0'..='9' | '_'))
                    && help.ends_with('.'),
                "{}.{name}",
                kind.name
            );
        }
        assert!(
            kind.inputs()
                .iter()
                .all(|port| (port.knob.range.0..=port.knob.range.1).contains(&port.knob.default)),
            "{}",
            kind.name
        );
    }
}

#[test]
fn the_seed_of_a_name_never_changes() {
    // The low half of FNV-1a's published value for "a", 0xaf63dc4c8601ec8c.
    assert_eq!(graph_compiler::Patch::default_seed("a", None), 0x8601_ec8c);
    let noise = |sketch: &str| probe(sketch, "a.out", &[], 0.001).samples;
    assert_eq!(noise("a = Noise"), noise("a = Noise | seed: 0x8601ec8c"));
}

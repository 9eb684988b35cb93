//! `reedbed nodes`: the node reference, made from the declarations.

use graph_compiler::node::{Kind, OptionForm, OptionSpec, Port};
use graph_compiler::{PortType, Registry, Value, closest_name};
use serde_json::{Value as Json, json};

use super::patches::first_sentence;
use super::report;
use crate::failure::Result;

#[derive(clap::Args)]
pub struct Arguments {
    /// Describe this kind in full
    kind: Option<String>,
    /// Print a JSON list
    #[arg(long)]
    json: bool,
    /// Print a page of the manual
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
}

pub fn run(registry: &Registry, arguments: &Arguments) -> Result<()> {
    let kinds = match &arguments.kind {
        None => registry.kinds().to_vec(),
        Some(name) => vec![registry.kind(name).ok_or_else(|| {
            let near = closest_name(name, registry.kinds().iter().map(|kind| kind.name));
            let help =
                near.map_or("`reedbed nodes` lists them".into(), |near| format!("did you mean `{near}`?"));
            format!("there is no kind of node `{name}`; {help}")
        })?],
    };
    report::result(&match (arguments.json, &arguments.kind) {
        (true, _) => format!("{:#}\n", kinds.into_iter().map(kind_json).collect::<Json>()),
        _ if arguments.markdown => manual(&kinds),
        (false, Some(_)) => describe(kinds[0]),
        (false, None) => overview(&kinds),
    })
}

fn overview(kinds: &[&Kind]) -> String {
    let width = kinds.iter().map(|kind| kind.name.len()).max().unwrap_or(0);
    let families = kinds.chunk_by(|a, b| a.family == b.family).map(|family| {
        let lines = family.iter().map(|kind| {
            let mark = if kind.runs_by_frame() { '*' } else { ' ' };
            format!("  {:width$} {mark} {}\n", kind.name, first_sentence(kind.help))
        });
        format!("{}\n{}", family[0].family, lines.collect::<String>())
    });
    families.collect::<Vec<_>>().join("\n") + "\n* can be in a tight loop\n"
}

fn help_in_full(kind: &Kind) -> String {
    format!("{}{}", kind.help, if kind.runs_by_frame() { " It can be in a tight loop." } else { "" })
}

/// A port or an option: its name, its type and range, and its help.
type Entry<'a> = (&'a str, String, &'a str);

/// The sections that are not empty, with their titles.
fn sections(kind: &Kind) -> impl Iterator<Item = (&'static str, Vec<Entry<'static>>)> {
    let inputs = kind.inputs().iter().map(|port| (&*port.name, input_facts(port), port.help));
    let outputs = kind.outputs().iter().map(|port| (&*port.name, port.port_type.to_string(), port.help));
    let options = kind.options.iter().map(|option| (option.name, option_facts(option), option.help));
    let all: [(_, Vec<_>); 3] =
        [("Input", inputs.collect()), ("Output", outputs.collect()), ("Option", options.collect())];
    all.into_iter().filter(|(_, entries)| !entries.is_empty())
}

fn describe(kind: &Kind) -> String {
    let mut text = format!("{} ({})\n{}\n", kind.name, kind.family, help_in_full(kind));
    for (title, entries) in sections(kind) {
        text.push_str(&format!("\n{title}s\n"));
        text.extend(entries.iter().map(|(name, facts, help)| format!("  {name}: {facts}\n      {help}\n")));
    }
    text
}

fn manual(kinds: &[&Kind]) -> String {
    let mut index =
        String::from("# Nodes\n\nMade by `reedbed nodes --markdown` from the nodes' own declarations.\n\n");
    let mut pages = String::new();
    for family in kinds.chunk_by(|a, b| a.family == b.family) {
        let links: Vec<_> =
            family.iter().map(|kind| format!("[{}](#{})", kind.name, kind.name.to_lowercase())).collect();
        index.push_str(&format!("- **{}:** {}\n", family[0].family, links.join(", ")));
        pages.push_str(&format!("\n## {} nodes\n", family[0].family));
        pages.extend(family.iter().map(|kind| page(kind)));
    }
    let tight: Vec<_> = kinds.iter().filter(|kind| kind.runs_by_frame()).map(|kind| kind.name).collect();
    if !tight.is_empty() {
        index.push_str(&format!(
            "\nThese can be in a [tight loop](patch-format.md#loops): {}.\n",
            tight.join(", ")
        ));
    }
    [index, pages].concat()
}

fn page(kind: &Kind) -> String {
    let mut text = format!("\n### {}\n\n{}\n", kind.name, help_in_full(kind));
    for (title, entries) in sections(kind) {
        text.push_str(&format!("\n| {title} | Values | Meaning |\n|---|---|---|\n"));
        for (name, facts, help) in entries {
            let [facts, help] = [&facts, help].map(|cell| cell.replace('|', "\\|").replace('\n', " "));
            text.push_str(&format!("| `{name}` | {facts} | {help} |\n"));
        }
    }
    text
}

fn input_facts(port: &Port) -> String {
    let knob = &port.knob;
    if !knob.choices.is_empty() {
        let numbered: Vec<_> =
            knob.choices.iter().enumerate().map(|(number, name)| format!("{number} {name}")).collect();
        format!("Control, default {}; {}", knob.choices[knob.default as usize], numbered.join(", "))
    } else if port.port_type == PortType::Control {
        let [default, min, max] = [knob.default, knob.range.0, knob.range.1].map(Value::from);
        format!("Control, default {default}; {min} to {max} {}", knob.unit.symbol()).trim_end().into()
    } else {
        port.port_type.to_string()
    }
}

fn option_facts(option: &OptionSpec) -> String {
    match option.form {
        OptionForm::Choice(names) => format!("default {}; {}", option.default_value(), names.join(", ")),
        _ => format!("default {}", option.default_value()),
    }
}

fn kind_json(kind: &Kind) -> Json {
    let port_json =
        |port: &Port| json!({"name": port.name, "type": port.port_type.to_string(), "help": port.help});
    let input_json = |port: &Port| {
        let (mut entry, knob) = (port_json(port), &port.knob);
        if port.port_type == PortType::Control {
            for (field, number) in [("default", knob.default), ("min", knob.range.0), ("max", knob.range.1)] {
                entry[field] = value_json(&number.into());
            }
            entry["unit"] = knob.unit.symbol().into();
        }
        with_choices(entry, knob.choices)
    };
    let option_json = |option: &OptionSpec| {
        let entry =
            json!({"name": option.name, "default": value_json(&option.default_value()), "help": option.help});
        with_choices(entry, if let OptionForm::Choice(names) = option.form { names } else { &[] })
    };
    json!({
        "kind": kind.name,
        "family": kind.family,
        "help": kind.help,
        "tight": kind.runs_by_frame(),
        "inputs": kind.inputs().iter().map(input_json).collect::<Json>(),
        "outputs": kind.outputs().iter().map(port_json).collect::<Json>(),
        "options": kind.options.iter().map(option_json).collect::<Json>(),
    })
}

fn with_choices(mut entry: Json, choices: &[&str]) -> Json {
    if !choices.is_empty() {
        entry["choices"] = choices.into();
    }
    entry
}

fn value_json(value: &Value) -> Json {
    match value {
        Value::Number(number) => (*number).into(),
        Value::Bool(on) => (*on).into(),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => items.iter().map(value_json).collect(),
        other => other.to_string().into(),
    }
}

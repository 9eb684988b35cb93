//! `reedbed patches`.

use std::fmt::Write;
use std::path::PathBuf;

use graph_compiler::{Compiler, PanelControl, Patch, Registry, Value};
use serde_json::json;

use super::report;
use crate::failure::Result;
use crate::files::open_patch;
use crate::instrument::panel::Description;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .ron patch, or the name of a built-in patch [default: list those]
    patch: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(registry: &Registry, arguments: &Arguments) -> Result<()> {
    let text = match &arguments.patch {
        Some(name) => {
            let patch = open_patch(registry, name)?;
            Compiler::new(registry).compile(&patch)?;
            if arguments.json {
                format!("{}\n", to_json(registry, &patch))
            } else {
                describe(registry, &patch)
            }
        }
        None if arguments.json => {
            let all = registry.patches().map(|(name, patch)| {
                let mut one = to_json(registry, patch);
                one["patch"] = name.into();
                one
            });
            format!("{}\n", serde_json::Value::from_iter(all))
        }
        None => {
            let width = registry.patches().map(|(name, _)| name.len()).max().unwrap_or(0);
            let line = |(name, patch): (&str, &Patch)| {
                format!("{name:width$}  {}\n", first_sentence(&patch.description))
            };
            registry.patches().map(line).collect()
        }
    };
    report::result(&text)
}

pub fn first_sentence(text: &str) -> &str {
    text.find(". ").map_or(text, |end| &text[..=end])
}

fn to_json(registry: &Registry, patch: &Patch) -> serde_json::Value {
    let entries = patch.panel_entries();
    let panel = entries.iter().map(|entry| match registry.control(patch, patch, entry) {
        // Through text, so that 0.1 is not printed as 0.10000000149.
        Some(control) => serde_json::to_string(&Description::new(entry, &control))
            .and_then(|text| serde_json::from_str(&text))
            .expect("it is plain data"),
        None => {
            let name = if entry.name.is_empty() { entry.node() } else { &entry.name };
            json!({"name": name, "show": entry.show, "group": entry.group})
        }
    });
    json!({
        "name": patch.name,
        "description": patch.description,
        "tags": patch.tags,
        "panel": Vec::from_iter(panel),
        "presets": Vec::from_iter(patch.presets.keys()),
    })
}

fn describe(registry: &Registry, patch: &Patch) -> String {
    let mut text = format!("{}\n{}\n", patch.name, patch.description).trim_start().to_owned();
    let controls = registry.controls(patch, patch);
    let width = controls.iter().map(|control| control.name.chars().count()).max().unwrap_or(0);
    text +=
        if controls.is_empty() { "\nIt has no controls.\n" } else { "\nControls, for --set NAME=VALUE:\n" };
    for control in &controls {
        let _ = writeln!(
            text,
            "{}",
            format!("  {:width$}  {}. {}", control.name, values(control), control.help).trim_end()
        );
    }
    for (title, names) in [
        ("Presets, for --preset", Vec::from_iter(patch.presets.keys().cloned())),
        ("Tags", patch.tags.clone()),
    ] {
        text.extend((!names.is_empty()).then(|| format!("\n{title}: {}\n", names.join(", "))));
    }
    text
}

fn values(control: &PanelControl) -> String {
    let (knob, (min, max)) = (control.knob, control.knob.range);
    match knob.choices.get(min as usize..=max as usize) {
        Some(choices) => {
            format!("{}, of {}", knob.choices[control.fit(control.value) as usize], choices.join(", "))
        }
        None => {
            let [value, min, max] = [control.value, min, max].map(Value::from);
            let value = format!("{value} {}", knob.unit.symbol());
            let range = control.is_bounded().then(|| format!(", from {min} to {max}"));
            format!("{}{}", value.trim_end(), range.unwrap_or_default())
        }
    }
}

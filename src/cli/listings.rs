//! `reedbed patches` and `reedbed devices`.

use graph_compiler::Registry;

use super::report;
use crate::devices::midi::{inputs, output};
use crate::devices::systems::{AudioSystem, Direction, Listing};
use crate::failure::Result;

pub fn patches(registry: &Registry) -> Result<()> {
    let width = registry.patches().map(|(name, _)| name.len()).max().unwrap_or(0);
    let lines = registry
        .patches()
        .map(|(name, patch)| format!("{name:width$}  {}\n", first_sentence(&patch.description)));
    report::result(&lines.collect::<String>())
}

pub fn first_sentence(text: &str) -> &str {
    text.find(". ").map_or(text, |end| &text[..=end])
}

pub fn devices() -> Result<()> {
    let mut text = String::new();
    let mut section = |title: String, entries: Result<Vec<String>>| {
        let lines = match entries {
            Ok(entries) if entries.is_empty() => vec!["none".into()],
            Ok(entries) => entries,
            Err(cause) => vec![format!("none: {cause}")],
        };
        text += &format!("{title}\n  {}\n", lines.join("\n  "));
    };
    for system in AudioSystem::all() {
        for (direction, noun) in [(Direction::Output, "outputs"), (Direction::Input, "inputs")] {
            let describe = |Listing { id, name }| format!("{id}  ({name})");
            let found = system.list(direction).map(|found| found.into_iter().map(describe).collect());
            let title = format!("Audio {noun}, --host {}", system.name().to_lowercase());
            section(title, found.map_err(Into::into));
        }
    }
    section("MIDI inputs".into(), inputs::names());
    section("MIDI outputs".into(), output::names());
    report::result(&text)
}

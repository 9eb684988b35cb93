//! `reedbed devices`.

use super::report;
use crate::devices::midi::{inputs, output};
use crate::devices::systems::{AudioSystem, Direction, Listing};
use crate::failure::Result;

pub fn run() -> Result<()> {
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

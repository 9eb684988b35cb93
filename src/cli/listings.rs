//! `reedbed patches` and `reedbed devices`.

use graph_compiler::Registry;

use super::report;
use crate::audio::devices::{self, Direction};
use crate::failure::Result;
use crate::midi::{inputs, output};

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
    for id in devices::host_ids(None)? {
        let host = cpal::host_from_id(id).ok();
        for (direction, noun) in [(Direction::Output, "outputs"), (Direction::Input, "inputs")] {
            let found = host
                .as_ref()
                .map(|host| devices::list(host, direction))
                .ok_or_else(|| "not running".to_owned().into());
            let describe = |device: &cpal::Device| format!("{}  ({device})", devices::id_of(device));
            let title = format!("Audio {noun}, --host {}", id.name().to_lowercase());
            section(title, found.map(|found| found.iter().map(describe).collect()));
        }
    }
    section("MIDI inputs".into(), inputs::names());
    section("MIDI outputs".into(), output::names());
    report::result(&text)
}

//! What `render` and `play` share: a patch, and what it is played with.

use std::path::PathBuf;

use graph_compiler::node::Feed;
use graph_compiler::{Compiler, EventKind, PortRef, Program, Registry, Value};

use super::report;
use crate::audio::wav;
use crate::failure::Result;
use crate::files::open_patch;
use crate::midi;
use crate::performance::{Length, Note, Performance, Timed};

#[derive(clap::Args)]
pub struct Arguments {
    /// A file, or the name of a built-in patch
    pub patch: PathBuf,
    /// A note, such as A3, C#4:0.5, 57:0:2 or 220Hz:0:1:0.8. Times are in seconds; repeat for more notes
    #[arg(long = "note", value_name = "PITCH[:START[:LENGTH[:VELOCITY]]]", value_parser = parse_note)]
    notes: Vec<Note>,
    /// A MIDI file to play
    #[arg(long, value_name = "FILE")]
    pub midi: Option<PathBuf>,
    /// A WAV file to feed AudioIn with
    #[arg(long, value_name = "FILE.wav")]
    pub input: Option<PathBuf>,
    /// Stop after this long [default: when the notes, the input and their tail are over]
    #[arg(long, value_name = "S", value_parser = parse_length, allow_negative_numbers = true)]
    seconds: Option<f64>,
    /// Use this in place of the patch's seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Set an input or option; repeat for more
    #[arg(long = "set", value_name = "NODE.PORT=VALUE", value_parser = parse_assignment)]
    settings: Vec<(PortRef, String)>,
}

/// A compiled patch and its notes.
pub struct Take<'a> {
    arguments: &'a Arguments,
    pub program: Program,
    events: Vec<Timed>,
}

impl Arguments {
    pub fn prepare(&self, registry: &Registry, compiler: &Compiler) -> Result<Take<'_>> {
        let mut patch = open_patch(registry, &self.patch)?;
        patch.seed = self.seed.unwrap_or(patch.seed);
        for (target, value) in &self.settings {
            patch
                .set(registry, target, Value::parse(value))
                .map_err(|cause| format!("--set {target}={value}: {cause}"))?;
        }
        let program = compiler.compile(&patch)?;
        report::diagnostics(program.warnings());

        let needs_phrase = program.uses(Feed::Notes) && !self.has_notes();
        let notes: Vec<_> = if needs_phrase { Note::phrase().collect() } else { self.notes.clone() };
        let mut events: Vec<_> = notes.iter().zip(1..).flat_map(|(note, id)| note.events(id)).collect();
        // A note that ends as another begins frees its voice first.
        events.sort_by_key(|(_, event)| event.kind == EventKind::On);
        if let Some(path) = &self.midi {
            let played = midi::file::read(path, notes.len() as u32 + 1)?;
            if played.is_empty() {
                report::warning(&format!("{} has no notes", path.display()));
            }
            events.extend(played);
        }
        if self.has_notes() && !program.uses(Feed::Notes) {
            report::warning("the notes are not used: no NoteIn reaches the output");
        }
        if self.input.is_some() && !program.uses(Feed::AudioLeft) {
            report::warning("the input file is not used: no AudioIn reaches the output");
        }
        Ok(Take { arguments: self, program, events })
    }

    pub fn has_notes(&self) -> bool {
        !self.notes.is_empty() || self.midi.is_some()
    }
}

impl Take<'_> {
    pub fn has_content(&self) -> bool {
        !self.events.is_empty() || self.arguments.has_notes() || self.arguments.input.is_some()
    }

    /// It lasts for `--seconds`, or else for `length`.
    pub fn performance(&self, length: Length, sample_rate_hz: u32) -> Result<Performance> {
        let input = self.arguments.input.as_ref().map(|path| wav::read(path, sample_rate_hz)).transpose()?;
        let length = self.arguments.seconds.map_or(length, Length::Seconds);
        Ok(Performance::new(&self.events, input.unwrap_or_default(), length, sample_rate_hz))
    }
}

pub fn parse_assignment(text: &str) -> std::result::Result<(PortRef, String), String> {
    let (port, value) = text.split_once('=').ok_or("expected `=` after NODE.PORT")?;
    Ok((port.trim().parse()?, value.into()))
}

fn parse_length(text: &str) -> std::result::Result<f64, String> {
    let seconds = text.parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds > 0.0);
    seconds.ok_or_else(|| format!("`{text}` is not a number of seconds above 0"))
}

fn parse_note(text: &str) -> std::result::Result<Note, String> {
    const LONGEST_S: f64 = 1e9;
    let mut parts = text.split(':');
    let pitch = parts.next().unwrap_or_default().parse()?;
    let mut number = |name: &str, default: f64, highest: f64| match parts.next() {
        None | Some("") => Ok(default),
        Some(part) => part.parse().ok().filter(|value| (0.0..=highest).contains(value)).ok_or_else(|| {
            let range = if highest == LONGEST_S { "of seconds, 0 or more" } else { "from 0 to 1" };
            format!("the {name} `{part}` is not a number {range}")
        }),
    };
    let (start_s, length_s) = (number("start", 0.0, LONGEST_S)?, number("length", 1.0, LONGEST_S)?);
    let velocity = number("velocity", 1.0, 1.0)? as f32;
    match parts.next() {
        Some(extra) => Err(format!("`{extra}` is one part too many")),
        None if length_s == 0.0 => Err("the length must be above 0".into()),
        None => Ok(Note { pitch, start_s, length_s, velocity }),
    }
}

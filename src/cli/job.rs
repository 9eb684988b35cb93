//! What `render` and `play` share: a patch, and what it is played with.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use graph_compiler::node::{Feed, FileContents};
use graph_compiler::transport::{TEMPOS_BPM, TransportChange};
use graph_compiler::{Cue, Dial, Program, Registry, Threads, read_text};

use super::{report, settings, song};
use crate::failure::{Failure, Result};
use crate::files::open_patch;
use crate::instrument::document::Document;
use crate::instrument::midi::{Decoder, Tuning};
use crate::instrument::performance::{Length, Note, Performance, Timed};
use crate::instrument::{Instrument, Watch, sound_file};

#[derive(clap::Args)]
pub struct Arguments {
    /// A .ron patch, a .rhai script, or the name of a built-in patch
    patch: PathBuf,
    /// A note, such as A3, C#4:0.5, 57:0:2 or 220Hz:0:1:0.8. Times are in seconds; repeat for more notes
    #[arg(long = "note", value_name = "PITCH[:START[:LENGTH[:VELOCITY]]]", value_parser = parse_note)]
    notes: Vec<Note>,
    #[command(flatten)]
    song: song::Arguments,
    /// Treat MIDI as MPE on all channels, without waiting for its configuration message
    #[arg(long)]
    mpe: bool,
    /// A Scala scale for MIDI keys, and for notes given by name or number
    #[arg(long, value_name = "FILE.scl")]
    scale: Option<PathBuf>,
    /// A Scala keymap [default: each key is the next step, from middle C]
    #[arg(long, value_name = "FILE.kbm")]
    keymap: Option<PathBuf>,
    /// A sound file to feed AudioIn with: WAV, FLAC, AIFF, Ogg Vorbis or MP3
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Stop after this long [default: when the notes, script, input and their tail are over; with none of them, 10 s for render and never for play]
    #[arg(long, value_name = "S", value_parser = parse_length, allow_negative_numbers = true)]
    seconds: Option<f64>,
    /// The longest that the sound may ring on after the notes, script and input; it is then faded out
    #[arg(long, value_name = "S", default_value_t = 10.0, value_parser = parse_tail, allow_negative_numbers = true, conflicts_with = "seconds")]
    tail: f64,
    /// Use this in place of the patch's seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Quarter notes a minute, for all that is synced [default: the MIDI file's tempo map, or the patch's tempo, or 120]
    #[arg(long, value_name = "BPM", value_parser = parse_tempo, allow_negative_numbers = true)]
    tempo: Option<f64>,
    #[command(flatten)]
    settings: settings::Arguments,
    /// How many threads render; the sound is the same [default: as in the preferences, or one until the patch needs more]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=Threads::MOST as i64))]
    threads: Option<u8>,
}

/// What an instrument is to play.
pub struct RenderJob {
    pub cues: Vec<Timed>,
    input: Option<PathBuf>,
    input_channels: usize,
    seconds: Option<f64>,
    /// Whether anything was given that has an end.
    pub has_content: bool,
    /// The length of the longest script that does not repeat.
    pub script_s: Option<f64>,
    song_s: f64,
    pub longest_tail_s: f64,
}

impl Arguments {
    /// Opens and compiles the patch, with probes on `watches`, and reads what it is to play. `--threads` overrides `threads`.
    pub fn prepare(
        &self,
        registry: Registry,
        watches: Vec<Watch>,
        threads: Threads,
    ) -> Result<(Instrument, RenderJob)> {
        let mut patch = open_patch(&registry, &self.patch)?;
        patch.seed = self.seed.unwrap_or(patch.seed);
        patch.tempo = self.tempo.or(patch.tempo);
        self.settings.apply(&registry, &mut patch)?;
        // Under `--mix`, probes name the nodes of the mixer.
        let mut instrument = Instrument::new(Document::new(registry.into(), patch), Arc::new(|| {}));
        instrument.threads = self.threads.map_or(threads, |count| Threads::Exactly(count.into()));
        instrument.watch(if self.song.mix { Vec::new() } else { watches.clone() });
        let program = instrument.compile()?;
        report::diagnostics(program.warnings());
        let tuning = Tuning {
            scale: read_tuning(self.scale.as_deref())?,
            keymap: read_tuning(self.keymap.as_deref())?,
        };
        let (mut cues, note_count) = self.note_cues(program, &tuning);
        let song = self.song.read(program, Decoder::new(tuning.clone(), self.mpe, note_count))?;
        if let Some(path) = &self.song.midi
            && song.note_channels().next().is_none()
            && program.uses(Feed::Notes)
            && note_count == 0
        {
            let place = if self.song.channels.is_some() { " on those channels" } else { "" };
            report::warning(&format!("{} has no notes{place}", path.display()));
        }
        let is_overridden = |cue: &Cue| match cue {
            Cue::Transport(TransportChange::Tempo(_)) => self.tempo.is_some(),
            Cue::Move(Dial::Program(_), _) => self.settings.preset.is_some(),
            _ => false,
        };
        cues.extend(song.cues.into_iter().filter(|(_, cue)| !is_overridden(cue)));
        let has_note = cues.iter().any(|(_, cue)| matches!(cue, Cue::Note(_)));
        if has_note && !program.uses(Feed::Notes) {
            report::warning("the notes are not used: no NoteIn reaches the output");
        }
        let input_channels = program.input_channels();
        if self.input.is_some() && input_channels == 0 {
            report::warning("the input file is not used: no AudioIn reaches the output");
        }
        let scripts = (program.nodes_of("Conductor").filter(|options| !options.get::<bool>("repeat")))
            .filter_map(|options| reedbed_nodes::script_length_s(&options.get::<String>("script")).ok());
        let script_s = scripts.reduce(f64::max);
        let has_content = has_note || self.is_scripted() || script_s.is_some();
        if self.song.mix {
            let mixer = song::mixer(instrument.document.file().clone(), &mut cues)?;
            instrument.open(Document::new(Arc::clone(instrument.document.registry()), mixer));
            instrument.watch(watches);
            instrument.compile()?;
        }
        instrument.input.reset(tuning, self.mpe);
        let job = RenderJob {
            cues,
            input: self.input.clone(),
            input_channels,
            seconds: self.seconds,
            has_content,
            script_s,
            song_s: song.length_s,
            longest_tail_s: self.tail,
        };
        Ok((instrument, job))
    }

    /// Also gives the number of notes.
    fn note_cues(&self, program: &Program, tuning: &Tuning) -> (Vec<Timed>, u32) {
        let needs_phrase = program.uses(Feed::Notes) && self.notes.is_empty() && self.song.midi.is_none();
        let mut notes: Vec<_> = if needs_phrase { Note::phrase().collect() } else { self.notes.clone() };
        // In this order, a note that ends as another begins frees its voice first.
        notes.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        let cues: Vec<_> =
            notes.iter().zip(1..).filter_map(|(note, id)| note.cues(id, tuning)).flatten().collect();
        if cues.len() < 2 * self.notes.len() {
            report::warning(&format!(
                "the keymap leaves {} of the notes silent",
                self.notes.len() - cues.len() / 2
            ));
        }
        (cues, notes.len() as u32)
    }

    /// Whether notes or an input file were given.
    pub fn is_scripted(&self) -> bool {
        !self.notes.is_empty() || self.song.midi.is_some() || self.input.is_some()
    }

    pub fn files_read(&self) -> impl Iterator<Item = &Path> {
        let optional = [&self.song.midi, &self.input, &self.scale, &self.keymap];
        optional.into_iter().flatten().chain([&self.patch]).map(PathBuf::as_path)
    }
}

impl RenderJob {
    pub fn natural_length(&self) -> Length {
        Length::Natural {
            script_s: self.script_s.unwrap_or(0.0),
            song_s: self.song_s,
            longest_tail_s: self.longest_tail_s,
        }
    }

    /// The performance lasts for `--seconds`, or else for `length`.
    pub fn performance(&self, length: Length, sample_rate_hz: u32) -> Result<Performance> {
        let read = |path: &PathBuf| sound_file::read(path, self.input_channels.max(2), sample_rate_hz);
        let input = self.input.as_ref().map(read).transpose()?;
        let length = self.seconds.map_or(length, Length::Seconds);
        Ok(Performance::new(&self.cues, input, length, sample_rate_hz))
    }
}

fn read_tuning<T: FileContents>(path: Option<&Path>) -> Result<Option<T>> {
    let read = |path| {
        T::parse(&read_text(path).map_err(|cause| Failure::reading(path, cause))?)
            .map_err(|cause| Failure::reading(path, cause))
    };
    path.map(read).transpose()
}

fn parse_length(text: &str) -> std::result::Result<f64, String> {
    let seconds = text.parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds > 0.0);
    seconds.ok_or_else(|| format!("`{text}` is not a number of seconds above 0"))
}

fn parse_tempo(text: &str) -> std::result::Result<f64, String> {
    let bpm = text.parse().ok().filter(|bpm| TEMPOS_BPM.contains(bpm));
    bpm.ok_or_else(|| format!("`{text}` is not a tempo from 1 to 1000 beats a minute"))
}

fn parse_tail(text: &str) -> std::result::Result<f64, String> {
    let seconds = text.parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds >= 0.0);
    seconds.ok_or_else(|| format!("`{text}` is not a number of seconds, 0 or more"))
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

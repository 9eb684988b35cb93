//! The MIDI file that is played: which of its channels play, and how they are mixed.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::PathBuf;

use graph_compiler::node::Feed;
use graph_compiler::{ControllerId, Cue, Dial, Patch, Program};

use super::report;
use crate::failure::Result;
use crate::instrument::midi::file_player::{PlayOptions, Song};
use crate::instrument::midi::{ChannelSet, Decoder, EXPRESSION, PAN, VOLUME, file_reader};
use crate::instrument::performance::Timed;

/// Channel 10, counted from 0.
const DRUM_CHANNEL: u8 = 9;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// A MIDI file to play
    #[arg(long, value_name = "FILE")]
    pub midi: Option<PathBuf>,
    /// Play only these channels of the MIDI file, such as 1-9,11-16 [default: all]
    #[arg(long, value_name = "LIST", requires = "midi")]
    pub channels: Option<ChannelSet>,
    /// Play each channel of the MIDI file on its own copy of the patch, at the level and pan of its CC 7, 11 and 10
    #[arg(long, requires = "midi")]
    pub mix: bool,
}

impl Arguments {
    /// With no file, an empty song.
    pub fn read(&self, program: &Program, decoder: Decoder) -> Result<Song> {
        let Some(path) = &self.midi else { return Ok(Song::default()) };
        let has_clock = program.nodes_of("MidiClock").next().is_some();
        let channels = self.channels.unwrap_or(ChannelSet::ALL);
        let song = file_reader::read(path, PlayOptions { decoder, has_clock, channels })?;
        song.warnings.iter().take(report::MOST_SHOWN).for_each(|warning| report::warning(warning));
        let path = path.display();
        if song.is_mpe && self.mix {
            return Err(format!("--mix needs a part on each channel, and {path} is played as MPE").into());
        }
        if self.mix && !program.uses(Feed::Notes) {
            return Err("--mix needs a patch that plays notes, and no NoteIn reaches the output"
                .to_owned()
                .into());
        }
        if program.uses(Feed::Notes) && !song.is_mpe {
            let drum_notes = song.note_channels().filter(|&channel| channel == DRUM_CHANNEL).count();
            if drum_notes > 0 && self.channels.is_none() {
                report::warning(&format!(
                    "{path}: {drum_notes} note(s) on the drum channel, 10, play as pitches; `--channels 1-9,11-16` leaves them out"
                ));
            }
            if !self.mix && song.cues.iter().any(|(_, cue)| sets_the_mix(cue)) {
                report::note(&format!("{path} sets the volume or pan of its channels; `--mix` follows that"));
            }
        }
        Ok(song)
    }
}

fn sets_the_mix(cue: &Cue) -> bool {
    matches!(cue, Cue::Move(Dial::Controller { source: ControllerId::Cc(VOLUME | PAN | EXPRESSION), .. }, _))
}

/// A patch with a strip for each channel that has notes. Notes that have no channel are put on channel 1.
pub fn mixer(mut instrument: Patch, cues: &mut [Timed]) -> Result<Patch> {
    // No sounit of the instrument's own is likely to have this name.
    const INSTRUMENT: &str = "the instrument of the mix";
    let channels: BTreeSet<u8> =
        cues.iter_mut()
            .filter_map(|(_, cue)| {
                if let Cue::Note(note) = cue { Some(*note.channel.get_or_insert(0) + 1) } else { None }
            })
            .collect();
    // General MIDI starts volume at 100, squares volume and expression, and has the middle of pan at 64.
    let (volume, middle, pan_weight) = (100.0 / 127.0, 64.0 / 127.0, 127.0 / 63.0);
    let (mut nodes, mut cables) = (String::new(), String::new());
    for n in channels {
        let _ = write!(
            nodes,
            r#""notes{n}": (kind: "NoteFilter", set: {{"channel": {n}}}),
            "channel{n}": (kind: "Sounit", set: {{"patch": "{INSTRUMENT}"}}),
            "volume{n}": (kind: "MidiCc", set: {{"channel": {n}, "controller": {VOLUME}, "rest": {volume}}}),
            "expression{n}": (kind: "MidiCc", set: {{"channel": {n}, "controller": {EXPRESSION}, "rest": 1}}),
            "pan{n}": (kind: "MidiCc", set: {{"channel": {n}, "controller": {PAN}, "rest": {middle}}}),"#
        );
        let _ = write!(
            cables,
            r#"(from: "note.notes", to: "notes{n}.notes"), (from: "notes{n}.out", to: "channel{n}.notes"),"#
        );
        for side in ["left", "right"] {
            let pan = -middle * pan_weight;
            let _ = write!(
                nodes,
                r#""{side}{n}": (kind: "Pan", set: {{"pan": {pan}}}, limits: {{"pan": (-1.1, 1)}}),"#
            );
            let _ = write!(
                cables,
                r#"(from: "channel{n}.{side}", to: "{side}{n}.in"),
                (from: "pan{n}.out", to: "{side}{n}.pan", function: Add, weight: {pan_weight}),
                (from: "{side}{n}.{side}", to: "out.{side}", weight: {}),"#,
                std::f32::consts::SQRT_2
            );
            for fader in ["volume", "volume", "expression", "expression"] {
                let _ =
                    write!(cables, r#"(from: "{fader}{n}.out", to: "{side}{n}.in", function: Multiply),"#);
            }
        }
    }
    let mut mixer = Patch::parse(&format!(
        r#"Patch(format: 1, nodes: {{"note": (kind: "NoteIn"), "out": (kind: "Output"), {nodes}}}, cables: [{cables}])"#
    ))?;
    mixer.set_path(instrument.path().map(Into::into));
    (mixer.seed, mixer.sounits) = (instrument.seed, std::mem::take(&mut instrument.sounits));
    (mixer.tempo, mixer.metre) = (instrument.tempo, instrument.metre);
    mixer.sounits.insert(INSTRUMENT.into(), instrument);
    Ok(mixer)
}

//! Plays the tracks of a MIDI file into a decoder, and keeps the cues with their times.

use std::collections::HashMap;

use graph_compiler::transport::TransportChange;
use graph_compiler::{Cue, EventKind};
use midly::live::{LiveEvent, SystemRealtime};

use super::channel_set::ChannelSet;
use super::clock::PULSES_PER_BEAT;
use super::decoder::Decoder;
use super::pairing::merge;
use super::short_notes::ShortNotes;
use super::track::Step;
use crate::instrument::performance::Timed;

const DEFAULT_BEAT_US: u32 = 500_000;
/// More than a day at 120 BPM.
const MOST_PULSES: u64 = 5_000_000;

#[derive(Clone, Copy)]
pub(super) enum Division {
    TicksPerBeat(f64),
    TicksPerSecond(f64),
}

/// How a file is to be played.
pub struct PlayOptions {
    pub decoder: Decoder,
    /// Whether to send a MIDI clock at the file's tempo.
    pub has_clock: bool,
    pub channels: ChannelSet,
}

#[derive(Default)]
pub struct Song {
    /// In order of time. Each note has its duration.
    pub cues: Vec<Timed>,
    /// To the end of the longest track, which may be after the last cue.
    pub length_s: f64,
    pub is_mpe: bool,
    /// Flaws in the file that were worked around.
    pub warnings: Vec<String>,
}

impl Song {
    /// The channel of each note.
    pub fn note_channels(&self) -> impl Iterator<Item = u8> {
        self.cues.iter().filter_map(|(_, cue)| match cue {
            Cue::Note(event) if event.kind == EventKind::On => event.channel,
            _ => None,
        })
    }
}

/// The tracks of a sequence play together, and each sequence follows the last.
pub(super) fn play<'a>(
    sequences: impl Iterator<Item = &'a [Vec<(u64, Step)>]>,
    division: Division,
    options: PlayOptions,
) -> Song {
    let (short_notes, time_s, song, pulses) = Default::default();
    let mut sequencer = Sequencer { options, division, short_notes, time_s, song, pulses };
    sequences.for_each(|tracks| sequencer.play(merge(tracks)));
    add_durations(&mut sequencer.song.cues);
    Song { length_s: sequencer.time_s, ..sequencer.song }
}

struct Sequencer {
    options: PlayOptions,
    division: Division,
    short_notes: ShortNotes,
    time_s: f64,
    song: Song,
    pulses: u64,
}

impl Sequencer {
    fn play(&mut self, steps: Vec<(u64, Step)>) {
        let (mut beat_s, mut last_tick, mut beats, first_pulse) = (0.0, 0, 0.0, self.pulses);
        let opening = [
            Step::Tempo { beat_us: DEFAULT_BEAT_US },
            Step::Midi(LiveEvent::Realtime(SystemRealtime::Start)),
        ];
        for (tick, step) in opening.map(|step| (0, step)).into_iter().chain(steps) {
            let ticks = (tick - std::mem::replace(&mut last_tick, tick)) as f64;
            let elapsed_s = match self.division {
                Division::TicksPerBeat(per_beat) => ticks / per_beat * beat_s,
                Division::TicksPerSecond(per_second) => ticks / per_second,
            };
            let elapsed_beats = if ticks > 0.0 { elapsed_s / beat_s } else { 0.0 };
            while self.options.has_clock && self.pulses < MOST_PULSES {
                let beats_ahead = (self.pulses - first_pulse) as f64 / PULSES_PER_BEAT as f64 - beats;
                if beats_ahead >= elapsed_beats - 1e-9 {
                    break;
                }
                let pulse_s = self.time_s + beats_ahead.max(0.0) * beat_s;
                self.send(pulse_s, LiveEvent::Realtime(SystemRealtime::TimingClock));
                self.pulses += 1;
            }
            (self.time_s, beats) = (self.time_s + elapsed_s, beats + elapsed_beats);
            self.end_short_notes(self.time_s);
            match step {
                Step::Midi(LiveEvent::Realtime(_)) if !self.options.has_clock => {}
                Step::Midi(LiveEvent::Midi { channel, .. })
                    if !self.options.channels.contains(channel.into()) => {}
                Step::Midi(message) => self.send(self.time_s, message),
                Step::Tempo { beat_us } => {
                    beat_s = f64::from(beat_us) / 1e6;
                    self.song
                        .cues
                        .push((self.time_s, Cue::Transport(TransportChange::Tempo(Some(60.0 / beat_s)))));
                    if self.options.has_clock {
                        self.record(self.time_s, |decoder, cues| {
                            decoder.state_tempo((60.0 / beat_s) as f32, cues)
                        });
                    }
                }
                Step::Metre(metre) => {
                    self.song.cues.push((self.time_s, Cue::Transport(TransportChange::Metre(metre))))
                }
                Step::Other => {}
            }
        }
        self.song.is_mpe |= self.options.decoder.has_mpe_source();
        self.end_short_notes(f64::INFINITY);
        self.time_s = self.song.cues.last().map_or(self.time_s, |&(last_s, _)| last_s.max(self.time_s));
        self.record(self.time_s, |decoder, cues| decoder.forget(0, cues));
    }

    fn send(&mut self, time_s: f64, message: LiveEvent) {
        self.end_short_notes(time_s);
        if !self.short_notes.postpones(time_s, message) {
            self.record(time_s, |decoder, cues| decoder.decode(0, time_s, message, cues));
        }
    }

    fn end_short_notes(&mut self, until_s: f64) {
        while let Some((due_s, message)) = self.short_notes.take_due(until_s) {
            self.record(due_s, |decoder, cues| decoder.decode(0, due_s, message, cues));
        }
    }

    fn record(&mut self, time_s: f64, decode: impl FnOnce(&mut Decoder, &mut Vec<Cue>)) {
        let mut cues = Vec::new();
        decode(&mut self.options.decoder, &mut cues);
        self.song.cues.extend(cues.into_iter().map(|cue| (time_s, cue)));
    }
}

fn add_durations(cues: &mut [Timed]) {
    let mut spans = HashMap::new();
    for &(time_s, cue) in &*cues {
        if let Cue::Note(event) = cue {
            spans.entry(event.id).or_insert((time_s, time_s)).1 = time_s;
        }
    }
    for (_, cue) in cues {
        if let Cue::Note(event) = cue {
            event.duration_s = spans.get(&event.id).map(|(start_s, end_s)| (end_s - start_s) as f32);
        }
    }
}

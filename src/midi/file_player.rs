//! Plays the tracks of a MIDI file into a decoder, and keeps the cues with their times.

use std::collections::HashMap;

use graph_compiler::Cue;
use midly::MidiMessage::{NoteOff, NoteOn};
use midly::live::{LiveEvent, SystemRealtime};

use super::Decoder;
use super::clock::PULSES_PER_BEAT;
use super::track::Step;
use crate::performance::Timed;

const DEFAULT_BEAT_US: u32 = 500_000;
/// More than a day at 120 BPM.
const MOST_PULSES: u64 = 5_000_000;

#[derive(Clone, Copy)]
pub(super) enum Division {
    TicksPerBeat(f64),
    TicksPerSecond(f64),
}

/// The tracks of a passage play together, and each passage follows the last.
pub(super) fn play<'a>(
    passages: impl Iterator<Item = &'a [Vec<(u64, Step)>]>,
    division: Division,
    decoder: Decoder,
    has_clock: bool,
) -> Vec<Timed> {
    let mut player = Player { decoder, division, has_clock, time_s: 0.0, cues: Vec::new(), pulses: 0 };
    passages.for_each(|tracks| player.play(merge(tracks)));
    add_durations(&mut player.cues);
    player.cues
}

/// Puts the tracks' steps in order of time. Where a key is struck again by another track, or just before its
/// release, that release is for the old note and is dropped, or it would end the new one.
fn merge(tracks: &[Vec<(u64, Step)>]) -> Vec<(u64, Step)> {
    let mut steps: Vec<_> = tracks
        .iter()
        .enumerate()
        .flat_map(|(track, steps)| steps.iter().map(move |&(tick, step)| (track, tick, step)))
        .collect();
    steps.sort_by_key(|&(_, tick, _)| tick);
    /// The track and tick of the note that sounds, and the tracks of those it displaced.
    type Strikes = (Option<(usize, u64)>, Vec<usize>);
    let mut keys: HashMap<_, Strikes> = HashMap::new();
    steps.retain(|&(track, tick, step)| {
        let Step::Midi(LiveEvent::Midi {
            channel,
            message: message @ (NoteOn { key, vel } | NoteOff { key, vel }),
        }) = step
        else {
            return true;
        };
        let (sounding, displaced) = keys.entry((channel, key)).or_default();
        if matches!(message, NoteOn { .. }) && vel > 0 {
            displaced.extend(sounding.replace((track, tick)).map(|(old_track, _)| old_track));
            return true;
        }
        let may_be_stale =
            sounding.is_some_and(|(own_track, own_tick)| own_track != track || own_tick == tick);
        let stale = displaced.iter().rposition(|&old_track| old_track == track).filter(|_| may_be_stale);
        match stale {
            Some(index) => _ = displaced.remove(index),
            None => (*sounding, *displaced) = (None, Vec::new()),
        }
        stale.is_none()
    });
    steps.into_iter().map(|(_, tick, step)| (tick, step)).collect()
}

struct Player {
    decoder: Decoder,
    division: Division,
    has_clock: bool,
    time_s: f64,
    cues: Vec<Timed>,
    pulses: u64,
}

impl Player {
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
            while self.has_clock && self.pulses < MOST_PULSES {
                let beats_ahead = (self.pulses - first_pulse) as f64 / PULSES_PER_BEAT as f64 - beats;
                if beats_ahead >= elapsed_beats - 1e-9 {
                    break;
                }
                self.send(
                    self.time_s + beats_ahead.max(0.0) * beat_s,
                    LiveEvent::Realtime(SystemRealtime::TimingClock),
                );
                self.pulses += 1;
            }
            (self.time_s, beats) = (self.time_s + elapsed_s, beats + elapsed_beats);
            match step {
                Step::Midi(LiveEvent::Realtime(_)) if !self.has_clock => {}
                Step::Midi(message) => self.send(self.time_s, message),
                Step::Tempo { beat_us } => {
                    beat_s = f64::from(beat_us) / 1e6;
                    if self.has_clock {
                        self.keep(self.time_s, |decoder, cues| {
                            decoder.state_tempo((60.0 / beat_s) as f32, cues)
                        });
                    }
                }
                Step::Other => {}
            }
        }
        self.keep(self.time_s, |decoder, cues| decoder.forget(0, cues));
    }

    fn send(&mut self, time_s: f64, message: LiveEvent) {
        self.keep(time_s, |decoder, cues| decoder.decode(0, time_s, message, cues));
    }

    fn keep(&mut self, time_s: f64, decode: impl FnOnce(&mut Decoder, &mut Vec<Cue>)) {
        let mut cues = Vec::new();
        decode(&mut self.decoder, &mut cues);
        self.cues.extend(cues.into_iter().map(|cue| (time_s, cue)));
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

//! Standard MIDI files.

use std::collections::HashMap;
use std::path::Path;

use graph_compiler::{Cue, EventKind};
use midly::MidiMessage::{NoteOff, NoteOn};
use midly::live::{LiveEvent, SystemRealtime};

use super::Decoder;
use super::clock::PULSES_PER_BEAT;
use super::track::{self, Step};
use crate::failure::{Failure, Result};
use crate::performance::Timed;

const DEFAULT_BEAT_US: u32 = 500_000;
/// More than a day at 120 BPM.
const MOST_PULSES: u64 = 5_000_000;

#[derive(Default)]
pub struct Song {
    /// In order of time. Each note has its duration.
    pub cues: Vec<Timed>,
    /// What was wrong with the file, and was got round.
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy)]
enum Division {
    TicksPerBeat(f64),
    TicksPerSecond(f64),
}

/// With `has_clock`, the song also sends a MIDI clock at its tempo.
pub fn read(path: &Path, decoder: Decoder, has_clock: bool) -> Result<Song> {
    let bytes = graph_compiler::read_bytes(path).map_err(|cause| Failure::reading(path, cause))?;
    let mut song = parse(&bytes, decoder, has_clock).map_err(|cause| Failure::reading(path, cause))?;
    song.warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
    Ok(song)
}

pub(super) fn parse(bytes: &[u8], decoder: Decoder, has_clock: bool) -> std::result::Result<Song, String> {
    // RMID and MacBinary files wrap the real one.
    let Some(start) = bytes.windows(4).take(1024).position(|id| id == b"MThd") else {
        return Err(format!(
            "not a MIDI file: {}",
            if bytes.is_empty() { "it is empty" } else { "it has no `MThd` header" }
        ));
    };
    let (_, header, mut at) = chunk(bytes, start).ok_or("not a MIDI file: its header is cut off")?;
    let &[[0, format], count, division, ..] = header.as_chunks().0 else {
        return Err("not a MIDI file: its header is damaged".into());
    };
    let division = read_division(division).ok_or("its header gives no valid time division")?;
    if format > 2 {
        return Err(format!("it is of type {format}, and only types 0, 1 and 2 exist"));
    }

    let (mut tracks, mut warnings) = (Vec::new(), Vec::new());
    while at < bytes.len() {
        match chunk(bytes, at) {
            Some((b"MTrk", contents, next)) => {
                let (steps, flaw) = track::read(contents);
                tracks.push(steps);
                warnings.extend(flaw.map(|(offset, flaw)| {
                    format!("track {}, byte {}: {flaw}", tracks.len(), at + 8 + offset)
                }));
                at = next;
            }
            other => {
                // Its length is trusted only if a track, or the end, comes next.
                let next_track = bytes[at..]
                    .windows(8)
                    .position(|header| header.starts_with(b"MTrk"))
                    .map_or(bytes.len(), |skip| at + skip);
                let known = other.filter(|&(id, _, next)| {
                    id.is_ascii()
                        && (next == bytes.len()
                            || bytes.get(next..).is_some_and(|rest| rest.starts_with(b"MTrk")))
                });
                warnings.push(match known {
                    Some((id, ..)) => {
                        format!("byte {at}: the unknown chunk `{}` is skipped", id.escape_ascii())
                    }
                    None => format!("byte {at}: {} stray byte(s) are skipped", next_track - at),
                });
                at = known.map_or(next_track, |(.., next)| next);
            }
        }
    }
    let promised = usize::from(u16::from_be_bytes(count));
    if tracks.is_empty() && promised > 0 {
        return Err("it ends before its first track".into());
    } else if tracks.len() != promised {
        warnings.push(format!("its header counts {promised} track(s), but it has {}", tracks.len()));
    }

    let mut player = Player { decoder, division, has_clock, time_s: 0.0, cues: Vec::new(), pulses: 0 };
    tracks
        .chunks(if format == 2 { 1 } else { tracks.len().max(1) })
        .for_each(|together| player.play(merge(together)));
    add_durations(&mut player.cues);
    Ok(Song { cues: player.cues, warnings })
}

/// Its id, as much of its contents as there is, and where the next one starts.
fn chunk(bytes: &[u8], at: usize) -> Option<(&[u8; 4], &[u8], usize)> {
    let (id, rest) = bytes[at..].split_first_chunk()?;
    let (len, rest) = rest.split_first_chunk()?;
    let len = u32::from_be_bytes(*len) as usize;
    Some((id, &rest[..len.min(rest.len())], (at + 8).saturating_add(len)))
}

fn read_division([high, low]: [u8; 2]) -> Option<Division> {
    let frames_per_s = match high.cast_signed() {
        0.. => {
            return (high | low > 0).then(|| Division::TicksPerBeat(u16::from_be_bytes([high, low]).into()));
        }
        -29 => 30_000.0 / 1001.0,
        negated @ (-24 | -25 | -30) => -f64::from(negated),
        _ => return None,
    };
    (low > 0).then(|| Division::TicksPerSecond(frames_per_s * f64::from(low)))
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

impl Song {
    pub fn has_notes(&self) -> bool {
        self.cues.iter().any(|(_, cue)| matches!(cue, Cue::Note(event) if event.kind == EventKind::On))
    }
}

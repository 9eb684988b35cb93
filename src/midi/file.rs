//! Standard MIDI files.

use std::collections::HashMap;
use std::path::Path;

use graph_compiler::EventKind;
use midly::{Format, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind};

use super::{Decoder, Message};
use crate::failure::{Failure, Result};
use crate::performance::Timed;

const DEFAULT_BEAT_S: f64 = 0.5;

/// The notes of a file, each with its duration. Their ids count up from `first_id`.
pub fn read(path: &Path, first_id: u32) -> Result<Vec<Timed>> {
    let bytes = std::fs::read(path).map_err(|cause| Failure::reading(path, cause))?;
    if !(bytes.starts_with(b"MThd") || bytes.starts_with(b"RIFF")) {
        let cause = if bytes.is_empty() { "it is empty" } else { "it does not start with `MThd`" };
        return Err(Failure::reading(path, format!("not a MIDI file: {cause}")));
    }
    let smf = Smf::parse(&bytes)
        .map_err(|cause| Failure::reading(path, format!("not a MIDI file: {}", cause.kind().message())))?;
    if matches!(smf.header.timing, Timing::Metrical(ticks) if ticks == 0)
        || matches!(smf.header.timing, Timing::Timecode(_, 0))
    {
        return Err(Failure::reading(path, "its header gives a time division of 0"));
    }

    let (mut decoder, mut events, mut end_s) = (Decoder::new(first_id), Vec::new(), 0.0);
    let together = if smf.header.format == Format::Sequential { 1 } else { smf.tracks.len().max(1) };
    for tracks in smf.tracks.chunks(together) {
        end_s = play_together(tracks, smf.header.timing, end_s, |time_s, message| {
            decoder.decode(message, |event| events.push((time_s, event)));
        });
        decoder.release(|_, _| true, |event| events.push((end_s, event)));
    }
    add_durations(&mut events);
    Ok(events)
}

/// Gives each message with its time, and returns the time at which the last track ends.
fn play_together(
    tracks: &[Vec<TrackEvent>],
    timing: Timing,
    start_s: f64,
    mut play: impl FnMut(f64, Message),
) -> f64 {
    let mut merged = Vec::new();
    for track in tracks {
        let mut tick = 0;
        merged.extend(track.iter().map(|event| {
            tick += u64::from(event.delta.as_int());
            (tick, event.kind)
        }));
    }
    merged.sort_by_key(|&(tick, _)| tick);

    let (mut time_s, mut last_tick, mut beat_s) = (start_s, 0, DEFAULT_BEAT_S);
    for (tick, kind) in merged {
        let tick_s = match timing {
            Timing::Metrical(ticks_per_beat) => beat_s / f64::from(ticks_per_beat.as_int()),
            Timing::Timecode(frames_per_s, ticks) => {
                1.0 / f64::from(frames_per_s.as_f32()) / f64::from(ticks)
            }
        };
        time_s += (tick - std::mem::replace(&mut last_tick, tick)) as f64 * tick_s;
        match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(beat_us)) => beat_s = f64::from(beat_us.as_int()) / 1e6,
            TrackEventKind::Midi { channel, message } => {
                play(time_s, Message { source: 0, channel: channel.into(), content: message })
            }
            _ => {}
        }
    }
    time_s
}

fn add_durations(events: &mut [Timed]) {
    let offs = events.iter().filter(|(_, event)| event.kind == EventKind::Off);
    let ends: HashMap<_, _> = offs.map(|&(time_s, event)| (event.id, time_s)).collect();
    let mut durations = HashMap::new();
    for (time_s, event) in events {
        event.duration_s =
            Some(*durations.entry(event.id).or_insert_with(|| (ends[&event.id] - *time_s) as f32));
    }
}

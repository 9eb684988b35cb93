//! The MIDI file of `render --midi-out`.

use std::io::BufWriter;

use midly::{Format, Header, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind};

use super::encoder::Outgoing;
use crate::failure::Result;
use crate::files::Draft;

const TICKS_PER_BEAT: u16 = 9600;
/// A file with no tempo is at 120 BPM.
const BEATS_PER_S: f64 = 2.0;

pub fn write(draft: &Draft, messages: &[Outgoing]) -> Result<()> {
    let (mut track, mut last_tick) = (Vec::new(), 0);
    for &(time_s, channel, message) in messages {
        let tick = ((time_s * BEATS_PER_S * f64::from(TICKS_PER_BEAT)).round() as u32).max(last_tick);
        let delta = midly::num::u28::try_from(tick - std::mem::replace(&mut last_tick, tick))
            .ok_or_else(|| draft.failure("a pause is too long for a MIDI file"))?;
        track.push(TrackEvent { delta, kind: TrackEventKind::Midi { channel: channel.into(), message } });
    }
    track.push(TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(MetaMessage::EndOfTrack) });
    let smf = Smf {
        header: Header::new(Format::SingleTrack, Timing::Metrical(TICKS_PER_BEAT.into())),
        tracks: vec![track],
    };
    let mut writer = BufWriter::new(draft.file()?);
    smf.write_std(&mut writer)
        .and_then(|()| std::io::Write::flush(&mut writer))
        .map_err(|cause| draft.failure(cause))
}

//! Reads one track of a MIDI file as forgivingly as players do. midly's own reader drops the rest of a track,
//! unannounced, at the first irregular byte.

use graph_compiler::transport::Metre;
use midly::live::LiveEvent;

use super::parser::data_len;

const META: u8 = 0xff;
const END_OF_TRACK: u8 = 0x2f;
const TEMPO: u8 = 0x51;
const TIME_SIGNATURE: u8 = 0x58;

#[derive(Clone, Copy)]
pub(super) enum Step {
    Midi(LiveEvent<'static>),
    Tempo {
        beat_us: u32,
    },
    Metre(Metre),
    /// Anything that only takes time.
    Other,
}

/// An offset in the track, and what is wrong there.
type Flaw = (usize, String);

struct Track<'a> {
    bytes: &'a [u8],
    at: usize,
    running_status: Option<u8>,
    /// The first flaw that was found.
    flaw: Option<Flaw>,
}

/// Each step with its tick, and the first thing that was wrong.
pub(super) fn read(bytes: &[u8]) -> (Vec<(u64, Step)>, Option<Flaw>) {
    let (mut track, mut steps, mut tick) =
        (Track { bytes, at: 0, running_status: None, flaw: None }, Vec::new(), 0);
    loop {
        let start = track.at;
        let Some((delta, (step, is_last))) = track.number().and_then(|delta| Some((delta, track.step()?)))
        else {
            track.note_flaw(
                start,
                if start == bytes.len() { "it has no end marker" } else { "it is cut off or damaged" }.into(),
            );
            break;
        };
        tick += u64::from(delta);
        steps.push((tick, step));
        if is_last {
            break;
        }
    }
    (steps, track.flaw)
}

impl<'a> Track<'a> {
    fn note_flaw(&mut self, at: usize, flaw: String) {
        self.flaw.get_or_insert((at, flaw));
    }

    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        let taken = self.bytes[self.at..].get(..count)?;
        self.at += count;
        Some(taken)
    }

    /// A variable-length quantity: seven bits a byte, in at most four bytes.
    fn number(&mut self) -> Option<u32> {
        let len = self.bytes[self.at..].iter().take(4).position(|byte| *byte < 0x80)? + 1;
        Some(self.take(len)?.iter().fold(0, |number, byte| number << 7 | u32::from(byte & 0x7f)))
    }

    fn sized(&mut self) -> Option<&'a [u8]> {
        let len = self.number()?;
        self.take(len as usize)
    }

    /// Also gives whether the step ends the track.
    fn step(&mut self) -> Option<(Step, bool)> {
        let (start, first) = (self.at, *self.bytes.get(self.at)?);
        // Running status is kept across meta events, as files in the wild expect.
        let status = if first < 0x80 { self.running_status } else { Some(self.take(1)?[0]) };
        let step = match status {
            Some(META) => match (self.take(1)?[0], self.sized()?) {
                (END_OF_TRACK, _) => return Some((Step::Other, true)),
                (TEMPO, &[high, middle, low]) if high | middle | low > 0 => {
                    Step::Tempo { beat_us: u32::from_be_bytes([0, high, middle, low]) }
                }
                (TIME_SIGNATURE, &[count, halvings @ ..8, ..]) => {
                    Metre::new(count.into(), 1 << halvings).map_or(Step::Other, Step::Metre)
                }
                _ => Step::Other,
            },
            Some(0xf0 | 0xf7) => self.sized().map(|_| Step::Other)?,
            Some(status @ ..0xf0) => {
                self.running_status = Some(status);
                let data = self.take(data_len(status))?;
                if data.iter().any(|&byte| byte >= 0x80) {
                    self.note_flaw(start, "a value is above 127".into());
                }
                let message: Vec<_> =
                    [status].into_iter().chain(data.iter().map(|&byte| byte.min(127))).collect();
                LiveEvent::parse(&message).map_or(Step::Other, |message| Step::Midi(message.to_static()))
            }
            stray => {
                self.take(stray.map_or(1, data_len))?;
                self.note_flaw(start, format!("the stray byte {first:#04x} is skipped"));
                Step::Other
            }
        };
        Some((step, false))
    }
}

//! What a WAV or AIFF file says about how to play it. Whatever is damaged counts as absent.

use std::ops::Range;

#[derive(Default)]
pub struct Marks {
    /// The MIDI key at which it plays at its own speed, with its fraction.
    pub root_key: Option<f32>,
    pub loop_frames: Option<Range<usize>>,
    /// For a wavetable, the length of each wave.
    pub cycle_frames: Option<usize>,
}

impl Marks {
    pub fn read(file: &[u8], frames: usize) -> Self {
        let mut marks = match file.first_chunk() {
            Some(b"RIFF") => Self::of_wav(file),
            Some(b"FORM") => Self::of_aiff(file),
            _ => Self::default(),
        };
        marks.root_key = marks.root_key.filter(|key| (1.0..128.0).contains(key));
        let within = marks.loop_frames.map(|range| range.start..range.end.min(frames));
        Self { loop_frames: within.filter(|range| range.len() > 1), ..marks }
    }

    fn of_wav(file: &[u8]) -> Self {
        let find = |id| chunk(file, id, u32::from_le_bytes);
        let words = find(b"smpl").unwrap_or_default().as_chunks().0;
        let word = |index: usize| words.get(index).map(|&bytes| u32::from_le_bytes(bytes));
        // The loop's last frame is part of it.
        let first_loop = word(11).zip(word(12)).filter(|_| word(7) > Some(0));
        let cycle = find(b"clm ")
            .and_then(|text| str::from_utf8(text.strip_prefix(b"<!>")?.get(..4)?).ok()?.trim().parse().ok());
        Self {
            root_key: word(3)
                .zip(word(4))
                .map(|(key, fraction)| key as f32 + fraction as f32 / 2f32.powi(32)),
            loop_frames: first_loop.map(|(first, last)| first as usize..(last as usize).saturating_add(1)),
            cycle_frames: cycle,
        }
    }

    fn of_aiff(file: &[u8]) -> Self {
        let find = |id| chunk(file, id, u32::from_be_bytes);
        let Some(&[key, cents, _, _, _, _, _, _, _, loop_mode, from_high, from_low, to_high, to_low, ..]) =
            find(b"INST")
        else {
            return Self::default();
        };
        let marker = |id: [u8; 2]| {
            let mut rest = find(b"MARK")?.get(2..)?;
            // Each has an id, a frame, and a name that is padded to an even length with its count.
            while rest.first_chunk()? != &id {
                rest = rest.get(6 + (1 + usize::from(*rest.get(6)?)).next_multiple_of(2)..)?;
            }
            Some(u32::from_be_bytes(*rest[2..].first_chunk()?) as usize)
        };
        let ends = marker([from_high, from_low]).zip(marker([to_high, to_low])).filter(|_| loop_mode != 0);
        // The cents say how far to retune it, so the sound itself is that far the other way.
        let root_key = Some(f32::from(key) - f32::from(cents as i8) / 100.0);
        Self { root_key, loop_frames: ends.map(|(start, end)| start..end), cycle_frames: None }
    }
}

/// The body of the first chunk with this id.
fn chunk<'a>(file: &'a [u8], id: &[u8; 4], read_size: fn([u8; 4]) -> u32) -> Option<&'a [u8]> {
    let mut rest = file.get(12..)?;
    loop {
        let (&[own_id, size], body) = (rest.first_chunk::<8>()?.as_chunks().0, &rest[8..]) else {
            return None;
        };
        let (own, after) = body.split_at_checked(read_size(size) as usize)?;
        if own_id == *id {
            return Some(own);
        }
        // Not every writer pads a chunk of odd size.
        rest = after.strip_prefix(&[0]).filter(|_| own.len() % 2 == 1).unwrap_or(after);
    }
}

//! What symphonia's WAV reader refuses: RF64, sizes left open, chunks with no padding, unusual sample sizes and more
//! than 26 channels. Such a header is read here, and symphonia is given a plain one in its place.

use std::io::{self, BufRead, Read};

const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
const EXTENSIBLE: u16 = 0xfffe;

pub struct WavHeader {
    /// The header to give symphonia. Unless the sound is coded in blocks, it declares all samples as one channel.
    pub plain: Vec<u8>,
    /// The true number of channels, if `plain` declares one in their place.
    pub channels: Option<usize>,
    pub frame_bytes: Option<u64>,
    /// The most bytes of sound that follow.
    pub data_bytes: u64,
    pub is_24_bits_in_32: bool,
}

pub fn is_wav(start: &[u8; 12]) -> bool {
    matches!(&start[..4], b"RIFF" | b"RF64" | b"BW64") && start.ends_with(b"WAVE")
}

/// Reads up to the first sample.
pub fn read(file: &mut impl BufRead) -> io::Result<WavHeader> {
    let (_, whole_size) = chunk_header(file)?;
    file.read_exact(&mut [0; 4])?;
    let (mut format, mut long_size, mut position) = (None, None, 4);
    loop {
        let (id, size) = chunk_header(file)?;
        position += 8;
        if id == *b"data" {
            // A writer that cannot seek leaves the sizes at 0 or at their maximum.
            let is_open_ended = size == u32::MAX
                || size == 0 && (u64::from(whole_size) <= position || whole_size == u32::MAX);
            let format: Vec<u8> = format
                .ok_or_else(|| io::Error::other("not a WAV file: its sound comes before any `fmt ` chunk"))?;
            let data_bytes = if is_open_ended { long_size.unwrap_or(u64::MAX) } else { size.into() };
            return simplify(&format, data_bytes).map_err(io::Error::other);
        }
        let (mut body, mut fields) = (file.take(size.into()), Vec::new());
        (&mut body).take(256).read_to_end(&mut fields)?;
        io::copy(&mut body, &mut io::sink())?;
        match (&id, fields.as_chunks().0) {
            (b"fmt ", _) => format = Some(fields),
            // RF64's sizes of the file and of the sound, which are 0 until the writer has finished.
            (b"ds64", &[whole, data, ..]) if whole != [0; 8] => long_size = Some(u64::from_le_bytes(data)),
            _ => {}
        }
        // Not every writer pads a chunk of odd size.
        let padding = usize::from(size % 2 == 1 && file.fill_buf()?.first() == Some(&0));
        file.consume(padding);
        position += u64::from(size) + padding as u64;
    }
}

fn chunk_header(file: &mut impl Read) -> io::Result<([u8; 4], u32)> {
    let mut halves = [[0; 4]; 2];
    file.read_exact(halves.as_flattened_mut())?;
    Ok((halves[0], u32::from_le_bytes(halves[1])))
}

fn simplify(format: &[u8], data_bytes: u64) -> Result<WavHeader, String> {
    let words: Vec<_> = format.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
    let &[tag, channels, rate_low, rate_high, _, _, frame_bytes, bits, ..] = &words[..] else {
        return Err("not a WAV file: its `fmt ` chunk is too short".into());
    };
    // A sample may have more room than its bits need, and then stands in the upper part.
    let bytes = frame_bytes.checked_div(channels).ok_or("its header gives 0 channels")?.max(bits.div_ceil(8));
    let tag = words.get(12).copied().filter(|_| tag == EXTENSIBLE).unwrap_or(tag);
    let is_in_blocks = match (tag, bytes) {
        (INTEGER, 1..=4) | (FLOAT, 4 | 8) | (A_LAW | MU_LAW, 1) => false,
        (INTEGER | FLOAT, _) => {
            return Err(format!("its samples have {} bits, which cannot be read", 8 * u32::from(bytes)));
        }
        _ => true,
    };
    let words_given =
        if is_in_blocks { &words[..] } else { &[tag, 1, rate_low, rate_high, 0, 0, bytes, 8 * bytes, 0] };
    let fields: Vec<_> = words_given.iter().flat_map(|word| word.to_le_bytes()).collect();
    let (open, size) = (u32::MAX.to_le_bytes(), (fields.len() as u32).to_le_bytes());
    let data_size = u32::try_from(data_bytes).unwrap_or(u32::MAX).to_le_bytes();
    Ok(WavHeader {
        plain: [&b"RIFF"[..], &open, b"WAVEfmt ", &size, &fields, b"data", &data_size].concat(),
        channels: (!is_in_blocks).then_some(channels.into()),
        frame_bytes: (!is_in_blocks).then_some(u64::from(bytes) * u64::from(channels)),
        data_bytes,
        is_24_bits_in_32: (tag, bytes) == (INTEGER, 4) && (bits == 24 || words.get(9) == Some(&24)),
    })
}

/// ALSA's recorders put 24 bits in the lower part of 32. Such samples use their lowest byte, and not their highest.
pub fn lift_low_samples(samples: &mut [f32]) {
    let whole = |sample: f32| (sample * 2f32.powi(31)) as i32;
    if samples.iter().all(|&sample| matches!(whole(sample) >> 24, -1 | 0))
        && samples.iter().any(|&sample| whole(sample) & 0xff != 0)
    {
        samples.iter_mut().for_each(|sample| *sample = (whole(*sample) << 8) as f32 / 2f32.powi(31));
    }
}

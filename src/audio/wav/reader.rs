//! Reading WAV files as recorders and pipes leave them, which is often not quite as the format says.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use graph_compiler::{Frame, Quota};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler};

use crate::failure::{Failure, Result};

/// The first two channels of a file, at `sample_rate_hz`. A mono file gives both.
pub fn read(path: &Path, sample_rate_hz: u32) -> Result<Vec<Frame>> {
    let read = || {
        let file = File::open(path)?;
        let size = file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
        decode(&mut BufReader::new(file), size, sample_rate_hz)
    };
    read().map_err(|cause| match cause.kind() {
        io::ErrorKind::UnexpectedEof => {
            Failure::reading(path, "not a whole WAV file: it ends before its sound")
        }
        _ => Failure::reading(path, cause),
    })
}

struct Format {
    sample_rate_hz: u32,
    frame_bytes: usize,
    sample_bytes: usize,
    sample: fn(&[u8]) -> f32,
    is_24_bits_in_32: bool,
}

/// `file_bytes` is unknown for a pipe.
fn decode(file: &mut impl BufRead, file_bytes: Option<u64>, to_hz: u32) -> io::Result<Vec<Frame>> {
    let (format, data_bytes) = read_header(file)?;
    // While it is resampled, it is held at both rates.
    let copies = if format.sample_rate_hz == to_hz {
        1.0
    } else {
        1.0 + f64::from(to_hz) / f64::from(format.sample_rate_hz)
    };
    let most_frames =
        ((u64::from(Quota::MemoryMib.get()) << 20) as f64 / copies) as u64 / size_of::<Frame>() as u64;
    let too_long = || {
        let most_s = most_frames / u64::from(format.sample_rate_hz);
        io::Error::other(format!(
            "it is longer than the {most_s} s that fit in memory; {}",
            Quota::MemoryMib.advice()
        ))
    };
    let expected_frames = file_bytes.map_or(0, |bytes| bytes.min(data_bytes) / format.frame_bytes as u64);
    if expected_frames > most_frames {
        return Err(too_long());
    }
    let (mut data, mut bytes, mut frames) = (file.take(data_bytes), vec![0; format.frame_bytes], Vec::new());
    frames.try_reserve_exact(expected_frames as usize)?;
    loop {
        match data.read_exact(&mut bytes) {
            // A last frame that is cut off is dropped.
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => break,
            Ok(()) if frames.len() as u64 == most_frames => return Err(too_long()),
            other => other?,
        }
        let second = &bytes[format.sample_bytes.min(format.frame_bytes - format.sample_bytes)..];
        let pair = [&bytes[..], second].map(|bytes| (format.sample)(&bytes[..format.sample_bytes]));
        frames.try_reserve(1)?;
        frames.push(pair.map(|sample| if sample.is_finite() { sample } else { 0.0 }));
    }
    if format.is_24_bits_in_32 {
        lift_low_samples(frames.as_flattened_mut());
    }
    if format.sample_rate_hz == to_hz || frames.is_empty() {
        return Ok(frames);
    }
    resample(&frames, format.sample_rate_hz, to_hz).map_err(|cause| io::Error::other(cause.to_string()))
}

/// ALSA's recorders put 24 bits in the lower part of 32. It shows in a lowest byte that is used, and a highest that is not.
fn lift_low_samples(samples: &mut [f32]) {
    let whole = |sample: f32| (sample * 2f32.powi(31)) as i32;
    if samples.iter().all(|&sample| matches!(whole(sample) >> 24, -1 | 0))
        && samples.iter().any(|&sample| whole(sample) & 0xff != 0)
    {
        samples.iter_mut().for_each(|sample| *sample = (whole(*sample) << 8) as f32 / 2f32.powi(31));
    }
}

/// Reads up to the first sample, and also gives the most bytes of sound that follow.
fn read_header(file: &mut impl BufRead) -> io::Result<(Format, u64)> {
    let (id, whole_size) = chunk_header(file)?;
    let mut form = [0; 4];
    if matches!(&id, b"RIFF" | b"RF64" | b"BW64") {
        file.read_exact(&mut form)?;
    }
    if form != *b"WAVE" {
        return Err(io::Error::other("not a WAV file: it does not begin with RIFF and WAVE"));
    }
    let (mut format, mut position) = (None, 4);
    loop {
        let (id, size) = chunk_header(file)?;
        position += 8;
        if id == *b"data" {
            // A writer that cannot go back leaves its sizes at nothing, or at as much as they can be.
            let is_open_ended = size == u32::MAX
                || size == 0 && (u64::from(whole_size) <= position || whole_size == u32::MAX);
            let format = format
                .ok_or_else(|| io::Error::other("not a WAV file: its sound comes before any `fmt ` chunk"))?;
            return Ok((format, if is_open_ended { u64::MAX } else { size.into() }));
        }
        let mut body = file.take(size.into());
        if id == *b"fmt " {
            let mut fields = Vec::new();
            (&mut body).take(40).read_to_end(&mut fields)?;
            format = Some(Format::parse(&fields).map_err(io::Error::other)?);
        }
        io::copy(&mut body, &mut io::sink())?;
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

impl Format {
    fn parse(fields: &[u8]) -> std::result::Result<Self, String> {
        const INTEGER: u16 = 1;
        const FLOAT: u16 = 3;
        const EXTENSIBLE: u16 = 0xfffe;
        let words: Vec<_> = fields.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
        let &[tag, channels, rate_low, rate_high, _, _, frame_bytes, bits, ..] = &words[..] else {
            return Err("not a WAV file: its `fmt ` chunk is too short".into());
        };
        let (sample_rate_hz, channels) =
            (u32::from(rate_high) << 16 | u32::from(rate_low), usize::from(channels));
        if !(1_000..=768_000).contains(&sample_rate_hz) || channels == 0 {
            return Err(format!("its header gives {channels} channels at {sample_rate_hz} Hz"));
        }
        // A sample may have more room than its bits need, and then stands in the upper part.
        let sample_bytes = (usize::from(frame_bytes) / channels).max(usize::from(bits).div_ceil(8));
        let tag = words.get(12).copied().filter(|_| tag == EXTENSIBLE).unwrap_or(tag);
        let sample: fn(&[u8]) -> f32 = match (tag, sample_bytes) {
            (INTEGER, 1) => |bytes| f32::from(bytes[0]) / 128.0 - 1.0,
            (INTEGER, 2..=4) => |bytes| {
                bytes.iter().fold(0, |whole, &byte| whole >> 8 | u32::from(byte) << 24).cast_signed() as f32
                    / 2f32.powi(31)
            },
            (FLOAT, 4) => |bytes| bytes.try_into().map_or(0.0, f32::from_le_bytes),
            (FLOAT, 8) => |bytes| bytes.try_into().map_or(0.0, f64::from_le_bytes) as f32,
            (INTEGER | FLOAT, _) => {
                return Err(format!("its samples have {} bits, which cannot be read", 8 * sample_bytes));
            }
            _ => return Err(format!("it is compressed (format {tag}); save it as PCM or as floats")),
        };
        let is_24_bits_in_32 =
            (tag, sample_bytes) == (INTEGER, 4) && (bits == 24 || words.get(9) == Some(&24));
        Ok(Self {
            sample_rate_hz,
            frame_bytes: sample_bytes * channels,
            sample_bytes,
            sample,
            is_24_bits_in_32,
        })
    }
}

fn resample(
    frames: &[Frame],
    from_hz: u32,
    to_hz: u32,
) -> std::result::Result<Vec<Frame>, Box<dyn std::error::Error>> {
    let mut resampler = Fft::<f32>::new(from_hz as usize, to_hz as usize, 1024, 2, FixedSync::Input)?;
    let input = InterleavedSlice::new(frames.as_flattened(), 2, frames.len())?;
    let mut output = vec![[0.0; 2]; resampler.process_all_needed_output_len(frames.len())];
    let room = output.len();
    let mut written = InterleavedSlice::new_mut(output.as_flattened_mut(), 2, room)?;
    let (_, count) = resampler.process_all_into_buffer(&input, &mut written, frames.len(), None)?;
    output.truncate(count);
    Ok(output)
}

#[cfg(test)]
mod tests {
    use super::*;

    const WANTED: [Frame; 2] = [[0.5, -0.25], [-1.0, 0.0]];

    fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
        [id, &(body.len() as u32).to_le_bytes()[..], body].concat()
    }

    fn format(tag: u16, channels: u16, bytes: u16, more: &[u16]) -> Vec<u8> {
        let words = [tag, channels, 48_000, 0, 0, 0, channels * bytes, 8 * bytes];
        chunk(b"fmt ", &words.iter().chain(more).flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
    }

    fn riff(chunks: &[&[u8]]) -> Vec<u8> {
        chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
    }

    fn data<const N: usize>(encode: impl Fn(f32) -> [u8; N]) -> Vec<u8> {
        chunk(b"data", &WANTED.as_flattened().iter().flat_map(|&sample| encode(sample)).collect::<Vec<_>>())
    }

    fn with_size(mut chunk: Vec<u8>, size: u32) -> Vec<u8> {
        chunk[4..8].copy_from_slice(&size.to_le_bytes());
        chunk
    }

    fn examples() -> Vec<(&'static str, Vec<u8>)> {
        let (plain, words) =
            (format(1, 2, 2, &[]), data(|sample| ((sample * 32_768.0) as i16).to_le_bytes()));
        let (longs, floats) =
            (data(|sample| ((sample * 2f32.powi(31)) as i32).to_le_bytes()), data(f32::to_le_bytes));
        let extensible = |tag, valid_bits| {
            format(0xfffe, 2, 4, &[22, valid_bits, 3, 0, tag, 0, 0, 0x10, 0x80, 0xaa00, 0x3800, 0x719b])
        };
        let streamed = |size| with_size(riff(&[&plain, &with_size(words.clone(), size)]), size);
        let (odd, surround) = (chunk(b"LIST", b"odd"), [0xc0, 0x60, 1, 2, 3, 4, 0, 0x80, 5, 6, 7, 8]);
        vec![
            ("8 bits", riff(&[&format(1, 2, 1, &[]), &data(|sample| [(128.0 + sample * 128.0) as u8])])),
            ("16 bits", riff(&[&plain, &words])),
            (
                "24 bits",
                riff(&[&format(1, 2, 3, &[0]), &data(|sample| [0, 0, (sample * 128.0) as i8 as u8])]),
            ),
            ("32 bits", riff(&[&format(1, 2, 4, &[]), &longs])),
            ("floats", riff(&[&format(3, 2, 4, &[0]), &chunk(b"fact", &[2, 0, 0, 0]), &floats])),
            ("doubles", riff(&[&format(3, 2, 8, &[]), &data(|sample| f64::from(sample).to_le_bytes())])),
            ("24 bits in 32", riff(&[&extensible(1, 24), &longs])),
            ("extensible floats", riff(&[&extensible(3, 32), &floats])),
            ("six channels", riff(&[&format(1, 6, 1, &[]), &chunk(b"data", &surround)])),
            ("streamed, with no sizes", streamed(0)),
            ("streamed, with the largest", streamed(u32::MAX)),
            ("streamed, as by SoX", streamed(0x7fff_f000)),
            (
                "other chunks",
                riff(&[&chunk(b"JUNK", &[0; 28]), &plain, &odd, &[0], &words, &chunk(b"id3 ", &[9; 16])]),
            ),
            ("an odd chunk with no padding", riff(&[&plain, &odd, &words])),
            ("a frame cut off", riff(&[&plain, &with_size(words.clone(), 12), &[1, 2, 3]])),
        ]
    }

    #[test]
    fn every_usual_form_gives_the_same_frames() {
        for (name, file) in examples() {
            assert_eq!(decode(&mut &file[..], None, 48_000).unwrap(), WANTED, "{name}");
        }
        let empty = riff(&[&format(1, 2, 2, &[]), &chunk(b"data", &[]), &chunk(b"LIST", &[9; 16])]);
        assert!(decode(&mut &empty[..], None, 48_000).unwrap().is_empty());
    }

    #[test]
    fn samples_of_24_bits_may_stand_at_either_end_of_32() {
        let mut header = format(1, 2, 4, &[]);
        header[22] = 24;
        let read = |samples: [i32; 2]| {
            let file = riff(&[&header, &chunk(b"data", samples.map(i32::to_le_bytes).as_flattened())]);
            decode(&mut &file[..], None, 48_000).unwrap()[0].map(|sample| sample * 2f32.powi(23))
        };
        for samples in [[3 << 8, -5 << 8], [3, -5], [3, -5 & 0xff_ffff]] {
            assert_eq!(read(samples), [3.0, -5.0]);
        }
    }

    #[test]
    fn what_cannot_be_read_is_refused_with_the_cause() {
        let sound = with_size(chunk(b"data", &[0; 4]), u32::MAX);
        for (file, size, cause) in [
            (riff(&[&format(7, 1, 1, &[]), &sound]), None, "compressed (format 7)"),
            (riff(&[&format(3, 1, 2, &[]), &sound]), None, "have 16 bits"),
            (riff(&[&format(1, 0, 2, &[]), &sound]), None, "0 channels"),
            (riff(&[&sound]), None, "before any `fmt `"),
            (riff(&[&format(1, 1, 1, &[]), &sound]), Some(1 << 30), "longer than the 2796 s"),
        ] {
            let error = decode(&mut &file[..], size, 48_000).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }

    #[test]
    fn no_damage_to_a_byte_makes_it_panic_or_give_a_nan() {
        for (name, file) in examples() {
            for (place, byte) in
                (0..file.len()).flat_map(|place| [0, 1, 3, 0x7f, 0xff].map(|byte| (place, byte)))
            {
                let mut damaged = file.clone();
                damaged[place] = byte;
                // Another rate only costs a resampler.
                let rate_hz =
                    read_header(&mut &damaged[..]).map_or(48_000, |(format, _)| format.sample_rate_hz);
                for bytes in [&damaged[..], &damaged[..place]] {
                    let frames = decode(&mut { bytes }, None, rate_hz).unwrap_or_default();
                    assert!(
                        frames.as_flattened().iter().all(|sample| sample.is_finite()),
                        "{name} at {place}"
                    );
                }
            }
        }
    }
}

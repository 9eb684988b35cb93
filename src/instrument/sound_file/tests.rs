//! WAV files as recorders and pipes leave them, which is often not quite as the format says.

use std::io::{self, Cursor};

use graph_compiler::Frame;
use reedbed_nodes::sound::{self, Decoded};

use super::reader::{self, stereo};
use super::writer::{Bits, Recording};

const WANTED: [Frame; 2] = [[0.5, -0.25], [-1.0, 0.0]];

fn decode(file: &[u8]) -> io::Result<Vec<Frame>> {
    sound::decode(Cursor::new(file), 2, Some(48_000)).map(frames_of)
}

fn read(path: &std::path::Path, sample_rate_hz: u32) -> crate::failure::Result<Vec<Frame>> {
    reader::read(path, 2, sample_rate_hz).map(frames_of)
}

fn frames_of(sound: Decoded) -> Vec<Frame> {
    sound.samples.chunks(sound.channels).map(stereo).collect()
}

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
    let (plain, words) = (format(1, 2, 2, &[]), data(|sample| ((sample * 32_768.0) as i16).to_le_bytes()));
    let (longs, floats) =
        (data(|sample| ((sample * 2f32.powi(31)) as i32).to_le_bytes()), data(f32::to_le_bytes));
    let extensible = |tag, valid_bits| {
        format(0xfffe, 2, 4, &[22, valid_bits, 3, 0, tag, 0, 0, 0x10, 0x80, 0xaa00, 0x3800, 0x719b])
    };
    let streamed = |size| with_size(riff(&[&plain, &with_size(words.clone(), size)]), size);
    let (odd, surround) = (chunk(b"LIST", b"odd"), [0xc0, 0x60, 1, 2, 3, 4, 0, 0x80, 5, 6, 7, 8]);
    let rf64 = |sizes: [u64; 2], after: &[u8]| {
        let ds64 = chunk(b"ds64", &[sizes.map(u64::to_le_bytes).as_flattened(), &[0; 12]].concat());
        let file = with_size(riff(&[&ds64, &plain, &with_size(words.clone(), u32::MAX), after]), u32::MAX);
        [b"RF64", &file[4..]].concat()
    };
    let many: Vec<u8> =
        [[0xc0, 0x60], [0, 0x80]].iter().flat_map(|pair| [&pair[..], &[7; 30]].concat()).collect();
    vec![
        ("RF64, with metadata after the sound", rf64([104, 8], &chunk(b"bext", &[9; 16]))),
        ("RF64, never finished", rf64([0, 0], &[])),
        ("32 channels", riff(&[&format(1, 32, 1, &[]), &chunk(b"data", &many)])),
        ("8 bits", riff(&[&format(1, 2, 1, &[]), &data(|sample| [(128.0 + sample * 128.0) as u8])])),
        ("16 bits", riff(&[&plain, &words])),
        ("24 bits", riff(&[&format(1, 2, 3, &[0]), &data(|sample| [0, 0, (sample * 128.0) as i8 as u8])])),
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
        assert_eq!(decode(&file).unwrap(), WANTED, "{name}");
    }
    let empty = riff(&[&format(1, 2, 2, &[]), &chunk(b"data", &[]), &chunk(b"LIST", &[9; 16])]);
    assert!(decode(&empty).unwrap().is_empty());
}

#[test]
fn samples_of_24_bits_may_stand_at_either_end_of_32() {
    let mut header = format(1, 2, 4, &[]);
    header[22] = 24;
    let read = |samples: [i32; 2]| {
        let file = riff(&[&header, &chunk(b"data", samples.map(i32::to_le_bytes).as_flattened())]);
        decode(&file).unwrap()[0].map(|sample| sample * 2f32.powi(23))
    };
    for samples in [[3 << 8, -5 << 8], [3, -5], [3, -5 & 0xff_ffff]] {
        assert_eq!(read(samples), [3.0, -5.0]);
    }
}

#[test]
fn telephone_encodings_give_the_standards_values() {
    // G.711: the largest codes stand for 8031 of 8192 in μ-law, and 4032 of 4096 in A-law.
    for (tag, codes, largest) in [(7, [0x80, 0x00], 8031.0 / 8192.0), (6, [0xaa, 0x2a], 4032.0 / 4096.0)] {
        let file = riff(&[&format(tag, 2, 1, &[]), &chunk(b"data", &codes)]);
        assert_eq!(decode(&file).unwrap(), [[largest, -largest]]);
    }
}

#[test]
fn adpcm_is_read_to_its_last_block_or_as_far_as_it_goes() {
    // An IMA block of 8 bytes: a first sample and a step's index, and then eight codes that add nothing.
    let mut header = format(0x11, 1, 8, &[2, 9]);
    header[22] = 4;
    let file = riff(&[&header, &chunk(b"data", &[[0, 0x40, 0, 0, 0, 0, 0, 0]; 300].concat())]);
    assert_eq!(decode(&file).unwrap(), [[0.5; 2]; 2700]);
    assert!(decode(&file[..file.len() - 3]).unwrap().len() > 2000);
}

/// Its sound is big-endian, and its rate a float of 80 bits.
fn aiff() -> Vec<u8> {
    let chunk = |id: &[u8; 4], body: &[u8]| [id, &(body.len() as u32).to_be_bytes()[..], body].concat();
    let common = chunk(b"COMM", &[0, 2, 0, 0, 0, 2, 0, 16, 0x40, 0x0e, 0xbb, 0x80, 0, 0, 0, 0, 0, 0]);
    let sound = chunk(b"SSND", &[0, 0, 0, 0, 0, 0, 0, 0, 0x40, 0, 0xe0, 0, 0x80, 0, 0, 0]);
    chunk(b"FORM", &[b"AIFF", &common[..], &sound].concat())
}

fn written(name: &str, bits: Bits, frames: &[Frame]) -> (Vec<u8>, Vec<Frame>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let mut recording =
        Recording::new(std::fs::File::create(&path).unwrap(), &path, (48_000, 2), bits).unwrap();
    frames.chunks(64).for_each(|block| recording.write(block.as_flattened()).unwrap());
    recording.finish().unwrap();
    (std::fs::read(&path).unwrap(), read(&path, 48_000).unwrap())
}

#[test]
fn aiff_is_read() {
    assert_eq!(decode(&aiff()).unwrap(), WANTED);
}

#[test]
fn flac_holds_the_same_samples_as_wav() {
    let sound: Vec<_> =
        (0..10_001).map(|frame| [(frame as f32 * 0.01).sin() * 1.1, frame as f32 * 1e-5]).collect();
    for bits in [Bits::Int16, Bits::Int24] {
        let [(flac, from_flac), (wav, from_wav)] =
            ["a.FLAC", "a.wav"].map(|name| written(name, bits, &sound));
        assert!(flac.starts_with(b"fLaC") && flac.len() < wav.len() * 3 / 4);
        assert!(from_flac.len() == sound.len() && from_flac == from_wav);
    }
}

#[test]
fn at_16_bits_the_error_is_the_same_at_every_level_and_silence_stays_silent() {
    const STEP: f32 = 1.0 / 32_768.0;
    for steps in [0.25, -0.5, 100.0, 100.4] {
        let (_, heard) = written("a.wav", Bits::Int16, &[[steps * STEP, 0.0]; 40_000]);
        let mean = |power: i32| {
            heard.iter().map(|frame| (frame[0] / STEP - steps).powi(power)).sum::<f32>() / 40_000.0
        };
        // Rounding gives a twelfth of a step squared, and triangular noise two twelfths.
        assert!(
            mean(1).abs() < 0.01 && (mean(2) - 0.25).abs() < 0.01,
            "{steps}: {} and {}",
            mean(1),
            mean(2)
        );
        assert!(heard.iter().all(|frame| frame[1] == 0.0));
    }
}

#[test]
fn what_cannot_be_read_is_refused_with_the_cause() {
    let sound = with_size(chunk(b"data", &[0; 4]), u32::MAX);
    for (file, cause) in [
        (riff(&[&format(0x31, 1, 1, &[]), &sound]), "its encoding cannot be read"),
        (riff(&[&format(3, 1, 2, &[]), &sound]), "have 16 bits"),
        (riff(&[&format(1, 0, 2, &[]), &sound]), "0 channels"),
        (riff(&[&sound]), "before any `fmt `"),
        (b"no sound at all, but long enough to have a header".to_vec(), "nor FLAC, AIFF, Ogg or MP3"),
        (Vec::new(), "nor FLAC, AIFF, Ogg or MP3"),
    ] {
        let error = decode(&file).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let long = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&long, riff(&[&format(1, 1, 1, &[]), &sound])).unwrap();
    long.as_file().set_len(1 << 28).unwrap();
    assert!(read(long.path(), 48_000).unwrap_err().to_string().contains("longer than the 2796 s"));
}

#[test]
fn no_damage_to_a_byte_makes_it_panic_or_give_a_nan() {
    let others = [("AIFF", aiff()), ("FLAC", written("a.flac", Bits::Int16, &[WANTED; 20].concat()).0)];
    for (name, file) in examples().into_iter().chain(others) {
        // A FLAC file is mostly padding.
        let places = (0..file.len()).filter(|&place| place < 100 || place + 100 > file.len());
        for (place, byte) in places.flat_map(|place| [0, 1, 3, 0x7f, 0xff].map(|byte| (place, byte))) {
            let mut damaged = file.clone();
            damaged[place] = byte;
            for bytes in [&damaged[..], &damaged[..place]] {
                let frames = decode(bytes).unwrap_or_default();
                assert!(frames.as_flattened().iter().all(|sample| sample.is_finite()), "{name} at {place}");
            }
        }
    }
}

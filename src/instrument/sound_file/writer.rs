//! Writing WAV and FLAC files.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use flac_codec::encode::{FlacSampleWriter, Options};
use hound::{SampleFormat, WavSpec, WavWriter};

use crate::failure::{Failure, Result};

/// A WAV file with one of these extensions would deceive other programs.
const OTHER_SOUND_EXTENSIONS: &str =
    "aac ac3 aif aifc aiff alac ape au caf m4a mid midi mka mp2 mp3 mp4 oga ogg opus snd w64 webm wma wv";

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Bits {
    /// Integers, with dither
    #[value(name = "16")]
    Int16 = 16,
    /// Integers
    #[value(name = "24")]
    Int24 = 24,
    /// Floats, which keep levels above 1
    #[default]
    #[value(name = "32")]
    Float32 = 32,
}

impl Bits {
    /// A WAV file's sizes are 32-bit.
    pub fn most_frames(self, channels: usize) -> u64 {
        const HEADER_ROOM: u64 = 128;
        (u64::from(u32::MAX) - HEADER_ROOM) / (channels as u64 * self as u64 / 8)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Wav,
    Flac,
}

impl Container {
    /// By the extension.
    pub fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if OTHER_SOUND_EXTENSIONS.split(' ').any(|other| other == extension) {
            return Err(Failure::writing(
                path,
                format!("Reedbed writes sound as .wav or .flac, and not as .{extension}"),
            ));
        }
        Ok(if extension == "flac" { Self::Flac } else { Self::Wav })
    }

    pub fn most_bits(self) -> Bits {
        if self == Self::Flac { Bits::Int24 } else { Bits::Float32 }
    }
}

/// A file being written.
pub struct Recording {
    writer: Writer,
    bits: Bits,
    dither: fastrand::Rng,
    /// For messages.
    pub path: PathBuf,
}

enum Writer {
    Wav(WavWriter<BufWriter<File>>),
    Flac(Box<FlacSampleWriter<BufWriter<File>>>),
}

impl Recording {
    /// `file` will be known as `path`.
    pub fn new(
        file: File,
        path: &Path,
        (sample_rate_hz, channels): (u32, usize),
        bits: Bits,
    ) -> Result<Self> {
        // During a longer write, the threads that help with a render would fall asleep.
        let file = BufWriter::with_capacity(1 << 14, file);
        let sample_format = if bits == Bits::Float32 { SampleFormat::Float } else { SampleFormat::Int };
        let spec = WavSpec {
            channels: channels as u16,
            sample_rate: sample_rate_hz,
            bits_per_sample: bits as u16,
            sample_format,
        };
        let writer = match (Container::of(path)?, bits) {
            (Container::Wav, _) => {
                WavWriter::new(file, spec).map(Writer::Wav).map_err(|cause| cause.to_string())
            }
            (Container::Flac, Bits::Float32) => Err("a FLAC file takes 16 or 24 bits".into()),
            (Container::Flac, _) if channels > 8 => {
                Err(format!("a FLAC file holds 8 channels, and the patch has {channels}"))
            }
            (Container::Flac, _) => FlacSampleWriter::new(
                file,
                Options::default(),
                sample_rate_hz,
                bits as u32,
                channels as u8,
                None,
            )
            .map(|writer| Writer::Flac(writer.into()))
            .map_err(|cause| cause.to_string()),
        };
        let writer = writer.map_err(|cause| Failure::writing(path, cause))?;
        Ok(Self { writer, bits, dither: fastrand::Rng::with_seed(0), path: path.into() })
    }

    /// Takes whole frames, interleaved.
    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        let (bits, samples) = (self.bits, samples.iter().copied());
        let full_scale = f64::from(1u32 << (bits as u32 - 1));
        let mut integers = samples.clone().map(|sample| {
            // Triangular noise makes the error independent of the sound. Silence has none, and stays silent.
            let is_dithered = bits == Bits::Int16 && sample != 0.0;
            let noise = if is_dithered { self.dither.f64() - self.dither.f64() } else { 0.0 };
            (f64::from(sample) * full_scale + noise).round().clamp(-full_scale, full_scale - 1.0) as i32
        });
        let written = match &mut self.writer {
            Writer::Wav(writer) if bits == Bits::Float32 => {
                { samples }.try_for_each(|sample| writer.write_sample(sample))
            }
            Writer::Wav(writer) => integers.try_for_each(|integer| writer.write_sample(integer)),
            Writer::Flac(writer) => {
                return writer
                    .write(&Vec::from_iter(integers))
                    .map_err(|cause| Failure::writing(&self.path, cause));
            }
        };
        written.map_err(|cause| Failure::writing(&self.path, cause))
    }

    /// Updates a WAV file's header, so that what has been written so far can be played.
    pub fn flush(&mut self) -> Result<()> {
        let Writer::Wav(writer) = &mut self.writer else { return Ok(()) };
        writer.flush().map_err(|cause| Failure::writing(&self.path, cause))
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        let Writer::Flac(writer) = self.writer else { return Ok(()) };
        writer.finalize().map_err(|cause| Failure::writing(&self.path, cause))
    }
}

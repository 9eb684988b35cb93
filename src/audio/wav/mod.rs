//! WAV files.

mod reader;

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use graph_compiler::Frame;
use hound::{SampleFormat, WavSpec, WavWriter};

pub use self::reader::read;
use crate::failure::{Failure, Result};

/// The first two of some channels, or the only one twice.
pub(super) fn stereo<T: Copy>(channels: &[T]) -> [T; 2] {
    [channels[0], channels[1.min(channels.len() - 1)]]
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Bits {
    /// Integers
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
    pub fn most_frames(self) -> u64 {
        const HEADER_ROOM: u64 = 128;
        (u64::from(u32::MAX) - HEADER_ROOM) / (2 * self as u64 / 8)
    }
}

/// A stereo file being written.
pub struct Recording {
    writer: WavWriter<BufWriter<File>>,
    bits: Bits,
    /// For messages.
    pub path: PathBuf,
}

impl Recording {
    pub fn new(file: File, path: &Path, sample_rate_hz: u32, bits: Bits) -> Result<Self> {
        let sample_format = if bits == Bits::Float32 { SampleFormat::Float } else { SampleFormat::Int };
        let spec =
            WavSpec { channels: 2, sample_rate: sample_rate_hz, bits_per_sample: bits as u16, sample_format };
        let writer = WavWriter::new(BufWriter::with_capacity(1 << 16, file), spec)
            .map_err(|cause| Failure::writing(path, cause))?;
        Ok(Self { writer, bits, path: path.into() })
    }

    pub fn write(&mut self, frames: &[Frame]) -> Result<()> {
        let full_scale = (1u32 << (self.bits as u32 - 1)) as f32;
        let whole = |sample: f32| (sample * full_scale).round().clamp(-full_scale, full_scale - 1.0) as i32;
        let mut samples = frames.as_flattened().iter();
        let written = match self.bits {
            Bits::Float32 => samples.try_for_each(|&sample| self.writer.write_sample(sample)),
            Bits::Int16 | Bits::Int24 => {
                samples.try_for_each(|&sample| self.writer.write_sample(whole(sample)))
            }
        };
        written.map_err(|cause| Failure::writing(&self.path, cause))
    }

    /// Makes the file whole as far as it has been written.
    pub fn flush(&mut self) -> Result<()> {
        self.writer.flush().map_err(|cause| Failure::writing(&self.path, cause))
    }
}

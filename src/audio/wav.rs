//! WAV files.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use graph_compiler::Frame;
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler};

use crate::failure::{Failure, Result};

/// The first two channels of a file, at `sample_rate_hz`. A mono file gives both.
pub fn read(path: &Path, sample_rate_hz: u32) -> Result<Vec<Frame>> {
    let explain = |error| match error {
        hound::Error::IoError(cause) if cause.raw_os_error().is_some() => Failure::reading(path, cause),
        hound::Error::FormatError(cause) => Failure::reading(path, format!("not a WAV file: {cause}")),
        hound::Error::IoError(_) => Failure::reading(path, "not a whole WAV file: it ends too soon"),
        other => Failure::reading(path, other),
    };
    let mut reader = WavReader::open(path).map_err(explain)?;
    let spec = reader.spec();
    if !(1_000..=768_000).contains(&spec.sample_rate) {
        return Err(Failure::reading(
            path,
            format!("its header gives a sample rate of {} Hz", spec.sample_rate),
        ));
    }
    let full_scale = 2f32.powi(i32::from(spec.bits_per_sample) - 1);
    let samples: hound::Result<Vec<f32>> = match spec.sample_format {
        SampleFormat::Float => reader.samples().collect(),
        SampleFormat::Int => {
            reader.samples().map(|sample| sample.map(|whole: i32| whole as f32 / full_scale)).collect()
        }
    };
    let frames: Vec<_> = samples.map_err(explain)?.chunks_exact(spec.channels.into()).map(stereo).collect();
    if spec.sample_rate == sample_rate_hz || frames.is_empty() {
        return Ok(frames);
    }
    resample(&frames, spec.sample_rate, sample_rate_hz).map_err(|cause| Failure::reading(path, cause))
}

/// The first two of some channels, or the only one twice.
pub(super) fn stereo<T: Copy>(channels: &[T]) -> [T; 2] {
    [channels[0], channels[1.min(channels.len() - 1)]]
}

fn resample(
    frames: &[Frame],
    from_hz: u32,
    to_hz: u32,
) -> std::result::Result<Vec<Frame>, Box<dyn std::error::Error>> {
    let mut resampler = Fft::<f32>::new(from_hz as usize, to_hz as usize, 1024, 2, FixedSync::Input)?;
    let input = InterleavedSlice::new(frames.as_flattened(), 2, frames.len())?;
    Ok(resampler.process_all(&input, frames.len(), None)?.take_data().as_chunks().0.to_vec())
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

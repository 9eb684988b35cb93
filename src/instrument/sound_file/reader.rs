//! Reading a sound file into memory, at the engine's rate.

use std::fs::File;
use std::path::Path;

use graph_compiler::simd::fft::resample;
use reedbed_nodes::sound::{Decoded, decode};

use crate::failure::{Failure, Result};

/// At most `channels` of a file, at `sample_rate_hz`.
pub fn read(path: &Path, channels: usize, sample_rate_hz: u32) -> Result<Decoded> {
    let sound = File::open(path).and_then(|file| decode(file, channels, Some(sample_rate_hz)));
    let sound = sound.map_err(|cause| Failure::reading(path, cause))?;
    if sound.sample_rate_hz == sample_rate_hz || sound.samples.is_empty() {
        return Ok(sound);
    }
    let samples = resample(&sound.samples, sound.channels, [sound.sample_rate_hz, sample_rate_hz])
        .map_err(|cause| Failure::reading(path, cause))?;
    Ok(Decoded { samples, sample_rate_hz, ..sound })
}

/// One channel of a frame from a file or a device. Mono gives both of the first two, and those that it lacks are `None`.
#[inline]
pub fn channel_of<T: Copy>(frame: &[T], channel: usize) -> Option<T> {
    frame.get(channel).or(frame.first().filter(|_| channel == 1)).copied()
}

/// The first two channels.
pub fn stereo(frame: &[f32]) -> [f32; 2] {
    [0, 1].map(|channel| channel_of(frame, channel).unwrap_or(0.0))
}

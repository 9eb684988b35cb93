//! Reading a sound file into memory, at the engine's rate.

use std::fs::File;
use std::path::Path;

use reedbed_nodes::sound::{Decoded, decode};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler};

use crate::failure::{Failure, Result};

/// At most `channels` of a file, at `sample_rate_hz`.
pub fn read(path: &Path, channels: usize, sample_rate_hz: u32) -> Result<Decoded> {
    let sound = File::open(path).and_then(|file| decode(file, channels, Some(sample_rate_hz)));
    let sound = sound.map_err(|cause| Failure::reading(path, cause))?;
    if sound.sample_rate_hz == sample_rate_hz || sound.samples.is_empty() {
        return Ok(sound);
    }
    let samples = resample(&sound, sample_rate_hz).map_err(|cause| Failure::reading(path, cause))?;
    Ok(Decoded { samples, sample_rate_hz, ..sound })
}

fn resample(sound: &Decoded, to_hz: u32) -> std::result::Result<Vec<f32>, Box<dyn std::error::Error>> {
    let (channels, frames) = (sound.channels, sound.samples.len() / sound.channels);
    let mut resampler =
        Fft::<f32>::new(sound.sample_rate_hz as usize, to_hz as usize, 1024, channels, FixedSync::Input)?;
    let (input, room) = (
        InterleavedSlice::new(&sound.samples, channels, frames)?,
        resampler.process_all_needed_output_len(frames),
    );
    let mut output = vec![0.0; room * channels];
    let mut written = InterleavedSlice::new_mut(&mut output, channels, room)?;
    let (_, count) = resampler.process_all_into_buffer(&input, &mut written, frames, None)?;
    output.truncate(count * channels);
    Ok(output)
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

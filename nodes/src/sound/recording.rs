//! A sound file as nodes play it: decoded once, and shared by all that name it.
#![expect(clippy::disallowed_types, reason = "only the control thread takes the lock")]

use std::any::Any;
use std::io::Cursor;
use std::sync::{Arc, Mutex, PoisonError};

use super::decode::decode;
use super::marks::Marks;
use crate::dsp::simd::peak;

const OUTLINE_POINTS: usize = 256;

pub struct Recording {
    pub sample_rate_hz: u32,
    /// One or two, of equal length and not empty.
    pub(crate) channels: Vec<Box<[f32]>>,
    pub(crate) marks: Marks,
    /// The peak of each of some equal parts, for a picture.
    pub outline: Vec<f32>,
    /// A hash of the file.
    pub(crate) key: u64,
    derived: Mutex<Vec<(u32, Arc<dyn Any + Send + Sync>)>>,
}

impl Recording {
    pub(super) fn read(file: &[u8], key: u64) -> Result<Self, String> {
        let sound = decode(Cursor::new(file), 2, None).map_err(|cause| cause.to_string())?;
        let frames = sound.samples.len() / sound.channels;
        if frames == 0 {
            return Err("it has no sound".into());
        }
        let channel =
            |channel: usize| sound.samples[channel..].iter().step_by(sound.channels).copied().collect();
        Ok(Self {
            sample_rate_hz: sound.sample_rate_hz,
            channels: (0..sound.channels).map(channel).collect(),
            marks: Marks::read(file, frames),
            outline: sound.samples.chunks(sound.samples.len().div_ceil(OUTLINE_POINTS)).map(peak).collect(),
            key,
            derived: Mutex::default(),
        })
    }

    pub fn frames(&self) -> usize {
        self.channels[0].len()
    }

    /// The left channel at 0, and the right at 1. A mono file gives both.
    #[inline]
    pub(crate) fn side(&self, side: usize) -> &[f32] {
        &self.channels[side.min(self.channels.len() - 1)]
    }

    /// Control thread. Tables that are made of the sound once for each `key`, so that all voices share them.
    pub(crate) fn derived<T: Send + Sync + 'static>(&self, key: u32, make: impl FnOnce() -> T) -> Arc<T> {
        let mut kept = self.derived.lock().unwrap_or_else(PoisonError::into_inner);
        let found =
            kept.iter().filter(|(own, _)| *own == key).find_map(|(_, made)| Arc::clone(made).downcast().ok());
        found.unwrap_or_else(|| {
            let made = Arc::new(make());
            kept.push((key, made.clone()));
            made
        })
    }
}

/// A frame of a channel, which is silent before its start and after its end.
#[inline(always)]
pub(crate) fn sample_at(channel: &[f32], frame: i64) -> f32 {
    channel.get(frame as usize).copied().unwrap_or(0.0)
}

use std::sync::Arc;

use graph_compiler::node::*;

use crate::dsp::delay::tail::Tail;
use crate::dsp::filter::convolution::{Convolution, Response};
use crate::dsp::math::lerp;
use crate::dsp::resampling::resampler::{FASTEST, Resampler};
use crate::knobs::{gain, share};
use crate::sound::{Recording, SoundOption, sample_at};

declare! {
    /// Convolution reverb: plays a sound through the impulse response of a room, a cabinet or anything else. It adds no delay.
    Convolver in "Samples" draws Wave;
    inputs {
        /// The sound, for the response's left channel.
        left: Signal,
        /// The sound for its right channel. If unpatched, the same as the left.
        right: Option<Signal>,
        /// At 0 only the sound itself, at 1 only what the response makes of it.
        mix: Control = share(1.0),
        /// The gain of the response.
        level: Control = gain(1.0, 4.0).log(),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
    }
    options {
        /// The response: a WAV, FLAC, AIFF, Ogg Vorbis or MP3 file, relative to the patch. With none, the sound passes.
        file: SoundOption = SoundOption::NONE,
        /// Scales the response so that white noise keeps its level. Most recorded rooms are far too loud without this.
        normalise: bool = false,
    }
}

/// A file's responses at one sample rate.
struct Responses {
    channels: Vec<Response>,
    frames: usize,
    /// The gain that brings their mean energy at 48 kHz to 1.
    normal_gain: f32,
}

impl Responses {
    fn of(recording: &Recording, sample_rate_hz: f32) -> Self {
        let (speed, frames, mut resampler) =
            (speed(recording, sample_rate_hz), frames(recording, sample_rate_hz), Resampler::new());
        let mut energy = 0.0;
        let response = |channel: &[f32]| {
            let mut samples = vec![0.0; frames];
            for (index, block) in samples.chunks_mut(BLOCK_FRAMES).enumerate() {
                // With more samples to add up, each must be smaller.
                let stored = |frame| sample_at(channel, frame) * speed as f32;
                resampler.read((index * BLOCK_FRAMES) as f64 * speed, speed, stored, block);
            }
            energy += samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>();
            Response::new(&samples)
        };
        let channels: Vec<_> = recording.channels.iter().map(|channel| &**channel).map(response).collect();
        // The same response has less energy at a higher rate.
        let energy = energy * f64::from(sample_rate_hz) / 48_000.0;
        Self {
            normal_gain: (energy / channels.len() as f64).max(1e-12).sqrt().recip() as f32,
            channels,
            frames,
        }
    }

    fn side(&self, side: usize) -> &Response {
        &self.channels[side.min(self.channels.len() - 1)]
    }
}

fn speed(recording: &Recording, sample_rate_hz: f32) -> f64 {
    (f64::from(recording.sample_rate_hz) / f64::from(sample_rate_hz)).min(FASTEST)
}

fn frames(recording: &Recording, sample_rate_hz: f32) -> usize {
    (recording.frames() as f64 / speed(recording, sample_rate_hz)).ceil() as usize
}

#[derive(Default)]
pub struct Convolver {
    running: Option<(Arc<Responses>, [Convolution; 2])>,
    tail: Tail,
}

impl Node for Convolver {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let dry = [inputs.left, inputs.right.unwrap_or(inputs.left)];
        let Some((responses, convolutions)) = &mut self.running else {
            return (*outputs.left_out, *outputs.right_out) = (*dry[0], *dry[1]);
        };
        if self.tail.is_over(&dry) {
            return;
        }
        self.tail.follow(block, &dry, responses.frames + BLOCK_FRAMES);
        let scale = if options.normalise { responses.normal_gain } else { 1.0 };
        for (side, out) in [outputs.left_out, outputs.right_out].into_iter().enumerate() {
            convolutions[side].add(responses.side(side), dry[side], out);
            FRAMES.for_each(|frame| {
                out[frame] =
                    lerp(dry[side][frame], out[frame] * scale * inputs.level[frame], inputs.mix[frame])
            });
        }
    }

    fn is_ringing(&self) -> bool {
        self.tail.is_ringing()
    }

    fn storage_bytes(setup: &Setup) -> usize {
        let file = setup.option::<SoundOption>("file").recording;
        file.map_or(0, |file| {
            Response::bytes(frames(&file, setup.sample_rate_hz)).saturating_mul(2 + file.channels.len())
        })
    }

    fn table_key(setup: &Setup) -> u64 {
        setup.option::<SoundOption>("file").recording.map_or(0, |file| file.key)
    }

    fn new(setup: &Setup) -> Self {
        let running = setup.option::<SoundOption>("file").recording.map(|file| {
            let responses =
                file.derived(setup.sample_rate_hz as u32, || Responses::of(&file, setup.sample_rate_hz));
            let convolutions = [0, 1].map(|side| Convolution::new(responses.side(side)));
            (responses, convolutions)
        });
        Self { running, tail: Tail::default() }
    }

    fn reset(&mut self) {
        self.running.iter_mut().flat_map(|(_, convolutions)| convolutions).for_each(Convolution::clear);
        self.tail = Tail::default();
    }
}

//! Resamples an input so that it keeps pace with the output's clock.

use graph_compiler::BLOCK_FRAMES;
use graph_compiler::node::resident;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, Async, FixedAsync, Resampler, SincInterpolationParameters, WindowFunction};

/// The filter delays the input by half its length.
const FILTER_FRAMES: usize = 128;
/// Several times the drift between two real clocks. It is 3.5 cents.
const GREATEST_CORRECTION: f64 = 2e-3;
/// The control loop is critically damped at this frequency. A faster loop would turn late callbacks into vibrato.
const LOOP_RADIANS_PER_S: f64 = 0.1;

pub(super) struct DriftCorrector {
    resampler: Async<f32>,
    taken: Vec<f32>,
    /// By what fraction the input's clock is found to be faster.
    drift: f64,
}

impl DriftCorrector {
    pub fn new(input_rate_hz: u32, output_rate_hz: u32, channels: usize) -> Result<Self, String> {
        let resampler = Async::new_sinc(
            f64::from(output_rate_hz) / f64::from(input_rate_hz),
            1.0 + 2.0 * GREATEST_CORRECTION,
            &SincInterpolationParameters::new(FILTER_FRAMES, WindowFunction::Blackman2),
            BLOCK_FRAMES,
            channels,
            FixedAsync::Output,
        )
        .map_err(|cause| cause.to_string())?;
        Ok(Self {
            taken: resident::filled(0.0, channels * resampler.input_frames_max()),
            resampler,
            drift: 0.0,
        })
    }

    /// Reads faster while there is an excess of input, and slower while the excess is negative.
    pub fn steer(&mut self, excess_s: f64, elapsed_s: f64) {
        let limit = |fraction: f64| fraction.clamp(-GREATEST_CORRECTION, GREATEST_CORRECTION);
        self.drift = limit(self.drift + LOOP_RADIANS_PER_S.powi(2) * excess_s * elapsed_s);
        let speed = 1.0 + limit(self.drift + 2.0 * LOOP_RADIANS_PER_S * excess_s);
        // The limit keeps it within the range that the resampler was made for.
        let _ = self.resampler.set_resample_ratio_relative(1.0 / speed, false);
    }

    /// How many frames the next block takes.
    pub fn frames_needed(&self) -> usize {
        self.resampler.input_frames_next()
    }

    /// Fills an interleaved block.
    pub fn resample(&mut self, next_sample: impl FnMut() -> f32, block: &mut [f32]) {
        let (needed, channels) = (self.frames_needed(), self.resampler.nbr_channels());
        self.taken[..needed * channels].fill_with(next_sample);
        if let (Ok(input), Ok(mut output)) = (
            InterleavedSlice::new(&self.taken, channels, needed),
            InterleavedSlice::new_mut(block, channels, BLOCK_FRAMES),
        ) {
            // It fails only on buffers of other sizes than it asked for.
            let _ = self.resampler.process_into_buffer(&input, &mut output, None);
        }
    }
}

//! The limiter that an `Output` can ask for. The compiler puts it after the sum of the voices, where no node can go.

use crate::node::*;
use crate::simd::peak;

/// Peaks up to this pass unchanged. Higher ones near the ceiling, and never reach it.
const KNEE: f32 = 0.7;
const CEILING: f32 = 0.99;
/// The gain rests this long after each peak, so that it does not ripple with a low note or chord.
const HOLD_S: f32 = 0.05;
const RELEASE_S: f32 = 0.2;
/// Capping the held peak lets the gain recover within a second of any burst.
const HIGHEST_HELD_PEAK: f32 = 100.0;

declare! {
    /// Turns the sound down as soon as it peaks, and back up slowly.
    OutputLimiter in "Structure";
    inputs {
        /// The left channel.
        left: Signal,
        /// The right channel.
        right: Signal,
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel, with the same gain.
        right_out: Signal,
    }
}

#[derive(Default)]
pub struct OutputLimiter {
    held_peak: f32,
    hold_frames: u32,
}

impl Node for OutputLimiter {
    const DESCRIPTION: Description = Description::PLAIN.can_rest().fills_outputs().stays_finite();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let finite = |sound: &Signal| sound.map(|sample| if sample.is_finite() { sample } else { 0.0 });
        let (left, right) = (outputs.left_out, outputs.right_out);
        (*left, *right) = (finite(inputs.left), finite(inputs.right));
        if self.held_peak.max(peak(left)).max(peak(right)) <= KNEE {
            return;
        }
        let decay = 1.0 - 1.0 / (RELEASE_S * block.sample_rate_hz);
        let hold_frames = (HOLD_S * block.sample_rate_hz) as u32;
        for (left, right) in left.iter_mut().zip(right) {
            let level = left.abs().max(right.abs());
            if self.hold_frames == 0 {
                self.held_peak *= decay;
            }
            self.held_peak = self.held_peak.min(HIGHEST_HELD_PEAK).max(level);
            self.hold_frames =
                if level > 0.95 * self.held_peak { hold_frames } else { self.hold_frames.saturating_sub(1) };
            let over = self.held_peak - KNEE;
            if over > 0.0 {
                let gain = (KNEE + (CEILING - KNEE) * (over / (over + CEILING - KNEE))) / self.held_peak;
                (*left, *right) = (*left * gain, *right * gain);
            }
        }
    }
}

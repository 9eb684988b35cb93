//! A one-pole smoother for stepped values, such as a MIDI controller's.

use graph_compiler::node::{Block, Control};

use crate::dsp::math::one_pole_share;

#[derive(Default)]
pub struct Smoother {
    value: f64,
}

impl Smoother {
    pub fn jump_to(&mut self, value: f32) {
        self.value = value.into();
    }

    /// Smooths `control` in place. A new voice starts at its first value, so that it does not slide.
    pub fn smooth(&mut self, control: &mut Control, time_constant_s: &Control, block: &Block) {
        if let Some(start_frame) = block.start_frame {
            self.value = control[start_frame].into();
        }
        if control.steady().map(f64::from) == Some(self.value) {
            return;
        }
        let shares = time_constant_s.map(|seconds| f64::from(one_pole_share(seconds, block.sample_rate_hz)));
        let samples = control.samples_mut();
        for frame in block.live_frames() {
            let target = f64::from(samples[frame]);
            self.value += (target - self.value) * shares[frame];
            self.value = if (target - self.value).abs() < 1e-9 { target } else { self.value };
            samples[frame] = self.value as f32;
        }
    }
}

//! Wow and flutter.

use graph_compiler::node::*;

use crate::dsp::math::{phase_after, phase_from_turns, sin_phase, sweep};
use crate::knobs::share;

pub const WOW: Knob = share(0.35);
pub const FLUTTER: Knob = share(0.25);

#[derive(Default)]
pub struct Tape {
    phases: [u32; 2],
}

impl Tape {
    /// The mean of the wow's and the flutter's sines.
    #[inline(always)]
    pub fn wobble(&mut self, block: &Block, wow: &Control, flutter: &Control) -> Signal {
        let mut wobble = [0.0; BLOCK_FRAMES];
        for (phase, (amount, low_hz, high_hz)) in
            self.phases.iter_mut().zip([(wow, 0.1, 1.5), (flutter, 7.0, 12.0)])
        {
            let step = phase_from_turns(
                f64::from(sweep(low_hz, high_hz, amount.latest().clamp(0.0, 1.0))) * block.frame_s(),
            );
            let live = &mut wobble[block.live_frames()];
            for (frame, value) in live.iter_mut().enumerate() {
                *value += 0.5 * sin_phase(phase_after(*phase, step, frame));
            }
            *phase = phase_after(*phase, step, live.len());
        }
        wobble
    }
}

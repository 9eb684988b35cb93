use graph_compiler::node::*;

use super::inputs::COORDINATES;
use super::points::PointTracker;
use super::tick::tick;

use crate::knobs::UNIPOLAR;

declare! {
    /// Lets sound through while points move, and fades it to true silence once they have stopped.
    Watchdog in "Sonification";
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// Each point's x, or any value that should keep changing.
        x: Control = COORDINATES,
        /// Each point's y.
        y: Control = COORDINATES,
        /// How long they must be still before the fade begins.
        wait: Control = knob(0.15).within(0.02, 10.0).seconds(),
        /// How long the fade takes. The sound comes back in 50 ms.
        fade: Control = knob(0.15).within(0.005, 10.0).seconds(),
        /// The most that a point can move in a sixtieth of a second and count as still.
        threshold: Control = knob(1e-6).within(0.0, 1.0).log().folded(),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
        /// The gain, from 0 to 1.
        gain: Control = UNIPOLAR.folded(),
    }
}

const RISE_S: f32 = 0.05;

#[derive(Default)]
pub struct Watchdog {
    tracker: PointTracker,
    /// `None` until the points first move.
    still_frames: Option<u32>,
    gain: f32,
}

impl Node for Watchdog {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let moved_at = tick(block).filter(|&frame| {
            self.tracker.follow(inputs.x, inputs.y);
            self.tracker.speeds().any(|speed| speed > inputs.threshold[frame].into())
        });
        for (frame, gain) in outputs.gain.samples_mut().iter_mut().enumerate() {
            self.still_frames = if moved_at == Some(frame) {
                Some(0)
            } else {
                self.still_frames.map(|frames| frames.saturating_add(1))
            };
            let is_open = self
                .still_frames
                .is_some_and(|frames| (frames as f32) < inputs.wait[frame] * block.sample_rate_hz);
            let seconds = if is_open { RISE_S } else { -inputs.fade[frame].max(1e-9) };
            self.gain = (self.gain + (seconds * block.sample_rate_hz).recip()).clamp(0.0, 1.0);
            *gain = self.gain;
            outputs.left_out[frame] = inputs.left[frame] * self.gain;
            outputs.right_out[frame] = inputs.right.unwrap_or(inputs.left)[frame] * self.gain;
        }
    }

    fn storage_bytes(setup: &Setup) -> usize {
        setup.input_points().saturating_mul(PointTracker::BYTES_PER_POINT)
    }

    fn new(setup: &Setup) -> Self {
        Self { tracker: PointTracker::with_room(setup.input_points()), ..Self::default() }
    }

    fn reset(&mut self) {
        self.tracker.clear();
        (self.still_frames, self.gain) = (None, 0.0);
    }

    fn carry_over(&mut self, old: &mut Self) {
        (self.still_frames, self.gain) = (old.still_frames, old.gain);
    }
}

//! Divides the transport's beats into steps. A step's time depends only on the beat, so every grid agrees.

use graph_compiler::node::{Block, Event, Knob, knob};

use crate::dsp::notes::note::impulse;

/// The share of a step by which every second step is late.
pub const SWING: Knob = knob(0.0).within(0.0, 0.75);
/// Keeps a rounding error from moving a step that falls exactly on a frame to the one before.
const SLACK: f64 = 1e-9;

/// The position at which a frame begins and ends, in steps.
#[derive(Clone, Copy)]
pub struct Stride(pub [f64; 2]);

impl Stride {
    /// The number of the step that begins during the frame.
    #[inline]
    pub fn tick(self) -> Option<u32> {
        let [before, after] = self.0.map(|steps| (steps - SLACK).ceil());
        (after > before && after >= 1.0).then_some((after as u64).wrapping_sub(1) as u32)
    }

    /// Whether `position` comes during the frame, or before it.
    #[inline]
    pub fn reaches(self, position: f64) -> bool {
        self.0[1] - SLACK > position
    }

    /// An impulse if a step begins, which carries that step's number.
    pub fn impulse(self, block: &Block, frame: usize, hz: f32) -> Option<Event> {
        self.tick().map(|tick| {
            let mut event = impulse(block, frame, hz);
            event.tick = Some(tick);
            event
        })
    }
}

#[derive(Default)]
pub struct Grid {
    /// It changes only between pairs of steps, since moving a step past the present would lose it or play it twice.
    swing: Option<f64>,
}

impl Grid {
    /// Call it for every frame, with that frame's beats.
    #[inline]
    pub fn stride(&mut self, beats: [f64; 2], step_beats: f64, swing: f32) -> Stride {
        let wanted = f64::from(swing.clamp(-0.9, 0.9));
        let second = 1.0 + *self.swing.get_or_insert(wanted);
        let stride = Stride(beats.map(|beat| {
            let steps = beat / step_beats;
            let pair = 2.0 * (steps / 2.0).floor();
            match steps - pair {
                _ if second == 1.0 => steps,
                into if into < second => pair + into / second,
                into => pair + 1.0 + (into - second) / (2.0 - second),
            }
        }));
        if beats[0] == beats[1] || stride.tick().is_some_and(|tick| tick % 2 == 0) {
            self.swing = Some(wanted);
        }
        stride
    }
}

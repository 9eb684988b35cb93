use graph_compiler::node::*;

use super::head;
use super::room::{MOST_TAPS, Reflections, Room, SIZE};
use crate::dsp::delay::history::History;
use crate::dsp::delay::tail::Tail;
use crate::dsp::math::{lerp, slide};
use crate::dsp::memo::Memo;
use crate::dsp::simd::{Vectors, vectorised};
use crate::knobs::{gain, share, whole};

declare! {
    /// Adds the first echoes from the walls, floor and ceiling of a box-shaped room, each from its own direction.
    EarlyReflections in "Mirror7";
    inputs {
        /// The sound. The walls reflect the mean of both channels.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// Where in the room the sound is, from −1 (left) to 1 (right).
        pan: Control = knob(0.0).within(-1.0, 1.0),
        /// From 0.8 m away to 4 m, or as far as the room allows.
        distance: Control = share(head::DISTANCE.default),
        /// The room's width in metres. It is 1.27 times as deep, and 0.47 times as high.
        room_size: Control = SIZE,
        /// What a wall leaves of the sound's amplitude.
        reflectivity: Control = share(0.7).folded(),
        /// How many of the earliest are heard.
        taps: Control = whole(16.0, 1.0, MOST_TAPS as f32).folded(),
        /// Their level; 1 is true to the room.
        level: Control = gain(1.0, 4.0),
        /// The level of the sound itself.
        direct: Control = gain(1.0, 1.0).folded(),
    }
    outputs {
        /// The left ear.
        left_out: Signal,
        /// The right ear.
        right_out: Signal,
    }
}

#[derive(Default)]
pub struct EarlyReflections {
    vectors: Vectors,
    history: History,
    found: Memo<(Room, f32), Reflections>,
    heard: Option<Reflections>,
    lows: [f32; 2],
    tail: Tail,
}

fn reach_frames(setup: &Setup) -> usize {
    Room::reach_frames(setup.upper_limit("room_size"), setup.sample_rate_hz)
}

impl Node for EarlyReflections {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let dry = [inputs.left, inputs.right.unwrap_or(inputs.left)];
        if self.tail.is_over(&dry) {
            self.heard = None;
            return;
        }
        self.history.push(&std::array::from_fn(|frame| (dry[0][frame] + dry[1][frame]) / 2.0));
        let room = Room {
            size_m: inputs.room_size.latest(),
            reflectivity: inputs.reflectivity.latest(),
            taps: (inputs.taps.latest() + 0.5) as usize,
            head_radius_m: head::RADIUS.default,
            distance: inputs.distance.latest(),
        };
        let pan = inputs.pan.latest();
        let reflections = *self.found.get((room, pan), || room.reflections(pan, block.sample_rate_hz));
        let mut wet = vectorised!(self.vectors, reflections.gather(&self.history, 0));
        if let Some(before) = self.heard.replace(reflections).filter(|before| *before != reflections) {
            for (wet, old) in wet.iter_mut().zip(before.gather(&self.history, 0)) {
                FRAMES.for_each(|frame| wet[frame] = lerp(old[frame], wet[frame], slide(0.0, 1.0, frame)));
            }
        }
        reflections.lowpass(&mut self.lows, &mut wet);
        for (ear, out) in [outputs.left_out, outputs.right_out].into_iter().enumerate() {
            FRAMES.for_each(|frame| {
                out[frame] = dry[ear][frame] * inputs.direct[frame] + wet[ear][frame] * inputs.level[frame]
            });
        }
        self.tail.follow(block, &dry, self.history.reach_frames());
    }

    fn is_ringing(&self) -> bool {
        self.tail.is_ringing()
    }

    fn storage_bytes(setup: &Setup) -> usize {
        History::storage_bytes(reach_frames(setup))
    }

    fn new(setup: &Setup) -> Self {
        Self { history: History::new(reach_frames(setup)), ..Self::default() }
    }

    fn reset(&mut self) {
        self.history.clear();
        (self.heard, self.lows, self.tail) = Default::default();
    }
}

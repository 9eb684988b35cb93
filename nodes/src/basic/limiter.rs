use std::collections::VecDeque;

use graph_compiler::node::*;

use crate::dsp::delay::tail::SILENT_LEVEL;
use crate::dsp::math::one_pole_share;
use crate::knobs::Whole;

declare! {
    /// Keeps peaks under a ceiling without clipping them. It looks ahead, and so delays the sound.
    Limiter in "Basic";
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// The highest level that comes out.
        ceiling: Control = knob(0.98).within(0.001, 1.0).unit(Unit::Gain).log(),
        /// The time in which 63% of the level comes back.
        release: Control = knob(0.05).within(0.001, 2.0).seconds(),
    }
    outputs {
        /// The limited sound.
        left_out: Signal,
        /// Its right channel, with the same gain.
        right_out: Signal,
    }
    options {
        /// How far it looks ahead, in milliseconds. Longer is gentler, and later.
        look_ahead_ms: LookAhead = Whole(2),
    }
}

type LookAhead = Whole<1, 50>;

fn look_ahead_frames(setup: &Setup) -> usize {
    (f32::from(setup.option::<LookAhead>("look_ahead_ms").0) * setup.sample_rate_hz / 1000.0).round() as usize
}

#[derive(Default)]
pub struct Limiter {
    /// The look-ahead delay: each frame, with the gain reduction at the time that it came in.
    delayed: VecDeque<([f32; 2], f32)>,
    look_ahead: usize,
    /// A sliding maximum of the gain reduction: the candidates, each with its frame count.
    deepest: VecDeque<(usize, f32)>,
    frames: usize,
    cut: f32,
    sum_of_cuts: f64,
}

impl Node for Limiter {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let recovery = one_pole_share(inputs.release.latest(), block.sample_rate_hz);
        for frame in block.live_frames() {
            let ceiling = inputs.ceiling[frame].max(1e-9);
            let arriving = [inputs.left, inputs.right.unwrap_or(inputs.left)]
                .map(|side| if side[frame].is_finite() { side[frame] } else { 0.0 });
            let needed = 1.0 - ceiling / arriving[0].abs().max(arriving[1].abs()).max(ceiling);
            self.cut = (self.cut * (1.0 - recovery)).max(self.deepest_in_window(needed));
            // The mean over the look-ahead rises smoothly, and is deep enough by the time the peak leaves.
            self.delayed.push_back((arriving, self.cut));
            self.sum_of_cuts += f64::from(self.cut);
            let gain = 1.0 - (self.sum_of_cuts / (self.look_ahead + 1) as f64) as f32;
            if let Some((leaving, cut)) =
                (self.delayed.len() > self.look_ahead).then(|| self.delayed.pop_front()).flatten()
            {
                self.sum_of_cuts -= f64::from(cut);
                [outputs.left_out[frame], outputs.right_out[frame]] =
                    leaving.map(|sample| (sample * gain).min(ceiling).max(-ceiling));
            }
        }
    }

    fn is_ringing(&self) -> bool {
        self.delayed.iter().any(|([left, right], _)| left.abs().max(right.abs()) > SILENT_LEVEL)
    }

    fn storage_bytes(setup: &Setup) -> usize {
        look_ahead_frames(setup) * 32
    }

    fn new(setup: &Setup) -> Self {
        let look_ahead = look_ahead_frames(setup);
        Self {
            delayed: resident::with_capacity(look_ahead + 2).into(),
            deepest: resident::with_capacity(look_ahead + 2).into(),
            look_ahead,
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        self.delayed.clear();
        self.deepest.clear();
        (self.cut, self.sum_of_cuts) = (0.0, 0.0);
    }
}

impl Limiter {
    fn deepest_in_window(&mut self, cut: f32) -> f32 {
        self.frames = self.frames.wrapping_add(1);
        while self.deepest.pop_back_if(|(_, earlier)| *earlier <= cut).is_some() {}
        self.deepest.pop_front_if(|(frame, _)| self.frames.wrapping_sub(*frame) > self.look_ahead);
        self.deepest.push_back((self.frames, cut));
        self.deepest[0].1
    }
}

//! A string as a loop: a delay, an all-pass that tunes it, all-passes that stretch it, and a low-pass that damps it.
//! Each filter's phase is an arctangent, so the frequency and decay of every mode can be worked out.

use std::f32::consts::{PI, TAU};

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use crate::dsp::filter::svf::HalfAngle;
use crate::dsp::math::{angle_of, log2};

const DISPERSION_STAGES: usize = 4;

/// Each filter is given by its delay at low frequencies, in frames.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Loop {
    pub whole_frames: usize,
    tuning: f32,
    stretching: f32,
    /// Twice the low-pass's delay.
    damping: f32,
    gain: f32,
}

impl Loop {
    /// The fundamental falls by `loss` nepers a cycle, and partial n by `extra_loss` × n² more.
    pub fn new(cycles_per_frame: f32, stiffness: f32, loss: f32, extra_loss: f32) -> Self {
        let (period, angle) = (cycles_per_frame.recip(), HalfAngle::of(cycles_per_frame));
        let slope = angle.sin / angle.cos;
        // The loop's phase gains a cubic term, which is matched to that of n·√(1 + B·n²).
        let cube = 1.5 * stiffness * period.powi(3) / (PI * PI * DISPERSION_STAGES as f32);
        // The next term of the series cancels part of the cubic one. This corrects for that at the sixth partial.
        let cube = cube * (1.0 + 0.6 * (6.0 * PI * cube.cbrt() / period).powi(2));
        let stretching = (0..4).fold(cube.cbrt() + 1.0, |delay: f32, _| (cube + delay).cbrt());
        let stretching = if cube == 0.0 { 1.0 } else { stretching.min(period / 10.0).max(1.0) };
        let damping = (2.0 * extra_loss.min(loss).min(0.05)).sqrt() / slope;
        let gain = ((-loss).exp() * (1.0 + (damping * slope).powi(2)).sqrt()).min(0.999_99);
        let lag = 2.0 * DISPERSION_STAGES as f32 * (stretching * slope).atan() + (damping * slope).atan();
        let frames = period * (1.0 - lag / TAU);
        let whole_frames = ((frames - 0.5) as usize).max(1);
        let tuning = (PI * cycles_per_frame * (frames - whole_frames as f32)).tan() / slope;
        Self { whole_frames, tuning, stretching, damping, gain }
    }

    /// A mode's cycles a frame, and how many times its level halves in a frame.
    #[inline(always)]
    pub fn mode(&self, number: f32, cycles_per_frame: f32) -> (f32, f32) {
        // Newton's method.
        let step = |turns: f32| {
            let HalfAngle { sin, cos } = HalfAngle::of(turns);
            let phase = |delay: f32| angle_of(delay * sin, cos) / PI;
            let lag = |delay: f32| delay / (cos * cos + delay * delay * sin * sin);
            let (whole, stages) = (self.whole_frames as i32 as f32, DISPERSION_STAGES as f32);
            let cycles = whole * turns
                + phase(self.tuning)
                + stages * phase(self.stretching)
                + phase(self.damping) / 2.0;
            let round_trip =
                whole + lag(self.tuning) + stages * lag(self.stretching) + lag(self.damping) / 2.0;
            (turns + (number - cycles) / round_trip, round_trip)
        };
        let (turns, round_trip) = step(step(step(number * cycles_per_frame).0).0);
        let HalfAngle { sin, cos } = HalfAngle::of(turns);
        (turns, (log2(1.0 + (self.damping * sin / cos).powi(2)) / 2.0 - log2(self.gain)) / round_trip)
    }

    /// Fills `out`, and writes it to `ring` from `next` on. The ring's length is a power of two. If `is_warm_up`,
    /// the ring is left unchanged. The vectors are used only for their fused multiply-add.
    #[inline(always)]
    pub fn run<S: Simd>(
        &self,
        simd: S,
        loop_state: &mut LoopState,
        (ring, next): (&mut [f32], usize),
        out: &mut [f32],
        is_warm_up: bool,
    ) {
        let splat = |value: f32| f32x4::splat(simd, value);
        let pole = |delay: f32| (1.0 - delay) / (1.0 + delay);
        // A pole at exactly −1 would keep its rounding errors for ever.
        let (damping, gain) =
            (splat(-pole(self.damping).min(0.9999)), splat(self.gain / (1.0 + self.damping)));
        let [tuning, stretching] = [self.tuning, self.stretching].map(pole);
        let (mask, mut states) = (ring.len() - 1, loop_state.0.map(splat));
        for (index, sample) in (next..).zip(out) {
            let input = splat(ring[index.wrapping_sub(self.whole_frames) & mask]) * gain;
            let mut passing = input + states[0];
            states[0] = damping.mul_add(passing, input);
            for (stage, state) in states[1..].iter_mut().enumerate() {
                let pole = if stage == 0 { tuning } else { stretching };
                (passing, *state) =
                    (passing.mul_add(pole, *state), state.mul_add(-pole, passing * (1.0 - pole * pole)));
            }
            *sample = passing[0];
            if !is_warm_up {
                ring[index & mask] = *sample;
            }
        }
        loop_state.0 = states.map(|state| state[0]);
    }
}

/// The state of a loop's filters.
#[derive(Clone, Copy, Default)]
pub struct LoopState([f32; 2 + DISPERSION_STAGES]);

//! A sine so slow that each block of it is within 3e-6 of a parabola.

use std::f64::consts::TAU;

use graph_compiler::node::{BLOCK_FRAMES, Signal};

use super::phasor::Phasor;
use crate::dsp::math::TURN;
use crate::dsp::simd::each;

const MIDDLE: i32 = BLOCK_FRAMES as i32 / 2;

/// A quadrature oscillator that is rotated once a block. Each rotation adds an error of about 1e-16.
pub struct SlowSine {
    /// The sine and cosine in the middle of the next block.
    point: [f64; 2],
    /// The rotation matrix for one block.
    turn: [[f64; 2]; 2],
    /// What the sine and cosine are scaled by for the parabola's bend and slope.
    scales: [f32; 2],
    /// What a [`Phasor`] advances by in a block.
    pub block_step: i64,
}

impl SlowSine {
    /// Whether the frequency is low enough: up to about 5 Hz at 48 kHz.
    #[inline(always)]
    pub fn suits(turns_per_frame: f64) -> bool {
        turns_per_frame.abs() < 1.1e-4
    }

    /// `step` is a [`Phasor`]'s, for one frame.
    #[cold]
    pub fn new(phase: u32, step: i64) -> Self {
        // Just under 1, so that rounding never carries the output past 1.
        const RADIUS: f64 = 1.0 - 3e-7;
        let angle = TAU * step as f64 / Phasor::step(1.0) as f64;
        let (sin, cos) = (TAU * f64::from(phase) / TURN + angle * f64::from(MIDDLE)).sin_cos();
        let ((turn_sin, turn_cos), angle) = ((angle * BLOCK_FRAMES as f64).sin_cos(), angle as f32);
        Self {
            point: [RADIUS * sin, RADIUS * cos],
            turn: [[turn_cos, -turn_sin], [turn_sin, turn_cos]],
            scales: [-0.5 * angle * angle, angle],
            block_step: step * BLOCK_FRAMES as i64,
        }
    }

    #[inline(always)]
    pub fn advance(&mut self) -> Signal {
        let ([sin, cos], [by_sin, by_cos]) = (self.point, self.turn);
        self.point = each(|axis| sin * by_sin[axis] + cos * by_cos[axis]);
        let (value, bend, slope) = (sin as f32, sin as f32 * self.scales[0], cos as f32 * self.scales[1]);
        each(|frame| {
            let away = (frame as i32 - MIDDLE) as f32;
            value + away * (slope + away * bend)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_as_accurate_as_stated_for_ten_minutes() {
        let step = Phasor::step(1.0999e-4);
        let mut sine = SlowSine::new(1 << 29, step);
        for block in 0..450_000 {
            for (frame, value) in (block * BLOCK_FRAMES..).zip(sine.advance()).step_by(9) {
                let exact = (TAU * (0.125 + frame as f64 * step as f64 / Phasor::step(1.0) as f64)).sin();
                assert!((f64::from(value) - exact).abs() < 3e-6 && value.abs() <= 1.0, "at {frame}");
            }
        }
    }
}

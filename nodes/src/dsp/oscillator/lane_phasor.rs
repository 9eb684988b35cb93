//! A [`Phasor`](super::phasor::Phasor) in lanes, and the waves that are read from it.

use fearless_simd::prelude::*;
use fearless_simd::{i32x16, u32x16};
use graph_compiler::BLOCK_FRAMES;
use graph_compiler::node::step::{Context, Lanes, Mask, Simd, State};

use crate::dsp::math::{ROUNDER, TURN};
use crate::dsp::simd::{LANES, each};

/// A position with 16 whole bits and 48 fractional ones. It is held in three parts that advance apart, and that carry
/// into each other only between blocks.
#[derive(Clone, Copy)]
pub struct Position<S: Simd> {
    /// The whole cycles and the first 16 bits of the fraction, give or take what has not been carried.
    rough: i32x16<S>,
    /// The first 32 bits of the fraction.
    phase: i32x16<S>,
    /// The last 16.
    fine: i32x16<S>,
}

#[derive(Clone, Copy)]
pub struct LanePhasor<S: Simd> {
    position: Position<S>,
    step: Position<S>,
    /// Under a cycle, and added to what is read.
    offset: i32x16<S>,
}

impl<S: Simd> State<S> for LanePhasor<S> {
    const LEN: usize = 3;

    #[inline(always)]
    fn recall(numbers: &[Lanes<S>]) -> Self {
        let position = Position {
            rough: numbers[0].0.bitcast(),
            phase: numbers[1].0.bitcast(),
            fine: numbers[2].0.bitcast(),
        };
        Self { position, step: position, offset: position.phase }
    }

    #[inline(always)]
    fn keep(&self, numbers: &mut [Lanes<S>]) {
        let Position { phase, fine, .. } = self.position;
        let carried = Position { phase: phase + (fine >> 16), ..self.position };
        numbers[0] =
            Lanes((carried.cycle() << 16 | top_half(carried.phase).bitcast::<u32x16<S>>()).bitcast());
        (numbers[1], numbers[2]) = (Lanes(carried.phase.bitcast()), Lanes((fine & 0xffff).bitcast()));
    }

    #[inline(always)]
    fn skip(&mut self, frames: u32) {
        self.position.rough += self.step.rough * frames as i32;
        self.position.phase += self.step.phase * frames as i32;
        self.position.fine += self.step.fine * frames as i32;
    }
}

#[inline(always)]
fn top_half<S: Simd>(phase: i32x16<S>) -> i32x16<S> {
    phase >> 16 & 0xffff
}

impl<S: Simd> LanePhasor<S> {
    /// The step is worked out in `f64`, so that frequencies keep their ratios for hours.
    #[inline(always)]
    pub fn tune(&mut self, hz: Lanes<S>, offset_turns: Lanes<S>, context: &Context<S>) {
        let (simd, hz, steps_per_hz) =
            (hz.0.token(), hz.values(), TURN * 65_536.0 / f64::from(context.sample_rate_hz));
        let steps: [u64; LANES] = each(|lane| (f64::from(hz[lane]) * steps_per_hz + ROUNDER).to_bits());
        let (high, low) = (each(|lane| (steps[lane] >> 32) as i32), each(|lane| steps[lane] as i32));
        let (high, low) = (i32x16::simd_from(simd, high), i32x16::simd_from(simd, low));
        let (rough, fine) = (high - (ROUNDER.to_bits() >> 32) as i32, low << 16 >> 16);
        // The phase is rounded to the nearest, so the fine part may be negative.
        self.step = Position { rough, phase: (high << 16 | top_half(low)) - (fine >> 31), fine };
        self.offset = ((offset_turns - offset_turns.round()) * TURN as f32).0.to_int();
    }

    /// Gives this frame's position, and moves on.
    #[inline(always)]
    pub fn advance(&mut self) -> Position<S> {
        let Position { rough, phase, fine } = self.position;
        self.skip(1);
        Position { rough: rough + top_half(self.offset), phase: phase + self.offset, fine }
    }

    /// The next phase of each lane, and its step.
    #[inline(always)]
    pub fn motion(&self) -> [u32x16<S>; 2] {
        [(self.position.phase + self.offset).bitcast(), self.step.phase.bitcast()]
    }

    /// Goes to the start of the next cycle.
    #[inline(always)]
    pub fn restart(&mut self, lanes: Mask<S>) {
        if lanes.any() {
            std::hint::cold_path();
            let (Position { rough, phase, fine }, zero) = (self.position, i32x16::splat(lanes.0.token(), 0));
            let rough = lanes.0.select(((self.position.cycle() + 1) << 16).bitcast(), rough);
            self.position =
                Position { rough, phase: lanes.0.select(zero, phase), fine: lanes.0.select(zero, fine) };
        }
    }

    /// Goes to a number of cycles since the start.
    #[inline(always)]
    pub fn go_to(&mut self, lanes: Mask<S>, turns: [f64; LANES]) {
        let (Position { rough, phase, fine }, simd) = (self.position, lanes.simd());
        let places = turns.map(|turns| (turns.rem_euclid(65_536.0) * TURN) as i64);
        self.position = Position {
            rough: lanes.0.select(i32x16::simd_from(simd, places.map(|place| (place >> 16) as i32)), rough),
            phase: lanes.0.select(i32x16::simd_from(simd, places.map(|place| place as i32)), phase),
            fine: lanes.0.select(i32x16::splat(simd, 0), fine),
        };
    }

    /// Whether a block of its sine is within 1e-6 of a parabola: up to about 5 Hz at 48 kHz.
    #[inline(always)]
    pub fn is_slow(&self) -> Mask<S> {
        Lanes(self.step.rough.to_float()).abs().is_at_most(6.0)
    }

    /// Whether a slow phasor passes no quarter of a cycle in the next block.
    #[inline(always)]
    pub fn stays_in_its_quarter(&self) -> Mask<S> {
        let phase = self.position.phase + self.offset;
        Mask((phase >> 30).simd_eq((phase + self.step.phase * BLOCK_FRAMES as i32) >> 30))
    }
}

impl<S: Simd> Position<S> {
    /// The number of whole cycles so far, wrapping at 2¹⁶.
    #[inline(always)]
    pub fn cycle(self) -> u32x16<S> {
        top_half(self.rough - top_half(self.phase) + 0x8000).bitcast()
    }

    /// The place within the cycle.
    #[inline(always)]
    pub fn phases(self) -> u32x16<S> {
        self.phase.bitcast()
    }

    /// From −1 to 1. Like the others, it starts at 0, rising.
    #[inline(always)]
    pub fn saw(self) -> Lanes<S> {
        Lanes(self.phase.to_float()) * (2.0 / TURN) as f32
    }

    #[inline(always)]
    pub fn square(self) -> Lanes<S> {
        Mask::<S>(self.phase.simd_lt(0)).select(-1.0, 1.0)
    }

    #[inline(always)]
    pub fn triangle(self) -> Lanes<S> {
        Lanes::<S>((self.phase - (1 << 30)).to_float()).abs().mul_add((-4.0 / TURN) as f32, 1.0)
    }

    /// Within 1e-6, and never beyond 1.
    #[inline(always)]
    pub fn sine(self) -> Lanes<S> {
        let (quarters, square) = (self.triangle(), self.triangle() * self.triangle());
        quarters
            * square
                .mul_add(-0.004_333_093, 0.079_434_34)
                .mul_add(square, -0.645_892_86)
                .mul_add(square, 1.570_791)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use graph_compiler::simd::{Operand, levels};

    use super::*;

    #[inline(always)]
    fn follow<S: Simd>(simd: S, turns: f32, blocks: u32) {
        let mut kept = [0.0.lanes(simd); 3];
        let context = &Context { sample_rate_hz: 1.0, seed: [u32x16::splat(simd, 0); 2] };
        for block in 0..blocks {
            let mut phasor = LanePhasor::recall(&kept);
            phasor.tune(turns.lanes(simd), 0.0.lanes(simd), context);
            let now = phasor.advance();
            let (exact, sine) = (f64::from(block * 64) * f64::from(turns), now.sine().0[0]);
            assert!(
                (f64::from(sine) - (TAU * exact).sin()).abs() < 1.5e-6 && sine.abs() <= 1.0,
                "at {block}"
            );
            if (exact - exact.round()).abs() > 1e-6 {
                assert_eq!(now.cycle()[0], exact.floor() as i32 as u32 & 0xffff, "at {block}");
            }
            phasor.skip(63);
            phasor.keep(&mut kept);
        }
    }

    #[test]
    fn it_keeps_its_place_and_its_count_at_any_rate() {
        for (_, level) in levels() {
            for (turns, blocks) in [(2.3e-8, 45_000), (1.1e-4, 45_000), (-3.7e-3, 9000), (1.37, 2000)] {
                fearless_simd::dispatch!(level, simd => follow(simd, turns, blocks));
            }
        }
    }
}

//! The classic waveforms, free of aliasing, and their harmonics.

use std::f32::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::u32x16;
use graph_compiler::node::in_lanes::LaneFrame;
use graph_compiler::node::step::{LaneSignal, Lanes, Mask};
use graph_compiler::node::{Signal, choices};

use super::band_limit::{Edge, Edges};
use crate::dsp::math::{TURN, phase_after, phase_from_turns, sin_phase, sin_turns, turns_from_phase};
use crate::dsp::simd::{LANES, each, in_turn};

choices! {
    pub enum Shape { Sine, Saw, Square, Triangle, Pulse }
}

const HALF_CYCLE: u32 = 1 << 31;
/// The work of hard sync grows with its ratio.
pub const MOST_SYNC_RATIO: f32 = 64.0;

/// One sample of a band-limited triangle, for a pitch that moves.
#[inline]
pub fn triangle_at(edges: &Edges, phase: u32, period_frames: f32) -> f32 {
    let mut wave = Shape::Triangle.naive(phase, 0);
    Shape::Triangle.for_each_edge([0], |edge, [at]| {
        wave +=
            edges.correction(edge, phase.wrapping_sub(at) as i32 as f32 / TURN as f32, 1.0 / period_frames)
    });
    wave
}

/// Writes only `lanes`. Without `black_box` this becomes a masked store, which is slow on AMD.
#[inline(always)]
fn blend<S: Simd>(lanes: Mask<S>, wave: Lanes<S>, out: &mut LaneFrame) {
    *out = lanes.select(wave, *std::hint::black_box(&*out)).values();
}

impl Shape {
    /// The wave with its aliases, from −1 to 1. A Square or a Pulse goes low at the phase `fall`.
    #[inline(always)]
    pub fn naive(self, phase: u32, fall: u32) -> f32 {
        match self {
            Self::Sine => sin_phase(phase),
            Self::Saw => phase as i32 as f32 / HALF_CYCLE as f32,
            Self::Square | Self::Pulse => {
                if phase < fall {
                    1.0
                } else {
                    -1.0
                }
            }
            Self::Triangle => 1.0 - (4.0 * turns_from_phase(phase.wrapping_add(HALF_CYCLE / 2)) - 2.0).abs(),
        }
    }

    /// Visits the edges of the [naive](Self::naive) wave, each with the phases at which it comes.
    #[inline(always)]
    fn for_each_edge<const N: usize>(self, falls: [u32; N], mut visit: impl FnMut(Edge, [u32; N])) {
        match self {
            Self::Sine => {}
            Self::Saw => visit(Edge::Jump(-2.0), [HALF_CYCLE; N]),
            Self::Square | Self::Pulse => {
                visit(Edge::Jump(2.0), [0; N]);
                visit(Edge::Jump(-2.0), falls);
            }
            Self::Triangle => {
                visit(Edge::Corner(8.0), [HALF_CYCLE / 2 * 3; N]);
                visit(Edge::Corner(-8.0), [HALF_CYCLE / 2; N]);
            }
        }
    }

    /// Compiles `work` once for each shape, so that its loops do not choose as they go.
    #[inline(always)]
    fn specialise(self, work: impl FnOnce(Self)) {
        match self {
            Self::Sine => work(Self::Sine),
            Self::Saw => work(Self::Saw),
            Self::Square | Self::Pulse => work(Self::Pulse),
            Self::Triangle => work(Self::Triangle),
        }
    }

    /// Adds a block at a steady pitch, with no offset. `step` is under half a cycle.
    #[inline(always)]
    pub fn add(self, edges: &Edges, (phase, step): (u32, u32), width: f32, out: &mut Signal) {
        let (fall, offset) = (self.fall(width), 2.0 * self.width(width) - 1.0);
        // Multiplying is slow, so only one run is. Without `black_box`, the optimiser multiplies them all.
        let lanes: &[u32; LANES] =
            std::hint::black_box(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
        let mut phases: [u32; LANES] = each(|lane| phase.wrapping_add(step.wrapping_mul(lanes[lane])));
        self.specialise(
            #[inline(always)]
            |shape| {
                for out in in_turn(out.as_chunks_mut::<LANES>().0) {
                    *out = each(|lane| out[lane] + (shape.naive(phases[lane], fall) - offset));
                    phases = each(|lane| phase_after(phases[lane], step, LANES));
                }
                shape.for_each_edge(
                    [fall],
                    #[inline(always)]
                    |edge, [at]| edges.add_to_block(edge, (phase.wrapping_sub(at), step), out),
                );
            },
        );
    }

    /// Writes a block at a steady pitch in each of `lanes`. The steps are under half a cycle.
    #[inline(always)]
    pub fn render_lanes<S: Simd>(
        self,
        edges: &Edges,
        [starts, steps]: [u32x16<S>; 2],
        widths: Lanes<S>,
        lanes: Mask<S>,
        out: &mut LaneSignal,
    ) {
        let (simd, widths, mut phases) = (lanes.simd(), widths.values(), starts);
        let falls: [_; LANES] = each(|lane| self.fall(widths[lane]));
        macro_rules! write {
            (|$wave:ident, $values:ident| $write:expr) => {
                for four in in_turn(out.as_chunks_mut::<4>().0) {
                    for $values in four {
                        let $wave = each(|lane| self.naive(phases[lane], falls[lane]));
                        $write;
                        phases += steps;
                    }
                }
            };
        }
        if lanes.all() {
            write!(|wave, values| *values = wave);
        } else {
            write!(|wave, values| blend(lanes, Lanes::load(simd, &wave), values));
        }
        self.for_each_edge(
            falls,
            #[inline(always)]
            |edge, at| edges.add_to_lanes(edge, [starts - u32x16::simd_from(simd, at), steps], lanes, out),
        );
    }

    /// Writes one frame in each of `lanes`, for a pitch or a width that moves.
    #[inline(always)]
    pub fn render_frame<S: Simd>(
        self,
        edges: &Edges,
        (phases, cycles_per_frame): (u32x16<S>, Lanes<S>),
        widths: Lanes<S>,
        lanes: Mask<S>,
        out: &mut LaneFrame,
    ) {
        let (simd, widths) = (widths.simd(), widths.values());
        let falls: [_; LANES] = each(|lane| self.fall(widths[lane]));
        let mut wave = Lanes::load(simd, &each(|lane| self.naive(phases[lane], falls[lane])));
        if self == Self::Sine {
            wave = cycles_per_frame.like(0.5).exceeds(cycles_per_frame).select(wave, 0.0);
        }
        blend(lanes, wave, out);
        self.for_each_edge(
            falls,
            #[inline(always)]
            |edge, at| {
                edges.add_to_frame(edge, (phases - u32x16::simd_from(simd, at), cycles_per_frame), lanes, out)
            },
        );
    }

    /// One frame of a wave that runs `ratio` times as fast as `phase`, and restarts with each cycle of that. The whole
    /// is periodic, so every edge is still known ahead.
    #[inline(never)]
    pub fn hard_synced(self, edges: &Edges, (phase, speed): (u32, f32), ratio: f32, width: f32) -> f32 {
        let (ratio, fall) = (ratio.min(MOST_SYNC_RATIO), self.fall(width));
        if self == Self::Sine && speed * ratio >= 0.5 {
            return 0.0;
        }
        // Whole numbers, so that the naive wave and its corrections agree on which side of an edge a frame is.
        let [place, end] = [f64::from(phase), TURN].map(|phase| (phase * f64::from(ratio)) as i64);
        let last = (end - 1) as u32;
        let mut wave = self.naive(place.min(end - 1) as u32, fall);
        let mut correct = |edge: Edge, at: i64| {
            let distance = (place.min(end - 1) - at + end / 2).rem_euclid(end) - end / 2;
            let edge = if let Edge::Corner(size) = edge { Edge::Corner(size * ratio) } else { edge };
            wave += edges.correction(edge, distance as f32 / end as f32, speed);
        };
        self.for_each_edge([fall], |edge, [first]| {
            let places = std::iter::successors(Some(i64::from(first)), |at| Some(at + TURN as i64));
            places.take_while(|&at| at < end).filter(|&at| at > 0).for_each(|at| correct(edge, at));
        });
        correct(Edge::Jump(self.naive(0, fall) - self.naive(last, fall)), 0);
        correct(Edge::Corner(self.slope(0) - self.slope(last)), 0);
        wave
    }

    /// That of the naive wave, per cycle.
    fn slope(self, phase: u32) -> f32 {
        let later = phase.wrapping_add(HALF_CYCLE / 2);
        match self {
            Self::Sine => 2.0 * PI * sin_phase(later),
            Self::Saw => 2.0,
            Self::Square | Self::Pulse => 0.0,
            Self::Triangle => 4f32.copysign(later as i32 as f32),
        }
    }

    /// The weight of a harmonic's sine in the ideal wave. For a Pulse, only its size means anything.
    #[inline(always)]
    pub fn harmonic(self, number: f32, width: f32) -> f32 {
        match self {
            Self::Sine => f32::from(number == 1.0),
            Self::Saw => 2.0 / PI * sin_turns(number / 2.0 - 0.25) / number,
            Self::Square | Self::Pulse => {
                4.0 / PI * sin_turns(number * self.width(width) / 2.0).abs() / number
            }
            Self::Triangle => 8.0 / (PI * PI) * sin_turns(number / 4.0) / (number * number),
        }
    }

    #[inline(always)]
    fn fall(self, width: f32) -> u32 {
        if self == Self::Pulse { phase_from_turns(width.clamp(0.0, 1.0 - 1e-7).into()) } else { HALF_CYCLE }
    }

    #[inline(always)]
    fn width(self, width: f32) -> f32 {
        if self == Self::Pulse { width.clamp(0.0, 1.0) } else { 0.5 }
    }
}

#[cfg(test)]
mod tests {
    use graph_compiler::BLOCK_FRAMES;
    use graph_compiler::node::Choice;
    use graph_compiler::simd::{Operand, levels};

    use super::*;
    use crate::dsp::oscillator::band_limit::EDGES;

    #[test]
    fn lanes_blocks_and_single_frames_give_one_wave_even_when_an_edge_falls_on_a_frame() {
        let (mut rng, width) = (fastrand::Rng::with_seed(1), 0.3);
        for (&shape, (name, level)) in
            Shape::ALL.iter().flat_map(|shape| levels().into_iter().map(move |level| (shape, level)))
        {
            for _ in 0..200 {
                let steps: [u32; LANES] = each(|_| rng.u32(1 << 30..2_100_000_000) >> rng.u32(0..20));
                // Each lane comes to an edge within a bit or two of a frame.
                let phases: [u32; LANES] = each(|lane| {
                    let edge = (rng.u32(0..4) << 30).wrapping_add_signed(rng.i32(-2..=2));
                    edge.wrapping_sub(steps[lane].wrapping_mul(rng.u32(0..80)))
                });
                let (used, mut lanes) =
                    (rng.u16(..) | if rng.bool() { u16::MAX } else { 0 }, [[7.0; LANES]; BLOCK_FRAMES]);
                fearless_simd::dispatch!(level, simd => {
                    let motion = [u32x16::simd_from(simd, phases), u32x16::simd_from(simd, steps)];
                    shape.render_lanes(&EDGES, motion, width.lanes(simd), Mask::of_bits(simd, used), &mut lanes)
                });
                for lane in 0..LANES {
                    let mut block = [2.0 * shape.width(width) - 1.0; BLOCK_FRAMES];
                    shape.add(&EDGES, (phases[lane], steps[lane]), width, &mut block);
                    for frame in 0..BLOCK_FRAMES {
                        let (phase, speed) = (
                            phase_after(phases[lane], steps[lane], frame),
                            steps[lane] as f32 / 2f32.powi(32),
                        );
                        let mut alike = [0.0; LANES];
                        fearless_simd::dispatch!(level, simd => {
                            let motion = (u32x16::splat(simd, phase), speed.lanes(simd));
                            shape.render_frame(&EDGES, motion, width.lanes(simd), Mask::of_bits(simd, 1), &mut alike)
                        });
                        let wanted = alike[0];
                        let alone = if shape == Shape::Triangle {
                            triangle_at(&EDGES, phase, 1.0 / speed)
                        } else {
                            wanted
                        };
                        let in_lanes = if used >> lane & 1 == 1 { wanted } else { 7.0 };
                        // An edge is placed to the nearest bit of phase.
                        let bound = 2e-5 + 2.0 / steps[lane] as f32;
                        let errors = [lanes[frame][lane] - in_lanes, block[frame] - wanted, alone - wanted]
                            .map(f32::abs);
                        assert!(
                            errors.iter().all(|&error| error < bound),
                            "{shape:?} at {speed}, {name}: {errors:?}"
                        );
                    }
                }
            }
        }
    }
}

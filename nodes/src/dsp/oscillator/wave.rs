//! The classic waveforms, free of aliasing, and their harmonics.

use std::f32::consts::PI;

use graph_compiler::node::{Signal, choices};

use super::band_limit::Edges;
use crate::dsp::math::{TURN, phase_after, phase_from_turns, sin_phase, sin_turns, turns_from_phase};
use crate::dsp::simd::{LANES, each, in_turn};

choices! {
    pub enum Shape { Sine, Saw, Square, Triangle, Pulse }
}

const HALF_CYCLE: u32 = 1 << 31;

/// One sample of a band-limited triangle, for a pitch that moves.
#[inline]
pub fn triangle_at(edges: &Edges, phase: u32, period_frames: f32) -> f32 {
    Shape::Triangle.render_per_frame(edges, &[phase], &[1.0 / period_frames], &[0.0])[0]
}

/// The naive triangle, not band-limited.
#[inline(always)]
fn triangle(turns_after_trough: f32) -> f32 {
    1.0 - (4.0 * turns_after_trough - 2.0).abs()
}

impl Shape {
    /// Adds a block at a steady pitch, from −1 to 1 and with no offset. `step` is under half a cycle.
    #[inline(always)]
    pub fn add(self, edges: &Edges, (phase, step): (u32, u32), width: f32, out: &mut Signal) {
        macro_rules! add {
            ($phase:expr, $wave:expr) => {{
                // Multiplying is slow, so only one run is. Without `black_box`, the optimiser multiplies them all.
                let lanes: &[u32; LANES] = std::hint::black_box(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
                let mut phases: [u32; LANES] = each(|lane| $phase.wrapping_add(step.wrapping_mul(lanes[lane])));
                for out in in_turn(out.as_chunks_mut::<LANES>().0) {
                    *out = each(|lane| out[lane] + $wave(phases[lane]));
                    phases = each(|lane| phase_after(phases[lane], step, LANES));
                }
            }};
        }
        macro_rules! ramp {
            ($phase:expr, $sign:expr) => {{
                let phase = $phase;
                add!(phase ^ HALF_CYCLE, |phase: u32| phase as i32 as f32 * ($sign / HALF_CYCLE as f32));
                edges.jumps.add(phase, step, -2.0 * $sign, out);
            }};
        }
        match self {
            Self::Sine => add!(phase, sin_phase),
            Self::Saw => ramp!(phase.wrapping_add(HALF_CYCLE), 1.0),
            Self::Square | Self::Pulse => {
                let fall = phase_from_turns(self.width(width).into());
                ramp!(phase.wrapping_sub(fall), 1.0);
                ramp!(phase, -1.0);
            }
            Self::Triangle => {
                let (trough, slope) = (phase.wrapping_add(HALF_CYCLE / 2), step as f32 * (8.0 / TURN) as f32);
                add!(trough, |phase| triangle(turns_from_phase(phase)));
                edges.corners.add(trough, step, slope, out);
                edges.corners.add(trough.wrapping_add(HALF_CYCLE), step, -slope, out);
            }
        }
    }

    /// Frames whose pitch or width moves. A Pulse is from −1 to 1, and so has an offset.
    #[inline(always)]
    pub fn render_per_frame<const N: usize>(
        self,
        edges: &Edges,
        phases: &[u32; N],
        cycles_per_frame: &[f32; N],
        widths: &[f32; N],
    ) -> [f32; N] {
        let ahead = |offset: u32| -> [u32; N] { each(|frame| phases[frame].wrapping_add(offset)) };
        let mut wave;
        match self {
            Self::Sine => {
                wave =
                    each(|frame| if cycles_per_frame[frame] < 0.5 { sin_phase(phases[frame]) } else { 0.0 });
            }
            Self::Saw => {
                wave = each(|frame| phases[frame] as i32 as f32 / HALF_CYCLE as f32);
                edges.add_jumps(&ahead(HALF_CYCLE), cycles_per_frame, -2.0, &mut wave);
            }
            Self::Square | Self::Pulse => {
                let widths: [u32; N] = match self {
                    Self::Pulse => {
                        each(|frame| phase_from_turns(widths[frame].clamp(0.0, 1.0 - 1e-7).into()))
                    }
                    _ => [HALF_CYCLE; N],
                };
                wave = each(|frame| if phases[frame] < widths[frame] { 1.0 } else { -1.0 });
                edges.add_jumps(phases, cycles_per_frame, 2.0, &mut wave);
                let falls = each(|frame| phases[frame].wrapping_sub(widths[frame]));
                edges.add_jumps(&falls, cycles_per_frame, -2.0, &mut wave);
            }
            Self::Triangle => {
                let troughs = ahead(HALF_CYCLE / 2);
                wave = each(|frame| triangle(turns_from_phase(troughs[frame])));
                edges.add_corners(&troughs, cycles_per_frame, 8.0, &mut wave);
                edges.add_corners(&ahead(HALF_CYCLE / 2 * 3), cycles_per_frame, -8.0, &mut wave);
            }
        }
        wave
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
    fn width(self, width: f32) -> f32 {
        if self == Self::Pulse { width.clamp(0.0, 1.0) } else { 0.5 }
    }
}

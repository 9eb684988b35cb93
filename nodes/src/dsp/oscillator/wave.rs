//! The classic waveforms, free of aliasing, and their harmonics.

use std::f32::consts::PI;

use graph_compiler::node::{BLOCK_FRAMES, Signal, choices};

use super::band_limit::{Edges, near_edges};
use crate::dsp::math::{TURN, phase_after, phase_from_turns, sin_phase, sin_turns, turns_from_phase};
use crate::dsp::simd::each;

choices! {
    pub enum Shape { Sine, Saw, Square, Triangle, Pulse }
}

const HALF_CYCLE: u32 = 1 << 31;

/// One sample of a band-limited triangle, for a pitch that moves.
#[inline]
pub fn triangle_at(edges: &Edges, phase: u32, period_frames: f32) -> f32 {
    let after_trough = phase.wrapping_add(HALF_CYCLE / 2);
    let [trough, crest] = [after_trough, after_trough.wrapping_add(HALF_CYCLE)].map(turns_from_phase);
    triangle(trough) + 8.0 * (edges.corner(trough, period_frames) - edges.corner(crest, period_frames))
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
        let at = |phase: u32, frame: usize| phase_after(phase, step, frame);
        macro_rules! ramp {
            ($phase:expr, $sign:expr) => {{
                let phase = $phase;
                for (frame, sample) in out.iter_mut().enumerate() {
                    *sample += at(phase ^ HALF_CYCLE, frame) as i32 as f32 * ($sign / HALF_CYCLE as f32);
                }
                edges.jumps.add(phase, step, -2.0 * $sign, out);
            }};
        }
        match self {
            Self::Sine => (0..BLOCK_FRAMES).for_each(|frame| out[frame] += sin_phase(at(phase, frame))),
            Self::Saw => ramp!(phase.wrapping_add(HALF_CYCLE), 1.0),
            Self::Square | Self::Pulse => {
                let fall = phase_from_turns(self.width(width).into());
                ramp!(phase.wrapping_sub(fall), 1.0);
                ramp!(phase, -1.0);
            }
            Self::Triangle => {
                let (trough, slope) = (phase.wrapping_add(HALF_CYCLE / 2), step as f32 * (8.0 / TURN) as f32);
                for (frame, sample) in out.iter_mut().enumerate() {
                    *sample += triangle(turns_from_phase(at(trough, frame)));
                }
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
        periods_frames: &[f32; N],
        widths: &[f32; N],
    ) -> [f32; N] {
        let turns_after =
            |offset: u32| -> [f32; N] { each(|frame| turns_from_phase(phases[frame].wrapping_add(offset))) };
        match self {
            Self::Sine => {
                each(|frame| if periods_frames[frame] > 2.0 { sin_phase(phases[frame]) } else { 0.0 })
            }
            Self::Saw => ramp(edges, &turns_after(HALF_CYCLE), periods_frames),
            Self::Square | Self::Pulse => {
                let widths: [f32; N] = each(|frame| self.width(widths[frame]));
                let falls = each(|frame| {
                    turns_from_phase(
                        phases[frame].wrapping_sub(phase_from_turns(widths[frame].min(1.0 - 1e-7).into())),
                    )
                });
                let (falls, rises) =
                    (ramp(edges, &falls, periods_frames), ramp(edges, &turns_after(0), periods_frames));
                each(|frame| falls[frame] - rises[frame] + 2.0 * widths[frame] - 1.0)
            }
            Self::Triangle => {
                let (troughs, crests) = (turns_after(HALF_CYCLE / 2), turns_after(HALF_CYCLE / 2 * 3));
                let corner = |turns, period_frames| edges.corner(turns, period_frames);
                let up = near_edges(&troughs, periods_frames, corner);
                let down = near_edges(&crests, periods_frames, corner);
                each(|frame| triangle(troughs[frame]) + 8.0 * (up[frame] - down[frame]))
            }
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
    fn width(self, width: f32) -> f32 {
        if self == Self::Pulse { width.clamp(0.0, 1.0) } else { 0.5 }
    }
}

/// A band-limited rising saw.
#[inline(always)]
fn ramp<const N: usize>(edges: &Edges, turns: &[f32; N], periods_frames: &[f32; N]) -> [f32; N] {
    let jumps = near_edges(turns, periods_frames, |turns, period_frames| edges.jump(turns, period_frames));
    each(|frame| 2.0 * turns[frame] - 1.0 - 2.0 * jumps[frame])
}

//! BLEP and BLAMP: corrections that band-limit a waveform's jumps and corners.
//!
//! A correction is the difference between the ideal edge and that edge through a windowed-sinc filter. An
//! oscillator's phase tells where its edges are, ahead as well as behind, so no state or delay is needed.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{i32x16, u32x16};
use graph_compiler::node::in_lanes::{LaneFrame, lanes_of};
use graph_compiler::node::step::{LaneSignal, Lanes, Mask};
use graph_compiler::{BLOCK_FRAMES, Signal};

use crate::dsp::math::{TURN, lerp};
use crate::dsp::resampling::sinc::windowed_sinc;
use crate::dsp::simd::each;

/// The length of the correction on each side of an edge.
const REACH_FRAMES: usize = 16;
const POINTS_PER_FRAME: usize = 64;
/// The sinc filter's cutoff, as a fraction of the sample rate: flat to 0.36, half at 0.43, and 80 dB down from about
/// 0.51.
const CUTOFF: f64 = 0.43;

/// What a wave does whenever its phase passes 0.
#[derive(Clone, Copy)]
pub enum Edge {
    /// It jumps by this much.
    Jump(f32),
    /// Its slope changes by this much per cycle.
    Corner(f32),
}

pub struct Edges {
    /// The corrections after an edge, for a unit jump and for a unit change of slope per frame.
    jump: Box<Curve>,
    corner: Box<Curve>,
    /// `jump` and `corner`, arranged for adding to whole blocks.
    jumps: Residuals,
    corners: Residuals,
    /// The filter's gain, from 0 to the sample rate.
    gains: Vec<f32>,
}

/// Padded with zeros, so that any masked index and the next are in bounds.
type Curve = [f32; INDEX_MASK + 2];
const INDEX_MASK: usize = 2 * REACH_FRAMES * POINTS_PER_FRAME - 1;

/// A row for each sub-frame offset: the correction on both sides of an edge, between runs of zeros.
struct Residuals(Box<[f32; TABLE_LEN]>);

const RUN: usize = REACH_FRAMES;
const ROW_LEN: usize = 4 * RUN;
/// Padded so that any `u8` start is in bounds, which removes the bounds checks.
const TABLE_LEN: usize = (POINTS_PER_FRAME + 1) * ROW_LEN + 256 + 2 * RUN;
/// The number of frames at which an edge affects the block, counted from `REACH_FRAMES` before it.
const END: usize = BLOCK_FRAMES + 2 * RUN;
/// For an edge at each frame, where each run of the block starts in a row. It is a table because computing it takes
/// unpredictable branches.
const STARTS: [[u8; BLOCK_FRAMES / RUN]; END] = {
    let (mut starts, mut frame) = ([[0; BLOCK_FRAMES / RUN]; END], 0);
    while frame < END {
        let mut run = 0;
        while run < BLOCK_FRAMES / RUN {
            let start = (run * RUN + ROW_LEN).saturating_sub(frame);
            starts[frame][run] = if start < ROW_LEN { start } else { ROW_LEN } as u8;
            run += 1;
        }
        frame += 1;
    }
    starts
};
const GAIN_POINTS: usize = 256;

impl Residuals {
    fn new(table: &[f32], sign_before: f32) -> Self {
        let rows = (0..=POINTS_PER_FRAME).flat_map(|late| {
            let before =
                (1..=RUN).rev().map(move |frames| sign_before * table[frames * POINTS_PER_FRAME - late]);
            let after = (0..RUN).map(move |frames| table[frames * POINTS_PER_FRAME + late]);
            [0.0; 2 * RUN].into_iter().chain(before).chain(after)
        });
        let padded: Vec<_> = rows.chain(std::iter::repeat(0.0)).take(TABLE_LEN).collect();
        Self(padded.try_into().expect("that many"))
    }

    /// `N` frames of the correction for an edge, from `start` in its row. The edge lies `later` of the way to the next row.
    #[inline(always)]
    fn part<const N: usize>(&self, (row, later): (usize, f32), start: u8, size: f32) -> [f32; N] {
        let rows = &self.0[row % POINTS_PER_FRAME * ROW_LEN + usize::from(start)..];
        each(|at| rows[at] * (size - size * later) + rows[at + ROW_LEN] * (size * later))
    }
}

/// Force it on the control thread before the audio thread needs it.
pub static EDGES: LazyLock<Edges> = LazyLock::new(Edges::new);

impl Edges {
    fn new() -> Self {
        let filter = |frames: f64| windowed_sinc(frames, CUTOFF, REACH_FRAMES as f64);
        // Integrated inwards from the far end, where both corrections are zero, by Simpson's rule.
        let width = 1.0 / POINTS_PER_FRAME as f64;
        let mut tails = vec![(0.0, 0.0); INDEX_MASK + 2];
        for index in (0..REACH_FRAMES * POINTS_PER_FRAME).rev() {
            let [near, middle, far] = [0.0, 0.5, 1.0].map(|along| filter((index as f64 + along) * width));
            let (area, moment) = tails[index + 1];
            tails[index] = (
                area + width * (near + 4.0 * middle + far) / 6.0,
                moment + width * area + width * width * (2.0 * middle + far) / 6.0,
            );
        }
        let scale = 0.5 / tails[0].0;
        let (jump, corner): (Vec<_>, Vec<_>) =
            tails.into_iter().map(|(area, moment)| ((-area * scale) as f32, (moment * scale) as f32)).unzip();
        let gain = |point: usize| {
            let times = (0..4 * REACH_FRAMES).map(|quarter| (quarter as f64 + 0.5) / 4.0);
            let turn = 2.0 * PI * point as f64 / GAIN_POINTS as f64;
            (times.map(|frames| filter(frames) * (turn * frames).cos()).sum::<f64>() * scale / 2.0) as f32
        };
        let (jumps, corners) = (Residuals::new(&jump, -1.0), Residuals::new(&corner, 1.0));
        let [jump, corner] = [jump, corner].map(|curve| curve.try_into().expect("that many"));
        Self { jump, corner, jumps, corners, gains: (0..=GAIN_POINTS).map(gain).collect() }
    }

    /// The gain of the band-limiting filter at a frequency.
    pub fn gain_at(&self, cycles_per_frame: f32) -> f32 {
        let place = cycles_per_frame.clamp(0.0, 0.9) * GAIN_POINTS as f32;
        lerp(self.gains[place as usize], self.gains[place as usize + 1], place - (place as usize) as f32)
    }

    /// The table for an edge, and its size in that table's units.
    #[inline(always)]
    fn residuals(&self, edge: Edge, step: u32) -> (&Residuals, f32) {
        match edge {
            Edge::Jump(size) => (&self.jumps, size),
            Edge::Corner(size) => (&self.corners, step as f32 * (size / TURN as f32)),
        }
    }

    /// Corrects a block of a wave with a steady phase step.
    #[inline(always)]
    pub fn add_to_block(&self, edge: Edge, (phase, step): (u32, u32), out: &mut Signal) {
        const FRACTION: u64 = 1 << 16;
        const FRAME: u64 = POINTS_PER_FRAME as u64 * FRACTION;
        let (residuals, size) = self.residuals(edge, step);
        let (mut distance, step) =
            (u64::from(!phase.wrapping_sub(step.wrapping_mul(RUN as u32))), u64::from(step));
        while distance < step * (END as u64 - 1) {
            let time = distance * FRAME / step;
            distance += 1 << 32;
            // The row is for the time from the edge to the frame after it.
            let row = ((!time % FRAME / FRACTION) as usize, f32::from(!time as u16) / FRACTION as f32);
            for (run, &start) in
                out.as_chunks_mut::<RUN>().0.iter_mut().zip(&STARTS[(time / FRAME) as usize + 1])
            {
                let part: [_; RUN] = residuals.part(row, start, size);
                *run = each(|at| run[at] + part[at]);
            }
        }
    }

    /// Like [`add_to_block`](Self::add_to_block), for each of `lanes`.
    #[inline(always)]
    pub fn add_to_lanes<S: Simd>(
        &self,
        edge: Edge,
        [phases, steps]: [u32x16<S>; 2],
        lanes: Mask<S>,
        out: &mut LaneSignal,
    ) {
        let (distances, signed_steps) = (!(phases - steps * RUN as u32), steps.bitcast::<i32x16<S>>());
        let frames_per_step = 1.0 / Lanes::<S>(signed_steps.to_float());
        // Halved, since only signed numbers convert quickly.
        let mut times =
            2.0 * Lanes::<S>((distances >> 1).bitcast::<i32x16<S>>().to_float()) * frames_per_step;
        loop {
            let near = (lanes & times.is_at_most((END - 1) as f32)).bits();
            if near == 0 {
                return;
            }
            // The first frame after the edge must be the very one at which the naive wave jumps, so whole numbers decide.
            let nearest: i32x16<S> = times.round().0.to_int();
            let past = nearest * signed_steps - distances.bitcast::<i32x16<S>>();
            let is_past = past.simd_gt(0);
            let (frames, past) =
                (is_past.select(nearest, nearest + 1), is_past.select(past, past + signed_steps));
            let rows = Lanes(past.to_float()) * frames_per_step * POINTS_PER_FRAME as f32;
            let whole_rows = (rows - 0.5).round().min(POINTS_PER_FRAME as f32 - 1.0);
            let (laters, whole_rows) = ((rows - whole_rows).values(), whole_rows.0.to_int::<i32x16<S>>());
            for lane in lanes_of(near) {
                let (residuals, size) = self.residuals(edge, steps[lane]);
                // Where the block cuts it short, zeros make up its length, which spares a branch.
                let first = (frames[lane] as usize).clamp(2 * RUN, BLOCK_FRAMES) - 2 * RUN;
                let start = (first + ROW_LEN) as i32 - frames[lane];
                let part: [_; 2 * RUN] =
                    residuals.part((whole_rows[lane] as usize, laters[lane]), start as u8, size);
                // Taking each number out of a vector is slower than reading it from memory.
                for (values, term) in out[first..][..2 * RUN].iter_mut().zip(std::hint::black_box(&part)) {
                    values[lane] += term;
                }
            }
            times = frames_per_step.mul_add(TURN as f32, times);
        }
    }

    /// Corrects one frame of a wave whose pitch moves, in each of `lanes`. Few of them are near an edge at once.
    #[inline(always)]
    pub fn add_to_frame<S: Simd>(
        &self,
        edge: Edge,
        (phases, cycles_per_frame): (u32x16<S>, Lanes<S>),
        lanes: Mask<S>,
        out: &mut LaneFrame,
    ) {
        let cycles = Lanes::<S>(phases.bitcast::<i32x16<S>>().to_float()) * (1.0 / TURN) as f32;
        let near = lanes & (cycles_per_frame * REACH_FRAMES as f32).exceeds(cycles.abs());
        if near.any() {
            let (cycles, speeds) = (cycles.values(), cycles_per_frame.values());
            for lane in lanes_of(near.bits()) {
                out[lane] += self.correction(edge, cycles[lane], speeds[lane]);
            }
        }
    }

    /// The correction at a frame that is `cycles` after the nearest edge, or before it if negative.
    #[inline(always)]
    pub fn correction(&self, edge: Edge, cycles: f32, cycles_per_frame: f32) -> f32 {
        const REACH: f32 = (REACH_FRAMES * POINTS_PER_FRAME) as f32;
        const ROUNDER: f32 = (3 << 22) as f32;
        let speed = cycles_per_frame.clamp(1e-9, 1.0);
        let (curve, mut size, turn) = match edge {
            Edge::Jump(size) => (&self.jump, size * 1f32.copysign(cycles), -1.0),
            Edge::Corner(size) => (&self.corner, size * speed, 1.0),
        };
        // Distances are in points of the curve.
        let period = POINTS_PER_FRAME as f32 / speed;
        let (mut nearest, mut next, mut sum) = (cycles.abs() * period, (1.0 - cycles.abs()) * period, 0.0);
        // At high pitches several edges are within reach, behind and ahead by turns.
        while nearest < REACH {
            let rounded = nearest - 0.5 + ROUNDER;
            let index = rounded.to_bits() as usize & INDEX_MASK;
            sum += size * lerp(curve[index], curve[index + 1], nearest - (rounded - ROUNDER));
            (nearest, next, size) = (next, nearest + period, size * turn);
        }
        sum
    }
}

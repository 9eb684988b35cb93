//! BLEP and BLAMP: corrections that band-limit a waveform's jumps and corners.
//!
//! A correction is the difference between the ideal edge and that edge through a windowed-sinc filter. An
//! oscillator's phase tells where its edges are, ahead as well as behind, so no state or delay is needed.

use std::f64::consts::PI;
use std::sync::LazyLock;

use graph_compiler::{BLOCK_FRAMES, Signal};

use crate::dsp::math::lerp;
use crate::dsp::simd::{each, in_turn};

/// The length of the correction on each side of an edge.
const REACH_FRAMES: usize = 16;
const POINTS_PER_FRAME: usize = 64;
/// The sinc filter's cutoff, as a fraction of the sample rate: flat to 0.36, half at 0.43, and 80 dB down from about
/// 0.51.
const CUTOFF: f64 = 0.43;
const KAISER_BETA: f64 = 8.0;

pub struct Edges {
    /// The corrections after an edge, for a unit jump and for a unit change of slope per frame.
    jump: Vec<f32>,
    corner: Vec<f32>,
    /// `jump` and `corner`, arranged for adding to whole blocks.
    pub jumps: Residuals,
    pub corners: Residuals,
    /// The filter's gain, from 0 to the sample rate.
    gains: Vec<f32>,
}

/// A row for each sub-frame offset: the correction on both sides of an edge, between runs of zeros.
pub struct Residuals(Box<[f32; TABLE_LEN]>);

const RUN: usize = REACH_FRAMES;
const ROW_LEN: usize = 3 * RUN;
/// Padded so that any `u8` start is in bounds, which removes the bounds checks.
const TABLE_LEN: usize = (POINTS_PER_FRAME + 1) * ROW_LEN + 256;
/// The number of frames at which an edge affects the block, counted from `REACH_FRAMES` before it.
const END: usize = BLOCK_FRAMES + 2 * RUN;
/// For an edge at each frame, where each run of the block starts in a row. It is a table because computing it takes
/// unpredictable branches.
const STARTS: [[u8; BLOCK_FRAMES / RUN]; END] = {
    let (mut starts, mut frame) = ([[0; BLOCK_FRAMES / RUN]; END], 0);
    while frame < END {
        let mut run = 0;
        while run < BLOCK_FRAMES / RUN {
            let start = ((run + 3) * RUN).saturating_sub(frame);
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
            [0.0; RUN].into_iter().chain(before).chain(after)
        });
        let padded: Vec<_> = rows.chain(std::iter::repeat(0.0)).take(TABLE_LEN).collect();
        Self(padded.try_into().expect("that many"))
    }

    /// Corrects a block of a steady wave that has an edge of this size whenever its phase passes 0.
    #[inline(always)]
    pub fn add(&self, phase: u32, step: u32, size: f32, out: &mut Signal) {
        const FRACTION: u64 = 1 << 16;
        const FRAME: u64 = POINTS_PER_FRAME as u64 * FRACTION;
        let (mut distance, step) =
            (u64::from(!phase.wrapping_sub(step.wrapping_mul(RUN as u32))), u64::from(step));
        while distance < step * (END as u64 - 1) {
            let time = distance * FRAME / step;
            distance += 1 << 32;
            // `frame` is the first frame after the edge, and `row` is the sub-frame time from the edge to that frame.
            let (frame, row) = ((time / FRAME) as usize + 1, (!time % FRAME / FRACTION) as usize);
            let later_size = size / FRACTION as f32 * f32::from(!time as u16);
            let rows = &self.0[row * ROW_LEN..];
            for (run, &start) in out.as_chunks_mut::<RUN>().0.iter_mut().zip(&STARTS[frame]) {
                let start = usize::from(start);
                let (earlier, later) = (&rows[start..][..RUN], &rows[start + ROW_LEN..][..RUN]);
                *run = each(|at| run[at] + earlier[at] * (size - later_size) + later[at] * later_size);
            }
        }
    }
}

/// Force it on the control thread before the audio thread needs it.
pub static EDGES: LazyLock<Edges> = LazyLock::new(Edges::new);

impl Edges {
    fn new() -> Self {
        let filter = |frames: f64| {
            let window =
                bessel_i0(KAISER_BETA * (1.0 - (frames / REACH_FRAMES as f64).powi(2)).max(0.0).sqrt());
            if frames == 0.0 {
                window * 2.0 * CUTOFF
            } else {
                window * (2.0 * PI * CUTOFF * frames).sin() / (PI * frames)
            }
        };
        // Integrated inwards from the far end, where both corrections are zero, by Simpson's rule.
        let width = 1.0 / POINTS_PER_FRAME as f64;
        let mut tails = vec![(0.0, 0.0); REACH_FRAMES * POINTS_PER_FRAME + 2];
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
        Self { jump, corner, jumps, corners, gains: (0..=GAIN_POINTS).map(gain).collect() }
    }

    /// The gain of the band-limiting filter at a frequency.
    pub fn gain_at(&self, cycles_per_frame: f32) -> f32 {
        let place = cycles_per_frame.clamp(0.0, 0.9) * GAIN_POINTS as f32;
        lerp(self.gains[place as usize], self.gains[place as usize + 1], place - (place as usize) as f32)
    }

    /// What to add to a wave that jumps up by 1 once a cycle, `turns` (0 to 1) after the jump.
    #[inline]
    pub fn jump(&self, turns: f32, period_frames: f32) -> f32 {
        sum_over_cycles(&self.jump, turns, period_frames)
            - sum_over_cycles(&self.jump, 1.0 - turns, period_frames)
    }

    /// What to add to a wave whose slope rises by 1 per cycle once a cycle, `turns` after that corner.
    #[inline]
    pub fn corner(&self, turns: f32, period_frames: f32) -> f32 {
        let both_sides = sum_over_cycles(&self.corner, turns, period_frames)
            + sum_over_cycles(&self.corner, 1.0 - turns, period_frames);
        both_sides / period_frames
    }
}

/// A block of [`Edges::jump`] or [`Edges::corner`], worked out only for the runs that an edge reaches.
#[inline(always)]
pub fn near_edges<const N: usize>(
    turns: &[f32; N],
    periods_frames: &[f32; N],
    correction: impl Fn(f32, f32) -> f32,
) -> [f32; N] {
    let mut corrections = [0.0; N];
    let runs = turns.chunks_exact(RUN.min(N)).zip(periods_frames.chunks_exact(RUN.min(N)));
    for (corrections, (turns, periods)) in in_turn(corrections.chunks_exact_mut(RUN.min(N)).zip(runs)) {
        let mut is_reached = false;
        for (turns, period) in turns.iter().zip(periods) {
            is_reached |=
                (turns * period < REACH_FRAMES as f32) | ((1.0 - turns) * period < REACH_FRAMES as f32);
        }
        if is_reached {
            in_turn(0..RUN.min(N)).for_each(|at| corrections[at] = correction(turns[at], periods[at]));
        }
    }
    corrections
}

/// At high pitches several edges are within reach. `period_frames` is at least 1.
#[inline]
fn sum_over_cycles(table: &[f32], turns: f32, period_frames: f32) -> f32 {
    let (mut distance_frames, mut sum) = (turns * period_frames, 0.0);
    while distance_frames < REACH_FRAMES as f32 {
        let position = distance_frames * POINTS_PER_FRAME as f32;
        let index = position as i32;
        sum += lerp(table[index as usize], table[index as usize + 1], position - index as f32);
        distance_frames += period_frames;
    }
    sum
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..32).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

//! BLEP and BLAMP: corrections that band-limit a waveform's jumps and corners.
//!
//! A correction is the difference between the ideal edge and that edge through a windowed-sinc filter. An
//! oscillator's phase tells where its edges are, ahead as well as behind, so no state or delay is needed.

use std::f64::consts::PI;
use std::sync::LazyLock;

use graph_compiler::{BLOCK_FRAMES, Signal};

use crate::dsp::math::{TURN, lerp};
use crate::dsp::simd::each;

/// The length of the correction on each side of an edge.
const REACH_FRAMES: usize = 16;
const POINTS_PER_FRAME: usize = 64;
/// The sinc filter's cutoff, as a fraction of the sample rate: flat to 0.36, half at 0.43, and 80 dB down from about
/// 0.51.
const CUTOFF: f64 = 0.43;
const KAISER_BETA: f64 = 8.0;

pub struct Edges {
    /// The corrections after an edge, for a unit jump and for a unit change of slope per frame.
    jump: Box<Curve>,
    corner: Box<Curve>,
    /// `jump` and `corner`, arranged for adding to whole blocks.
    pub jumps: Residuals,
    pub corners: Residuals,
    /// The filter's gain, from 0 to the sample rate.
    gains: Vec<f32>,
}

/// Padded with zeros, so that any masked index and the next are in bounds.
type Curve = [f32; INDEX_MASK + 2];
const INDEX_MASK: usize = 2 * REACH_FRAMES * POINTS_PER_FRAME - 1;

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

    /// Corrects frames of a wave that jumps by `size` whenever its phase passes 0, at a pitch that moves.
    #[inline(always)]
    pub fn add_jumps<const N: usize>(
        &self,
        phases: &[u32; N],
        cycles_per_frame: &[f32; N],
        size: f32,
        out: &mut [f32; N],
    ) {
        add_near_edges::<N, true>(&self.jump, phases, cycles_per_frame, size, out);
    }

    /// Like [`add_jumps`](Self::add_jumps), for a slope that changes by `size` per cycle.
    #[inline(always)]
    pub fn add_corners<const N: usize>(
        &self,
        phases: &[u32; N],
        cycles_per_frame: &[f32; N],
        size: f32,
        out: &mut [f32; N],
    ) {
        add_near_edges::<N, false>(&self.corner, phases, cycles_per_frame, size, out);
    }
}

/// Each frame finds the edges by its own phase and pitch.
#[inline(always)]
fn add_near_edges<const N: usize, const IS_JUMP: bool>(
    curve: &Curve,
    phases: &[u32; N],
    cycles_per_frame: &[f32; N],
    size: f32,
    out: &mut [f32; N],
) {
    const REACH: f32 = (REACH_FRAMES * POINTS_PER_FRAME) as f32;
    const ROUNDER: f32 = (3 << 22) as f32;
    let after_edge: [f32; N] = each(|at| phases[at] as i32 as f32);
    let reach_per_cycle = (REACH_FRAMES as f64 * TURN) as f32;
    if !any_negative::<N>(each(|at| after_edge[at].abs() - cycles_per_frame[at] * reach_per_cycle)) {
        return;
    }
    // Periods and distances are in points of the curve.
    let periods: [f32; N] = each(|at| POINTS_PER_FRAME as f32 / cycles_per_frame[at].clamp(1e-9, 1.0));
    let mut nearest: [f32; N] = each(|at| after_edge[at].abs() * (1.0 / TURN) as f32 * periods[at]);
    let mut next: [f32; N] = each(|at| periods[at] - nearest[at]);
    let mut sizes: [f32; N] = each(|at| {
        size * if IS_JUMP { 1f32.copysign(after_edge[at]) } else { cycles_per_frame[at].clamp(1e-9, 1.0) }
    });
    // At high pitches several edges are within reach, behind and ahead by turns.
    loop {
        let places: [f32; N] = each(|at| if nearest[at] < REACH { nearest[at] } else { REACH });
        let rounded: [f32; N] = each(|at| places[at] - 0.5 + ROUNDER);
        let indices: [u32; N] = each(|at| rounded[at].to_bits() & INDEX_MASK as u32);
        let pairs: [[f32; 2]; N] = each(|at| [curve[indices[at] as usize], curve[indices[at] as usize + 1]]);
        *out = each(|at| {
            let ([from, to], along) = (pairs[at], places[at] - (rounded[at] - ROUNDER));
            out[at] + sizes[at] * (from + (to - from) * along)
        });
        if !any_negative::<N>(each(|at| next[at] - REACH)) {
            return;
        }
        (nearest, next) = (next, each(|at| nearest[at] + periods[at]));
        sizes = each(|at| if IS_JUMP { -sizes[at] } else { sizes[at] });
    }
}

#[inline(always)]
fn any_negative<const N: usize>(values: [f32; N]) -> bool {
    let mut any = false;
    for value in values {
        any |= value < 0.0;
    }
    any
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..32).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

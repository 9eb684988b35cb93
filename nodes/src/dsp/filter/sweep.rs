//! State-variable filters whose cutoff and resonance may move at every frame. A recursive filter cannot be
//! vectorised over time, so many run side by side as vector lanes.

use std::f32::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, f32x8, f32x16};
use graph_compiler::node::{BLOCK_FRAMES, Block, Control, Signal};

use super::lanes::{Blocks, LONG_RUN, SHORT_RUN};
use super::svf::{Response, Svf};
use crate::dsp::simd::{LANES, Vectors, constant_value, each};

/// A cutoff that keeps this close to a straight line (0.09 cents) and moves this little in a block is a *glide*: the
/// filter is tuned at the block's ends, and its gains go straight from one to the other. Above a `q` of 2, both shrink as the
/// resonance narrows.
const GLIDE_TOLERANCE: f32 = 5e-5;
const WIDEST_GLIDE: f32 = 0.01;

type Numbers = [f32; LANES];

#[derive(Default)]
pub struct Sweeps {
    /// Filtered in place.
    pub sounds: Blocks,
    vectors: Vectors,
    sample_rate_hz: f32,
    band_states: Numbers,
    low_states: Numbers,
    responses: [u32; LANES],
    /// Each lane's cutoff at the first frame and at the last.
    ends_hz: [Numbers; 2],
    q: Numbers,
    /// A bit for each lane whose cutoff is not a glide. `cutoffs_hz` is valid only for these lanes.
    free: u32,
    cutoffs_hz: Blocks,
    /// A bit for each lane whose `q` moves. `qs` is set only for these lanes.
    moving_q: u32,
    qs: Blocks,
}

impl Sweeps {
    /// The band-pass has unity gain at its centre.
    #[inline(always)]
    pub fn set(
        &mut self,
        lane: usize,
        block: &Block,
        filter: Svf,
        sound: &Signal,
        [cutoff_hz, q]: [&Control; 2],
        response: Response,
    ) {
        self.sample_rate_hz = block.sample_rate_hz;
        self.sounds.0[lane] = *sound;
        if let Some(start_frame) = block.start_frame {
            // A new voice's filter has zero state, and silence before its start keeps it so.
            self.sounds.0[lane][..start_frame].fill(0.0);
        }
        (self.band_states[lane], self.low_states[lane]) = (filter.band_state, filter.low_state);
        self.responses[lane] = response as u32;
        let constant_q = constant_value(q);
        self.q[lane] = constant_q.unwrap_or(1.0);
        let is_glide = if let Some(hz) = cutoff_hz.steady() {
            (self.ends_hz[0][lane], self.ends_hz[1][lane]) = (hz, hz);
            true
        } else {
            (self.ends_hz[0][lane], self.ends_hz[1][lane]) = (cutoff_hz[0], cutoff_hz.latest());
            is_glide(cutoff_hz.samples(), self.q[lane])
        };
        if constant_q.is_none() {
            self.moving_q |= 1 << lane;
            self.qs.0[lane] = *q.samples();
        }
        if constant_q.is_none() || !is_glide {
            self.free |= 1 << lane;
            self.cutoffs_hz.0[lane] = *cutoff_hz.samples();
        }
    }

    #[inline(always)]
    pub fn filter(&self, lane: usize) -> Svf {
        Svf { band_state: self.band_states[lane], low_state: self.low_states[lane] }
    }

    pub fn run(&mut self, count: usize) {
        dispatch!(self.vectors.0, simd => self.run_all(simd, count));
        (self.free, self.moving_q) = (0, 0);
    }

    #[inline(always)]
    fn run_all<S: Simd>(&mut self, simd: S, count: usize) {
        if self.moving_q != 0 {
            for lane in (0..count).filter(|lane| self.moving_q >> lane & 1 == 0) {
                self.qs.0[lane].fill(self.q[lane]);
            }
        }
        if count <= 4 {
            self.run_lanes::<S, f32x4<S>, SHORT_RUN>(simd, 0);
        } else if S::f32s::LEN == LANES {
            self.run_lanes::<S, f32x16<S>, LONG_RUN>(simd, 0);
        } else {
            // Sixteen at once would not fit in the registers.
            for first in [0, 8].into_iter().filter(|&first| first < count) {
                self.run_lanes::<S, f32x8<S>, SHORT_RUN>(simd, first);
            }
        }
    }

    #[inline(always)]
    fn run_lanes<S: Simd, V: SimdFloat<S, Element = f32>, const RUN: usize>(
        &mut self,
        simd: S,
        first: usize,
    ) {
        let (lanes, free) = (first..first + V::LEN, self.free >> first & ((1 << V::LEN) - 1));
        // A macro, since a closure would not be compiled with the vector instructions enabled.
        macro_rules! across {
            ($numbers:expr) => {
                V::from_slice(simd, &$numbers[lanes.clone()])
            };
            ($blocks:expr, $run:expr) => {
                $blocks.frames::<S, V, RUN>(simd, first, $run)
            };
        }
        let is =
            |response: Response| each::<_, LANES>(|lane| f32::from(self.responses[lane] == response as u32));
        let (low, high) = (across!(is(Response::Lowpass)), across!(is(Response::Highpass)));
        let (band, dry) = (across!(is(Response::Bandpass)), across!(is(Response::Notch)) + high);
        let mut filter = Lanes {
            band: across!(self.band_states),
            low: across!(self.low_states),
            mix: [dry, (band - dry) * 0.5, (low - high) * 0.5],
        };
        // Gives half of the cutoff's angle per frame, as the bilinear transform needs.
        let (angle_per_hz, damping) = (PI / self.sample_rate_hz, damping_of(across!(self.q)));
        let mut glide = Glide::new(
            tune(across!(self.ends_hz[0]) * angle_per_hz, damping),
            tune(across!(self.ends_hz[1]) * angle_per_hz, damping),
        );
        for run in 0..BLOCK_FRAMES / RUN {
            let mut sounds = across!(self.sounds, run);
            if free == 0 {
                for sound in &mut sounds {
                    *sound = filter.advance(*sound, glide.advance(), damping);
                }
            } else {
                let (is_free, cutoffs_hz) =
                    (V::Mask::from_bitmask(simd, free.into()), across!(self.cutoffs_hz, run));
                let qs = if self.moving_q == 0 { None } else { Some(across!(self.qs, run)) };
                for (frame, sound) in sounds.iter_mut().enumerate() {
                    let damping = if let Some(qs) = &qs { damping_of(qs[frame]) } else { damping };
                    let (mut gains, gliding) =
                        (tune(cutoffs_hz[frame] * angle_per_hz, damping), glide.advance());
                    for (gain, gliding) in gains.iter_mut().zip(gliding) {
                        *gain = is_free.select(*gain, gliding);
                    }
                    *sound = filter.advance(*sound, gains, damping);
                }
            }
            self.sounds.set_frames(first, run, sounds);
        }
        filter.band.store_slice(&mut self.band_states[lanes.clone()]);
        filter.low.store_slice(&mut self.low_states[lanes.clone()]);
    }
}

#[inline(always)]
fn is_glide(hz: &Signal, q: f32) -> bool {
    let (first, rise) = (hz[0], hz[BLOCK_FRAMES - 1] - hz[0]);
    let width_hz = first.abs() * (2.0 / if q > 2.0 { q } else { 2.0 });
    // Bits are compared, which takes fewer instructions.
    let (mut is_straight, tolerance) = (true, (GLIDE_TOLERANCE * width_hz).to_bits());
    for (frame, hz) in hz.iter().enumerate() {
        let along = frame as i32 as f32 * (1.0 / (BLOCK_FRAMES - 1) as f32);
        is_straight &= (hz - first - rise * along).abs().to_bits() <= tolerance;
    }
    is_straight & (rise.abs() <= WIDEST_GLIDE * width_hz)
}

#[inline(always)]
fn damping_of<S: Simd, V: SimdFloat<S, Element = f32>>(q: V) -> V {
    V::splat(q.token(), 1.0) / q.max(0.01)
}

/// The gains of [`Lanes::advance`]. The tangent is a Padé fraction, which puts the cutoff within 0.02 cents all the
/// way up.
#[inline(always)]
fn tune<S: Simd, V: SimdFloat<S, Element = f32>>(angle: V, damping: V) -> [V; 3] {
    let angle = angle.max(1e-7 * PI).min(0.499 * PI);
    let square = angle * angle;
    let sin = angle * square.mul_add(1.0 / 15.0, -7.0).mul_add(square, 63.0);
    let cos = (square - 28.0).mul_add(square, 63.0);
    let (cross, low) = (sin * cos, sin * sin);
    let loss = damping.mul_add(cross, low);
    let scale = V::splat(angle.token(), 2.0) / cos.mul_add(cos, loss);
    [loss * -scale, cross * scale, low * scale]
}

struct Glide<V> {
    gains: [V; 3],
    steps: [V; 3],
}

impl<V> Glide<V> {
    #[inline(always)]
    fn new<S: Simd>(first: [V; 3], mut last: [V; 3]) -> Self
    where
        V: SimdFloat<S, Element = f32>,
    {
        for (last, first) in last.iter_mut().zip(first) {
            *last = (*last - first) * (1.0 / (BLOCK_FRAMES - 1) as f32);
        }
        Self { gains: first, steps: last }
    }

    #[inline(always)]
    fn advance<S: Simd>(&mut self) -> [V; 3]
    where
        V: SimdFloat<S, Element = f32>,
    {
        let (gains, steps) = (self.gains, self.steps);
        self.gains = [gains[0] + steps[0], gains[1] + steps[1], gains[2] + steps[2]];
        gains
    }
}

/// An [`Svf`] in each lane, rearranged for the shortest dependency chain from frame to frame.
struct Lanes<V> {
    band: V,
    low: V,
    /// The shares of the input, the band-pass and the low-pass. The last two are halved, since each output is the mean
    /// of its state before and after.
    mix: [V; 3],
}

impl<V> Lanes<V> {
    #[inline(always)]
    fn advance<S: Simd>(&mut self, input: V, [loss, cross, rise]: [V; 3], damping: V) -> V
    where
        V: SimdFloat<S, Element = f32>,
    {
        let (band, low, drive) = (self.band, self.low, input - self.low);
        self.band = cross.mul_add(drive, loss.mul_add(band, band));
        self.low = rise.mul_add(drive, cross.mul_add(band, low));
        (low + self.low)
            .mul_add(self.mix[2], (band + self.band).mul_add(self.mix[1] * damping, input * self.mix[0]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::bipolar;

    #[test]
    fn the_cutoff_is_as_accurate_as_stated() {
        for angle in (1..=499).map(|step| PI * step as f32 / 1000.0) {
            let [_, cross, rise] = dispatch!(Vectors::default().0, simd => {
                tune(f32x4::splat(simd, angle), f32x4::splat(simd, 1.0)).map(|gain| f64::from(gain[0]))
            });
            let cents = 1200.0 * ((rise / cross).atan() / f64::from(angle)).log2();
            assert!(cents.abs() < 0.02, "{cents} at {angle}");
        }
    }

    /// At the edge of what counts as a glide, against the same filter tuned at every frame.
    #[test]
    fn a_glide_is_80_db_from_the_filter_that_it_stands_for() {
        for (hz, q) in
            [30.0, 1000.0, 15_000.0].into_iter().flat_map(|hz| [0.5f32, 2.0, 8.0, 30.0].map(|q| (hz, q)))
        {
            let mut sweeps = Sweeps { sample_rate_hz: 48_000.0, q: [q; LANES], ..Sweeps::default() };
            let (mut error, mut power) = (0.0, 0.0);
            for block in 0..400 {
                let cutoffs_hz: Signal = each(|frame| {
                    hz * (1.0 + 0.5 / q.max(2.0) * ((block * BLOCK_FRAMES + frame) as f32 * 4.5e-4).sin())
                });
                assert!(is_glide(&cutoffs_hz, q), "in block {block}");
                (sweeps.ends_hz[0][0], sweeps.ends_hz[1][0]) = (cutoffs_hz[0], cutoffs_hz[BLOCK_FRAMES - 1]);
                (sweeps.free, sweeps.cutoffs_hz.0[1]) = (0b10, cutoffs_hz);
                sweeps.sounds.0 = [each(|frame| bipolar(block as u64, frame as u32)); LANES];
                sweeps.run(2);
                for (gliding, exact) in sweeps.sounds.0[0].iter().zip(&sweeps.sounds.0[1]) {
                    (error, power) = (error + (gliding - exact).powi(2), power + exact * exact);
                }
            }
            assert!(error > 0.0 && error < 1e-8 * power, "{} at {hz} Hz and q {q}", error / power);
        }
    }
}

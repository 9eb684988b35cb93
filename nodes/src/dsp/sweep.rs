//! A block of filters whose cutoff and resonance may move at every frame. Each waits on its own last sample, so many
//! run side by side as vector lanes.

use std::f32::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};
use graph_compiler::node::{BLOCK_FRAMES, Block, Control, FRAMES, Signal};

use super::simd::{LANES, Real, Vectors, each, transposed};
use super::svf::{Response, Svf, gains};

/// A copy of a Control, which is one number while that is steady.
pub struct Track {
    steady: Option<f32>,
    frames: Aligned,
}

#[repr(align(64))]
pub struct Aligned(pub Signal);

impl Default for Aligned {
    fn default() -> Self {
        Self([0.0; BLOCK_FRAMES])
    }
}

impl Default for Track {
    fn default() -> Self {
        Self { steady: Some(0.0), frames: Aligned::default() }
    }
}

impl Track {
    #[inline(always)]
    pub fn follow(&mut self, control: &Control, convert: impl Fn(f32) -> f32) {
        self.steady = control.steady().map(&convert);
        if self.steady.is_none() {
            self.frames.0 = each(|frame| convert(control[frame]));
        }
    }

    #[inline(always)]
    pub fn frames(&self) -> Signal {
        match self.steady {
            Some(value) => [value; BLOCK_FRAMES],
            None => self.frames.0,
        }
    }

    #[inline(always)]
    fn run_from<S: Simd>(&self, simd: S, start: usize) -> f32x16<S> {
        match self.steady {
            Some(value) => f32x16::splat(simd, value),
            None => f32x16::from_slice(simd, &self.frames.0[start..][..LANES]),
        }
    }
}

/// One filter's work for one block.
#[derive(Default)]
pub struct Sweep {
    /// Filtered in place.
    pub sound: Aligned,
    pub filter: Svf,
    /// Half of the cutoff's angle in a frame.
    angle: Track,
    damping: Track,
    /// The shares of the input, the band-pass and the low-pass.
    mix: [f32; 3],
}

impl Sweep {
    /// The band-pass has unity gain at its centre.
    #[inline(always)]
    pub fn set(
        &mut self,
        block: &Block,
        filter: Svf,
        sound: &Signal,
        [cutoff_hz, q]: [&Control; 2],
        response: Response,
    ) {
        let angle_per_hz = PI / block.sample_rate_hz;
        (self.filter, self.sound.0) = (filter, *sound);
        if let Some(start_frame) = block.start_frame {
            // A new filter is at rest, and silence leaves it so.
            self.sound.0[..start_frame].fill(0.0);
        }
        self.angle.follow(cutoff_hz, |hz| (hz * angle_per_hz).clamp(1e-7 * PI, 0.499 * PI));
        self.damping.follow(q, |q| 1.0 / q.max(0.01));
        self.mix = match response {
            Response::Lowpass => [0.0, 0.0, 1.0],
            Response::Highpass => [1.0, -1.0, -1.0],
            Response::Bandpass => [0.0, 1.0, 0.0],
            Response::Notch => [1.0, -1.0, 0.0],
        };
    }

    /// Filters the sweep that `pick` finds in each lane.
    pub fn run<Lane>(lanes: &mut [Lane], pick: impl Fn(&mut Lane) -> &mut Self) {
        let mut sweeps = [const { None }; LANES];
        sweeps.iter_mut().zip(lanes).for_each(|(sweep, lane)| *sweep = Some(pick(lane)));
        run_sweeps(Vectors::default(), &mut sweeps);
    }

    #[inline(always)]
    fn run_alone(&mut self) {
        let (angles, dampings, mut filter) = (self.angle.frames(), self.damping.frames(), self.filter);
        let mut all = [[0.0; BLOCK_FRAMES]; 3];
        for frame in FRAMES {
            [all[0][frame], all[1][frame], all[2][frame]] = tune(angles[frame], dampings[frame], 1.0);
        }
        let (mut bands, mut lows) = ([0.0; BLOCK_FRAMES], [0.0; BLOCK_FRAMES]);
        for frame in FRAMES {
            (bands[frame], lows[frame]) =
                filter.advance(self.sound.0[frame], [all[0][frame], all[1][frame], all[2][frame]]);
        }
        self.sound.0 =
            each(|frame| blend(self.mix, self.sound.0[frame], dampings[frame], (bands[frame], lows[frame])));
        self.filter = filter;
    }
}

/// The tangent is a Padé fraction, which puts the cutoff within 0.02 cents all the way up.
#[inline(always)]
fn tune<T: Real>(angle: T, damping: T, one: T) -> [T; 3] {
    let square = angle * angle;
    gains(
        angle * ((square * (1.0 / 15.0) + -7.0) * square + 63.0),
        (square + -28.0) * square + 63.0,
        damping,
        one,
    )
}

#[inline(always)]
fn blend<T: Real>(mix: [T; 3], input: T, damping: T, (band, low): (T, T)) -> T {
    mix[0] * input + mix[1] * damping * band + mix[2] * low
}

/// Those that there are come first.
type Sweeps<'a> = [Option<&'a mut Sweep>; LANES];

fn run_sweeps(vectors: Vectors, sweeps: &mut Sweeps) {
    dispatch!(vectors.0, simd => run_on(simd, sweeps));
}

#[inline(always)]
fn run_on<S: Simd>(simd: S, sweeps: &mut Sweeps) {
    // All lanes together cost about as much as two filters for each register that they take.
    if sweeps[2 * LANES / S::f32s::LEN - 1].is_none() {
        for sweep in sweeps.iter_mut().flatten() {
            sweep.run_alone();
        }
        return;
    }
    let (mut numbers, mut moving) = ([[0.0; LANES]; 7], [false; 2]);
    for (lane, sweep) in sweeps.iter().flatten().enumerate() {
        let (Svf { band_state, low_state }, [dry, band, low]) = (sweep.filter, sweep.mix);
        let [angle, damping] = [sweep.angle.steady, sweep.damping.steady];
        let own = [band_state, low_state, dry, band, low, angle.unwrap_or(0.0), damping.unwrap_or(0.0)];
        numbers.iter_mut().zip(own).for_each(|(lanes, number)| lanes[lane] = number);
        moving = [moving[0] | angle.is_none(), moving[1] | damping.is_none()];
    }
    let (one, zero) = (f32x16::splat(simd, 1.0), f32x16::splat(simd, 0.0));
    let mut vectors = [zero; 7];
    for (vector, lanes) in vectors.iter_mut().zip(&numbers) {
        *vector = f32x16::from_slice(simd, lanes);
    }
    let [band_state, low_state, dry, band, low, angle, damping] = vectors;
    let (mut filters, mix, steady_gains) =
        (Svf { band_state, low_state }, [dry, band, low], tune(angle, damping, one));
    // A closure would not be compiled for the wide instructions.
    macro_rules! frames {
        ($sweep:ident => $run:expr) => {{
            let mut rows = [zero; LANES];
            for (row, sweep) in rows.iter_mut().zip(&*sweeps) {
                if let Some($sweep) = sweep {
                    *row = $run;
                }
            }
            transposed(rows)
        }};
    }
    for start in FRAMES.step_by(LANES) {
        let mut sounds = frames!(sweep => f32x16::from_slice(simd, &sweep.sound.0[start..][..LANES]));
        if moving == [false; 2] {
            for sound in &mut sounds {
                *sound = blend(mix, *sound, damping, filters.advance(*sound, steady_gains));
            }
        } else {
            let angles = frames!(sweep => sweep.angle.run_from(simd, start));
            let dampings =
                if moving[1] { Some(frames!(sweep => sweep.damping.run_from(simd, start))) } else { None };
            for (frame, sound) in sounds.iter_mut().enumerate() {
                let damping = if let Some(dampings) = &dampings { dampings[frame] } else { damping };
                *sound =
                    blend(mix, *sound, damping, filters.advance(*sound, tune(angles[frame], damping, one)));
            }
        }
        for (row, sweep) in transposed(sounds).iter().zip(&mut *sweeps) {
            if let Some(sweep) = sweep {
                row.store_slice(&mut sweep.sound.0[start..][..LANES]);
            }
        }
    }
    filters.band_state.store_slice(&mut numbers[0]);
    filters.low_state.store_slice(&mut numbers[1]);
    for (lane, sweep) in sweeps.iter_mut().flatten().enumerate() {
        sweep.filter = Svf { band_state: numbers[0][lane], low_state: numbers[1][lane] };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::bipolar;
    use crate::dsp::simd::every_level;

    #[test]
    fn the_cutoff_is_as_accurate_as_stated() {
        for angle in (1..=499).map(|step| PI * step as f32 / 1000.0) {
            let [band, _, low] = tune(angle, 1.0, 1.0);
            let cents = 1200.0 * ((f64::from(low) / f64::from(band)).sqrt().atan() / f64::from(angle)).log2();
            assert!(cents.abs() < 0.02, "{cents} at {angle}");
        }
    }

    #[test]
    fn every_count_and_level_gives_each_filter_what_it_gives_alone() {
        let sweep = |lane: u64, moving: u64| {
            let noise = |part: u64, low: f32| {
                Aligned(each(|frame| low + 0.5 + 0.5 * bipolar(lane * 3 + part, frame as u32)))
            };
            let track = |part: u64| Track {
                steady: (part > moving || lane % 3 == 1).then_some(0.1 + lane as f32 / 20.0),
                frames: noise(part, 0.01),
            };
            let filter = Svf { band_state: bipolar(lane, 99), low_state: bipolar(lane, 98) };
            Sweep {
                sound: noise(0, -0.5),
                filter,
                angle: track(1),
                damping: track(2),
                mix: each(|part| bipolar(lane, part as u32)),
            }
        };
        for (vectors, moving) in
            every_level().into_iter().flat_map(|vectors| (0..3).map(move |moving| (vectors, moving)))
        {
            for count in 1..=LANES as u64 {
                let mut together: Vec<_> = (0..count).map(|lane| sweep(lane, moving)).collect();
                let mut each = together.iter_mut();
                run_sweeps(vectors, &mut std::array::from_fn(|_| each.next()));
                for (lane, found) in (0..).zip(together) {
                    let mut alone = sweep(lane, moving);
                    alone.run_alone();
                    let [found, alone] = [found, alone]
                        .map(|sweep| (sweep.sound.0, sweep.filter.band_state, sweep.filter.low_state));
                    assert_eq!(found, alone);
                }
            }
        }
    }
}

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x16, u32x16};
use graph_compiler::node::*;
use graph_compiler::simd::{Lanes, Mask, level};

use crate::dsp::math::sin_phase;
use crate::dsp::oscillator::phasor::Phasor;
use crate::dsp::random;
use crate::dsp::simd::{LANES, each};

choices! {
    pub enum Pattern { Random, Sine, Perlin }
}

declare! {
    /// Slow, slight detuning of each harmonic, so that a held note keeps moving.
    DriftEngine in "Calamus";
    inputs {
        /// The largest detuning, as a share of the frequency.
        amount: Control = knob(0.005).within(0.0, 0.1).log(),
        /// How quickly it wanders.
        rate: Control = knob(0.5).within(0.0, 10.0).hz(),
    }
    outputs {
        /// Offsets about 0, one for each harmonic of whatever it feeds.
        drift_out: Control = Knob::PLAIN.array(),
    }
    options {
        /// Random jumps, Sine swings evenly, and Perlin wanders smoothly.
        drift_pattern: Pattern = Pattern::Perlin,
        /// Each harmonic goes its own way. Without it they all move together.
        per_harmonic: bool = true,
    }
}

#[derive(Default)]
pub struct DriftEngine {
    /// Shared by all harmonics. Each adds its own random phase, and has its own random sequence.
    phasor: Phasor,
    walks: Box<[Walks]>,
    /// The phasor's cycle that `walks` are for.
    drawn: Option<u16>,
}

/// The random walks of one vector of harmonics.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Walks {
    start_phases: [u32; LANES],
    /// Random values for the phasor's cycle and the next two, since a harmonic may be a cycle ahead.
    values: [[f32; LANES]; 3],
}

impl Node for DriftEngine {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().fills_outputs().stays_finite();

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        if self.drawn != Some(self.phasor.cycle()) {
            self.draw(block.seed);
        }
        // The bound keeps the offsets finite, however wide the limits are.
        let (phase, amount) = (self.phasor.phase(), inputs.amount.latest().clamp(-1e30, 1e30));
        outputs.drift_out.set_array_groups(
            #[inline(always)]
            |groups| {
                let independent = if options.per_harmonic { groups.len() } else { groups.len().min(1) };
                dispatch!(level(), simd => for (offsets, walks) in groups[..independent].iter_mut().zip(&self.walks) {
                    *offsets = walks.at(simd, phase, amount, options.drift_pattern).values();
                });
                if let (false, Some(&[shared, ..])) = (options.per_harmonic, groups.first()) {
                    groups.as_flattened_mut().fill(shared);
                }
            },
        );
        let elapsed_s = block.live_frames().len() as f64 * block.frame_s();
        self.phasor.advance(Phasor::step(f64::from(inputs.rate.latest()) * elapsed_s));
    }

    fn points(setup: &Setup) -> usize {
        setup.wanted_points()
    }

    fn storage_bytes(setup: &Setup) -> usize {
        setup.wanted_points().div_ceil(LANES).saturating_mul(size_of::<Walks>())
    }

    fn new(setup: &Setup) -> Self {
        Self {
            walks: resident::filled(Walks::default(), setup.wanted_points().div_ceil(LANES)).into(),
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        (self.phasor, self.drawn) = Default::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.phasor = old.phasor;
    }
}

impl DriftEngine {
    #[cold]
    fn draw(&mut self, seed: u64) {
        let cycle = self.phasor.cycle();
        self.drawn = Some(cycle);
        for (first, walks) in (0..).step_by(LANES).zip(&mut self.walks) {
            let starts = each(|lane| random::bits(seed, first + lane as u32));
            let values =
                each(|ahead| each(|lane| random::rehashed(starts[lane], cycle.wrapping_add(ahead as u16))));
            *walks = Walks { start_phases: starts, values };
        }
    }
}

impl Walks {
    #[inline(always)]
    fn at<S: Simd>(&self, simd: S, phase: u32, amount: f32, pattern: Pattern) -> Lanes<S> {
        let phases = u32x16::simd_from(simd, self.start_phases) + phase;
        let (is_ahead, [early, middle, late]) = (Mask::<S>(phases.simd_lt(phase)), self.values);
        let (this, next) = (is_ahead.select(middle, early), is_ahead.select(late, middle));
        match pattern {
            Pattern::Random => amount * this,
            Pattern::Sine => amount * this.like(each(|lane| sin_phase(phases[lane]))),
            Pattern::Perlin => {
                let along = Lanes((phases >> 8).bitcast::<i32x16<S>>().to_float()) / (1 << 24) as f32;
                let (from, to) = (this * along, next.mul_add(along, -next));
                2.0 * amount * (to - from).mul_add(along * along * along.mul_add(-2.0, 3.0), from)
            }
        }
    }
}

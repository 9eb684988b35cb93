use graph_compiler::node::*;

use crate::dsp::math::{lerp, sin_phase, turns_from_phase};
use crate::dsp::phasor::Phasor;
use crate::dsp::random;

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
    phasor: Phasor,
}

impl Node for DriftEngine {
    const IS_VECTORISED: bool = true;
    const FILLS_OUTPUTS: bool = true;

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let walk = Walk { seed: block.seed, position: self.phasor, amount: inputs.amount.latest() };
        outputs.drift_out.set_array(
            usize::MAX,
            #[inline(always)]
            |offsets| {
                let independent = if options.per_harmonic { offsets.len() } else { 1 };
                walk.write(options.drift_pattern, &mut offsets[..independent]);
                let first = offsets[0];
                offsets[independent..].fill(first);
            },
        );
        let elapsed_s = block.live_frames().len() as f64 * block.frame_s();
        self.phasor.advance(Phasor::step(f64::from(inputs.rate.latest()) * elapsed_s));
    }

    fn points(setup: &Setup) -> usize {
        setup.wanted_points()
    }
}

/// Every harmonic is at the same point in time, but starts at a random place in its own random sequence.
struct Walk {
    seed: u64,
    position: Phasor,
    amount: f32,
}

impl Walk {
    #[inline(always)]
    fn write(&self, pattern: Pattern, offsets: &mut [f32]) {
        match pattern {
            Pattern::Random => self.each(offsets, |_, this, _| this),
            Pattern::Sine => self.each(offsets, |phase, _, _| sin_phase(phase)),
            Pattern::Perlin => self.each(offsets, |phase, this, next| {
                let along = turns_from_phase(phase);
                2.0 * lerp(this * along, next * (along - 1.0), along * along * (3.0 - 2.0 * along))
            }),
        }
    }

    /// `wave` takes a harmonic's phase, and random values for this cycle and the next.
    #[inline(always)]
    fn each(&self, offsets: &mut [f32], wave: impl Fn(u32, f32, f32) -> f32) {
        for (harmonic, offset) in offsets.iter_mut().enumerate() {
            let start = random::bits(self.seed, harmonic as u32);
            let phase = self.position.phase().wrapping_add(start);
            let cycle = u32::from(self.position.cycle()).wrapping_add(u32::from(phase < start));
            let [this, next] =
                [cycle, cycle.wrapping_add(1)].map(|cycle| random::stirred(start, cycle as u16));
            *offset = self.amount * wave(phase, this, next);
        }
    }
}

use graph_compiler::node::*;

use super::hop::{HOP_S, HOPS_PER_S};
use crate::dsp::math::exp2;
use crate::dsp::modulation::ticker::Ticker;
use crate::dsp::simd::{Vectors, vectorised};

declare! {
    /// Steadies a spectrum as the ear does, by averaging each point's power over time.
    SpectralSmoother in "Conchordal";
    inputs {
        /// A field, or partials that keep their order.
        spectrum_in: Spectrum,
        /// The time constant of the highest points.
        time: Control = knob(0.005).within(0.0, 10.0).seconds(),
        /// What is added to it up to 200 Hz. Above that, each octave halves it.
        low_time: Control = knob(0.015).within(0.0, 10.0).seconds(),
    }
    outputs {
        /// The steadied spectrum.
        spectrum_out: Spectrum,
    }
}

const LOW_HZ: f32 = 200.0;

#[derive(Default)]
pub struct SpectralSmoother {
    vectors: Vectors,
    hops: Ticker,
    powers: Box<[f32]>,
    smoothed: Spectrum,
}

impl Node for SpectralSmoother {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        if self.hops.ticks(HOPS_PER_S, block).count() > 0 {
            let times_s = (inputs.time.latest(), inputs.low_time.latest());
            vectorised!(self.vectors, self.smooth(inputs.spectrum_in, times_s));
        }
        outputs.spectrum_out.copy_from(&self.smoothed);
    }

    fn storage_bytes(setup: &Setup) -> usize {
        setup.input_points().saturating_mul(size_of::<Partial>() + size_of::<f32>())
    }

    fn new(setup: &Setup) -> Self {
        let points = setup.input_points();
        Self {
            powers: resident::filled(0.0, points).into(),
            smoothed: Spectrum::with_capacity(points),
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        self.hops = Ticker::default();
        self.powers.fill(0.0);
    }
}

impl SpectralSmoother {
    #[inline(always)]
    fn smooth(&mut self, source: &Spectrum, (time_s, low_time_s): (f32, f32)) {
        self.smoothed.copy_from(source);
        self.powers[source.len()..].fill(0.0);
        for ((amplitude, power), hz) in
            self.smoothed.amplitudes_mut().iter_mut().zip(&mut self.powers).zip(source.hz())
        {
            let time_s = time_s + low_time_s * LOW_HZ / hz.max(LOW_HZ);
            let kept = exp2(-std::f32::consts::LOG2_E * HOP_S / time_s.max(1e-6));
            *power = *power * kept + *amplitude * *amplitude * (1.0 - kept);
            *amplitude = power.sqrt();
        }
    }
}

use graph_compiler::node::*;

use super::hop::{HOP_S, HOPS_PER_S};
use crate::dsp::math::one_pole_share;
use crate::dsp::modulation::ticker::Ticker;
use crate::knobs::UNIPOLAR;

declare! {
    /// Hears onsets, as rises of energy in three bands. It drives NeuralRhythms.
    DorsalStream in "Conchordal";
    inputs {
        /// The sound.
        r#in: Signal,
        /// What the flux is multiplied by before it saturates.
        sensitivity: Control = knob(500.0).within(0.0, 10_000.0).log(),
    }
    outputs {
        /// The strength of an onset, from 0 to 1.
        drive: Control = UNIPOLAR,
        /// The same, averaged over 0.6 s.
        slow_drive: Control = UNIPOLAR,
        /// How much the energies have just risen.
        flux: Control = Knob::PLAIN.folded(),
        /// The energy below 200 Hz.
        low: Control = Knob::PLAIN.folded(),
        /// The energy from there to 3 kHz.
        mid: Control = Knob::PLAIN.folded(),
        /// The energy above.
        high: Control = Knob::PLAIN.folded(),
    }
}

const CROSSOVERS_HZ: [f32; 2] = [200.0, 3000.0];
const SMOOTHING_S: f32 = 0.008;
const SLOW_S: f32 = 0.6;

#[derive(Default)]
pub struct DorsalStream {
    hops: Ticker,
    low_passes: [f32; 2],
    /// Each band's power after one smoother and after two, so that a steady tone's ripple is not taken for onsets.
    squares: [[f32; 2]; 3],
    energies: [f32; 3],
    flux: f32,
    drive: f32,
    slow_drive: f32,
}

impl Node for DorsalStream {
    fn process(&mut self, block: &Block, inputs: Inputs, mut outputs: Outputs, _: &Options) {
        let shares = CROSSOVERS_HZ.map(|hz| {
            let angle = std::f32::consts::PI * hz / block.sample_rate_hz;
            angle / (1.0 + angle)
        });
        let smoothing = one_pole_share(SMOOTHING_S, block.sample_rate_hz);
        let hop = self.hops.ticks(HOPS_PER_S, block).last().map(|(_, frame)| frame);
        self.write(0, &mut outputs);
        for frame in block.live_frames() {
            if hop == Some(frame) {
                self.end_hop(inputs.sensitivity[frame]);
                self.write(frame, &mut outputs);
            }
            let sample = inputs.r#in[frame];
            let [low, below_high] = [0, 1].map(|index| {
                let step = (sample - self.low_passes[index]) * shares[index];
                self.low_passes[index] += 2.0 * step;
                self.low_passes[index] - step
            });
            for ([once, twice], band) in
                self.squares.iter_mut().zip([low, below_high - low, sample - below_high])
            {
                *once += (band * band - *once) * smoothing;
                *twice += (*once - *twice) * smoothing;
            }
        }
    }
}

impl DorsalStream {
    fn end_hop(&mut self, sensitivity: f32) {
        let energies = self.squares.map(|[_, twice]| twice);
        self.flux = energies.iter().zip(self.energies).map(|(now, before)| (now - before).max(0.0)).sum();
        (self.energies, self.drive) = (energies, (self.flux * sensitivity).tanh());
        self.slow_drive += (self.drive - self.slow_drive) * HOP_S / SLOW_S;
    }

    fn write(&self, frame: usize, outputs: &mut Outputs) {
        outputs.drive.set_from(frame, self.drive);
        outputs.slow_drive.set_from(frame, self.slow_drive);
        outputs.flux.set_from(frame, self.flux);
        outputs.low.set_from(frame, self.energies[0]);
        outputs.mid.set_from(frame, self.energies[1]);
        outputs.high.set_from(frame, self.energies[2]);
    }
}

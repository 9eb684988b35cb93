use graph_compiler::node::*;

use super::swarm::{MOST_PAIRS, Swarm, SwarmSettings};
use crate::dsp::filter::slope::Slope;
use crate::dsp::math::{lerp, sweep};
use crate::dsp::random::WhiteNoise;
use crate::knobs::{gain, share, whole};

choices! {
    pub enum Family { White, Pink, Brown, Aureo, Quantum, Velvet }
}

declare! {
    /// Six noises: white, pink and brown; two swarms of wandering sines; and sparse impulses.
    NoiseFamily in "Mirror7";
    inputs {
        /// White noise and Velvet peak at this. The others have about half of white's level.
        level: Control = gain(1.0, 2.0),
        /// For Pink and Brown: from white at 0, to a true 3 or 6 dB an octave at 1.
        color: Control = share(1.0),
        /// For Velvet and `velvet`, impulses a second.
        density: Control = knob(2000.0).within(1.0, 20_000.0).hz(),
        /// For Aureo, the number of pairs of sines, from 7.8 kHz up.
        harmonics: Control = whole(12.0, 1.0, 24.0).folded(),
        /// For Aureo, how much weaker the later ones are.
        decay: Control = share(0.3).folded(),
        /// For Quantum, the lowest pitch.
        base: Control = knob(220.0).within(20.0, 2000.0).hz().folded(),
        /// For Quantum: from 6 pairs of sines to 32, and more even in level.
        detail: Control = share(0.7).folded(),
        /// For both swarms: a pair's sines are at this, and at 1 + 0.23 times this, times its pitch.
        stride: Control = knob(1.0).within(0.1, 3.0).folded(),
        /// For both swarms, the share of the second sine.
        twin: Control = share(0.5).folded(),
        /// For both swarms, how often a pitch changes course. It strays by up to 10%.
        wander: Control = knob(30.0).within(0.0, 200.0).hz().folded(),
        /// For both swarms, the white noise that is added.
        residual: Control = gain(0.04, 1.0).folded(),
        /// For the other five: from that noise alone at 0, to Velvet at 1.
        velvet: Control = share(0.0),
    }
    outputs {
        /// The noise.
        out: Signal,
    }
    options {
        /// Which noise.
        family: Family = Family::Velvet,
    }
}

const AUREO_BASE_HZ: f32 = 7796.0;
const RMS: f32 = 0.28;

#[derive(Default)]
pub struct NoiseFamily {
    white: WhiteNoise,
    pink: Slope,
    brown: Slope,
    swarm: Swarm,
}

impl Node for NoiseFamily {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let mut white = [0.0; BLOCK_FRAMES];
        self.white.fill_live(block, &mut white);
        match options.family {
            Family::White => *outputs.out = white,
            Family::Pink | Family::Brown => {
                let slope = if options.family == Family::Pink { &mut self.pink } else { &mut self.brown };
                for frame in block.live_frames() {
                    outputs.out[frame] =
                        lerp(white[frame], RMS * slope.tick(white[frame]), inputs.color[frame]);
                }
            }
            Family::Aureo | Family::Quantum => {
                self.swarm.render(block, settings(options.family, &inputs), outputs.out);
                FRAMES.for_each(|frame| outputs.out[frame] += white[frame] * inputs.residual[frame]);
            }
            Family::Velvet => {}
        }
        for frame in block.live_frames() {
            let is_impulse = white[frame].abs() * block.sample_rate_hz < inputs.density[frame];
            let share = if options.family == Family::Velvet { 1.0 } else { inputs.velvet[frame] };
            outputs.out[frame] =
                lerp(outputs.out[frame], if is_impulse { white[frame].signum() } else { 0.0 }, share);
        }
        FRAMES.for_each(|frame| outputs.out[frame] *= inputs.level[frame]);
    }

    fn new(setup: &Setup) -> Self {
        let (pink, brown) = (Slope::pink(setup.sample_rate_hz), Slope::brown(setup.sample_rate_hz));
        Self { pink, brown, swarm: Swarm::new(), ..Self::default() }
    }

    fn reset(&mut self) {
        self.white = WhiteNoise::default();
        [&mut self.pink, &mut self.brown].into_iter().for_each(Slope::clear);
        self.swarm.clear();
    }
}

fn settings(family: Family, inputs: &Inputs) -> SwarmSettings {
    let detail = inputs.detail.latest().clamp(0.0, 1.0);
    let (base_hz, pairs, decay) = match family {
        Family::Aureo => (AUREO_BASE_HZ, inputs.harmonics.latest(), inputs.decay.latest()),
        _ => (inputs.base.latest(), lerp(6.0, MOST_PAIRS as f32, detail), sweep(0.52, 0.12, detail)),
    };
    let (stride, twin_share, steps_per_s) =
        (inputs.stride.latest(), inputs.twin.latest(), inputs.wander.latest());
    SwarmSettings { base_hz, pairs: pairs.round() as usize, decay, stride, twin_share, steps_per_s, rms: RMS }
}

use graph_compiler::node::*;

use crate::dsp::math::lerp;
use crate::dsp::modulation::envelope::{Envelope, Stage};
use crate::knobs::{UNIPOLAR, share};

declare! {
    /// An envelope of attack, decay, sustain and release.
    Adsr in "Basic" draws Envelope;
    inputs {
        /// Each note starts it. It is released when no note is held.
        gate: Trigger,
        /// The time to rise to the peak.
        attack: Control = knob(0.01).within(0.0, 20.0).seconds(),
        /// The time to fall from the peak to `sustain`.
        decay: Control = knob(0.1).within(0.0, 20.0).seconds(),
        /// The level while a note is held, as a share of the peak.
        sustain: Control = share(0.7),
        /// The time to fall to 0.
        release: Control = knob(0.2).within(0.0, 20.0).seconds(),
        /// At 0 the decay and release are straight. At 1 they drop fast and then trail off.
        curve: Control = share(0.5).folded(),
        /// At 0 the peak is 1. At 1 it is the note's velocity.
        velocity_sens: Control = share(0.0).folded(),
    }
    outputs {
        /// The envelope, from 0 to 1.
        out: Control = UNIPOLAR,
    }
    options {
        /// The level follows the note's velocity as it changes, as an agent's does. It is that to the power of `velocity_sens`.
        follow_updates: bool = false,
    }
}

#[derive(Default)]
pub struct Adsr {
    envelope: Envelope,
}

impl Node for Adsr {
    const DESCRIPTION: Description = Description::PLAIN.declares_release().runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let levels_are_steady = inputs.sustain.steady().and(inputs.velocity_sens.steady()).is_some();
        if self.envelope.is_at_rest() && inputs.gate.is_empty() && levels_are_steady {
            return outputs.out.set(self.tick(0, block, &inputs, options));
        }
        let levels = outputs.out.samples_mut();
        block.live_frames().for_each(|frame| levels[frame] = self.tick(frame, block, &inputs, options));
    }

    fn is_ringing(&self) -> bool {
        self.envelope.stage() != Stage::Off
    }
}

impl Adsr {
    #[inline]
    fn tick(&mut self, frame: usize, block: &Block, inputs: &Inputs, options: &Options) -> f32 {
        self.envelope.read_gate(inputs.gate, frame, block);
        let velocity = self.envelope.velocity(options.follow_updates);
        let peak = Envelope::peak(velocity, inputs.velocity_sens[frame], options.follow_updates);
        let (sustain, curve) = (peak * inputs.sustain[frame], inputs.curve[frame]);
        let (to, seconds, bend) = match self.envelope.stage() {
            Stage::Attack => (peak, inputs.attack[frame], 0.0),
            Stage::Decay => (sustain, inputs.decay[frame], curve),
            Stage::Sustain => (sustain, 0.0, 0.0),
            Stage::Release => (0.0, inputs.release[frame], curve),
            Stage::Off => (0.0, 0.0, 0.0),
        };
        let shape = |progress: f32| lerp(progress, 1.0 - (1.0 - progress).powi(5), bend);
        self.envelope.advance(to, seconds, block.frame_s(), shape)
    }
}

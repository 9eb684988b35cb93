use graph_compiler::node::*;

use crate::dsp::memo::Memo;
use crate::dsp::modulation::spring::{Spring, SpringCoefficients};
use crate::knobs::share;

declare! {
    /// A value on a spring: it follows its target with momentum, and can be kicked.
    /// Its constants are per sample at 44.1 kHz, and give the same motion at any rate.
    PhysicsSystem in "Calamus" draws Spring;
    inputs {
        /// Where the value wants to be. It starts at rest there.
        target_value: Control = knob(0.0).through(),
        /// Resistance to change. At 0 the value follows at once.
        mass: Control = share(0.5).folded(),
        /// The pull towards the target. The default rings at 221 Hz; 8.1e-6 suits a consonant.
        spring_k: Control = knob(0.001).within(1e-7, 1.0).log(),
        /// The share of its speed that it keeps from one sample to the next. 0.9943 suits a consonant.
        damping: Control = knob(0.995).within(0.5, 1.0).taper(Taper::ReverseLog),
        /// Each impulse or note kicks it.
        impulse: Trigger,
        /// The speed that a kick adds, up or down. For a "b", kick the first formant by −3.9 and the second by −2.5.
        impulse_amount: Control = knob(100.0).within(-1000.0, 1000.0).log(),
        /// Its greatest speed.
        velocity_limit: Control = knob(1000.0).within(0.0, 100_000.0).log().folded(),
    }
    outputs {
        /// Where the value is.
        current_value: Control,
    }
}

/// The mass at which `spring_k` is the stiffness itself.
const NOMINAL_MASS: f64 = 0.5;

#[derive(Default)]
pub struct PhysicsSystem {
    spring: Spring,
    /// Keyed by the mass, spring constant and damping.
    coefficients: Memo<[f32; 3], SpringCoefficients>,
}

impl Node for PhysicsSystem {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (target, constants) =
            (inputs.target_value, [inputs.mass, inputs.spring_k, inputs.damping].map(Control::latest));
        let [mass, spring_k, damping] = constants.map(f64::from);
        if let Some(start_frame) = block.start_frame {
            self.spring.rest_at(target[start_frame]);
        }
        let is_still =
            inputs.impulse.is_empty() && target.steady().is_some_and(|at| self.spring.is_resting_at(at));
        if mass <= 0.0 || is_still {
            self.spring.rest_at(target.latest());
            return outputs.current_value.derive(&[target], |frame| target[frame]);
        }
        let coefficients = self.coefficients.get(constants, || {
            SpringCoefficients::new(spring_k * NOMINAL_MASS / mass, damping, block.sample_rate_hz)
        });

        let positions = outputs.current_value.samples_mut();
        *positions = *target.samples();
        for frame in block.live_frames() {
            for _ in inputs.impulse.at(frame).iter().filter(|event| event.is_onset()) {
                self.spring.kick(inputs.impulse_amount[frame], coefficients);
            }
            positions[frame] = self.spring.tick(target[frame], inputs.velocity_limit[frame], coefficients);
        }
        self.spring.settle(target.latest());
    }
}

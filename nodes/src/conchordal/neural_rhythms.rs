use std::f64::consts::TAU;

use graph_compiler::node::*;

use super::bands::{ELEMENTS, FULL_RATE_HZ, USUAL_HZ};
use crate::knobs::share;

declare! {
    /// Four slow resonators that onsets set ringing, and that agents keep time by.
    NeuralRhythms in "Conchordal";
    inputs {
        /// What strikes them, as from DorsalStream.
        drive: Signal,
        /// What strikes delta alone.
        slow_drive: Signal,
        /// The strength that each returns to. At 0 they ring down.
        vitality: Control = share(0.5),
        /// Higher rings for longer, and answers a narrower range of rates.
        q: Control = knob(5.0).within(0.5, 50.0).log().folded(),
        /// The rate of phrases.
        delta_rate: Control = knob(USUAL_HZ[1]).within(0.5, 4.0).hz().folded(),
        /// The rate of syllables.
        theta_rate: Control = knob(USUAL_HZ[0]).within(4.0, 8.0).hz(),
        /// The rate of tremolo.
        alpha_rate: Control = knob(USUAL_HZ[2]).within(8.0, 12.0).hz().folded(),
        /// The rate of flutter.
        beta_rate: Control = knob(USUAL_HZ[3]).within(15.0, 30.0).hz().folded(),
    }
    outputs {
        /// For agents: the phases of theta, delta, alpha and beta in turns, then their strengths, then their rates over 64 Hz. As one number, the first.
        rhythms: Control = Knob::PLAIN.array(),
        /// Its swing about 0.
        delta: Control = Knob::PLAIN.folded(),
        /// Its swing about 0.
        theta: Control,
        /// Its swing about 0.
        alpha: Control = Knob::PLAIN.folded(),
        /// Its swing about 0.
        beta: Control = Knob::PLAIN.folded(),
    }
}

/// A drive of amplitude 1 at a band's own rate adds this to its strength.
const RESONANT_GAIN: f64 = 1.0;

/// Each resonator is a point that circles the origin, and is drawn to the circle whose radius is the vitality.
#[derive(Default)]
pub struct NeuralRhythms {
    points: [(f64, f64); 4],
}

impl Node for NeuralRhythms {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (vitality, silence) = (f64::from(inputs.vitality.latest()), [0.0; BLOCK_FRAMES]);
        if block.start_frame.is_some() {
            self.points = [(vitality, 0.0); 4];
        }
        let bands = [
            (inputs.theta_rate, &silence, outputs.theta),
            (inputs.delta_rate, inputs.slow_drive, outputs.delta),
            (inputs.alpha_rate, &silence, outputs.alpha),
            (inputs.beta_rate, &silence, outputs.beta),
        ];
        for ((x, y), (rate, own_drive, out)) in self.points.iter_mut().zip(bands) {
            let angle = TAU * f64::from(rate.latest()) * block.frame_s();
            let ((sin, cos), damping) =
                (angle.sin_cos(), (angle / f64::from(2.0 * inputs.q.latest().max(0.1))).min(0.5));
            let (radius, swing) = (x.hypot(*y), out.samples_mut());
            // The pull towards the circle is slow, so its direction is found once a block and turned along.
            let (mut along_x, mut along_y) =
                if radius > 1e-9 { (*x / radius, *y / radius) } else { (1.0, 0.0) };
            for frame in block.live_frames() {
                let push = 2.0 * RESONANT_GAIN * f64::from(inputs.drive[frame] + own_drive[frame]);
                let new_x = *x + damping * (vitality * along_x - *x + push);
                let new_y = *y + damping * (vitality * along_y - *y);
                (*x, *y) = (new_x * cos - new_y * sin, new_x * sin + new_y * cos);
                (along_x, along_y) = (along_x * cos - along_y * sin, along_x * sin + along_y * cos);
                swing[frame] = *x as f32;
            }
        }
        outputs.rhythms.set_array(ELEMENTS, |elements| {
            let phases = self.points.map(|(x, y)| (y.atan2(x) / TAU).rem_euclid(1.0));
            let values = phases.into_iter().chain(self.points.map(|(x, y)| x.hypot(y).min(1.0)));
            let rates = [inputs.theta_rate, inputs.delta_rate, inputs.alpha_rate, inputs.beta_rate];
            let values = values.chain(rates.map(|rate| (rate.latest() / FULL_RATE_HZ).into()));
            elements.iter_mut().zip(values).for_each(|(element, value)| *element = value as f32);
        });
        let (end_turns, step) = (outputs.rhythms.latest(), inputs.theta_rate.latest() / block.sample_rate_hz);
        for (phase, frames_left) in outputs.rhythms.frames_mut().iter_mut().rev().zip(0u8..) {
            *phase = (end_turns - f32::from(frames_left) * step).rem_euclid(1.0);
        }
    }

    fn points(_: &Setup) -> usize {
        ELEMENTS
    }
}

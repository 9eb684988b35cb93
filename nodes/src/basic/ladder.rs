use graph_compiler::node::step::*;

use crate::dsp::filter::sweep::{CUTOFF, tangent};
use crate::dsp::math::tanh;
use crate::knobs::share;

declare_stepped! {
    /// A 24 dB low-pass that saturates, as the transistor ladder of a Moog does. At full resonance it sings at its cutoff.
    Ladder in "Basic" draws LadderResponse;
    inputs {
        /// The sound.
        r#in: Signal,
        /// The frequency at which it resonates. With no resonance, it is 12 dB down there.
        cutoff: Control = CUTOFF,
        /// Above 0.91 it oscillates by itself.
        resonance: Control = share(0.2),
        /// How hard the sound is pushed into it. Half of this gain, in decibels, is taken off again.
        drive: Control = knob(1.0).within(0.1, 30.0).unit(Unit::Gain).log(),
    }
    outputs {
        /// The filtered sound.
        out: Signal,
    }
}

/// Four poles halve the level twice at the cutoff, so the loop oscillates from a feedback of 4.
pub const MOST_FEEDBACK: f32 = 4.4;
/// The level that the saturation nears.
const HEADROOM: f32 = 2.0;
/// Starts the oscillation when there is no sound to do so.
const NUDGE: f32 = 1e-4;

#[derive(Clone, Copy)]
pub struct Poles<S: Simd> {
    levels: [Lanes<S>; 4],
    /// The share of its input that a pole passes at once, and the factor that solves the loop for that.
    gains: [Lanes<S>; 2],
    feedback: Lanes<S>,
    nudge: Lanes<S>,
    /// The gains before and after.
    trims: [Lanes<S>; 2],
}

impl<S: Simd> State<S> for Poles<S> {
    const LEN: usize = 4;

    #[inline(always)]
    fn recall(numbers: &[Lanes<S>]) -> Self {
        let (levels, zero) = ([numbers[0], numbers[1], numbers[2], numbers[3]], numbers[0].like(0.0));
        Self { levels, gains: [zero; 2], feedback: zero, nudge: zero, trims: [zero; 2] }
    }

    #[inline(always)]
    fn keep(&self, numbers: &mut [Lanes<S>]) {
        numbers[..4].copy_from_slice(&self.levels);
    }
}

impl Stepped for Ladder {
    type State<S: Simd> = Poles<S>;

    #[inline(always)]
    fn tune<S: Simd>(poles: &mut Poles<S>, context: &Context<S>, inputs: Inputs<S>) {
        let ([sin, cos], feedback) =
            (tangent(inputs.cutoff, context), inputs.resonance.max(0.0) * MOST_FEEDBACK);
        let (gain, drive) = (sin / (sin + cos), inputs.drive.max(1e-6));
        poles.gains = [gain, 1.0 / feedback.mul_add((gain * gain) * (gain * gain), 1.0)];
        (poles.feedback, poles.nudge) = (feedback, feedback.exceeds(4.0).select(NUDGE, 0.0));
        // Feedback takes away bass, and this gives about half of it back.
        poles.trims = [drive * feedback.mul_add(0.5, 1.0), 1.0 / drive.sqrt()];
    }

    #[inline(always)]
    fn step<S: Simd>(poles: &mut Poles<S>, _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        let ([gain, solved], [first, second, third, last]) = (poles.gains, poles.levels);
        let ringing = first.mul_add(gain, second).mul_add(gain, third).mul_add(gain, last) * (1.0 - gain);
        // Saturation only scales the solved loop, and delays nothing, so the pitch of the oscillation is exact.
        let entering = (inputs.r#in.mul_add(poles.trims[0], poles.nudge) - poles.feedback * ringing) * solved;
        let mut sound = HEADROOM * (entering * (1.0 / HEADROOM)).map(tanh);
        for level in &mut poles.levels {
            let rise = (sound - *level) * gain;
            sound = *level + rise;
            *level = sound + rise;
        }
        Outputs { out: sound * poles.trims[1] }
    }
}

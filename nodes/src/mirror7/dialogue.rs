use graph_compiler::node::*;

use super::phi_pan::LEAST_PAN;
use super::ratios::{PHI, PLASTIC};
use super::stage::{Stage, length_s, pan_of};
use super::timing::LONGEST_GRAIN_S;
use crate::dsp::math::lerp;
use crate::dsp::notes::note::impulse;
use crate::dsp::random::unipolar;
use crate::knobs::share;

declare! {
    /// Has the two sides answer each other. An answer leans towards a Fibonacci ratio of the call, and one that was near it already is a handshake.
    Dialogue in "Mirror7";
    inputs {
        /// Grains or notes.
        grains: Trigger,
        /// How strongly it acts, and how readily it shakes hands.
        strength: Control = share(0.6),
        /// The chance that a grain on the same side as the last is sent to the other.
        alternation: Control = share(1.0),
        /// How far an answer leans, in place, level and length.
        phi_mix: Control = share(0.75),
        /// The share of the way that `coherence` moves at each grain.
        memory: Control = share(0.5),
    }
    outputs {
        /// The grains.
        out: Trigger,
        /// For a GrainScheduler: at each handshake, two impulses whose durations are the next two gaps.
        gaps: Trigger,
        /// From 0.6 to 1.8. It follows the ratio while the sides alternate, and otherwise returns to 1.
        coherence: Control,
    }
}

const FIBONACCI: [f32; 8] = [1.0, 1.0, 2.0, 3.0, 5.0, 8.0, 13.0, 21.0];

#[derive(Clone, Copy)]
struct GrainValues {
    pan: f32,
    velocity: f32,
    length_s: f32,
    gap_s: f32,
}

#[derive(Default)]
pub struct Dialogue {
    stage: Stage,
    state: DialogueState,
}

struct DialogueState {
    last: Option<GrainValues>,
    /// Steps along the Fibonacci numbers, there and back.
    steps: usize,
    /// The ratio of the last handshake.
    agreed_ratio: f32,
    coherence: f32,
    count: u32,
    mean_pan: f32,
}

impl Default for DialogueState {
    fn default() -> Self {
        Self { last: None, steps: 1, agreed_ratio: PHI, coherence: 1.0, count: 0, mean_pan: 0.0 }
    }
}

impl Node for Dialogue {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let state = &mut self.state;
        outputs.coherence.set(state.coherence);
        self.stage.pass(block, inputs.grains, outputs.out, |grain, gap_s| {
            let (frame, length_s) = (grain.frame, length_s(grain));
            let [strength, phi_mix, memory] =
                [inputs.strength, inputs.phi_mix, inputs.memory].map(|knob| knob[frame].clamp(0.0, 1.0));
            let mut own = GrainValues {
                pan: pan_of(grain),
                velocity: grain.velocity,
                length_s,
                gap_s: gap_s.unwrap_or(length_s),
            };
            if let Some(last) = state.last {
                let is_same_side =
                    |own: &GrainValues| own.pan.is_sign_negative() == last.pan.is_sign_negative();
                if is_same_side(&own) && unipolar(block.seed, state.count) < inputs.alternation[frame] {
                    own.pan = -own.pan;
                }
                if is_same_side(&own) {
                    own.pan = leaning(own.pan, state.agreed_ratio * last.pan, strength / 2.0);
                    state.coherence = lerp(state.coherence, 1.0, memory);
                } else {
                    state.coherence = lerp(state.coherence, state.ratio().clamp(0.6, 1.8), memory);
                    for gap_s in state.answer(&mut own, &last, strength, phi_mix).into_iter().flatten() {
                        let mut gap = impulse(block, frame, grain.hz);
                        gap.duration_s = Some(gap_s);
                        outputs.gaps.push(gap);
                    }
                }
            }
            own.pan = (own.pan - 0.4 * strength * state.mean_pan).clamp(-1.0, 1.0);
            (state.last, state.count) = (Some(own), state.count.saturating_add(1));
            state.mean_pan += (own.pan - state.mean_pan) / state.count as f32;
            (grain.pan, grain.velocity) = (Some(own.pan), own.velocity);
            // Only an impulse takes the new length. A note lasts until it is released.
            if grain.kind == EventKind::Impulse {
                grain.duration_s = grain.duration_s.and(Some(own.length_s));
            }
            outputs.coherence.set_from(frame, state.coherence);
        });
    }
}

/// Moves the size of `pan` towards that of `towards`, and keeps its side.
fn leaning(pan: f32, towards: f32, share: f32) -> f32 {
    lerp(pan.abs(), towards.abs().clamp(LEAST_PAN, 1.0), share).clamp(LEAST_PAN, 1.0).copysign(pan)
}

impl DialogueState {
    /// The next Fibonacci number over the present one.
    fn ratio(&self) -> f32 {
        let last = FIBONACCI.len() - 1;
        let number = |steps: usize| FIBONACCI[last - (steps % (2 * last)).abs_diff(last)];
        number(self.steps + 1) / number(self.steps)
    }

    /// Moves `own` towards the Fibonacci ratio of `last`. On a handshake, returns the next two gaps.
    fn answer(
        &mut self,
        own: &mut GrainValues,
        last: &GrainValues,
        strength: f32,
        phi_mix: f32,
    ) -> Option<[f32; 2]> {
        let (ratio, share) = (self.ratio(), strength * phi_mix);
        let wanted = |(own, last): (f32, f32)| ratio * last.abs().max(1e-6) / own.abs().max(1e-6);
        let [place, level, length, gap] = [
            (own.pan, last.pan),
            (own.velocity, last.velocity),
            (own.length_s, last.length_s),
            (own.gap_s, last.gap_s),
        ]
        .map(wanted);
        let nearness = |factor: f32| (1.0 - factor.ln().abs() / 0.4).max(0.0);
        let score = 0.55 * nearness(place) + 0.15 * (nearness(level) + nearness(length) + nearness(gap));
        own.pan = leaning(own.pan, ratio * last.pan, share);
        own.velocity *= lerp(1.0, level.clamp(0.15, 4.0), share).clamp(0.15, 3.0);
        own.length_s =
            (own.length_s * lerp(1.0, length.clamp(0.25, 4.0), share)).min(own.length_s.max(LONGEST_GRAIN_S));
        (score >= 0.42 - 0.18 * strength).then(|| {
            (self.steps, self.agreed_ratio) = (self.steps + 1, ratio);
            let stretch = ratio * PHI.powf(2.0 * score - 1.0) * PLASTIC.powf(0.05 * (score - 0.5));
            [own.gap_s, own.gap_s * stretch.clamp(0.25, 8.0)]
        })
    }
}

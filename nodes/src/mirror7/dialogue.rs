use graph_compiler::node::*;

use super::phi_pan::LEAST_PAN;
use super::ratios::{PHI, PLASTIC, step_within_one};
use super::stage::{Stage, length_s, pan_of};
use super::timing::LONGEST_GRAIN_S;
use crate::dsp::math::lerp;
use crate::dsp::notes::note::impulse;
use crate::dsp::random::unipolar;
use crate::knobs::share;

declare! {
    /// Has the two sides answer each other. An answer leans towards a Fibonacci ratio of the call, and one that was near it already is a handshake, which moves on to the next ratio.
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
        /// The share of the way that `coherence` moves at each grain. At 1 answers take up a new ratio at once, and at 0 never.
        memory: Control = share(0.5),
    }
    outputs {
        /// The grains.
        out: Trigger,
        /// For a GrainScheduler: at each handshake, two impulses whose durations are the next two gaps.
        gaps: Trigger,
        /// What answers lean towards, as a multiple of the call, from 0.6 to 1.8. It follows the ratio while the sides alternate, and otherwise returns to 1.
        coherence: Control,
    }
}

const FIBONACCI: [f32; 8] = [1.0, 1.0, 2.0, 3.0, 5.0, 8.0, 13.0, 21.0];
/// After a handshake there is none for this many grains, so that its gaps are played and its ratio is heard.
const REST_GRAINS: u32 = 8;
/// Between these counts of grains since a handshake, the score that the next needs falls to 0. Some streams never
/// come near a ratio, and only a handshake changes it.
const PATIENCE_GRAINS: [f32; 2] = [21.0, 34.0];

#[derive(Clone, Copy)]
struct GrainValues {
    pan: f32,
    velocity: f32,
    length_s: f32,
    gap_s: f32,
}

impl GrainValues {
    /// The answer at `ratio` to this call. A place or level that would pass 1 could never be met, so it takes the
    /// ratio the other way.
    fn answered_at(&self, ratio: f32) -> Self {
        Self {
            pan: step_within_one(self.pan, ratio),
            velocity: step_within_one(self.velocity, ratio),
            length_s: self.length_s * ratio,
            gap_s: self.gap_s * ratio,
        }
    }

    /// What the place, level, length and gap must be multiplied by, to have the sizes of `wanted`.
    fn factors_to(&self, wanted: &Self) -> [f32; 4] {
        [
            (self.pan, wanted.pan),
            (self.velocity, wanted.velocity),
            (self.length_s, wanted.length_s),
            (self.gap_s, wanted.gap_s),
        ]
        .map(|(own, wanted)| wanted.abs().max(1e-6) / own.abs().max(1e-6))
    }

    fn lean_towards(&mut self, wanted: &Self, share: f32) {
        let [_, level, length, _] = self.factors_to(wanted);
        self.pan = leaning(self.pan, wanted.pan, share);
        self.velocity *= lerp(1.0, level.clamp(0.15, 4.0), share).clamp(0.15, 3.0);
        self.length_s = (self.length_s * lerp(1.0, length.clamp(0.25, 4.0), share))
            .min(self.length_s.max(LONGEST_GRAIN_S));
    }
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
    grains_since_handshake: u32,
    coherence: f32,
    count: u32,
    mean_pan: f32,
}

impl Default for DialogueState {
    fn default() -> Self {
        Self {
            last: None,
            steps: 1,
            agreed_ratio: PHI,
            grains_since_handshake: REST_GRAINS,
            coherence: 1.0,
            count: 0,
            mean_pan: 0.0,
        }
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
                velocity: grain.velocity.clamp(0.0, 1.0),
                length_s,
                gap_s: gap_s.unwrap_or(length_s),
            };
            state.grains_since_handshake = state.grains_since_handshake.saturating_add(1);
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
                    for gap_s in state.handshake(&own, &last, strength).into_iter().flatten() {
                        let mut gap = impulse(block, frame, grain.hz);
                        gap.duration_s = Some(gap_s);
                        outputs.gaps.push(gap);
                    }
                    own.lean_towards(&last.answered_at(state.coherence), strength * phi_mix);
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

    /// If `own` is near enough to the ratio of `last`, steps to the next ratio and returns the next two gaps.
    fn handshake(&mut self, own: &GrainValues, last: &GrainValues, strength: f32) -> Option<[f32; 2]> {
        let ratio = self.ratio();
        let [place, level, length, gap] =
            own.factors_to(&last.answered_at(ratio)).map(|factor| (1.0 - factor.ln().abs() / 0.4).max(0.0));
        let score = 0.55 * place + 0.15 * (level + length + gap);
        let [full, spent] = PATIENCE_GRAINS;
        let patience = ((spent - self.grains_since_handshake as f32) / (spent - full)).min(1.0);
        (self.grains_since_handshake > REST_GRAINS && score >= patience * (0.42 - 0.18 * strength)).then(
            || {
                (self.steps, self.agreed_ratio, self.grains_since_handshake) = (self.steps + 1, ratio, 0);
                let stretch = ratio * PHI.powf(2.0 * score - 1.0) * PLASTIC.powf(0.05 * (score - 0.5));
                [own.gap_s, own.gap_s * stretch.clamp(0.25, 8.0)]
            },
        )
    }
}

use graph_compiler::node::*;

use crate::dsp::modulation::easing::{Easing, Mode};
use crate::dsp::modulation::envelope::{Envelope, Stage};
use crate::knobs::{UNIPOLAR, share};

declare! {
    /// The life of a note: an envelope of attack and release, and an impulse at each end.
    GateProcessor in "Calamus" draws Envelope;
    inputs {
        /// Each note starts it. It is released when no note is held.
        gate: Trigger,
        /// Unpatched, it scales the note's own velocity. Patched, it is the velocity.
        velocity: Control = share(1.0).folded(),
        /// The time to rise.
        attack_time: Control = knob(0.01).within(0.001, 5.0).seconds(),
        /// The time to fall.
        release_time: Control = knob(0.1).within(0.01, 10.0).seconds(),
        /// The easing of the rise.
        attack_curve: Control = selector::<Easing>().folded(),
        /// The easing of the fall.
        release_curve: Control = selector::<Easing>().folded(),
        /// At 0 the envelope reaches 1. At 1 it reaches the velocity.
        velocity_sens: Control = share(0.5).folded(),
    }
    outputs {
        /// The envelope, from 0 to 1.
        envelope_out: Control = UNIPOLAR,
        /// 0 when off, 1 in the attack, 2 while held and 3 in the release.
        state_out: Control = Knob::PLAIN.folded(),
        /// An impulse as a note starts.
        attack_trigger: Trigger,
        /// An impulse as the release starts.
        release_trigger: Trigger = Knob::PLAIN.folded(),
    }
    options {
        /// Which end of the two curves is gentle: the start (In), the end (Out) or both.
        curve_mode: Mode = Mode::Out,
        /// The level follows the note's velocity as it changes, as an agent's does. It is that to the power of `velocity_sens`.
        follow_updates: bool = false,
    }
}

#[derive(Default)]
pub struct GateProcessor {
    envelope: Envelope,
    /// Decided when a note starts, so that patching `velocity` in mid-note makes no jump.
    ignores_notes_velocity: bool,
}

impl Node for GateProcessor {
    const DESCRIPTION: Description = Description::PLAIN.declares_release().vectorised().fills_outputs();

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let levels_are_steady = inputs.velocity.steady().and(inputs.velocity_sens.steady()).is_some();
        if self.envelope.is_at_rest() && inputs.gate.is_empty() && levels_are_steady {
            let peak = self.peak(inputs.velocity.latest(), inputs.velocity_sens.latest(), options);
            outputs.envelope_out.set(self.envelope.rest_at(peak).clamp(0.0, 1.0));
            if outputs.state_out.is_read() {
                outputs.state_out.set(self.state());
            }
            return;
        }
        block.out_of_line(move |block| self.render_per_frame(block, inputs, outputs, options));
    }

    fn is_ringing(&self) -> bool {
        self.envelope.stage() != Stage::Off
    }
}

impl GateProcessor {
    /// The slower path, for when the envelope moves.
    #[inline(never)]
    fn render_per_frame(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let impulse = |mut note: Event, frame| {
            (note.id, note.duration_s) = (block.new_note_id(), None);
            note.with_kind(EventKind::Impulse).at(frame)
        };
        for onset in inputs.gate.iter().filter(|event| event.is_onset()) {
            outputs.attack_trigger.push(impulse(*onset, onset.frame));
        }
        let (levels, states) = (outputs.envelope_out.samples_mut(), outputs.state_out.samples_mut());
        for frame in FRAMES {
            let is_released = self.envelope.read_gate(inputs.gate, frame, block);
            if let Some(note) = self.envelope.note().filter(|_| is_released) {
                outputs.release_trigger.push(impulse(note, frame));
            }
            if inputs.gate.has_onset_at(frame) {
                self.ignores_notes_velocity = inputs.velocity.is_patched();
            }
            states[frame] = self.state();
            levels[frame] = self.advance(frame, block, &inputs, options);
        }
    }

    #[inline]
    fn advance(&mut self, frame: usize, block: &Block, inputs: &Inputs, options: &Options) -> f32 {
        let peak = self.peak(inputs.velocity[frame], inputs.velocity_sens[frame], options);
        let (to, seconds, curve) = match self.envelope.stage() {
            Stage::Attack => (peak, inputs.attack_time[frame], inputs.attack_curve[frame]),
            Stage::Decay | Stage::Sustain => (peak, 0.0, 0.0),
            Stage::Release => (0.0, inputs.release_time[frame], inputs.release_curve[frame]),
            Stage::Off => (0.0, 0.0, 0.0),
        };
        let shape = |progress| Easing::select(curve).apply(options.curve_mode, progress);
        // Back and Elastic overshoot.
        self.envelope.advance(to, seconds, block.frame_s(), shape).clamp(0.0, 1.0)
    }

    #[inline]
    fn peak(&self, velocity: f32, sensitivity: f32, options: &Options) -> f32 {
        let own =
            if self.ignores_notes_velocity { 1.0 } else { self.envelope.velocity(options.follow_updates) };
        Envelope::peak(own * velocity, sensitivity, options.follow_updates)
    }

    fn state(&self) -> f32 {
        match self.envelope.stage() {
            Stage::Off => 0.0,
            Stage::Attack => 1.0,
            Stage::Decay | Stage::Sustain => 2.0,
            Stage::Release => 3.0,
        }
    }
}

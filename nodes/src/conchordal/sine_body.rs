use graph_compiler::node::*;

use super::body_voices::{ATTACK, BodyVoices, POLYPHONY, RELEASE};
use super::partials::lone_partial;

declare! {
    /// Plays every note as a sine, hundreds at a time. Its amplitude is the note's velocity.
    SineBody in "Conchordal";
    inputs {
        /// The notes.
        notes: Trigger,
        /// The time that a note takes to rise.
        attack: Control = ATTACK,
        /// The time that it takes to fall.
        release: Control = RELEASE,
        /// The most notes at once. Beyond that the oldest goes.
        polyphony: Control = POLYPHONY,
    }
    outputs {
        /// The sound.
        out: Signal,
        /// Its exact partials.
        spectrum: Spectrum,
        /// The sound with each note at its place: the left channel.
        left: Signal,
        /// The right channel.
        right: Signal,
    }
}

#[derive(Default)]
pub struct SineBody {
    voices: BodyVoices,
}

impl Node for SineBody {
    const DESCRIPTION: Description = Description::PLAIN.declares_release();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        self.voices.follow(block, inputs.notes, inputs.polyphony, [inputs.attack, inputs.release]);
        for voice in &self.voices.active {
            let (hz, note) = (voice.note.hz, voice.serial);
            let phase_turns = voice.start_phase_turns(hz, block);
            outputs.spectrum.push(Partial { phase_turns, ..lone_partial(note, hz, voice.level) });
        }
        self.voices.render(block, outputs.spectrum, |_| 1, [outputs.out, outputs.left, outputs.right]);
    }

    fn is_ringing(&self) -> bool {
        self.voices.is_sounding()
    }

    fn points(setup: &Setup) -> usize {
        BodyVoices::room(setup)
    }

    fn storage_bytes(setup: &Setup) -> usize {
        BodyVoices::storage_bytes(BodyVoices::room(setup), Self::points(setup))
    }

    fn new(setup: &Setup) -> Self {
        Self { voices: BodyVoices::new(BodyVoices::room(setup), Self::points(setup)) }
    }

    fn reset(&mut self) {
        self.voices.clear();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.voices.copy_from(&old.voices);
    }
}

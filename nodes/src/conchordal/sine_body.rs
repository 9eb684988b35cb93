use graph_compiler::node::*;

use super::choir::{ATTACK, Choir, POLYPHONY, RELEASE};
use super::lone_partial;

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
    }
}

#[derive(Default)]
pub struct SineBody {
    choir: Choir,
}

impl Node for SineBody {
    const DESCRIPTION: Description = Description::PLAIN.declares_release();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        self.choir.follow(block, inputs.notes, inputs.polyphony, [inputs.attack, inputs.release]);
        for singer in &self.choir.singers {
            let (hz, note) = (singer.note.hz, singer.serial);
            let phase_turns = singer.start_phase_turns(hz, block);
            outputs.spectrum.push(Partial { phase_turns, ..lone_partial(note, hz, singer.level) });
        }
        self.choir.sing(block, outputs.spectrum, outputs.out);
    }

    fn is_ringing(&self) -> bool {
        self.choir.is_sounding()
    }

    fn points(setup: &Setup) -> usize {
        Choir::room(setup)
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Choir::storage_bytes(Choir::room(setup), Self::points(setup))
    }

    fn new(setup: &Setup) -> Self {
        Self { choir: Choir::new(Choir::room(setup), Self::points(setup)) }
    }

    fn reset(&mut self) {
        self.choir.clear();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.choir.copy_from(&old.choir);
    }
}

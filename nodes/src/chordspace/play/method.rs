//! What a synthesis method must do to be played polyphonically.

use graph_compiler::node::{Setup, Signal};

use super::context::NoteContext;
use super::profile::Profile;
use crate::dsp::filter::svf::Section;

/// A synthesis method. `Self` holds the values of its knobs.
pub trait Method: Copy {
    /// What is worked out from the options, on the control thread.
    type Design: Default + Send;
    /// The state of one note.
    type State: Default + Send;

    fn design(_setup: &Setup) -> Self::Design {
        Self::Design::default()
    }

    fn state(_sample_rate_hz: f32) -> Self::State {
        Self::State::default()
    }

    /// Drops whatever was worked out from an earlier design.
    fn redesign(_state: &mut Self::State) {}

    /// One block, with about the power of a full-scale sine. `out` arrives silent. In the note's first block,
    /// the state is left over from another note.
    fn render(&self, design: &Self::Design, state: &mut Self::State, note: &NoteContext, out: &mut Signal);

    /// The partials of the block just rendered. It is called for the first block, and then now and again.
    fn declare(
        &self,
        design: &Self::Design,
        state: &mut Self::State,
        note: &NoteContext,
        profile: &mut Profile,
    );

    /// Filters for the raw sound.
    fn filters(&self, _state: &mut Self::State, _note: &NoteContext) -> [Section; 2] {
        [Section::FLAT; 2]
    }
}

/// A [`Method`] with its design and its states, as a trait object, so that the voice pool need not be generic.
pub trait Source {
    /// Renders one block of a slot's note, and returns the filters to apply to it.
    fn render(&mut self, slot: usize, note: &NoteContext, out: &mut Signal) -> [Section; 2];
    fn declare(&mut self, slot: usize, note: &NoteContext, profile: &mut Profile);
}

impl<M: Method> Source for (&M, &M::Design, &mut [M::State]) {
    fn render(&mut self, slot: usize, note: &NoteContext, out: &mut Signal) -> [Section; 2] {
        let (method, design, states) = self;
        method.render(design, &mut states[slot], note, out);
        method.filters(&mut states[slot], note)
    }

    fn declare(&mut self, slot: usize, note: &NoteContext, profile: &mut Profile) {
        let (method, design, states) = self;
        method.declare(design, &mut states[slot], note, profile);
    }
}

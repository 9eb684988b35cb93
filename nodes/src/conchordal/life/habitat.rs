//! A colony with its clock and its view of the field: all that a node with agents stores.

use graph_compiler::node::{Setup, Trigger};

use super::{Colony, Summits};
use crate::dsp::modulation::ticker::Ticker;

#[derive(Default)]
pub struct Habitat {
    pub ticks: Ticker,
    pub colony: Colony,
    pub summits: Summits,
    is_resized: bool,
}

impl Habitat {
    pub fn storage_bytes(agents: usize, setup: &Setup) -> usize {
        Colony::storage_bytes(agents).saturating_add(Summits::storage_bytes(setup.input_points()))
    }

    pub fn new(agents: usize, setup: &Setup) -> Self {
        Self {
            colony: Colony::new(agents),
            summits: Summits::with_capacity(setup.input_points()),
            ..Self::default()
        }
    }

    pub fn clear(&mut self) {
        self.ticks = Ticker::default();
        self.colony.clear();
    }

    pub fn copy_from(&mut self, old: &Self) {
        (self.ticks, self.is_resized) = (old.ticks, true);
        self.colony.copy_from(&old.colony);
    }

    /// Call at the start of a block. After a resize, it ends the notes of the agents that did not fit.
    pub fn settle(&mut self, notes: &mut [&mut Trigger]) {
        if std::mem::take(&mut self.is_resized) {
            notes.iter_mut().for_each(|notes| self.colony.end_stray_notes(notes));
        }
    }
}

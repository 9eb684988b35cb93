//! The state of a Population or a Conductor: its agents, their clock and the field's peaks.

use graph_compiler::node::{Setup, Trigger};

use super::agent_pool::AgentPool;
use super::landscape::PeakCache;
use crate::dsp::analysis::field::Peak;
use crate::dsp::modulation::ticker::Ticker;

#[derive(Default)]
pub struct Simulation {
    pub ticks: Ticker,
    pub pool: AgentPool,
    pub peak_cache: PeakCache,
    is_resized: bool,
}

impl Simulation {
    pub fn storage_bytes(agents: usize, setup: &Setup) -> usize {
        AgentPool::storage_bytes(agents).saturating_add(Peak::storage_bytes(setup.input_points()))
    }

    pub fn new(agents: usize, setup: &Setup) -> Self {
        Self {
            pool: AgentPool::new(agents),
            peak_cache: PeakCache::with_capacity(setup.input_points()),
            ..Self::default()
        }
    }

    pub fn clear(&mut self) {
        self.ticks = Ticker::default();
        self.pool.clear();
    }

    pub fn copy_from(&mut self, old: &Self) {
        (self.ticks, self.is_resized) = (old.ticks, true);
        self.pool.copy_from(&old.pool);
    }

    /// Call at the start of a block. After a resize, it ends the notes of the agents that did not fit.
    pub fn settle(&mut self, notes: &mut [&mut Trigger]) {
        if std::mem::take(&mut self.is_resized) {
            notes.iter_mut().for_each(|notes| self.pool.end_stray_notes(notes));
        }
    }
}

//! What crosses between the control thread and the audio thread.
//!
//! The plan is published through a [`SwapCell`]. Everything else that a change needs travels in one [`Delta`],
//! which is pushed before its plan is stored. The audio thread swaps the delta's contents with its own and
//! sends it back, so that what it replaced is freed on the control thread. At most [`MOST_IN_FLIGHT`] deltas
//! are out at once, so the way back always has room.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU64, Ordering};

use super::ids::UnitId;
use super::mapping::KnobChange;
use super::plan::Plan;
use super::ramp::{Ramp, RampChange};
use super::slot::{Slot, SlotId};
use super::workspaces::Workspaces;
use crate::port::transport::Metre;
use crate::swap_cell::SwapCell;

pub(crate) const MOST_IN_FLIGHT: usize = 8;

#[derive(Default)]
pub(crate) struct Shared {
    pub plan: SwapCell<Plan>,
    /// The generation of the latest plan, so that the audio thread loads from the cell only when there is a new one.
    pub generation: AtomicU64,
    pub blocks_rendered: AtomicU64,
    /// Serves as the voice id of everything outside the voices, so raising it resets all state.
    pub reset_count: AtomicU64,
    pub is_timing_nodes: AtomicBool,
    /// Whether workers help only while the patch is heavy.
    pub shares_only_if_heavy: AtomicBool,
    /// Set by the engine while one core cannot be trusted with the patch.
    pub is_heavy: AtomicBool,
    /// The bits of the patch's own.
    tempo_bpm: AtomicU64,
    metre: AtomicU16,
}

impl Shared {
    pub fn set_tempo_and_metre(&self, (tempo_bpm, metre): (f64, Metre)) {
        self.tempo_bpm.store(tempo_bpm.to_bits(), Ordering::Relaxed);
        self.metre.store(u16::from_le_bytes([metre.count, metre.unit]), Ordering::Relaxed);
    }

    pub fn tempo_and_metre(&self) -> (f64, Metre) {
        let [count, unit] = self.metre.load(Ordering::Relaxed).to_le_bytes();
        (f64::from_bits(self.tempo_bpm.load(Ordering::Relaxed)), Metre { count, unit })
    }
}

#[derive(Default)]
pub(crate) struct Delta {
    pub serial: u64,
    /// The delta is not applied until the audio thread has a plan at least this new.
    pub generation: u64,
    /// The plan itself, for an engine that must not touch the [`SwapCell`].
    pub plan: Option<Arc<Plan>>,
    pub longer_slots: Option<Vec<Slot>>,
    pub longer_ramps: Option<Vec<Ramp>>,
    pub workspaces: Option<Workspaces>,
    pub swaps: Vec<(SlotId, Slot)>,
    pub ramps: Vec<RampChange>,
    /// Filled in by the audio thread.
    pub applied_at_block: u64,
}

/// The audio thread's state.
#[derive(Default)]
pub(crate) struct Tables {
    pub slots: Vec<Slot>,
    pub ramps: Vec<Ramp>,
    pub workspaces: Workspaces,
}

impl Tables {
    /// Leaves whatever is replaced in `delta`, for the control thread to free.
    pub fn apply(&mut self, delta: &mut Delta, block: u64, sample_rate_hz: f32) {
        move_into_longer(&mut self.slots, &mut delta.longer_slots);
        move_into_longer(&mut self.ramps, &mut delta.longer_ramps);
        let changes_state = delta.workspaces.is_some() || !delta.swaps.is_empty();
        if changes_state {
            self.workspaces.swap_state(&mut self.slots);
        }
        if let Some(workspaces) = &mut delta.workspaces {
            std::mem::swap(&mut self.workspaces, workspaces);
        }
        for (id, slot) in &mut delta.swaps {
            slot.carry_over(&mut self.slots[id.0]);
            std::mem::swap(&mut self.slots[id.0], slot);
        }
        if changes_state {
            self.workspaces.swap_state(&mut self.slots);
        }
        for change in &delta.ramps {
            let ramp = &mut self.ramps[change.ramp.0];
            let before = *ramp;
            ramp.change(change, block, sample_rate_hz);
            self.workspaces.on_ramp_change(change.ramp, [&before, ramp], block);
        }
        delta.applied_at_block = block;
    }
}

fn move_into_longer<T>(table: &mut Vec<T>, longer: &mut Option<Vec<T>>) {
    if let Some(longer) = longer {
        longer[..table.len()].swap_with_slice(table);
        std::mem::swap(table, longer);
    }
}

/// The control thread's ends of the rings.
pub(crate) struct Rings {
    pub to_engine: rtrb::Producer<Delta>,
    pub from_engine: rtrb::Consumer<Delta>,
    pub faults: rtrb::Consumer<UnitId>,
    pub knob_changes: rtrb::Consumer<KnobChange>,
}

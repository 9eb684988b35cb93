//! The control thread's record of the state that the audio thread holds.

use std::collections::HashMap;

use crate::compile::Side;
use crate::engine::ids::UnitId;
use crate::engine::slot::{Slot, SlotId};
use crate::port::Dial;

/// Small indices into one of the audio thread's tables.
#[derive(Default)]
pub(crate) struct IdPool {
    free: Vec<usize>,
    len: usize,
    /// The length of the last table that was made for the audio thread.
    table_len: usize,
}

impl IdPool {
    pub fn take(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.len += 1;
            self.len - 1
        })
    }

    pub fn release(&mut self, id: usize) {
        self.free.push(id);
    }

    /// A new table, if the ids have outgrown the last one.
    pub fn longer_table<T: Default>(&mut self) -> Option<Vec<T>> {
        (self.len > self.table_len).then(|| {
            self.table_len = self.len.next_power_of_two();
            std::iter::repeat_with(T::default).take(self.table_len).collect()
        })
    }
}

/// What a unit keeps a slot for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    /// The state of the unit's own operation.
    Main,
    Notes(Side, usize),
    LastBlock(usize),
    Mapping(usize, Dial),
    Probe(Side, usize),
}

/// A slot is built again when either of these changes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Shape {
    pub instances: usize,
    pub size: usize,
}

struct Record {
    slot: SlotId,
    shape: Shape,
    is_wanted: bool,
}

#[derive(Default)]
pub(crate) struct StateTable {
    records: HashMap<(UnitId, Purpose), Record>,
    pub slot_ids: IdPool,
    swaps: Vec<(SlotId, Slot)>,
}

impl StateTable {
    pub(super) fn has(&self, unit: UnitId, purpose: Purpose) -> bool {
        self.records.contains_key(&(unit, purpose))
    }

    /// The slot for `purpose`, built now unless the audio thread has one of this shape.
    pub(super) fn slot(
        &mut self,
        unit: UnitId,
        purpose: Purpose,
        shape: Shape,
        build: impl FnOnce() -> Slot,
    ) -> SlotId {
        let known = self.records.get(&(unit, purpose));
        let slot = known.map_or_else(|| SlotId(self.slot_ids.take()), |record| record.slot);
        if known.is_none_or(|record| record.shape != shape) {
            self.swaps.push((slot, build()));
        }
        self.records.insert((unit, purpose), Record { slot, shape, is_wanted: true });
        slot
    }

    /// The slots to swap in: those built since the last call, and an empty one for each slot that was not asked for.
    pub fn take_swaps(&mut self) -> Vec<(SlotId, Slot)> {
        for (_, record) in self.records.extract_if(|_, record| !std::mem::take(&mut record.is_wanted)) {
            self.swaps.push((record.slot, Slot::Empty));
            self.slot_ids.release(record.slot.0);
        }
        std::mem::take(&mut self.swaps)
    }
}

//! Finds the nodes that cannot be heard, because every path from them to an output is turned down to 0.

use std::ops::Range;

use super::ids::StepAddress;
use super::ramp::{Ramp, RampId};
use crate::resident;

/// The graph, reduced to its paths and their faders.
#[derive(Default)]
pub(crate) struct Muting {
    units: Vec<MutingUnit>,
    paths: Vec<Path>,
    /// One for each of `units`.
    is_heard: Vec<bool>,
    /// The units whose paths are still to be followed.
    waiting: Vec<u32>,
    /// The block in which the faders must be looked at again.
    until_block: u64,
    has_muted: bool,
}

/// A unit of the graph, with the paths that lead into it.
pub(crate) struct MutingUnit {
    pub paths: Range<u32>,
    /// Whether the unit feeds the host, a probe or a loop.
    pub is_always_heard: bool,
    /// If false, the unit needs its sources even while it is not heard itself.
    pub can_rest: bool,
    /// For a node, its step and its index in that row.
    pub row_place: Option<(StepAddress, u8)>,
}

/// A connection from the unit `source` into another.
pub(crate) struct Path {
    pub source: u32,
    /// The cable's weight, and the knobs that multiply its input. Any of them at 0 cuts the path.
    pub faders: [Option<RampId>; 3],
}

impl Muting {
    pub fn new(units: Vec<MutingUnit>, paths: Vec<Path>) -> Self {
        let (is_heard, waiting) = (vec![true; units.len()], resident::with_capacity(units.len()));
        Self { units, paths, is_heard, waiting, ..Self::default() }
    }

    /// A ramp matters here only when it leaves its rest at 0, or comes to rest there.
    pub fn on_ramp_change(&mut self, [before, after]: [&Ramp; 2], block: u64) {
        if before.target() == 0.0 && before.is_at_rest(block) {
            self.until_block = block;
        } else if after.target() == 0.0 {
            self.until_block = self.until_block.min(after.moves_until(block).unwrap_or(block));
        }
    }

    /// If muting may have changed, calls `set_heard` with each node's step, its place in that row, and whether it is
    /// heard.
    pub fn update(
        &mut self,
        ramps: &[Ramp],
        block: u64,
        mut set_heard: impl FnMut(StepAddress, usize, bool),
    ) {
        if block < self.until_block {
            return;
        }
        #[cfg(test)]
        super::work_count::count_work(self.paths.len());
        let mut is_any_down = false;
        self.until_block = u64::MAX;
        let faders = self.paths.iter().flat_map(|path| path.faders).flatten();
        for ramp in faders.map(|fader| &ramps[fader.0]).filter(|ramp| ramp.target() == 0.0) {
            match ramp.moves_until(block) {
                Some(end_block) => self.until_block = self.until_block.min(end_block),
                None => is_any_down = true,
            }
        }
        if std::mem::replace(&mut self.has_muted, is_any_down) || is_any_down {
            self.trace(|fader| ramps[fader.0].target() == 0.0 && ramps[fader.0].is_at_rest(block));
            for (unit, &is_heard) in self.units.iter().zip(&self.is_heard) {
                if let Some((step, place)) = unit.row_place {
                    set_heard(step, place.into(), is_heard);
                }
            }
        }
    }

    fn trace(&mut self, is_down: impl Fn(RampId) -> bool + Copy) {
        for (index, unit) in self.units.iter().enumerate() {
            self.is_heard[index] = unit.is_always_heard;
            self.waiting.extend((unit.is_always_heard || !unit.can_rest).then_some(index as u32));
        }
        while let Some(index) = self.waiting.pop() {
            let Range { start, end } = self.units[index as usize].paths;
            let paths = self.paths[start as usize..end as usize].iter();
            for path in paths.filter(|path| !path.faders.into_iter().flatten().any(is_down)) {
                let was_heard = std::mem::replace(&mut self.is_heard[path.source as usize], true);
                if !was_heard && self.units[path.source as usize].can_rest {
                    self.waiting.push(path.source);
                }
            }
        }
    }
}

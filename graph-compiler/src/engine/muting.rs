//! Finds the nodes that cannot be heard, because every way from them to an output is turned down to 0.

use std::ops::Range;

use super::ramp::{Ramp, RampId};
use crate::resident;

/// The graph, as far as it matters here.
#[derive(Default)]
pub(crate) struct Muting {
    listeners: Vec<Listener>,
    paths: Vec<Path>,
    /// For each listener.
    is_heard: Vec<bool>,
    /// The listeners whose paths are still to be followed.
    waiting: Vec<u32>,
    /// The block in which the faders must be looked at again.
    until_block: u64,
    has_muted: bool,
}

/// A unit.
pub(crate) struct Listener {
    pub paths: Range<u32>,
    /// It goes to the host or a probe, or feeds a loop.
    pub is_always_heard: bool,
    /// If not, it needs its sources even while it is not heard itself.
    pub can_rest: bool,
    /// For a node, the number of its step and its place in that row.
    pub row_place: Option<(u32, u8)>,
}

/// From a source to a listener.
pub(crate) struct Path {
    pub source: u32,
    /// Any of these cuts it off at 0: the cable's weight, and the knobs that multiply its input.
    pub faders: [Option<RampId>; 3],
}

impl Muting {
    pub fn new(listeners: Vec<Listener>, paths: Vec<Path>) -> Self {
        let (is_heard, waiting) = (vec![true; listeners.len()], resident::with_capacity(listeners.len()));
        Self { listeners, paths, is_heard, waiting, ..Self::default() }
    }

    /// A ramp matters here only when it leaves its rest at 0, or comes to rest there.
    pub fn note_change(&mut self, [before, after]: [&Ramp; 2], block: u64) {
        if before.target() == 0.0 && before.is_at_rest(block) {
            self.until_block = block;
        } else if after.target() == 0.0 {
            self.until_block = self.until_block.min(after.moves_until(block).unwrap_or(block));
        }
    }

    /// If anything has changed, tells `set_heard` of every node: its step, its place in that row, and whether it is heard.
    pub fn update(&mut self, ramps: &[Ramp], block: u64, mut set_heard: impl FnMut(usize, usize, bool)) {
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
            for (listener, &is_heard) in self.listeners.iter().zip(&self.is_heard) {
                if let Some((step, place)) = listener.row_place {
                    set_heard(step as usize, place.into(), is_heard);
                }
            }
        }
    }

    fn trace(&mut self, is_down: impl Fn(RampId) -> bool + Copy) {
        for (index, listener) in self.listeners.iter().enumerate() {
            self.is_heard[index] = listener.is_always_heard;
            self.waiting.extend((listener.is_always_heard || !listener.can_rest).then_some(index as u32));
        }
        while let Some(index) = self.waiting.pop() {
            let Range { start, end } = self.listeners[index as usize].paths;
            let paths = self.paths[start as usize..end as usize].iter();
            for path in paths.filter(|path| !path.faders.into_iter().flatten().any(is_down)) {
                let was_heard = std::mem::replace(&mut self.is_heard[path.source as usize], true);
                if !was_heard && self.listeners[path.source as usize].can_rest {
                    self.waiting.push(path.source);
                }
            }
        }
    }
}

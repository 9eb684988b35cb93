//! Assigns buffers, reusing each one as soon as its last reader has run.

use std::collections::HashMap;

use crate::compile::graph::Source;
use crate::engine::ids::BufferId;
use crate::port::{Buffer, PortType};

/// An output as of this block, or of the one before.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Reading {
    pub source: Source,
    pub delayed: bool,
}

/// The type, the room in points, and how many lanes have one each.
type Class = (PortType, usize, usize);

#[derive(Default)]
pub(super) struct Buffers {
    /// The class of each buffer of the workspace.
    classes: Vec<Class>,
    free: HashMap<Class, Vec<BufferId>>,
    readers_left: HashMap<Reading, usize>,
    /// Each value's buffer, and how many scopes deep it was made.
    locations: HashMap<Reading, (BufferId, usize)>,
    /// Outermost first.
    open: Vec<Scope>,
    /// Shared by the unpatched inputs of a type that has no knob.
    empties: HashMap<PortType, BufferId>,
    /// The buffers of the outputs that nothing reads, by port index.
    unread: Vec<BufferId>,
}

struct Scope {
    /// Buffers from outside the scope, which stay reserved because its next voice will read them again.
    held: Vec<BufferId>,
    lanes: usize,
}

impl Buffers {
    pub fn expect_reader(&mut self, reading: Reading) {
        *self.readers_left.entry(reading).or_default() += 1;
    }

    pub fn has_readers(&self, reading: Reading) -> bool {
        self.readers_left.contains_key(&reading)
    }

    /// How many voices run together in the innermost open scope.
    pub fn lanes(&self) -> usize {
        self.open.last().map_or(1, |scope| scope.lanes)
    }

    /// A free buffer, with a copy for each lane.
    pub fn take(&mut self, port_type: PortType, points: usize) -> BufferId {
        let lanes = self.lanes();
        let class = (if port_type.is_numeric() { PortType::Control } else { port_type }, points, lanes);
        self.free.get_mut(&class).and_then(Vec::pop).unwrap_or_else(|| self.add(class))
    }

    /// The buffer of an input with no cable. Nothing else writes to it, and it is never released.
    pub fn dedicated(&mut self, port_type: PortType) -> BufferId {
        let known = self.empties.get(&port_type).copied().filter(|_| !port_type.is_numeric());
        let buffer = known.unwrap_or_else(|| self.add((port_type, 0, 1)));
        self.empties.insert(port_type, buffer);
        buffer
    }

    /// The buffer of a Signal or Control output that nothing reads. All nodes share it, so it is never released.
    pub fn unread(&mut self, port: usize) -> BufferId {
        while self.unread.len() <= port {
            let buffer = self.add((PortType::Control, 0, 1));
            self.unread.push(buffer);
        }
        self.unread[port]
    }

    fn add(&mut self, class @ (.., lanes): Class) -> BufferId {
        self.classes.extend(std::iter::repeat_n(class, lanes));
        BufferId::new(self.classes.len() - lanes, lanes)
    }

    pub fn release(&mut self, buffer: BufferId) {
        self.free.entry(self.classes[buffer.at(0)]).or_default().push(buffer);
    }

    /// Keeps `buffer` for the readers of `reading`, if there are any.
    pub fn publish(&mut self, reading: Reading, buffer: BufferId) {
        if self.has_readers(reading) {
            self.locations.insert(reading, (buffer, self.open.len()));
        } else if !self.unread.contains(&buffer) {
            self.release(buffer);
        }
    }

    /// Whether it has been given a buffer.
    pub fn has(&self, reading: Reading) -> bool {
        self.locations.contains_key(&reading)
    }

    /// How many have yet to read it.
    pub fn readers(&self, reading: Reading) -> usize {
        self.readers_left.get(&reading).copied().unwrap_or(0)
    }

    /// Always false for a value from outside the scope, since the next voice will read it again.
    pub fn is_last_reader(&self, reading: Reading) -> bool {
        self.readers_left[&reading] == 1 && self.locations[&reading].1 == self.open.len()
    }

    pub fn buffer_of(&self, reading: Reading) -> BufferId {
        self.locations[&reading].0
    }

    pub fn finish_reading(&mut self, reading: Reading) {
        let left = self.readers_left.get_mut(&reading).expect("every reader was counted");
        *left -= 1;
        if *left == 0 {
            let (buffer, depth) = self.locations[&reading];
            match self.open.get_mut(depth) {
                Some(scope) => scope.held.push(buffer),
                None => self.release(buffer),
            }
        }
    }

    pub fn open_scope(&mut self, lanes: usize) {
        self.open.push(Scope { held: Vec::new(), lanes });
    }

    pub fn close_scope(&mut self) {
        self.open.pop().into_iter().flat_map(|scope| scope.held).for_each(|buffer| self.release(buffer));
    }

    pub fn allocate(&self) -> Vec<Buffer> {
        let mut all: Vec<_> = self
            .classes
            .iter()
            .map(|&(port_type, points, lanes)| Buffer::new(port_type, points).resident(lanes))
            .collect();
        self.unread.iter().for_each(|buffer| all[buffer.at(0)].samples_mut().is_unread = true);
        all
    }
}

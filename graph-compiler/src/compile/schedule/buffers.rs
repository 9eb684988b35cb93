//! Assigns buffers, reusing each one as soon as its last reader has run.

use std::collections::{BTreeSet, HashMap};

use crate::compile::graph::Source;
use crate::engine::plan::BufferId;
use crate::port::{Buffer, PortType};

/// An output as of this block, or of the one before.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Reading {
    pub source: Source,
    pub delayed: bool,
}

type Class = (PortType, usize);

#[derive(Default)]
pub(super) struct Buffers {
    classes: Vec<Class>,
    free: HashMap<Class, Vec<BufferId>>,
    readers_left: HashMap<Reading, usize>,
    /// Each value's buffer, and how many scopes deep it was made.
    homes: HashMap<Reading, (BufferId, usize)>,
    /// Outermost first.
    open: Vec<Scope>,
    /// Shared by the unpatched inputs of a type that has no knob.
    empties: HashMap<PortType, BufferId>,
}

#[derive(Default)]
struct Scope {
    /// Buffers from outside it that its next voice will read again.
    held: Vec<BufferId>,
    /// Those that hold something of one voice's.
    in_use: BTreeSet<BufferId>,
    /// The first of the spares for each that has been parked.
    spares: HashMap<BufferId, BufferId>,
}

impl Buffers {
    pub fn expect_reader(&mut self, reading: Reading) {
        *self.readers_left.entry(reading).or_default() += 1;
    }

    pub fn has_readers(&self, reading: Reading) -> bool {
        self.readers_left.contains_key(&reading)
    }

    pub fn take(&mut self, port_type: PortType, points: usize) -> BufferId {
        let class = (if port_type.is_numeric() { PortType::Control } else { port_type }, points);
        let buffer = self.free.get_mut(&class).and_then(Vec::pop).unwrap_or_else(|| self.add(class, 1));
        self.open.last_mut().map(|scope| scope.in_use.insert(buffer));
        buffer
    }

    /// For an input with no cable. Nothing else writes to it, and it is never released.
    pub fn keep(&mut self, port_type: PortType) -> BufferId {
        let known = self.empties.get(&port_type).copied().filter(|_| !port_type.is_numeric());
        let buffer = known.unwrap_or_else(|| self.add((port_type, 0), 1));
        self.empties.insert(port_type, buffer);
        buffer
    }

    /// Gives the first.
    fn add(&mut self, class: Class, count: usize) -> BufferId {
        self.classes.extend(std::iter::repeat_n(class, count));
        self.classes.len() - count
    }

    pub fn release(&mut self, buffer: BufferId) {
        self.open.last_mut().map(|scope| scope.in_use.remove(&buffer));
        self.free.entry(self.classes[buffer]).or_default().push(buffer);
    }

    /// What a voice must put aside now if others are to run, each with the first of `lanes` spares.
    pub fn park(&mut self, lanes: usize) -> Vec<(BufferId, BufferId)> {
        let mut scope = self.open.pop().unwrap_or_default();
        let mut spares =
            |buffer| *scope.spares.entry(buffer).or_insert_with(|| self.add(self.classes[buffer], lanes));
        let parked = scope.in_use.iter().map(|&buffer| (buffer, spares(buffer))).collect();
        self.open.push(scope);
        parked
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Keeps `buffer` for the readers of `reading`, if there are any.
    pub fn publish(&mut self, reading: Reading, buffer: BufferId) {
        if self.has_readers(reading) {
            self.homes.insert(reading, (buffer, self.open.len()));
        } else {
            self.release(buffer);
        }
    }

    pub fn home(&self, reading: Reading) -> BufferId {
        self.homes[&reading].0
    }

    pub fn finish_reading(&mut self, reading: Reading) {
        let left = self.readers_left.get_mut(&reading).expect("every reader was counted");
        *left -= 1;
        if *left == 0 {
            let (buffer, depth) = self.homes[&reading];
            match self.open.get_mut(depth) {
                Some(scope) => scope.held.push(buffer),
                None => self.release(buffer),
            }
        }
    }

    /// `own_note` has been taken, and now belongs to the new scope.
    pub fn open_scope(&mut self, own_note: BufferId) {
        self.open.last_mut().map(|scope| scope.in_use.remove(&own_note));
        self.open.push(Scope { in_use: [own_note].into(), ..Scope::default() });
    }

    pub fn close_scope(&mut self) {
        self.open.pop().into_iter().flat_map(|scope| scope.held).for_each(|buffer| self.release(buffer));
    }

    pub fn allocate(&self) -> Vec<Buffer> {
        self.classes.iter().map(|&(port_type, points)| Buffer::new(port_type, points)).collect()
    }
}

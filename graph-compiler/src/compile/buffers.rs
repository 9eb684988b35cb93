//! Assigns buffers, reusing each one as soon as its last reader has run.

use std::collections::HashMap;

use super::graph::Source;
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
    /// For each open scope, buffers from outside it that its next voice will read again.
    held_for_scope: Vec<Vec<BufferId>>,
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
        self.free.get_mut(&class).and_then(Vec::pop).unwrap_or_else(|| {
            self.classes.push(class);
            self.classes.len() - 1
        })
    }

    pub fn release(&mut self, buffer: BufferId) {
        self.free.entry(self.classes[buffer]).or_default().push(buffer);
    }

    /// Keeps `buffer` for the readers of `reading`, if there are any.
    pub fn publish(&mut self, reading: Reading, buffer: BufferId) {
        if self.has_readers(reading) {
            self.homes.insert(reading, (buffer, self.held_for_scope.len()));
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
            match self.held_for_scope.get_mut(depth) {
                Some(held) => held.push(buffer),
                None => self.release(buffer),
            }
        }
    }

    pub fn open_scope(&mut self) {
        self.held_for_scope.push(Vec::new());
    }

    pub fn close_scope(&mut self) {
        self.held_for_scope.pop().into_iter().flatten().for_each(|buffer| self.release(buffer));
    }

    pub fn allocate(&self) -> Vec<Buffer> {
        self.classes.iter().map(|&(port_type, points)| Buffer::new(port_type, points)).collect()
    }
}

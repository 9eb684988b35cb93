//! A row: nodes of one kind that run in one step, one after another.

use fearless_simd::dispatch;

use super::calls::{RowArgs, run_each};
use super::ids::BufferId;
use super::members::{AnyMembers, Members, NodeSpec};
use super::port_table::PortTable;
use crate::node::Node;
use crate::port::Buffer;

/// A row with its kind erased.
pub(crate) trait Row: Send {
    fn members(&mut self) -> &mut dyn AnyMembers;

    fn run(&mut self, args: RowArgs);

    fn has_ports(&self) -> bool;

    /// For each member, its inputs and then its outputs.
    fn set_ports(&mut self, ports: &[BufferId], pool: &[Buffer]);
}

/// Takes the members, and how many voices run together.
pub(crate) type BuildRow = fn(Vec<NodeSpec>, usize) -> Box<dyn Row>;

pub(crate) struct NodeRow<N: Node> {
    members: Members<N>,
    ports: PortTable<N>,
}

impl<N: Node> NodeRow<N> {
    pub fn boxed(specs: Vec<NodeSpec>, lanes: usize) -> Box<dyn Row> {
        Box::new(Self { ports: PortTable::new(specs.len(), lanes), members: Members::new(specs) })
    }
}

impl<N: Node> Row for NodeRow<N> {
    fn members(&mut self) -> &mut dyn AnyMembers {
        &mut self.members
    }

    fn run(&mut self, args: RowArgs) {
        let (entries, table) = (&mut self.members.entries[args.members.clone()], &self.ports);
        if const { N::DESCRIPTION.is_vectorised } {
            dispatch!(args.level, _simd => run_each(entries, table, args));
        } else {
            run_each(entries, table, args);
        }
    }

    fn has_ports(&self) -> bool {
        self.ports.is_set()
    }

    fn set_ports(&mut self, ports: &[BufferId], pool: &[Buffer]) {
        self.ports.set(ports, pool);
    }
}

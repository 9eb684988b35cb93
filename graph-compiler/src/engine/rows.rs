//! A row: nodes of one kind that run in one step, with their state side by side in memory.

use fearless_simd::dispatch;

use super::bank::{Instances, SharedOptions};
use super::calls::{Member, RowArgs, RowEntry, run_batches, run_each};
use super::ids::BufferId;
use super::instance::PerVoice;
use super::port_table::PortTable;
use super::slot::{Slot, SlotId};
use crate::node::Node;
use crate::node::batch::Batched;
use crate::port::Buffer;

/// A row with its kind erased.
pub(crate) trait Row: Send {
    fn run(&mut self, args: RowArgs);

    fn has_ports(&self) -> bool;

    /// For each member, its inputs and then its outputs.
    fn set_ports(&mut self, ports: &[BufferId], pool: &[Buffer]);

    fn set_heard(&mut self, place: usize, is_heard: bool);

    /// Swaps the nodes' state with their slots: once to borrow it, and again to give it back before the slots change.
    fn swap_state(&mut self, slots: &mut [Slot]);
}

/// What a row needs to know of a member.
pub(crate) struct NodeSpec {
    pub slot: SlotId,
    pub seed: u64,
    pub options: SharedOptions,
    /// False if only a probe needs the node, which then must not change how long its voice is heard.
    pub is_audible: bool,
}

/// Takes the members, and how many voices run together.
pub(crate) type BuildRow = fn(Vec<NodeSpec>, usize) -> Box<dyn Row>;

type Run<N> = fn(&mut [RowEntry<N>], &PortTable<N>, RowArgs);

pub(crate) struct NodeRow<N: Node> {
    entries: Box<[RowEntry<N>]>,
    slots: Box<[SlotId]>,
    ports: PortTable<N>,
    run: Run<N>,
}

impl<N: Node> Row for NodeRow<N> {
    fn run(&mut self, args: RowArgs) {
        (self.run)(&mut self.entries[args.members.clone()], &self.ports, args);
    }

    fn has_ports(&self) -> bool {
        self.ports.is_set()
    }

    fn set_ports(&mut self, ports: &[BufferId], pool: &[Buffer]) {
        self.ports.set(ports, pool);
    }

    fn set_heard(&mut self, place: usize, is_heard: bool) {
        self.entries[place].member.is_heard = is_heard;
    }

    fn swap_state(&mut self, slots: &mut [Slot]) {
        for (entry, slot) in self.entries.iter_mut().zip(&self.slots) {
            std::mem::swap(&mut entry.instances, &mut Instances::<N>::of(slots[slot.0].bank()).voices);
        }
    }
}

impl<N: Node> NodeRow<N> {
    fn boxed(specs: Vec<NodeSpec>, lanes: usize, run: Run<N>) -> Box<dyn Row> {
        let (slots, ports) =
            (specs.iter().map(|spec| spec.slot).collect(), PortTable::new(specs.len(), lanes));
        let entries =
            specs.into_iter().zip(0..).map(|(NodeSpec { seed, options, is_audible, .. }, place)| RowEntry {
                instances: PerVoice::new(1, N::default),
                member: Member {
                    options: options.downcast().expect("this kind's options"),
                    seed,
                    place,
                    is_audible,
                    is_heard: true,
                },
            });
        Box::new(Self { entries: entries.collect(), slots, ports, run })
    }

    pub fn one_by_one(specs: Vec<NodeSpec>, lanes: usize) -> Box<dyn Row> {
        Self::boxed(specs, lanes, |entries, table, args| {
            if const { N::DESCRIPTION.is_vectorised } {
                dispatch!(args.level, _simd => run_each(entries, table, args));
            } else {
                run_each(entries, table, args);
            }
        })
    }

    pub fn in_lanes(specs: Vec<NodeSpec>, lanes: usize) -> Box<dyn Row>
    where
        N: Batched,
    {
        Self::boxed(
            specs,
            lanes,
            |entries, table, args| dispatch!(args.level, _simd => run_batches(entries, table, args)),
        )
    }
}

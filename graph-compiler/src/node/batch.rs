//! Nodes of one kind that run side by side, as the lanes of a vector. Not part of the public interface.

use fearless_simd::dispatch;

use super::bank::{AnyBank, Call, Instances, Outcome};
use super::{Block, Node};

/// The most that run together.
pub const MOST_LANES: usize = 16;

/// A node whose work is split around a kernel that takes many at once. It pays where each sample waits on the last.
/// A node's samples must not depend on its company. Its first and last parts are compiled as with [`Node::IS_VECTORISED`].
pub trait Batched: Node {
    /// One node's share of the work. It is scratch: what was left in it may be another node's.
    type Lane: Default + Send + 'static;

    /// Fills the lane.
    fn prepare(
        &mut self,
        block: &Block,
        inputs: Self::Inputs<'_>,
        options: &Self::Options,
        lane: &mut Self::Lane,
    );

    /// The kernel, for 1 to [`MOST_LANES`].
    fn run(lanes: &mut [Self::Lane]);

    /// Takes its state and its outputs back from the lane.
    fn finish(&mut self, lane: &Self::Lane, outputs: Self::Outputs<'_>);

    /// All three, for [`Node::process`].
    #[inline(always)]
    fn alone(
        &mut self,
        block: &Block,
        inputs: Self::Inputs<'_>,
        outputs: Self::Outputs<'_>,
        options: &Self::Options,
    ) {
        let mut lanes = [Self::Lane::default()];
        self.prepare(block, inputs, options, &mut lanes[0]);
        Self::run(&mut lanes);
        self.finish(&lanes[0], outputs);
    }
}

/// For [`Node::BATCH`].
#[derive(Clone, Copy, Debug)]
pub struct Batch(pub(crate) fn() -> Box<dyn Crew>);

impl Batch {
    /// Has the engine use a node's [`Batched`] form.
    pub const fn of<N: Batched>() -> Option<Self> {
        Some(Self(|| Box::new(Lanes::<N>(Default::default()))))
    }
}

/// The lanes of one kind, with its type erased. They hold no state from one block to the next, so an edit can
/// regroup them freely.
pub(crate) trait Crew: Send {
    fn prepare(&mut self, lane: usize, bank: &mut AnyBank, call: &mut Call);

    fn run(&mut self, count: usize);

    fn finish(&mut self, lane: usize, bank: &mut AnyBank, call: &mut Call) -> Outcome;
}

struct Lanes<N: Batched>([N::Lane; MOST_LANES]);

#[inline(always)]
fn instances<N: Node>(bank: &mut AnyBank) -> &mut Instances<N> {
    bank.get_mut().expect("a crew has one kind")
}

impl<N: Batched> Crew for Lanes<N> {
    fn prepare(&mut self, lane: usize, bank: &mut AnyBank, call: &mut Call) {
        dispatch!(call.level, _simd => {
            let (node, options) = (instances::<N>(bank).enter(call.voice, call.block), Call::options::<N>(call.options));
            node.prepare(call.block, Call::inputs::<N>(call.pool, call.ports), options, &mut self.0[lane]);
        });
    }

    fn run(&mut self, count: usize) {
        N::run(&mut self.0[..count]);
    }

    fn finish(&mut self, lane: usize, bank: &mut AnyBank, call: &mut Call) -> Outcome {
        dispatch!(call.level, _simd => {
            let node = instances::<N>(bank).enter(call.voice, call.block);
            call.lend::<N>();
            node.finish(&self.0[lane], N::outputs(call.lent.iter_mut()));
            call.take_back(node)
        })
    }
}

//! Nodes of one kind that run side by side, as the lanes of a vector. Not part of the public interface.

use super::behaviour::Node;
use super::block::Block;

/// The most that run together.
pub const MOST_LANES: usize = 16;

/// A node whose work is split around a kernel that takes many at once. It pays where each sample waits on the last.
/// A node's samples must not depend on its company. Describe it as [vectorised](super::Description::vectorised), and
/// register it with `Registry::add_batched`.
pub trait Batched: Node {
    /// The work of up to [`MOST_LANES`] nodes. It keeps no state from block to block, so an edit can regroup them.
    type Lanes: Default + Send + 'static;

    /// Fills one lane.
    fn prepare(
        &mut self,
        block: &Block,
        inputs: Self::Inputs<'_>,
        options: &Self::Options,
        lanes: &mut Self::Lanes,
        lane: usize,
    );

    /// The kernel, for the first `count` lanes.
    fn run(lanes: &mut Self::Lanes, count: usize);

    /// Takes its state and its outputs back from its lane.
    fn finish(&mut self, lanes: &Self::Lanes, lane: usize, outputs: Self::Outputs<'_>);

    /// All three, for [`Node::process`].
    fn alone(
        &mut self,
        block: &Block,
        inputs: Self::Inputs<'_>,
        outputs: Self::Outputs<'_>,
        options: &Self::Options,
    ) {
        let lanes = &mut Self::Lanes::default();
        self.prepare(block, inputs, options, lanes, 0);
        Self::run(lanes, 1);
        self.finish(lanes, 0, outputs);
    }
}

//! Nodes of one kind that run side by side, as the lanes of a vector. Not part of the public interface.

use super::behaviour::Node;
use super::block::Block;

/// The most nodes that run together.
pub const MOST_LANES: usize = 16;

/// A node whose inner loop is a kernel that runs many nodes at once. That pays where each sample depends on the
/// previous one. A node's samples must not depend on the other lanes. Describe the node as
/// [vectorised](super::Description::vectorised), and register it with `Registry::add_batched`.
pub trait Batched: Node {
    /// Scratch space for up to [`MOST_LANES`] nodes. It keeps no state between blocks, so an edit can regroup the
    /// nodes.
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

    /// Copies the node's state and outputs back from its lane.
    fn finish(&mut self, lanes: &Self::Lanes, lane: usize, outputs: Self::Outputs<'_>);

    /// Runs `prepare`, `run` and `finish` for one node, to implement [`Node::process`].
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

//! Nodes of one kind that run side by side, as the lanes of a vector. Not part of the public interface.

use std::ops::Range;

use fearless_simd::Level;

use super::behaviour::Node;
use crate::port::transport::Transport;
pub use crate::port::{LaneBlock, LaneFrame, LaneSet, frame_of, lanes_of};

/// The most inputs, outputs and options that such a node has.
pub const MOST_INPUTS: usize = 12;
/// See [`MOST_INPUTS`].
pub const MOST_OUTPUTS: usize = 2;
/// See [`MOST_INPUTS`].
pub const MOST_OPTIONS: usize = 4;

/// What the engine needs to run a kind in lanes. A node gets it by being [`Stepped`](super::step::Stepped).
///
/// A lane must give exactly the samples that [`Node::process`] does, whatever is in the others.
pub trait InLanes: Node {
    /// Whether its outputs depend only on this frame's inputs. It then has no use for `load` and `store`.
    const IS_STATELESS: bool = false;

    /// Whether it can do with the ends of a frequency that glides. Only a stepped node can.
    const GLIDES: bool = false;

    /// With fewer, [`Node::process`] is faster. Of a node with no state, only those count that are fed in lanes.
    const FEWEST_LANES: usize;

    /// The state of all lanes. The nodes get theirs back whenever the voices or the plan change.
    type Together: Send + 'static;

    /// Control thread. All lanes have these `options`, but for their choices and switches.
    fn together(options: &Self::Options) -> Self::Together;

    /// Puts the node's state in a lane.
    fn load(&mut self, together: &mut Self::Together, lane: usize, seed: u64);

    /// Runs the lanes that have been loaded.
    fn run(level: Level, together: &mut Self::Together, ports: &mut Ports) -> LaneReport;

    /// Takes the node's state back.
    fn store(&mut self, together: &mut Self::Together, lane: usize);
}

/// What [`InLanes::run`] has found.
#[derive(Default)]
pub struct LaneReport {
    /// The lanes that have given a NaN or an infinity.
    pub flawed: LaneSet,
    /// The lanes of which [`Node::is_ringing`] would be true.
    pub ringing: LaneSet,
    /// Whether each output holds only a parabola.
    pub(crate) gave_parabolas: bool,
    /// Whether it has done nothing, since the ends of a glide were not enough.
    pub(crate) needs_frames: bool,
}

/// What a block of lanes reads and writes.
pub struct Ports<'a> {
    /// Frames in a second.
    pub sample_rate_hz: f32,
    /// The transport, and the frame of its block that is frame 0 here.
    pub time: (&'a Transport, usize),
    /// The frames to render. A node with no state is given only the first, if all its inputs are steady.
    pub frames: Range<usize>,
    /// The lanes that are in use.
    pub lanes: LaneSet,
    /// Read them with [`frame_of`]. A Trigger is 1 at each onset, and otherwise 0.
    pub inputs: &'a [&'a [LaneFrame]],
    /// For each input, the lanes with no cable.
    pub unpatched: &'a [LaneSet; MOST_INPUTS],
    /// `None` for an output that nothing reads.
    pub outputs: [Option<&'a mut [LaneFrame]>; MOST_OUTPUTS],
    /// Each choice and switch, as a number for each lane.
    pub choices: &'a [LaneFrame; MOST_OPTIONS],
}

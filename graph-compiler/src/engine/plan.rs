//! What the audio thread runs. A plan never changes; it names its state by slot.

use std::sync::atomic::AtomicU64;

use super::mapping::MappedKnob;
use super::ramp::RampId;
use super::slot::SlotId;
use crate::compile::Side;
use crate::compile::graph::UnitId;
use crate::node::Feed;
use crate::node::bank::SharedOptions;
use crate::patch::Function;
use crate::port::{Buffer, PortType};

pub(crate) type BufferId = usize;

#[derive(Default)]
pub(crate) struct Plan {
    pub generation: u64,
    pub steps: Vec<Step>,
    /// Left, right, and the notes sent out.
    pub sinks: [BufferId; 3],
    pub mappings: Vec<(MappedKnob, SlotId)>,
    pub probes: Vec<(u64, SlotId)>,
    /// For each node, the nanoseconds that it has run for while timing was on.
    pub stopwatches: Vec<(UnitId, AtomicU64)>,
}

pub(crate) struct Step {
    pub inputs: Vec<Gather>,
    pub action: Action,
    pub outputs: Vec<BufferId>,
    /// Which outputs are Triggers, and where each one's held notes are kept.
    pub note_logs: Vec<(usize, SlotId)>,
    pub watches: Vec<Watch>,
}

impl Step {
    pub fn only(action: Action) -> Self {
        Self { inputs: Vec::new(), action, outputs: Vec::new(), note_logs: Vec::new(), watches: Vec::new() }
    }
}

pub(crate) enum Action {
    /// Gathering the input is all there is to do.
    None,
    Node(NodeCall),
    Feed(Feed),
    Voices(Box<Voices>),
    /// Loads the previous block of an output, for the links that close loops.
    Recall(SlotId, BufferId),
    Remember(SlotId, BufferId),
}

pub(crate) struct NodeCall {
    pub unit: UnitId,
    pub slot: SlotId,
    pub options: SharedOptions,
    pub seed: u64,
    pub stopwatch: usize,
    /// False if only a probe needs the node, which then must not change how long its voice is heard.
    pub is_audible: bool,
}

/// How one input gets its value.
pub(crate) struct Gather {
    pub buffer: BufferId,
    pub rule: Rule,
    pub wires: Vec<Wire>,
    /// The `range` of `Modulate`.
    pub span: f32,
    /// A node may read a source in place if it arrives unchanged. Wiring must copy it, to give it out again.
    pub is_for_node: bool,
}

pub(crate) enum Rule {
    Samples { knob: RampId, limits: Option<(f32, f32)> },
    Spectrum,
    Trigger(Option<SlotId>),
}

pub(crate) struct Wire {
    pub id: u64,
    pub source: BufferId,
    pub function: Function,
    pub weight: RampId,
    /// 0 when absent, 1 when fully connected.
    pub presence: RampId,
}

pub(crate) struct Voices {
    pub slot: SlotId,
    pub limit: usize,
    pub instances: usize,
    pub declares_release: bool,
    pub own_note: BufferId,
    pub body: Vec<Step>,
    pub collects: Vec<Collect>,
}

/// One output of a set of voices.
pub(crate) struct Collect {
    pub share: BufferId,
    pub total: BufferId,
    pub port_type: PortType,
    /// A Control's last value, or a Trigger's held notes.
    pub slot: Option<SlotId>,
    /// False if only a probe reads it.
    pub is_audible: bool,
}

pub(crate) struct Watch {
    pub side: Side,
    pub port: usize,
    pub slot: SlotId,
}

/// A plan's scratch memory. Nothing in it outlasts a block.
#[derive(Default)]
pub(crate) struct Workspace {
    pub buffers: Vec<Buffer>,
    /// Where the current step's inputs are.
    pub gathered: Vec<BufferId>,
    /// The current step's outputs, out of `buffers` so that a node can borrow both.
    pub lent: Vec<Buffer>,
    /// A Spectrum's frequencies and amplitudes, sorted.
    pub sorted_points: Vec<(f32, f32)>,
}

impl Workspace {
    pub fn new(buffers: Vec<Buffer>, most_ports: usize) -> Self {
        let room =
            |buffer: &Buffer| if let Buffer::Spectrum(spectrum) = buffer { spectrum.capacity() } else { 0 };
        Self {
            gathered: Vec::with_capacity(most_ports),
            lent: Vec::with_capacity(most_ports),
            sorted_points: Vec::with_capacity(buffers.iter().map(room).max().unwrap_or(0)),
            buffers,
        }
    }
}

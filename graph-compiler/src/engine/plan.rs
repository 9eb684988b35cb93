//! What the audio thread runs. A plan never changes; it names its state by slot.

use std::ops::Range;
use std::sync::atomic::AtomicU64;

use super::functions::Folded;
use super::mapping::MappedKnob;
use super::ramp::RampId;
use super::slot::SlotId;
use crate::compile::graph::UnitId;
use crate::node::Feed;
use crate::node::bank::SharedOptions;
use crate::node::batch::Crew;
use crate::patch::Function;
use crate::port::{Buffer, PortType};

pub(crate) type BufferId = usize;
pub(crate) type CrewId = u16;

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
    pub action: Action,
    /// Its place in the workspace's `settled`.
    pub number: usize,
    /// Its part of the workspace's `ports`: the inputs, then the outputs.
    pub ports: Range<usize>,
    pub inputs: Box<[Gather]>,
    pub extras: Option<Box<Extras>>,
}

/// What few steps have, kept apart so that the plan stays small.
pub(crate) struct Extras {
    /// The outputs that are Triggers, and where each one's held notes are kept.
    pub note_logs: Vec<(BufferId, SlotId)>,
    pub watches: Vec<Watch>,
}

pub(crate) enum Action {
    /// Gathering the input is all there is to do.
    None,
    /// With a lane, only the last part of a batched node, which has its outputs.
    Node(NodeCall, Option<Lane>),
    /// The first part of a batched node, which has its inputs.
    Prepare(NodeCall, Lane),
    Kernel(Kernel),
    Feed(Feed, BufferId),
    Voices(Box<Voices>),
    /// Loads the previous block of an output, for the links that close loops.
    Recall(SlotId, BufferId),
    Remember(SlotId, BufferId),
}

#[derive(Clone, Copy)]
pub(crate) struct Lane {
    pub crew: CrewId,
    /// Where the lanes are voices, 0.
    pub index: u8,
}

pub(crate) struct Kernel {
    pub crew: CrewId,
    /// One for each of its nodes.
    pub stopwatches: Vec<usize>,
}

#[derive(Clone)]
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
    /// Whether `buffer` keeps its value from block to block.
    pub has_own_buffer: bool,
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
    pub body: Vec<Stage>,
    /// How many voices go through the stages together.
    pub lanes: usize,
    pub collects: Vec<Collect>,
}

/// The steps that one voice runs before it waits for the others.
pub(crate) struct Stage {
    pub steps: Vec<Step>,
    /// The buffers that the voice still needs, each with the first of a row of spares, one for each lane.
    pub parked: Vec<(BufferId, BufferId)>,
    /// Run once they have all arrived. The last stage has none.
    pub kernel: Option<Kernel>,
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
    /// In the workspace's `ports`.
    pub port: usize,
    pub slot: SlotId,
}

/// What a step knows while its knobs and weights are at rest.
#[derive(Clone, Copy, Default)]
pub(crate) struct Settled {
    /// It holds until the engine's count of changes is no longer this. That count is never 0.
    pub as_of: u64,
    /// A bit for each input that still has to be worked out in every block.
    pub live_inputs: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Shortcut {
    /// The input, and its source.
    pub ends: [BufferId; 2],
    pub folded: Folded,
}

/// A plan's scratch memory. All of it can be worked out again, so a new plan starts with a new one.
#[derive(Default)]
pub(crate) struct Workspace {
    pub buffers: Vec<Buffer>,
    pub crews: Vec<Box<dyn Crew>>,
    pub settled: Vec<Settled>,
    /// Where the inputs and outputs of all steps are.
    pub ports: Vec<BufferId>,
    /// For each port.
    pub shortcuts: Vec<Option<Shortcut>>,
    /// The current step's outputs, out of `buffers` so that a node can borrow both.
    pub lent: Vec<Buffer>,
    /// A Spectrum's frequencies and amplitudes, sorted.
    pub sorted_points: Vec<(f32, f32)>,
}

impl Workspace {
    pub fn new(
        buffers: Vec<Buffer>,
        crews: Vec<Box<dyn Crew>>,
        steps: usize,
        ports: Vec<BufferId>,
        most_outputs: usize,
    ) -> Self {
        let room =
            |buffer: &Buffer| if let Buffer::Spectrum(spectrum) = buffer { spectrum.capacity() } else { 0 };
        Self {
            crews,
            settled: vec![Settled::default(); steps],
            shortcuts: vec![None; ports.len()],
            ports,
            lent: (0..most_outputs).map(|_| Buffer::Absent).collect(),
            sorted_points: Vec::with_capacity(buffers.iter().map(room).max().unwrap_or(0)),
            buffers,
        }
    }
}

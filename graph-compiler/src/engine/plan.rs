//! What the audio thread runs. A plan never changes; it names its state by slot.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::ids::{BufferId, LaneId, UnitId};
use super::mapping::MappedKnob;
use super::ramp::RampId;
use super::slot::SlotId;
use crate::node::Feed;
use crate::node::in_lanes::MOST_OUTPUTS;
use crate::patch::Function;
use crate::port::{LaneSet, PortType, lowest_lanes};
use crate::simd::LANES;
use crate::workers::Workers;

#[derive(Default)]
pub(crate) struct Plan {
    pub generation: u64,
    pub steps: Vec<Step>,
    /// The notes sent out, and then each channel.
    pub sinks: Vec<BufferId>,
    pub mappings: Vec<(MappedKnob, SlotId)>,
    pub probes: Vec<(u64, SlotId)>,
    /// For each node, the nanoseconds that it has run for while timing was on.
    pub timers: Vec<(UnitId, AtomicU64)>,
    /// The threads that help with its parts.
    pub workers: Option<Arc<Workers>>,
}

/// Steps that another thread can run. In each pair, the first is the audio thread's and the second the part's.
pub(crate) struct Part {
    pub steps: Vec<Step>,
    pub imports: Vec<[BufferId; 2]>,
    pub exports: Vec<[BufferId; 2]>,
    pub probes: Vec<[SlotId; 2]>,
}

/// The work of one unit, or of a row of nodes.
#[derive(Default)]
pub(crate) struct Step {
    pub action: Action,
    /// The step's index in the workspace's `states`.
    pub number: usize,
    /// The step's part of the workspace's `ports`: for each unit, the inputs and then the outputs.
    pub ports: Range<usize>,
    pub gathers: Vec<Gather>,
    pub transfers: Vec<Transfer>,
    pub note_logs: Vec<NoteLog>,
    pub probe_copies: Vec<ProbeCopy>,
}

#[derive(Default)]
pub(crate) enum Action {
    /// Gathering the input is all there is to do.
    #[default]
    None,
    /// Nodes of one kind, none of which reads another.
    Row {
        members: Vec<Member>,
        outputs: usize,
    },
    /// A row whose nodes run side by side.
    Lanes(LaneStep),
    Loop(Box<TightLoop>),
    /// Delays its input by a frame, into its output.
    FrameDelay(SlotId, [BufferId; 2]),
    /// Parts that do not read each other, and the first of their spaces.
    Branches(Vec<Part>, usize),
    Feed(Feed, usize, BufferId),
    /// Runs a set of voices, which the notes in the buffer play.
    Voices(Box<Voices>, BufferId),
    /// Loads the previous block of an output, for the links that close loops.
    LoadFeedback(SlotId, BufferId),
    StoreFeedback(SlotId, BufferId),
}

pub(crate) struct Member {
    pub unit: UnitId,
    pub slot: SlotId,
    /// In the plan's `timers`.
    pub timer: usize,
    /// Its index in the row, or in a row in lanes, the lane of its first voice.
    pub place: u8,
}

pub(crate) struct LaneStep {
    pub members: Vec<Member>,
    /// How many lanes each member has.
    pub voices: usize,
    pub first_lanes: LaneSet,
    /// For each output that is read, its block, and another for the voices that start within a block.
    pub blocks: [Option<LaneId>; MOST_OUTPUTS],
    pub spares: [Option<LaneId>; MOST_OUTPUTS],
    pub unpacks: Vec<Unpack>,
}

impl LaneStep {
    /// The lanes of each member's first few voices.
    #[inline(always)]
    pub fn lanes(&self, voices: usize) -> LaneSet {
        self.first_lanes.wrapping_mul(lowest_lanes(voices))
    }
}

/// The lanes of a block that are also read from buffers, and the index of each one's buffer.
pub(crate) struct Unpack {
    pub block: LaneId,
    pub lanes: LaneSet,
    pub buffers: [u32; LANES],
}

/// Units that feed each other within a block.
#[derive(Default)]
pub(crate) struct TightLoop {
    /// In the order in which they run at each frame.
    pub members: Vec<LoopMember>,
    /// What comes in, and what is read afterwards.
    pub feeds: Vec<Crossing>,
    pub taps: Vec<Crossing>,
}

/// A buffer outside a loop, the register that stands for it inside, and the block between them.
pub(crate) struct Crossing {
    pub buffer: BufferId,
    pub register: usize,
    pub block: LaneId,
}

pub(crate) struct LoopMember {
    /// Its inputs, ports and probes.
    pub step: Step,
    /// The register of its first port. The others follow.
    pub first: usize,
    /// For each input, the register of each cable; or none, if no cable comes from within the loop.
    pub sources: Vec<Vec<usize>>,
    pub work: LoopWork,
}

pub(crate) enum LoopWork {
    Pass,
    FrameDelay(SlotId),
    /// A node in lanes, with the number of its state.
    Lanes(usize, Member),
    /// A row of one, whose Signals and Controls hold only the frame in hand.
    Node(Step),
}

impl LoopMember {
    pub fn node(&self) -> Option<&Member> {
        match &self.work {
            LoopWork::Lanes(_, member) => Some(member),
            LoopWork::Node(Step { action: Action::Row { members, .. }, .. }) => members.first(),
            _ => None,
        }
    }
}

/// A Spectrum that goes from a node's input to its output, to be edited there.
pub(crate) struct Transfer {
    /// In the workspace's `ports`.
    pub ports: [usize; 2],
    /// Whether nothing else will read the input, so that it can swap storage with the output instead of being copied.
    pub may_swap: bool,
}

/// An output that is a Trigger, and where its held notes are kept.
pub(crate) struct NoteLog {
    pub port: usize,
    pub slot: SlotId,
}

/// How one input gets its value.
pub(crate) struct Gather {
    /// In the workspace's `ports`.
    pub port: usize,
    pub buffer: BufferId,
    pub rule: Rule,
    pub wires: Vec<Wire>,
    /// The `range` of `Modulate`.
    pub span: f32,
    /// A node reads its source in place if the value arrives unchanged. Wiring must leave the value in `buffer`, or in
    /// the source's buffer if `may_overwrite_source`, since that is also its output.
    pub is_for_node: bool,
    /// Whether `buffer` keeps its value from block to block.
    pub has_own_buffer: bool,
    pub takes_array: bool,
    /// Whether the input has one cable, from a buffer of the same size that nothing else will read.
    pub may_overwrite_source: bool,
    /// Whether the input can do without `buffer` while nothing about it moves.
    pub stays_in_lanes: bool,
}

impl Gather {
    /// The ramps of the input's knob, and of each cable's weight and presence.
    pub fn ramps(&self) -> impl Iterator<Item = RampId> {
        let knob = if let Rule::Samples { knob, .. } = self.rule { Some(knob) } else { None };
        knob.into_iter().chain(self.wires.iter().flat_map(|wire| [wire.weight, wire.presence]))
    }
}

pub(crate) enum Rule {
    Samples { knob: RampId, limits: Option<(f32, f32)> },
    Spectrum,
    Trigger(Option<SlotId>),
}

pub(crate) struct Wire {
    pub id: u64,
    pub source: BufferId,
    /// The source's block and first lane, if it is read from there. Nothing may then have filled `source`.
    pub lane_source: Option<(LaneId, u8)>,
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
    pub body: Body,
    /// How many voices go through the body together.
    pub lanes: usize,
    pub collects: Vec<Collect>,
}

/// The steps of a voice.
pub(crate) enum Body {
    Here(Vec<Step>),
    /// With the spaces among which the voices can be shared out.
    Apart(Part, Range<usize>),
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

/// Copies a port into a probe's slot after its step.
pub(crate) struct ProbeCopy {
    /// In the workspace's `ports`.
    pub port: usize,
    pub slot: SlotId,
}

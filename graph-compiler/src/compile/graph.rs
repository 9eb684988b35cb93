//! A patch with its sounits flattened and its names resolved.

use std::borrow::Cow;
use std::sync::Arc;

use slotmap::{SecondaryMap, SlotMap};

use super::probe::Side;
use crate::engine::allocator::Allocator;
use crate::engine::factory::NodeFactory;
use crate::engine::ids::UnitId;
use crate::engine::mapping::Mapped;
use crate::engine::ramp::RampId;
use crate::node::{Feed, Knob, Port, Taper};
use crate::patch::{Function, Value};
use crate::port::PortType;
use crate::seed::mix;

#[derive(Clone, Default)]
pub(crate) struct Graph {
    pub units: SlotMap<UnitId, Unit>,
    /// The notes that the whole patch sends out, and then each channel of its sound.
    pub sinks: Vec<UnitId>,
}

/// A node, or a piece of the wiring around one.
#[derive(Clone)]
pub(crate) struct Unit {
    /// The node that the unit belongs to, as `sounit/node`.
    pub path: Arc<str>,
    pub operation: Operation,
    /// The `Voices` unit that runs this one once for each voice.
    pub scope: Option<UnitId>,
    /// With `scope` and `operation`, also the unit's identity across edits, so that a renamed node keeps its state.
    pub seed: u64,
    pub inputs: Vec<Input>,
    pub outputs: Vec<PortType>,
    pub options: Vec<Value>,
    pub probes: Vec<PortProbe>,
}

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Node(&'static NodeFactory),
    /// Gives out its one input.
    Pass,
    /// Gives out its one input a frame later, for a tight cable.
    FrameDelay,
    /// Gives what the host supplies, from this channel if it is audio.
    Feed(Feed, usize),
    /// Takes notes and runs its scope for each. Its output, seen only from inside, is the voice's own note.
    Voices {
        limit: usize,
        instances: usize,
    },
    /// Stands inside a scope, and gives the outside its input gathered over all voices.
    Collect,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PortProbe {
    pub key: u64,
    pub side: Side,
    pub port: usize,
}

#[derive(Clone)]
pub(crate) struct Input {
    /// Empty for an input that the compiler made.
    pub name: Cow<'static, str>,
    pub port_type: PortType,
    pub value: f32,
    pub limits: (f32, f32),
    /// The `range` of `Modulate`.
    pub span: f32,
    pub is_smoothed: bool,
    pub is_array: bool,
    pub array_switch: Option<&'static str>,
    pub wanted_points: usize,
    pub links: Vec<Link>,
    pub mappings: Vec<Mapped>,
    /// Assigned once the input is playing.
    pub ramp: RampId,
}

impl Input {
    /// An input as declared, at its default.
    pub fn of(port: &Port) -> Self {
        let Knob { default, range, taper, is_array, array_switch, .. } = port.knob;
        Self {
            name: port.name.clone(),
            port_type: port.port_type,
            value: if port.port_type.is_numeric() { default } else { 0.0 },
            limits: range,
            span: match port.port_type {
                // An Inlet with no limits has no range to speak of.
                PortType::Control if range == crate::structure::ANY_NUMBER.range => 1.0,
                PortType::Control => range.1 - range.0,
                PortType::Signal => 2.0,
                PortType::Spectrum | PortType::Trigger => 1.0,
            },
            is_smoothed: taper != Taper::Whole,
            is_array,
            array_switch,
            wanted_points: 0,
            links: Vec::new(),
            mappings: Vec::new(),
            ramp: RampId::default(),
        }
    }

    /// An unnamed input with no limits.
    pub fn open(port_type: PortType) -> Self {
        Self { limits: (f32::MIN, f32::MAX), ..Self::of(&Port::new("", "", port_type, Knob::PLAIN)) }
    }

    /// Whether it is a Signal whose cables all add.
    pub fn only_adds(&self) -> bool {
        self.port_type == PortType::Signal && self.links.iter().all(|link| link.function == Function::Add)
    }

    /// `value` as the input would hold it. Only a Control has limits.
    pub fn clamped(&self, value: f32) -> f32 {
        if self.port_type == PortType::Control { value.clamp(self.limits.0, self.limits.1) } else { value }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Source {
    pub unit: UnitId,
    pub port: usize,
}

impl From<UnitId> for Source {
    fn from(unit: UnitId) -> Self {
        Self { unit, port: 0 }
    }
}

/// A cable, or a connection that the compiler made.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub source: Source,
    pub function: Function,
    pub weight: f32,
    pub delayed: bool,
    /// The cable's place in file order, inner sounits first; 0 for a link that the compiler made.
    pub rank: u32,
    /// The cable's index, if it is in the outermost patch.
    pub cable: Option<usize>,
    pub playing: Playing,
}

/// What a link has once it is playing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Playing {
    /// Never reused; later links have higher ones.
    pub id: u64,
    pub weight: RampId,
    pub presence: RampId,
    /// The serial number of the change that began to fade the link out.
    pub fade_out_serial: Option<u64>,
}

impl Link {
    pub fn plain(source: Source, into: PortType) -> Self {
        let function = Function::default_into(into);
        Self {
            source,
            function,
            weight: 1.0,
            delayed: false,
            rank: 0,
            cable: None,
            playing: Playing::default(),
        }
    }
}

impl Unit {
    /// A piece of wiring that belongs with this unit, and carries the sum of `links`.
    pub fn companion(&self, operation: Operation, seed: u64, links: Vec<Link>) -> Self {
        Self {
            path: Arc::clone(&self.path),
            operation,
            scope: self.scope,
            seed: mix(self.seed, seed),
            inputs: vec![Input { links, ..Input::open(PortType::Signal) }],
            outputs: vec![PortType::Signal],
            options: Vec::new(),
            probes: Vec::new(),
        }
    }

    pub fn links(&self) -> impl Iterator<Item = &Link> {
        self.inputs.iter().flat_map(|input| &input.links)
    }
}

impl Graph {
    pub fn links(&self) -> impl Iterator<Item = &Link> {
        self.units.values().flat_map(Unit::links)
    }

    /// The units that `roots` depend on, themselves included.
    pub fn upstream_of(&self, roots: impl IntoIterator<Item = UnitId>) -> SecondaryMap<UnitId, ()> {
        let mut reached = SecondaryMap::with_capacity(self.units.capacity());
        let mut waiting: Vec<_> = roots.into_iter().collect();
        while let Some(id) = waiting.pop() {
            if reached.insert(id, ()).is_none() {
                let unit = &self.units[id];
                waiting.extend(unit.links().map(|link| link.source.unit).chain(unit.scope));
            }
        }
        reached
    }

    /// Removes and returns the units that reach no sink or probe.
    pub fn prune(&mut self) -> Vec<Unit> {
        // The notes are always followed, so that a node patched in mid-note hears of those that are held.
        let is_root = |unit: &Unit| {
            !unit.probes.is_empty() || matches!(unit.operation, Operation::Feed(Feed::Notes, _))
        };
        let roots = self.units.iter().filter(|(_, unit)| is_root(unit)).map(|(id, _)| id);
        let needed = self.upstream_of(roots.chain(self.sinks.iter().copied()));
        let unneeded: Vec<_> = self.units.keys().filter(|&id| !needed.contains_key(id)).collect();
        unneeded.into_iter().filter_map(|id| self.units.remove(id)).collect()
    }

    /// The unit whose step gives `unit`'s output to its readers: a `Collect` is finished by its `Voices`.
    pub fn producer(&self, unit: UnitId) -> UnitId {
        match self.units[unit] {
            Unit { operation: Operation::Collect, scope: Some(voices), .. } => voices,
            _ => unit,
        }
    }

    /// The pair `(before, after)` of units in one scope that `link` into `reader` puts in order. A scope runs as a
    /// whole, so from outside it counts as its `Voices` unit. `None` for a link from a voice's own note.
    pub fn ordering(&self, link: &Link, mut reader: UnitId) -> Option<(UnitId, UnitId)> {
        if matches!(self.units[link.source.unit].operation, Operation::Voices { .. }) {
            return None;
        }
        let producer = self.producer(link.source.unit);
        while self.units[reader].scope != self.units[producer].scope {
            reader = self.units[reader].scope?;
        }
        Some((producer, reader))
    }

    /// How many copies of state a unit in `scope` needs.
    pub fn instances(&self, scope: Option<UnitId>) -> usize {
        let scopes = std::iter::successors(scope, |&voices| self.units[voices].scope);
        scopes.map(|voices| self.units[voices].operation.instances()).fold(1, usize::saturating_mul)
    }
}

impl Operation {
    pub fn voices(limit: usize) -> Self {
        Self::Voices { limit, instances: Allocator::instances_for(limit) }
    }

    pub fn instances(self) -> usize {
        match self {
            Self::Voices { instances, .. } => instances,
            _ => 1,
        }
    }
}

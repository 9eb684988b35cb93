//! How much room each Spectrum and array needs, and how much memory that comes to.

use std::cell::LazyCell;
use std::collections::HashSet;

use slotmap::SecondaryMap;

use super::graph::{Graph, Input, Operation, Source, Unit};
use super::loops::flow_order;
use crate::diagnostic::{Diagnostic, Item};
use crate::engine::ids::UnitId;
use crate::engine::notes::HeldNotes;
use crate::node::{Kind, OptionValues, Setup};
use crate::patch::{Part, Patch, Value};
use crate::port::{Buffer, MOST_EVENTS, Partial, PortType};
use crate::quota::Quota;
use crate::simd::LANES;

/// The most notes held at once on one port inside a voice, where there is usually only one.
const MOST_NOTES_IN_A_VOICE: usize = 64;
/// The rate at which memory is counted, since a program has none of its own.
const NOMINAL_RATE_HZ: f32 = 48_000.0;

pub(crate) struct Sizes<'a> {
    graph: &'a Graph,
    sample_rate_hz: f32,
    /// The longest array that each unit's readers can use.
    wanted: SecondaryMap<UnitId, usize>,
    /// The room in each unit's Spectrum and array outputs.
    given: SecondaryMap<UnitId, usize>,
}

impl<'a> Sizes<'a> {
    pub fn new(graph: &'a Graph, sample_rate_hz: f32) -> Self {
        let zeros: SecondaryMap<_, _> = graph.units.keys().map(|id| (id, 0)).collect();
        let mut sizes = Self { graph, sample_rate_hz, wanted: zeros.clone(), given: zeros };
        let order = flow_order(graph);
        // Each further round carries sizes across one more delayed link. A spectrum that is fed back could
        // grow for ever; its points beyond these rounds are dropped.
        let rounds = 1 + graph.links().filter(|link| link.delayed).take(3).count();
        (0..rounds).for_each(|_| order.iter().rev().for_each(|&id| sizes.propagate_wanted_points(id)));
        for &id in (0..rounds).flat_map(|_| &order) {
            sizes.given[id] = sizes.points_given(id);
        }
        sizes
    }

    fn propagate_wanted_points(&mut self, id: UnitId) {
        let unit = &self.graph.units[id];
        for input in &unit.inputs {
            let wanted = if matches!(unit.operation, Operation::Node(_))
                && !(input.is_array && input.array_switch.is_some())
            {
                input.wanted_points
            } else {
                self.wanted[id]
            };
            for link in &input.links {
                self.wanted[link.source.unit] = self.wanted[link.source.unit].max(wanted);
            }
        }
    }

    fn points_given(&self, id: UnitId) -> usize {
        let unit = &self.graph.units[id];
        let arriving = self.most_arriving(unit);
        match (unit.operation, unit.scope) {
            (Operation::Node(node), _) => (node.points)(&self.setup(id, node.kind)),
            (Operation::Collect, Some(voices)) if unit.outputs[0] == PortType::Spectrum => {
                arriving.saturating_mul(self.graph.units[voices].operation.instances())
            }
            _ => arriving,
        }
    }

    pub fn most_arriving(&self, unit: &Unit) -> usize {
        unit.inputs.iter().map(|input| self.input_points(unit, input)).max().unwrap_or(0)
    }

    pub fn input_points(&self, unit: &Unit, input: &Input) -> usize {
        let sources = input.links.iter().map(|link| self.output_points(link.source));
        match input.port_type {
            PortType::Spectrum => sources.fold(0, usize::saturating_add),
            PortType::Control if input.is_array || !matches!(unit.operation, Operation::Node(_)) => {
                sources.max().unwrap_or(0)
            }
            _ => 0,
        }
    }

    pub fn output_points(&self, source: Source) -> usize {
        let unit = &self.graph.units[source.unit];
        match (unit.outputs[source.port], unit.operation) {
            (PortType::Control, Operation::Node(node)) if !node.kind.outputs[source.port].knob.is_array => 0,
            (PortType::Control | PortType::Spectrum, _) => self.given[source.unit],
            (PortType::Signal | PortType::Trigger, _) => 0,
        }
    }

    pub fn setup(&self, id: UnitId, kind: &'static Kind) -> Setup<'a> {
        let unit = &self.graph.units[id];
        Setup {
            sample_rate_hz: self.sample_rate_hz,
            inputs: kind.inputs,
            upper_limits: unit.inputs.iter().map(|input| input.limits.1).collect(),
            options: OptionValues::new(kind.options, &unit.options),
            input_points: self.most_arriving(unit),
            wanted_points: self.wanted[id],
        }
    }

    /// The memory that a unit needs, counting its buffers as if none were reused.
    fn bytes(&self, id: UnitId) -> usize {
        const BOOKKEEPING_BYTES: usize = 256;
        let unit = &self.graph.units[id];
        let own = match unit.operation {
            Operation::Node(node) => {
                (node.storage_bytes)(&self.setup(id, node.kind)).saturating_add(node.inline_bytes)
            }
            _ => 0,
        };
        let triggers = unit.outputs.iter().filter(|&&port_type| port_type == PortType::Trigger).count()
            + unit
                .inputs
                .iter()
                .filter(|input| input.port_type == PortType::Trigger && !input.links.is_empty())
                .count();
        let notes = triggers * HeldNotes::bytes(most_held_notes(unit.scope));
        let instances = self.graph.instances(unit.scope);
        let state = own.saturating_add(BOOKKEEPING_BYTES + notes).saturating_mul(instances);
        let points =
            self.given[id].saturating_add(self.most_arriving(unit)).saturating_mul(size_of::<Partial>());
        let buffers = points.saturating_add((unit.inputs.len() + unit.outputs.len()) * size_of::<Buffer>());
        state.saturating_add(buffers.saturating_mul(instances.min(LANES)))
    }
}

/// The most notes held at once on one port in `scope`.
pub(crate) fn most_held_notes(scope: Option<UnitId>) -> usize {
    if scope.is_some() { MOST_NOTES_IN_A_VOICE } else { MOST_EVENTS }
}

/// Warns of each array that is cut to its first element by a node that could be told to take it whole.
pub(crate) fn check_arrays(graph: &Graph, patch: &Patch) -> Vec<Diagnostic> {
    let sizes = LazyCell::new(|| Sizes::new(graph, NOMINAL_RATE_HZ));
    let inputs = graph.units.values().flat_map(|unit| unit.inputs.iter().map(move |input| (unit, input)));
    let warnings = inputs.filter_map(|(unit, input)| {
        let switch =
            input.array_switch.filter(|_| !input.is_array && matches!(unit.operation, Operation::Node(_)))?;
        let link = input.links.iter().find(|link| sizes.output_points(link.source) > 0)?;
        let (path, port) = (&unit.path, &input.name);
        let warning =
            Diagnostic::warning(format!("`{path}.{port}` takes only the first element of an array"))
                .with_help(format!("set `{switch}` to true to work on every element"));
        let item = link.cable.map_or(Item::Node(path.split('/').next()?.into()), Item::Cable);
        Some(patch.place(warning, &item, Part::Whole))
    });
    warnings.collect()
}

/// Refuses a patch that is too large, before any of it is allocated.
pub(crate) fn check_memory(graph: &Graph, patch: &Patch) -> Option<Diagnostic> {
    let most_bytes = (Quota::MemoryMib.get() as usize).saturating_mul(1 << 20);
    let sizes = Sizes::new(graph, NOMINAL_RATE_HZ);
    let mut counted = HashSet::new();
    let mut shared_bytes = |id: UnitId| -> usize {
        let each = graph.units[id].options.iter().map(|option| match option {
            Value::File(file) if counted.insert(file.address()) => file.memory_bytes(),
            _ => 0,
        });
        each.sum()
    };
    let needs =
        flow_order(graph).into_iter().map(|id| (id, sizes.bytes(id).saturating_add(shared_bytes(id))));
    let needs: Vec<_> = needs.collect();
    if needs.iter().map(|&(_, bytes)| bytes).fold(0, usize::saturating_add) <= most_bytes {
        return None;
    }
    let first_too_large = needs.iter().find(|&&(_, bytes)| bytes > most_bytes);
    let &(culprit, _) = first_too_large.or(needs.iter().max_by_key(|&&(_, bytes)| bytes))?;
    let path = &graph.units[culprit].path;
    let error = Diagnostic::error(format!(
        "the patch needs more than {} MiB, largely for `{path}`",
        most_bytes >> 20
    ))
    .with_help(format!(
        "lower the `limits` there, or the number of `voices`, or use a shorter file; or {}",
        Quota::MemoryMib.advice()
    ));
    Some(patch.place(error, &Item::Node(path.split('/').next()?.into()), Part::Whole))
}

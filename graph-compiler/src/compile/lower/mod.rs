//! Flattens a patch and its sounits into one graph of units.

mod channels;
mod controls;
mod state;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use channels::side_names;
use state::{Channels, Lowering, Owner, PatchIo};

use super::budget::Budget;
use super::cables::{Connector, LoweredNode, LoweredNodes};
use super::context::{PatchContext, Problems};
use super::graph::{Graph, Input, Link, Operation, PortProbe, Source};
use super::panel::LoweredControl;
use super::probe::{ProbeRequest, Side};
use super::settings::{ResolvedNode, Settings, unknown_kind};
use crate::diagnostic::{Diagnostic, Item};
use crate::engine::factory::NodeFactory;
use crate::engine::ids::UnitId;
use crate::names::same_name;
use crate::node::{Feed, Role};
use crate::patch::{COMMENT_FIELDS, NODE_FIELDS, PATCH_FIELDS, Part, Patch, PatchNode, Value};
use crate::port::PortType;
use crate::quota::Quota;
use crate::registry::{Embedded, Registry};
use crate::seed::default_seed;

pub(super) fn lower(
    patch: &Patch,
    registry: &Registry,
    probes: &[ProbeRequest],
) -> (Graph, Vec<LoweredControl>, Vec<Diagnostic>) {
    let mut lowering = Lowering {
        registry,
        pending_probes: HashMap::new(),
        patch_seed: patch.seed,
        graph: Graph::default(),
        problems: Problems::default(),
        rank: 0,
        budget: Budget::default(),
        enclosing: Vec::new(),
        visited: HashSet::new(),
        channels: Channels::default(),
    };
    probes.iter().for_each(|probe| lowering.pending_probes.entry(&probe.port.node).or_default().push(probe));
    let (sinks, controls) = lowering.outermost(PatchContext { file: patch, patch, sounit: None }, "");
    lowering.graph.sinks = sinks;
    for (name, sounit) in &patch.sounits {
        // An entry that nothing uses is checked too, then pruned.
        if !lowering.visited.contains(&std::ptr::from_ref(sounit)) {
            lowering.outermost(PatchContext { file: patch, patch: sounit, sounit: Some(name) }, "/");
        }
    }
    for probe in probes.iter().filter(|probe| lowering.pending_probes.contains_key(&*probe.port.node)) {
        lowering.problems.add(patch.no_such_node(&probe.port.node));
    }
    (lowering.graph, controls, lowering.problems.found.into_values().collect())
}

/// The `inputs` and `outputs` of a [`LoweredNode`].
type PortLocations = (Vec<(UnitId, usize)>, Vec<Source>);

impl Lowering<'_> {
    /// Gives the sinks and the controls.
    fn outermost(&mut self, context: PatchContext, path: &str) -> (Vec<UnitId>, Vec<LoweredControl>) {
        let owner = Owner { path: path.into(), seed: None, scope: None };
        self.channels = Channels::default();
        let notes = self
            .unit(&owner, "", Operation::Feed(Feed::Notes, 0), Vec::new(), vec![PortType::Trigger])
            .into();
        let pairs = [(0, [0, 1].map(|channel| self.channel_exit(None, channel)))].into();
        let notes_out = self.wiring(&owner, "notes out", Operation::Pass, PortType::Trigger);
        let io = PatchIo { notes, pairs, notes_out, inlets: HashMap::new(), outlets: HashMap::new() };
        let controls = self.patch(context, owner, io);
        ([&[notes_out], &self.channels.sinks[..]].concat(), controls)
    }

    fn patch(&mut self, context: PatchContext, mut owner: Owner, mut io: PatchIo) -> Vec<LoweredControl> {
        if let Some(refusal) = self.budget.spend_on_patch(context.patch) {
            self.problems.add(refusal);
            return Vec::new();
        }
        self.enclosing.push(context.patch);
        self.visited.insert(context.patch);
        self.problems.report_unknown_fields(context, &Item::Patch, &context.patch.extras, PATCH_FIELDS);
        for comment in &context.patch.comments {
            self.problems.report_unknown_fields(context, &Item::Patch, &comment.extras, COMMENT_FIELDS);
        }
        let outer_notes_out = io.notes_out;
        self.open_outputs(context.patch, &owner, &mut io);
        let (outside, shared) =
            ((owner.clone(), io.clone()), context.patch.shared_nodes(context.file, self.registry));
        if let Some(count) = context.patch.voices {
            self.enter_voices(context, count, &mut owner, &mut io);
        }
        let nodes: LoweredNodes = (context.patch.nodes.iter())
            .filter_map(|(name, node)| {
                let (owner, io) =
                    if shared.contains(name.as_str()) { (&outside.0, &outside.1) } else { (&owner, &io) };
                Some((name.as_str(), self.node(context, owner, io, name, node)?))
            })
            .collect();
        let Self { registry, graph, problems, rank, .. } = self;
        let mut connector = Connector { registry, graph, problems, rank };
        connector.connect(context, &nodes);
        connector.attach_mappings(context, &nodes);
        let controls = connector.attach_panel(context, &nodes);
        if io.notes_out != outer_notes_out && self.graph.units[io.notes_out].links().next().is_some() {
            self.link(io.notes_out.into(), outer_notes_out);
        }
        for (name, node) in &context.patch.nodes {
            if let Some(LoweredNode { ports, inputs, .. }) =
                nodes.get(name.as_str()).filter(|_| node.role() == Role::Output || node.bypass)
                && let [Some(left), Some(right)] = ["left", "right"].map(|side| {
                    ports.input(side).filter(|&index| ports.inputs[index].port_type == PortType::Signal)
                })
            {
                self.let_right_follow_left(inputs[left].0, inputs[right].0);
            }
        }
        self.enclosing.pop();
        controls
    }

    /// Moves `owner` and `io` inside a new scope of `count` voices.
    fn enter_voices(&mut self, context: PatchContext, count: u32, owner: &mut Owner, io: &mut PatchIo) {
        let most = Quota::Voices.get();
        if !(1..=most).contains(&count) {
            let error = Diagnostic::error(format!("`voices` is {count}, but must be from 1 to {most}"))
                .with_help((count > most).then(|| Quota::Voices.advice()));
            return self.problems.report(context, &Item::Patch, Part::field("voices"), error);
        }
        // Inside other voices, instances are numbered by this count, so a new count makes a new scope.
        let role = if owner.scope.is_some() { format!("{count} voices") } else { "voices".into() };
        let voices = self.wiring(owner, &role, Operation::voices(count as usize), PortType::Trigger);
        self.link(io.notes, voices);
        (owner.scope, io.notes) = (Some(voices), voices.into());
        // This unit is linked to the outside later, and only if something feeds it.
        io.notes_out = self.wiring(owner, "notes out", Operation::Collect, PortType::Trigger);
        let sides = io.pairs.iter_mut().flat_map(|(&first, exits)| side_names(first).into_iter().zip(exits));
        let mut exits: Vec<_> =
            sides.chain(io.outlets.iter_mut().map(|(&name, exit)| (name.into(), exit))).collect();
        exits.sort_by_key(|(_, exit)| **exit);
        for (name, exit) in exits {
            let port_type = self.graph.units[*exit].outputs[0];
            let collect = self.wiring(owner, &name, Operation::Collect, port_type);
            self.link(collect.into(), *exit);
            *exit = collect;
        }
    }

    fn node(
        &mut self,
        context: PatchContext,
        parent: &Owner,
        io: &PatchIo,
        name: &str,
        node: &PatchNode,
    ) -> Option<LoweredNode> {
        if let Some(refusal) = self.budget.refusal() {
            self.problems.add(refusal);
            return None;
        }
        let item = Item::Node(name.into());
        self.problems.report_unknown_fields(context, &item, &node.extras, NODE_FIELDS);
        let path: Arc<str> =
            if parent.path.is_empty() { name.into() } else { format!("{}/{name}", parent.path).into() };
        let probes = self.pending_probes.remove(&*path).unwrap_or_default();
        let Some(kind) = self.registry.kind(&node.kind) else {
            self.problems.report(
                context,
                &item,
                Part::field("kind"),
                unknown_kind(self.registry, &node.kind),
            );
            return None;
        };
        if let Some(message) = name_error(name, &kind.role) {
            self.problems.report(context, &item, Part::Whole, Diagnostic::error(message));
        }
        let embedded = match kind.role {
            Role::Sounit => Some(self.embedded_patch(context, &item, node)?),
            _ => None,
        };

        let seed = Some(node.seed.unwrap_or_else(|| default_seed(name, parent.seed)));
        let owner = Owner { path, seed, scope: parent.scope };
        let ports = self.registry.ports(context.file, node);
        let resolved = ResolvedNode { name, node, kind, ports: &ports };
        let settings = resolved.settings(self.registry, context, &mut self.problems);
        self.budget.spend_on_options(&settings.options);
        let (inputs, outputs) = match (self.registry.factory(kind), &embedded) {
            _ if node.bypass => self.bypassed(&owner, resolved, settings.inputs),
            (Some(factory), _) => self.running_node(&owner, io, node, factory, settings),
            (_, Some(embedded)) => self.sounit(context, &owner, io, resolved, settings.inputs, embedded),
            _ => self.boundary(&owner, io, resolved, settings.inputs),
        };
        let lowered = LoweredNode { title: resolved.title(), scope: owner.scope, ports, inputs, outputs };
        probes.into_iter().for_each(|probe| self.attach_probe(&lowered, probe));
        Some(lowered)
    }

    fn running_node(
        &mut self,
        owner: &Owner,
        io: &PatchIo,
        node: &PatchNode,
        factory: &'static NodeFactory,
        settings: Settings,
    ) -> PortLocations {
        let Settings { mut inputs, options } = settings;
        let visible = inputs.len();
        for port in &factory.kind.inputs[visible..] {
            let source = match port.knob.feed {
                Some(Feed::AudioLeft) => self.channel_feed(Feed::AudioLeft, node.first_channel()),
                Some(Feed::AudioRight) => self.channel_feed(Feed::AudioRight, node.first_channel() + 1),
                _ => io.notes,
            };
            inputs.push(Input {
                links: vec![Link::plain(source, port.port_type)],
                ..Input::open(port.port_type)
            });
        }
        let outputs = factory.kind.outputs.iter().map(|port| port.port_type).collect();
        let unit = self.unit(owner, "", Operation::Node(factory), inputs, outputs);
        self.graph.units[unit].options = options;
        for (port, _) in
            factory.kind.outputs.iter().enumerate().filter(|(_, output)| output.knob.feed.is_some())
        {
            self.link(Source { unit, port }, io.notes_out);
        }
        let outputs = (0..factory.kind.outputs.len()).map(|port| Source { unit, port });
        ((0..visible).map(|index| (unit, index)).collect(), outputs.collect())
    }

    fn bypassed(&mut self, owner: &Owner, resolved: ResolvedNode, inputs: Vec<Input>) -> PortLocations {
        let passes = self.passes(owner, "bypassed", inputs);
        let outputs = resolved.ports.outputs.iter().map(|output| {
            let through = resolved.ports.through(output);
            let silence =
                || self.wiring(owner, &format!("silent {}", output.name), Operation::Pass, output.port_type);
            Source::from(through.map_or_else(silence, |index| passes[index].0))
        });
        let outputs = outputs.collect();
        (passes, outputs)
    }

    /// An `Output`, `Inlet` or `Outlet`.
    fn boundary(
        &mut self,
        owner: &Owner,
        io: &PatchIo,
        resolved: ResolvedNode,
        inputs: Vec<Input>,
    ) -> PortLocations {
        let passes = self.passes(owner, resolved.kind.name, inputs);
        let first = passes[0].0;
        match resolved.kind.role {
            Role::Inlet => {
                if let Some(&outside) = io.inlets.get(resolved.name) {
                    if resolved.node.is_normalled() {
                        let past = self.wiring(
                            owner,
                            "normalled",
                            Operation::Pass,
                            self.graph.units[first].outputs[0],
                        );
                        self.link(outside, past);
                        return (passes, vec![past.into()]);
                    }
                    // The Sounit node's input supplies the value and the limits.
                    let input = &mut self.graph.units[first].inputs[0];
                    *input = Input::open(input.port_type);
                    self.link(outside, first);
                }
                return (passes, vec![first.into()]);
            }
            Role::Outlet => {
                io.outlets.get(resolved.name).into_iter().for_each(|&exit| self.link(first.into(), exit))
            }
            _ => {
                let exits = io.pairs[&resolved.node.first_channel()];
                passes.iter().zip(exits).for_each(|(&(pass, _), exit)| self.link(pass.into(), exit));
            }
        }
        (passes, Vec::new())
    }

    fn let_right_follow_left(&mut self, left: UnitId, right: UnitId) {
        let input = &self.graph.units[right].inputs[0];
        if input.links.is_empty() && input.value == 0.0 {
            self.link(left.into(), right);
        }
    }

    fn embedded_patch<'a>(
        &mut self,
        context: PatchContext<'a>,
        item: &Item,
        node: &PatchNode,
    ) -> Option<Embedded<'a>> {
        let mut report = |error: Diagnostic| match error.location {
            Some(_) => self.problems.add(Diagnostic {
                item: item.clone(),
                sounit: context.sounit.map(Into::into),
                ..error
            }),
            None => self.problems.report(context, item, Part::Value("patch".into()), error),
        };
        let embedded = self.registry.embedded(context.file, node);
        let embedded = embedded.map_err(|errors| errors.0.into_iter().for_each(&mut report)).ok()?;
        let deepest = Quota::Nesting.get();
        report(if self.enclosing.contains(&std::ptr::from_ref(embedded.patch())) {
            Diagnostic::error(format!("the sounit `{}` contains itself", reference(node)))
        } else if self.enclosing.len() > deepest as usize {
            Diagnostic::error(format!("sounits are nested more than {deepest} deep"))
                .with_help(Quota::Nesting.advice())
        } else {
            return Some(embedded);
        });
        None
    }

    fn sounit(
        &mut self,
        context: PatchContext,
        owner: &Owner,
        outer: &PatchIo,
        resolved: ResolvedNode,
        inputs: Vec<Input>,
        embedded: &Embedded,
    ) -> PortLocations {
        let is_played = context
            .patch
            .cables
            .iter()
            .any(|cable| cable.to.node == resolved.name && same_name(&cable.to.port, "notes"));
        if embedded.patch().voices.is_some() && !is_played {
            let warning = Diagnostic::warning(format!(
                "`{}` has voices, so it is silent until its `notes` input is patched",
                resolved.name
            ));
            self.problems.report(context, &Item::Node(resolved.name.into()), Part::Whole, warning);
        }
        let entries = self.passes(owner, "in", inputs);
        let exits: Vec<_> = (resolved.ports.outputs.iter())
            .map(|port| self.wiring(owner, &format!("out {}", port.name), Operation::Pass, port.port_type))
            .collect();
        let inlets =
            resolved.ports.inputs.iter().zip(&entries).map(|(port, &(pass, _))| (&*port.name, pass.into()));
        let outlets = resolved.ports.outputs.iter().zip(&exits).map(|(port, &pass)| (&*port.name, pass));
        let io = PatchIo {
            notes: entries[0].0.into(),
            notes_out: outer.notes_out,
            inlets: inlets.skip(1).collect(),
            pairs: [(0, [exits[0], exits[1]])].into(),
            outlets: outlets.skip(2).collect(),
        };
        let (file, patch) = (embedded.file(context.file), embedded.patch());
        let inner = PatchContext { file, patch, sounit: Some(reference(resolved.node)) };
        let controls = self.patch(inner, owner.clone(), io);
        self.lead_to_controls(context, resolved, &entries, patch, controls);
        (entries, exits.into_iter().map(Source::from).collect())
    }

    fn attach_probe(&mut self, lowered: &LoweredNode, probe: &ProbeRequest) {
        match lowered.find(probe.side, &probe.port.port) {
            Ok((index, _)) => {
                let (unit, port) = match probe.side {
                    Side::Input => lowered.inputs[index],
                    Side::Output => (lowered.outputs[index].unit, lowered.outputs[index].port),
                };
                self.graph.units[unit].probes.push(PortProbe { key: probe.key, side: probe.side, port });
            }
            Err(error) => self.problems.add(error),
        }
    }
}

fn reference(sounit: &PatchNode) -> &str {
    sounit.setting("patch").and_then(Value::as_text).unwrap_or_default()
}

fn name_error(name: &str, role: &Role) -> Option<String> {
    let taken: &[&str] = match role {
        Role::Inlet => &["notes", "patch"],
        Role::Outlet => &["left", "right"],
        _ => &[],
    };
    if name.is_empty() || name.contains(['.', '/']) {
        Some(format!("`{name}` cannot name a node: a name is not empty and has no `.` or `/`"))
    } else {
        taken
            .iter()
            .any(|own| same_name(own, name))
            .then(|| format!("every Sounit has `{name}` already; rename this node"))
    }
}

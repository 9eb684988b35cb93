//! One copy of a patch's nodes.

use std::cell::Cell;
use std::collections::HashMap;

use graph_compiler::node::{Feed, Port};
use graph_compiler::solo::{Data, Solo, Voicing};
use graph_compiler::*;

use super::cables::{connect, silence};
use super::voices::Player;
use crate::support::*;

const FLOOD: usize = 200;

/// What a patch and all its sounits share.
pub struct Shared<'a> {
    pub file: &'a Patch,
    /// The start of this block.
    pub frame: Cell<usize>,
    /// The knobs of `file` that are turned, in each block.
    pub turned: &'a [(PortRef, Vec<Signal>)],
    /// Whether events have multiplied in a loop. The engine then drops some, and which is its own choice.
    pub is_flooded: Cell<bool>,
}

#[derive(Clone)]
pub struct Scope<'a> {
    pub shared: &'a Shared<'a>,
    pub patch: &'a Patch,
    /// The seed of the enclosing `Sounit` node.
    pub seed: Option<u64>,
    pub voicing: Voicing,
}

enum NodeBody<'a> {
    Node(Box<Solo>),
    Sounit(Box<Player<'a>>),
    /// With its index among the sounit's inputs.
    Inlet(usize),
    /// An `Output` or an `Outlet`. Its inputs are taken for its outputs.
    Exit,
}

pub struct Nodes<'a> {
    scope: Scope<'a>,
    is_delayed: Vec<bool>,
    bodies: HashMap<&'a str, NodeBody<'a>>,
    ports: HashMap<&'a str, Ports>,
    /// The notes, and then what each `Inlet` gives.
    outside: Vec<Data>,
    this_block: HashMap<&'a str, Vec<Data>>,
    last_block: HashMap<&'a str, Vec<Data>>,
    held: HashMap<(&'a str, String), Vec<Event>>,
}

/// Whether `cables` lead from one node to another.
pub fn leads(cables: &[&Cable], from: &str, to: &str) -> bool {
    let mut reached = vec![from];
    while let Some(cable) = cables
        .iter()
        .find(|cable| reached.contains(&&*cable.from.node) && !reached.contains(&&*cable.to.node))
    {
        reached.push(&cable.to.node);
    }
    reached.contains(&to)
}

pub fn sounit<'a>(file: &'a Patch, node: &PatchNode) -> Option<&'a Patch> {
    Some(&file.sounits[node.setting("patch")?.as_text()?])
}

impl<'a> Nodes<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        let (patch, file, mut direct, mut inlets) = (scope.patch, scope.shared.file, Vec::new(), 1..);
        let is_delayed = patch.cables.iter().map(|cable| {
            let closes_loop = leads(&direct, &cable.to.node, &cable.from.node);
            direct.extend((!closes_loop).then_some(cable));
            closes_loop
        });
        let (mut bodies, mut all_ports) = (HashMap::new(), HashMap::new());
        for (name, node) in &patch.nodes {
            let (kind, seed) = (REGISTRY.kind(&node.kind).unwrap(), Patch::default_seed(name, scope.seed));
            let options = kind
                .options
                .iter()
                .map(|option| node.set.get(option.name).cloned().unwrap_or(option.default_value()));
            let mut ports = REGISTRY.ports(file, node);
            let body =
                match Solo::new(&REGISTRY, kind, seed, &scope.voicing, &options.collect::<Vec<_>>(), 64) {
                    Some(solo) => {
                        ports.inputs = solo.inputs().into();
                        NodeBody::Node(Box::new(solo))
                    }
                    None => {
                        // Arrays pass in and out of a sounit.
                        (ports.inputs.to_mut().iter_mut())
                            .for_each(|port| port.knob.is_array = port.port_type == PortType::Control);
                        match sounit(file, node) {
                            Some(patch) => NodeBody::Sounit(Box::new(Player::new(Scope {
                                patch,
                                seed: Some(seed),
                                ..scope.clone()
                            }))),
                            None if kind.name == "Inlet" => NodeBody::Inlet(inlets.next().unwrap()),
                            None => NodeBody::Exit,
                        }
                    }
                };
            bodies.insert(name.as_str(), body);
            all_ports.insert(name.as_str(), ports);
        }
        let (outside, this_block, last_block, held) = Default::default();
        Self {
            scope,
            is_delayed: is_delayed.collect(),
            bodies,
            ports: all_ports,
            outside,
            this_block,
            last_block,
            held,
        }
    }

    /// Takes the inputs of its `Sounit` node, and gives the outputs.
    pub fn block(&mut self, outside: &[Data]) -> Vec<Data> {
        let patch = self.scope.patch;
        self.outside = outside.into();
        patch.nodes.keys().for_each(|name| self.run(name));
        self.last_block = std::mem::take(&mut self.this_block);
        let is_stereo = patch.cables.iter().any(|cable| cable.to == PortRef::new("out", "right"));
        let stereo = [0, usize::from(is_stereo)].map(|side| &self.last_block["out"][side]);
        let outlets = patch.nodes.iter().filter(|(_, node)| node.kind == "Outlet");
        stereo.into_iter().chain(outlets.map(|(name, _)| &self.last_block[&**name][0])).cloned().collect()
    }

    fn run(&mut self, name: &'a str) {
        if self.this_block.contains_key(name) {
            return;
        }
        let inputs: Vec<_> =
            self.ports[name].inputs.clone().iter().map(|port| self.input(name, port)).collect();
        let bare = || inputs.iter().map(|(data, _)| data.clone()).collect::<Vec<_>>();
        let outputs = match self.bodies.get_mut(name).unwrap() {
            NodeBody::Node(solo) => solo.process(&inputs),
            NodeBody::Sounit(player) => player.block(&bare()),
            NodeBody::Inlet(index) => vec![self.outside[*index].clone()],
            NodeBody::Exit => bare(),
        };
        self.this_block.insert(name, outputs);
    }

    fn input(&mut self, name: &'a str, port: &Port) -> (Data, bool) {
        let (patch, end) = (self.scope.patch, PortRef::new(name, &*port.name));
        let mut data = port
            .knob
            .feed
            .map_or_else(|| self.knob(&end, port), |feed| self.feed(feed, patch.nodes[name].first_channel()));
        let mut is_patched = port.knob.feed.is_some();
        for (index, cable) in patch.cables.iter().enumerate().filter(|(_, cable)| cable.to == end) {
            if !self.is_delayed[index] {
                self.run(&cable.from.node);
            }
            let outputs = &self.ports[&*cable.from.node].outputs;
            let output = outputs.iter().position(|port| port.name == cable.from.port).unwrap();
            let block = if self.is_delayed[index] { &self.last_block } else { &self.this_block };
            let source = block
                .get(&*cable.from.node)
                .map_or(silence(outputs[output].port_type, 0.0), |all| all[output].clone());
            let function = cable.function.unwrap_or(Function::default_into(port.port_type));
            connect(&mut data, &source, index, (function, cable.weight), port);
            is_patched = true;
        }
        match &mut data {
            Data::Samples(samples, array) if port.port_type == PortType::Control => {
                samples
                    .iter_mut()
                    .chain(array)
                    .for_each(|value| *value = value.max(port.knob.range.0).min(port.knob.range.1));
            }
            Data::Trigger(events, held_after) => {
                self.scope.shared.is_flooded.update(|was| was || events.len() > FLOOD);
                events.truncate(FLOOD);
                let held = self.held.entry((name, end.port)).or_default();
                for event in events {
                    held.retain(|note| note.id != event.id || event.kind != EventKind::Off);
                    held.iter_mut()
                        .filter(|note| note.id == event.id && event.kind == EventKind::Update)
                        .for_each(|note| *note = *event);
                    held.extend((event.kind == EventKind::On).then_some(*event));
                }
                held_after.clone_from(held);
            }
            _ => {}
        }
        (data, is_patched)
    }

    fn knob(&self, end: &PortRef, port: &Port) -> Data {
        let Scope { shared, patch, .. } = self.scope;
        let set = patch.nodes[&end.node].set.get(&end.port);
        match shared.turned.iter().find(|(turned, _)| turned == end && std::ptr::eq(patch, shared.file)) {
            Some((_, blocks)) => {
                Data::Samples(Box::new(blocks[shared.frame.get() / BLOCK_FRAMES]), Vec::new())
            }
            None => {
                silence(port.port_type, set.map_or(port.knob.default, |value| value.as_number().unwrap()))
            }
        }
    }

    fn feed(&self, feed: Feed, first_channel: usize) -> Data {
        let audio = |channel: usize| {
            let level = [1.0, 0.5].get(channel).unwrap_or(&0.0);
            let at =
                |offset| level * TestHost::input_at((self.scope.shared.frame.get() + offset) as u64, RATE);
            Data::Samples(Box::new(std::array::from_fn(at)), Vec::new())
        };
        match feed {
            Feed::AudioLeft => audio(first_channel),
            Feed::AudioRight => audio(first_channel + 1),
            _ => self.outside[0].clone(),
        }
    }
}

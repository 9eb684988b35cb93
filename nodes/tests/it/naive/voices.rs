//! A patch with its voices: a fresh copy of the nodes for each note. None is ever stolen, and one that has an
//! envelope is taken to outlast the test.

use graph_compiler::node::Port;
use graph_compiler::solo::{Data, declares_release};
use graph_compiler::*;

use super::cables::{connect, silence};
use super::nodes::{Nodes, Scope, sounit};
use crate::support::*;

const FADE_FRAMES: f32 = 0.005 * RATE as f32;

pub struct Player<'a> {
    scope: Scope<'a>,
    /// If the patch has no voices.
    only: Option<Nodes<'a>>,
    /// Oldest first.
    voices: Vec<Voice<'a>>,
    /// Every note so far.
    onsets: Vec<Event>,
    /// Each output, with the value at which it was left.
    exits: Vec<(Port, f32)>,
}

struct Voice<'a> {
    nodes: Nodes<'a>,
    serial: usize,
    id: u32,
    /// These two are counted from the start of this block.
    start_frame: usize,
    end_frame: Option<f32>,
}

pub fn has_envelope(file: &Patch, patch: &Patch) -> bool {
    patch.nodes.values().any(|node| match sounit(file, node) {
        Some(inner) => has_envelope(file, inner),
        None => declares_release(REGISTRY.kind(&node.kind).unwrap()),
    })
}

impl<'a> Player<'a> {
    pub fn new(scope: Scope<'a>) -> Self {
        let outlets = scope.patch.nodes.values().filter(|node| node.kind == "Outlet");
        let exits = [&scope.patch.nodes["out"]].into_iter().chain(outlets);
        let ports = exits.flat_map(|node| REGISTRY.ports(scope.shared.file, node).inputs.into_owned());
        Self {
            only: scope.patch.voices.is_none().then(|| Nodes::new(scope.clone())),
            voices: Vec::new(),
            onsets: Vec::new(),
            exits: ports.map(|port| (port, 0.0)).collect(),
            scope,
        }
    }

    /// Takes the inputs of its `Sounit` node, and gives the outputs.
    pub fn block(&mut self, outside: &[Data]) -> Vec<Data> {
        if let Some(nodes) = &mut self.only {
            return nodes.block(outside);
        }
        let Data::Trigger(events, _) = &outside[0] else { unreachable!() };
        events.iter().filter(|event| event.kind == EventKind::On).for_each(|onset| self.start(onset));
        let fades = !has_envelope(self.scope.shared.file, self.scope.patch);
        let mut totals: Vec<_> =
            self.exits.iter().map(|(port, left_at)| silence(port.port_type, *left_at)).collect();
        for voice in &mut self.voices {
            let own: Vec<_> = events.iter().copied().filter(|event| event.id == voice.id).collect();
            if let Some(release) = own.iter().find(|event| fades && event.kind == EventKind::Off) {
                voice.end_frame = Some(release.frame as f32 + FADE_FRAMES);
            }
            let shares = voice.nodes.block(&[&[Data::Trigger(own, Vec::new())], &outside[1..]].concat());
            for ((total, share), (port, _)) in totals.iter_mut().zip(shares).zip(&self.exits) {
                voice.add(total, share, port);
            }
            voice.start_frame = 0;
            voice.end_frame = voice.end_frame.map(|frame| frame - BLOCK_FRAMES as f32);
        }
        self.voices.retain(|voice| voice.end_frame.is_none_or(|frame| frame > 0.0));
        for ((port, left_at), total) in self.exits.iter_mut().zip(&totals) {
            if let (PortType::Control, Data::Samples(samples, _)) = (port.port_type, total) {
                *left_at = samples[BLOCK_FRAMES - 1];
            }
        }
        totals
    }

    fn start(&mut self, onset: &Event) {
        let (mut scope, serial) = (self.scope.clone(), self.onsets.len() + 1);
        scope.voicing.serials.push(serial as u64);
        scope.voicing.start_frame = scope.shared.frame.get() + onset.frame;
        scope.voicing.previous_note_hz = self.onsets.last().map(|note| note.hz);
        self.onsets.push(*onset);
        self.voices.push(Voice {
            nodes: Nodes::new(scope),
            serial,
            id: onset.id,
            start_frame: onset.frame,
            end_frame: None,
        });
    }
}

impl Voice<'_> {
    fn add(&self, total: &mut Data, share: Data, port: &Port) {
        match (port.port_type, &mut *total, &share) {
            (PortType::Signal, Data::Samples(total, _), Data::Samples(share, _)) => {
                for frame in self.start_frame..BLOCK_FRAMES {
                    let gain = self.end_frame.map_or(1.0, |end| (end - frame as f32) / FADE_FRAMES);
                    total[frame] += share[frame] * gain.clamp(0.0, 1.0);
                }
            }
            (PortType::Control, Data::Samples(total, array), Data::Samples(share, own_array)) => {
                total[self.start_frame..].copy_from_slice(&share[self.start_frame..]);
                array.clone_from(own_array);
            }
            // Partials stay apart even in unison.
            (
                _,
                Data::Spectrum(layout, points),
                Data::Spectrum(Layout::Partials | Layout::Harmonics, own),
            ) if !points.is_empty() && !own.is_empty() => {
                *layout = Layout::Partials;
                points.extend(own);
            }
            _ => connect(total, &share, self.serial, (Function::Add, 1.0), port),
        }
    }
}

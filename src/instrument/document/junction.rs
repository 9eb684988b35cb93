//! What becomes of a sounit's ports when it is ungrouped.
//!
//! Each port first becomes a junction: a node that passes on what it is given. A junction then dissolves if cables
//! alone can do its work. Otherwise it stays as a Gain, a Constant or a SpectrumView, or the ungroup is refused.

use graph_compiler::node::{OptionType, Role};
use graph_compiler::{Cable, Function, Patch, PatchNode, PortRef, PortType, Side, Value};

use super::scope::Scope;
use super::target::{COLUMN_PITCH, Target, unused_name};

pub(super) struct Junction {
    pub node: String,
    /// The port of the `Sounit` node that the junction replaces.
    pub outside: Option<(Side, PortRef)>,
    port_type: PortType,
    /// A Control port's range. A Constant that stays needs it as limits, even if the port had none set.
    limits: Option<(f32, f32)>,
}

/// A cable, and whether it has to be delayed by a block.
type CableAndDelay = (Cable, bool);

/// Replaces the `Inlet`, `Outlet` and `Output` nodes of `inner`.
pub(super) fn make_junctions(
    scope: Scope,
    name: &str,
    sounit: &PatchNode,
    inner: &mut Patch,
) -> Vec<Junction> {
    let mut junctions = Vec::new();
    let mut stereo = Vec::new();
    for (own, node) in inner.nodes.clone() {
        let side = match node.role() {
            Role::Inlet => Side::Input,
            Role::Outlet => Side::Output,
            // One for other channels leads past the sounit already.
            Role::Output if node.first_channel() == 0 => {
                stereo.push((own, node));
                continue;
            }
            _ => continue,
        };
        inner.cables.retain(|cable| !(node.is_normalled() && cable.to.node == own));
        let outside = PortRef::new(name, &own);
        let Some(port) = scope.port(side, &outside) else { continue };
        let (value, limits) = match side {
            Side::Input => (
                sounit.set.get(&own).and_then(Value::as_number).unwrap_or(port.knob.default),
                sounit.limits.get(&own).copied().or(node.limit("value")),
            ),
            Side::Output => (node.setting("in").and_then(Value::as_number).unwrap_or(0.0), node.limit("in")),
        };
        let value = limits.map_or(value, |(min, max)| value.max(min).min(max));
        // No Inlet may be called `notes`, but an Outlet may.
        let label =
            unused_name(&own, |label| label != own && inner.nodes.contains_key(label) || label == "notes");
        let junction = Junction {
            node: label,
            outside: Some((side, outside)),
            port_type: port.port_type,
            limits: (port.port_type == PortType::Control).then_some(port.knob.range),
        };
        let mut stand_in = junction.stand_in(node.at);
        stand_in.set.extend((value != 0.0).then(|| (junction.input().port, value.into())));
        stand_in.limits.extend(limits.map(|limits| (junction.input().port, limits)));
        let ends = inner.cables.iter_mut().map(|cable| &mut cable.to);
        ends.chain(inner.mappings.iter_mut().map(|mapping| &mut mapping.to))
            .filter(|end| end.node == own)
            .for_each(|end| *end = junction.input());
        inner.nodes.shift_remove(&own);
        inner.nodes.insert(junction.node.clone(), stand_in);
        junctions.push(junction);
    }

    let mut add_signal = |inner: &mut Patch, label: &str, at, outside| {
        let node = unused_name(label, |name| inner.nodes.contains_key(name));
        let junction = Junction { node: node.clone(), port_type: PortType::Signal, outside, limits: None };
        inner.nodes.insert(node.clone(), junction.stand_in(at));
        junctions.push(junction);
        node
    };
    let plain = |from: &str, to: &str| Cable::new(PortRef::new(from, "out"), PortRef::new(to, "in"));
    let at = stereo.first().and_then(|(_, node)| node.at);
    let totals = ["left", "right"]
        .map(|side| add_signal(inner, side, at, Some((Side::Output, PortRef::new(name, side)))));
    for (own, node) in stereo {
        let sides = ["left", "right"].map(|side| {
            let junction = add_signal(inner, &format!("{own}_{side}"), node.at, None);
            inner.nodes[&junction]
                .set
                .extend(node.setting(side).map(|value| ("in".to_owned(), value.clone())));
            let feeders = inner.cables.iter_mut().filter(|cable| cable.to == PortRef::new(&own, side));
            feeders.for_each(|cable| cable.to = PortRef::new(&junction, "in"));
            junction
        });
        if node.setting("right").is_none() && inner.cables.iter().all(|cable| cable.to.node != sides[1]) {
            inner.cables.push(plain(&sides[0], &sides[1]));
        }
        inner.cables.extend(
            sides.iter().zip(&totals).filter(|_| !node.bypass).map(|(side, total)| plain(side, total)),
        );
        inner.nodes.shift_remove(&own);
    }
    junctions
}

/// Gives the inputs behind the controls of `inner` their ports' values. A port that has a cable gets a junction. Returns
/// each other port, with the input that takes its place.
pub(super) fn open_controls(
    scope: Scope,
    name: &str,
    inner: &mut Patch,
    junctions: &mut Vec<Junction>,
) -> Vec<(PortRef, PortRef)> {
    let (mut direct, Some(original)) = (Vec::new(), scope.enter(name)) else { return Vec::new() };
    for entry in original.patch.panel.iter().filter(|entry| original.patch.adds_port(entry)) {
        let outside = PortRef::new(name, &entry.name);
        let Some((control, port)) = original.control(entry).zip(scope.port(Side::Input, &outside)) else {
            continue;
        };
        let (value, limits) = scope.knob_of(&outside, &port);
        // An Inlet or an Outlet has become a junction by now.
        let role = original.patch.nodes[&control.to.node].role();
        let side = [(Role::Inlet, Side::Input), (Role::Outlet, Side::Output)]
            .into_iter()
            .find(|(own, _)| *own == role);
        let boundary = side.map(|(_, side)| (side, PortRef::new(name, &control.to.node)));
        let junction = junctions.iter().find(|junction| boundary.is_some() && junction.outside == boundary);
        let input = junction.map_or(control.to.clone(), Junction::input);
        if role != Role::Inlet || scope.patch.nodes[name].setting(&entry.name).is_some() {
            inner.nodes[&input.node]
                .set
                .insert(input.port.clone(), value.clamp(control.limits.0, control.limits.1).into());
        }
        if scope.patch.cables.iter().all(|cable| cable.to != outside) {
            direct.push((outside, input));
            continue;
        }
        let node = unused_name(&entry.name, |name| inner.nodes.contains_key(name));
        let junction = Junction {
            node,
            outside: Some((Side::Input, outside)),
            port_type: PortType::Control,
            limits: Some(limits),
        };
        let mut stand_in = junction.stand_in(inner.nodes[&input.node].at.map(|(x, y)| (x - COLUMN_PITCH, y)));
        stand_in.set.insert("value".into(), value.into());
        stand_in.limits.insert("value".into(), limits);
        inner.nodes.insert(junction.node.clone(), stand_in);
        inner.cables.insert(0, Cable::new(junction.output(), input));
        junctions.push(junction);
    }
    direct
}

/// Replaces junctions with cables wherever that keeps each loop's delay at the same place.
pub(super) fn dissolve_junctions(target: &mut Target, junctions: &[Junction]) -> Result<(), String> {
    let mut delayed = target.scope().delayed_cables();
    let mut staying = Vec::new();
    for junction in junctions {
        let scope = target.scope();
        let cables: Vec<_> =
            scope.patch.cables.iter().cloned().zip((0..).map(|index| delayed.contains(&index))).collect();
        let dissolved = junction.spliced(scope, cables).and_then(|cables| {
            let wanted: Vec<_> = (0..cables.len()).filter(|&index| cables[index].1).collect();
            let mut patch = scope.patch.clone();
            patch.nodes.shift_remove(&junction.node);
            patch.cables = cables.into_iter().map(|(cable, _)| cable).collect();
            let mut found = if delayed.is_empty() {
                Vec::new()
            } else {
                Scope { patch: &patch, ..scope }.delayed_cables()
            };
            found.sort_unstable();
            (found == wanted).then_some((patch, wanted))
        });
        match dissolved {
            Some(dissolved) => (*target.patch(), delayed) = dissolved,
            None => staying.push(junction),
        }
    }
    for junction in &staying {
        junction.check_stand_in(target.scope(), &staying)?;
        if let Some(limits) = junction.limits {
            target.patch().nodes[&junction.node].limits.entry(junction.input().port).or_insert(limits);
        }
    }
    Ok(())
}

impl Junction {
    pub fn input(&self) -> PortRef {
        let is_value = matches!(self.port_type, PortType::Control | PortType::Trigger);
        PortRef::new(&self.node, if is_value { "value" } else { "in" })
    }

    pub fn output(&self) -> PortRef {
        PortRef::new(&self.node, "out")
    }

    /// No ordinary node passes events on. An Inlet does, so the patch compiles until the junction dissolves.
    fn stand_in(&self, at: Option<(f32, f32)>) -> PatchNode {
        let mut node = PatchNode::new(match self.port_type {
            PortType::Signal => "Gain",
            PortType::Control => "Constant",
            PortType::Spectrum => "SpectrumView",
            PortType::Trigger => "Inlet",
        });
        node.set.extend((node.role() == Role::Inlet).then(|| ("type".into(), self.port_type.to_value())));
        node.at = at;
        node
    }

    /// The cables into the junction (its feeders), and out of it (its readers).
    fn cables<'a>(&self, patch: &'a Patch) -> (Vec<&'a Cable>, Vec<&'a Cable>) {
        let cables = patch.cables.iter();
        (
            cables.clone().filter(|cable| cable.to.node == self.node).collect(),
            cables.filter(|cable| cable.from.node == self.node).collect(),
        )
    }

    /// Whether a cable hands on its source as it is, when it is the first into an input of this type.
    fn is_plain(&self, cable: &Cable) -> bool {
        cable.weight == 1.0
            && cable.function.is_none_or(|function| function == Function::default_into(self.port_type))
    }

    fn can_dissolve(&self, scope: Scope) -> bool {
        let (patch, (feeders, readers)) = (scope.patch, self.cables(scope.patch));
        let node = &patch.nodes[&self.node];
        let is_bare = !self.port_type.is_numeric()
            || (node.limits.is_empty()
                && (node.set.is_empty() || (self.port_type == PortType::Control && feeders.len() == 1)));
        let siblings =
            |reader: &Cable| patch.cables.iter().filter(|cable| cable.to == reader.to).collect::<Vec<_>>();
        let only_adds = |cable: &&Cable| cable.function.is_none_or(|function| function == Function::Add);
        match (&feeders[..], self.port_type) {
            _ if patch.mappings.iter().any(|mapping| mapping.to.node == self.node) => false,
            _ if patch.panel.iter().any(|entry| entry.to == Some(self.input())) => false,
            _ if readers.is_empty() => true,
            _ if !is_bare || feeders.iter().any(|feeder| feeder.from.node == self.node) => false,
            // A Signal drops an array, and a bare cable would not.
            (_, PortType::Signal) if self.carries_array(scope, &[]) => false,
            ([only], _) if self.is_plain(only) => true,
            ([], PortType::Signal) => readers.iter().all(|reader| {
                only_adds(reader)
                    && reader.to.port == "in"
                    && patch.nodes.get(&reader.to.node).is_some_and(|node| node.kind == "Gain")
            }),
            // Some nodes run by themselves while a Trigger input has no cable.
            ([], PortType::Trigger) => readers.iter().all(|reader| {
                only_adds(reader) && siblings(reader).iter().any(|cable| cable.from.node != self.node)
            }),
            (_, PortType::Trigger) => {
                feeders.iter().all(only_adds) && readers.iter().all(|reader| self.is_plain(reader))
            }
            // The feeders act on an empty input, so only there can they take a reader's place.
            (_, PortType::Spectrum) => readers
                .iter()
                .all(|&reader| self.is_plain(reader) && std::ptr::eq(siblings(reader)[0], reader)),
            _ => false,
        }
    }

    /// `cables` with this junction's feeders joined to its readers, or `None` if that would change any input.
    fn spliced(&self, scope: Scope, mut cables: Vec<CableAndDelay>) -> Option<Vec<CableAndDelay>> {
        if !self.can_dissolve(scope) {
            return None;
        }
        // A spliced cable takes the reader's index. To close a loop it must come no earlier than the feeder did,
        // and the later cables into the same input have to stay behind it.
        if let Some(end) =
            cables.iter().rposition(|(cable, is_delayed)| *is_delayed && cable.to.node == self.node)
        {
            let mut inputs = Vec::new();
            let must_wait = |(cable, _): &mut CableAndDelay| {
                inputs.extend((cable.from.node == self.node).then(|| cable.to.clone()));
                inputs.contains(&cable.to)
            };
            let waiting: Vec<_> = cables.extract_if(..end, must_wait).collect();
            let place = end - waiting.len();
            cables.splice(place..place, waiting);
        }
        let feeders: Vec<_> = cables.extract_if(.., |(cable, _)| cable.to.node == self.node).collect();
        let mut spliced = Vec::new();
        for (cable, is_delayed) in cables {
            if cable.from.node != self.node {
                spliced.push((cable, is_delayed));
                continue;
            }
            for (feeder, is_feeder_delayed) in &feeders {
                if (is_delayed && *is_feeder_delayed) || (cable.tight && feeder.tight) {
                    return None;
                }
                // Either the feeder or the reader is plain. The function and weight come from the one that is not.
                let mut joined = if self.is_plain(feeder) { cable.clone() } else { feeder.clone() };
                (joined.from, joined.to) = (feeder.from.clone(), cable.to.clone());
                joined.tight = feeder.tight || cable.tight;
                spliced.push((joined, is_delayed || *is_feeder_delayed));
            }
        }
        Some(spliced)
    }

    /// Whether a feeder may give an array and a reader may take one. Wiring and bypassed nodes are assumed to do both.
    fn carries_array(&self, scope: Scope, junctions: &[&Self]) -> bool {
        let takes_array = |side, end: &PortRef| {
            let is_wiring = scope.patch.nodes.get(&end.node).is_some_and(|node| {
                node.bypass || matches!(node.role(), Role::Sounit | Role::Inlet | Role::Outlet)
            });
            let is_junction =
                side == Side::Input && junctions.iter().any(|junction| junction.node == end.node);
            scope.port(side, end).is_some_and(|port| {
                port.port_type == PortType::Control && (port.knob.is_array || is_wiring || is_junction)
            })
        };
        let (feeders, readers) = self.cables(scope.patch);
        feeders.iter().any(|feeder| takes_array(Side::Output, &feeder.from))
            && readers.iter().any(|reader| takes_array(Side::Input, &reader.to))
    }

    /// Refuses if the node that stays would not do what the port did.
    fn check_stand_in(&self, scope: Scope, staying: &[&Self]) -> Result<(), String> {
        let (feeders, _) = self.cables(scope.patch);
        let port = self.outside.as_ref().map_or(&self.node, |(_, outside)| &outside.port);
        let reason = match self.port_type {
            PortType::Trigger if feeders.is_empty() => {
                "has no cable, and what it feeds could act otherwise without one. Patch it or delete it first"
            }
            PortType::Trigger => "merges, scales or delays events in a way that cables alone cannot",
            PortType::Control if feeders.iter().any(|feeder| feeder.function == Some(Function::Modulate)) => {
                "has a Modulate cable, which goes by that port's range. Choose another function first"
            }
            PortType::Control if self.carries_array(scope, staying) => {
                "mixes or limits what may be an array, which no node can do in its place"
            }
            _ => return Ok(()),
        };
        Err(format!("Ungrouping would change the sound: its port {port} {reason}."))
    }
}

//! Brings the graph that is playing in line with a newly compiled one, without a click.
//!
//! Units that are in both graphs keep their id, and so their state. A new link fades in. A removed link stays until it
//! has faded out, and keeps alive whatever feeds it.

use std::collections::{HashMap, HashSet};

use slotmap::SecondaryMap;

use super::state::IdPool;
use crate::compile::graph::{Graph, Input, Link, Operation, Playing, Source, Unit};
use crate::compile::loops::{delay_closing_links, open_impossible_loops};
use crate::engine::ids::UnitId;
use crate::engine::ramp::{Glide, RampChange, RampId};
use crate::port::PortType;

/// The graph that the audio thread has been sent.
#[derive(Default)]
pub(crate) struct LiveGraph {
    pub graph: Graph,
    pub ramp_ids: IdPool,
    last_link_id: u64,
}

#[derive(Default)]
pub(crate) struct Changes {
    pub ramps: Vec<RampChange>,
    pub needs_new_plan: bool,
}

type Identity = (Option<UnitId>, u64, &'static str, Option<PortType>);

fn identity(unit: &Unit, scope: Option<UnitId>) -> Identity {
    let operation = match unit.operation {
        Operation::Node(node) => node.kind.name,
        Operation::Pass => "(pass)",
        Operation::FrameDelay => "(frame delay)",
        Operation::Feed(feed, _) => {
            ["(notes)", "(audio left)", "(audio right)", "(notes out)"][feed as usize]
        }
        Operation::Voices { .. } => "(voices)",
        Operation::Collect => "(collect)",
    };
    (scope, unit.seed, operation, unit.outputs.first().copied())
}

impl LiveGraph {
    /// `serial` numbers this change. The fades of all changes up to `settled` are over.
    pub fn merge(&mut self, target: &Graph, serial: u64, settled: u64) -> Changes {
        let mut merge = Merge { live: self, changes: Changes::default(), serial };
        merge.drop_faded_links(settled);
        let (ids, added) = merge.match_units(target);
        let matched: SecondaryMap<_, _> = ids.values().map(|&id| (id, ())).collect();
        for (id, unit) in &mut merge.live.graph.units {
            if !matched.contains_key(id) && !std::mem::take(&mut unit.probes).is_empty() {
                merge.changes.needs_new_plan = true;
            }
        }
        for (id, wanted) in &target.units {
            merge.update_unit(ids[id], wanted, &ids, added.contains_key(id));
        }
        let mut changes = merge.changes;

        changes.needs_new_plan |= self.graph.sinks.len() != target.sinks.len();
        self.graph.sinks = target.sinks.iter().map(|&sink| ids[sink]).collect();
        if changes.needs_new_plan {
            for input in self.graph.prune().into_iter().flat_map(|unit| unit.inputs) {
                self.ramp_ids.release(input.ramp.0);
                input.links.iter().for_each(|link| release_ramps(&mut self.ramp_ids, link));
            }
            // Old and new links together may form a loop that neither patch has. The newest is delayed, and
            // is exchanged for a direct one when the old ones have gone. A link into a new unit does not fade in, so it
            // would start with a step.
            let fading_in = changes.ramps.iter().filter(|change| change.glide == Glide::FadeIn);
            let fading_in: HashSet<_> = fading_in.map(|change| change.ramp).collect();
            let newness =
                |link: &Link| u64::from(fading_in.contains(&link.playing.presence)) << 63 | link.playing.id;
            delay_closing_links(&mut self.graph, newness);
            open_impossible_loops(&mut self.graph, newness);
            self.wait_for_delayed_links(&mut changes.ramps);
        }
        changes
    }

    /// The serial number of the earliest change whose fade-outs are still in the graph.
    pub fn oldest_fade(&self) -> Option<u64> {
        self.graph.links().filter_map(|link| link.playing.fade_out_serial).min()
    }

    /// A delayed link has nothing to give in its first block, so its fade starts in the second.
    fn wait_for_delayed_links(&self, ramps: &mut [RampChange]) {
        let delayed: HashSet<_> =
            self.graph.links().filter(|link| link.delayed).map(|link| link.playing.presence).collect();
        for change in
            ramps.iter_mut().filter(|change| change.glide == Glide::FadeIn && delayed.contains(&change.ramp))
        {
            change.glide = Glide::LateFadeIn;
        }
    }
}

fn release_ramps(ids: &mut IdPool, link: &Link) {
    ids.release(link.playing.weight.0);
    ids.release(link.playing.presence.0);
}

struct Merge<'a> {
    live: &'a mut LiveGraph,
    changes: Changes,
    serial: u64,
}

/// From the units of the new graph to those of the live one.
type Matches = SecondaryMap<UnitId, UnitId>;

impl Merge<'_> {
    fn drop_faded_links(&mut self, settled: u64) {
        for input in self.live.graph.units.values_mut().flat_map(|unit| &mut unit.inputs) {
            for link in input
                .links
                .extract_if(.., |link| link.playing.fade_out_serial.is_some_and(|serial| serial <= settled))
            {
                release_ramps(&mut self.live.ramp_ids, &link);
                self.changes.needs_new_plan = true;
            }
        }
    }

    /// Matches each of `target`'s units to a live one, or adds it with no links. Also returns the set of added units.
    fn match_units(&mut self, target: &Graph) -> (Matches, SecondaryMap<UnitId, ()>) {
        let mut unmatched: HashMap<Identity, Vec<UnitId>> = HashMap::new();
        for (id, unit) in &self.live.graph.units {
            unmatched.entry(identity(unit, unit.scope)).or_default().push(id);
        }
        let paths: HashSet<&str> = target.units.values().map(|unit| &*unit.path).collect();
        let (mut ids, mut added) = (Matches::new(), SecondaryMap::new());
        // A scope's `Voices` unit is always lowered before its members.
        for (id, unit) in &target.units {
            let scope = unit.scope.map(|voices| ids[voices]);
            let found = unmatched.get_mut(&identity(unit, scope)).and_then(|candidates| {
                let path = |&candidate: &UnitId| &*self.live.graph.units[candidate].path;
                let namesake = candidates.iter().position(|candidate| path(candidate) == &*unit.path);
                let renamed = || candidates.iter().position(|candidate| !paths.contains(path(candidate)));
                namesake.or_else(renamed).map(|index| candidates.remove(index))
            });
            let live_id = found.unwrap_or_else(|| {
                added.insert(id, ());
                self.add_unit(unit, scope)
            });
            ids.insert(id, live_id);
        }
        (ids, added)
    }

    fn add_unit(&mut self, wanted: &Unit, scope: Option<UnitId>) -> UnitId {
        let mut unit = Unit { scope, ..wanted.clone() };
        for input in &mut unit.inputs {
            input.links.clear();
            input.ramp = self.new_ramp(input.value, Glide::Jump);
        }
        self.changes.needs_new_plan = true;
        self.live.graph.units.insert(unit)
    }

    fn update_unit(&mut self, id: UnitId, wanted: &Unit, ids: &Matches, is_new: bool) {
        let unit = &mut self.live.graph.units[id];
        unit.path.clone_from(&wanted.path);
        if unit.options != wanted.options || unit.probes != wanted.probes {
            (unit.options, unit.probes) = (wanted.options.clone(), wanted.probes.clone());
            self.changes.needs_new_plan = true;
        }
        if let (Operation::Voices { limit, instances }, Operation::Voices { limit: wanted_limit, .. }) =
            (&mut unit.operation, wanted.operation)
            && *limit != wanted_limit
        {
            // Instances are never taken away, since they may be sounding.
            (*limit, *instances) = (wanted_limit, wanted.operation.instances().max(*instances));
            self.changes.needs_new_plan = true;
        }
        let mut inputs = std::mem::take(&mut unit.inputs);
        inputs
            .iter_mut()
            .zip(&wanted.inputs)
            .for_each(|(input, wanted)| self.update_input(input, wanted, ids, is_new));
        self.live.graph.units[id].inputs = inputs;
    }

    fn update_input(&mut self, input: &mut Input, wanted: &Input, ids: &Matches, is_new: bool) {
        input.name.clone_from(&wanted.name);
        self.changes.needs_new_plan |=
            std::mem::replace(&mut input.is_smoothed, wanted.is_smoothed) != wanted.is_smoothed;
        self.changes.ramps.extend(input.turn_to(wanted.value));
        if (input.limits, input.span, input.wanted_points)
            != (wanted.limits, wanted.span, wanted.wanted_points)
        {
            (input.limits, input.span, input.wanted_points) =
                (wanted.limits, wanted.span, wanted.wanted_points);
            self.changes.needs_new_plan = true;
        }

        if input.mappings != wanted.mappings {
            input.mappings.clone_from(&wanted.mappings);
            self.changes.needs_new_plan = true;
        }

        // Links are matched in order, so a link that has moved past another is removed and added again.
        let old = std::mem::take(&mut input.links);
        let mut remaining = &old[..];
        for wanted in &wanted.links {
            let wanted =
                Link { source: Source { unit: ids[wanted.source.unit], ..wanted.source }, ..*wanted };
            let key = |link: &Link| (link.source, link.function, link.delayed);
            let link = match remaining.iter().position(|link| key(link) == key(&wanted)) {
                Some(index) => {
                    remaining[..index].iter().for_each(|&passed| self.remove_link(passed, input));
                    let kept = self.keep_link(remaining[index], wanted.weight);
                    remaining = &remaining[index + 1..];
                    kept
                }
                // A new unit is faded in by the links that it feeds.
                None => self.add_link(wanted, if is_new { Glide::Jump } else { Glide::FadeIn }),
            };
            input.links.push(link);
        }
        remaining.iter().for_each(|&passed| self.remove_link(passed, input));
    }

    fn keep_link(&mut self, mut link: Link, weight: f32) -> Link {
        if link.playing.fade_out_serial.take().is_some() {
            self.changes.ramps.push(RampChange { ramp: link.playing.presence, to: 1.0, glide: Glide::Fade });
            self.changes.needs_new_plan = true;
        }
        if link.weight != weight {
            self.changes.ramps.push(RampChange { ramp: link.playing.weight, to: weight, glide: Glide::Knob });
        }
        Link { weight, ..link }
    }

    fn add_link(&mut self, link: Link, glide: Glide) -> Link {
        self.live.last_link_id += 1;
        self.changes.needs_new_plan = true;
        let (weight, presence) = (self.new_ramp(link.weight, Glide::Jump), self.new_ramp(1.0, glide));
        Link {
            playing: Playing { id: self.live.last_link_id, weight, presence, fade_out_serial: None },
            ..link
        }
    }

    fn remove_link(&mut self, mut link: Link, input: &mut Input) {
        if link.playing.fade_out_serial.is_none() {
            self.changes.needs_new_plan = true;
            if input.port_type == PortType::Trigger {
                // Events cannot fade: the input releases this link's notes when it finds it gone.
                return release_ramps(&mut self.live.ramp_ids, &link);
            }
            link.playing.fade_out_serial = Some(self.serial);
            self.changes.ramps.push(RampChange { ramp: link.playing.presence, to: 0.0, glide: Glide::Fade });
        }
        input.links.push(link);
    }

    fn new_ramp(&mut self, to: f32, glide: Glide) -> RampId {
        let ramp = RampId(self.live.ramp_ids.take());
        self.changes.ramps.push(RampChange { ramp, to, glide });
        ramp
    }
}

impl Input {
    /// Takes a new value, and gives the message for the audio thread if it differs.
    pub(crate) fn turn_to(&mut self, value: f32) -> Option<RampChange> {
        let glide = if self.is_smoothed { Glide::Knob } else { Glide::Jump };
        (std::mem::replace(&mut self.value, value) != value).then_some(RampChange {
            ramp: self.ramp,
            to: value,
            glide,
        })
    }
}

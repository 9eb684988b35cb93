//! Judges the held chord, and every chord that one more key would make of it. A second, silent engine plays the
//! notes into the patch's own `Dissonance` node. So any patch's timbre is known before a key is heard, and a
//! chord's score stands still while it rings.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use graph_compiler::node::{OptionType, Role};
use graph_compiler::*;
use reedbed_nodes::consonance::{Curve, Model, Sonority, chorus_penalty};
use reedbed_nodes::tuning::standard_hz;

use super::protocol::Update;
use super::state::ServerState;
use crate::chord::{Interval, Report};
use crate::failure::Result;
use crate::worker::{Worker, lock};

/// The page's keyboard.
const KEYS: RangeInclusive<u8> = 36..=84;
const MIDDLE_C: u8 = 60;
const RATE_HZ: u32 = 48_000;
/// A chord is judged after 0.3 s.
const ANALYSIS_BLOCKS: usize = 225;
/// Longer than a knob's glide.
const SETTLING_BLOCKS: usize = 16;
const VELOCITY: f32 = 0.8;
const CURVE_CENTS: usize = 1350;
const MOST_NOTES: usize = 32;
const INTERVAL: Duration = Duration::from_millis(10);
/// The ports of the `Dissonance` node that are read.
const PROBES: [(Side, &str); 6] = [
    (Side::Input, "spectrum_in"),
    (Side::Input, "chorus_depth"),
    (Side::Output, "roughness"),
    (Side::Output, "harmonicity"),
    (Side::Output, "consonance"),
    (Side::Output, "intervals"),
];

pub struct Explorer {
    engine: Engine,
    controller: Controller,
    model: Model,
    is_masked: bool,
    /// `None` unless the node's `chorus_penalty` option is on.
    chorus_penalty: Option<f32>,
    settings: Vec<(PortRef, f32)>,
    /// The chord last published for these settings, and whether its keys' scores have been too.
    published: Option<(Vec<u8>, bool)>,
    /// The partials of each key played alone.
    timbres: BTreeMap<u8, Vec<Partial>>,
}

/// Plays keys, and keeps what the probes last saw.
#[derive(Default)]
struct Analysis {
    keys: Vec<u8>,
    blocks_left: usize,
    partials: Vec<Partial>,
    report: Report,
    chorus_depth_s: f32,
}

impl Host for Analysis {
    fn before_block(&mut self, _: u64, input: &mut BlockInput) {
        for key in self.keys.drain(..) {
            let mut note = Event::new(EventKind::On, key.into(), standard_hz(key.into()), VELOCITY);
            (note.key, note.channel) = (Some(key), Some(0));
            input.notes.push(note);
        }
    }

    fn after_block(&mut self, block: &BlockReport) {
        self.blocks_left -= 1;
        for (key, probe) in block.probes().filter(|_| self.blocks_left == 0) {
            match (PROBES[key as usize].1, probe) {
                ("chorus_depth", Probe::Samples(value)) => self.chorus_depth_s = value.latest(),
                ("roughness", Probe::Samples(value)) => self.report.roughness = value.latest(),
                ("harmonicity", Probe::Samples(value)) => self.report.harmonicity = value.latest(),
                ("consonance", Probe::Samples(value)) => self.report.consonance = value.latest(),
                (_, Probe::Samples(list)) => {
                    let threes = list.array().as_chunks().0.iter();
                    self.report.intervals = threes
                        .map(|&[lower, upper, roughness]| Interval::new(lower, upper, roughness))
                        .collect();
                }
                (_, Probe::Spectrum(spectrum)) => self.partials = Sonority::strongest(spectrum),
                (_, Probe::Trigger(_)) => {}
            }
        }
    }
}

impl Explorer {
    /// `None` if the patch has no `Dissonance` node of its own.
    pub fn new(registry: &Registry, patch: &Patch) -> Result<Option<Self>> {
        let is_dissonance =
            |node: &PatchNode| registry.kind(&node.kind).is_some_and(|kind| kind.name == "Dissonance");
        let Some((name, node)) = patch.nodes.iter().find(|(_, node)| is_dissonance(node) && !node.bypass)
        else {
            return Ok(None);
        };
        let mut silent = patch.clone();
        silent
            .cables
            .retain(|cable| !patch.nodes.get(&cable.to.node).is_some_and(|node| node.role() == Role::Output));
        let compiler = (0..).zip(PROBES).fold(Compiler::new(registry), |compiler, (key, (side, port))| {
            compiler.probe(key, side, PortRef::new(name, port))
        });
        let (engine, controller) = Engine::new(compiler.compile(&silent)?, RATE_HZ);
        let model = node
            .setting("model")
            .and_then(|value| Model::from_value(value).ok())
            .unwrap_or(Model::Vassilakis);
        let is_masked = node.setting("masking") == Some(&Value::Bool(true));
        Ok(Some(Self {
            engine,
            controller,
            model,
            is_masked,
            chorus_penalty: (node.setting("chorus_penalty") == Some(&Value::Bool(true))).then_some(0.0),
            settings: Vec::new(),
            published: None,
            timbres: BTreeMap::new(),
        }))
    }

    pub fn start(mut self, state: Arc<ServerState>) -> Worker {
        Worker::repeat(move || Some(if self.step(&state) { Duration::ZERO } else { INTERVAL }))
    }

    /// Does the most urgent piece of work. Returns false if there was none.
    fn step(&mut self, state: &ServerState) -> bool {
        let (settings, mut held) = (lock(&state.panel).values(), state.input.held_keys());
        held.sort_unstable();
        held.dedup();
        held.truncate(MOST_NOTES);
        if settings != self.settings {
            self.controller.turn_together(settings.iter().map(|(port, value)| (port, *value)));
            self.analyse(&[], SETTLING_BLOCKS);
            (self.settings, self.published, self.timbres) = (settings, None, BTreeMap::new());
        }
        let unanalysed = held.iter().copied().chain(KEYS).find(|key| !self.timbres.contains_key(key));
        match (self.published.as_ref().filter(|(chord, _)| *chord == held), unanalysed) {
            (None, _) => {
                self.publish_chord(&held, state);
                self.published = Some((held, false));
            }
            (Some(_), Some(key)) => _ = self.timbre(key),
            (Some((_, false)), None) => {
                self.publish_keys(&held, state);
                self.published = Some((held, true));
            }
            (Some((_, true)), None) => return false,
        }
        true
    }

    fn analyse(&mut self, keys: &[u8], blocks: usize) -> Analysis {
        let mut analysis = Analysis { keys: keys.into(), blocks_left: blocks, ..Analysis::default() };
        self.controller.reset();
        self.engine.render(&mut vec![[0.0; 2]; blocks * BLOCK_FRAMES], &mut analysis);
        self.controller.poll();
        analysis
    }

    fn timbre(&mut self, key: u8) -> &[Partial] {
        if !self.timbres.contains_key(&key) {
            let partials = self.analyse(&[key], ANALYSIS_BLOCKS).partials;
            self.timbres.insert(key, partials);
        }
        &self.timbres[&key]
    }

    fn publish_chord(&mut self, keys: &[u8], state: &ServerState) {
        let Analysis { partials, report, chorus_depth_s, .. } = self.analyse(keys, ANALYSIS_BLOCKS);
        self.chorus_penalty = self.chorus_penalty.map(|_| chorus_penalty(chorus_depth_s));
        let partials =
            partials.iter().map(|partial| [partial.hz, partial.amplitude, partial.fundamental_hz]).collect();
        state.publish(&Update::ChordConsonance { keys, report });
        state.publish(&Update::PartialSnapshot { partials });
        let (bass, model) = (keys.first().copied().unwrap_or(MIDDLE_C), self.model);
        let (timbre, hz) = (self.timbre(bass), standard_hz(bass.into()));
        let mut spectrum = Spectrum::with_capacity(timbre.len());
        timbre.iter().for_each(|&partial| spectrum.push(Partial { fundamental_hz: hz, ..partial }));
        let curve = Curve::of(&spectrum, model, CURVE_CENTS + 1);
        state.publish(&Update::TimbreProfile {
            hz,
            partials: timbre.iter().take(32).map(|partial| (partial.hz / hz, partial.amplitude)).collect(),
            curve: curve.values().iter().map(|value| (value * 1e4).round() / 1e4).collect(),
            minima: curve.minima(Curve::USUAL_DEPTH).collect(),
        });
    }

    fn publish_keys(&self, held: &[u8], state: &ServerState) {
        let mut sonority = Sonority::default();
        let scores = KEYS.filter(|key| !held.is_empty() && !held.contains(key)).map(|added| {
            sonority.hear(
                held.iter().chain([&added]).flat_map(|key| self.timbres[key].iter().copied()),
                self.is_masked,
            );
            (added, sonority.judge(Model::HutchinsonKnopoff, self.chorus_penalty.unwrap_or(0.0)).consonance)
        });
        state.publish(&Update::KeyConsonance { consonance: scores.collect() });
    }
}

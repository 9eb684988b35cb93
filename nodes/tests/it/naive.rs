//! Random graphs against an interpreter that has no plan: it works each value out on demand, keeps every
//! one, and never treats a Control as steady.

use std::collections::HashMap;

use graph_compiler::node::solo::{Data, Solo};
use graph_compiler::node::{Feed, Port};
use graph_compiler::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::random::random_patch;
use crate::support::*;

const FLOOD: usize = 200;
const BLOCKS: usize = 40;

struct Interpreter<'a> {
    patch: &'a Patch,
    is_delayed: Vec<bool>,
    nodes: HashMap<&'a str, Solo>,
    this_block: HashMap<&'a str, Vec<Data>>,
    last_block: HashMap<&'a str, Vec<Data>>,
    held: HashMap<(&'a str, &'a str), Vec<Event>>,
    frame: usize,
    /// Whether events have multiplied in a loop. The engine then drops some, and which is its own choice.
    is_flooded: bool,
    notes: Vec<(f64, Event)>,
}

fn silence(port_type: PortType, value: f32) -> Data {
    match port_type {
        PortType::Signal | PortType::Control => Data::Samples(Box::new([value; BLOCK_FRAMES]), Vec::new()),
        PortType::Spectrum => Data::Spectrum(Layout::Partials, Vec::new()),
        PortType::Trigger => Data::Trigger(Vec::new(), Vec::new()),
    }
}

/// Whether `cables` lead from one node to another.
fn leads(cables: &[&Cable], from: &str, to: &str) -> bool {
    let mut reached = vec![from];
    while let Some(cable) = cables
        .iter()
        .find(|cable| reached.contains(&&*cable.from.node) && !reached.contains(&&*cable.to.node))
    {
        reached.push(&cable.to.node);
    }
    reached.contains(&to)
}

fn formula(function: Function, input: f32, s: f32, w: f32, range: f32) -> f32 {
    match function {
        Function::Passthrough => s,
        Function::Add => input + s * w,
        Function::Multiply => input * s * w,
        Function::Subtract => input - s * w,
        Function::Replace => input * (1.0 - w) + s * w,
        Function::Modulate => input + (s - 0.5) * w * range,
        _ => input * simd::exp2(s * w),
    }
}

fn read_at(source: &[Partial], hz: f32) -> f32 {
    let total_at = |hz: f32| {
        (hz, source.iter().filter(|point| point.hz == hz).map(|point| point.amplitude).sum::<f32>())
    };
    let below =
        source.iter().map(|point| point.hz).filter(|&other| other <= hz).reduce(f32::max).map(total_at);
    let above =
        source.iter().map(|point| point.hz).filter(|&other| other > hz).reduce(f32::min).map(total_at);
    let semitone = 2f32.powf(1.0 / 12.0);
    let Some(low) = below.or(above.map(|(hz, _)| (hz / semitone, 0.0))) else { return 0.0 };
    let high = above.unwrap_or((low.0 * semitone, 0.0));
    low.1 + (high.1 - low.1) * ((hz - low.0) / (high.0 - low.0)).clamp(0.0, 1.0)
}

fn connect(input: &mut Data, source: &Data, (index, cable): (usize, &Cable), port: &Port) {
    let (function, w) = (cable.function.unwrap_or(Function::default_into(port.port_type)), cable.weight);
    match (input, source) {
        (Data::Samples(samples, array), Data::Samples(source_samples, source_array)) => {
            let range =
                if port.port_type == PortType::Signal { 2.0 } else { port.knob.range.1 - port.knob.range.0 };
            if port.knob.is_array {
                array.resize(array.len().max(source_array.len()), samples[0]);
                for (index, element) in array.iter_mut().enumerate() {
                    *element = formula(
                        function,
                        *element,
                        *source_array.get(index).unwrap_or(&source_samples[0]),
                        w,
                        range,
                    );
                }
            }
            samples
                .iter_mut()
                .zip(**source_samples)
                .for_each(|(sample, s)| *sample = formula(function, *sample, s, w, range));
        }
        (Data::Spectrum(layout, points), Data::Spectrum(source_layout, source)) => {
            if function == Function::Passthrough || points.is_empty() {
                (*layout, *points) = (
                    *source_layout,
                    source.iter().map(|&point| Partial { amplitude: 0.0, ..point }).collect(),
                );
            }
            let agree = points.iter().zip(source).all(|(point, other)| point.hz == other.hz);
            let scaled = source.iter().map(|&point| Partial { amplitude: point.amplitude * w, ..point });
            if function != Function::Add {
                let is_aligned = agree && points.len() == source.len();
                for (index, point) in points.iter_mut().enumerate() {
                    let s = if is_aligned { source[index].amplitude } else { read_at(source, point.hz) };
                    point.amplitude = formula(function, point.amplitude, s, w, 1.0);
                }
            } else if source.is_empty() || (agree && layout == source_layout) {
                points
                    .iter_mut()
                    .zip(scaled.clone())
                    .for_each(|(point, other)| point.amplitude += other.amplitude);
                points.extend(scaled.skip(points.len()));
            } else {
                *layout = Layout::Partials;
                points.extend(scaled);
            }
            let is_plain = function == Function::Passthrough || (function == Function::Add && w == 1.0);
            if !is_plain && !matches!(layout, Layout::Field { .. }) {
                points.iter_mut().for_each(|point| point.amplitude = point.amplitude.max(0.0));
            }
        }
        (Data::Trigger(events, _), Data::Trigger(source, _)) => {
            let scale = if function == Function::Passthrough { 1.0 } else { w };
            events.retain(|_| function != Function::Passthrough);
            events.extend(source.iter().copied().map(|mut event| {
                (event.id, event.velocity) = (
                    event.id.wrapping_mul(1001).wrapping_add(index as u32),
                    (event.velocity * scale).max(0.0),
                );
                event
            }));
            events.sort_by_key(|event| event.frame);
        }
        _ => unreachable!(),
    }
}

impl<'a> Interpreter<'a> {
    fn new(patch: &'a Patch, notes: &[Note]) -> Self {
        let mut direct = Vec::new();
        let is_delayed = patch.cables.iter().map(|cable| {
            let closes_loop = leads(&direct, &cable.to.node, &cable.from.node);
            direct.extend((!closes_loop).then_some(cable));
            closes_loop
        });
        let nodes = patch.nodes.iter().filter_map(|(name, node)| {
            let kind = REGISTRY.kind(&node.kind).unwrap();
            let options = kind.options.iter().map(|option| match (option.form, node.set.get(option.name)) {
                (node::OptionForm::File(_), Some(Value::Text(path))) => {
                    Value::FileText(std::fs::read_to_string(path).unwrap().into())
                }
                (_, value) => value.cloned().unwrap_or(option.default_value()),
            });
            Some((name.as_str(), Solo::new(kind, name, &options.collect::<Vec<_>>(), 64)?))
        });
        let (this_block, last_block, held, frame) = Default::default();
        Self {
            patch,
            is_delayed: is_delayed.collect(),
            nodes: nodes.collect(),
            this_block,
            last_block,
            held,
            frame,
            is_flooded: false,
            notes: note_events(notes),
        }
    }

    fn block(&mut self) -> Vec<Frame> {
        self.patch.nodes.keys().filter(|name| *name != "out").for_each(|name| self.run(name));
        let [left, right] =
            [0, 1].map(|side| self.input("out", &REGISTRY.kind("Output").unwrap().inputs()[side]));
        let ((Data::Samples(left, _), _), (Data::Samples(right, _), is_stereo)) = (left, right) else {
            unreachable!()
        };
        (self.last_block, self.frame) = (std::mem::take(&mut self.this_block), self.frame + BLOCK_FRAMES);
        let finite = |samples: Signal| {
            if samples.iter().all(|sample| sample.is_finite()) { samples } else { [0.0; BLOCK_FRAMES] }
        };
        finite(*left)
            .into_iter()
            .zip(finite(if is_stereo { *right } else { *left }))
            .map(Into::into)
            .collect()
    }

    fn run(&mut self, name: &'a str) {
        if !self.this_block.contains_key(name) {
            let inputs: Vec<_> =
                self.nodes[name].inputs().iter().map(|port| self.input(name, port)).collect();
            self.this_block.insert(name, self.nodes.get_mut(name).unwrap().process(&inputs));
        }
    }

    fn input(&mut self, name: &'a str, port: &'static Port) -> (Data, bool) {
        let value = self.patch.nodes[name]
            .set
            .get(&*port.name)
            .map_or(port.knob.default, |value| value.as_number().unwrap());
        let mut data = port.knob.feed.map_or(silence(port.port_type, value), |feed| self.feed(feed));
        let mut is_patched = port.knob.feed.is_some();
        for (index, cable) in self
            .patch
            .cables
            .iter()
            .enumerate()
            .filter(|(_, cable)| cable.to == PortRef::new(name, &*port.name))
        {
            let outputs = REGISTRY.kind(&self.patch.nodes[&cable.from.node].kind).unwrap().outputs();
            let output = outputs.iter().position(|port| port.name == cable.from.port).unwrap();
            if !self.is_delayed[index] {
                self.run(&cable.from.node);
            }
            let block = if self.is_delayed[index] { &self.last_block } else { &self.this_block };
            let source = block
                .get(&*cable.from.node)
                .map_or(silence(outputs[output].port_type, 0.0), |all| all[output].clone());
            connect(&mut data, &source, (index, cable), port);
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
                self.is_flooded |= events.len() > FLOOD;
                events.truncate(FLOOD);
                let held = self.held.entry((name, &port.name)).or_default();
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

    fn feed(&self, feed: Feed) -> Data {
        let audio = |level: f32| {
            Box::new(std::array::from_fn(|offset| {
                level * Stage::input_at((self.frame + offset) as u64, RATE)
            }))
        };
        let offset =
            |seconds: f64| frames(seconds).checked_sub(self.frame).filter(|&offset| offset < BLOCK_FRAMES);
        match feed {
            Feed::AudioLeft => Data::Samples(audio(1.0), Vec::new()),
            Feed::AudioRight => Data::Samples(audio(0.5), Vec::new()),
            _ => Data::Trigger(
                self.notes.iter().filter_map(|&(seconds, event)| Some(event.at(offset(seconds)?))).collect(),
                Vec::new(),
            ),
        }
    }
}

fn compare(mut patch: Patch) -> Result<(), TestCaseError> {
    // A spectrum that is fed back is cut off at a size of the compiler's choosing.
    let shapes_spectra = |name: &String| {
        let kind = REGISTRY.kind(&patch.nodes[name].kind).unwrap();
        [kind.inputs(), kind.outputs()]
            .iter()
            .all(|ports| ports.iter().any(|port| port.port_type == PortType::Spectrum))
    };
    let is_fed_back = |cable: &Cable| {
        shapes_spectra(&cable.from.node) && shapes_spectra(&cable.to.node) && cable.from.node >= cable.to.node
    };
    patch.cables = patch.cables.iter().filter(|cable| !is_fed_back(cable)).cloned().collect();
    let notes = [note(220.0, 0.001, 0.02), Note { velocity: 0.4, ..note(330.0, 0.012, 0.04) }];
    let mut interpreter = Interpreter::new(&patch, &notes);
    let wanted: Vec<_> = (0..BLOCKS).flat_map(|_| interpreter.block()).collect();
    prop_assume!(!interpreter.is_flooded);
    let found = Rig::new(&patch, &[], &notes).frames(BLOCKS * BLOCK_FRAMES);
    // The interpreter's own sums keep their denormals.
    let difference = found
        .iter()
        .zip(wanted)
        .enumerate()
        .find(|(_, (found, wanted))| (0..2).any(|side| (found[side] - wanted[side]).abs() > 1e-30));
    prop_assert!(difference.is_none(), "{difference:?}\n{}", patch.to_ron(&REGISTRY));
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn random_graphs_give_the_same_samples_as_the_interpreter(seed: u64, nodes in 1..24usize) {
        compare(random_patch(&mut fastrand::Rng::with_seed(seed), nodes))?;
    }

    /// So are enough of one kind to fill lanes.
    #[test]
    fn so_do_uneven_strips_of_filters(seed: u64, count in 1..40usize) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut patch = patch(&crate::lanes::strips(&mut rng, 0..count, "left"));
        (0..rng.u8(..6)).for_each(|_| _ = random::add_cable(&mut rng, &mut patch));
        compare(patch)?;
    }

    /// Spectra are rare in a graph of all kinds.
    #[test]
    fn so_do_graphs_of_spectra(seed: u64) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut patch = patch(r#"a = HarmonicGenerator "num_harmonics": 9; b = HarmonicGenerator "dna_select": 1
            c = HarmonicGenerator "pitch": 147, "num_harmonics": 20; drift = DriftEngine; d = RolloffProcessor
            e = RolloffProcessor; f = SpectrumToSignal; g = SpectrumToSignal "normalize": 0.5; out = Output
            f.signal_out -> out.left; g.signal_out -> out.right; a.spectrum -> f.spectrum_in; e.spectrum_out -> g.spectrum_in"#);
        for _ in 0..40 {
            random::add_cable(&mut rng, &mut patch);
        }
        compare(patch)?;
    }
}

//! Random graphs against an interpreter that has no plan: it works each value out on demand, keeps every
//! one, and never treats a Control as steady.

mod cables;
mod nodes;
mod voices;

use fastrand::Rng;
use graph_compiler::node::{Choice, Taper};
use graph_compiler::solo::Data;
use graph_compiler::*;
use nodes::{Scope, Shared, leads, sounit};
use proptest::prelude::{ProptestConfig, TestCaseError};
use proptest::test_runner::RngSeed;
use proptest::{prop_assert, prop_assume, proptest};
use voices::{Player, has_envelope};

use crate::support::random::{random_patch, with_random_nodes};
use crate::support::*;

const BLOCKS: usize = 40;

/// Controller moves, each with its second, and the values that they give each knob in each block.
#[derive(Default)]
struct KnobMoves {
    cues: Vec<(f64, Cue)>,
    knobs: Vec<(PortRef, Vec<Signal>)>,
}

/// A spectrum that is fed back is cut off at a size of the compiler's choosing.
fn cut_loops_of_spectra(patch: &mut Patch) {
    let shapes_spectra = |name: &String| {
        let ports = REGISTRY.ports(patch, &patch.nodes[name]);
        [ports.inputs, ports.outputs]
            .iter()
            .all(|ports| ports.iter().any(|port| port.port_type == PortType::Spectrum))
    };
    let is_fed_back = |cable: &Cable| {
        shapes_spectra(&cable.from.node) && shapes_spectra(&cable.to.node) && cable.from.node >= cable.to.node
    };
    patch.cables = patch.cables.iter().filter(|cable| !is_fed_back(cable)).cloned().collect();
}

/// A DriftEngine's array is as long as its readers ask, which the interpreter does not work out.
fn cut_arrays_of_no_set_length(patch: &mut Patch) {
    let takes_any_length = |end: &PortRef| {
        let inputs = REGISTRY.kind(&patch.nodes[&end.node].kind).unwrap().inputs();
        inputs
            .iter()
            .any(|port| port.name == end.port && port.knob.is_array && port.knob.array_len_from.is_none())
    };
    let is_cut =
        |cable: &Cable| patch.nodes[&cable.from.node].kind == "DriftEngine" && takes_any_length(&cable.to);
    patch.cables = patch.cables.iter().filter(|cable| !is_cut(cable)).cloned().collect();
}

fn compare(mut patch: Patch, turns: &KnobMoves) -> Result<(), TestCaseError> {
    cut_loops_of_spectra(&mut patch);
    cut_arrays_of_no_set_length(&mut patch);
    // A `Granulator` in voices within voices may not fit.
    let refusal = Compiler::new(&REGISTRY).compile(&patch).err();
    prop_assume!(!refusal.is_some_and(|errors| errors.to_string().contains("memory_mib")));
    // The third can take the place of the first.
    let notes = note_events(&[
        note(220.0, 0.001, 0.017),
        Note { velocity: 0.4, ..note(330.0, 0.012, 0.04) },
        note(275.0, 0.0265, 0.045),
    ]);
    let shared = Shared { file: &patch, frame: 0.into(), turned: &turns.knobs, is_flooded: false.into() };
    let mut player =
        Player::new(Scope { shared: &shared, patch: &patch, seed: None, voicing: Default::default() });
    let mut wanted = Vec::new();
    for start in (0..BLOCKS).map(|block| block * BLOCK_FRAMES) {
        let offset =
            |seconds: f64| frames(seconds).checked_sub(start).filter(|&offset| offset < BLOCK_FRAMES);
        let events = notes.iter().filter_map(|&(seconds, event)| Some(event.at(offset(seconds)?)));
        shared.frame.set(start);
        let outputs = player.block(&[Data::Trigger(events.collect(), Vec::new())]);
        let [left, right] = [0, 1].map(|side| match &outputs[side] {
            Data::Samples(samples, _) if samples.iter().all(|sample| sample.is_finite()) => **samples,
            _ => [0.0; BLOCK_FRAMES],
        });
        wanted.extend(left.into_iter().zip(right).map(Frame::from));
    }
    prop_assume!(!shared.is_flooded.get());
    let notes = notes.into_iter().map(|(seconds, event)| (seconds, Cue::Note(event)));
    let cues: Vec<_> = notes.chain(turns.cues.iter().copied()).collect();
    let found = Rig::at_rate(&patch, &[], &cues, RATE).frames(BLOCKS * BLOCK_FRAMES);
    // The interpreter's own sums keep their denormals.
    let difference = found
        .iter()
        .zip(wanted)
        .enumerate()
        .find(|(_, (found, wanted))| (0..2).any(|side| (found[side] - wanted[side]).abs() > 1e-30));
    prop_assert!(difference.is_none(), "{difference:?}\n{}", patch.to_ron(&REGISTRY));
    Ok(())
}

/// A random patch with sounits `depth` deep. Each level may have voices.
pub fn nested_patch(rng: &mut Rng, depth: u8, is_sounit: bool) -> Patch {
    let mut outer = patch("keys = NoteIn");
    outer.voices = rng.bool().then_some(if depth == 0 && !is_sounit { 20 } else { 3 });
    let (has_voices, gets_envelope) = (outer.voices.is_some(), rng.bool());
    // Notes enter voices only by `notes`, and a fading voice gives only Signals and Controls.
    let types = |count| if has_voices { &PortType::NAMES[..count] } else { PortType::NAMES };
    let ends = [("Inlet", types(3)), ("Outlet", types(if gets_envelope { 4 } else { 2 }))];
    for (kind, types) in ends.into_iter().filter(|_| is_sounit) {
        for carried in types {
            outer.nodes.extend(patch(&format!(r#"{carried}{kind} = {kind} "type": "{carried}""#)).nodes);
        }
    }
    let mut fixed = String::new();
    if outer.nodes.contains_key("SpectrumOutlet") {
        // Random cables seldom take a Spectrum out of a sounit and on to be heard.
        fixed += r#"unison = HarmonicGenerator "num_harmonics": 3; unison.spectrum -> SpectrumOutlet.in;"#;
    }
    if depth > 0 {
        let mut inner = nested_patch(rng, depth - 1, true);
        let gives_spectrum = inner.nodes.contains_key("SpectrumOutlet");
        outer.sounits = std::mem::take(&mut inner.sounits);
        outer.sounits.insert(format!("level{depth}"), inner);
        for copy in 0..rng.u8(1..3) {
            outer.nodes.extend(patch(&format!(r#"s{copy} = Sounit "patch": "level{depth}""#)).nodes);
            fixed += &format!(
                "keys.notes -> s{copy}.notes; s{copy}.left -> out.left; s{copy}.right -> out.right;"
            );
            if gives_spectrum {
                fixed += &format!(
                    "ear{copy} = SpectrumToSignal; s{copy}.SpectrumOutlet -> ear{copy}.spectrum_in;"
                );
                fixed += &format!("ear{copy}.signal_out -> out.left;");
            }
        }
    }
    let nodes = rng.usize(1..5);
    let mut outer = with_random_nodes(rng, outer, nodes);
    let cables: Vec<_> = outer.cables.iter().collect();
    let is_allowed = |cable: &&Cable| match sounit(&outer, &outer.nodes[&cable.to.node]) {
        // The engine sees through a sounit without voices, and so finds fewer loops.
        Some(inner) => {
            cable.to.port != "notes"
                && (inner.voices.is_some() || !leads(&cables, &cable.to.node, &cable.from.node))
        }
        None => cable.to.node != "keys" && !cable.to.node.ends_with("Inlet"),
    };
    outer.cables = outer.cables.iter().filter(is_allowed).cloned().collect();
    if gets_envelope || has_envelope(&outer, &outer) {
        // It keeps the voice from falling silent.
        fixed += "envelope = Adsr; keys.notes -> envelope.gate; envelope.out -> out.left | weight: 0.1";
    }
    let fixed = patch(&fixed);
    outer.nodes.extend(fixed.nodes);
    outer.cables.extend(fixed.cables);
    cut_loops_of_spectra(&mut outer);
    outer
}

/// Maps some knobs, and moves them now and then between their value and its half. At 0 one could mute a branch.
fn turn_knobs(rng: &mut Rng, patch: &mut Patch) -> KnobMoves {
    const GLIDE_BLOCKS: usize = 12;
    let mut turns = KnobMoves::default();
    for (name, node) in &patch.nodes {
        for port in REGISTRY.kind(&node.kind).unwrap().inputs() {
            let value = node.set.get(&*port.name).and_then(Value::as_number).unwrap_or(port.knob.default);
            if value <= 0.0
                || value / 2.0 < port.knob.range.0
                || port.knob.taper == Taper::Whole
                || rng.bool()
            {
                continue;
            }
            let source = ControllerId::Nrpn(patch.mappings.len() as u16);
            let mut mapping = Mapping::new(source, PortRef::new(name, &*port.name));
            (mapping.range, mapping.curve, mapping.takeover) =
                (Some((value / 2.0, value)), Some(Curve::Linear), false);
            let at = |(from, to, start): (f32, f32, Option<usize>), block: usize| {
                let done = start.map_or(1.0, |start| ((block - start) as f32 / GLIDE_BLOCKS as f32).min(1.0));
                from * (1.0 - done) + to * done
            };
            let mut glide = (value, value, None);
            let blocks = (0..BLOCKS).map(|block| {
                if rng.u8(..12) == 0 {
                    let (dial, position) = (Dial::Controller { channel: Some(0), source }, rng.f32());
                    turns
                        .cues
                        .push(((block * BLOCK_FRAMES) as f64 / f64::from(RATE), Cue::Move(dial, position)));
                    glide =
                        (at(glide, block), value / 2.0 * (1.0 - position) + value * position, Some(block));
                }
                let (after, step) =
                    (at(glide, block + 1), (at(glide, block + 1) - at(glide, block)) / BLOCK_FRAMES as f32);
                std::array::from_fn(|frame| after - step * (BLOCK_FRAMES - 1 - frame) as f32)
            });
            let blocks = blocks.collect();
            turns.knobs.push((mapping.to.clone(), blocks));
            patch.mappings.push(mapping);
        }
    }
    turns
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn random_graphs_give_the_same_samples_as_the_interpreter(seed: u64, nodes in 1..24usize) {
        compare(random_patch(&mut Rng::with_seed(seed), nodes), &KnobMoves::default())?;
    }

    /// So are enough of one kind to fill lanes. Neither side's mix is large enough to be added in groups.
    #[test]
    fn so_do_uneven_strips_of_filters(seed: u64, count in 1..50usize) {
        let mut rng = Rng::with_seed(seed);
        let sides = [(0..count.min(26), "left"), (26..count, "right")];
        let mut patch = patch(&sides.map(|(numbers, side)| crate::lanes::strips(&mut rng, numbers, side)).concat());
        (0..rng.u8(..6)).for_each(|_| _ = random::add_cable(&mut rng, &mut patch));
        compare(patch, &KnobMoves::default())?;
    }

    /// Spectra are rare in a graph of all kinds.
    #[test]
    fn so_do_graphs_of_spectra(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let mut patch = patch(r#"a = HarmonicGenerator "num_harmonics": 9; b = HarmonicGenerator "dna_select": 1
            c = HarmonicGenerator "pitch": 147, "num_harmonics": 20; drift = DriftEngine; d = RolloffProcessor
            e = RolloffProcessor; f = SpectrumToSignal; g = SpectrumToSignal "normalize": 0.5; out = Output
            f.signal_out -> out.left; g.signal_out -> out.right; a.spectrum -> f.spectrum_in; e.spectrum_out -> g.spectrum_in"#);
        for _ in 0..40 {
            random::add_cable(&mut rng, &mut patch);
        }
        compare(patch, &KnobMoves::default())?;
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn so_do_voices_and_sounits_within_each_other(seed: u64, depth in 0..3u8) {
        compare(nested_patch(&mut Rng::with_seed(seed), depth, false), &KnobMoves::default())?;
    }

    #[test]
    fn so_do_graphs_whose_knobs_are_turned(seed: u64, nodes in 1..16usize) {
        let mut rng = Rng::with_seed(seed);
        let mut patch = if rng.bool() { random_patch(&mut rng, nodes) } else { nested_patch(&mut rng, 0, false) };
        let turns = turn_knobs(&mut rng, &mut patch);
        compare(patch, &turns)?;
    }
}

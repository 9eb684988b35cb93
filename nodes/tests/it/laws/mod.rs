//! The laws that every registered node keeps. The first, that rendering never allocates or frees, is checked
//! by the rig on every render here and elsewhere.

mod rates;
mod tight;

use std::cell::LazyCell;

use graph_compiler::node::{Kind, Port};
use graph_compiler::*;

use crate::support::bench::{bench, dial_moves, modes, with};
use crate::support::random::{other_values, running_kinds};
use crate::support::*;

const SECONDS: f64 = 0.6;

/// Settings under which a slow node shows, within the time of a test, what its other inputs do.
fn hurried(kind: &Kind) -> Vec<Patch> {
    const SEARCH: &str = r#""interval": 0.01, "hop_time": 0.02, "freq": 1500, "range": 4"#;
    let settings: &[&str] = match kind.name {
        "PitchController" => &[
            r#""gravity": 0"#,
            r#""gravity": 0, "novelty_bias": 0.05"#,
            r#""gravity": 0.05, "novelty_bias": 5"#,
        ],
        "Population" => &[
            r#""count": 40, "density": 1, "legato": 0"#,
            r#""count": 3, "gravity": 0, "novelty_bias": 5"#,
            r#""spawn": "Consonance", "brain": "Seq", "lifecycle": "Decay""#,
            r#""brain": "Drone""#,
            r#""brain": "Seq", "duration": 0.1, "metabolism": 0, "heredity": 1"#,
        ],
        "Metabolism" => &[r#""metabolism": 10"#],
        "PointsFile" => {
            &[concat!(r#""file": ""#, env!("CARGO_MANIFEST_DIR"), r#"/tests/it/support/example.csv""#)]
        }
        "Conductor" => {
            &[r#""script": "create(sine.brain(\"drone\").metabolism(0.3), 9).freq(1000); wait(1)""#]
        }
        // The bench gives these a file.
        "Sampler" | "Convolver" => &[""],
        _ => &[],
    };
    let hurry = |settings: &&str| {
        let mut hurried = bench(kind);
        let own = if ["PitchController", "Population"].contains(&kind.name) {
            format!("{SEARCH}, ")
        } else {
            String::new()
        };
        hurried.nodes["it"] = Patch::parse(&format!(
            r#"(format: 1, nodes: {{"it": (kind: "{}", set: {{{own}{settings}}})}})"#,
            kind.name
        ))
        .unwrap()
        .nodes["it"]
            .clone();
        hurried.nodes["partials"].set.insert("pitch".into(), 500.0.into());
        hurried.cables.retain(|cable| cable.to.port != "restart");
        hurried
    };
    settings.iter().map(hurry).collect()
}

fn rig(patch: &Patch, sample_rate_hz: u32) -> Rig {
    let outputs = REGISTRY.kind(&patch.nodes["it"].kind).unwrap().outputs();
    let mut probes: Vec<_> = outputs.iter().map(|port| format!("it.{}", port.name)).collect();
    probes.extend(patch.nodes.contains_key("reader").then(|| "reader.spectrum".into()));
    let notes = [
        note(220.0, 0.01, 0.14),
        Note { velocity: 0.5, ..note(330.0, 0.12, 0.16) },
        note(440.0, 0.21, 0.22),
        note(275.0, 0.25, 0.26),
        note(550.0, 0.28, 0.47),
    ];
    let notes = note_events(&notes).into_iter().map(|(seconds, event)| (seconds, Cue::Note(event)));
    let cues: Vec<_> = notes.chain(dial_moves()).collect();
    Rig::at_rate(patch, &probes.iter().map(String::as_str).collect::<Vec<_>>(), &cues, sample_rate_hz)
}

fn outputs(patch: &Patch) -> Vec<Trace> {
    let mut rig = rig(patch, RATE);
    rig.left(SECONDS);
    assert_eq!(rig.controller.faulty_nodes().collect::<Vec<_>>(), [""; 0], "{}", patch.to_ron(&REGISTRY));
    // Ids only tell notes apart.
    rig.host.traces.iter_mut().flat_map(|trace| &mut trace.events).for_each(|(_, event)| event.id = 0);
    rig.host.traces
}

fn unpatched(patch: &Patch, input: &str) -> Patch {
    let mut changed = patch.clone();
    changed.cables.retain(|cable| cable.to != PortRef::new("it", input));
    changed
}

fn knobs(kind: &Kind) -> impl Iterator<Item = &'static Port> + Clone {
    kind.inputs().iter().filter(|input| input.port_type == PortType::Control)
}

fn other_positions(input: &Port) -> Vec<Value> {
    let ((min, max), default) = (input.knob.range, input.knob.default);
    let positions = match input.knob.choices.len() {
        0 => vec![default * 0.3 + 0.25, default * 3.0, min, max],
        choices => (0..choices).map(|index| index as f32).collect(),
    };
    positions
        .into_iter()
        .map(|value| value.clamp(min, max))
        .filter(|&value| value != default)
        .map(Value::from)
        .collect()
}

/// The bench with each knob in each other position.
fn turned(kind: &Kind) -> impl Iterator<Item = Patch> {
    let base = bench(kind);
    let settings =
        knobs(kind).flat_map(|input| other_positions(input).into_iter().map(move |value| (input, value)));
    settings.map(move |(input, value)| with(&base, &input.name, &value))
}

#[test]
#[should_panic(expected = "allocated or freed")]
fn the_rig_notices_an_allocation() {
    without_allocating(|| drop(std::hint::black_box(Box::new(1))));
}

#[test]
fn output_is_finite_and_within_any_declared_range_at_the_extremes_of_every_input() {
    let outputs = |patch: &Patch| {
        let (traces, kind) = (outputs(patch), REGISTRY.kind(&patch.nodes["it"].kind).unwrap());
        for (trace, output) in traces.iter().zip(kind.outputs()) {
            let Some((min, max)) = output.knob.declared_range() else { continue };
            let stray = trace.samples.iter().find(|sample| !(min - 1e-3..=max + 1e-3).contains(sample));
            assert_eq!(stray, None, "{} of {}", output.name, patch.to_ron(&REGISTRY));
        }
        let events = traces.into_iter().flat_map(|trace| trace.events);
        let stray = events.map(|(_, event)| event.velocity).find(|velocity| !(0.0..=1.0).contains(velocity));
        assert_eq!(stray, None, "{}", patch.to_ron(&REGISTRY));
    };
    let mut rng = fastrand::Rng::with_seed(2);
    for kind in running_kinds() {
        for mode in modes(kind) {
            let extremes = |input: &Port| [input.knob.range.0, input.knob.range.1].map(Value::from);
            for input in knobs(kind) {
                extremes(input).iter().for_each(|value| outputs(&with(&mode, &input.name, value)));
            }
            for _ in 0..4 {
                outputs(&knobs(kind).fold(mode.clone(), |all, input| {
                    with(&all, &input.name, &extremes(input)[rng.usize(..2)])
                }));
            }
            // Each knob also jumps between its extremes at every frame.
            let mut shaken = mode.clone();
            shaken.nodes.insert("shake".into(), PatchNode::new("Noise"));
            let cables = knobs(kind)
                .map(|input| Cable::new(PortRef::new("shake", "out"), PortRef::new("it", &*input.name)));
            shaken.cables.extend(cables.map(|cable| cable.with(Function::Add, 1e7)));
            outputs(&shaken);
        }
    }
}

#[test]
fn every_node_recovers_after_a_nan_on_any_input() {
    for kind in running_kinds() {
        for input in kind.inputs().iter().filter(|input| input.port_type.is_numeric()) {
            // Infinity less infinity.
            let mut poisoned = bench(kind);
            poisoned.nodes.extend(patch(r#"burst = Burst "value": 3e38"#).nodes);
            let cable = Cable::new(PortRef::new("burst", "out"), PortRef::new("it", &*input.name));
            poisoned
                .cables
                .extend([cable.clone().with(Function::Add, 10.0), cable.with(Function::Subtract, 10.0)]);
            let mut harmless = poisoned.clone();
            harmless.nodes["burst"].set.clear();
            let (clean, mut rig) = (outputs(&harmless), rig(&poisoned, RATE));
            rig.left(SECONDS);
            for (trace, clean) in
                rig.host.traces.iter().zip(&clean).filter(|(trace, _)| !trace.samples.is_empty())
            {
                assert!(
                    trace.samples.iter().all(|sample| sample.is_finite()),
                    "{}.{}",
                    kind.name,
                    input.name
                );
                let [level, clean_level] = [trace, clean].map(|trace| rms(&trace.samples[frames(0.4)..]));
                assert!(
                    level >= 0.3 * clean_level,
                    "{}.{} stays at {level}, not {clean_level}",
                    kind.name,
                    input.name
                );
            }
        }
    }
}

#[test]
fn samples_spectra_and_events_do_not_depend_on_the_callback_size() {
    for kind in running_kinds() {
        let mut states = Vec::new();
        // An output that stays empty would agree with itself whatever was wrong.
        for (index, output) in kind.outputs().iter().enumerate() {
            let gives = |state: &Patch| {
                let Trace { samples, spectra, events, .. } = &outputs(state)[index];
                !(samples.is_empty() && events.is_empty() && spectra.iter().all(Vec::is_empty))
            };
            let busy = turned(kind).map(|mut state| {
                state.nodes["slow"].set.insert("division".into(), 16.0.into());
                state
            });
            let found = modes(kind).into_iter().rev().chain(busy).find(gives);
            let state = found.unwrap_or_else(|| panic!("{}.{} never gives anything", kind.name, output.name));
            states.extend((!states.contains(&state)).then_some(state));
        }
        for patch in states.into_iter().map(|state| with_every_output_heard(state, kind)) {
            let render_in = |sizes: &[usize]| {
                let (mut rig, mut sound) = (rig(&patch, RATE), Vec::new());
                for &size in sizes.iter().cycle() {
                    sound.extend(rig.frames(size.min(frames(SECONDS) - sound.len())));
                    if sound.len() == frames(SECONDS) {
                        break;
                    }
                }
                (sound, rig.host.traces, rig.host.active_voices)
            };
            let whole = render_in(&[usize::MAX]);
            assert!(
                [&[1][..], &[64], &[441], &[7, 0, 1000, 65]].iter().all(|sizes| render_in(sizes) == whole),
                "{}",
                kind.name
            );
        }
    }
}

fn with_every_output_heard(mut heard: Patch, kind: &Kind) -> Patch {
    heard.nodes.insert("out".into(), PatchNode::new("Output"));
    for output in kind.outputs() {
        let (port, ear) = (format!("it.{}", output.name), format!("hears_{}", output.name));
        let more = patch(&match output.port_type {
            PortType::Spectrum => format!(
                "{ear} = SpectrumToSignal; {port} -> {ear}.spectrum_in; {ear}.signal_out -> out.right"
            ),
            PortType::Trigger => format!("{ear} = Adsr; {port} -> {ear}.gate; {ear}.out -> out.right"),
            _ => format!("{port} -> out.left"),
        });
        heard.nodes.extend(more.nodes);
        heard.cables.extend(more.cables);
    }
    heard
}

#[test]
fn every_input_and_option_changes_the_output_in_some_state() {
    let mut idle = Vec::new();
    for kind in running_kinds() {
        let base = bench(kind);
        let mut states = hurried(kind);
        states.extend(modes(kind).into_iter().rev());
        states.extend(kind.inputs().iter().map(|input| unpatched(&base, &input.name)));
        states.extend(turned(kind));
        // A curve's mode, or a table, may need a selector and a place on the curve both.
        for state in states.clone() {
            states.extend(
                knobs(kind)
                    .filter(|input| input.knob.range == (0.0, 1.0))
                    .map(|input| with(&state, &input.name, &0.3.into())),
            );
        }
        let states: Vec<_> = states.iter().map(|state| (state, LazyCell::new(|| outputs(state)))).collect();
        let matters = |change: &dyn Fn(&Patch) -> Patch| {
            states.iter().any(|(state, before)| **before != outputs(&change(state)))
        };

        for input in kind.inputs() {
            let mut changes = other_positions(input)
                .into_iter()
                .map(|value| matters(&|state| with(state, &input.name, &value)));
            let is_heard = match input.port_type {
                PortType::Control if input.knob.choices.is_empty() => {
                    changes.any(|matters| matters) || matters(&|state| unpatched(state, &input.name))
                }
                PortType::Control => changes.all(|matters| matters),
                _ => matters(&|state| unpatched(state, &input.name)),
            };
            idle.extend((!is_heard).then(|| format!("{}.{}", kind.name, input.name)));
        }
        for option in kind.options {
            let mut changes = other_values(option)
                .into_iter()
                .map(|value| matters(&|state| with(state, option.name, &value)));
            let is_heard = match option.form {
                node::OptionForm::Choice(_) => changes.all(|matters| matters),
                _ => changes.any(|matters| matters),
            };
            idle.extend((!is_heard).then(|| format!("{}.{}", kind.name, option.name)));
        }
    }
    assert_eq!(idle, [""; 0], "these do nothing");
}

#[test]
fn every_node_survives_a_save_and_load() {
    for kind in running_kinds() {
        for mut patch in modes(kind) {
            for input in knobs(kind) {
                patch = with(&patch, &input.name, &other_positions(input)[0]);
                patch.nodes["it"]
                    .limits
                    .insert(input.name.to_string(), (input.knob.range.0, input.knob.range.1 * 1.5));
            }
            let loaded = Patch::parse(&patch.to_ron(&REGISTRY)).unwrap();
            assert_eq!(loaded, patch.tidied(&REGISTRY));
            assert!(outputs(&loaded) == outputs(&patch), "{}", kind.name);
        }
    }
}

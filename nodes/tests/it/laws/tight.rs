//! A node that promises to run by frame sounds the same in a tight loop as outside one.

use graph_compiler::node::{Kind, Port};
use graph_compiler::*;

use super::{knobs, outputs};
use crate::support::bench::modes;
use crate::support::random::running_kinds;
use crate::support::*;

fn first_number(ports: &[Port]) -> PortRef {
    PortRef::new("it", &*ports.iter().find(|port| port.port_type.is_numeric()).unwrap().name)
}

/// The largest difference that a tight loop of no weight makes to an output, as a share of that output's level.
fn difference(kind: &Kind, patch: &Patch) -> f64 {
    let (mut open, mut looped) = (patch.clone(), patch.clone());
    let mut cable =
        Cable::new(first_number(kind.outputs()), first_number(kind.inputs())).with(Function::Add, 0.0);
    // Some nodes ask whether an input is patched.
    open.cables.push(cable.clone());
    cable.tight = true;
    looped.cables.push(cable);
    let differences = outputs(&open).into_iter().zip(outputs(&looped)).map(|(wanted, found)| {
        assert_eq!(wanted.spectra.len(), found.spectra.len());
        // The frames before a voice starts are not heard.
        let is_live = |frame: &usize| {
            patch.voices.is_none()
                || ![0.01, 0.12, 0.21, 0.25, 0.28]
                    .iter()
                    .any(|&start| (frames(start) / 64 * 64..frames(start)).contains(frame))
        };
        let errors: Vec<_> = (0..wanted.samples.len())
            .filter(is_live)
            .map(|frame| found.samples[frame] - wanted.samples[frame])
            .collect();
        if peak(&errors) == 0.0 { 0.0 } else { rms(&errors) / rms(&wanted.samples) }
    });
    differences.fold(0.0, f64::max)
}

#[test]
fn a_node_that_runs_by_frame_gives_the_same_samples_in_a_tight_loop() {
    let mut strays = Vec::new();
    for kind in running_kinds().into_iter().filter(|kind| kind.runs_by_frame()) {
        for mode in modes(kind) {
            let mut voiced = mode.clone();
            voiced.voices = Some(2);
            // Outside a loop, some knobs are read only once a block, so these move gently.
            let mut moving = mode.clone();
            for input in knobs(kind).filter(|input| input.knob.choices.is_empty()) {
                let cable = Cable::new(PortRef::new("wave", "out"), PortRef::new("it", &*input.name));
                moving.cables.push(cable.with(Function::Octaves, 0.01));
            }
            for (how, patch, most) in
                [("plain", mode, 1e-3), ("voiced", voiced, 1e-3), ("moving", moving, 0.02)]
            {
                let found = difference(kind, &patch);
                // The bench itself moves Binaural's `pan`.
                if found > if kind.name == "Binaural" { 0.02 } else { most } {
                    strays.push(format!("{} {how} {:?}: {found}", kind.name, patch.nodes["it"].set));
                }
            }
        }
    }
    assert!(strays.is_empty(), "{strays:#?}");
}

#[test]
fn the_ordinary_nodes_run_by_frame() {
    let ordinary = "Gain Mixer Pan Constant Math MapRange Formula Oscillator Lfo Noise Filter Equalizer Delay Chorus \
        Ladder Shaper Compressor Slew Switch SoftClip Crusher Limiter EnvelopeFollower SampleHold Adsr Scope Meter";
    for name in ordinary.split_whitespace() {
        assert!(REGISTRY.kind(name).unwrap().runs_by_frame(), "{name}");
    }
}

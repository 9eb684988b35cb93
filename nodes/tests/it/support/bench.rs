//! The patches in which the laws try each node.

use graph_compiler::node::Kind;
use graph_compiler::*;

use super::patch;
use super::random::other_values;
use super::wav::EXAMPLE;

/// The node `it`, with every input that has no knob patched to something lively.
pub fn bench(kind: &Kind) -> Patch {
    let mut sketch = format!(
        r#"it = {}; tone = Oscillator "shape": "Saw", "pitch": 110; other_tone = Oscillator "pitch": 470
        partials = HarmonicGenerator "pitch": 440; notes = NoteIn; slow = Clock "tempo": 260
        wave = Lfo "rate": 3; sloping = RolloffProcessor; partials.spectrum -> sloping.spectrum_in"#,
        kind.name
    );
    let (mut signals, mut triggers) =
        (["tone.out", "other_tone.out"].into_iter().cycle(), ["notes.notes", "slow.out"].into_iter().cycle());
    for (index, input) in kind.inputs().iter().enumerate() {
        let source = match input.port_type {
            // A sawtooth's harmonics depend on the sample rate, and these nodes would measure that.
            PortType::Signal if kind.family == "Conchordal" => Some("other_tone.out"),
            PortType::Signal => signals.next(),
            PortType::Trigger if input.name == "grains" => Some("scattered.out"),
            PortType::Trigger => triggers.next(),
            PortType::Spectrum
                if ["SpectralFrontEnd", "Dissonance", "FieldPitch", "AdditiveVoice", "ModalVoice"]
                    .contains(&kind.name) =>
            {
                Some("sloping.spectrum_out")
            }
            PortType::Spectrum => Some("partials.spectrum"),
            PortType::Control if input.name == "x" => Some("moving.x"),
            PortType::Control if input.name == "y" => Some("moving.y"),
            PortType::Control if input.name == "sensitivity" && input.knob.is_array => {
                Some("moving.sensitivity")
            }
            PortType::Control => {
                ((index == 0 || kind.name == "Binaural") && input.knob.range.0 < 0.0).then_some("wave.out")
            }
        };
        sketch.extend(source.map(|source| format!("\n{source} -> it.{} | function: Add", input.name)));
    }
    sketch.push_str(match kind.name {
        "DorsalStream" | "PitchTracker" => "\nwave.out -> it.in | function: Multiply",
        "Switch" => "\nwave.out -> it.select | function: Add, weight: 3",
        "EasingApplicator" => "\nramp = Lfo \"shape\": \"Saw\", \"rate\": 4.3; ramp.out -> it.progress | function: Add, weight: 0.5",
        "Arpeggiator" => "\nfast = Clock \"tempo\": 470, \"division\": 4; fast.out -> it.clock; below = Transpose \"semitones\": -5; notes.notes -> below.notes; below.out -> it.notes",
        // The notes alone are in tune already.
        "AdaptiveTuning" => {
            "\nthird = Transpose \"semitones\": 4; notes.notes -> third.notes; third.out -> it.notes"
        }
        "Math" => "\nroots = Polynomial; roots.y -> it.b | function: Add",
        "Tempo" => "\nwave.out -> it.bpm | function: Add, weight: 50",
        _ if sketch.contains("scattered.out") => {
            "\nscattered = LowDiscrepancy; notes.notes -> scattered.grains; slow.out -> scattered.grains"
        }
        // The points stop now and then.
        _ if sketch.contains("moving.x") => "\nmoving = Polynomial; pause = Lfo \"shape\": \"Square\", \"rate\": 1.7; pause.out -> moving.speed | function: Multiply, weight: 4",
        _ => "",
    });
    // DriftEngine's array is as long as its readers want, so it needs a reader.
    let arrays = kind.outputs().iter().filter(|output| output.knob.is_array && kind.name == "DriftEngine");
    sketch.extend(
        arrays.map(|output| format!("\nreader = HarmonicGenerator; it.{} -> reader.drift", output.name)),
    );
    let mut bench = patch(&sketch);
    // At its default, the cable would replace the node's own partials, and hide them from the laws.
    if kind.inputs().iter().any(|input| input.name == "spectrum_mix") {
        bench.nodes["it"].set.insert("spectrum_mix".into(), 0.5.into());
    }
    if ["Sampler", "Convolver"].contains(&kind.name) {
        bench.nodes["it"].set.insert("file".into(), EXAMPLE.as_str().into());
    }
    bench
}

/// The bench, and the bench with each option at each other value.
pub fn modes(kind: &Kind) -> Vec<Patch> {
    let base = bench(kind);
    let options = kind
        .options
        .iter()
        .flat_map(|option| other_values(option).into_iter().map(|value| with(&base, option.name, &value)));
    options.chain([base.clone()]).collect()
}

pub fn with(patch: &Patch, name: &str, value: &Value) -> Patch {
    let mut changed = patch.clone();
    changed.nodes["it"].set.insert(name.into(), value.clone());
    changed
}

/// Each sort of dial, moved every 50 ms.
pub fn dial_moves() -> impl Iterator<Item = (f64, Cue)> {
    (0..11u8).flat_map(|step| {
        let (channel, position) = (Some(2), f32::from(step % 5 + 1) / 5.0);
        let moves = [
            (Dial::Controller { channel, source: ControllerId::Cc(1) }, position),
            (Dial::Bend { channel }, -position),
            (Dial::osc(9000, false, "/reedbed", 0), position),
            (Dial::Running, f32::from(step < 10)),
            (Dial::Tempo, 50.0),
            (Dial::Pulse, f32::from(step)),
        ];
        moves.map(|(dial, value)| (0.05 * f64::from(step + 1), Cue::Move(dial, value)))
    })
}

//! Notes in, sound through, and notes out.

use clack_extensions::latency::PluginLatency;
use clack_host::events::event_types::NoteExpressionType::*;

use crate::host::Message::*;
use crate::host::*;
use crate::support::*;

/// It is at 1 while any note is held.
const GATE: &str = r#"(format: 1,
    nodes: {"keys": (kind: "NoteIn"), "out": (kind: "Output"),
        "gate": (kind: "Adsr", set: {"attack": 0, "decay": 0, "sustain": 1, "release": 0})},
    cables: [(from: "keys.notes", to: "gate.gate"), (from: "gate.out", to: "out.left")])"#;

#[test]
fn the_same_notes_give_the_commands_samples_at_any_block_size() {
    sandboxed(|| {
        let mut first = Plugin::new(INSTRUMENT);
        assert_eq!(first.extension::<PluginLatency>().get(&first.0.plugin_handle()) as usize, LATENCY);
        assert_same(
            &first.render(30_000, &[512], &phrase()),
            &rendered(&["ba-ba"], 30_000, &phrase()),
            "at first",
        );
        for name in ["ba-ba", "polysynth", "kit", "rhodes", "ecosystem", "recorded-bell"] {
            let wanted = rendered(&[name], 30_000, &phrase());
            for sizes in [&[1][..], &[37], &[4096], &[0, 64, 500, 0, 3, 4096, 63]] {
                let mut plugin = Plugin::with_patch(INSTRUMENT, &built_in(name));
                assert_same(
                    &plugin.render(30_000, sizes, &phrase()),
                    &wanted,
                    &format!("{name} by {sizes:?}"),
                );
            }
        }
    });
}

#[test]
fn a_note_starts_on_its_frame_at_its_pitch_at_any_rate() {
    sandboxed(|| {
        let patch = r#"(format: 1, voices: 2,
            nodes: {"keys": (kind: "NoteIn"), "sine": (kind: "Oscillator"), "out": (kind: "Output")},
            cables: [(from: "keys.pitch", to: "sine.pitch"), (from: "sine.out", to: "out.left")])"#;
        let mut plugin = Plugin::with_patch(INSTRUMENT, patch);
        for rate in [8_000.0, 22_050.0, 44_100.0, 96_000.4, 384_000.0] {
            let mut stream = plugin.start(rate);
            let sound = stream.run(1001 + LATENCY + rate as usize, &[333], &[(1001, On([0, 69, 7], 1.0))]);
            let left: Vec<_> = sound.into_iter().step_by(2).collect();
            // A sine's first sample is 0.
            assert_eq!(left.iter().position(|&sample| sample != 0.0), Some(1001 + LATENCY + 1), "{rate}");
            let cycles = left.windows(2).filter(|pair| pair[0] <= 0.0 && pair[1] > 0.0).count();
            assert!((440..=441).contains(&cycles), "{cycles} at {rate}");
            plugin.stop(stream);
        }
    });
}

#[test]
fn expressions_and_mpe_reach_only_their_own_note() {
    sandboxed(|| {
        let heard = |outputs: [(&str, f32); 2], messages: &[Message]| {
            let events: Vec<_> =
                messages.iter().enumerate().map(|(index, &message)| (100 * index, message)).collect();
            let sound = Plugin::with_patch(INSTRUMENT, &meter(r#"kind: "NoteIn""#, outputs)).render(
                9600,
                &[37],
                &events,
            );
            *sound.last_chunk::<2>().unwrap()
        };
        let (pitch, touch) = ([("pitch", 0.001), ("velocity", 1.0)], [("pressure", 1.0), ("timbre", 1.0)]);
        let (note, by_id, other) = ([3, 69, 11], [-1, -1, 11], [-1, -1, 12]);
        assert_eq!(heard(pitch, &[On(note, 0.3333)])[1], 0.3333, "finer than MIDI's");
        let tuned = [
            On(note, 0.5),
            Express(by_id, Tuning, 12.0),
            Express(other, Tuning, 1.0),
            Express(note, Volume, 0.5),
        ];
        let [khz, velocity] = heard(pitch, &tuned);
        assert_near(khz, 0.88, 1e-4);
        assert_near(velocity, 0.25, 1e-4);
        let touched = [On(note, 0.5), Express([3, 69, -1], Pressure, 0.7), Express([-1; 3], Brightness, 0.2)];
        let nonsense = [
            Express(note, Pressure, f64::NAN),
            Express(note, Brightness, 1e20),
            Express([900, 30_000, 5], Pressure, 0.1),
            On([16, 128, 1], 1.0),
        ];
        let [pressure, timbre] = heard(touch, &[&touched[..], &nonsense].concat());
        assert_near(pressure, 0.7, 1e-4);
        assert_near(timbre, 0.2, 1e-4);
        // A zone, whose members bend by 48 semitones.
        let mpe =
            [[0xb0, 101, 0], [0xb0, 100, 6], [0xb0, 6, 15], [0x92, 69, 99], [0xe2, 0, 48], [0xe3, 0, 0]];
        assert_near(heard(pitch, &mpe.map(Midi))[0], 0.22, 1e-4);
        let gate = |off| {
            Plugin::with_patch(INSTRUMENT, GATE).render(999, &[37], &[(0, On(note, 1.0)), (200, Off(off))])
                [1990]
        };
        assert_eq!([other, by_id, note, [3, 69, 12], [3, 69, -1]].map(gate), [1.0, 0.0, 0.0, 1.0, 0.0]);
    });
}

#[test]
fn any_midi_and_a_flood_of_it_leave_no_note_stuck() {
    sandboxed(|| {
        let mut plugin = Plugin::with_patch(INSTRUMENT, GATE);
        let mut seed = 1u32;
        let mut byte = move || {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (seed >> 24) as u8
        };
        let noise = (0..60_000).map(|index| (index / 4, Midi([byte(), byte() & 127, byte() & 127])));
        let reset =
            (0..16).flat_map(|channel| [121, 123].map(|number| (16_000, Midi([0xb0 | channel, number, 0]))));
        let flood = (0..20_000).map(|index| (20_000, On([index % 16, index / 16 % 128, -1], 1.0)));
        let events: Vec<_> = noise.chain(reset).chain(flood).chain([(20_001, Off([-1; 3]))]).collect();
        let sound = plugin.render(40_000, &[512], &events);
        assert_eq!((peak(&sound[..30_000]), sound[2 * 19_900], peak(&sound[78_000..])), (1.0, 0.0, 0.0));
    });
}

#[test]
fn a_reset_ends_notes_and_tails() {
    sandboxed(|| {
        let mut plugin = Plugin::with_patch(INSTRUMENT, &built_in("rhodes"));
        let mut stream = plugin.start(48_000.0);
        assert!(
            peak(&stream.run(10_000, &[100], &[(0, Midi([0xb0, 64, 127])), (0, On([0, 60, -1], 1.0))]))
                > 0.05
        );
        stream.processor.reset();
        assert_eq!(peak(&stream.run(10_000, &[100], &[])), 0.0);
        assert!(peak(&stream.run(10_000, &[100], &[(20_000, On([0, 60, -1], 1.0))])) > 0.05);
    });
}

#[test]
fn the_effect_passes_its_input_and_ducks_its_echoes_under_the_side_chain() {
    sandboxed(|| {
        // A burst, whose first echo comes three quarters of a beat later, and a side chain that is loud throughout.
        let input = |frame: usize| {
            let tone = (frame as f32 * 0.1).sin();
            let burst = if frame < 2000 { 0.5 * tone } else { 0.0 };
            [burst, -burst, tone, tone]
        };
        let mut plugin = Plugin::new(EFFECT);
        let mut echo = |under| {
            plugin.set("Under", under);
            let mut stream = plugin.start(48_000.0);
            stream.input = input;
            let sound = stream.run(24_000, &[37], &[]).split_off(2 * LATENCY);
            plugin.stop(stream);
            let dry: Vec<_> = (0..17_900).flat_map(|frame| [input(frame)[0], input(frame)[1]]).collect();
            assert_same(&sound[..dry.len()], &dry, under);
            peak(&sound[2 * 18_000..2 * 20_000])
        };
        // 36 dB over the threshold, at a ratio of 2.
        assert_near(20.0 * (echo("Side chain") / echo("Input")).log10(), -18.0, 1.0);
        assert_eq!(
            peak(&Plugin::with_patch(EFFECT, &built_in("phaser")).render(48_000, &[512], &[])),
            0.0,
            "no riff"
        );
    });
}

#[test]
fn both_give_out_the_notes_of_midi_out_as_late_as_the_sound() {
    sandboxed(|| {
        let patch = r#"(format: 1, nodes: {"keys": (kind: "NoteIn"), "send": (kind: "MidiOut")},
            cables: [(from: "keys.notes", to: "send.notes")])"#;
        for (id, size) in [(INSTRUMENT, 1), (EFFECT, 4096)] {
            let mut plugin = Plugin::with_patch(id, patch);
            let mut stream = plugin.start(48_000.0);
            let events = [
                (100, On([2, 60, 1], 1.0)),
                (900, Midi([0xe2, 127, 127])),
                (5000, Off([2, 60, 1])),
                (6000, On([2, 62, 2], 1.0)),
            ];
            stream.run(7000, &[size], &events);
            stream.processor.reset();
            stream.run(200, &[size], &[]);
            let notes: Vec<_> =
                stream.sent.iter().filter(|(_, message)| !matches!(message, Midi(_))).collect();
            let [.., (_, Off([channel, 62, _]))] = notes[..] else { panic!("{notes:?}") };
            let (first, second) = (
                [notes[0].1].map(|on| if let On(note, _) = on { note } else { panic!() })[0],
                [*channel, 62, -1],
            );
            assert_eq!(
                (first[1], &notes[..3]),
                (60, &[&(164, On(first, 1.0)), &(5064, Off(first)), &(6064, On(second, 1.0))][..])
            );
            assert!(
                stream.sent.iter().any(|sent| matches!(sent, (964, Midi([0xe0..0xf0, ..])))),
                "{:?}",
                stream.sent
            );
        }
        let mut agents = Plugin::with_patch(
            INSTRUMENT,
            &built_in("ecosystem")
                .replace("nodes: {", r#"nodes: {"send": (kind: "MidiOut"),"#)
                .replace("cables: [", r#"cables: [(from: "population.notes", to: "send.notes"),"#),
        );
        let mut stream = agents.start(48_000.0);
        stream.run(5 * 48_000, &[512], &[]);
        assert!(stream.sent.iter().filter(|(_, message)| matches!(message, On([1..16, ..], _))).count() >= 3);
    });
}

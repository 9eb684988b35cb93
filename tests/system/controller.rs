//! MIDI ports on JACK, and devices that come and go.

use midir::os::unix::VirtualOutput;
use midir::{MidiOutput, MidiOutputConnection};

use crate::jack::Jack;
use crate::support::*;
use crate::window::Window;
use crate::{Running, take_turn};

const SINE: &str = r#"Patch(format: 1, voices: 4, nodes: {"note": (kind: "NoteIn", at: (0, 0)), "tone": (kind: "Oscillator", at: (300, 0)),
    "amp": (kind: "Gain", at: (600, 0), set: {"gain": 0.5}, limits: {"gain": (0, 1)}), "out": (kind: "Output", at: (850, 0))},
    cables: [(from: "note.pitch", to: "tone.pitch"), (from: "tone.out", to: "amp.in"), (from: "amp.out", to: "out.left")])"#;

/// A keyboard, once Reedbed has connected to it.
fn plug_in(jack: &Jack) -> MidiOutputConnection {
    jack.serve_this_process();
    let keyboard = MidiOutput::new("keys").unwrap().create_virtual("out").unwrap();
    wait_until("it is listened to", || jack.listing(&["-c", "keys:out"]).contains("Reedbed"));
    keyboard
}

/// The levels at 440 and 880 Hz at the end of a second, in percent.
fn levels(jack: &Jack, sandbox: &Sandbox, output: &str) -> [f64; 2] {
    let heard = jack.record(sandbox, output, 1);
    [440.0, 880.0].map(|hz| (amplitude_at(between(&heard, 0.7, 0.95), hz) * 100.0).round())
}

#[test]
fn notes_and_a_learnt_controller_change_the_sound_of_the_window_and_then_of_play() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    sandbox.write("a.ron", SINE);
    let mut window = Window::open(jack.point(&mut sandbox.command("a.ron")));
    let (output, mut keyboard) = (jack.output_of(&window.reedbed), plug_in(&jack));
    keyboard.send(&[0x90, 69, 100]).unwrap();
    assert_eq!(levels(&jack, &sandbox, &output), [50.0, 0.0]);

    let mut harness = window.harness(&graph_compiler::Patch::parse(SINE).unwrap(), &sandbox);
    harness.right_click("amp.gain");
    harness.click("Learn a MIDI control");
    assert_eq!(levels(&jack, &sandbox, &output), [50.0, 0.0]);
    keyboard.send(&[0xb0, 7, 10]).unwrap();
    assert_eq!(levels(&jack, &sandbox, &output), [50.0, 0.0]);
    keyboard.send(&[0xb0, 7, 11]).unwrap();
    assert_eq!(levels(&jack, &sandbox, &output), [50.0, 0.0], "the knob has not reached the value yet");
    keyboard.send(&[0xb0, 7, 127]).unwrap();
    assert_eq!(levels(&jack, &sandbox, &output), [100.0, 0.0]);
    window.press("ctrl+m");
    window.picture("mappings");
    window.press("ctrl+s");
    wait_until("it is saved", || sandbox.read("a.ron").contains("cc: 7"));
    window.press("ctrl+q");
    assert_eq!(window.reedbed.exit_code(), Some(0));
    drop(keyboard);

    let player =
        Running::start(jack.point(&mut sandbox.command("play a.ron --note A0:0:0.01:0 --seconds 600")));
    let (output, mut keyboard) = (jack.output_of(&player), plug_in(&jack));
    [[0x90, 81, 100], [0xb0, 7, 127], [0xb0, 7, 0], [0xb0, 7, 127]]
        .iter()
        .for_each(|bytes| keyboard.send(bytes).unwrap());
    assert_eq!(levels(&jack, &sandbox, &output), [0.0, 100.0]);
    keyboard.send(&[0xb0, 7, 0]).unwrap();
    assert_eq!(levels(&jack, &sandbox, &output), [0.0, 0.0]);
}

#[test]
fn an_unplugged_controller_releases_its_notes_and_reconnects_by_name() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    sandbox.write("a.ron", SINE);
    let player =
        Running::start(jack.point(&mut sandbox.command("play a.ron --note A0:0:0.01:0 --seconds 600")));
    let output = jack.output_of(&player);
    for (key, wanted) in [(69, [50.0, 0.0]), (81, [0.0, 50.0])] {
        let mut keyboard = plug_in(&jack);
        [[0xb0, 64, 127], [0x90, key, 100]].iter().for_each(|bytes| keyboard.send(bytes).unwrap());
        assert_eq!(levels(&jack, &sandbox, &output), wanted);
        drop(keyboard);
        wait_until("it falls silent", || levels(&jack, &sandbox, &output) == [0.0; 2]);
    }
}

#[test]
fn midi_out_plays_another_instrument_between_the_keys() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    sandbox.write("a.ron", SINE);
    sandbox.write(
        "send.ron",
        r#"Patch(format: 1, nodes: {"note": (kind: "NoteIn"), "send": (kind: "MidiOut")}, cables: [(from: "note.notes", to: "send.notes")])"#,
    );
    let sender = Running::start(jack.point(&mut sandbox.command("play send.ron --note 451Hz:3:60")));
    jack.output_of(&sender);
    jack.port("Reedbed MidiOut:out");
    let receiver = Running::start(jack.point(&mut sandbox.command("play a.ron --midi-port MidiOut")));
    let output = jack.output_of(&receiver);
    wait_until("the note arrives", || peak(&jack.record(&sandbox, &output, 1)) > 0.1);
    assert_eq!(strongest_hz(&jack.record(&sandbox, &output, 1), 430..470), 451);
}

#[test]
fn without_its_server_the_window_saves_and_quits_and_comes_back_at_another_rate() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    sandbox.write("a.ron", SINE);
    let mut window = Window::open(jack.point(&mut sandbox.command("a.ron --host jack")));
    jack.output_of(&window.reedbed);
    let mut harness = window.harness(&graph_compiler::Patch::parse(SINE).unwrap(), &sandbox);
    drop(jack);
    harness.set("amp.gain", "0.25");
    window.press("ctrl+s");
    wait_until("it is saved", || sandbox.read("a.ron").contains("0.25"));
    window.picture("lost");

    let jack = Jack::start(96_000);
    let (output, mut keyboard) = (jack.output_of(&window.reedbed), plug_in(&jack));
    keyboard.send(&[0x90, 81, 100]).unwrap();
    // Read at 48 kHz, 880 Hz is an octave lower.
    wait_until("it plays again", || levels(&jack, &sandbox, &output) == [25.0, 0.0]);
    drop((keyboard, jack));
    window.press("ctrl+q");
    assert_eq!(window.reedbed.exit_code(), Some(0));
}

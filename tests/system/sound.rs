//! `reedbed play`.

use crate::jack::Jack;
use crate::support::*;
use crate::{Running, take_turn};

fn from_onset(sound: &[f32]) -> &[f32] {
    &sound[sound.iter().position(|sample| sample.abs() > 1e-4).expect("it is not silent")..]
}

fn largest_difference(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

#[test]
fn what_jack_hears_is_the_offline_render() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    let take = "ba-ba --note C3:2.5:0.4 --note G3:2.7:0.5 --note E4:3.1:0.2";
    let mut player = Running::start(jack.point(&mut sandbox.command(&format!("play {take} --host jack"))));
    let (heard, rendered) = (jack.record(&sandbox, &jack.output_of(&player), 4), sandbox.render(take));
    let (heard, rendered) = (from_onset(&heard), from_onset(&rendered));
    println!("{} frames differ by at most {:e}", rendered.len(), largest_difference(heard, rendered));
    assert!(heard.len() >= rendered.len() && largest_difference(heard, rendered) < 1e-7);
    assert_eq!(player.exit_code(), Some(0));
}

#[test]
fn audio_in_hears_the_input_device_and_the_limiter_guards_the_output() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    let patch = |kind: &str, port: &str, weight: f32| {
        format!(
            r#"Patch(format: 1, nodes: {{"a": (kind: "{kind}"), "o": (kind: "Output")}}, cables: [(from: "a.{port}", to: "o.left", weight: {weight})])"#
        )
    };
    sandbox.write("loud.ron", patch("Oscillator", "out", 8.0));
    sandbox.write("half.ron", patch("AudioIn", "left", 0.5));
    let [source, mut through] = ["loud", "half"]
        .map(|name| Running::start(jack.point(&mut sandbox.command(&format!("play {name}.ron")))));
    jack.connect(&jack.output_of(&source), &jack.port(&format!("{}_in:in_0", through.0.id())));
    let heard = jack.record(&sandbox, &jack.output_of(&through), 2);
    assert!((amplitude_at(&heard[RATE..], 220.0) - 0.5).abs() < 0.01 && peak(&heard) <= 0.5);
    through.signal("INT");
    assert_eq!(through.exit_code(), Some(0));
}

#[cfg(feature = "jack-midi")]
#[test]
fn a_midi_port_plays_notes() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    let _sequencer = Running::start(jack.tool("jack_midiseq").args("keys 24000 0 69 20000".split(' ')));
    jack.port("keys:out");
    let player = Running::start(jack.point(&mut sandbox.command("play minimal --midi-port keys")));
    let heard = jack.record(&sandbox, &jack.output_of(&player), 2);
    assert!(strongest_hz(&heard[RATE..], 420..460).abs_diff(440) <= 2 && peak(&heard) > 0.1);
}

#[test]
fn alsa_gets_the_offline_render_in_an_integer_format() {
    let (_turn, sandbox) = (take_turn(), Sandbox::new());
    let config = r#"pcm.sink { type file; slave.pcm { type null }; file "heard.raw"; format "raw" }
        pcm.default { type linear; slave { pcm "sink"; format S16_LE } }"#;
    sandbox.write("alsa.conf", config);
    let outcome = sandbox.run("play ba-ba --note C3:0:0.3 --host alsa");
    assert_eq!((outcome.status, outcome.stderr.matches("no MIDI service").count()), (Some(0), 1));
    let (bytes, rendered) =
        (std::fs::read(sandbox.path("heard.raw")).unwrap(), sandbox.render("ba-ba --note C3:0:0.3"));
    let heard: Vec<_> = bytes
        .chunks_exact(4)
        .map(|frame| f32::from(i16::from_le_bytes([frame[0], frame[1]])) / 32_768.0)
        .take(rendered.len())
        .collect();
    assert!(heard.len() == rendered.len() && largest_difference(&heard, &rendered) <= 1.0 / 32_768.0);
}

#[test]
fn an_interrupted_render_leaves_nothing_behind() {
    let (_turn, sandbox) = (take_turn(), Sandbox::new());
    let mut render = Running::start(&mut sandbox.command("render standing-waves --seconds 5000 -o out.wav"));
    let files = || std::fs::read_dir(sandbox.path("")).unwrap().count();
    wait_until("it has begun", || files() == 1);
    render.signal("INT");
    assert_eq!((render.exit_code(), files()), (Some(130), 0));
}

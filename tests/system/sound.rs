//! `reedbed play`.

use std::process::Command;

use crate::jack::Jack;
use crate::support::*;
use crate::{Running, take_turn};

/// One output of one node, on the left.
pub fn patch(kind: &str, port: &str, weight: f32) -> String {
    format!(
        r#"Patch(format: 1, nodes: {{"a": (kind: "{kind}"), "o": (kind: "Output")}}, cables: [(from: "a.{port}", to: "o.left", weight: {weight})])"#
    )
}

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
    sandbox.write("loud.ron", patch("Oscillator", "out", 8.0));
    sandbox.write("half.ron", patch("AudioIn", "left", 0.5));
    let [(_source, loud), (mut through, half)] = ["loud", "half"].map(|name| {
        let player = Running::start(jack.point(&mut sandbox.command(&format!("play {name}.ron"))));
        let output = jack.output_of(&player);
        (player, output)
    });
    jack.connect(&loud, "Reedbed_in:in_0");
    let heard = jack.record(&sandbox, &half, 2);
    assert!((amplitude_at(&heard[RATE..], 220.0) - 0.5).abs() < 0.01 && peak(&heard) <= 0.5);
    through.signal("INT");
    assert_eq!(through.exit_code(), Some(0));
}

#[test]
fn a_patch_gets_the_channels_that_it_uses_out_and_in() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    // A tone goes out on channel 5, comes back on channel 4, and goes out on channel 1.
    sandbox.write("round.ron", r#"Patch(format: 1, nodes: {"tone": (kind: "Oscillator"), "send": (kind: "Output", set: {"channel": 5}),
        "back": (kind: "AudioIn", set: {"channel": 3}), "out": (kind: "Output")},
        cables: [(from: "tone.out", to: "send.left", weight: 0.5), (from: "back.right", to: "out.left")])"#);
    let player = Running::start(jack.point(&mut sandbox.command("play round.ron")));
    let first = jack.output_of(&player);
    jack.connect("Reedbed_out:out_4", "Reedbed_in:in_3");
    assert!((amplitude_at(&jack.record(&sandbox, &first, 2)[RATE..], 220.0) - 0.5).abs() < 0.01);
}

#[cfg(feature = "jack-midi")]
#[test]
fn a_midi_port_plays_notes() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    let _sequencer = Running::start(jack.tool("jack_midiseq").args("keys 24000 0 69 20000".split(' ')));
    jack.port("keys:out");
    let player = Running::start(jack.point(&mut sandbox.command("play minimal --midi-port keys")));
    let heard = jack.record(&sandbox, &jack.output_of(&player), 2);
    // The sequencer plays at half velocity.
    assert!(strongest_hz(&heard[RATE..], 420..460).abs_diff(440) <= 2 && peak(&heard) > 0.05);
}

#[test]
fn jack_keeps_its_own_rate_and_buffer_and_play_says_so() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    let mut command = sandbox.command("play minimal --seconds 0.1 --rate 44100 --buffer 64");
    let log = String::from_utf8(jack.point(&mut command).finish().stderr).unwrap();
    for part in ["at 48000 Hz, 1024 frames, latency", "48000 Hz, not the 44100", "1024 frames, not the 64"] {
        assert!(log.contains(part), "{log}");
    }
}

#[test]
fn the_audio_thread_has_real_time_priority_unless_that_is_refused() {
    let (_turn, sandbox, jack) = (take_turn(), Sandbox::new(), Jack::start(48_000));
    // Root is granted it whatever the limit, unless it gives up that capability.
    let is_root = std::os::unix::fs::MetadataExt::uid(&sandbox.path("").metadata().unwrap()) == 0;
    let refusing =
        if is_root { "prlimit --rtprio=0 setpriv --bounding-set -sys_nice" } else { "prlimit --rtprio=0" };
    for wrapper in ["env", refusing] {
        let wrapped = |program: &str| {
            let mut words = wrapper.split(' ').chain([program]);
            let mut command = jack.tool(words.next().unwrap());
            command.args(words).env("HOME", sandbox.path(""));
            command
        };
        let is_allowed = wrapped("chrt").args(["-f", "5", "true"]).finish().status.success();
        let mut command = wrapped(env!("CARGO_BIN_EXE_reedbed"));
        command.args(["play", "standing-waves", "--host", "jack"]);
        let mut player = Running::start(command.stderr(std::fs::File::create(sandbox.path("log")).unwrap()));
        let output = jack.output_of(&player);
        wait_until("it sounds", || peak(&jack.record(&sandbox, &output, 1)) > 0.01);
        let threads = Command::new("chrt").args(["-a", "-p", &player.0.id().to_string()]).finish();
        let raised = String::from_utf8(threads.stdout).unwrap().matches("SCHED_FIFO").count();
        player.signal("TERM");
        assert_eq!(player.exit_code(), Some(0));
        let has_complained = sandbox.read("log").contains("priority was refused");
        assert_eq!((raised, has_complained), (usize::from(is_allowed), !is_allowed), "{wrapper}");
    }
}

/// No list shows these. `hw` stands for a sound card.
const ALSA_CONFIG: &str = r#"pcm.sink { type file; slave.pcm { type null }; file "heard.raw"; format "raw" }
    pcm.hw { @args [ CARD DEV ]; @args.CARD.type integer; @args.DEV.type integer; type linear; slave { pcm "sink"; format S16_LE } }
    pcm.plug { @args [ SLAVE ]; @args.SLAVE.type string; type plug; slave { pcm $SLAVE; format S16_LE } }
    pcm.default "hw:0,0""#;

fn heard_by_alsa(sandbox: &Sandbox) -> Vec<f32> {
    let bytes = std::fs::read(sandbox.path("heard.raw")).unwrap();
    bytes
        .chunks_exact(4)
        .map(|frame| f32::from(i16::from_le_bytes([frame[0], frame[1]])) / 32_768.0)
        .collect()
}

#[test]
fn alsa_gets_the_offline_render_under_any_name_at_any_rate_in_an_integer_format() {
    let (_turn, sandbox) = (take_turn(), Sandbox::new());
    sandbox.write("alsa.conf", ALSA_CONFIG);
    for (flags, rate_hz, buffer_frames) in [
        ("--host alsa", 48_000, 512),
        ("--rate 44100 --buffer 128", 44_100, 128),
        ("--device hw:0,0", 48_000, 512),
        ("--device plug:sink --rate 96000 --buffer 100", 96_000, 100),
    ] {
        let Outcome { status, stderr, .. } = sandbox.run(&format!("play ba-ba --note C3:0:0.3 {flags}"));
        assert_eq!((status, stderr.matches("no MIDI service").count()), (Some(0), 1), "{stderr}");
        assert!(stderr.contains(&format!("at {rate_hz} Hz, {buffer_frames} frames")), "{stderr}");
        let (heard, rendered) =
            (heard_by_alsa(&sandbox), sandbox.render(&format!("ba-ba --note C3:0:0.3 --rate {rate_hz}")));
        assert!(
            heard.len() >= rendered.len() && largest_difference(&heard, &rendered) <= 1.0 / 32_768.0,
            "{flags}"
        );
    }
    let outcome = sandbox.run("play ba-ba --device plug:nothing");
    assert!(outcome.status == Some(1) && outcome.stderr.contains("ALSA: no device is called `plug:nothing`"));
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

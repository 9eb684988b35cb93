//! `reedbed play` on the two servers that speak PulseAudio's protocol.

use std::time::Duration;

use crate::sound::patch;
use crate::sound_server::SoundServer;
use crate::support::*;
use crate::{Running, take_turn};

/// Runs each test on each server.
macro_rules! on_both {
    ($($test:ident),* $(,)?) => {
        on_both!(@server pulseaudio: $($test),*);
        on_both!(@server pipewire: $($test),*);
    };
    (@server $server:ident: $($test:ident),*) => {
        mod $server {
            $(#[test]
            fn $test() {
                let _turn = crate::take_turn();
                super::$test(&super::Rig::new(super::SoundServer::$server()));
            })*
        }
    };
}

on_both!(
    the_stream_has_our_name_and_the_chosen_rate_and_counts_its_dropouts,
    a_lost_output_is_waited_for_without_leaving_connections_open,
    a_missing_or_lost_input_is_reported_and_opened_when_it_comes,
);

/// A server with a sink called `speakers`.
struct Rig {
    server: SoundServer,
    sandbox: Sandbox,
}

impl Rig {
    fn new(server: SoundServer) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("tone.ron", patch("Oscillator", "out", 0.5));
        sandbox.write("through.ron", patch("AudioIn", "left", 0.5));
        server.add_sink("speakers");
        Self { server, sandbox }
    }

    fn play(&self, arguments: &str) -> Running {
        self.server.play(&self.sandbox, "log", arguments)
    }

    /// Has another Reedbed play the tone into the sink `line`.
    fn feed_line(&self) -> Running {
        self.server.play(&self.sandbox, "other log", "tone.ron --device line --buffer 4096")
    }

    #[track_caller]
    fn wait_for_news(&self, news: &str, count: usize) {
        wait_until(&format!("it says `{news}`"), || self.sandbox.read("log").matches(news).count() >= count);
    }

    /// A busy machine may break up any one stretch of the sound.
    #[track_caller]
    fn wait_for_tone(&self, sink: &str, amplitude: f64) {
        wait_until("the tone is heard", || {
            let log = std::fs::read_to_string(self.sandbox.path("log")).unwrap_or_default();
            assert!(!log.contains("error"), "{log}");
            let heard = self.server.record(sink);
            heard.chunks(RATE / 10).any(|part| (amplitude_at(part, 220.0) - amplitude).abs() < 0.005)
        });
    }
}

fn stop(mut player: Running) {
    player.signal("TERM");
    assert_eq!(player.exit_code(), Some(0));
}

fn the_stream_has_our_name_and_the_chosen_rate_and_counts_its_dropouts(rig: &Rig) {
    let player = rig.play("tone.ron --device speakers --rate 44100 --buffer 2048");
    rig.wait_for_news("Ctrl-C stops", 1);
    let log = rig.sandbox.read("log");
    let (_, rest) = log.split_once("at 44100 Hz, 2048 frames, latency ").expect(&log);
    // PulseAudio holds two buffers and PipeWire four, of 46.4 ms each, and a block is 1.5 ms.
    assert!((94..=190).contains(&rest.split(' ').next().unwrap().parse::<u32>().unwrap()), "{log}");
    rig.wait_for_tone("speakers", 0.5);
    let stream = rig.server.pactl("list sink-inputs");
    for part in [r#"application.name = "Reedbed""#, r#"media.name = "Reedbed""#, "44100Hz"] {
        assert!(stream.contains(part), "{stream}");
    }
    player.signal("STOP");
    wait_until("it has run dry", || peak(&rig.server.record("speakers")) == 0.0);
    player.signal("CONT");
    rig.wait_for_tone("speakers", 0.5);
    stop(player);
    assert!(rig.sandbox.read("log").contains("dropped out"), "{}", rig.sandbox.read("log"));
}

fn a_lost_output_is_waited_for_without_leaving_connections_open(rig: &Rig) {
    let unplug = rig.server.add_sink("headphones");
    let player = rig.play("tone.ron --device headphones --buffer 4096");
    rig.wait_for_tone("headphones", 0.5);
    rig.server.pactl(&unplug);
    rig.wait_for_news("the audio device was lost", 1);
    // Time for several tries.
    std::thread::sleep(Duration::from_secs(3));
    let process = format!(r#"application.process.id = "{}""#, player.0.id());
    let connections = || rig.server.pactl("list clients").matches(&process).count();
    wait_until("it has no connection", || connections() == 0);
    rig.server.add_sink("headphones");
    rig.wait_for_tone("headphones", 0.5);
    assert_eq!(connections(), 1);
    stop(player);
}

fn a_missing_or_lost_input_is_reported_and_opened_when_it_comes(rig: &Rig) {
    let player = rig.play("through.ron --device speakers --input-device line.monitor --buffer 4096");
    rig.wait_for_news("AudioIn is silent: no device is called `line.monitor`", 1);
    for count in 1..=2 {
        let unplug = rig.server.add_sink("line");
        let _source = rig.feed_line();
        rig.wait_for_news("AudioIn hears", count);
        rig.wait_for_tone("speakers", 0.25);
        rig.server.pactl(&unplug);
        rig.wait_for_news("the audio input was lost", count);
    }
    stop(player);
}

mod pulseaudio_alone {
    use super::*;

    /// PipeWire wakes a suspended device as soon as it is used.
    #[test]
    fn a_suspended_input_holds_nothing_up_and_is_heard_when_it_resumes() {
        let (_turn, rig) = (take_turn(), Rig::new(SoundServer::pulseaudio()));
        rig.server.add_sink("line");
        let _source = rig.feed_line();
        rig.wait_for_tone("line", 0.5);
        rig.server.pactl("suspend-sink line 1");
        let arguments = "through.ron --device speakers --input-device line.monitor --buffer 4096";
        let player = rig.play(arguments);
        rig.wait_for_news("is suspended", 1);
        stop(player);

        let player = rig.play(arguments);
        rig.wait_for_news("is suspended", 1);
        rig.server.pactl("suspend-sink line 0");
        rig.wait_for_tone("speakers", 0.25);
        rig.server.pactl("suspend-sink line 1");
        rig.wait_for_news("the audio input was lost", 1);
        stop(player);
    }

    #[test]
    fn the_default_devices_are_used_and_a_frozen_server_holds_nothing_up() {
        let (_turn, rig) = (take_turn(), Rig::new(SoundServer::pulseaudio()));
        let player = rig.play("through.ron");
        wait_until("it listens", || rig.server.pactl("list source-outputs").contains(r#""Reedbed""#));
        rig.server.process().signal("STOP");
        rig.wait_for_news("the audio device was lost", 1);
        stop(player);
        assert_eq!(rig.play("tone.ron").exit_code(), Some(1));
        rig.wait_for_news("the server does not answer", 1);
        rig.server.process().signal("CONT");
    }
}

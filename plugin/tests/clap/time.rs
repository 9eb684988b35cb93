//! The host's tempo, position, loop and play state.

use clack_host::events::EventFlags;
use clack_host::events::event_types::{TransportEvent, TransportFlags};
use clack_host::prelude::EventHeader;
use clack_host::utils::{BeatTime, SecondsTime};

use crate::host::*;
use crate::support::*;

pub fn transport(beat: f64, tempo: f64, is_playing: bool) -> TransportEvent {
    let mut flags =
        TransportFlags::HAS_TEMPO | TransportFlags::HAS_BEATS_TIMELINE | TransportFlags::HAS_TIME_SIGNATURE;
    flags.set(TransportFlags::IS_PLAYING, is_playing);
    let (no_beats, no_seconds) = (BeatTime::from_int(0), SecondsTime::from_int(0));
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags,
        song_pos_beats: BeatTime::from_float(beat),
        song_pos_seconds: no_seconds,
        tempo,
        tempo_inc: 0.0,
        loop_start_beats: no_beats,
        loop_end_beats: no_beats,
        loop_start_seconds: no_seconds,
        loop_end_seconds: no_seconds,
        bar_start: BeatTime::from_float((beat / 4.0).floor() * 4.0),
        bar_number: (beat / 4.0) as i32,
        time_signature_numerator: 4,
        time_signature_denominator: 4,
    }
}

/// The engine's beat and tempo at each frame.
fn followed(
    frames: usize,
    size: usize,
    host: impl Fn(usize) -> Option<TransportEvent> + Send + 'static,
) -> Vec<[f32; 2]> {
    let mut plugin =
        Plugin::with_patch(INSTRUMENT, &meter(r#"kind: "Transport""#, [("beat", 0.125), ("tempo", 0.001)]));
    let mut stream = plugin.start(48_000.0);
    stream.transport = Box::new(host);
    let sound = stream.run(frames + LATENCY, &[size], &[]);
    sound.as_chunks().0[LATENCY..].iter().map(|[beat, tempo]| [8.0 * beat, 1000.0 * tempo]).collect()
}

#[test]
fn the_transport_stops_starts_and_jumps_with_the_host() {
    sandboxed(|| {
        let host = |frame: usize| match frame {
            ..3700 => (2.0, 90.0, false),
            3700..37_000 => (2.0 + (frame - 3700) as f64 / 32_000.0, 90.0, true),
            37_000..74_000 => (16.0 + (frame - 37_000) as f64 / 16_000.0, 180.0, true),
            _ => (0.5, 180.0, false),
        };
        for size in [1, 37, 3700] {
            let heard = followed(80_000, size, move |frame| {
                Some(host(frame)).map(|(beat, bpm, plays)| transport(beat, bpm, plays))
            });
            for (frame, [beat, tempo_bpm]) in heard.into_iter().enumerate() {
                assert_near(beat, host(frame).0 as f32, 1e-5);
                assert_near(tempo_bpm, host(frame).1 as f32, 1e-3);
            }
        }
        let [beat, tempo_bpm] = followed(24_001, 512, |_| None)[24_000];
        assert_eq!(
            (beat, tempo_bpm.round()),
            (1.0, 120.0),
            "with no transport, the patch keeps its own time"
        );
    });
}

#[test]
fn a_loop_wraps_inside_a_buffer_and_a_tempo_ramp_is_followed_without_a_jump() {
    sandboxed(|| {
        let looped = |frame: usize| 1.0 + (frame % 24_000) as f64 / 24_000.0;
        let host = move |frame| {
            let host = transport(looped(frame), 120.0, true);
            let [loop_start_beats, loop_end_beats] = [1, 2].map(BeatTime::from_int);
            Some(TransportEvent {
                flags: host.flags | TransportFlags::IS_LOOP_ACTIVE,
                loop_start_beats,
                loop_end_beats,
                ..host
            })
        };
        for size in [37, 4000, 4096] {
            (followed(100_000, size, host).into_iter().enumerate())
                .for_each(|(frame, [beat, _])| assert_near(beat, looped(frame) as f32, 1e-5));
        }
        // From 60 to 180 beats a minute in four seconds.
        let ramped = |frame: usize| (frame as f64 / 48_000.0, 1.0 + 0.25 * frame as f64 / 48_000.0);
        let heard = followed(192_000, 512, move |frame| {
            let (time_s, mean_hz) = ramped(frame);
            Some(transport(time_s * mean_hz, 60.0 + 30.0 * time_s, true))
        });
        for (frame, pair) in heard.windows(2).enumerate() {
            assert_near(pair[0][0], (ramped(frame).0 * ramped(frame).1) as f32, 0.002);
            assert!((1e-5..1e-4).contains(&(pair[1][0] - pair[0][0])), "at {frame}");
        }
    });
}

#[test]
fn a_song_in_a_playing_host_is_the_commands_render_at_that_tempo() {
    sandboxed(|| {
        let mut plugin = Plugin::with_patch(INSTRUMENT, &built_in("night-drive"));
        let mut stream = plugin.start(48_000.0);
        stream.transport = Box::new(|frame| Some(transport(frame as f64 / 24_000.0, 120.0, true)));
        let sound = stream.run(20 * 48_000 + LATENCY, &[441], &[]).split_off(2 * LATENCY);
        assert_same(&sound, &rendered(&["night-drive", "--tempo", "120"], 20 * 48_000, &[]), "night-drive");
    });
}

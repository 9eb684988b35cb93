//! Two devices on simulated clocks. The input hears a quadrature tone, whose phase tells when it was captured.

use std::f64::consts::TAU;
use std::ops::Range;
use std::time::Duration;

use super::*;
use crate::no_alloc::without_allocating;

const OUTPUT_HZ: u32 = 48_000;
const TONE_HZ: f64 = 1_000.0;

#[derive(Clone, Debug)]
struct Devices {
    input_hz: u32,
    input_ppm: f64,
    input_frames: usize,
    output_frames: usize,
    /// Each callback is late by up to this.
    jitter_s: f64,
    /// While the output's callbacks are lost.
    stall_s: Range<f64>,
}

const USUAL: Devices = Devices {
    input_hz: 48_000,
    input_ppm: 0.0,
    input_frames: 512,
    output_frames: 512,
    jitter_s: 0.002,
    stall_s: 0.0..0.0,
};

#[derive(Default)]
struct Heard {
    /// When the sound broke off or jumped.
    breaks_s: Vec<f64>,
    /// For each second that had no break, how far its pitch was from the tone's.
    pitch_errors_ppm: Vec<f64>,
    most_waiting_frames: usize,
}

fn simulate(devices: &Devices, seconds: usize) -> Heard {
    let (mut sender, mut receiver) =
        channel(Clock::Own { sample_rate_hz: devices.input_hz }, OUTPUT_HZ, 2).unwrap();
    let (epoch, mut random) = (Instant::now(), fastrand::Rng::with_seed(1));
    let true_input_hz = f64::from(devices.input_hz) * (1.0 + devices.input_ppm * 1e-6);
    let mut late = |due_s: f64| due_s + random.f64() * devices.jitter_s;
    let (mut sent, mut next_input_s) = (0, devices.input_frames as f64 / true_input_hz);
    let (mut heard, mut last, mut turned) = (Heard::default(), [0.0; 2], (0.0, 0));
    for first_frame in (0..seconds * OUTPUT_HZ as usize).step_by(devices.output_frames) {
        let now_s = late(first_frame as f64 / f64::from(OUTPUT_HZ));
        while next_input_s <= now_s {
            let tone = |frame: usize| (TAU * TONE_HZ * frame as f64 / true_input_hz).sin_cos();
            let samples: Vec<_> = (sent..sent + devices.input_frames)
                .map(tone)
                .flat_map(|(sin, cos)| [cos as f32, sin as f32])
                .collect();
            without_allocating(|| sender.send(&samples, 2, epoch + Duration::from_secs_f64(next_input_s)));
            sent += devices.input_frames;
            next_input_s = late((sent + devices.input_frames) as f64 / true_input_hz);
        }
        if devices.stall_s.contains(&now_s) {
            continue;
        }
        if now_s > seconds as f64 / 2.0 {
            heard.most_waiting_frames = heard.most_waiting_frames.max(receiver.consumer.slots() / 2);
        }
        without_allocating(|| receiver.pace(devices.output_frames, epoch + Duration::from_secs_f64(now_s)));
        for _ in 0..devices.output_frames / BLOCK_FRAMES {
            let [mut left, mut right] = [[0.0; BLOCK_FRAMES]; 2];
            without_allocating(|| receiver.fill([&mut left, &mut right].into_iter()));
            for [x, y] in left.into_iter().zip(right).map(|(x, y)| [x, y].map(f64::from)) {
                let [last_x, last_y] = std::mem::replace(&mut last, [x, y]);
                let step = f64::atan2(last_x * y - last_y * x, last_x * x + last_y * y);
                let error = step / (TAU * TONE_HZ / f64::from(OUTPUT_HZ)) - 1.0;
                turned = (turned.0 + error, turned.1 + 1);
                if error.abs() > 0.005 || (x.hypot(y) - 1.0).abs() > 1e-3 {
                    turned = (0.0, 0);
                    if now_s > 0.2 && heard.breaks_s.last().is_none_or(|last_s| now_s > last_s + 0.1) {
                        heard.breaks_s.push(now_s);
                    }
                } else if turned.1 == OUTPUT_HZ {
                    heard.pitch_errors_ppm.push(1e6 * std::mem::take(&mut turned).0 / f64::from(OUTPUT_HZ));
                }
            }
        }
    }
    heard
}

fn greatest(errors: &[f64]) -> f64 {
    errors.iter().fold(0.0, |greatest, error| error.abs().max(greatest))
}

#[test]
fn a_drifting_input_is_heard_unbroken_and_in_tune_at_a_steady_delay() {
    // Left alone, 200 ppm is 1,728 frames in three minutes.
    for devices in [
        Devices { input_ppm: 200.0, ..USUAL },
        Devices { input_ppm: -200.0, ..USUAL },
        Devices { input_ppm: -200.0, input_frames: 64, output_frames: 64, jitter_s: 0.0005, ..USUAL },
        Devices { input_ppm: 200.0, input_hz: 44_100, input_frames: 441, output_frames: 128, ..USUAL },
    ] {
        let heard = simulate(&devices, 180);
        let (early_ppm, settled_ppm) =
            (greatest(&heard.pitch_errors_ppm), greatest(&heard.pitch_errors_ppm[60..]));
        println!(
            "{early_ppm:.0} and then {settled_ppm:.0} ppm, {} frames waiting",
            heard.most_waiting_frames
        );
        assert_eq!(heard.breaks_s, [0.0; 0], "{devices:?}");
        // A cent is 578 ppm.
        assert!(early_ppm < 578.0 && settled_ppm < 58.0, "{devices:?}");
        assert!(
            heard.most_waiting_frames < devices.output_frames + 2 * devices.input_frames + 128,
            "{devices:?}"
        );
    }
}

#[test]
fn what_piles_up_while_the_output_stalls_is_skipped_at_once() {
    let heard = simulate(&Devices { stall_s: 2.0..2.5, ..USUAL }, 10);
    assert!(matches!(heard.breaks_s[..], [at_s] if (2.5..2.6).contains(&at_s)), "{:?}", heard.breaks_s);
    assert!(heard.most_waiting_frames < 3 * 512 + 128 && greatest(&heard.pitch_errors_ppm) < 578.0);
}

#[test]
fn the_cushion_grows_until_it_covers_an_input_that_comes_in_bursts() {
    let heard = simulate(&Devices { input_frames: 128, output_frames: 128, jitter_s: 0.02, ..USUAL }, 20);
    assert!(heard.breaks_s.iter().all(|&at_s| at_s < 5.0), "{:?}", heard.breaks_s);
}

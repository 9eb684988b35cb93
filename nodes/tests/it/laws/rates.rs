//! Pitches and times agree at every sample rate.

use graph_compiler::*;

use super::{SECONDS, rig};
use crate::support::bench::modes;
use crate::support::random::running_kinds;
use crate::support::*;

/// Above this, each rate leaves out or turns down what it must.
const HIGHEST_HZ: f32 = 18_000.0;

#[test]
fn pitches_and_times_are_the_same_at_every_sample_rate() {
    for patch in running_kinds().into_iter().flat_map(modes) {
        let traces_at = |sample_rate_hz| {
            let mut rig = rig(&patch, sample_rate_hz);
            rig.left(SECONDS);
            // The last block runs past the end.
            let end = (SECONDS * f64::from(sample_rate_hz)).round() as usize;
            rig.host.traces.iter_mut().for_each(|trace| trace.events.retain(|(frame, _)| *frame < end));
            rig.host.traces
        };
        let (reference, kind) = (traces_at(RATE), REGISTRY.kind(&patch.nodes["it"].kind).unwrap());
        for sample_rate_hz in [44_100, 96_000] {
            for (index, (found, wanted)) in traces_at(sample_rate_hz).iter().zip(&reference).enumerate() {
                let what = format!("output {index} at {sample_rate_hz} Hz of {:?}", patch.nodes["it"]);
                // A pitch that is measured is not exact.
                let pitch_tolerance = if kind.name == "PitchTracker" { 1e-3 } else { 0.0 };
                assert_same_events(found, wanted, sample_rate_hz, pitch_tolerance, &what);
                if patch.nodes["it"].kind == "NoiseFamily" {
                    // Another rate draws other numbers, and a dark noise has few of them to average.
                    assert_near(rms(&found.samples) / rms(&wanted.samples), 1.0, 0.3);
                } else if kind.family == "Samples" && kind.outputs()[index].name == "playhead" {
                    // It moves once a block.
                    assert_near(mean(&found.samples) / mean(&wanted.samples), 1.0, 0.05);
                } else if !wanted.samples.is_empty() {
                    assert_same_contour(&found.samples, &wanted.samples, sample_rate_hz, &what);
                    // Aliases depend on the rate.
                    if patch.nodes["it"].setting("anti_alias") != Some(&Value::Bool(false)) {
                        let (found, wanted) =
                            (spectrum(&found.samples, sample_rate_hz), spectrum(&wanted.samples, RATE));
                        assert_has_sines(&found, &wanted, &what);
                        assert_has_sines(&wanted, &found, &what);
                    }
                }
                if let Some((found, wanted)) = found.spectra.last().zip(wanted.spectra.last()) {
                    assert_has_points(found, wanted, kind.family, &what);
                    assert_has_points(wanted, found, kind.family, &what);
                }
            }
        }
    }
}

fn assert_has_points(found: &[Partial], wanted: &[Partial], family: &str, what: &str) {
    // What is measured, or follows an envelope, depends a little on where the last block ends. A filter's
    // response, and a string's highest modes, depend a little on the rate.
    let (pitch_tolerance, tolerance) = match family {
        "Conchordal" | "Samples" => (1e-4, 0.01),
        "ChordSpace" => (1e-3, 0.002),
        _ => (1e-4, 0.0),
    };
    for (index, wanted) in wanted.iter().enumerate().filter(|(_, wanted)| wanted.hz < HIGHEST_HZ) {
        let found = match family {
            // Its voices leave out what is faint, and so have lists of different lengths.
            "ChordSpace" if wanted.amplitude < 1e-4 => continue,
            "ChordSpace" => {
                found.iter().find(|found| (found.note, found.number) == (wanted.note, wanted.number))
            }
            _ => found.get(index),
        };
        let is_alike = |found: &Partial| {
            (found.hz / wanted.hz - 1.0).abs() < pitch_tolerance
                && (found.amplitude - wanted.amplitude).abs() <= tolerance
        };
        assert!(found.is_some_and(is_alike), "{what}: {found:?} against {wanted:?}");
    }
}

fn assert_same_events(found: &Trace, wanted: &Trace, sample_rate_hz: u32, pitch_tolerance: f32, what: &str) {
    assert_eq!(found.events.len(), wanted.events.len(), "{what}");
    for ((frame, event), (wanted_frame, wanted)) in found.events.iter().zip(&wanted.events) {
        let late_s = *frame as f64 / f64::from(sample_rate_hz) - *wanted_frame as f64 / f64::from(RATE);
        let is_in_tune = (event.hz - wanted.hz).abs() <= pitch_tolerance * wanted.hz;
        assert!(
            late_s.abs() < 5e-5 && event.kind == wanted.kind && is_in_tune,
            "{what}: {event:?} {wanted:?}"
        );
    }
}

/// Compares the level in each 50 ms and, if there is a clear tone, its frequency.
fn assert_same_contour(found: &[f32], wanted: &[f32], sample_rate_hz: u32, what: &str) {
    let hz = strongest_hz(wanted, RATE);
    let is_tone = hz > 40.0 && amplitude_at(wanted, hz, RATE) > 0.3 * rms(wanted);
    if is_tone {
        assert!((strongest_hz(found, sample_rate_hz) / hz - 1.0).abs() < 1e-3, "{what}");
    }
    // White noise fills whatever band there is, so only its presence can agree.
    let is_noise = !is_tone
        && largest_step(wanted) > rms(wanted)
        && mean(wanted).abs() < 0.05 * rms(wanted)
        && hz > 40.0;
    let tolerance = if is_noise { 0.5 } else { 0.02 } * rms(wanted);
    for (found, wanted) in
        found.chunks_exact(sample_rate_hz as usize / 20).zip(wanted.chunks_exact(RATE as usize / 20))
    {
        assert!(
            (rms(found) - rms(wanted)).abs() <= tolerance,
            "{what}: {} against {}",
            rms(found),
            rms(wanted)
        );
    }
}

/// Each sine within 40 dB of the strongest must be there with at least half its amplitude. A sine stands 30 dB above
/// what is beside it, as the peaks of a noise do not.
fn assert_has_sines(found: &[(f64, f64)], wanted: &[(f64, f64)], what: &str) {
    const REACH_BINS: usize = 12;
    let floor = 0.01 * wanted.iter().map(|bin| bin.1).fold(0.0, f64::max);
    for around in wanted.windows(2 * REACH_BINS + 1) {
        let (hz, amplitude) = around[REACH_BINS];
        let is_sine = amplitude > floor
            && around.iter().all(|bin| bin.1 <= amplitude)
            && [0, 1, 2 * REACH_BINS - 1, 2 * REACH_BINS]
                .iter()
                .all(|&edge| around[edge].1 < 0.03 * amplitude);
        if is_sine && hz < HIGHEST_HZ.into() {
            let other = found[(hz / found[1].0).round() as usize].1;
            assert!(other > amplitude / 2.0, "{what}: {other} against {amplitude} at {hz} Hz");
        }
    }
}

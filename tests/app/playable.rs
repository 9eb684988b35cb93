//! Every built-in patch has a panel that is worth playing. Each take is four seconds of the phrase that `render` plays.

use std::f32::consts::PI;

use graph_compiler::{PanelControl, Patch};

use crate::support::*;

/// Two takes whose partials were all 1.5 dB apart would be at this distance.
const LEAST_CHANGE: f32 = 0.05;
/// A control that acts only briefly, as on a consonant, must do this much in a tenth of a second: as 3 dB would.
const LEAST_BRIEF_CHANGE: f32 = 0.1;
/// For what the phrase leaves out: notes that overlap, and the key of an open hi-hat.
const LEGATO: &str = "--note A#2:0:0.7 --note F3:0.5:1 --note A#2:1.3:1";
const BANDS: usize = 61;
const LEAST_BETWEEN_PRESETS: f32 = 0.12;

struct Take {
    lufs: f64,
    peak: f32,
    /// The loudness in sixths of an octave, every 21 ms, of the sum and of the difference of the channels.
    bands: Vec<f32>,
}

impl Take {
    fn new(sandbox: &Sandbox, arguments: &[&str]) -> Self {
        const FRAMES: usize = 2048;
        assert!(sandbox.command("render -o out.wav --seconds 4").args(arguments).finish().status.success());
        let (samples, fft) = (sandbox.interleaved(), realfft::RealFftPlanner::new().plan_fft_forward(FRAMES));
        let window: Vec<_> =
            (0..FRAMES).map(|frame| (PI * frame as f32 / FRAMES as f32).sin().powi(2)).collect();
        let band_of: Vec<_> =
            (0..=FRAMES / 2).map(|bin| (6.0 * (bin.max(1) as f32).log2()) as usize).collect();
        let (mut bands, mut spectrum) = (Vec::new(), fft.make_output_vec());
        for (stretch, sign) in samples
            .as_chunks()
            .0
            .windows(FRAMES)
            .step_by(FRAMES / 2)
            .flat_map(|own| [(own, 1.0), (own, -1.0)])
        {
            let mut frames: Vec<_> = stretch
                .iter()
                .zip(&window)
                .map(|([left, right], weight)| (left + sign * right) * weight)
                .collect();
            fft.process(&mut frames, &mut spectrum).unwrap();
            let mut powers = [0.0f32; BANDS];
            spectrum.iter().zip(&band_of).for_each(|(bin, &band)| powers[band] += bin.norm_sqr());
            bands.extend(powers.map(|power| power.powf(0.3)));
        }
        Self { lufs: lufs(&samples), peak: peak(&samples), bands }
    }

    /// From 0 for the same to 1 for nothing in common.
    fn distance(&self, other: &Self) -> f32 {
        let pairs = || self.bands.iter().zip(&other.bands);
        pairs().map(|(a, b)| (a - b).abs()).sum::<f32>() / pairs().map(|(a, b)| a + b).sum::<f32>()
    }

    /// The same for the tenth of a second that differs most. One that is quieter than the average counts for less.
    fn brief_distance(&self, other: &Self) -> f32 {
        let stretches =
            || self.bands.windows(10 * BANDS).zip(other.bands.windows(10 * BANDS)).step_by(2 * BANDS);
        let sum = |(a, b): (&[f32], &[f32]), of: fn(f32, f32) -> f32| {
            a.iter().zip(b).map(|(&a, &b)| of(a, b)).sum::<f32>()
        };
        let usual = stretches().map(|pair| sum(pair, |a, b| a + b)).sum::<f32>() / stretches().len() as f32;
        stretches()
            .map(|pair| sum(pair, |a, b| (a - b).abs()) / sum(pair, |a, b| a + b).max(usual))
            .fold(0.0, f32::max)
    }
}

fn each_patch(check: impl Fn(&Sandbox, &str, &Patch, &[PanelControl], &mut Vec<String>)) {
    let (registry, sandbox, mut strays) = (reedbed::registry(), Sandbox::new(), Vec::new());
    for (name, patch) in registry.patches() {
        check(&sandbox, name, patch, &registry.controls(patch, patch), &mut strays);
    }
    assert_eq!(strays, [""; 0]);
}

#[test]
fn each_has_tags_a_display_three_to_twelve_explained_controls_and_presets_within_their_ranges() {
    assert!(reedbed::registry().patches().count() >= 40);
    each_patch(|_, name, patch, controls, _| {
        assert!(["instrument", "drums", "effect", "piece"].contains(&&*patch.tags[0]), "{name}");
        assert!(
            (3..=12).contains(&controls.len()) && patch.panel.iter().any(|entry| entry.show.is_some()),
            "{name}"
        );
        assert!(patch.presets.len() >= 3 && patch.presets[0].values.is_empty(), "{name}");
        for control in controls {
            let is_within = |preset| control.fit(control.value_in(preset)) == control.value_in(preset);
            assert!(
                !control.help.is_empty() && control.is_bounded() && patch.presets.values().all(is_within),
                "{name}: {control:?}"
            );
        }
        // The clients of `serve` know an Inlet by its name.
        for inlet in patch.nodes.keys().filter(|node| patch.is_control_inlet(node)) {
            assert!(
                controls.iter().any(|control| control.name == *inlet && control.to.node == *inlet),
                "{name}: {inlet}"
            );
        }
    });
}

#[test]
fn every_control_changes_the_sound_and_none_clips_or_goes_silent() {
    each_patch(|sandbox, name, _, controls, strays| {
        let usual_lufs = Take::new(sandbox, &[name]).lufs;
        for control in controls {
            let (min, max) = control.knob.range;
            let values = if control.knob.choices.is_empty() {
                vec![min, max]
            } else {
                (min as u8..=max as u8).map(f32::from).collect()
            };
            let mut changes_it = |notes: &str| {
                let take = |value: f32| {
                    let set = format!("--set={}={value}", control.name);
                    Take::new(
                        sandbox,
                        &Vec::from_iter([name, &set].into_iter().chain(notes.split_whitespace())),
                    )
                };
                let takes: Vec<_> = values.iter().copied().map(take).collect();
                let least = |measure: fn(&Take, &Take) -> f32| {
                    takes.windows(2).map(|pair| measure(&pair[0], &pair[1])).fold(1.0, f32::min)
                };
                let (change, brief) = (least(Take::distance), least(Take::brief_distance));
                let own_lufs = if notes.is_empty() { usual_lufs } else { take(control.value).lufs };
                let levels: Vec<_> = takes.iter().map(|take| (take.lufs - own_lufs, take.peak)).collect();
                println!(
                    "{name} {notes}: {} changes it by {change:.3}, briefly {brief:.3}, with {levels:.2?}",
                    control.name
                );
                let is_usable = levels.iter().all(|(lu, peak)| (-18.0..9.0).contains(lu) && *peak < 1.0);
                strays.extend((!is_usable).then(|| format!("{name}: {} gives {levels:?}", control.name)));
                change >= LEAST_CHANGE || brief >= LEAST_BRIEF_CHANGE
            };
            if !changes_it("") && !changes_it(LEGATO) {
                strays.push(format!("{name}: {} changes too little", control.name));
            }
        }
    });
}

#[test]
fn presets_differ_and_are_level() {
    each_patch(|sandbox, name, patch, _, strays| {
        let takes: Vec<_> =
            patch.presets.keys().map(|preset| Take::new(sandbox, &[name, "--preset", preset])).collect();
        for (index, (preset, take)) in patch.presets.keys().zip(&takes).enumerate() {
            let (nearest, lu) = (
                takes[..index].iter().map(|other| take.distance(other)).fold(1.0, f32::min),
                take.lufs - takes[0].lufs,
            );
            println!("{name}: {preset} is at {lu:.2} LU, and {nearest:.3} from the nearest");
            if nearest < LEAST_BETWEEN_PRESETS || lu.abs() > 2.0 || take.peak >= 1.0 {
                strays.push(format!(
                    "{name}: {preset} is at {lu} LU, peaks at {}, and is {nearest} from another",
                    take.peak
                ));
            }
        }
    });
}

//! The Conchordal fields. The reference values were measured on the original program, with sines of amplitude 0.2.

use crate::support::*;

const EARS: &str = "nsgt = Nsgt; smoother = SpectralSmoother; front = SpectralFrontEnd; rough = Roughness; both = Consonance
    nsgt.spectrum -> smoother.spectrum_in; smoother.spectrum_out -> front.spectrum_in; front.spectrum_out -> rough.spectrum_in
    front.spectrum_out -> harm.spectrum_in; rough.field -> both.roughness; harm.field -> both.harmonicity";
const C4: f64 = 261.63;

/// What `port` holds after half a second of these sines, each a frequency and an amplitude.
fn hear(sines: &[(f64, f64)], harmonicity: &str, port: &str) -> Vec<(f32, f32)> {
    let sources = sines.iter().zip(0..).map(|((hz, level), n)| {
        format!("t{n} = Oscillator \"pitch\": {hz}; t{n}.out -> nsgt.in | weight: {level}\n")
    });
    probe(&format!("{}{EARS}; harm = Harmonicity {harmonicity}", sources.collect::<String>()), port, &[], 0.5)
        .points()
}

/// The highest value within a bin of `hz`.
fn height(field: &[(f32, f32)], hz: f64) -> f32 {
    field
        .iter()
        .filter(|point| (f64::from(point.0) / hz).log2().abs() < 1.0 / 96.0)
        .map(|point| point.1)
        .fold(0.0, f32::max)
}

#[test]
fn a_sine_has_its_amplitude_in_its_band_and_nothing_far_from_it() {
    for hz in [55.0 * 2f64.powf(10.0 / 96.0), 440.0, 7040.0] {
        let field = hear(&[(hz, 0.2)], "", "nsgt.spectrum");
        assert_eq!((field.len(), field[689].0.round()), (690, 7959.0));
        assert_near(height(&field, hz), 0.2, 1e-3);
        assert!(field.iter().all(|&(at, level)| (f64::from(at) / hz).log2().abs() < 0.4 || level < 2e-5));
    }
}

#[test]
fn the_grid_can_be_changed_while_it_plays() {
    let mut rig = Rig::new(
        &patch(r#"nsgt = Nsgt "lowest_hz": 100, "highest_hz": 1600, "bins_per_octave": 12"#),
        &["nsgt.spectrum"],
        &[],
    );
    rig.left(0.01);
    rig.edit(&patch(r#"nsgt = Nsgt "lowest_hz": 200, "highest_hz": 3200, "bins_per_octave": 12"#));
    rig.left(0.01);
    let field = rig.host.traces[0].points();
    assert_eq!((field.len(), field[0].0, field[48].0), (49, 200.0, 3200.0));
}

#[test]
fn peaks_are_found_between_bins_down_to_50_db() {
    let peaks = hear(&[(200.0, 0.2), (1003.7, 0.001), (3000.0, 0.0004)], "", "front.spectrum_out");
    assert_eq!(peaks.len(), 2);
    peaks
        .iter()
        .zip([200.0, 1003.7])
        .for_each(|(peak, hz)| assert_near(1200.0 * (f64::from(peak.0) / hz).log2(), 0.0, 0.5));
    assert_near(hear(&[(220.0, 0.2)], "", "front.spectrum_out")[0].1, 2.31, 0.03);
    assert_eq!([5e-4, 3e-4].map(|level| hear(&[(C4, level)], "", "front.spectrum_out").len()), [1, 0]);
    let many: Vec<_> = (0..70).map(|step| (250.0 * 2f64.powf(f64::from(step) / 14.5), 0.01)).collect();
    assert!(hear(&many, "", "front.spectrum_out").len() <= 64);
}

#[test]
fn with_16_roots_harmonicity_and_consonance_match_the_reference() {
    let field = |port| hear(&[(C4, 0.2)], r#""mirror": 0, "roots": 16"#, port);
    let (harmonicity, consonance) = (field("harm.field"), field("both.field"));
    for (ratio, wanted) in [
        (1.0, 1.0),
        (0.5, 0.594),
        (2.0, 0.594),
        (3.0, 0.365),
        (0.25, 0.342),
        (1.5, 0.277),
        (4.0 / 3.0, 0.186),
        (1.25, 0.143),
        (1.2, 0.083),
    ] {
        assert_near(height(&harmonicity, C4 * ratio), wanted, 0.004);
    }
    for (ratio, wanted) in [(1.0, 1.0), (2.0, 0.797), (0.5, 0.791), (3.0, 0.683), (1.5, 0.638)] {
        assert_near(height(&consonance, C4 * ratio), wanted, 0.004);
    }
    let flat: Vec<_> = (1..=8).map(|k| (220.0 * f64::from(k), 0.1)).collect();
    let harmonicity = hear(&flat, r#""mirror": 0, "roots": 16"#, "harm.field");
    for (hz, wanted) in [(440.0, 1.0), (880.0, 0.928), (220.0, 0.877), (1318.5, 0.793), (659.3, 0.791)] {
        assert_near(height(&harmonicity, hz), wanted, 0.05);
    }
}

#[test]
fn roughness_matches_the_reference() {
    let field = hear(&[(440.0, 0.2)], "", "rough.field");
    for (bins, wanted) in
        [(-16, 0.384), (-8, 0.730), (-7, 0.738), (0, 0.0), (6, 0.685), (8, 0.647), (16, 0.247)]
    {
        assert_near(field[(288 + bins) as usize].1, wanted, 0.004);
    }
}

#[test]
fn the_mirror_turns_a_major_third_above_into_one_below() {
    let [overtones, undertones] = [0, 1].map(|mirror| {
let sketch = format!(r#"tone = HarmonicGenerator "pitch": 440, "num_harmonics": 1; h = Harmonicity "mirror": {mirror}; tone.spectrum -> h.spectrum_in"#);
probe(&sketch, "h.field", &[], 0.01).points() });
    assert!(height(&overtones, 550.0) > 0.08 && height(&overtones, 352.0) < 1e-3);
    (0..=288).for_each(|bins| assert_near(overtones[288 + bins].1, undertones[288 - bins].1.into(), 1e-4));
}

#[test]
fn exact_partials_can_skip_the_transform() {
    let figures = |second_hz: f32| {
        let sketch = format!(
            r#"a = HarmonicGenerator "pitch": 440, "num_harmonics": 1; b = HarmonicGenerator "pitch": {second_hz}, "num_harmonics": 1
            rough = Roughness; at = FieldSampler; a.spectrum -> rough.spectrum_in; b.spectrum -> rough.spectrum_in; rough.field -> at.field"#
        );
        ["rough.norm", "rough.total", "rough.max", "rough.p95", "at.out"]
            .map(|port| probe(&sketch, port, &[], 0.01).at(0.005))
    };
    let ([semitone, total, max, p95, _], [fifth, ..]) = (figures(466.16), figures(660.0));
    assert!(semitone > 0.35 && fifth < 0.02 && max > p95 && p95 > 0.0);
    assert_near(total, 2.0, 0.02);
    // The kernel is 0.92 at 0.356 critical bands; half of that, over 0.8027, times 0.7.
    assert_near(figures(466.16)[4], 0.401, 0.003);
}

#[test]
fn silence_is_neutral() {
    assert!(hear(&[], "", "both.field").iter().all(|point| point.1 == 0.5));
}

#[test]
fn notes_take_the_peaks_in_range_by_their_height_and_keep_them() {
    let notes =
        Vec::from_iter((0..600).map(|n| note(50.0, f64::from(n) * 0.002, f64::from(n) * 0.002 + 0.005)));
    let pitches = |settings: &str| {
        let sketch = format!(
            r#"note = NoteIn; tone = HarmonicGenerator "pitch": 100; slope = RolloffProcessor "rolloff": 1
            it = FieldPitch {settings}; note.notes -> it.notes
            tone.spectrum -> slope.spectrum_in; slope.spectrum_out -> it.field"#
        );
        let events = probe(&sketch, "it.out", &notes, 1.3).events;
        let (starts, ends): (Vec<graph_compiler::Event>, Vec<_>) =
            events.iter().map(|&(_, event)| event).partition(|event| event.is_onset());
        assert!(
            starts.len() == 600
                && starts.iter().map(|on| (on.id, on.hz)).eq(ends.iter().map(|off| (off.id, off.hz)))
        );
        Vec::from_iter(starts.iter().map(|on| on.hz.round() as u32))
    };
    let shares = |focus: u8| {
        let drawn = pitches(&format!(r#""freq": 320, "range": 1.5, "focus": {focus}"#));
        assert!(drawn.windows(2).all(|pair| pair[0] != pair[1] && (200..=500).contains(&pair[1])));
        [200, 300, 400, 500].map(|hz| drawn.iter().filter(|&&own| own == hz).count() as f64 / 600.0)
    };
    shares(0).into_iter().for_each(|share| assert_near(share, 0.25, 0.05));
    assert_eq!(shares(50), [0.5, 0.5, 0.0, 0.0]);
    assert_eq!(pitches(r#""freq": 300, "range": 0.1"#), [300; 600]);
    assert_eq!(pitches(r#""freq": 150, "range": 0.1"#), [50; 600]);
}

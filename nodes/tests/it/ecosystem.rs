//! Rhythms, populations and bodies.

use std::f64::consts::TAU;

use graph_compiler::EventKind::{Off, On};

use crate::support::*;

/// 1 if all the times fall at one phase of `hz`, and near 0 if they are scattered.
fn coherence(times_s: &[f64], hz: f64) -> f64 {
    let sum = |part: fn(f64) -> f64| times_s.iter().map(|time_s| part(TAU * hz * time_s)).sum::<f64>();
    sum(f64::cos).hypot(sum(f64::sin)) / times_s.len() as f64
}

#[test]
fn rhythms_ring_down_without_vitality_and_persist_with_it() {
    for (band, hz) in [("delta", 1.0), ("theta", 6.0), ("alpha", 10.0), ("beta", 20.0)] {
        let swing = |vitality: f32| {
            let sketch = format!(
                r#"note = NoteIn; env = Adsr; tone = Oscillator; amp = Gain; hear = DorsalStream; r = NeuralRhythms "vitality": {vitality}
                note.notes -> env.gate; tone.out -> amp.in; env.out -> amp.gain; amp.out -> hear.in; hear.drive -> r.drive"#
            );
            probe(&sketch, &format!("r.{band}"), &[note(1.0, 0.1, 0.11)], 16.0).samples
        };
        let (passive, alive) = (swing(0.0), swing(0.1));
        assert!(peak(&passive[..frames(1.0)]) > 0.01 && peak(&passive[frames(14.0)..]) < 1e-4, "{band}");
        assert_near(amplitude_at(&alive[frames(12.0)..], hz, RATE), 0.1, 2e-3);
    }
}

#[test]
fn a_kuramoto_oscillator_locks_to_a_leader_within_its_coupling() {
    let beats = |coupling: f32| {
        let sketch = format!(
            r#"r = NeuralRhythms; k = KuramotoOscillator "rate": 7, "coupling": {coupling}; r.rhythms -> k.leader"#
        );
        onsets_s(&probe(&sketch, "k.beats", &[], 11.0)).iter().filter(|time_s| **time_s > 1.05).count()
    };
    // Adler's equation: it slips by the root of 1 − 0.6² cycles a second.
    assert!(beats(1.2).abs_diff(60) <= 1 && beats(0.6).abs_diff(68) <= 1 && beats(0.0).abs_diff(70) <= 1);
}

#[test]
fn entrained_agents_lock_with_coupling_and_not_without() {
    let locking = |coupling: f32| {
        let sketch = format!(
            r#"r = NeuralRhythms; p = Population "count": 24, "phonation": "Clock", "density": 1, "metabolism": 0, "coupling": {coupling}; r.rhythms -> p.rhythms"#
        );
        let times_s = onsets_s(&probe(&sketch, "p.notes", &[], 8.0));
        coherence(&times_s[times_s.len() / 2..], 6.0)
    };
    assert!(locking(1.0) > 0.9 && locking(0.0) < 0.25, "{} {}", locking(1.0), locking(0.0));
}

#[test]
fn entrained_agents_follow_a_band_at_any_rate() {
    for (band, hz) in [("delta", 0.5), ("delta", 4.0), ("theta", 4.0), ("theta", 8.0), ("beta", 15.0)] {
        let sketch = format!(
            r#"r = NeuralRhythms "{band}_rate": {hz}; r.rhythms -> p.rhythms
            p = Population "count": 24, "phonation": "Clock", "density": 1, "metabolism": 0, "band": "{band}""#
        );
        let times_s = onsets_s(&probe(&sketch, "p.notes", &[], 20.0));
        let found = coherence(&times_s[times_s.len() / 2..], hz);
        assert!(found > 0.9, "{band} at {hz} Hz: {found}");
    }
}

#[test]
fn sociality_makes_onsets_cluster() {
    let unevenness = |sociality: f32| {
        let sketch = format!(
            r#"p = Population "count": 60, "sync": 0, "metabolism": 0, "action_cost": 0, "sociality": {sociality}"#
        );
        let mut counts = [0.0; 200];
        onsets_s(&probe(&sketch, "p.notes", &[], 20.0))
            .iter()
            .for_each(|time_s| counts[(time_s * 10.0) as usize] += 1.0);
        rms(&counts[50..]) / mean(&counts[50..]) - 1.0
    };
    assert!(unevenness(1.0) > 3.0 * unevenness(0.0), "{} {}", unevenness(1.0), unevenness(0.0));
}

#[test]
fn each_phonation_has_its_own_rate_and_length() {
    let notes = |phonation: &str| {
        let trace = probe(
            &format!(
                r#"p = Population "count": 1, "metabolism": 0, "legato": 0, "sync": 0, "phonation": "{phonation}""#
            ),
            "p.notes",
            &[],
            20.0,
        );
        (
            onsets_s(&trace).len(),
            trace.events.iter().find(|(_, event)| event.kind == Off).map(|(frame, _)| *frame),
        )
    };
    let [interval, clock, field, hold, none] = ["Interval", "Clock", "Field", "Hold", "None"].map(notes);
    assert_eq!((hold, none), ((1, None), (0, None)));
    assert!(
        interval.0.abs_diff(45) <= 5 && clock.0.abs_diff(40) <= 1 && field.1 < interval.1,
        "{interval:?} {clock:?} {field:?}"
    );
}

#[test]
fn births_keep_up_the_count_and_every_note_ends() {
    let sketch = |count: u32, most: u32| {
        patch(&format!(
            r#"p = Population "count": {count}, "lifecycle": "Decay", "half_life": 0.03 | limits: {{"count": (0, {most})}}"#
        ))
    };
    let mut rig = Rig::new(&sketch(1024, 1024), &["p.agents", "p.notes"], &[]);
    rig.left(1.0);
    let agents = rig.host.traces[0].spectra.last().unwrap();
    assert!(agents.len() > 900 && agents.iter().all(|agent| agent.note > 1024), "{}", agents.len());
    rig.edit(&sketch(0, 10));
    rig.left(0.2);
    let count = |kind| rig.host.traces[1].events.iter().filter(|(_, event)| event.kind == kind).count();
    assert_eq!((count(On), rig.host.traces[0].points().len()), (count(Off), 0));
}

#[test]
fn a_pitch_controller_hops_to_a_peak_in_silence() {
    let sketch = r#"h = HarmonicGenerator "pitch": 300, "num_harmonics": 1; p = PitchController "range": 1, "novelty_bias": 0; h.spectrum -> p.field"#;
    let [pitch, gate] = ["p.pitch", "p.gate"].map(|port| probe(sketch, port, &[], 5.0).samples);
    let hop = pitch.iter().position(|hz| (hz - 220.0).abs() > 0.01).unwrap();
    assert!(gate[hop] < 0.15 && gate[frames(4.9)] > 0.99);
    assert_near(pitch[frames(4.9)], 300.0, 0.01);
}

fn sing(body: &str) -> Vec<f32> {
    let notes = [Note { velocity: 0.5, ..note(200.0, 0.0, 9.0) }];
    render(
        &format!(
            "note = NoteIn; body = {body}; out = Output; note.notes -> body.notes; body.out -> out.left"
        ),
        &notes,
        3.0,
    )
    .split_off(frames(2.0))
}

#[test]
fn held_notes_sustain_and_the_timbre_follows_the_genotype() {
    assert_near(amplitude_at(&sing("SineBody"), 200.0, RATE), 0.5, 1e-3);
    let share = |settings: &str, hz: f64| {
        let sound = sing(&format!("HarmonicBody {settings}"));
        assert_near(rms(&sound), 0.5 / 2f64.sqrt(), 0.01);
        amplitude_at(&sound, hz, RATE) / amplitude_at(&sound, 200.0, RATE)
    };
    assert_near(share(r#""brightness": 0"#, 800.0), 4f64.powf(-2.5), 1e-3);
    assert_near(share(r#""brightness": 1"#, 800.0), 4f64.powf(-0.75), 1e-3);
    assert_near(share(r#""comb": 1"#, 400.0), 0.0, 1e-3);
    assert_near(share(r#""stiffness": 0.01"#, 648.0), 3f64.powf(-1.45), 1e-3);
    assert_near(share(r#""mode": "Metallic""#, 200.0 * 2f64.powf(1.4)), 2f64.powf(-1.45), 1e-3);
    assert_near(share(r#""unison": 1"#, 204.0), 1.0, 1e-2);
}

#[test]
fn the_limiter_holds_its_ceiling_without_clipping_and_passes_quiet_sound_2_ms_late() {
    let limited = |level: f32| {
        render(
            &format!(
                r#"tone = Oscillator "pitch": 1000; l = Limiter; out = Output; l.left_out -> out.left; tone.out -> l.left | weight: {level}"#
            ),
            &[],
            1.0,
        )
    };
    let loud = limited(10.0);
    assert!(peak(&loud) <= 0.980_001 && floor_db(&loud[frames(0.5)..], 1000.0, 20_000.0, RATE) < -80.0);
    assert!(amplitude_at(&loud[frames(0.5)..], 3000.0, RATE) < 1e-3);
    let plain = render(
        r#"tone = Oscillator "pitch": 1000; out = Output; tone.out -> out.left | weight: 0.9"#,
        &[],
        1.0,
    );
    assert!(limited(0.9)[96..] == plain[..frames(1.0) - 96]);
}

#[test]
fn a_body_keeps_its_notes_when_its_limits_change() {
    let sketch = |most: u32| {
        patch(&format!(
            r#"note = NoteIn; out = Output; note.notes -> body.notes; body.out -> out.left
        body = HarmonicBody | limits: {{"partials": (1, {most})}}"#
        ))
    };
    let (mut rig, notes) = (Rig::new(&sketch(16), &[], &[note(200.0, 0.0, 9.0)]), [note(200.0, 0.0, 9.0)]);
    rig.left(0.1);
    rig.edit(&sketch(40));
    assert!(rig.left(0.1) == Rig::new(&sketch(16), &[], &notes).left(0.2)[frames(0.1)..]);
}

#[test]
fn any_sounit_can_be_a_body() {
    let outer = r#"p = Population "count": 2, "mode": "Lock", "spawn": "Linear", "freq": 400, "range": 2, "phonation": "Hold", "sustain": 1, "metabolism": 0
        s = Sounit "patch": "voice"; out = Output; p.notes -> s.notes; s.left -> out.left"#;
    let voice = "voices: 4; note = NoteIn; tone = Oscillator; out = Output; note.pitch -> tone.pitch; tone.out -> out.left; note.velocity -> out.left | function: Multiply";
    let sound = Rig::new(&patch_with(outer, &[("voice", voice)]), &[], &[]).left(1.0);
    [200.0, 800.0]
        .into_iter()
        .for_each(|hz| assert_near(amplitude_at(&sound[frames(0.5)..], hz, RATE), 0.18, 0.004));
}

#[test]
fn each_agent_has_its_own_place_at_constant_power() {
    for body in ["SineBody", r#"HarmonicBody "unison": 0.5, "partials": 9"#] {
        let sketch = |spread: f32| {
            patch(&format!(
                r#"p = Population "count": 5, "mode": "Lock", "spawn": "Linear", "freq": 1000, "range": 0.8, "phonation": "Hold", "sustain": 1, "metabolism": 0, "spread": {spread}
                body = {body}; out = Output; p.notes -> body.notes; body.left -> out.left; body.right -> out.right"#
            ))
        };
        let mut centred = Rig::new(&sketch(0.0), &["body.out"], &[]);
        let [left, right] = sides(&centred.stereo(1.0));
        let mono = &centred.host.traces[0].samples;
        assert!(left == right && left == mono[..left.len()]);

        let mut rig = Rig::new(&sketch(1.0), &["p.notes"], &[]);
        let sound = sides(&rig.stereo(1.0));
        let notes = Vec::from_iter(
            rig.host.traces[0].events.iter().map(|(_, note)| note).filter(|note| note.is_onset()),
        );
        let pans = Vec::from_iter(notes.iter().map(|note| f64::from(note.pan.unwrap())));
        assert!(pans.iter().any(|&pan| pan < -0.5) && pans.iter().any(|&pan| pan > 0.5), "{pans:?}");
        for (note, pan) in notes.iter().zip(pans) {
            let level = |sound: &[f32]| amplitude_at(&sound[frames(0.2)..], note.hz.into(), RATE);
            let angle = TAU * (1.0 + pan) / 8.0;
            assert_near(level(&sound[0]) / level(mono), 2f64.sqrt() * angle.cos(), 0.01);
            assert_near(level(&sound[1]) / level(mono), 2f64.sqrt() * angle.sin(), 0.01);
        }
    }
}

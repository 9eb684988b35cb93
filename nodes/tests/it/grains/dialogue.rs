//! Calls, answers and handshakes, and the velocities that come of them.

use super::*;

#[test]
fn handshakes_happen_and_their_gaps_are_played() {
    let sketch =
        chain("", &["GrainLength", "LowDiscrepancy", "HemisphereCoupling", r#"Dialogue "alternation": 0"#]);
    let mut rig = Rig::new(&patch(&format!("{sketch}; d.gaps -> s.gaps")), &["d.out", "d.gaps"], &[]);
    rig.left(400.0);
    let [grains, queued] = [0, 1].map(|index| &rig.host.traces[index].events);
    let changes = average(pans(grains).array_windows().map(|[a, b]| f64::from(a * b < 0.0)));
    let (handshakes, gaps) = (queued.len() as f64 / 2.0 / grains.len() as f64, gaps_s(grains));
    let length_s = average(grains.iter().map(|(_, grain)| grain.duration_s.unwrap().into()));
    println!("{changes:.3} change side, {handshakes:.3} shake hands, mean length {length_s:.3} s");
    // A separate simulation of the same rules, over 20,000 grains, gives 0.526, 0.047 and 0.124.
    for (found, wanted, tolerance) in
        [(changes, 0.526, 0.02), (handshakes, 0.047, 0.012), (length_s, 0.124, 0.005)]
    {
        assert_near(found, wanted, tolerance);
    }
    let played = queued.as_chunks().0.iter().map(|[(frame, first), (_, second)]| {
        let index = grains.partition_point(|(start, _)| start < frame);
        let wanted = [first, second].map(|gap| f64::from(gap.duration_s.unwrap()));
        f64::from(gaps[index..].iter().zip(wanted).all(|(gap, wanted)| (gap - wanted).abs() < 5e-5))
    });
    // The rest are cut short by another handshake, or are shorter than the block that the cable takes.
    assert!(average(played) > 0.8);
    let forced = pans(&events(&chain("", &["LowDiscrepancy", "Dialogue"]), "b.out", 30.0));
    assert!(forced.array_windows().all(|[a, b]| a * b < 0.0));
}

#[test]
fn no_stream_locks_the_dialogue_up() {
    for (scheduler, before) in [
        ("", &[][..]),
        (r#", "timing": "Synced""#, &[]),
        ("", &["LowDiscrepancy"]),
        ("", &["GrainLength", "LowDiscrepancy", "HemisphereCoupling", "PhiPan"]),
    ] {
        let it = char::from(b'a' + before.len() as u8);
        let sketch = chain(&format!(r#""rate": 40{scheduler}"#), &[before, &["Dialogue"]].concat());
        let probes = [&*format!("{it}.out"), &*format!("{it}.gaps")];
        let mut rig = Rig::new(&patch(&format!("{sketch}; {it}.gaps -> s.gaps")), &probes, &[]);
        rig.left(30.0);
        let [grains, queued] = [0, 1].map(|index| &rig.host.traces[index].events);
        let places =
            queued.iter().step_by(2).map(|(frame, _)| grains.partition_point(|grain| grain.0 < *frame));
        let places = Vec::from_iter(places);
        let waits = Vec::from_iter(places.array_windows().map(|[a, b]| b - a));
        assert!(waits.len() > 30 && waits.iter().all(|wait| (9..=34).contains(wait)), "{sketch}: {waits:?}");
        // Scattered grains meet the ratio by themselves, well before the dialogue tires of waiting.
        if before == ["LowDiscrepancy"] {
            assert!(average(waits.iter().map(|&wait| f64::from(wait <= 21))) > 0.8, "{waits:?}");
        }
    }
}

#[test]
fn answers_lean_towards_the_ratio_as_fast_as_memory_lets_them() {
    // The first ratio is 2, of which the coherence takes up to 1.8. All the grains come in at 120 ms.
    for (memory, coherence) in [(0.0, 1.0), (0.5, 1.4), (1.0, 1.8)] {
        let grains = events(&chain("", &[&format!(r#"Dialogue "memory": {memory}"#)]), "a.out", 1.0);
        let answer = grains[1].1;
        assert_near(answer.duration_s.unwrap(), 0.12 * (0.55 + 0.45 * coherence), 1e-6);
        // The call is at full velocity, so the answer is softer by the ratio.
        assert_near(answer.velocity, 0.55 + 0.45 / coherence, 1e-6);
    }
}

#[test]
fn velocities_stay_within_one_and_do_not_pile_up_there() {
    let velocities = |sketch: &str, port: &str| {
        Vec::from_iter(events(sketch, port, 5.0).iter().map(|(_, grain)| f64::from(grain.velocity)))
    };
    let stages = [r#"LowDiscrepancy "level": 1"#, r#"Dialogue "strength": 1, "phi_mix": 0.9, "memory": 1"#];
    let answers = velocities(&chain(r#""rate": 200"#, &stages), "b.out");
    assert!(answers.iter().all(|&velocity| velocity < 1.0));
    assert!(average(answers.iter().map(|&velocity| f64::from(velocity > 0.97))) < 0.1);
    for (node, input, output) in [
        ("GrainLength", "grains", "out"),
        ("LowDiscrepancy", "grains", "out"),
        ("HemisphereCoupling", "grains", "out"),
        ("PhiPan", "grains", "out"),
        ("Dialogue", "grains", "out"),
        ("GrainCloud", "grains", "played"),
        (r#"Tempo "mode": "Synced""#, "start", "restart"),
    ] {
        let sketch = format!("s = GrainScheduler; it = {node}; s.grains -> it.{input} | weight: 3");
        let found = velocities(&sketch, &format!("it.{output}"));
        assert!(found.len() > 20 && found.iter().all(|velocity| (0.0..=1.0).contains(velocity)), "{node}");
    }
    // A soft answer is raised towards its call, and then swells.
    let [call, answer] =
        [(1, 0.5), (2, 0.2)].map(|(id, velocity)| Event::new(EventKind::On, id, 220.0, velocity));
    let mut swell = answer.with_kind(EventKind::Update);
    swell.velocity = 0.9;
    let sketch = patch("n = NoteIn; d = Dialogue; n.notes -> d.grains");
    let mut rig = Rig::at_rate(&sketch, &["d.out"], &[(0.0, call), (0.1, answer), (0.2, swell)], RATE);
    rig.left(0.3);
    assert_eq!(rig.host.traces[0].events[2].1.velocity, 1.0);
}

#[test]
fn notes_go_through_the_dialogue_and_grains_play_a_voice() {
    let sketch = "n = NoteIn; d = Dialogue; n.notes -> d.grains";
    let heard = probe(sketch, "d.out", &[note(220.0, 0.0, 0.3), note(330.0, 0.1, 0.2)], 0.5).events;
    let sides: Vec<_> =
        heard.iter().map(|(_, event)| (event.kind, event.hz, event.pan.unwrap() < 0.0)).collect();
    use EventKind::{Off, On};
    assert_eq!(sides, [(On, 220.0, false), (On, 330.0, true), (Off, 330.0, true), (Off, 220.0, false)]);
    let played = render(
        r#"s = GrainScheduler "pitch": 440; v = PluckedVoice; out = Output; s.grains -> v.notes; v.left -> out.left"#,
        &[],
        0.1,
    );
    assert_near(strongest_hz(&played, RATE), 440.0, 2.0);
}

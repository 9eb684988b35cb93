//! What each message does to the notes.

use graph_compiler::EventKind::{self, Off, On, Update};

use super::*;

fn decoding() -> Player {
    Player::new(&Patch::default())
}

fn keys(player: &mut Player) -> Vec<(EventKind, u8)> {
    player.notes().iter().map(|event| (event.kind, event.key.unwrap())).collect()
}

#[test]
fn running_status_survives_real_time_bytes_and_velocity_0_is_a_release() {
    let mut player = decoding();
    player.send(&[0x90, C4, 0xf8, 100, 0xfe, E4]).send(&[90, C4, 0xf8, 0]);
    assert_eq!(keys(&mut player), [(On, C4), (On, E4), (Off, C4)]);
    assert_eq!(keys(player.send(&[0xf0, 1, 2, 0xf7, 3, 4, 0x80, E4, 64])), [(Off, E4)]);
}

#[test]
fn sustain_holds_only_its_own_channel() {
    let mut player = decoding();
    player.send(&[0xb0, 64, 127, 0x90, C4, 99, C4, 0, 0x91, E4, 99, E4, 0]);
    assert_eq!(keys(&mut player), [(On, C4), (On, E4), (Off, E4)]);
    assert_eq!(keys(player.send(&[0xb0, 64, 0])), [(Off, C4)]);
}

#[test]
fn sostenuto_holds_only_the_keys_that_were_down() {
    let mut player = decoding();
    player.send(&[0x90, C4, 99, 0xb0, 66, 127, 0x90, E4, 99, 0xb0, 66, 120, 0x90, C4, 0, E4, 0]);
    assert_eq!(keys(&mut player), [(On, C4), (On, E4), (Off, E4)]);
    assert_eq!(keys(player.send(&[0xb0, 66, 0])), [(Off, C4)]);
}

#[test]
fn all_notes_off_respects_the_pedal_and_all_sound_off_does_not() {
    let mut player = decoding();
    assert_eq!(keys(player.send(&[0x90, C4, 99, 0xb0, 123, 0])), [(On, C4), (Off, C4)]);
    assert_eq!(keys(player.send(&[0x90, E4, 99, 0xb0, 64, 127, 123, 0])), [(On, E4)]);
    assert_eq!(keys(player.send(&[0xb0, 120, 0])), [(Off, E4)]);
}

#[test]
fn a_bend_moves_held_and_new_notes_by_its_range() {
    let mut player = Player::new(&patch("voices: 4; note = NoteIn; out = Output; note.pitch -> out.left"));
    assert_near(player.send(&[0x90, A4, 99, 0xe0, 127, 127]).level()[0], hz(71.0), 1e-3);
    assert_near(player.send(&[0xb0, 101, 0, 100, 0, 6, 12, 38, 50]).level()[0], hz(81.5), 1e-3);
    assert_near(player.send(&[0xe0, 0, 32, 0x90, A4, 0, C4, 99]).level()[0], hz(53.75), 1e-3);
}

#[test]
fn channel_pressure_reaches_every_note_and_key_pressure_one() {
    let mut player = Player::new(&patch("voices: 4; note = NoteIn; out = Output; note.pressure -> out.left"));
    assert_near(player.send(&[0x90, C4, 99, E4, 99, 0xa0, E4, 127]).level()[0], 1.0, 1e-6);
    assert_near(player.send(&[0xa0, E4, 0, 0xd0, 100]).level()[0], 200.0 / 127.0, 1e-6);
}

#[test]
fn in_mpe_each_note_has_its_own_bend_pressure_and_timbre_and_the_manager_bends_all() {
    let sum_of = |output: &str, bytes: &[u8]| {
        let mut player = Player::new(&patch(&format!(
            "voices: 4; note = NoteIn; out = Output; note.{output} -> out.left"
        )));
        player.send(&MPE_ON).send(&[0x91, A4, 99, 0x92, A4, 99]).level();
        player.send(bytes).level()[0]
    };
    assert_near(sum_of("pitch", &[0xe1, 0, 48]), 440.0 + 220.0, 1e-3);
    assert_near(sum_of("pitch", &[0xe1, 0, 48, 0xe0, 0, 0]), hz(67.0) + hz(55.0), 1e-3);
    assert_near(sum_of("pressure", &[0xd2, 127]), 1.0, 1e-6);
    assert_near(sum_of("timbre", &[0xb1, 74, 127]), 1.5, 1e-6);
    assert_near(sum_of("timbre", &[0xb0, 74, 127]), 2.0, 1e-6);
    assert_near(sum_of("timbre", &[0xb1, 74, 100, 0xb0, 74, 44]), (80.0 + 44.0) / 127.0, 1e-6);
}

#[test]
fn an_mpe_configuration_disturbs_only_the_channels_that_join_or_leave() {
    let mut player = decoding();
    player.send(&[0xb8, 101, 0, 100, 0, 6, 12, 0x98, A4, 99, 0x92, C4, 99]).notes();
    let three_members = [0xb0, 101, 0, 100, 6, 6, 3];
    assert_eq!(keys(player.send(&three_members)), [(Off, C4)]);
    assert_eq!(player.send(&[0xe8, 0, 0]).notes()[0].hz, 220.0);
    assert_eq!(keys(player.send(&[0x91, C4, 99, 0x93, E4, 99]).send(&three_members)), [(On, C4), (On, E4)]);
    // An upper zone of twelve takes channel 4 from the lower one.
    assert_eq!(keys(player.send(&[0xbf, 101, 0, 100, 6, 6, 12])), [(Off, E4), (Off, A4)]);
}

#[test]
fn each_registered_parameter_steps_from_its_own_value_by_its_own_unit() {
    let cases: [(&[u8], f64); 7] = [
        (&[100, 0, 96, 0], 2.01),
        (&[100, 0, 97, 0], 1.99),
        (&[100, 0, 6, 3, 38, 99, 96, 0], 4.0),
        (&[100, 1, 96, 0], 2.0 + 1.0 / 8192.0),
        (&[100, 2, 96, 0, 96, 0], 4.0),
        (&[100, 0, 6, 12, 100, 2, 97, 0], 11.0),
        (&[100, 2, 6, 65, 100, 0, 38, 50], 3.5),
    ];
    for (bytes, semitones) in cases {
        let note =
            decoding().send(&[0xb0, 101, 0]).send(bytes).send(&[0xe0, 127, 127, 0x90, A4, 99]).notes()[0];
        assert!(
            (f64::from(note.bend_semitones) - semitones).abs() < 1e-5,
            "{bytes:?}: {}",
            note.bend_semitones
        );
    }
}

#[test]
fn release_velocity_reaches_its_voice_also_from_under_the_pedal() {
    let mut player = Player::new(&patch(
        r#"voices: 2; note = NoteIn; env = Adsr "release": 9; out = Output
        note.notes -> env.gate; env.out -> out.right; note.release_velocity -> out.left"#,
    ));
    assert_eq!(player.send(&[0x90, C4, 99, E4, 99]).level()[0], 1.0);
    assert_eq!(player.send(&[0x80, C4, 127]).level()[0], 1.5);
    assert_near(player.send(&[0xb0, 64, 127, 0x80, E4, 10, 0xb0, 64, 0]).level()[0], 137.0 / 127.0, 1e-6);
}

#[test]
fn a_pad_that_lifts_as_it_strikes_gives_a_short_note() {
    let mut player = decoding();
    let at = |ms| player.start + Duration::from_millis(ms);
    let (struck, early, late) = (at(0), at(49), at(51));
    player.input.receive_at(struck, PORT, &[0x99, C4, 99, C4, 0]);
    player.input.receive_at(early, PORT, &[]);
    assert_eq!(keys(&mut player), [(On, C4)]);
    player.input.receive_at(late, PORT, &[]);
    assert_eq!(keys(&mut player), [(Off, C4)]);

    player.input.receive(PORT + 1, &[0x99, E4, 99, E4, 0]);
    while !player.input.held_keys().is_empty() {
        assert!(struck.elapsed() < Duration::from_secs(60), "with no further message, it never ends");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn mpe_can_be_assumed_and_its_managers_pedal_holds_the_members() {
    let mut player = decoding();
    player.input.reset(Tuning::default(), true);
    let notes = player.send(&[0xb0, 64, 127, 0x93, A4, 99, 0xe3, 0, 48, 0x83, A4, 0, 0xe3, 0, 64]).notes();
    assert_eq!(
        notes.iter().map(|note| (note.kind, note.hz)).collect::<Vec<_>>(),
        [(On, 440.0), (Update, 220.0)]
    );
    assert_eq!(keys(player.send(&[0xb0, 64, 0])), [(Off, A4)]);
}

#[test]
fn an_unplugged_port_releases_its_own_notes_and_pedal() {
    let mut player = decoding();
    player.input.receive(PORT + 1, &[0x90, E4, 99]);
    player.send(&[0xb0, 64, 127, 0x90, C4, 99]).notes();
    player.input.forget(PORT);
    assert_eq!(keys(player.send(&[0x90, A4, 99, A4, 0])), [(Off, C4), (On, A4), (Off, A4)]);
}

#[test]
fn the_controller_and_bend_nodes_give_positions() {
    let mut player = Player::new(&patch(
        r#"cc = MidiCc "controller": 7, "channel": 2, "rest": 0.25, "fine": true; bend = MidiBend; out = Output
        cc.out -> out.left; bend.out -> out.right"#,
    ));
    assert_eq!(player.send(&[0xb0, 7, 127]).level(), [0.25, 0.0]);
    let [position, bend] = player.send(&[0xb1, 7, 64, 39, 5, 0xe9, 0, 32]).level();
    assert_near(position, 8197.0 / 16_383.0, 1e-5);
    assert_near(bend, -0.5, 1e-5);
}

#[test]
fn a_split_keyboard_sends_each_half_its_own_way() {
    let sketch = r#"note = NoteIn; low = NoteFilter "highest": 59, "channel": 1; down = Transpose "semitones": -12, "cents": 50
        s = Sounit "patch": "tally"; out = Output; note.notes -> low.notes; low.out -> down.notes; down.out -> s.notes; s.left -> out.left"#;
    let mut player = Player::new(&patch_with(sketch, &[("tally", stuck::TALLY)]));
    assert_near(player.send(&[0x90, 57, 99, C4, 99, 0x91, 50, 99]).level()[0], hz(45.5), 1e-3);
}

#[test]
fn the_clock_gives_its_tempo_and_ticks_only_while_it_runs() {
    let mut player = Player::new(&patch(
        r#"clock = MidiClock "division": 2; env = Adsr "attack": 0, "release": 0.001; out = Output
        clock.ticks -> env.gate; env.out -> out.left; clock.tempo -> out.right"#,
    ));
    // 1,280 frames a pulse is 93.75 beats a minute.
    let mut run = |opening: u8| {
        player.send(&[opening]);
        let pulses: Vec<_> = (0..48).map(|_| player.send(&[0xf8]).play(1280)).collect();
        let ticks = pulses.iter().enumerate().filter(|(_, sound)| sound[8][0] > 0.99);
        (ticks.map(|(pulse, _)| pulse).collect::<Vec<_>>(), pulses[47][0][1])
    };
    let (ticks, tempo) = run(0xfa);
    assert_eq!((ticks, run(0xfc).0), (vec![0, 12, 24, 36], vec![]));
    assert_near(tempo, 93.75, 1e-3);
}

#[test]
fn the_transport_starts_stops_and_goes_on_with_a_clock() {
    let mut player =
        Player::new(&patch("t = Transport; out = Output; t.beat -> out.left; t.tempo -> out.right"));
    let mut run = |opening: &[u8], pulses: usize| {
        player.send(opening).play(1280);
        (0..pulses).map(|_| player.send(&[0xf8]).play(1280)[1279]).last().unwrap()
    };
    let [beat, tempo] = run(&[0xfa], 96);
    assert_near(beat, 4.0, 0.01);
    assert_near(tempo, 93.75, 1e-3);
    assert_near(run(&[0xfc], 24)[0], 4.0, 0.01);
    // The song position is in sixteenths.
    assert_near(run(&[0xf2, 40, 0, 0xfb], 24)[0], 11.0, 0.01);
}

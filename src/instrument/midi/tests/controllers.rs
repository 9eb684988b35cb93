//! The controllers' values: resetting them, and keeping them.

use super::*;

fn reading(settings: &str) -> Player {
    Player::new(&patch(&format!("cc = MidiCc {settings}; out = Output; cc.out -> out.left")))
}

#[test]
fn a_reset_lowers_the_wheel_and_pedals_raises_expression_and_leaves_the_rest() {
    let unmoved = 50.0 / 127.0;
    for (number, wanted) in
        [(1, 0.0), (64, 0.0), (65, 0.0), (66, 0.0), (67, 0.0), (11, 1.0), (7, unmoved), (10, unmoved)]
    {
        for (fine, reset) in [(false, &[0xb2, 121, 0][..]), (true, &[0xb2, 121, 0]), (false, &[0xff])] {
            let mut player = reading(&format!(r#""controller": {number}, "channel": 3, "fine": {fine}"#));
            assert_near(player.send(&[0xb2, number, 50, 0xb0, 121, 0]).level()[0], unmoved, 0.004);
            assert_near(player.send(reset).level()[0], wanted, 0.004);
        }
    }
}

#[test]
fn a_reset_moves_a_mapping_but_turns_no_endless_knob_and_is_not_learnt() {
    let mut player = Player::new(&patch(
        r#"a = Constant; b = Constant "value": 0.8; out = Output; a.out -> out.left; b.out -> out.right
        mappings: [(cc: 1, to: "a.value", range: (7, 3), takeover: false), (cc: 11, to: "b.value", range: (0, 1), relative: BinaryOffset)]"#,
    ));
    assert_eq!(player.send(&[0xb0, 1, 127]).level(), [3.0, 0.8]);
    player.input.set_learning(true);
    assert_eq!(player.send(&[0xb0, 121, 0]).level(), [7.0, 0.8]);
    assert!(
        crate::instrument::midi::learn::infer(&player.input.learned_moves(), "a.value".parse().unwrap())
            .is_none()
    );
}

#[test]
fn no_number_of_nrpns_crowds_out_a_controller_or_a_note_even_on_a_new_device() {
    let sketch = "cc = MidiCc; note = NoteIn; out = Output; cc.out -> out.left; note.pitch -> out.right";
    let mut player = Player::new(&patch(sketch));
    for high in 0..100 {
        (0..128).for_each(|low| _ = player.send(&[0xb0, 99, high, 98, low, 6, 1]));
        player.play(64);
    }
    assert_eq!(player.send(&[0xb5, 1, 3, 0xb9, 1, 9, 0xb0, 1, 127, 0x90, A4, 99]).level(), [1.0, 440.0]);

    let (mut next, (producer, cues)) = (Player::new(&patch(sketch)), rtrb::RingBuffer::new(4096));
    player.input.connect(producer, None);
    next.cues = cues;
    assert_eq!(next.level(), [1.0, 440.0]);
}

//! Controllers that turn knobs, and learning them.

use graph_compiler::{ControllerId, PortRef, Relative};

use super::*;
use crate::instrument::midi::learn::infer;

fn mapped(fields: &str) -> Player {
    Player::new(&patch(&format!(
        r#"c = Constant "value": 0.8; out = Output; c.out -> out.left; mappings: [(to: "c.value", {fields})]"#
    )))
}

#[test]
fn a_value_at_0_8_waits_until_the_knob_reaches_it() {
    let mut player = mapped("cc: 7, range: (0, 1)");
    assert_eq!([10, 60].map(|sent| player.send(&[0xb0, 7, sent]).level()[0]), [0.8; 2]);
    assert_near(player.send(&[0xb0, 7, 110]).level()[0], 110.0 / 127.0, 1e-6);
    assert_near(player.send(&[0xb0, 7, 10]).level()[0], 10.0 / 127.0, 1e-6);
    player.controller.turn(&PortRef::new("c", "value"), 0.5);
    player.level();
    assert_eq!(player.send(&[0xb0, 7, 12]).level()[0], 0.5, "the mouse has moved it away again");
}

#[test]
fn each_sort_of_controller_gives_its_value_by_range_curve_and_invert() {
    let cases: [(&str, &[u8], f64); 11] = [
        ("cc: 7, range: (2, 4)", &[0xb5, 7, 127], 4.0),
        ("cc: 7, range: (2, 4), channel: 1", &[0xb5, 7, 127], 0.8),
        ("cc: 7, range: (2, 4), invert: true", &[0xb0, 7, 127], 2.0),
        ("cc: 7, range: (0, 1), curve: Square", &[0xb0, 7, 32], (32.0f64 / 127.0).powi(2)),
        ("cc: 7, range: (1, 16), curve: Exponential", &[0xb0, 7, 32], 16f64.powf(32.0 / 127.0)),
        ("cc14: 7, range: (0, 1)", &[0xb0, 7, 3, 39, 5], 389.0 / 16_383.0),
        ("nrpn: 130, range: (0, 1)", &[0xb0, 99, 1, 98, 2, 6, 3, 38, 5], 389.0 / 16_383.0),
        ("nrpn: 131, range: (0, 1)", &[0xb0, 99, 1, 98, 2, 6, 3, 38, 5], 0.8),
        ("cc: 7, range: (0, 1), relative: TwosComplement", &[0xb0, 7, 1, 7, 124], 0.8 - 3.0 / 127.0),
        ("cc: 7, range: (0, 1), relative: BinaryOffset", &[0xb0, 7, 65, 7, 60], 0.8 - 3.0 / 127.0),
        ("cc: 7, range: (0, 1), relative: SignMagnitude", &[0xb0, 7, 1, 7, 68], 0.8 - 3.0 / 127.0),
    ];
    for (fields, bytes, wanted) in cases {
        let found = mapped(&format!("{fields}, takeover: false")).send(bytes).level()[0];
        assert!((f64::from(found) - wanted).abs() < 1e-5, "{fields}: {found}, not {wanted}");
    }
}

#[test]
fn learning_tells_the_sorts_of_controller_apart() {
    let cases: [(&[u8], _, _); 6] = [
        (&[0xb2, 1, 9, 7, 1, 7, 2, 7, 3], ControllerId::Cc(7), None),
        (&[0xb2, 7, 3, 39, 5, 39, 90], ControllerId::Cc14(7), None),
        (&[0xb2, 99, 1, 98, 2, 6, 3, 38, 5], ControllerId::Nrpn(130), None),
        (&[0xb2, 70, 1, 70, 1, 70, 127], ControllerId::Cc(70), Some(Relative::TwosComplement)),
        (&[0xb2, 70, 65, 70, 65, 70, 63], ControllerId::Cc(70), Some(Relative::BinaryOffset)),
        (&[0xb2, 70, 1, 70, 1, 70, 65], ControllerId::Cc(70), Some(Relative::SignMagnitude)),
    ];
    for (bytes, source, relative) in cases {
        let mut player = Player::new(&Patch::default());
        player.input.set_learning(true);
        let mapping = infer(&player.send(bytes).input.learned_moves(), PortRef::new("c", "value")).unwrap();
        assert_eq!((mapping.source, mapping.relative, mapping.channel), (source, relative, Some(3)));
    }
}

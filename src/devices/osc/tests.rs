//! OSC packets, over the loopback interface.

use std::net::UdpSocket;
use std::time::Duration;

use super::Listeners;
use crate::instrument::midi::tests::{Player, compile, sketch};

fn padded(text: &str) -> Vec<u8> {
    let mut bytes = Vec::from(text);
    bytes.resize((text.len() + 1).next_multiple_of(4), 0);
    bytes
}

#[test]
fn a_pattern_with_a_symbol_in_a_bundle_reaches_each_address_that_it_matches_over_either_protocol() {
    let port = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let patch = sketch::patch(&format!(
        r#"a = OscIn "port": {port}, "address": "/fader/1", "argument": 2; b = OscIn "port": {port}, "address": "/fader/2", "argument": 2
        c = OscIn "port": {port}, "address": "/fader/12", "argument": 2; out = Output; a.out -> out.left; b.out -> out.left; c.out -> out.right"#
    ));
    let (mut player, mut listeners) = (Player::new(&patch), Listeners::default());
    listeners.follow(&compile(&patch), &player.input);
    // Not every system has IPv6.
    let hosts = ["127.0.0.1"].into_iter().chain(UdpSocket::bind("[::1]:0").is_ok().then_some("::1"));
    for (host, value) in hosts.zip([0.25f32, 0.125]) {
        let message =
            [padded("/fader/[1-9]"), padded(",Sf"), padded("level"), value.to_be_bytes().into()].concat();
        let bundle =
            [padded("#bundle"), vec![0; 8], (message.len() as u32).to_be_bytes().into(), message].concat();
        let sender = UdpSocket::bind((host, 0)).unwrap();
        // No part of a packet stops the listener.
        (0..bundle.len()).step_by(3).for_each(|len| _ = sender.send_to(&bundle[..len], (host, port)));
        sender.send_to(&bundle, (host, port)).unwrap();
        while player.level() != [2.0 * value, 0.0] {
            assert!(player.start.elapsed() < Duration::from_secs(60), "nothing came from {host}");
        }
    }
}

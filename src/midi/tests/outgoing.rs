//! Notes sent out, read back by our own decoder.

use graph_compiler::EventKind::{Off, On, Update};
use midly::live::LiveEvent;

use super::*;
use crate::midi::encoder::Encoder;

fn echo(events: &[Event]) -> Vec<Event> {
    let (mut encoder, mut player) = (Encoder::default(), Player::new(&Patch::default()));
    events.iter().for_each(|event| encoder.encode(0.0, event));
    encoder.release_all(1.0);
    for (_, channel, message) in encoder.outgoing {
        let mut bytes = Vec::new();
        LiveEvent::Midi { channel: channel.into(), message }.write_std(&mut bytes).unwrap();
        player.send(&bytes);
    }
    player.notes()
}

#[test]
fn microtonal_notes_arrive_within_a_third_of_a_cent_and_all_end() {
    let chord: Vec<_> = (1..=20).map(|id| Event::new(On, id, 200.0 + 7.3 * id as f32, 0.5)).collect();
    let heard = echo(&chord);
    let onsets: Vec<_> = heard.iter().filter(|note| note.kind == On).collect();
    assert_eq!((onsets.len(), heard.iter().filter(|note| note.kind == Off).count()), (20, 20));
    onsets
        .iter()
        .zip(&chord)
        .for_each(|(found, sent)| assert_near(1200.0 * (found.hz / sent.hz).log2(), 0.0, 0.33));
}

#[test]
fn a_glide_is_sent_as_a_bend_and_a_fixed_channel_gets_the_nearest_key() {
    let mut note = Event::new(On, 1, 446.0, 0.5);
    let mut moved = note.with_kind(Update);
    moved.hz = 600.0;
    assert_near(echo(&[note, moved]).last().unwrap().hz, 600.0, 0.15);
    note.channel = Some(9);
    let heard = echo(&[note])[0];
    assert_eq!((heard.hz, heard.channel), (440.0, Some(9)));
}

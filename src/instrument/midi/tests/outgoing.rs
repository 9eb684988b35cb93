//! Notes sent out, read back by our own decoder.

use graph_compiler::EventKind::{Off, On, Update};
use midly::MidiMessage;
use midly::live::LiveEvent;

use super::*;
use crate::instrument::midi::encoder::{Encoder, Outgoing};

fn encode(events: impl IntoIterator<Item = (f64, Event)>) -> Vec<Outgoing> {
    let mut encoder = Encoder::default();
    events.into_iter().for_each(|(time_s, event)| encoder.encode(time_s, &event));
    encoder.release_all(99.0);
    encoder.outgoing
}

/// What an instrument hears that is connected from then on.
fn hear(messages: &[Outgoing], from_s: f64) -> Vec<Event> {
    let mut player = Player::new(&Patch::default());
    for &(_, channel, message) in messages.iter().filter(|(time_s, ..)| *time_s >= from_s) {
        let mut bytes = Vec::new();
        LiveEvent::Midi { channel: channel.into(), message }.write_std(&mut bytes).unwrap();
        player.send(&bytes);
    }
    player.notes()
}

fn echo(events: &[Event]) -> Vec<Event> {
    hear(&encode(events.iter().map(|&event| (0.0, event))), 0.0)
}

fn bent(kind: graph_compiler::EventKind, id: u32, semitones: f32) -> Event {
    let mut note = Event::new(kind, id, hz(48.0 + f64::from(semitones)) as f32, 0.5);
    (note.channel, note.bend_semitones) = (Some(3), semitones);
    note
}

#[test]
fn a_fixed_channel_bends_any_distance_and_keeps_its_own_range_until_then() {
    for semitones in [0.5, -2.0, 7.0, -20.0, 40.0, 60.5] {
        let heard = echo(&[bent(On, 1, 0.0), bent(Update, 1, 1.0), bent(Update, 1, semitones)]);
        assert_near(1200.0 * (heard.last().unwrap().hz / bent(On, 1, semitones).hz).log2(), 0.0, 0.33);
    }
    let plain = encode([(0.0, bent(On, 1, 0.0))]);
    assert!(plain.iter().all(|(.., message)| !matches!(message, MidiMessage::Controller { .. })));
}

#[test]
fn an_instrument_that_is_connected_late_is_in_tune_within_a_second() {
    let tunes = [|id| Event::new(On, id, 451.0, 0.5), |id| bent(On, id, 7.0)];
    // Longer than the gap between the notes, there is never a rest.
    for (note, length_s) in tunes.into_iter().flat_map(|note| [(note, 0.1), (note, 0.3)]) {
        let mut events = Vec::from_iter((0..60).flat_map(|id| {
            let start_s = 0.25 * f64::from(id);
            [(start_s, note(id)), (start_s + length_s, note(id).with_kind(Off))]
        }));
        events.sort_by(|a, b| a.0.total_cmp(&b.0));
        let messages = encode(events);
        let onsets = Vec::from_iter(hear(&messages, 5.1).into_iter().filter(|note| note.kind == On));
        assert_eq!(onsets.len(), 39);
        onsets[4..].iter().for_each(|onset| assert_near(1200.0 * (onset.hz / note(0).hz).log2(), 0.0, 0.33));
        let announcements = messages.iter().filter(|&&(_, channel, message)| {
            (channel, message) == (0, MidiMessage::Controller { controller: 100.into(), value: 6.into() })
        });
        let wanted = if note(0).channel.is_some() {
            0
        } else if length_s < 0.25 {
            15
        } else {
            1
        };
        assert_eq!(announcements.count(), wanted);
    }
}

#[test]
fn release_velocity_is_passed_on() {
    let (on, mut off) = (bent(On, 1, 0.0), bent(Off, 1, 0.0));
    off.release_velocity = Some(100.0 / 127.0);
    assert_eq!(echo(&[on, off])[1].release_velocity, off.release_velocity);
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

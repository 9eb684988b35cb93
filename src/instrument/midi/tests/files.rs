//! Standard MIDI files, sound and damaged.

use graph_compiler::EventKind;

use super::*;
use crate::instrument::midi::channel_set::ChannelSet;
use crate::instrument::midi::decoder::Decoder;
use crate::instrument::midi::file_player::{PlayOptions, Song};
use crate::instrument::midi::file_reader::parse;

const END: [u8; 4] = [0, 0xff, 0x2f, 0];
/// A beat's rest, then a note of one beat.
const NOTE: [u8; 7] = [96, 0x90, A4, 99, 96, A4, 0];
const QUARTER_SECOND_BEATS: [u8; 7] = [96, 0xff, 0x51, 3, 0x03, 0xd0, 0x90];

fn file(format: u8, division: [u8; 2], tracks: &[&[u8]]) -> Vec<u8> {
    let chunk = |track: &&[u8]| [b"MTrk", &(track.len() as u32 + 4).to_be_bytes(), *track, &END].concat();
    let header = [b"MThd\0\0\0\x06", &[0, format, 0, tracks.len() as u8][..], &division].concat();
    header.into_iter().chain(tracks.iter().flat_map(chunk)).collect()
}

fn read(bytes: &[u8]) -> Result<Song, String> {
    parse(bytes, PlayOptions { decoder: Decoder::default(), has_clock: false, channels: ChannelSet::ALL })
}

/// The start and length of each note, in milliseconds.
fn spans(song: &Song) -> Vec<(f64, f32)> {
    let span = |(time_s, cue): &(f64, Cue)| match cue {
        Cue::Note(note) if note.kind == EventKind::On => {
            Some(((time_s * 1e3).round(), (note.duration_s? * 1e3).round()))
        }
        _ => None,
    };
    song.cues.iter().filter_map(span).collect()
}

#[test]
fn each_type_and_time_division_has_its_timing() {
    let cases = [
        (file(0, [0, 96], &[&NOTE]), vec![(500.0, 500.0)]),
        (file(1, [0, 96], &[&QUARTER_SECOND_BEATS, &NOTE]), vec![(500.0, 250.0)]),
        (file(2, [0, 96], &[&NOTE, &NOTE]), vec![(500.0, 500.0), (1500.0, 500.0)]),
        // 25 frames a second of 40 ticks, whatever the tempo.
        (file(1, [0xe7, 40], &[&QUARTER_SECOND_BEATS, &NOTE]), vec![(96.0, 96.0)]),
    ];
    for (bytes, wanted) in cases {
        let song = read(&bytes).unwrap();
        assert_eq!((spans(&song), song.warnings), (wanted, vec![]));
    }
}

#[test]
fn a_note_on_one_track_is_not_cut_off_by_the_end_of_the_same_key_on_another() {
    let earlier = [0, 0x90, A4, 99, 96, A4, 0];
    assert_eq!(spans(&read(&file(1, [0, 96], &[&NOTE, &earlier])).unwrap()), [(0.0, 500.0), (500.0, 500.0)]);
}

#[test]
fn ons_and_offs_of_one_key_pair_in_order_and_none_sticks_or_vanishes() {
    // A tick is 10 ms. Each stroke has its tick, and whether the key goes down.
    let notes = |strokes: &[(u8, bool)]| {
        let deltas = strokes.iter().scan(0, |last, &(tick, _)| Some(tick - std::mem::replace(last, tick)));
        let events =
            deltas.zip(strokes).flat_map(|(delta, &(_, is_down))| [delta, 0x90, A4, 99 * u8::from(is_down)]);
        let track: Vec<_> = events.chain([127, 0xc0, 0]).collect();
        spans(&read(&file(0, [0, 50], &[&track])).unwrap())
    };
    let (on, off) = (|tick| (tick, true), |tick| (tick, false));
    assert_eq!(notes(&[on(0), on(50), off(60), off(150)]), [(0.0, 500.0), (500.0, 1000.0)]);
    let chain = [on(0), on(10), off(12), on(20), off(22), off(40)];
    assert_eq!(notes(&chain), [(0.0, 100.0), (100.0, 100.0), (200.0, 200.0)]);
    let one_off_missing = [on(0), on(10), off(20), on(50), off(60)];
    assert_eq!(notes(&one_off_missing), [(0.0, 100.0), (100.0, 100.0), (500.0, 100.0)]);
    assert_eq!(notes(&[on(0), on(0), off(30), off(30)]), [(0.0, 0.0), (0.0, 300.0)], "a doubled note is one");

    assert_eq!(notes(&[on(10), off(10)]), [(100.0, 50.0)]);
    assert_eq!(notes(&[off(10), on(10), on(50), off(60)]), [(100.0, 50.0), (500.0, 100.0)]);
    assert_eq!(notes(&[off(10), on(10), off(60)]), [(100.0, 500.0)]);
    assert_eq!(notes(&[on(10), off(10), on(12), off(40)]), [(100.0, 20.0), (120.0, 280.0)]);
    assert_eq!(spans(&read(&file(0, [0, 50], &[&[10, 0x90, A4, 99, 0, A4, 0]])).unwrap()), [(100.0, 50.0)]);
}

#[test]
fn a_flawed_file_plays_with_a_warning() {
    let whole = file(0, [0, 96], &[&NOTE]);
    let cases = [
        ([&whole[..14], b"XFIH\0\0\0\x02ab", &whole[14..]].concat(), "byte 14: the unknown chunk `XFIH`"),
        ([&whole[..], &[7]].concat(), "byte 33: 1 stray byte"),
        (whole[..whole.len() - 2].to_vec(), "track 1, byte 29: it is cut off"),
    ];
    for (bytes, warning) in cases {
        let song = read(&bytes).unwrap();
        assert_eq!(spans(&song), [(500.0, 500.0)]);
        assert!(song.warnings.len() == 1 && song.warnings[0].starts_with(warning), "{:?}", song.warnings);
    }
}

#[test]
fn anything_else_is_refused_with_the_cause() {
    let cases = [
        (Vec::new(), "it is empty"),
        (b"RIFF and so on".to_vec(), "no `MThd` header"),
        (file(3, [0, 96], &[&NOTE]), "of type 3"),
        (file(0, [0, 0], &[&NOTE]), "no valid time division"),
        (file(0, [0, 96], &[&NOTE])[..14].to_vec(), "before its first track"),
    ];
    for (bytes, cause) in cases {
        assert!(read(&bytes).is_err_and(|found| found.contains(cause)), "{cause}");
    }
}

#[test]
fn however_a_file_is_damaged_every_note_that_starts_ends() {
    let (mut rng, whole) =
        (fastrand::Rng::with_seed(4), file(1, [0, 96], &[&QUARTER_SECOND_BEATS, &NOTE, &[0, 0xb0, 64, 127]]));
    for _ in 0..5000 {
        let mut bytes = whole[..rng.usize(20..=whole.len())].to_vec();
        (0..rng.u8(..4)).for_each(|_| *rng.choice(bytes.iter_mut()).unwrap() = rng.u8(..));
        let cues = read(&bytes).unwrap_or_default().cues;
        let count =
            |kind| cues.iter().filter(|(_, cue)| matches!(cue, Cue::Note(note) if note.kind == kind)).count();
        assert!(
            count(EventKind::On) == count(EventKind::Off) && cues.is_sorted_by_key(|cue| cue.0),
            "{bytes:?}"
        );
    }
}

//! Standard MIDI files, sound and damaged.

use graph_compiler::EventKind;

use super::*;
use crate::midi::Decoder;
use crate::midi::file_reader::{Song, parse};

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
    parse(bytes, Decoder::default(), false)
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

//! Recognises the files that people open as patches by mistake.

use std::io::Read;
use std::path::Path;

use crate::diagnostic::Diagnostic;

const SOUND: Option<&str> = Some("a patch hears a sound file through an AudioIn node, with `--input`");
const SONG: Option<&str> = Some("a patch plays a MIDI file with `--midi`");

/// Enough of a file to tell what it is. A pipe gives nothing, since it cannot be read again.
pub(super) fn start_of(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file() {
        drop(std::fs::File::open(path).and_then(|file| file.take(12).read_to_end(&mut start)));
    }
    start
}

/// Says what a file that has failed to load is, if its first bytes or its name tell.
pub(super) fn describe(path: &Path, start: &[u8]) -> Option<Diagnostic> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let (what, help) =
        by_contents(start).or_else(|| by_extension(&extension)).filter(|_| !start.is_empty())?;
    let message = format!("{} is {what}, not a patch", path.display());
    Some(Diagnostic::error(message).with_help(help.map(Into::into)))
}

fn by_contents(start: &[u8]) -> Option<(&'static str, Option<&'static str>)> {
    let has = |offset: usize, mark: &[u8]| start.get(offset..).is_some_and(|rest| rest.starts_with(mark));
    // FF FE starts UTF-16 text, and no frame of layer III.
    let has_mp3_frame = matches!(start, [0xff, second, ..] if second & 0xe6 == 0xe2);
    let known = [
        (has(8, b"WAVE"), "a WAV sound file", SOUND),
        (has(0, b"FORM") && has(8, b"AIF"), "an AIFF sound file", SOUND),
        (has(0, b"fLaC"), "a FLAC sound file", SOUND),
        (has(0, b"OggS"), "an Ogg sound file", SOUND),
        (has(0, b"ID3") || has_mp3_frame, "an MP3 sound file", SOUND),
        (has(0, b"MThd") || has(8, b"RMID"), "a MIDI file", SONG),
        (has(0, b"caff"), "a CAF sound file", None),
        (has(4, b"ftyp"), "an MP4 file of sound or video", None),
        (has(8, b"sfbk"), "a SoundFont", None),
        (has(0, b"\x89PNG") || has(0, b"\xff\xd8\xff"), "a picture", None),
        (has(0, b"%PDF"), "a PDF document", None),
        (has(0, b"PK\x03\x04") || has(0, b"\x1f\x8b"), "a compressed archive", None),
        (has(0, b"#N canvas"), "a Pure Data file", None),
    ];
    known.into_iter().find_map(|(is_it, what, help)| is_it.then_some((what, help)))
}

/// For text formats, which have no magic number.
fn by_extension(extension: &str) -> Option<(&'static str, Option<&'static str>)> {
    let (what, help) = match extension {
        "scl" => ("a Scala scale", "give it to `--scale`, or to a Tuning node"),
        "kbm" => ("a Scala keyboard mapping", "give it to `--keymap`, or to a Tuning node"),
        "csv" => ("a table", "a PointsFile node plays one"),
        _ => return None,
    };
    Some((what, Some(help)))
}

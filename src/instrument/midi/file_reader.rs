//! Reads the header and chunks of a standard MIDI file.

use std::path::Path;

use super::file_player::{self, Division, PlayOptions, Song};
use super::track;
use crate::failure::{Failure, Result};

pub fn read(path: &Path, options: PlayOptions) -> Result<Song> {
    let bytes = graph_compiler::read_bytes(path).map_err(|cause| Failure::reading(path, cause))?;
    let mut song = parse(&bytes, options).map_err(|cause| Failure::reading(path, cause))?;
    song.warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
    Ok(song)
}

pub(super) fn parse(bytes: &[u8], options: PlayOptions) -> std::result::Result<Song, String> {
    // RMID and MacBinary files wrap a standard MIDI file.
    let Some(start) = bytes.windows(4).take(1024).position(|id| id == b"MThd") else {
        let cause = if bytes.is_empty() { "it is empty" } else { "it has no `MThd` header" };
        return Err(format!("not a MIDI file: {cause}"));
    };
    let (_, header, mut at) = chunk(bytes, start).ok_or("not a MIDI file: its header is cut off")?;
    let &[[0, format], count, division, ..] = header.as_chunks().0 else {
        return Err("not a MIDI file: its header is damaged".into());
    };
    let division = read_division(division).ok_or("its header gives no valid time division")?;
    if format > 2 {
        return Err(format!("it is of type {format}, and only types 0, 1 and 2 exist"));
    }

    let (mut tracks, mut warnings) = (Vec::new(), Vec::new());
    while at < bytes.len() {
        match chunk(bytes, at) {
            Some((b"MTrk", contents, next)) => {
                let (steps, flaw) = track::read(contents);
                tracks.push(steps);
                warnings.extend(flaw.map(|(offset, flaw)| {
                    format!("track {}, byte {}: {flaw}", tracks.len(), at + 8 + offset)
                }));
                at = next;
            }
            other => {
                // An unknown chunk's length is trusted only if a track, or the end, comes next.
                let next_track = bytes[at..]
                    .windows(8)
                    .position(|header| header.starts_with(b"MTrk"))
                    .map_or(bytes.len(), |skip| at + skip);
                let known = other.filter(|&(id, _, next)| {
                    id.is_ascii()
                        && (next == bytes.len()
                            || bytes.get(next..).is_some_and(|rest| rest.starts_with(b"MTrk")))
                });
                warnings.push(match known {
                    Some((id, ..)) => {
                        format!("byte {at}: the unknown chunk `{}` is skipped", id.escape_ascii())
                    }
                    None => format!("byte {at}: {} stray byte(s) are skipped", next_track - at),
                });
                at = known.map_or(next_track, |(.., next)| next);
            }
        }
    }
    let promised = usize::from(u16::from_be_bytes(count));
    if tracks.is_empty() && promised > 0 {
        return Err("it ends before its first track".into());
    } else if tracks.len() != promised {
        warnings.push(format!("its header counts {promised} track(s), but it has {}", tracks.len()));
    }

    // The tracks of a type 2 file play one after another.
    let sequences = tracks.chunks(if format == 2 { 1 } else { tracks.len().max(1) });
    Ok(Song { warnings, ..file_player::play(sequences, division, options) })
}

/// A chunk's id, as much of its contents as there is, and where the next chunk starts.
fn chunk(bytes: &[u8], at: usize) -> Option<(&[u8; 4], &[u8], usize)> {
    let (id, rest) = bytes[at..].split_first_chunk()?;
    let (len, rest) = rest.split_first_chunk()?;
    let len = u32::from_be_bytes(*len) as usize;
    Some((id, &rest[..len.min(rest.len())], (at + 8).saturating_add(len)))
}

fn read_division([high, low]: [u8; 2]) -> Option<Division> {
    let frames_per_s = match high.cast_signed() {
        0.. => {
            return (high | low > 0).then(|| Division::TicksPerBeat(u16::from_be_bytes([high, low]).into()));
        }
        -29 => 30_000.0 / 1001.0,
        negated @ (-24 | -25 | -30) => -f64::from(negated),
        _ => return None,
    };
    (low > 0).then(|| Division::TicksPerSecond(frames_per_s * f64::from(low)))
}

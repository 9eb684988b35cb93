//! Decoding the text files that people bring.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::quota::Quota;

/// Reads a text file in UTF-8, UTF-16 or Windows-1252, with any line ends. It may be as large as [`Quota::FileMib`].
pub fn read_text(path: &Path) -> io::Result<String> {
    read_bytes(path).map(|bytes| decode(&bytes))
}

/// Reads a file that is within the quota.
pub fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    read_bytes_within(path, Quota::FileMib)
}

pub(crate) fn read_bytes_within(path: &Path, quota: Quota) -> io::Result<Vec<u8>> {
    let (file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
    check_size(file.metadata()?.len(), quota)?;
    // A device or a pipe does not know its size.
    check_size(file.take(most_bytes(quota) + 1).read_to_end(&mut bytes)? as u64, quota)?;
    Ok(bytes)
}

fn most_bytes(quota: Quota) -> u64 {
    u64::from(quota.get()) << 20
}

pub(crate) fn check_size(bytes: u64, quota: Quota) -> io::Result<()> {
    if bytes <= most_bytes(quota) {
        return Ok(());
    }
    Err(io::Error::other(format!("it is larger than {} MiB; {}", quota.get(), quota.advice())))
}

pub(crate) fn decode(bytes: &[u8]) -> String {
    let encoding: &Encoding = match bytes {
        [0, first, ..] if *first != 0 => UTF_16BE,
        [first, 0, ..] if *first != 0 => UTF_16LE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrides the guess.
    normalise(&encoding.decode(bytes).0)
}

/// Drops a byte-order mark and turns every line end into `\n`.
pub(crate) fn normalise(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

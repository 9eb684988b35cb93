//! Sound files.

mod reader;
#[cfg(test)]
mod tests;
mod wav_header;
mod writer;

pub use reader::read;
pub use writer::{Bits, Container, Recording};

/// The first two of some channels, or the only one twice.
pub(super) fn stereo<T: Copy>(channels: &[T]) -> [T; 2] {
    [channels[0], channels[1.min(channels.len() - 1)]]
}

//! Sound files.

mod reader;
#[cfg(test)]
mod tests;
mod wav_header;
mod writer;

pub use reader::{read, stereo};
pub use writer::{Bits, Container, Recording};

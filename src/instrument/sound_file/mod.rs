//! Sound files.

mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub use reader::{channel_of, read, stereo};
pub use writer::{Bits, Container, Recording};

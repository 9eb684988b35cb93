//! Sound files in memory. Public for the application, which reads them too.
#![allow(missing_docs)]

mod decode;
mod marks;
mod option;
mod recording;
mod wav_header;

pub use decode::{Decoded, EXTENSIONS, decode};
pub use option::SoundOption;
pub use recording::Recording;
pub(crate) use recording::sample_at;

//! The curves that show what a node's settings do. Public for the editor.
#![allow(missing_docs)]

mod diagram;
mod motions;
mod responses;
mod transfers;

pub use diagram::{Diagram, Handle, Settings};
use graph_compiler::node::Picture;

/// `None` for a picture that is drawn from something else than settings.
pub fn drawer(picture: Picture) -> Option<fn(&Settings) -> Diagram> {
    Some(match picture {
        Picture::Waveform => motions::waveform,
        Picture::Envelope => motions::envelope,
        Picture::Spring => motions::spring,
        Picture::FilterResponse => responses::filter,
        Picture::LadderResponse => responses::ladder,
        Picture::EqualizerResponse => responses::equalizer,
        Picture::Formants => responses::formants,
        Picture::Compression => transfers::compression,
        Picture::Shaping => transfers::shaping,
        _ => return None,
    })
}

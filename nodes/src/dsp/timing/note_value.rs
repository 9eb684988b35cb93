//! The lengths that a node can follow the transport in.

use graph_compiler::node::{Choice, Knob, selector};

/// A length in beats, which are quarter notes. Off has none.
#[derive(Clone, Copy, PartialEq)]
pub struct NoteValue(Option<f64>);

macro_rules! note_values {
    ($($name:literal $above:literal / $below:literal,)*) => {
        impl Choice for NoteValue {
            const ALL: &'static [Self] = &[Self(None), $(Self(Some(4.0 * $above as f64 / $below as f64))),*];
            const NAMES: &'static [&'static str] = &["Off", $($name),*];
        }
    };
}

// Longest first, so that a knob or a cable goes through them in order.
note_values! {
    "16/1" 16/1, "8/1" 8/1, "4/1" 4/1, "3/1" 3/1, "2/1" 2/1, "1/1 dotted" 3/2, "1/1" 1/1, "1/2 dotted" 3/4, "1/2" 1/2,
    "1/4 dotted" 3/8, "1/3" 1/3, "1/4" 1/4, "1/5" 1/5, "1/8 dotted" 3/16, "1/6" 1/6, "1/8" 1/8, "1/16 dotted" 3/32,
    "1/12" 1/12, "1/16" 1/16, "1/24" 1/24, "1/32" 1/32, "1/64" 1/64,
}

/// An input that starts at Off.
pub const SYNC: Knob = selector::<NoteValue>();
/// An input that starts at 1/16.
pub const STEP: Knob = SYNC.starting_at(19.0);

/// The beats that such an input's value stands for.
#[inline]
pub fn beats_of(selector: f32) -> Option<f64> {
    NoteValue::select(selector).0
}

//! The lists of partials that pass between these nodes.

use graph_compiler::Partial;

/// Roughness and Harmonicity take this many of the strongest partials.
pub const MOST_PEAKS: usize = 256;

/// A note that has only its fundamental.
#[inline]
pub fn lone_partial(note: u32, hz: f32, amplitude: f32) -> Partial {
    Partial { hz, amplitude, note, fundamental_hz: hz, number: 1, phase_turns: 0.0 }
}

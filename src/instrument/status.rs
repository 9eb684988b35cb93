//! What a player and the other threads tell each other.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize};

#[derive(Default)]
pub struct PlayerStatus {
    pub active_voices: AtomicUsize,
    /// The time spent rendering, and the frames rendered in that time.
    pub busy_ns: AtomicU64,
    pub frames: AtomicU64,
    /// Whether the performance is over, and whether its tail was faded out.
    pub is_finished: AtomicBool,
    pub was_tail_cut: AtomicBool,
    pub is_muted: AtomicBool,
    /// The number of a chime to start, or 0.
    pub chime: AtomicU8,
}

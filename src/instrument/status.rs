//! What a player and the other threads tell each other.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize, Ordering};

use graph_compiler::BLOCK_FRAMES;
use graph_compiler::transport::Transport;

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
    /// The bits of the transport's beat, bar, beats in a bar and tempo, after the last block.
    transport: [AtomicU64; 4],
    is_stopped: AtomicBool,
    is_transport_followed: AtomicBool,
    pub(super) is_transport_led: AtomicBool,
}

/// The transport as it is shown.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct TransportReading {
    pub is_stopped: bool,
    /// Whether a plugin's host leads it.
    pub is_led: bool,
    /// To a tenth. It is 0 before the first block.
    pub tempo_bpm: f64,
    /// The bar and its beat, counted from 1, if any node follows the transport.
    pub position: Option<[u64; 2]>,
}

impl PlayerStatus {
    pub(super) fn note_transport(&self, transport: &Transport) {
        let now = transport.peek(BLOCK_FRAMES - 1);
        for (kept, value) in
            self.transport.iter().zip([now.beats[1], now.bars[1], now.metre.bar_beats(), now.tempo_bpm])
        {
            kept.store(value.to_bits(), Ordering::Relaxed);
        }
        self.is_stopped.store(!now.is_playing, Ordering::Relaxed);
        self.is_transport_followed.store(transport.is_followed(), Ordering::Relaxed);
    }

    pub fn beat(&self) -> f64 {
        f64::from_bits(self.transport[0].load(Ordering::Relaxed))
    }

    pub fn transport(&self) -> TransportReading {
        let [_, bar, bar_beats, tempo_bpm] =
            self.transport.each_ref().map(|bits| f64::from_bits(bits.load(Ordering::Relaxed)));
        let position = [bar, bar.fract() * bar_beats].map(|count| count as u64 + 1);
        TransportReading {
            is_stopped: self.is_stopped.load(Ordering::Relaxed),
            is_led: self.is_transport_led.load(Ordering::Relaxed),
            tempo_bpm: (10.0 * tempo_bpm).round() / 10.0,
            position: self.is_transport_followed.load(Ordering::Relaxed).then_some(position),
        }
    }
}

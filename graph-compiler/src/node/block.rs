//! What a node is told about the block that it renders.

use std::cell::Cell;

use crate::port::{BLOCK_FRAMES, Dials};

/// The circumstances in which a node renders one block.
pub struct Block<'a> {
    /// Frames in a second.
    pub sample_rate_hz: f32,
    /// The frame at which the block starts, counted from the start of the engine.
    pub frame: u64,
    /// The source of all this node's randomness: from the patch's seed, the voice and the node's own.
    pub seed: u64,
    /// In the first block after a reset, the frame at which the voice starts; earlier ones are not heard.
    pub start_frame: Option<usize>,
    /// In a voice, the pitch of the note before its own.
    pub previous_note_hz: Option<f32>,
    /// MIDI controllers and the like.
    pub dials: &'a Dials,
    /// In a tight loop, the one frame to render.
    pub(crate) only_frame: Option<u8>,
    pub(crate) frame_s: f64,
    pub(crate) is_heard: bool,
    /// How many notes this node has made in this voice.
    pub(crate) notes_made: &'a Cell<u32>,
    pub(crate) active_voices: &'a Cell<usize>,
}

impl Block<'_> {
    /// The frames that are heard. A node that keeps time advances only over these. In a
    /// [tight loop](super::Description::runs_by_frame) there is only one.
    #[inline]
    pub fn live_frames(&self) -> std::ops::Range<usize> {
        match self.only_frame.map(|frame| usize::from(frame) % BLOCK_FRAMES) {
            Some(frame) => frame..frame + 1,
            None => self.start_frame.unwrap_or(0)..BLOCK_FRAMES,
        }
    }

    /// The length of one frame.
    #[inline]
    pub fn frame_s(&self) -> f64 {
        self.frame_s
    }

    /// False while all that the node feeds is turned down to 0. It must keep time, but its outputs do not matter.
    #[doc(hidden)]
    #[inline]
    pub fn is_heard(&self) -> bool {
        self.is_heard
    }

    /// Adds a polyphonic node's own voices to the count that is shown.
    pub fn count_voices(&self, count: usize) {
        self.active_voices.update(|others| others + count);
    }

    /// An id for a new note or impulse.
    pub fn new_note_id(&self) -> u32 {
        // Each node counts in a range of its own, so that ids do not depend on which thread runs first.
        self.notes_made.update(|count| count.wrapping_add(1));
        (1_000_000 * (1 + self.seed % 4000) as u32).wrapping_add(self.notes_made.get())
    }

    /// Runs the rare and long part of a [vectorised](super::Description::vectorised) node out of line, so that the usual
    /// part keeps its values in registers. Mark `work`, and whatever it calls, `#[inline(always)]`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn out_of_line(&self, work: impl FnOnce(&Block)) {
        #[inline(never)]
        fn call(block: Block, work: impl FnOnce(&Block)) {
            fearless_simd::dispatch!(crate::simd::level(), _simd => work(&block));
        }
        std::hint::cold_path();
        call(Block { ..*self }, work);
    }
}

/// The frames of a block.
pub const FRAMES: std::ops::Range<usize> = 0..BLOCK_FRAMES;

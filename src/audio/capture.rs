//! Carries sound from the input device's callback to the output's, which has a size and a clock of its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use graph_compiler::{BLOCK_FRAMES, BlockInput, Frame};
use rtrb::{Consumer, Producer, RingBuffer};

const RING_FRAMES: usize = 1 << 16;

pub(super) fn channel() -> (CaptureSender, CaptureReceiver) {
    let (producer, consumer) = RingBuffer::new(RING_FRAMES);
    let callback_frames = Arc::new(AtomicUsize::new(0));
    let receiver =
        CaptureReceiver { consumer, callback_frames: Arc::clone(&callback_frames), is_primed: false };
    (CaptureSender { producer, callback_frames }, receiver)
}

pub(super) struct CaptureSender {
    producer: Producer<Frame>,
    callback_frames: Arc<AtomicUsize>,
}

impl CaptureSender {
    /// What does not fit is dropped.
    pub fn send(&mut self, frames: impl ExactSizeIterator<Item = Frame>) {
        self.callback_frames.store(frames.len(), Ordering::Relaxed);
        if let Ok(room) = self.producer.write_chunk_uninit(frames.len().min(self.producer.slots())) {
            room.fill_from_iter(frames);
        }
    }
}

pub(super) struct CaptureReceiver {
    consumer: Consumer<Frame>,
    callback_frames: Arc<AtomicUsize>,
    is_primed: bool,
}

impl CaptureReceiver {
    /// Call at the start of each output callback. It waits for a cushion of one callback of each side, and
    /// skips ahead if the input has run far ahead of that.
    pub fn pace(&mut self, output_frames: usize) {
        let cushion = (output_frames + self.callback_frames.load(Ordering::Relaxed) + BLOCK_FRAMES)
            .min(RING_FRAMES / 4);
        let waiting = self.consumer.slots();
        self.is_primed |= waiting >= cushion;
        if waiting > 3 * cushion
            && let Ok(stale) = self.consumer.read_chunk(waiting - cushion)
        {
            stale.commit_all();
        }
    }

    pub fn fill(&mut self, input: &mut BlockInput) {
        self.is_primed &= self.consumer.slots() >= BLOCK_FRAMES;
        if self.is_primed {
            for (left, right) in input.left.iter_mut().zip(&mut input.right) {
                let [captured_left, captured_right] = self.consumer.pop().unwrap_or_default();
                (*left, *right) = (*left + captured_left, *right + captured_right);
            }
        }
    }
}

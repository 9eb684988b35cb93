//! Decides, block by block, whether the workers are worth waking.

use std::time::Duration;

/// Only one block in this many is timed. It is a prime, so that it does not keep step with a node's hops.
const BLOCKS_BETWEEN_TIMINGS: u64 = 7;
/// The shares of real time above which one core is taken not to carry the patch, and below which it does again.
const HEAVY_LOAD: f32 = 0.7;
const LIGHT_LOAD: f32 = 0.5;
/// The shortest and longest rests after a worker has held up a block.
const REST_BLOCKS: [u64; 2] = [64, 1 << 16];

#[derive(Default)]
pub(super) struct Sharing {
    /// The smoothed share of real time that one core would need.
    load: f32,
    is_heavy: bool,
    rest_until_block: u64,
    rest_blocks: u64,
}

impl Sharing {
    pub fn is_timed(block: u64) -> bool {
        block.is_multiple_of(BLOCKS_BETWEEN_TIMINGS)
    }

    /// Whether the patch is more than one core can be trusted with.
    pub fn is_heavy(&self) -> bool {
        self.is_heavy
    }

    pub fn is_resting(&self, block: u64) -> bool {
        block < self.rest_until_block
    }

    /// `load` is the time that one thread would have taken for a timed block, as a share of its length.
    pub fn note_load(&mut self, load: f32) {
        // A block that was interrupted says little about the patch.
        self.load += (load.min(2.0) - self.load) / 16.0;
        self.is_heavy = self.load > if self.is_heavy { LIGHT_LOAD } else { HEAVY_LOAD };
    }

    /// A worker that is kept from its core would cause a dropout each time, so it gets a rest, which is longer if that
    /// has happened lately.
    pub fn note_wait(&mut self, block: u64, waited: Duration, block_time: Duration) {
        if waited > block_time {
            let calm_blocks = block.saturating_sub(self.rest_until_block);
            let is_repeated = calm_blocks < 16 * REST_BLOCKS[0];
            self.rest_blocks = (if is_repeated { 8 * self.rest_blocks } else { self.rest_blocks / 8 })
                .clamp(REST_BLOCKS[0], REST_BLOCKS[1]);
            self.rest_until_block = block + self.rest_blocks;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lasting_load_is_heavy() {
        let mut sharing = Sharing::default();
        let mut is_heavy_after = |timings: usize, load: f32| {
            (0..timings).for_each(|_| sharing.note_load(load));
            sharing.is_heavy()
        };
        assert!(!is_heavy_after(100, 0.3) && !is_heavy_after(3, 50.0) && !is_heavy_after(100, 0.6));
        assert!(is_heavy_after(10, 1.0) && is_heavy_after(100, 0.6) && !is_heavy_after(30, 0.3));
    }

    #[test]
    fn a_worker_that_keeps_holding_up_blocks_is_tried_less_and_less() {
        let (mut sharing, [short, long]) = (Sharing::default(), [1, 4].map(Duration::from_millis));
        sharing.note_wait(0, short, 2 * short);
        let tries = (0..45_000).filter(|&block| {
            let is_tried = !sharing.is_resting(block);
            sharing.note_wait(block, if is_tried { long } else { Duration::ZERO }, short);
            is_tried
        });
        assert_eq!(tries.collect::<Vec<_>>(), [0, 64, 576, 4672, 37_440]);
    }
}

//! A control-rate clock, whose ticks fall at the same times at every sample rate.

use graph_compiler::BLOCK_FRAMES;
use graph_compiler::node::Block;

#[derive(Clone, Copy, Default)]
pub struct Ticker {
    frames: u64,
    ticks: u64,
}

impl Ticker {
    /// The number and frame of each tick in this block. The first is at the start. Call it once a block.
    pub fn ticks(&mut self, per_second: f64, block: &Block) -> impl Iterator<Item = (u64, usize)> + use<> {
        self.advance(f64::from(block.sample_rate_hz) / per_second, block.live_frames().len())
    }

    /// Like [`Self::ticks`], but counted from the start of the engine, so that every caller gets the same ticks.
    pub fn shared_ticks(per_second: f64, block: &Block) -> impl Iterator<Item = (u64, usize)> + use<> {
        let frames_per_tick = f64::from(block.sample_rate_hz) / per_second;
        let mut ticker = Self { frames: block.frame, ticks: (block.frame as f64 / frames_per_tick) as u64 };
        drop(ticker.advance(frames_per_tick, 0));
        ticker.advance(frames_per_tick, BLOCK_FRAMES)
    }

    fn advance(&mut self, frames_per_tick: f64, frames: usize) -> impl Iterator<Item = (u64, usize)> + use<> {
        let frame_of = move |tick: u64| (tick as f64 * frames_per_tick).round() as u64;
        let first = self.ticks;
        self.frames += frames as u64;
        while frame_of(self.ticks) < self.frames {
            self.ticks += 1;
        }
        let end = self.frames;
        (first..self.ticks).map(move |tick| (tick, BLOCK_FRAMES - (end - frame_of(tick)) as usize))
    }
}

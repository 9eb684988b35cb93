//! Knobs, weights and cable fades: values that move in a straight line when they are changed.

use crate::port::{BLOCK_FRAMES, Signal};

const KNOB_S: f32 = 0.016;
/// A preset may send many knobs from end to end, which the nodes that read once a block would make a buzz of in less.
const PRESET_S: f32 = 0.08;
const FADE_S: f32 = 0.005;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct RampId(pub usize);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Glide {
    Jump,
    Knob,
    Preset,
    Fade,
    /// A fade that starts from 0.
    FadeIn,
    /// A `FadeIn` that starts one block later.
    LateFadeIn,
}

#[derive(Clone, Copy)]
pub(crate) struct RampChange {
    pub ramp: RampId,
    pub to: f32,
    pub glide: Glide,
}

fn whole_blocks(seconds: f32, sample_rate_hz: f32) -> u64 {
    (seconds * sample_rate_hz / BLOCK_FRAMES as f32).round().max(1.0) as u64
}

pub(crate) fn fade_blocks(sample_rate_hz: f32) -> u64 {
    whole_blocks(FADE_S, sample_rate_hz)
}

/// The value is worked out from the block number when it is read, so a ramp at rest costs nothing.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Ramp {
    from: f32,
    to: f32,
    start_block: u64,
    end_block: u64,
}

impl Ramp {
    pub fn change(&mut self, change: &RampChange, block: u64, sample_rate_hz: f32) {
        let (from, start_block, blocks) = match change.glide {
            Glide::Jump => (change.to, block, 0),
            // MIDI controllers repeat their values, which must not start a glide.
            Glide::Knob | Glide::Preset if self.is_at_rest(block) && self.to == change.to => return,
            Glide::Knob => (self.at(block), block, whole_blocks(KNOB_S, sample_rate_hz)),
            Glide::Preset => (self.at(block), block, whole_blocks(PRESET_S, sample_rate_hz)),
            Glide::Fade => (self.at(block), block, fade_blocks(sample_rate_hz)),
            Glide::FadeIn => (0.0, block, fade_blocks(sample_rate_hz)),
            Glide::LateFadeIn => (0.0, block + 1, fade_blocks(sample_rate_hz)),
        };
        *self = Self { from, to: change.to, start_block, end_block: start_block + blocks };
    }

    pub fn target(&self) -> f32 {
        self.to
    }

    pub fn is_at_rest(&self, block: u64) -> bool {
        block >= self.end_block
    }

    /// The block in which the ramp comes to rest, if it is moving in `block`.
    pub fn moves_until(&self, block: u64) -> Option<u64> {
        (block < self.end_block).then_some(self.end_block)
    }

    /// The value just before `block`.
    fn at(&self, block: u64) -> f32 {
        if block >= self.end_block {
            return self.to;
        }
        let done = block.saturating_sub(self.start_block) as f32 / (self.end_block - self.start_block) as f32;
        self.from * (1.0 - done) + self.to * done
    }

    #[inline]
    pub fn over(&self, block: u64) -> RampSegment {
        if block >= self.end_block {
            RampSegment { before: self.to, after: self.to }
        } else {
            RampSegment { before: self.at(block), after: self.at(block + 1) }
        }
    }
}

/// A ramp over one block.
#[derive(Clone, Copy)]
pub(crate) struct RampSegment {
    pub before: f32,
    pub after: f32,
}

impl RampSegment {
    #[inline]
    pub fn steady(self) -> Option<f32> {
        (self.before == self.after).then_some(self.after)
    }

    #[inline(always)]
    pub fn at(self, frame: usize) -> f32 {
        self.after
            - (self.after - self.before) / BLOCK_FRAMES as f32 * (BLOCK_FRAMES - 1 - frame) as i32 as f32
    }

    pub fn samples(self) -> Signal {
        std::array::from_fn(|frame| self.at(frame))
    }
}

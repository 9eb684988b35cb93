//! What the stages between a scheduler and a cloud share: each changes grains, or notes, as they begin.

use graph_compiler::node::*;

use super::timing::USUAL_LENGTH_S;

/// Beyond this many held notes, updates pass unchanged.
const MOST_HELD: usize = 256;

/// The time since the last grain.
#[derive(Clone, Copy, Default)]
pub struct GapTimer {
    /// Frames from the last grain to the start of this block. Negative if that grain is within the block.
    since_frames: Option<i64>,
}

impl GapTimer {
    /// Records a grain at `frame`, and returns the time since the one before. `None` for the first grain.
    pub fn gap_s(&mut self, frame: usize, block: &Block) -> Option<f32> {
        let since = self.since_frames.replace(-(frame as i64))?;
        Some((since + frame as i64) as f32 / block.sample_rate_hz)
    }

    pub fn end_block(&mut self) {
        self.since_frames = self.since_frames.map(|frames| frames + BLOCK_FRAMES as i64);
    }
}

pub struct Stage {
    gap_timer: GapTimer,
    /// The id of each held note, its new pan, and what its velocity was multiplied by.
    held: [(u32, Option<f32>, f32); MOST_HELD],
    held_count: usize,
}

impl Default for Stage {
    fn default() -> Self {
        Self { gap_timer: GapTimer::default(), held: [Default::default(); MOST_HELD], held_count: 0 }
    }
}

impl Stage {
    /// `change` is given each onset and the gap before it. Its changes to pan and velocity also apply to the note's
    /// updates.
    pub fn pass(
        &mut self,
        block: &Block,
        input: &Trigger,
        output: &mut Trigger,
        mut change: impl FnMut(&mut Event, Option<f32>),
    ) {
        for &given in input {
            let mut event = given;
            if event.is_onset() {
                change(&mut event, self.gap_timer.gap_s(given.frame, block));
                if event.kind == EventKind::On && self.held_count < MOST_HELD {
                    let factor = if given.velocity > 1e-6 { event.velocity / given.velocity } else { 1.0 };
                    self.held[self.held_count] = (event.id, event.pan, factor);
                    self.held_count += 1;
                }
            } else if let Some(index) =
                self.held[..self.held_count].iter().position(|held| held.0 == event.id)
            {
                (event.pan, event.velocity) = (self.held[index].1, event.velocity * self.held[index].2);
                if event.kind == EventKind::Off {
                    self.held_count -= 1;
                    self.held.swap(index, self.held_count);
                }
            }
            output.push(playable(event));
        }
        self.gap_timer.end_block();
    }
}

/// The event with its velocity within 0 to 1, which a cable's weight, widened limits or a swelling note can pass.
pub fn playable(mut event: Event) -> Event {
    event.velocity = event.velocity.clamp(0.0, 1.0);
    event
}

pub fn pan_of(grain: &Event) -> f32 {
    grain.pan.unwrap_or(0.0).clamp(-1.0, 1.0)
}

pub fn length_s(grain: &Event) -> f32 {
    grain.duration_s.unwrap_or(USUAL_LENGTH_S).max(1e-5)
}

/// How open the texture is: near 0 when grains overlap, and near 1 when they are far apart.
pub fn openness(gap_s: Option<f32>, length_s: f32) -> f32 {
    gap_s.map_or(0.5, |gap_s| gap_s / (gap_s + length_s))
}

/// The share of the way that a grain moves towards the mirror image of the one before.
pub fn coupling_share(coupling: f32, gap_s: Option<f32>, last_length_s: f32) -> f32 {
    (coupling * (0.35 + 0.65 * openness(gap_s, last_length_s))).clamp(0.0, 1.0)
}

//! Plays in real time with no device.

use std::time::{Duration, Instant};

use graph_compiler::{Frame, Score};

use super::player::Player;
use crate::worker::Worker;

const LONGEST_CATCH_UP: Duration = Duration::from_millis(200);

/// Runs `player` on a worker, which hands the sound to `write`.
pub fn start(
    mut player: Player,
    callback_frames: u32,
    mut write: impl FnMut(&[Frame]) + Send + 'static,
) -> Worker {
    let (period, mut due) =
        (Duration::from_secs(callback_frames.into()) / player.sample_rate_hz(), Instant::now());
    Worker::repeat(move || {
        player.play(Instant::now(), [callback_frames as usize, 2], &mut Score::default(), |_, samples| {
            write(samples.as_chunks().0)
        });
        let now = Instant::now();
        due = if now > due + LONGEST_CATCH_UP { now } else { due + period };
        Some(due.saturating_duration_since(now))
    })
}

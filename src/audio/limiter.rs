//! Protects ears and speakers. It adds no delay, and leaves sound within full scale exactly as it is.

use graph_compiler::Frame;

const RELEASE_S: f32 = 0.15;

pub struct SafetyLimiter {
    /// The level being divided by; never below 1.
    peak: f32,
    decay: f32,
}

impl SafetyLimiter {
    pub fn new(sample_rate_hz: u32) -> Self {
        Self { peak: 1.0, decay: (-1.0 / (RELEASE_S * sample_rate_hz as f32)).exp() }
    }

    pub fn limit(&mut self, frames: &mut [Frame]) {
        // However wild a burst, the sound is back within a second.
        const MOST_REMEMBERED: f32 = 100.0;
        for frame in frames {
            self.peak = (self.peak.min(MOST_REMEMBERED) * self.decay)
                .max(1.0)
                .max(frame[0].abs())
                .max(frame[1].abs());
            *frame = frame.map(|sample| sample / self.peak);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holds_full_scale_and_then_lets_quiet_sound_through_untouched() {
        let tone = |level: f32| {
            (0..48_000).map(|frame| [level * (frame as f32 * 0.05).sin(), 0.1]).collect::<Vec<_>>()
        };
        let mut limiter = SafetyLimiter::new(48_000);
        let (mut loud, mut recovering, mut quiet) = (tone(1e6), tone(0.9), tone(0.9));
        [&mut loud, &mut recovering, &mut quiet].into_iter().for_each(|frames| limiter.limit(frames));
        assert_eq!(loud.iter().map(|frame| frame[0].abs()).fold(0.0, f32::max), 1.0);
        assert_eq!(quiet, tone(0.9));
    }
}

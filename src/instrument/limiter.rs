//! Protects ears and speakers. It adds no delay, and leaves sound below its ceiling exactly as it is.

const RELEASE_S: f32 = 0.15;
const MUTE_S: f32 = 0.01;

pub struct SafetyLimiter {
    /// Full scale, except in a plugin.
    pub ceiling: f32,
    /// Samples are divided by this level, which is never below 1.
    peak: f32,
    decay: f32,
    /// 0 when muted.
    gain: f32,
    gain_step: f32,
}

impl SafetyLimiter {
    pub fn new(sample_rate_hz: u32) -> Self {
        Self {
            ceiling: 1.0,
            peak: 1.0,
            decay: (-1.0 / (RELEASE_S * sample_rate_hz as f32)).exp(),
            gain: 1.0,
            gain_step: 1.0 / (MUTE_S * sample_rate_hz as f32),
        }
    }

    pub fn limit(&mut self, samples: &mut [f32], channels: usize, is_muted: bool) {
        // Capping the peak lets the gain recover within a second of any burst.
        const HIGHEST_HELD_PEAK: f32 = 100.0;
        for frame in samples.chunks_exact_mut(channels) {
            let held = (self.peak.min(HIGHEST_HELD_PEAK) * self.decay).max(1.0);
            self.peak = frame.iter().fold(held, |peak, sample| peak.max(sample.abs() / self.ceiling));
            self.gain = (self.gain + if is_muted { -self.gain_step } else { self.gain_step }).clamp(0.0, 1.0);
            frame.iter_mut().for_each(|sample| *sample = *sample / self.peak * self.gain);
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
        [&mut loud, &mut recovering, &mut quiet]
            .into_iter()
            .for_each(|frames| limiter.limit(frames.as_flattened_mut(), 2, false));
        assert_eq!(loud.iter().map(|frame| frame[0].abs()).fold(0.0, f32::max), 1.0);
        assert_eq!(quiet, tone(0.9));
        limiter.limit(quiet.as_flattened_mut(), 2, true);
        assert!(quiet[0][1] > 0.099 && quiet[481..].iter().all(|frame| *frame == [0.0; 2]), "muting fades");
    }
}

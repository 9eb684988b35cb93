//! The interface's own sounds. They are mixed in after the sound has been recorded and metered.

use std::f32::consts::TAU;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Chime {
    /// An action succeeded.
    Ping = 1,
    /// An action was refused.
    Buzz,
    Click,
}

const LEVEL: f32 = 0.1;
const RISE_S: f32 = 0.001;
const BUZZ_HARMONICS: u8 = 10;

pub(super) struct Chimes {
    sample_rate_hz: f32,
    /// The chime, and its age in frames.
    playing: Option<(Chime, u32)>,
}

impl Chimes {
    pub fn new(sample_rate_hz: u32) -> Self {
        Self { sample_rate_hz: sample_rate_hz as f32, playing: None }
    }

    /// `asked` is the number of a chime to start, or 0.
    pub fn add<'a>(&mut self, asked: u8, frames: impl Iterator<Item = &'a mut [f32]>) {
        let new = [Chime::Ping, Chime::Buzz, Chime::Click].into_iter().find(|&chime| chime as u8 == asked);
        self.playing = new.map(|chime| (chime, 0)).or(self.playing);
        for frame in frames {
            let Some((chime, age)) = self.playing else { return };
            let sample = chime.at(age as f32 / self.sample_rate_hz);
            self.playing = sample.map(|_| (chime, age + 1));
            frame.iter_mut().take(2).for_each(|side| *side += sample.unwrap_or(0.0));
        }
    }
}

impl Chime {
    /// The sample at `time_s`, or `None` once the chime has fallen by 60 dB.
    fn at(self, time_s: f32) -> Option<f32> {
        let (from_hz, to_hz, length_s, harmonics) = match self {
            Self::Ping => (880.0, 880.0, 0.08, 1),
            Self::Buzz => (340.0, 160.0, 0.15, BUZZ_HARMONICS),
            Self::Click => (1600.0, 1600.0, 0.025, 1),
        };
        let progress = time_s / length_s;
        let cycles = time_s * (from_hz + (to_hz - from_hz) * progress / 2.0);
        let wave: f32 =
            (1..=harmonics).map(f32::from).map(|number| (TAU * number * cycles).sin() / number).sum();
        (progress < 1.0).then(|| LEVEL * (time_s / RISE_S).min(1.0) * 1000f32.powf(-progress) * wave)
    }
}

//! Robert Penner's easing functions. Each runs from 0 to 1.

use std::f32::consts::{FRAC_PI_2, TAU};

use graph_compiler::node::choices;

choices! {
    pub enum Easing { Linear, Quad, Cubic, Quart, Quint, Sine, Expo, Circ, Back, Elastic, Bounce }
}

choices! {
    /// Which end is gentle.
    pub enum Mode { In, Out, InOut }
}

impl Easing {
    #[inline]
    pub fn apply(self, mode: Mode, progress: f32) -> f32 {
        let progress = progress.clamp(0.0, 1.0);
        match mode {
            _ if self == Self::Linear || progress == 0.0 || progress == 1.0 => progress,
            Mode::In => self.ease_in(progress, mode),
            Mode::Out => 1.0 - self.ease_in(1.0 - progress, mode),
            Mode::InOut if progress < 0.5 => self.ease_in(2.0 * progress, mode) / 2.0,
            Mode::InOut => 1.0 - self.ease_in(2.0 - 2.0 * progress, mode) / 2.0,
        }
    }

    fn ease_in(self, t: f32, mode: Mode) -> f32 {
        // Half of an InOut is half as tall, so its overshoot is stretched to look the same.
        let (overshoot, wobble_period) =
            if mode == Mode::InOut { (1.70158 * 1.525, 0.45) } else { (1.70158, 0.3) };
        let swell = || (10.0 * (t - 1.0)).exp2();
        match self {
            Self::Linear => t,
            Self::Quad => t.powi(2),
            Self::Cubic => t.powi(3),
            Self::Quart => t.powi(4),
            Self::Quint => t.powi(5),
            Self::Sine => 1.0 - (t * FRAC_PI_2).cos(),
            Self::Expo => swell(),
            Self::Circ => 1.0 - (1.0 - t * t).sqrt(),
            Self::Back => t * t * ((overshoot + 1.0) * t - overshoot),
            Self::Elastic => swell() * ((t - 1.0) / wobble_period * TAU).cos(),
            Self::Bounce => 1.0 - bounce_out(1.0 - t),
        }
    }
}

/// A fall and three bounces, each half as long and a quarter as high as the one before.
fn bounce_out(t: f32) -> f32 {
    let time = t * 2.75;
    let (apex_time, half_width): (f32, f32) = match time {
        ..1.0 => (0.0, 1.0),
        ..2.0 => (1.5, 0.5),
        ..2.5 => (2.25, 0.25),
        _ => (2.625, 0.125),
    };
    1.0 - half_width.powi(2) + (time - apex_time).powi(2)
}

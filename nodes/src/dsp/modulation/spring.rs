//! A mass on a damped spring, described by its per-sample constants at 44.1 kHz.

pub const REFERENCE_RATE_HZ: f64 = 44_100.0;

/// The spring's constants, converted to the sample rate in use.
pub struct SpringCoefficients {
    stiffness: f64,
    damping: f64,
    kick_scale: f64,
    /// The length of a frame, in frames of the reference rate.
    frame_length: f64,
}

impl SpringCoefficients {
    /// Moves the two poles of `v = damping·(v + stiffness·(target − x)); x += v` to the new rate, which
    /// keeps the pitch, the decay and the size of a kick exactly.
    pub fn new(stiffness: f64, damping: f64, sample_rate_hz: f32) -> Self {
        let frame_length = REFERENCE_RATE_HZ / f64::from(sample_rate_hz);
        let damping = damping.clamp(1e-3, 1.0);
        let radius = damping.sqrt();
        let cosine = (1.0 + damping - damping * stiffness.max(0.0)) / (2.0 * radius);
        let (new_cosine, spread) = if cosine < 1.0 {
            // A spring too stiff for either rate rings at a quarter of the lower one.
            let angle =
                cosine.max(0.0).acos().clamp(1e-9, std::f64::consts::FRAC_PI_2 / frame_length.max(1.0));
            ((angle * frame_length).cos(), (angle * frame_length).sin() / angle.sin())
        } else {
            let angle = cosine.acosh().max(1e-9);
            ((angle * frame_length).cosh(), (angle * frame_length).sinh() / angle.sinh())
        };
        let new_radius = radius.powf(frame_length);
        let new_damping = new_radius * new_radius;
        Self {
            stiffness: ((1.0 + new_damping - 2.0 * new_radius * new_cosine) / new_damping).max(0.0),
            damping: new_damping,
            kick_scale: spread * radius / new_radius,
            frame_length,
        }
    }
}

#[derive(Default)]
pub struct Spring {
    position: f64,
    velocity: f64,
}

impl Spring {
    pub fn rest_at(&mut self, position: f32) {
        *self = Self { position: position.into(), velocity: 0.0 };
    }

    pub fn is_resting_at(&self, position: f32) -> bool {
        self.velocity == 0.0 && self.position == f64::from(position)
    }

    /// Puts the spring at rest once its movement is too small for an `f32` to show.
    pub fn settle(&mut self, target: f32) {
        let invisible = 1e-8 * f64::from(target.abs()).max(1e-3);
        if (self.position - f64::from(target)).abs() < invisible && self.velocity.abs() < invisible * 1e-4 {
            self.rest_at(target);
        }
    }

    /// `amount` is in units per reference frame.
    pub fn kick(&mut self, amount: f32, coefficients: &SpringCoefficients) {
        self.velocity += f64::from(amount) * coefficients.kick_scale;
    }

    /// `speed_limit` is in units per reference frame.
    #[inline]
    pub fn tick(&mut self, target: f32, speed_limit: f32, coefficients: &SpringCoefficients) -> f32 {
        let force = (f64::from(target) - self.position) * coefficients.stiffness;
        let limit = f64::from(speed_limit.abs()) * coefficients.frame_length;
        self.velocity = ((self.velocity + force) * coefficients.damping).clamp(-limit, limit);
        self.position += self.velocity;
        self.position as f32
    }
}

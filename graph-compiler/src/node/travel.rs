//! How a knob's travel maps to its value. Not part of the public interface.

#![allow(missing_docs)]

use super::knob::{Knob, Taper, Unit};

/// Measures values along a line on which equal distances feel alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Travel {
    pub taper: Taper,
    pub limits: (f32, f32),
    /// Below about this size, a logarithmic scale turns linear.
    pub knee: f32,
}

impl Travel {
    pub fn new(knob: &Knob, limits: (f32, f32)) -> Self {
        let (min, max) = limits;
        let size = min.abs().max(max.abs());
        let (taper, knee) = match (knob.taper, knob.unit) {
            (Taper::ReverseLog, _) => (knob.taper, (max - min) * 1e-4),
            (Taper::Log, _) if min > 0.0 => (knob.taper, min * 1e-3),
            (Taper::Log, Unit::Hz) => (knob.taper, (size * 1e-3).min(20.0)),
            // The knob of a sounit has a unit, and no taper.
            (Taper::Linear, Unit::Hz | Unit::Seconds) if min >= 0.0 => return Self::new(&knob.log(), limits),
            (Taper::Linear, Unit::Gain) => (Taper::Log, size * 0.02),
            _ => (knob.taper, (size * 1e-3).min(0.2)),
        };
        Self { taper, limits, knee: knee.max(f32::MIN_POSITIVE) }
    }

    pub fn distance(&self, value: f32) -> f32 {
        match self.taper {
            Taper::Log => (f64::from(value) / f64::from(self.knee)).asinh() as f32,
            Taper::ReverseLog => -((self.limits.1 - value) / self.knee).asinh(),
            _ => value,
        }
    }

    pub fn length(&self) -> f32 {
        self.distance(self.limits.1) - self.distance(self.limits.0)
    }

    /// How far along its travel `value` is, from 0 to 1.
    pub fn share(&self, value: f32) -> f32 {
        if self.length() > 0.0 {
            ((self.distance(value) - self.distance(self.limits.0)) / self.length()).clamp(0.0, 1.0)
        } else {
            0.0
        }
    }

    /// The inverse of [`share`](Self::share).
    pub fn value(&self, share: f32) -> f32 {
        let ((min, max), distance) = (self.limits, self.distance(self.limits.0) + share * self.length());
        let value = match (share, self.taper) {
            (..=0.0, _) => min,
            (1.0.., _) => max,
            (_, Taper::Whole) => distance.round(),
            (_, Taper::Log) => (f64::from(self.knee) * f64::from(distance).sinh()) as f32,
            (_, Taper::ReverseLog) => max - self.knee * (-distance).sinh(),
            _ => distance,
        };
        value.max(min).min(max)
    }
}

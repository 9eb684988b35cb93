//! Turning a knob to round numbers.

use graph_compiler::node::travel::Travel;
use graph_compiler::node::{Knob, Taper};

use super::number::rounded;

const MIN_TRAVEL_POINTS: f32 = 200.0;
const POINTS_PER_E_FOLD: f32 = 45.0;

/// A [`Travel`] whose values are round numbers.
#[derive(Clone, Copy)]
pub struct Scale(pub Travel);

impl std::ops::Deref for Scale {
    type Target = Travel;

    fn deref(&self) -> &Travel {
        &self.0
    }
}

impl Scale {
    pub fn new(knob: &Knob, limits: (f32, f32)) -> Self {
        Self(Travel::new(knob, limits))
    }

    /// The inverse of [`share`](Travel::share), as a round number.
    pub fn value_at(&self, share: f32) -> f32 {
        match share {
            ..=0.0 => self.limits.0,
            1.0.. => self.limits.1,
            _ => self.rounded_at(self.distance(self.limits.0) + share * self.length(), false),
        }
    }

    /// Whether the limits are so wide that showing a position between them would say nothing.
    pub fn is_unbounded(&self) -> bool {
        self.limits.0 <= -1e5
    }

    /// The value at which `measure`, which only rises or only falls, is nearest to `wanted`.
    pub fn solve(&self, measure: impl Fn(f32) -> f32, wanted: f32) -> f32 {
        let rises = measure(self.limits.0) <= measure(self.limits.1);
        let (mut low, mut high) = self.limits;
        for _ in 0..40 {
            let middle = low.midpoint(high);
            *(if (measure(middle) < wanted) == rises { &mut low } else { &mut high }) = middle;
        }
        let digits = if self.taper == Taper::ReverseLog { 6 } else { 3 };
        rounded(if high.abs() < 1e-9 { 0.0 } else { high }, digits).clamp(self.limits.0, self.limits.1)
    }

    /// The value that a drag of `points` from `start` leads to.
    pub fn dragged(&self, start: f32, points: f32, is_fine: bool) -> f32 {
        let is_logarithmic = matches!(self.taper, Taper::Log | Taper::ReverseLog);
        let travel = if is_logarithmic {
            (self.length() * POINTS_PER_E_FOLD).max(MIN_TRAVEL_POINTS)
        } else {
            MIN_TRAVEL_POINTS
        };
        let value = self.rounded_at(self.distance(start) + points * self.length() / travel, is_fine);
        if value.is_finite() && self.length() > 0.0 && points != 0.0 { value } else { start }
    }

    fn rounded_at(&self, distance: f32, is_fine: bool) -> f32 {
        let digits = if is_fine { 4 } else { 3 };
        // Steps are round, so that the file stays readable and zero can be hit.
        let in_steps = |value: f32, size: f32| {
            let step = 10f32.powi(size.log10().round() as i32 + 1 - digits as i32);
            rounded((value / step).round() * step, 6)
        };
        let value = match self.taper {
            _ if self.length() <= 0.0 => self.limits.0,
            Taper::Whole => distance.round(),
            Taper::Log => rounded(in_steps(self.knee * distance.sinh(), self.knee * 10.0), digits),
            Taper::ReverseLog => {
                rounded(self.limits.1 - rounded(self.knee * (-distance).sinh(), digits - 1), 7)
            }
            _ => in_steps(distance, self.length()),
        };
        value.clamp(self.limits.0, self.limits.1)
    }
}

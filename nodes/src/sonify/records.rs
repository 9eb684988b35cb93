//! Records of how close the points have come to each other. A new record is stored smaller than the distance, and
//! then slowly grows.

use graph_compiler::node::{Knob, knob};

use super::points::{Point, distance};

pub const MEMORY: Knob = knob(1.001).within(1.0, 1.02);
pub const NOVELTY: Knob = knob(0.85).within(0.3, 1.0);

#[derive(Clone, Copy)]
pub struct Rules {
    /// What every record is multiplied by at each tick.
    pub memory: f64,
    /// What a new record is multiplied by.
    pub novelty: f64,
}

impl Rules {
    pub fn new(memory: f32, novelty: f32) -> Self {
        Self { memory: memory.into(), novelty: novelty.into() }
    }

    /// Updates the record for one tick. Returns whether `distance` broke it.
    pub fn update(self, record: &mut f64, distance: f64) -> bool {
        let is_broken = distance < *record;
        *record = if is_broken { self.novelty * distance } else { *record } * self.memory;
        is_broken
    }
}

/// One point's three closest approaches, nearest first. Infinite where there are too few others.
#[derive(Clone, Copy)]
pub struct Closest(pub [f64; 3]);

impl Closest {
    /// The present distances from one point to its three nearest neighbours.
    pub fn of(points: &[Point], index: usize) -> Self {
        let mut nearest = [f64::INFINITY; 3];
        for (_, &other) in points.iter().enumerate().filter(|&(other, _)| other != index) {
            nearest.iter_mut().fold(distance(points[index], other), |farther, near| {
                std::mem::replace(near, near.min(farther)).max(farther)
            });
        }
        Self(nearest)
    }

    /// Gives the number of records that `now` breaks, and the most that it beats one by.
    pub fn update(&mut self, now: Self, rules: Rules) -> (usize, f64) {
        let records = &mut self.0[..now.0.iter().filter(|distance| distance.is_finite()).count()];
        let (mut broken, mut improvement) = (0, 0f64);
        for distance in now.0 {
            if let Some(worst) = records.last_mut().filter(|worst| distance < **worst) {
                (broken, improvement, *worst) =
                    (broken + 1, improvement.max(*worst - distance), rules.novelty * distance);
                records.sort_unstable_by(f64::total_cmp);
            }
        }
        records.iter_mut().for_each(|record| *record *= rules.memory);
        (broken, improvement)
    }
}

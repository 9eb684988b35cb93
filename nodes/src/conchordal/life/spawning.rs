//! Where a new agent is born.

use graph_compiler::node::choices;

use super::landscape::Landscape;
use super::occupancy::Occupancy;
use crate::dsp::random::Rng;

/// How many pitches of its range a strategy tries.
const TRIES: u8 = 48;
/// Pitches nearer than this, a semitone and a half, make a cluster.
const CLASH: f32 = 0.125;

choices! {
    /// Consonance takes the highest free peak, and ConsonanceDensity draws a pitch weighted by consonance. Linear
    /// spreads a group evenly in Hz.
    pub enum Spawn { RandomLog, Consonance, ConsonanceDensity, Linear }
}

#[derive(Clone, Copy)]
pub struct Placement {
    pub spawn: Spawn,
    /// Two pitches, in either order.
    pub range: (f32, f32),
    /// For `Consonance`, the critical bands to keep from everyone.
    pub distance_erb: f32,
    /// For `Consonance`, a tone whose own peaks are taken in place of the field's.
    pub lone_root_hz: Option<f32>,
}

impl Placement {
    pub fn at(pitch: f32) -> Self {
        Self { spawn: Spawn::Linear, range: (pitch, pitch), distance_erb: 0.0, lone_root_hz: None }
    }

    /// The part of its range that is within `octaves` of `pitch`, or else the nearer end.
    pub fn near(self, pitch: f32, octaves: f32) -> Self {
        let (a, b) = self.range;
        let range = [pitch - octaves, pitch + octaves].map(|end| end.max(a.min(b)).min(a.max(b)));
        Self { range: range.into(), ..self }
    }

    /// The pitch of agent number `rank` in a group of `count`, counted from 0.
    pub fn choose(
        self,
        (rank, count): (usize, usize),
        landscape: &mut Landscape,
        occupancy: &Occupancy,
        rng: &mut Rng,
    ) -> f32 {
        let Self { spawn, range: (a, b), distance_erb, lone_root_hz } = self;
        match spawn {
            Spawn::Consonance => {
                let (low, high) = (a.min(b), a.max(b));
                match lone_root_hz {
                    Some(root_hz) => landscape.imagine_peaks(root_hz),
                    None => landscape.update_peaks(),
                }
                let near = |pitch: f32| occupancy.count_within(pitch, CLASH);
                let anywhere =
                    (0..=TRIES).rev().map(|step| low + (high - low) * f32::from(step) / f32::from(TRIES));
                let best_free = || {
                    anywhere
                        .filter(|&pitch| occupancy.is_clear(pitch, distance_erb))
                        .max_by(|&a, &b| landscape.consonance(a).total_cmp(&landscape.consonance(b)))
                };
                (landscape.peaks_in((low, high)).find(|&pitch| occupancy.is_clear(pitch, distance_erb)))
                    .or_else(|| landscape.peaks_in((low, high)).find(|&pitch| near(pitch) == 0))
                    .or_else(best_free)
                    .or_else(|| {
                        // Doubling a pitch is better than clashing with one.
                        let crowding =
                            |pitch| (near(pitch) > occupancy.count_at(pitch), occupancy.count_at(pitch));
                        landscape.peaks_in((low, high)).min_by_key(|&pitch| crowding(pitch))
                    })
                    .unwrap_or_else(|| rng.between(low, high))
            }
            Spawn::ConsonanceDensity => {
                let (mut chosen, mut total) = (rng.between(a, b), 0.0);
                for _ in 0..TRIES {
                    let pitch = rng.between(a, b);
                    let weight = if occupancy.is_clear(pitch, 1.0) {
                        landscape.consonance(pitch).max(0.0) + 1e-6
                    } else {
                        0.0
                    };
                    total += weight;
                    chosen = if rng.uniform() * total < weight { pitch } else { chosen };
                }
                chosen
            }
            Spawn::RandomLog => rng.between(a, b),
            Spawn::Linear => {
                (a.exp2() + (b.exp2() - a.exp2()) * rank as f32 / (count.max(2) - 1) as f32).log2()
            }
        }
    }
}

//! Where a new agent is born.

use super::landscape::Landscape;
use super::occupancy::Occupancy;
use crate::dsp::random::Rng;

/// How many pitches of its range a strategy tries.
const TRIES: u8 = 48;

/// A spawn strategy, with its range of pitches.
#[derive(Clone, Copy)]
pub enum Placement {
    /// The highest peak that is this many critical bands from everyone.
    Consonance((f32, f32), f32),
    /// A random pitch, weighted by consonance.
    ConsonanceDensity((f32, f32)),
    RandomLog((f32, f32)),
    /// Evenly spread in Hz, from the first pitch to the second.
    Linear((f32, f32)),
}

impl Placement {
    /// The pitch of agent number `rank` in a group of `count`, counted from 0.
    pub fn choose(
        self,
        (rank, count): (usize, usize),
        landscape: &mut Landscape,
        occupancy: &Occupancy,
        rng: &mut Rng,
    ) -> f32 {
        match self {
            Self::Consonance((a, b), distance_erb) => {
                let (low, high) = (a.min(b), a.max(b));
                landscape.update_peaks();
                let anywhere =
                    (0..=TRIES).rev().map(|step| low + (high - low) * f32::from(step) / f32::from(TRIES));
                let best_free = || {
                    anywhere
                        .filter(|&pitch| occupancy.is_clear(pitch, distance_erb))
                        .max_by(|&a, &b| landscape.consonance(a).total_cmp(&landscape.consonance(b)))
                };
                (landscape.peaks_in((low, high)).find(|&pitch| occupancy.is_clear(pitch, distance_erb)))
                    .or_else(|| landscape.peaks_in((low, high)).find(|&pitch| occupancy.count_at(pitch) == 0))
                    .or_else(best_free)
                    .or_else(|| {
                        landscape.peaks_in((low, high)).min_by_key(|&pitch| occupancy.count_at(pitch))
                    })
                    .unwrap_or_else(|| rng.between(low, high))
            }
            Self::ConsonanceDensity((a, b)) => {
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
            Self::RandomLog((a, b)) => rng.between(a, b),
            Self::Linear((a, b)) => {
                (a.exp2() + (b.exp2() - a.exp2()) * rank as f32 / (count.max(2) - 1) as f32).log2()
            }
        }
    }
}

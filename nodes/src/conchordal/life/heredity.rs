//! What a newborn takes from its parent.

use crate::dsp::random::Rng;

/// No lineage strays further than this from its species' timbre, so that the knobs stay in charge.
const MOST_DOUBLINGS: f32 = 3.0;

#[derive(Clone, Copy)]
pub struct Heredity {
    /// The chance that a newborn has a parent.
    pub chance: f32,
    /// In octaves of pitch, and doublings of timbre.
    pub mutation: f32,
}

/// Brightness, inharmonicity, width and motion, each from 0 to 1.
pub type Timbre = [f32; 4];

/// How an agent's timbre differs from that of its species, in doublings.
#[derive(Clone, Copy, Default)]
pub struct Genes(Timbre);

impl Genes {
    pub fn mutated(self, mutation: f32, rng: &mut Rng) -> Self {
        Self(
            self.0
                .map(|gene| (gene + rng.between(-mutation, mutation)).clamp(-MOST_DOUBLINGS, MOST_DOUBLINGS)),
        )
    }

    pub fn express(&self, species: Timbre) -> Timbre {
        std::array::from_fn(|index| match self.0[index] {
            0.0 => species[index],
            gene => (species[index] * gene.exp2()).min(1.0),
        })
    }
}

/// Draws one of `candidates`, each with a chance in proportion to its weight.
pub fn draw<T>(candidates: impl Iterator<Item = (T, f32)> + Clone, rng: &mut Rng) -> Option<T> {
    let mut left = rng.uniform() * candidates.clone().map(|(_, weight)| weight).sum::<f32>();
    let drawn = candidates.into_iter().find(|(_, weight)| {
        left -= weight;
        left < 0.0
    });
    drawn.map(|(candidate, _)| candidate)
}

//! How rough, how harmonic and how consonant a set of partials is. Nodes, the command line and the web page
//! all judge by this. Not part of the public interface.
#![allow(missing_docs)]

mod curve;
mod harmonicity;
mod roughness;
mod score;
mod sonority;
mod tone;

pub use curve::Curve;
pub use harmonicity::Harmonicity;
pub use roughness::Model;
pub use sonority::{Interval, Sonority};
pub use tone::Tone;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Verdict {
    pub roughness: f32,
    /// In bits.
    pub harmonicity: f32,
    /// From 0 to 1.
    pub consonance: f32,
}

/// The `chorus` argument of [`Sonority::judge`], for a chorus of this depth.
pub fn chorus_penalty(depth_s: f32) -> f32 {
    0.1 * depth_s / 0.003
}

impl Sonority {
    /// `chorus` is the roughness to add for chorus, as a share of that of a semitone.
    pub fn judge(&mut self, model: Model, chorus: f32) -> Verdict {
        if self.is_empty() {
            self.roughness(model);
            return Verdict::default();
        }
        Verdict {
            roughness: self.roughness(model) + chorus * model.of_a_semitone(),
            harmonicity: self.harmonicity(),
            consonance: self.measures(chorus).score(),
        }
    }
}

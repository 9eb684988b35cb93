//! What a node that plays a preset tells an editor of the node behind it. Not part of the public interface.
#![allow(missing_docs)]

use crate::patch::Value;

/// Is given the number that each input or choice is set to, by name. The error says why no node can stand for this one.
pub type Unpack = fn(&dyn Fn(&str) -> f32) -> Result<Unpacked, String>;

/// A node that sounds the same. Ports of the same name do the same, unless they are `rescaled`.
pub struct Unpacked {
    pub kind: &'static str,
    pub set: Vec<(&'static str, Value)>,
    pub rescaled: Vec<(&'static str, Rescaling)>,
}

/// What the value of an input stands for: two straight lines, from 0 to a knee and from there to 1.
#[derive(Clone, Copy)]
pub struct Rescaling {
    /// At least 0.
    pub knee: f32,
    /// The results at 0, at the knee and at 1.
    pub results: [f32; 3],
    /// A value is first kept within these.
    pub bounds: (f32, f32),
}

impl Rescaling {
    #[inline]
    pub fn apply(&self, value: f32) -> f32 {
        let (value, [start, middle, end]) = (value.clamp(self.bounds.0, self.bounds.1), self.results);
        if value < self.knee && self.knee > 0.0 {
            return start + (middle - start) * value / self.knee;
        }
        let along = if self.knee < 1.0 { (value - self.knee) / (1.0 - self.knee) } else { 0.0 };
        middle * (1.0 - along) + end * along
    }

    /// Below the knee, and above it.
    pub fn slopes(&self) -> [f32; 2] {
        let [start, middle, end] = self.results;
        let above = if self.knee < 1.0 { (end - middle) / (1.0 - self.knee) } else { 0.0 };
        [if self.knee > 0.0 { (middle - start) / self.knee } else { above }, above]
    }
}

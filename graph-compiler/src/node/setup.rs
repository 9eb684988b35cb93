//! What a node is told when it is built.

use super::options::{OptionType, OptionValues};
use super::port::Port;
use crate::seed::{hash_name, mix};

/// What a node may size its storage from.
pub struct Setup<'a> {
    /// Frames in a second.
    pub sample_rate_hz: f32,
    pub(crate) inputs: &'static [Port],
    /// One for each of `inputs`.
    pub(crate) upper_limits: Vec<f32>,
    pub(crate) options: OptionValues<'a>,
    pub(crate) input_points: usize,
    pub(crate) wanted_points: usize,
}

impl Setup<'_> {
    /// The highest value that `input` can take in this patch.
    ///
    /// # Panics
    /// If the node declares no such input.
    pub fn upper_limit(&self, input: &str) -> f32 {
        let index = self.inputs.iter().position(|port| port.name == input);
        self.upper_limits[index.expect("the node declares this input")]
    }

    /// The value of an option in this patch.
    ///
    /// # Panics
    /// If the node declares no such option of this type.
    pub fn option<T: OptionType>(&self, name: &str) -> T {
        self.options.get(name)
    }

    /// A number that differs whenever an option does, for [`Node::table_key`](super::Node::table_key).
    pub fn options_key(&self) -> u64 {
        self.options.values.iter().fold(0, |key, value| mix(key, hash_name(&value.to_string())))
    }

    /// The most points that any of its Spectrum or array inputs can bring.
    pub fn input_points(&self) -> usize {
        self.input_points
    }

    /// The longest array that anything fed by this node can use; at least 1.
    pub fn wanted_points(&self) -> usize {
        self.wanted_points.max(1)
    }
}

//! A curve with handles, and the settings that it is drawn from.

use graph_compiler::node::{OptionType, Value};

/// Places run from 0 to 1, rightwards and upwards. The curve may leave that square.
pub struct Diagram {
    pub curve: Vec<[f32; 2]>,
    /// The height that stands for nothing, or for no change.
    pub baseline: f32,
    pub handles: Vec<Handle>,
}

pub struct Handle {
    pub at: [f32; 2],
    /// The inputs that move it across and up, each always the same way. An empty name is none.
    pub inputs: [&'static str; 2],
}

pub struct Settings<'a> {
    /// `None` for an input that the node lacks.
    pub input: &'a dyn Fn(&str) -> Option<f32>,
    pub option: &'a dyn Fn(&str) -> Option<Value>,
}

impl Settings<'_> {
    pub(super) fn number(&self, input: &str) -> f32 {
        (self.input)(input).unwrap_or(0.0)
    }

    pub(super) fn read<T: OptionType>(&self, option: &str) -> Option<T> {
        T::from_value(&(self.option)(option)?).ok()
    }
}

/// `count` steps from 0 to 1, with both ends.
pub(super) fn steps(count: u16) -> impl Iterator<Item = f32> + Clone {
    (0..=count).map(move |step| f32::from(step) / f32::from(count))
}

pub(super) fn graph(count: u16, height: impl Fn(f32) -> f32) -> Vec<[f32; 2]> {
    steps(count).map(|x| [x, height(x)]).collect()
}

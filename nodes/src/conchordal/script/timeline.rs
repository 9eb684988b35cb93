//! The result of running a script.

use crate::conchordal::life::Traits;

#[derive(Clone, Copy)]
pub enum Action {
    Spawn {
        traits: Traits,
        count: usize,
    },
    /// With a pitch, the group moves there.
    Update {
        traits: Traits,
        pitch: Option<f32>,
    },
    Release,
}

#[derive(Clone, Copy)]
pub enum Setting {
    Mirror(f32),
    RoughnessK(f32),
    Coupling(f32),
}

/// Both lists are in order of time.
#[derive(Default)]
pub struct Timeline {
    /// A hash of the script's text.
    pub id: u64,
    pub seed: Option<u64>,
    /// Each action with its time in seconds and its group.
    pub actions: Vec<(f64, u32, Action)>,
    pub settings: Vec<(f64, Setting)>,
    pub length_s: f64,
    pub warnings: Vec<String>,
}

//! The four rhythms, as they travel on a cable: an array of their phases in turns, their strengths and their rates.

use graph_compiler::node::{Control, choices};

choices! {
    /// Theta is first, so that whatever reads the array as one number gets its phase.
    pub enum Band { Theta, Delta, Alpha, Beta }
}

pub const USUAL_HZ: [f32; 4] = [6.0, 1.0, 10.0, 20.0];
pub const ELEMENTS: usize = 12;
/// Rates travel as shares of this, since an input keeps the array within 0 and 1. A power of 2 leaves them exact.
pub const FULL_RATE_HZ: f32 = 64.0;

#[derive(Clone, Copy, Default)]
pub struct Rhythms {
    pub phases_turns: [f32; 4],
    pub strengths: [f32; 4],
    pub rates_hz: [f32; 4],
}

impl Rhythms {
    /// If `input` is no array, the rhythms run at their usual rates. A knob's value then offsets all the phases, and
    /// a patched value is also theta's phase.
    pub fn read(input: &Control, frame: usize, time_s: f64) -> Self {
        if let ([phases_turns, strengths, rest @ ..], _) = input.array().as_chunks() {
            let rates_hz = rest.first().map_or(USUAL_HZ, |shares| shares.map(|share| share * FULL_RATE_HZ));
            return Self { phases_turns: *phases_turns, strengths: *strengths, rates_hz };
        }
        let mut phases_turns =
            USUAL_HZ.map(|hz| (f64::from(hz) * time_s + f64::from(input[frame])).rem_euclid(1.0) as f32);
        if input.is_patched() {
            phases_turns[0] = input[frame];
        }
        Self { phases_turns, strengths: [1.0, 0.0, 1.0, 1.0], rates_hz: USUAL_HZ }
    }

    /// How freely agents may sound: less in the trough of a strong delta rhythm.
    pub fn openness(&self) -> f32 {
        let delta = Band::Delta as usize;
        1.0 - 0.4
            * self.strengths[delta].min(1.0)
            * (1.0 - (self.phases_turns[delta] * std::f32::consts::TAU).cos())
    }
}

/// The share of its coupling by which a phase speeds up to meet a leader.
pub fn kuramoto_pull(leader_turns: f32, own_turns: f32) -> f32 {
    ((leader_turns - own_turns) * std::f32::consts::TAU).sin()
}

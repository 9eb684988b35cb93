//! The pitches that agents have taken, or are on their way to.

use graph_compiler::node::resident;

use crate::dsp::analysis::hearing::erb_rate;

/// Pitches this close count as the same: a little over half a semitone.
pub const SAME_PITCH: f32 = 0.05;

/// A pitch for each living agent, in rising order.
#[derive(Default)]
pub struct Occupancy(Vec<f32>);

impl Occupancy {
    pub fn with_capacity(agents: usize) -> Self {
        Self(resident::with_capacity(agents))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    fn place_of(&self, pitch: f32) -> usize {
        self.0.partition_point(|&other| other < pitch)
    }

    pub fn join(&mut self, pitch: f32) {
        if self.0.len() < self.0.capacity() {
            self.0.insert(self.place_of(pitch), pitch);
        }
    }

    pub fn leave(&mut self, pitch: f32) {
        let place = self.place_of(pitch);
        if place < self.0.len() {
            self.0.remove(place);
        }
    }

    pub fn count_at(&self, pitch: f32) -> usize {
        self.count_within(pitch, SAME_PITCH)
    }

    pub fn count_within(&self, pitch: f32, octaves: f32) -> usize {
        self.place_of(pitch + octaves) - self.place_of(pitch - octaves)
    }

    /// Whether nobody is within this many critical bands.
    pub fn is_clear(&self, pitch: f32, distance_erb: f32) -> bool {
        let (place, own) = (self.place_of(pitch), erb_rate(pitch.exp2()));
        self.0[place.saturating_sub(1)..]
            .iter()
            .take(2)
            .all(|other| (erb_rate(other.exp2()) - own).abs() >= distance_erb)
    }
}

//! The velocity of the newest note, as its updates change it.

use graph_compiler::node::{Block, EventKind, Trigger};

use crate::dsp::math::lerp;

/// About the time between an agent's updates, so that its steps join into a line.
const GLIDE_S: f32 = 0.01;

#[derive(Default)]
pub struct NoteLevel {
    id: Option<u32>,
    velocity: f32,
    target: f32,
    glide_frames_left: u32,
}

impl NoteLevel {
    #[inline]
    pub fn velocity(&self) -> f32 {
        self.velocity
    }

    #[inline]
    pub fn is_at_rest(&self) -> bool {
        self.glide_frames_left == 0
    }

    /// Handles one frame's events, and moves one frame along the glide.
    #[inline]
    pub fn read(&mut self, notes: &Trigger, frame: usize, block: &Block) {
        for event in notes.at(frame) {
            let followed = match event.kind {
                EventKind::On | EventKind::Impulse => {
                    let velocity = event.velocity;
                    *self = Self { id: Some(event.id), velocity, target: velocity, glide_frames_left: 0 };
                    None
                }
                _ if self.id != Some(event.id) => None,
                EventKind::Update => Some(event),
                EventKind::Off => notes.held().last(),
            };
            if let Some(note) = followed {
                self.id = Some(note.id);
                if std::mem::replace(&mut self.target, note.velocity) != note.velocity {
                    self.glide_frames_left = (GLIDE_S * block.sample_rate_hz) as u32;
                }
            }
        }
        if !self.is_at_rest() {
            self.velocity = lerp(self.velocity, self.target, 1.0 / self.glide_frames_left as f32);
            self.glide_frames_left -= 1;
        }
    }
}

/// The level for a velocity that may change. As a power, it lets a note fade to silence at any sensitivity but 0.
#[inline]
pub fn followed_level(velocity: f32, sensitivity: f32) -> f32 {
    match sensitivity {
        ..=0.0 => 1.0,
        1.0 => velocity.clamp(0.0, 1.0),
        _ => velocity.clamp(0.0, 1.0).powf(sensitivity),
    }
}

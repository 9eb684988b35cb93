//! An envelope that follows a stream of notes.

use graph_compiler::allocator::RELEASE_FADE_S;
use graph_compiler::node::{Block, Event, EventKind, Trigger};

use super::note_level::{NoteLevel, followed_level};
use crate::dsp::math::lerp;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Stage {
    #[default]
    Off,
    Attack,
    Decay,
    Sustain,
    Release,
}

/// Every stage starts from the current level, so a retrigger or an early release does not jump.
#[derive(Default)]
pub struct Envelope {
    stage: Stage,
    /// The latest onset.
    note: Option<Event>,
    note_level: NoteLevel,
    held_notes: usize,
    impulse_frames_left: usize,
    /// Whether the note's channel has had All Sound Off, which cuts the release short.
    is_silenced: bool,
    from: f32,
    level: f32,
    progress: f64,
}

impl Envelope {
    pub fn stage(&self) -> Stage {
        self.stage
    }

    pub fn note(&self) -> Option<Event> {
        self.note
    }

    /// The note's velocity as it is now, or else as it was struck.
    #[inline]
    pub fn velocity(&self, follows_updates: bool) -> f32 {
        if follows_updates { self.note_level.velocity() } else { self.note.map_or(0.0, |note| note.velocity) }
    }

    /// The level at the end of the attack.
    #[inline]
    pub fn peak(velocity: f32, sensitivity: f32, follows_updates: bool) -> f32 {
        if follows_updates { followed_level(velocity, sensitivity) } else { lerp(1.0, velocity, sensitivity) }
    }

    /// Whether the level depends on nothing but the target until an event comes.
    pub fn is_at_rest(&self) -> bool {
        matches!(self.stage, Stage::Off | Stage::Sustain)
            && self.impulse_frames_left == 0
            && self.note_level.is_at_rest()
    }

    /// Call in place of [`Self::advance`] while the envelope [is at rest](Self::is_at_rest).
    #[inline]
    pub fn rest_at(&mut self, sustain: f32) -> f32 {
        self.level = if self.stage == Stage::Off { 0.0 } else { sustain };
        self.level
    }

    /// Handles one frame's events. Returns whether the release starts at this frame.
    #[inline]
    pub fn read_gate(&mut self, gate: &Trigger, frame: usize, block: &Block) -> bool {
        self.impulse_frames_left = self.impulse_frames_left.saturating_sub(1);
        self.note_level.read(gate, frame, block);
        for event in gate.at(frame) {
            match event.kind {
                EventKind::On => self.held_notes += 1,
                EventKind::Off => self.held_notes = self.held_notes.saturating_sub(1),
                EventKind::Impulse => {
                    self.impulse_frames_left =
                        self.impulse_frames_left.max(event.impulse_frames(block.sample_rate_hz))
                }
                EventKind::Update => {}
            }
            if event.is_onset() {
                (self.note, self.is_silenced) = (Some(*event), false);
                self.enter(Stage::Attack);
            }
        }
        let is_open = self.held_notes > 0 || self.impulse_frames_left > 0;
        let is_released = !is_open && !matches!(self.stage, Stage::Off | Stage::Release);
        if is_released {
            self.enter(Stage::Release);
        }
        if self.stage == Stage::Release
            && self.note.as_ref().and_then(|note| block.dials.sound_off(note)) == Some(frame)
        {
            self.is_silenced = true;
            self.enter(Stage::Release);
        }
        is_released
    }

    /// Moves one frame along the current stage, which reaches the level `to` in `seconds`, bent by `shape`.
    /// A stage of no length is passed at once.
    #[inline]
    pub fn advance(&mut self, to: f32, seconds: f32, frame_s: f64, shape: impl Fn(f32) -> f32) -> f32 {
        let seconds = if self.is_silenced { seconds.min(RELEASE_FADE_S) } else { seconds };
        self.progress = (self.progress + frame_s / f64::from(seconds.max(1e-9))).min(1.0);
        if self.progress < 1.0 - 1e-7 {
            self.level = self.from + (to - self.from) * shape(self.progress as f32);
        } else {
            self.level = to;
            self.enter(match self.stage {
                Stage::Attack => Stage::Decay,
                Stage::Decay | Stage::Sustain => Stage::Sustain,
                Stage::Release | Stage::Off => Stage::Off,
            });
        }
        self.level
    }

    fn enter(&mut self, stage: Stage) {
        (self.stage, self.from, self.progress) = (stage, self.level, 0.0);
    }
}

//! One note at a time, each of which ends by itself or when the next begins.

use graph_compiler::node::*;

use crate::tuning::standard_hz;

choices! {
    pub enum Dynamics { Amplitude, Keyboard }
}

/// The amplitude that is a key struck fully. The loudest note at the default settings has 0.17.
const FULL_AMPLITUDE: f32 = 0.2;
/// The quietest note, at −80 dB.
pub const LEAST_AMPLITUDE: f32 = 0.0001;

impl Dynamics {
    pub fn velocity(self, amplitude: f32) -> f32 {
        match self {
            Self::Amplitude => amplitude,
            // The amplitudes span over 20 dB, and the cube root brings them within a player's range.
            Self::Keyboard => ((amplitude - LEAST_AMPLITUDE) / FULL_AMPLITUDE).cbrt(),
        }
    }
}

#[derive(Default)]
pub struct SoloLine {
    /// The held note and the frame at which it ends, counted from the start of the block.
    held: Option<(Event, usize)>,
}

impl SoloLine {
    pub fn start(
        &mut self,
        block: &Block,
        frame: usize,
        (key, velocity, duration_s): (f32, f32, f32),
        out: &mut Trigger,
    ) {
        if let Some((last, end)) = self.held.take() {
            out.push(last.with_kind(EventKind::Off).at(end.min(frame)));
        }
        let mut note =
            Event::new(EventKind::On, block.new_note_id(), standard_hz(key), velocity.clamp(0.0, 1.0))
                .at(frame);
        note.duration_s = Some(duration_s);
        self.held = out.push(note).then_some((note, frame + note.impulse_frames(block.sample_rate_hz)));
    }

    /// Moves the note that is held.
    pub fn bend(&mut self, frame: usize, key: f32, out: &mut Trigger) {
        if let Some((note, _)) =
            self.held.as_mut().filter(|(note, end)| frame < *end && note.hz != standard_hz(key))
        {
            note.hz = standard_hz(key);
            out.push(note.with_kind(EventKind::Update).at(frame));
        }
    }

    pub fn end_block(&mut self, out: &mut Trigger) {
        self.held
            .take_if(|(note, end)| *end < BLOCK_FRAMES && out.push(note.with_kind(EventKind::Off).at(*end)));
        self.held.iter_mut().for_each(|(_, end)| *end = end.saturating_sub(BLOCK_FRAMES));
    }
}

/// Step `degree` of C, D, E, G, A, C′…, in semitones.
pub fn pentatonic(degree: usize) -> f32 {
    [0.0, 2.0, 4.0, 7.0, 9.0][degree % 5] + 12.0 * (degree / 5) as f32
}

//! Raw MIDI in, and sound out.

mod controllers;
mod files;
mod mappings;
mod notes;
mod outgoing;
#[path = "../../../../nodes/tests/it/support/sketch.rs"]
pub mod sketch;
mod stuck;
mod tails;

use std::sync::Arc;
use std::time::{Duration, Instant};

use graph_compiler::{Compiler, Controller, Cue, Engine, Event, Frame, Patch, Program, Score};
use sketch::{patch, patch_with};

use super::decoder::Tuning;
use super::live_input::{LiveCue, LiveInput};

const RATE: u32 = 48_000;
const PORT: u16 = 1;
const C4: u8 = 60;
const E4: u8 = 64;
const A4: u8 = 69;
const MPE_ON: [u8; 7] = [0xb0, 101, 0, 100, 6, 6, 15];

pub fn compile(patch: &Patch) -> Program {
    Compiler::new(&reedbed_nodes::registry()).compile(patch).unwrap_or_else(|errors| panic!("{errors}"))
}

/// The live path without a device: live input, decoder and engine.
pub struct Player {
    pub input: LiveInput,
    cues: rtrb::Consumer<LiveCue>,
    engine: Engine,
    controller: Controller,
    pub start: Instant,
    /// Since `start`.
    last_sent: Duration,
    frame: u64,
}

impl Player {
    pub fn new(patch: &Patch) -> Self {
        let (input, (producer, cues)) = (LiveInput::new(Arc::new(|| {})), rtrb::RingBuffer::new(4096));
        input.connect(producer, None);
        let (engine, controller) = Engine::new(compile(patch), RATE);
        Self { input, cues, engine, controller, start: Instant::now(), last_sent: Duration::ZERO, frame: 0 }
    }

    /// A byte each millisecond, so that no key is lifted as it is struck.
    fn send(&mut self, bytes: &[u8]) -> &mut Self {
        let now = Duration::from_secs_f64(self.frame as f64 / f64::from(RATE));
        for &byte in bytes {
            self.last_sent = now.max(self.last_sent + Duration::from_millis(1));
            self.input.receive_at(self.start + self.last_sent, PORT, &[byte]);
        }
        self
    }

    fn take_cues(&mut self) -> Vec<Cue> {
        std::iter::from_fn(|| Some(self.cues.pop().ok()?.1)).collect()
    }

    /// The note events that have not been played yet.
    fn notes(&mut self) -> Vec<Event> {
        self.take_cues()
            .into_iter()
            .filter_map(|cue| if let Cue::Note(event) = cue { Some(event) } else { None })
            .collect()
    }

    fn edit(&mut self, patch: &Patch) -> &mut Self {
        self.controller.update(compile(patch));
        self
    }

    fn play(&mut self, frames: usize) -> Vec<Frame> {
        let mut score = Score::new(self.take_cues().into_iter().map(|cue| (0, cue)));
        let mut sound = vec![[0.0; 2]; frames];
        for chunk in sound.chunks_mut(256) {
            self.engine.render(chunk, &mut score);
            self.controller.poll();
        }
        self.frame += frames as u64;
        sound
    }

    /// The output once it has settled.
    pub fn level(&mut self) -> Frame {
        self.play(9600)[9599]
    }
}

#[track_caller]
fn assert_near(found: f32, wanted: f64, tolerance: f64) {
    assert!((f64::from(found) - wanted).abs() <= tolerance, "{found} is not within {tolerance} of {wanted}");
}

fn hz(key: f64) -> f64 {
    440.0 * 2f64.powf((key - 69.0) / 12.0)
}

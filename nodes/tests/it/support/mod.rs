pub mod bench;
pub mod measure;
pub mod random;
mod rig;
mod sketch;
mod sources;
pub mod wav;

use std::sync::LazyLock;

use graph_compiler::{Compiler, Event, EventKind, Frame, Patch, Registry};
pub use measure::*;
pub use rig::*;
pub use sketch::*;

pub const RATE: u32 = 48_000;

/// Every real node, and a few that only tests need.
pub static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let mut registry = reedbed_nodes::registry();
    sources::register(&mut registry);
    registry
});

/// Every error and warning, as text.
pub fn complaints(patch: &Patch) -> Vec<String> {
    let compiled = Compiler::new(&REGISTRY).compile(patch);
    let found = compiled.as_ref().map_or_else(|errors| &errors[..], |program| program.warnings());
    found.iter().map(ToString::to_string).collect()
}

#[derive(Clone, Copy)]
pub struct Note {
    pub hz: f32,
    pub start_s: f64,
    pub end_s: f64,
    pub velocity: f32,
}

pub fn note(hz: f32, start_s: f64, end_s: f64) -> Note {
    Note { hz, start_s, end_s, velocity: 1.0 }
}

pub fn note_events(notes: &[Note]) -> Vec<(f64, Event)> {
    let events = notes.iter().zip(1..).flat_map(|(note, id)| {
        let on = Event::new(EventKind::On, id, note.hz, note.velocity);
        [(note.start_s, on), (note.end_s, on.with_kind(EventKind::Off))]
    });
    events.collect()
}

pub fn frames(seconds: f64) -> usize {
    (seconds * f64::from(RATE)).round() as usize
}

/// The left channel of a sketch.
pub fn render(sketch: &str, notes: &[Note], seconds: f64) -> Vec<f32> {
    Rig::new(&patch(sketch), &[], notes).left(seconds)
}

pub fn sides(frames: &[Frame]) -> [Vec<f32>; 2] {
    [0, 1].map(|side| frames.iter().map(|frame| frame[side]).collect())
}

/// A source's `out` through a stereo effect.
pub fn through(source: &str, effect: &str, seconds: f64) -> [Vec<f32>; 2] {
    let sketch = format!(
        "s = {source}; e = {effect}; out = Output; s.out -> e.left; e.left_out -> out.left; e.right_out -> out.right"
    );
    sides(&Rig::new(&patch(&sketch), &[], &[]).stereo(seconds))
}

/// All that one port of a sketch carried.
pub fn probe(sketch: &str, port: &str, notes: &[Note], seconds: f64) -> Trace {
    let mut rig = Rig::new(&patch(sketch), &[port], notes);
    rig.left(seconds);
    rig.host.traces.remove(0)
}

#[track_caller]
pub fn assert_near(found: impl Into<f64>, wanted: f64, tolerance: f64) {
    let found = found.into();
    assert!((found - wanted).abs() <= tolerance, "{found} is not within {tolerance} of {wanted}");
}

pub fn onsets_s(trace: &Trace) -> Vec<f64> {
    let onsets = trace.events.iter().filter(|(_, event)| event.is_onset());
    onsets.map(|(frame, _)| *frame as f64 / f64::from(RATE)).collect()
}

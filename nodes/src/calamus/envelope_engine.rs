use graph_compiler::node::*;

use crate::dsp::modulation::curve::Segment::{Cosine, Hold, Linear};
use crate::dsp::modulation::curve::{Curve, Point, value_at};
use crate::dsp::modulation::note_level::{NoteLevel, followed_level};
use crate::knobs::share;

choices! {
    pub enum Library { Rise, Fall, AttackDecay, Adsr, FadeIn, FadeOut, Swell, Bell, StepUp, StepDown, Custom }
}

choices! {
    pub enum Looping { None, Loop, PingPong }
}

declare! {
    /// Moves a value along a curve over the life of a note.
    EnvelopeEngine in "Calamus";
    inputs {
        /// Starts the curve again. With `note_progress` unpatched, it then runs for the note's duration, or else 1 s.
        trigger: Trigger,
        /// The place on the curve, usually NoteIn's `progress` or `release_progress`.
        note_progress: Control = share(0.0),
        /// The curve.
        envelope_select: Control = selector::<Library>(),
        /// How many times as fast the curve is read.
        time_scale: Control = knob(1.0).within(0.01, 100.0).log(),
        /// What the curve is multiplied by.
        value_scale: Control = knob(1.0),
        /// What is then added.
        value_offset: Control = knob(0.0).folded(),
        /// At 1 the curve is also multiplied by the velocity of `trigger`'s note, as that changes. At 0 it is not.
        velocity_sens: Control = share(0.0).folded(),
    }
    outputs {
        /// The value now.
        envelope_value: Control,
    }
    options {
        /// At its end the curve stays, starts again, or turns round.
        loop_mode: Looping = Looping::None,
        /// The Custom curve: points of [time, value] or [time, value, "Cosine" or "Hold"], with times from 0 to 1.
        custom_points: Curve = Curve(vec![Point(0.0, 0.0, Cosine), Point(0.2, 1.0, Cosine), Point(1.0, 0.5, Linear)]) => selected by envelope_select,
    }
}

#[derive(Default)]
pub struct EnvelopeEngine {
    /// `note_progress` at the last trigger.
    origin: f32,
    /// The clock for when `note_progress` is unpatched: the place on the curve, and the curve's duration.
    position: f64,
    duration_s: Option<f32>,
    note_level: NoteLevel,
}

impl Node for EnvelopeEngine {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let keeps_own_time = !inputs.note_progress.is_patched();
        let values = outputs.envelope_value.samples_mut();
        for frame in FRAMES {
            let (progress, time_scale) = (inputs.note_progress[frame], f64::from(inputs.time_scale[frame]));
            if let Some(note) = inputs.trigger.at(frame).iter().rfind(|event| event.is_onset()) {
                self.origin = if keeps_own_time { 0.0 } else { progress };
                (self.position, self.duration_s) = (0.0, Some(note.duration_s.unwrap_or(1.0).max(1e-3)));
            }
            // If `note_progress` falls back, as for a new note, the origin falls with it.
            self.origin = self.origin.min(progress.max(0.0));
            let position = f64::from(progress - self.origin) * time_scale
                + if keeps_own_time { self.position } else { 0.0 };
            if let Some(duration_s) = self.duration_s.filter(|_| keeps_own_time) {
                self.position += time_scale * block.frame_s() / f64::from(duration_s);
            }
            let time = match options.loop_mode {
                Looping::None => position.min(1.0),
                Looping::Loop => position.rem_euclid(1.0),
                Looping::PingPong => 1.0 - (position.rem_euclid(2.0) - 1.0).abs(),
            };
            let curve = points(Library::select(inputs.envelope_select[frame]), &options.custom_points);
            self.note_level.read(inputs.trigger, frame, block);
            let scale = inputs.value_scale[frame]
                * followed_level(self.note_level.velocity(), inputs.velocity_sens[frame]);
            values[frame] = value_at(curve, time as f32) * scale + inputs.value_offset[frame];
        }
    }
}

#[rustfmt::skip]
fn points(curve: Library, custom: &Curve) -> &[Point] {
    match curve {
        Library::Rise => &[Point(0.0, 0.0, Linear), Point(1.0, 1.0, Linear)],
        Library::Fall => &[Point(0.0, 1.0, Linear), Point(1.0, 0.0, Linear)],
        Library::AttackDecay => &[Point(0.0, 0.0, Linear), Point(0.3, 1.0, Linear), Point(1.0, 0.0, Linear)],
        Library::Adsr => &[
            Point(0.0, 0.0, Linear), Point(0.1, 1.0, Linear), Point(0.3, 0.7, Linear), Point(0.8, 0.7, Linear),
            Point(1.0, 0.0, Linear),
        ],
        Library::FadeIn => &[Point(0.0, 0.0, Cosine), Point(0.3, 1.0, Linear)],
        Library::FadeOut => &[Point(0.7, 1.0, Cosine), Point(1.0, 0.0, Linear)],
        Library::Swell => &[Point(0.0, 0.0, Cosine), Point(0.5, 1.0, Cosine), Point(1.0, 0.0, Linear)],
        Library::Bell => &[
            Point(0.0, 0.0, Cosine), Point(0.25, 0.5, Cosine), Point(0.5, 1.0, Cosine), Point(0.75, 0.5, Cosine),
            Point(1.0, 0.0, Linear),
        ],
        Library::StepUp => &[Point(0.0, 0.0, Hold), Point(0.25, 0.33, Hold), Point(0.5, 0.66, Hold), Point(0.75, 1.0, Hold)],
        Library::StepDown => &[
            Point(0.0, 1.0, Hold), Point(0.25, 0.75, Hold), Point(0.5, 0.5, Hold), Point(0.75, 0.25, Hold),
            Point(1.0, 0.0, Hold),
        ],
        Library::Custom => &custom.0,
    }
}

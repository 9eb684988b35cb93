use std::ops::Range;

use graph_compiler::node::*;

use crate::knobs::{BIPOLAR, UNIPOLAR};
use crate::tuning::MIDDLE_C_HZ;

declare! {
    /// The notes from a keyboard, MIDI port or file, and the values of the latest one.
    NoteIn in "Basic";
    inputs {
        /// How long `progress` takes when a note's duration is not known, as in live playing.
        length: Control = knob(1.0).within(0.001, 60.0).seconds().folded(),
        /// How long `release_progress` takes.
        release_length: Control = knob(0.5).within(0.001, 60.0).seconds().folded(),
        /// What is played.
        played: Trigger = Knob::fed_by(Feed::Notes),
    }
    outputs {
        /// Every note's start, change and end.
        notes: Trigger,
        /// Its frequency; middle C before the first note.
        pitch: Control = Knob::PLAIN.hz(),
        /// How hard it was struck, 0 to 1; for an agent's note, its level as that changes.
        velocity: Control = UNIPOLAR,
        /// Rises from 0 to 1 over the note.
        progress: Control = UNIPOLAR.folded(),
        /// 0 while it is held, then rises to 1.
        release_progress: Control = UNIPOLAR.folded(),
        /// The frequency of the note before it, for glides.
        previous_pitch: Control = Knob::PLAIN.hz().folded(),
        /// Its place, from −1 (left) to 1 (right).
        pan: Control = BIPOLAR.folded(),
        /// Its aftertouch, 0 to 1.
        pressure: Control = UNIPOLAR.folded(),
        /// Its third dimension of touch, 0 to 1; 0.5 if it has none.
        timbre: Control = UNIPOLAR.folded(),
        /// How fast its key came up, 0 to 1; 0.5 until then, or if that is not known.
        release_velocity: Control = UNIPOLAR.folded(),
    }
    options {
        /// Notes that overlap become one note that changes pitch. For a patch without voices.
        legato: bool = false,
    }
}

#[derive(Default)]
pub struct NoteIn {
    latest: Option<Event>,
    previous_hz: Option<f32>,
    held_notes: usize,
    impulse_frames_left: usize,
    /// The note that `notes` is holding in legato.
    legato_note: Option<Event>,
    was_legato: bool,
    frames_since_onset: u32,
    frames_since_release: u32,
}

impl Node for NoteIn {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().fills_outputs().stays_finite();

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, mut outputs: Outputs, options: &Options) {
        self.write_values(0, &mut outputs);
        for output in [&mut *outputs.progress, outputs.release_progress] {
            if output.is_read() {
                output.set(0.0);
            }
        }
        if inputs.played.is_empty() && self.was_legato == options.legato {
            self.bend_tail(0, block, &mut outputs);
            return self.write_progress(FRAMES, block, &inputs, &mut outputs);
        }
        block.out_of_line(move |block| self.take_events(block, inputs, outputs, options.legato));
    }
}

impl NoteIn {
    #[inline(never)]
    fn take_events(&mut self, block: &Block, inputs: Inputs, mut outputs: Outputs, legato: bool) {
        if std::mem::replace(&mut self.was_legato, legato) != legato && block.start_frame.is_none() {
            // After `legato` is switched, the held notes would never get their Off, so they end here.
            self.legato_note = None;
            (0..outputs.notes.held().len()).for_each(|index| {
                _ = outputs.notes.push(outputs.notes.held()[index].with_kind(EventKind::Off).at(0))
            });
        }
        let mut done = 0;
        for (index, event) in inputs.played.iter().enumerate() {
            self.write_progress(done..event.frame, block, &inputs, &mut outputs);
            done = event.frame;
            let is_first = self.latest.is_none() && block.start_frame == Some(event.frame);
            let has_changed = self.follow(index, event, block, &inputs, legato);
            self.pass_on(event, has_changed, legato, &mut outputs);
            // Nothing is heard before a voice's first note, and nodes that read once a block need its pitch.
            self.write_values(if is_first { 0 } else { event.frame }, &mut outputs);
        }
        self.bend_tail(done, block, &mut outputs);
        self.write_progress(done..BLOCK_FRAMES, block, &inputs, &mut outputs);
    }

    #[inline(always)]
    fn bend_tail(&mut self, first_frame: usize, block: &Block, outputs: &mut Outputs) {
        if let Some(note) = &mut self.latest
            && let Some(frame) = block.dials.bend_tail(note)
        {
            outputs.pitch.set_from(frame.max(first_frame), note.hz);
        }
    }

    /// Returns whether the latest note has changed.
    fn follow(&mut self, index: usize, event: &Event, block: &Block, inputs: &Inputs, legato: bool) -> bool {
        let is_latest = self.latest.is_some_and(|latest| latest.id == event.id);
        let next = match event.kind {
            EventKind::On | EventKind::Impulse => {
                if !legato || self.held_notes == 0 {
                    self.frames_since_onset = 0;
                }
                self.frames_since_release = 0;
                self.held_notes += usize::from(event.kind == EventKind::On);
                self.impulse_frames_left =
                    if event.kind == EventKind::On { 0 } else { event.impulse_frames(block.sample_rate_hz) };
                Some(*event)
            }
            EventKind::Update => is_latest.then_some(*event),
            EventKind::Off => {
                self.held_notes = self.held_notes.saturating_sub(1);
                self.latest.as_mut().filter(|_| is_latest).and_then(|latest| {
                    latest.release_velocity = event.release_velocity;
                    inputs.played.newest_held_across(index).copied()
                })
            }
        };
        let Some(next) = next else { return false };
        if event.kind != EventKind::Update {
            self.previous_hz = self.latest.map(|latest| latest.hz).or(block.previous_note_hz);
        }
        self.latest = Some(next);
        true
    }

    fn pass_on(&mut self, event: &Event, has_changed: bool, legato: bool, outputs: &mut Outputs) {
        let passed = match (self.legato_note, self.latest) {
            _ if !legato || event.kind == EventKind::Impulse => Some(*event),
            (None, _) => (event.kind == EventKind::On).then(|| {
                // A legato note can outlast its first key, so its duration is not known.
                let mut legato_note = *event;
                legato_note.duration_s = None;
                *self.legato_note.insert(legato_note)
            }),
            (Some(mut legato_note), _) if self.held_notes == 0 => {
                (self.legato_note, legato_note.release_velocity) = (None, event.release_velocity);
                Some(legato_note.with_kind(EventKind::Off))
            }
            (Some(legato_note), Some(mut latest)) if has_changed => {
                (latest.id, latest.duration_s) = (legato_note.id, None);
                Some(self.legato_note.insert(latest).with_kind(EventKind::Update))
            }
            _ => None,
        };
        if let Some(passed) = passed {
            outputs.notes.push(passed.at(event.frame));
        }
    }

    #[inline(always)]
    fn write_values(&self, frame: usize, outputs: &mut Outputs) {
        let note = self.latest.unwrap_or(Event::new(EventKind::Off, 0, MIDDLE_C_HZ, 0.0));
        let values = [
            (&mut *outputs.pitch, note.hz),
            (outputs.velocity, note.velocity),
            (outputs.previous_pitch, self.previous_hz.unwrap_or(note.hz)),
            (outputs.pan, note.pan.unwrap_or(0.0)),
            (outputs.pressure, note.pressure.unwrap_or(0.0)),
            (outputs.timbre, note.timbre.unwrap_or(0.5)),
            (outputs.release_velocity, note.release_velocity.unwrap_or(0.5)),
        ];
        for (output, value) in values {
            if output.is_read() {
                output.set_from(frame, value);
            }
        }
    }

    #[inline(always)]
    fn write_progress(
        &mut self,
        frames: Range<usize>,
        block: &Block,
        inputs: &Inputs,
        outputs: &mut Outputs,
    ) {
        let Some(note) = self.latest else { return };
        let duration_s = note.duration_s.unwrap_or(inputs.length.latest());
        let note_frames = duration_s * block.sample_rate_hz;
        count_up(&mut self.frames_since_onset, note_frames, frames.clone(), outputs.progress);

        let still_held =
            if self.held_notes > 0 { frames.len() } else { self.impulse_frames_left.min(frames.len()) };
        self.impulse_frames_left = self.impulse_frames_left.saturating_sub(frames.len());
        if !frames.is_empty() && outputs.release_progress.is_read() {
            outputs.release_progress.set_from(frames.start, 0.0);
        }
        let release_frames = inputs.release_length.latest() * block.sample_rate_hz;
        let released = frames.start + still_held..frames.end;
        count_up(&mut self.frames_since_release, release_frames, released, outputs.release_progress);
    }
}

/// Writes `elapsed / total_frames`, up to 1, while advancing `elapsed` over `frames`.
#[inline(always)]
fn count_up(elapsed: &mut u32, total_frames: f32, frames: Range<usize>, out: &mut Control) {
    if frames.is_empty() {
        return;
    }
    let (start, per_frame) = (*elapsed as f32, 1.0 / total_frames.max(1.0));
    *elapsed = elapsed.saturating_add(frames.len() as u32);
    if !out.is_read() {
        return;
    }
    if start * per_frame >= 1.0 {
        out.set_from(frames.start, 1.0);
    } else {
        for (offset, value) in (0u16..).zip(&mut out.samples_mut()[frames]) {
            *value = ((start + f32::from(offset)) * per_frame).min(1.0);
        }
    }
}

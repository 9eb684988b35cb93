use graph_compiler::node::*;

use crate::knobs::{pitch, share};

declare! {
    /// Makes notes of a pitch and a gate, as a modular voice is played. A held note follows the pitch.
    NoteMaker in "Sequencing";
    inputs {
        /// Each tick starts a note of `length`.
        trigger: Trigger,
        /// The pitch.
        pitch: Control = pitch(220.0),
        /// A note starts when this rises above 0.5, and is held until it falls back.
        gate: Control = share(0.0),
        /// Read as a note starts.
        velocity: Control = share(1.0),
        /// How long a triggered note is held, unless the next comes sooner.
        length: Control = knob(0.1).within(0.001, 20.0).seconds(),
    }
    outputs {
        /// The notes.
        out: Trigger,
    }
}

#[derive(Default)]
pub struct NoteMaker {
    held: Option<Event>,
    frames_left: usize,
    was_open: bool,
}

impl Node for NoteMaker {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        for frame in block.live_frames() {
            let (hz, is_open) = (inputs.pitch[frame], inputs.gate[frame] > 0.5);
            let tick = inputs.trigger.at(frame).iter().find(|event| event.is_onset());
            let starts = !std::mem::replace(&mut self.was_open, is_open) && is_open || tick.is_some();
            if let Some(note) = self.held.take_if(|_| starts || !is_open && self.frames_left == 0) {
                outputs.out.push(note.with_kind(EventKind::Off).at(frame));
            }
            if starts {
                let mut note = Event::new(EventKind::On, block.new_note_id(), hz, inputs.velocity[frame]);
                note.duration_s = (!is_open).then_some(inputs.length[frame]);
                note.tick = tick.and_then(|tick| tick.tick);
                self.frames_left = if is_open { 0 } else { note.impulse_frames(block.sample_rate_hz) };
                outputs.out.push(self.held.insert(note).at(frame));
            } else if let Some(note) = self.held.as_mut().filter(|note| note.hz != hz) {
                // A pitch that keeps moving is sent once a block, and a step at once.
                if frame == 0 || inputs.pitch[frame - 1] == note.hz && inputs.pitch.latest() == hz {
                    note.hz = hz;
                    outputs.out.push(note.with_kind(EventKind::Update).at(frame));
                }
            }
            self.frames_left = self.frames_left.saturating_sub(1);
        }
    }
}

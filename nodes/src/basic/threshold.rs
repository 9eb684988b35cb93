use graph_compiler::node::*;

use crate::knobs::{pitch, share};

declare! {
    /// Holds a note for as long as a value is high.
    Threshold in "Basic";
    inputs {
        /// The value to watch.
        r#in: Control = knob(0.0),
        /// A note starts when the value rises above this.
        threshold: Control = knob(0.5),
        /// The note ends when the value is this far below the threshold, so that a wobble starts no more.
        hysteresis: Control = knob(0.0).within(0.0, 100_000.0).log().folded(),
        /// The pitch of the note.
        pitch: Control = pitch(220.0).folded(),
        /// The velocity of the note.
        velocity: Control = share(1.0).folded(),
    }
    outputs {
        /// The notes.
        out: Trigger,
    }
}

#[derive(Default)]
pub struct Threshold {
    held: Option<Event>,
}

impl Node for Threshold {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        for frame in block.live_frames() {
            let above = inputs.r#in[frame] - inputs.threshold[frame];
            if let Some(note) = self.held.take_if(|_| above <= -inputs.hysteresis[frame]) {
                outputs.out.push(note.with_kind(EventKind::Off).at(frame));
            } else if self.held.is_none() && above > 0.0 {
                let id = block.new_note_id();
                let note = Event::new(EventKind::On, id, inputs.pitch[frame], inputs.velocity[frame]);
                outputs.out.push(self.held.insert(note).at(frame));
            }
        }
    }
}

use graph_compiler::node::*;

use crate::dsp::notes::note::impulse;
use crate::knobs::{DIVISION, TEMPO, pitch};

declare! {
    /// A steady stream of impulses, the first at once.
    Clock in "Basic";
    inputs {
        /// Beats a minute.
        tempo: Control = TEMPO,
        /// Ticks in a beat.
        division: Control = DIVISION,
        /// The pitch that a tick has when it plays a voice.
        pitch: Control = pitch(220.0).folded(),
        /// Ticks now, and counts from here.
        reset: Trigger = Knob::PLAIN.folded(),
    }
    outputs {
        /// The ticks.
        out: Trigger,
    }
}

#[derive(Default)]
pub struct Clock {
    /// The share of a tick's length that is left until the next.
    wait: f64,
}

impl Node for Clock {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let ticks_per_frame = inputs.tempo.map_with(inputs.division, |tempo, division| {
            (f64::from(tempo) * f64::from(division) / 60.0 * block.frame_s()).clamp(0.0, 1.0)
        });
        for frame in block.live_frames() {
            if inputs.reset.has_onset_at(frame) {
                self.wait = 0.0;
            }
            // A tick falls on the nearest frame, and the remainder is carried so that the tempo is exact.
            if self.wait <= ticks_per_frame[frame] / 2.0 {
                self.wait += 1.0;
                outputs.out.push(impulse(block, frame, inputs.pitch[frame]));
            }
            self.wait -= ticks_per_frame[frame];
        }
    }
}

use graph_compiler::node::*;

use crate::dsp::notes::note::impulse;
use crate::dsp::timing::grid::{Grid, SWING};
use crate::dsp::timing::note_value::{SYNC, beats_of};
use crate::knobs::{DIVISION, TEMPO, pitch};

declare! {
    /// A steady stream of impulses, the first at once; or with `sync`, in time with the transport.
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
        /// Ticks on this note value of the transport, divided by `division`. `tempo` and `reset` then do nothing.
        sync: Control = SYNC,
        /// With `sync`, the share of a tick by which every second one is late. A third gives triplets.
        swing: Control = SWING.folded(),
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
    grid: Grid,
}

impl Node for Clock {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let ticks_per_frame = inputs.tempo.map_with(inputs.division, |tempo, division| {
            (f64::from(tempo) * f64::from(division) / 60.0 * block.frame_s()).clamp(0.0, 1.0)
        });
        for frame in block.live_frames() {
            if let Some(beats) = beats_of(inputs.sync[frame]) {
                let tick_beats = beats / f64::from(inputs.division[frame].max(1e-6));
                let stride =
                    self.grid.stride(block.dials.transport.at(frame).beats, tick_beats, inputs.swing[frame]);
                stride
                    .impulse(block, frame, inputs.pitch[frame])
                    .into_iter()
                    .for_each(|tick| _ = outputs.out.push(tick));
                continue;
            }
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

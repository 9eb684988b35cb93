use graph_compiler::node::*;

use super::stage::playable;
use super::timing::RATE;
use crate::dsp::modulation::smoother::Smoother;
use crate::dsp::timing::grid::Stride;
use crate::dsp::timing::note_value::{SYNC, beats_of};
use crate::knobs::{DIVISION, TEMPO};
use crate::tuning::MIDDLE_C_HZ;

choices! {
    pub enum Mode { Manual, Synced }
}

declare! {
    /// The rate of grains: set by hand, or following a tempo.
    Tempo in "Mirror7";
    inputs {
        /// Where the rate comes from.
        mode: Control = selector::<Mode>(),
        /// Grains a second, if Manual.
        manual_rate: Control = RATE,
        /// If Synced, the tempo, as from a MidiClock.
        bpm: Control = TEMPO,
        /// Grains in a beat.
        division: Control = DIVISION,
        /// The time in which it follows 63% of a change of tempo.
        slew: Control = knob(0.5).within(0.01, 5.0).seconds(),
        /// From a MidiClock. If Synced, it takes up the tempo at once and restarts the scheduler.
        start: Trigger,
        /// Puts a grain on each such note value of the transport, divided by `division`, whatever the mode.
        sync: Control = SYNC,
    }
    outputs {
        /// Grains a second.
        rate: Control = Knob::PLAIN.hz(),
        /// For a GrainScheduler's `timing`: 1 if Synced.
        synced: Control,
        /// For its `restart`.
        restart: Trigger,
    }
}

#[derive(Default)]
pub struct Tempo {
    bpm: Smoother,
}

impl Node for Tempo {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        if let Some(beats) = beats_of(inputs.sync.latest()) {
            outputs.synced.set(1.0);
            for frame in block.live_frames() {
                let (now, per_beat) =
                    (block.dials.transport.at(frame), f64::from(inputs.division[frame]) / beats);
                outputs.rate.samples_mut()[frame] =
                    if now.is_playing { (per_beat * now.tempo_bpm / 60.0) as f32 } else { 0.0 };
                if let Some(tick) =
                    Stride(now.beats.map(|beat| beat * per_beat)).impulse(block, frame, MIDDLE_C_HZ)
                {
                    outputs.restart.push(tick);
                }
            }
            return;
        }
        if Mode::select(inputs.mode.latest()) == Mode::Manual {
            self.bpm.jump_to(inputs.bpm.latest());
            return outputs.rate.copy_from(inputs.manual_rate);
        }
        for start in inputs.start.iter().filter(|event| event.is_onset()) {
            self.bpm.jump_to(inputs.bpm[start.frame]);
            outputs.restart.push(playable(start.with_kind(EventKind::Impulse)));
        }
        outputs.synced.set(1.0);
        outputs.rate.copy_from(inputs.bpm);
        self.bpm.smooth(outputs.rate, inputs.slew, block);
        for (frame, rate) in outputs.rate.samples_mut().iter_mut().enumerate() {
            *rate *= inputs.division[frame] / 60.0;
        }
    }
}

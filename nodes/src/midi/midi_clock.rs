use graph_compiler::node::*;

use crate::dsp::notes::note::impulse;
use crate::knobs::UNIPOLAR;
use crate::tuning::MIDDLE_C_HZ;

declare! {
    /// The tempo and beat of another instrument's MIDI clock, or of the MIDI file being played.
    MidiClock in "MIDI";
    inputs {
        /// Ticks in a beat. They fall on the clock's pulses, of which there are 24.
        division: Control = knob(1.0).within(0.0625, 24.0).log(),
    }
    outputs {
        /// An impulse on each tick, while the clock runs.
        ticks: Trigger,
        /// Beats a minute; 120 until a clock is heard.
        tempo: Control = Knob::PLAIN.unit(Unit::Bpm),
        /// 1 while the clock runs, and else 0.
        running: Control = UNIPOLAR,
        /// An impulse when it starts or goes on.
        start: Trigger,
        /// An impulse when it stops.
        stop: Trigger,
    }
}

const PULSES_PER_BEAT: f64 = 24.0;

#[derive(Default)]
pub struct MidiClock;

impl Node for MidiClock {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let impulse = |frame| impulse(block, frame, MIDDLE_C_HZ);
        block.dials.follow(Dial::Tempo, 120.0, outputs.tempo);
        block.dials.follow(Dial::Running, 0.0, outputs.running);
        for (frame, running) in block.dials.moves(Dial::Running) {
            if running > 0.0 {
                outputs.start.push(impulse(frame))
            } else {
                outputs.stop.push(impulse(frame))
            };
        }
        for (frame, pulse) in block.dials.moves(Dial::Pulse) {
            // Counting from the start of the song keeps the ticks on the beat after a jump.
            let ticks_by = |pulse: f32| {
                (f64::from(pulse) * f64::from(inputs.division[frame]) / PULSES_PER_BEAT + 1e-6).floor()
            };
            if ticks_by(pulse) != ticks_by(pulse - 1.0) {
                outputs.ticks.push(impulse(frame));
            }
        }
    }
}

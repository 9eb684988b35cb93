use graph_compiler::node::*;

use super::tape::{FLUTTER, Tape, WOW};
use crate::dsp::delay::delay_line::DelayLine;
use crate::dsp::delay::tail::Tail;
use crate::knobs::{BIPOLAR, share};

declare! {
    /// A worn tape: a slow and a quick wobble, which bend the pitch and make the level drop.
    VhsModulation in "Mirror7";
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// The slow wobble's rate, from 0.1 to 1.5 Hz in equal ratios.
        wow: Control = WOW,
        /// The quick wobble's rate, from 7 to 12 Hz.
        flutter: Control = FLUTTER,
        /// The share of the level that is lost at the wobble's extremes.
        dropout: Control = share(0.5),
        /// How far the wobble moves the sound in time, each way. The sound is late by as much.
        warble: Control = knob(0.0003).within(0.0, 0.005).seconds(),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
        /// The wobble, from −1 to 1.
        modulation: Control = BIPOLAR,
    }
}

#[derive(Default)]
pub struct VhsModulation {
    tape: Tape,
    lines: [DelayLine; 2],
    tail: Tail,
}

fn line_len(setup: &Setup) -> usize {
    DelayLine::len_for(2.0 * setup.upper_limit("warble") * setup.sample_rate_hz)
}

impl Node for VhsModulation {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let wobble = self.tape.wobble(block, inputs.wow, inputs.flutter);
        let dry = [inputs.left, inputs.right.unwrap_or(inputs.left)];
        *outputs.modulation.samples_mut() = wobble;
        if self.tail.is_over(&dry) {
            return;
        }
        for ((line, dry), out) in self.lines.iter_mut().zip(dry).zip([outputs.left_out, outputs.right_out]) {
            for frame in block.live_frames() {
                let late =
                    line.read((inputs.warble[frame] * (1.0 + wobble[frame]) * block.sample_rate_hz).into());
                out[frame] = late * (1.0 - inputs.dropout[frame] * wobble[frame].abs());
                line.push(dry[frame]);
            }
        }
        self.tail.follow(block, &dry, self.lines[0].len());
    }

    fn is_ringing(&self) -> bool {
        self.tail.is_ringing()
    }

    fn storage_bytes(setup: &Setup) -> usize {
        line_len(setup).saturating_mul(2 * size_of::<f32>())
    }

    fn new(setup: &Setup) -> Self {
        Self { lines: [line_len(setup); 2].map(DelayLine::new), ..Self::default() }
    }

    fn reset(&mut self) {
        self.lines.iter_mut().for_each(DelayLine::clear);
        (self.tape, self.tail) = Default::default();
    }
}

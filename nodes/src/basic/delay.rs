use graph_compiler::node::*;

use crate::dsp::delay::delay_line::DelayLine;
use crate::dsp::delay::tail::{SILENT_LEVEL, is_silent};
use crate::dsp::math::lerp;
use crate::knobs::share;

declare! {
    /// Echoes. Moving the time bends their pitch, as on tape.
    Delay in "Basic";
    inputs {
        /// The sound.
        r#in: Signal,
        /// The time between echoes; at least two frames. Raise its upper limit for longer ones.
        time: Control = knob(0.25).within(0.0, 2.0).seconds(),
        /// Each echo's level, as a share of the one before.
        feedback: Control = knob(0.3).within(-1.0, 1.0),
        /// At 0 only the sound itself, at 1 only its echoes.
        mix: Control = share(0.5),
    }
    outputs {
        /// The sound and its echoes.
        out: Signal,
    }
}

#[derive(Default)]
pub struct Delay {
    line: DelayLine,
    silent_frames: usize,
    delay_frames: usize,
}

fn line_len(setup: &Setup) -> usize {
    DelayLine::len_for(setup.upper_limit("time") * setup.sample_rate_hz)
}

impl Node for Delay {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        // The whole line must be silent, since a longer `time` would read further back.
        if self.silent_frames > self.line.len() && is_silent(&[inputs.r#in]) {
            return;
        }
        for frame in block.live_frames() {
            let delay_frames = f64::from(inputs.time[frame] * block.sample_rate_hz);
            let (dry, echo) = (inputs.r#in[frame], self.line.read(delay_frames));
            let stored = dry + echo * inputs.feedback[frame];
            self.line.push(stored);
            self.silent_frames =
                if stored.abs() < SILENT_LEVEL { self.silent_frames.saturating_add(1) } else { 0 };
            outputs.out[frame] = lerp(dry, echo, inputs.mix[frame]);
        }
        self.delay_frames = (inputs.time.latest() * block.sample_rate_hz) as usize;
    }

    fn is_ringing(&self) -> bool {
        self.silent_frames <= self.delay_frames
    }

    fn storage_bytes(setup: &Setup) -> usize {
        line_len(setup).saturating_mul(size_of::<f32>())
    }

    fn new(setup: &Setup) -> Self {
        Self { line: DelayLine::new(line_len(setup)), ..Self::default() }
    }

    fn reset(&mut self) {
        self.line.clear();
        self.silent_frames = usize::MAX;
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.line.copy_from(&old.line, old.delay_frames);
        self.silent_frames = old.silent_frames;
    }
}

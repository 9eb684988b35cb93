use std::f32::consts::TAU;

use graph_compiler::node::*;

use crate::dsp::delay::delay_line::DelayLine;
use crate::dsp::delay::tail::{SILENT_LEVEL, is_silent};
use crate::dsp::math::{lerp, one_pole_share, sweep, tanh};
use crate::dsp::memo::Memo;
use crate::dsp::timing::note_value::{SYNC, beats_of};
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
        /// A note value of the transport, in place of `time`. It is halved until it fits that input's upper limit.
        sync: Control = SYNC,
        /// Makes each echo duller than the last: a low-pass that falls from 20 kHz to 200 Hz. At 0 there is none.
        damping: Control = share(0.0),
        /// Rounds off what goes into the delay, so that feedback cannot take it above 1 divided by this. At 0 it has no limit.
        saturation: Control = share(0.0),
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
    damped: f32,
    /// While synced, the time in frames. It glides, since a jump would click.
    synced_frames: Option<f64>,
}

const SYNC_GLIDE_S: f32 = 0.05;

fn line_len(setup: &Setup) -> usize {
    DelayLine::len_for(setup.upper_limit("time") * setup.sample_rate_hz)
}

impl Node for Delay {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        // The whole line must be silent, since a longer `time` would read further back.
        if self.silent_frames > self.line.len() && is_silent(&[inputs.r#in]) {
            self.synced_frames = None;
            return;
        }
        let mut damping = Memo::default();
        for frame in block.live_frames() {
            let delay_frames = self.time_frames(block, &inputs, frame);
            let (dry, mut echo) = (inputs.r#in[frame], self.line.read(delay_frames));
            let amount = inputs.damping[frame];
            if amount > 0.0 {
                let time_constant_s = || 1.0 / (TAU * sweep(20_000.0, 200.0, amount));
                echo = lerp(
                    self.damped,
                    echo,
                    *damping.get(amount, || one_pole_share(time_constant_s(), block.sample_rate_hz)),
                );
            }
            let (mut stored, saturation) = (dry + echo * inputs.feedback[frame], inputs.saturation[frame]);
            if saturation > 1e-9 {
                stored = tanh(stored * saturation) / saturation;
            }
            (self.damped, self.delay_frames) = (echo, delay_frames as usize);
            self.line.push(stored);
            self.silent_frames =
                if stored.abs() < SILENT_LEVEL { self.silent_frames.saturating_add(1) } else { 0 };
            outputs.out[frame] = lerp(dry, echo, inputs.mix[frame]);
        }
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
        (self.silent_frames, self.damped, self.synced_frames) = (usize::MAX, 0.0, None);
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.line.copy_from(&old.line, old.delay_frames);
        (self.silent_frames, self.damped, self.synced_frames) =
            (old.silent_frames, old.damped, old.synced_frames);
    }
}

impl Delay {
    #[inline(always)]
    fn time_frames(&mut self, block: &Block, inputs: &Inputs, frame: usize) -> f64 {
        let Some(beats) = beats_of(inputs.sync[frame]) else {
            self.synced_frames = None;
            return f64::from(inputs.time[frame] * block.sample_rate_hz);
        };
        let mut wanted =
            beats * 60.0 * f64::from(block.sample_rate_hz) / block.dials.transport.at(frame).tempo_bpm;
        while wanted > self.line.len() as f64 {
            wanted /= 2.0;
        }
        let frames = self.synced_frames.get_or_insert(wanted);
        *frames += (wanted - *frames) * block.frame_s() / f64::from(SYNC_GLIDE_S);
        *frames
    }
}

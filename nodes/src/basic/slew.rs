use graph_compiler::node::*;

use crate::dsp::math::one_pole_share;

choices! {
    pub enum Mode { Lag, Line, Pitch, Rate }
}

declare! {
    /// Slows the changes of a value: a glide, portamento or lag. If it is interrupted, it goes on from where it is.
    Slew in "Basic";
    inputs {
        /// The value to follow. The output starts there.
        r#in: Control = knob(0.0).through(),
        /// The time to go up.
        rise: Control = knob(0.1).within(0.0, 60.0).seconds(),
        /// The time to go down.
        fall: Control = knob(0.1).within(0.0, 60.0).seconds(),
    }
    outputs {
        /// The value, slowed.
        out: Control,
    }
    options {
        /// In its time, Lag covers 63% of the way, Line all of it, Pitch all of it in equal ratios, and Rate a distance of 1.
        mode: Mode = Mode::Lag,
    }
}

#[derive(Default)]
pub struct Slew {
    /// The value, and its target.
    now: Option<(f64, f32)>,
    /// The share of a glide's time that is left.
    left: f64,
}

impl Node for Slew {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let first = inputs.r#in[block.live_frames().start];
        let (value, last_target) = self.now.get_or_insert((first.into(), first));
        outputs.out.set(*value as f32);
        if inputs.r#in.steady().is_some_and(|target| target == *last_target && f64::from(target) == *value) {
            return;
        }
        let out = outputs.out.samples_mut();
        for frame in block.live_frames() {
            if std::mem::replace(last_target, inputs.r#in[frame]) != inputs.r#in[frame] {
                self.left = 1.0;
            }
            let target = f64::from(inputs.r#in[frame]);
            let seconds = if target > *value { inputs.rise[frame] } else { inputs.fall[frame] };
            let step = block.frame_s() / f64::from(seconds.max(1e-30));
            let share = match options.mode {
                Mode::Lag if seconds > 0.0 && (target - *value).abs() > 1e-9 => {
                    one_pole_share(seconds, block.sample_rate_hz).into()
                }
                Mode::Lag => 1.0,
                Mode::Line | Mode::Pitch => step / self.left,
                Mode::Rate => step / (target - *value).abs(),
            };
            self.left = (self.left - step).max(0.0);
            *value = match options.mode {
                _ if share >= 1.0 => target,
                Mode::Pitch if target > 0.0 && *value > 0.0 => *value * (target / *value).powf(share),
                _ => *value + (target - *value) * share,
            };
            out[frame] = *value as f32;
        }
    }
}

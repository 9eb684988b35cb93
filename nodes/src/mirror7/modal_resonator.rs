use std::f32::consts::TAU;

use graph_compiler::node::*;

use crate::dsp::delay::tail::{SILENT_LEVEL, is_silent};
use crate::dsp::math::lerp;
use crate::dsp::memo::Memo;
use crate::dsp::simd::{LANES, Vectors, each, peak, total, vectorised};
use crate::knobs::share;

choices! {
    pub enum Material { Wood, Metal, Glass }
}

declare! {
    /// Rings a sound in a body of wood, metal or glass. A tone right on a low mode comes out up to 24 dB louder.
    ModalResonator in "Mirror7";
    inputs {
        /// The sound.
        left: Signal,
        /// If unpatched, the same as the left.
        right: Option<Signal>,
        /// The lowest mode.
        pitch: Control = knob(220.0).within(40.0, 2000.0).hz(),
        /// From 40% of the material's ringing time, to all of it.
        decay: Control = share(0.5),
        /// At 0 only the sound itself, at 1 only the body.
        mix: Control = share(0.35),
    }
    outputs {
        /// The left channel.
        left_out: Signal,
        /// The right channel.
        right_out: Signal,
    }
    options {
        /// What the body is made of.
        material: Material = Material::Wood,
        /// Whether the body's channels change sides, with the right one inverted.
        mirror: bool = false,
    }
}

type Lanes = [f32; LANES];

/// Each mode's frequency, in proportion only; the seconds in which it falls by 60 dB; and its gain.
fn modes(material: Material) -> [&'static [f32]; 3] {
    match material {
        Material::Wood => [
            &[205.0, 312.0, 421.0, 538.0, 660.0, 795.0, 932.0, 1105.0],
            &[1.6, 1.45, 1.32, 1.18, 1.0, 0.88, 0.8, 0.72],
            &[1.0, 0.88, 0.78, 0.7, 0.6, 0.52, 0.44, 0.36],
        ],
        Material::Metal => [
            &[185.0, 260.0, 340.0, 420.0, 520.0, 630.0, 760.0, 905.0, 1085.0, 1265.0],
            &[2.4, 2.2, 2.0, 1.85, 1.7, 1.55, 1.4, 1.25, 1.15, 1.05],
            &[0.95, 0.9, 0.85, 0.8, 0.74, 0.68, 0.62, 0.56, 0.48, 0.42],
        ],
        Material::Glass => [
            &[480.0, 720.0, 960.0, 1200.0, 1440.0, 1680.0, 1920.0, 2160.0, 2400.0],
            &[1.8, 1.6, 1.44, 1.28, 1.14, 1.02, 0.92, 0.84, 0.76],
            &[0.8, 0.72, 0.64, 0.58, 0.52, 0.46, 0.4, 0.35, 0.3],
        ],
    }
}

/// Each mode is a complex one-pole resonator, which keeps its level when it is retuned.
#[derive(Default)]
pub struct ModalResonator {
    vectors: Vectors,
    tuning: Memo<(Material, f32, f32), [Lanes; 3]>,
    points: [[Lanes; 2]; 2],
}

/// The real and imaginary parts of each mode's pole, and its input gain.
fn tuning(material: Material, pitch_hz: f32, decay: f32, sample_rate_hz: f32) -> [Lanes; 3] {
    let ([frequencies, times_s, gains], mut tuning) = (modes(material), [[0.0; LANES]; 3]);
    for (mode, frequency) in frequencies.iter().enumerate() {
        let hz = (pitch_hz * frequency / frequencies[0]).max(40.0).min(0.45 * sample_rate_hz);
        let radius =
            1000f32.powf(-1.0 / ((times_s[mode] * (0.4 + 0.6 * decay)).clamp(0.05, 30.0) * sample_rate_hz));
        let (sin, cos) = (TAU * hz / sample_rate_hz).sin_cos();
        // The peak gain that an all-pole resonator has at 44.1 kHz.
        let gain = gains[mode] * (1.0 - radius) / (TAU * hz.min(11_025.0) / 44_100.0).sin();
        [tuning[0][mode], tuning[1][mode], tuning[2][mode]] = [radius * cos, radius * sin, gain];
    }
    tuning
}

impl Node for ModalResonator {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let key = (options.material, inputs.pitch.latest(), inputs.decay.latest());
        let [cos, sin, gains] = *self.tuning.get(key, || tuning(key.0, key.1, key.2, block.sample_rate_hz));
        let (dry, mut wet) = ([inputs.left, inputs.right.unwrap_or(inputs.left)], [[0.0; BLOCK_FRAMES]; 2]);
        if is_silent(&dry) && !self.is_ringing() {
            return;
        }
        vectorised!(self.vectors, {
            for ((point, dry), wet) in self.points.iter_mut().zip(dry).zip(&mut wet) {
                let [mut x, mut y] = *point;
                for frame in block.live_frames() {
                    (x, y) = (
                        each(|mode| x[mode] * cos[mode] - y[mode] * sin[mode] + dry[frame] * gains[mode]),
                        each(|mode| x[mode] * sin[mode] + y[mode] * cos[mode]),
                    );
                    wet[frame] = total(&y);
                }
                *point = [x, y];
            }
        });
        for frame in block.live_frames() {
            let [left, right] =
                if options.mirror { [wet[1][frame], -wet[0][frame]] } else { [wet[0][frame], wet[1][frame]] };
            outputs.left_out[frame] = lerp(dry[0][frame], left, inputs.mix[frame]);
            outputs.right_out[frame] = lerp(dry[1][frame], right, inputs.mix[frame]);
        }
    }

    fn is_ringing(&self) -> bool {
        peak(self.points.as_flattened().as_flattened()) > SILENT_LEVEL
    }
}

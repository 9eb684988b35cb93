use fearless_simd::{Simd, dispatch};
use graph_compiler::node::*;
use graph_compiler::simd::{Lanes, Operand};

use crate::dsp::math::{lerp, sin_turns, tanh};
use crate::dsp::modulation::curve::{Curve, Point, Segment, value_at};
use crate::dsp::resampling::oversampler::Oversampler;
use crate::dsp::simd::Vectors;
use crate::knobs::share;

choices! {
    pub enum Shape { Tanh, Clip, Fold, Custom }
}

declare! {
    /// Distortion: a waveshaper that saturates, clips, folds or follows a drawn curve, without aliasing.
    Shaper in "Basic" draws Shaping;
    inputs {
        /// The sound.
        r#in: Signal,
        /// The gain before the curve, whose bend is at about 1.
        drive: Control = knob(2.0).within(0.1, 30.0).unit(Unit::Gain).log(),
        /// At 0 only the sound itself, at 1 only the shaped one.
        mix: Control = share(1.0),
    }
    outputs {
        /// The shaped sound.
        out: Signal,
    }
    options {
        /// The curve. Fold is a sine, which turns back at 1 and −1.
        shape: Shape = Shape::Tanh,
        /// For Custom. Both of its axes go from 0 to 1, which stand for −1 to 1. It is level beyond its ends.
        curve: Transfer = Transfer::of(Curve([(0.0, 0.1), (0.3, 0.2), (0.5, 0.5), (0.7, 1.0), (1.0, 0.7)].map(|(x, y)| Point(x, y, Segment::Linear)).into())) => selected by shape,
        /// Whether it runs at 16 times the rate, which makes it 31 frames late. Without, it has no delay, and aliases.
        oversample: bool = true,
    }
}

const PIECES: usize = 1000;

/// A drawn curve, and a table of it.
pub struct Transfer(Curve, Box<[f32; PIECES + 2]>);

impl Transfer {
    fn of(curve: Curve) -> Self {
        let value =
            |index: usize| (2.0 * value_at(&curve.0, index as f32 / PIECES as f32) - 1.0).clamp(-1e3, 1e3);
        let table = std::array::from_fn(|index| if curve.0.is_empty() { 0.0 } else { value(index) });
        Self(curve, table.into())
    }

    #[inline(always)]
    fn at(&self, input: f32) -> f32 {
        let place = (input.clamp(-1.0, 1.0) + 1.0) * (PIECES / 2) as f32;
        let index = (place as u32 as usize).min(PIECES);
        lerp(self.1[index], self.1[index + 1], place - index as u32 as f32)
    }
}

impl OptionType for Transfer {
    const FORM: OptionForm = OptionForm::Curve;

    fn from_value(value: &Value) -> Result<Self, String> {
        Curve::from_value(value).map(Self::of)
    }

    fn to_value(&self) -> Value {
        self.0.to_value()
    }
}

#[derive(Default)]
pub struct Shaper {
    vectors: Vectors,
    oversampler: Oversampler,
}

impl Node for Shaper {
    const DESCRIPTION: Description = Description::PLAIN.can_rest().runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        dispatch!(self.vectors.0, simd => for frame in block.live_frames() {
            let (input, drive) = (inputs.r#in[frame], inputs.drive[frame]);
            let [dry, wet] = if options.oversample {
                self.oversampler.tick(simd, input, #[inline(always)] |samples| shaped(samples * drive, options))
            } else {
                [input, shaped((input * drive).lanes(simd), options).values()[0]]
            };
            outputs.out[frame] = lerp(dry, wet, inputs.mix[frame]);
        });
    }
}

/// The curve at one place, for a diagram.
pub fn curve_at(shape: Shape, custom: &Transfer, input: f32) -> f32 {
    match shape {
        Shape::Tanh => input.tanh(),
        Shape::Clip => input.clamp(-1.0, 1.0),
        Shape::Fold => sin_turns(input * 0.25),
        Shape::Custom => custom.at(input),
    }
}

#[inline(always)]
fn shaped<S: Simd>(samples: Lanes<S>, options: &Options) -> Lanes<S> {
    match options.shape {
        Shape::Tanh => samples.map(tanh),
        Shape::Clip => samples.max(-1.0).min(1.0),
        Shape::Fold => (samples * 0.25).map(sin_turns),
        Shape::Custom => samples.map(|sample| options.curve.at(sample)),
    }
}

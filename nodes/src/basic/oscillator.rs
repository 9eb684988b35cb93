use std::sync::LazyLock;

use graph_compiler::node::*;

use crate::dsp::math::phase_from_turns;
use crate::dsp::memo::Memo;
use crate::dsp::oscillator::band_limit::EDGES;
use crate::dsp::oscillator::phasor::Phasor;
use crate::dsp::oscillator::wave::Shape;
use crate::dsp::simd::{constant_value, each};
use crate::knobs::share;

declare! {
    /// A VCO: sine, saw, square, triangle or pulse, from −1 to 1 and free of aliasing.
    Oscillator in "Basic";
    inputs {
        /// Its frequency.
        pitch: Control = knob(220.0).within(0.0, 20_000.0).hz(),
        /// The share of each cycle for which a Pulse is high.
        width: Control = share(0.25).folded(),
    }
    outputs {
        /// The wave.
        out: Signal,
    }
    options {
        /// The waveform.
        shape: Shape = Shape::Sine,
    }
}

#[derive(Default)]
pub struct Oscillator {
    phasor: Phasor,
    steps: Memo<u32, Option<(u32, i64)>>,
}

impl Node for Oscillator {
    const DESCRIPTION: Description =
        Description::PLAIN.vectorised().fills_outputs().stays_finite().runs_by_frame();

    fn new(_: &Setup) -> Self {
        LazyLock::force(&EDGES);
        Self::default()
    }

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let steps = constant_value(inputs.pitch)
            .filter(|_| block.live_frames() == FRAMES)
            .and_then(|hz| *self.steps.get(hz.to_bits(), || steps(f64::from(hz) * block.frame_s())));
        let (Some((step, block_step)), Some(width)) = (steps, constant_value(inputs.width)) else {
            return block.out_of_line(
                #[inline(always)]
                move |block| match block.live_frames().len() {
                    1 => self.render_per_frame::<1>(block, inputs, outputs, options),
                    _ => self.render_per_frame::<BLOCK_FRAMES>(block, inputs, outputs, options),
                },
            );
        };
        let motion = (self.phasor.phase(), step);
        self.phasor.advance(block_step);
        if !block.is_heard() {
            return outputs.out.fill(0.0);
        }
        // x + (−0.0) is x, so the compiler drops the first addition.
        let mut wave = [-0.0; BLOCK_FRAMES];
        options.shape.add(&EDGES, motion, width, &mut wave);
        if options.shape == Shape::Pulse {
            wave = each(|frame| wave[frame] + (2.0 * width.clamp(0.0, 1.0) - 1.0));
        }
        *outputs.out = wave;
    }
}

/// The phase steps of a frame and of a block. `None` if the pitch is negative or too high for the block-wise path.
#[inline(always)]
fn steps(turns: f64) -> Option<(u32, i64)> {
    (0.0..0.49).contains(&turns).then(|| (phase_from_turns(turns), Phasor::step(turns) * BLOCK_FRAMES as i64))
}

impl Oscillator {
    /// The slower path, for a pitch or a width that moves. It renders the `N` frames that end with the live ones.
    #[inline(always)]
    fn render_per_frame<const N: usize>(
        &mut self,
        block: &Block,
        inputs: Inputs,
        outputs: Outputs,
        options: &Options,
    ) {
        let (live, first) = (block.live_frames(), block.live_frames().end - N);
        let [pitches_hz, widths] =
            [inputs.pitch, inputs.width].map(|control| &control.samples()[first..][..N]);
        let steps: [_; N] = each(|frame| Phasor::small_step(f64::from(pitches_hz[frame]) * block.frame_s()));
        let (mut phasor, mut positions) = (self.phasor, [self.phasor; N]);
        for frame in live.start - first..N {
            positions[frame] = phasor;
            phasor.advance(steps[frame]);
        }
        self.phasor = phasor;
        if !block.is_heard() {
            return outputs.out.fill(0.0);
        }
        let periods: [_; N] = each(|frame| (block.sample_rate_hz / pitches_hz[frame].abs()).clamp(1.0, 1e9));
        let phases = each(|frame| positions[frame].phase());
        let wave = options.shape.render_per_frame(&EDGES, &phases, &periods, &each(|frame| widths[frame]));
        *outputs.out = each(|frame| wave[frame % N]);
    }
}

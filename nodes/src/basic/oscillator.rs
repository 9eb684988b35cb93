use std::sync::LazyLock;

use graph_compiler::BLOCK_FRAMES;
use graph_compiler::node::step::*;

use crate::dsp::oscillator::band_limit::EDGES;
use crate::dsp::oscillator::lane_phasor::LanePhasor;
use crate::dsp::oscillator::wave::Shape;
use crate::knobs::share;

declare_stepped! {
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

/// Runs `$work` for each shape that some of `$lanes` have. It is written out, so that each is compiled for its shape.
macro_rules! for_each_shape {
    ($chosen:expr, $lanes:expr, |$shape:ident, $own:ident| $work:expr) => {
        for_each_shape!($chosen, $lanes, $shape, $own, $work, Sine Saw Square Triangle Pulse)
    };
    ($chosen:expr, $lanes:expr, $shape:ident, $own:ident, $work:expr, $($name:ident)*) => {$(
        let ($shape, $own) = (Shape::$name, $lanes & $chosen.is(Shape::$name));
        if $own.any() {
            $work
        }
    )*};
}

impl Stepped for Oscillator {
    const DESCRIPTION: Description = Description::PLAIN.stays_finite();
    const SHORTCUT: Shortcut = Shortcut::Block;

    type State<S: Simd> = LanePhasor<S>;

    fn prepare() {
        LazyLock::force(&EDGES);
    }

    #[inline(always)]
    fn tune<S: Simd>(phasor: &mut Self::State<S>, context: &Context<S>, inputs: Inputs<S>) {
        phasor.tune(inputs.pitch, inputs.pitch.like(0.0), context);
    }

    #[inline(always)]
    fn step<S: Simd>(phasor: &mut Self::State<S>, context: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        let (motion, mut wave) = ((phasor.advance().phases(), speed(inputs.pitch, context)), [0.0; _]);
        let all = Mask::of_bits(inputs.pitch.simd(), u16::MAX);
        for_each_shape!(inputs.shape, all, |shape, own| shape.render_frame(
            &EDGES,
            motion,
            inputs.width,
            own,
            &mut wave
        ));
        Outputs { out: inputs.pitch.like(wave) }
    }

    /// At a steady pitch, the few edges of a block are found at once. The other lanes take their steps a shape at a time.
    #[inline(always)]
    fn render_block<S: Simd>(
        phasor: &mut Self::State<S>,
        context: &Context<S>,
        inputs: impl Fn(usize) -> Inputs<S>,
        [used, steady]: [Mask<S>; 2],
        out: &mut LaneSignal,
    ) {
        let (Inputs { pitch, width, shape: chosen }, edges) = (inputs(0), &*EDGES);
        let steady = used & steady & (-pitch).is_at_most(0.0) & speed(pitch, context).is_at_most(0.49);
        for_each_shape!(chosen, steady, |shape, own| shape.render_lanes(
            edges,
            phasor.motion(),
            width,
            own,
            out
        ));
        if !(used & !steady).any() {
            return phasor.skip(BLOCK_FRAMES as u32);
        }
        let mut phases = [phasor.motion()[0]; BLOCK_FRAMES];
        for (frame, phases) in phases.iter_mut().enumerate() {
            Self::tune(phasor, context, inputs(frame));
            *phases = phasor.advance().phases();
        }
        for_each_shape!(
            chosen,
            used & !steady,
            |shape, own| for (frame, out) in out.iter_mut().enumerate() {
                let Inputs { pitch, width, .. } = inputs(frame);
                shape.render_frame(edges, (phases[frame], speed(pitch, context)), width, own, out);
            }
        );
    }
}

/// In cycles per frame. It is rounded up, so that Nyquist is not below half a cycle.
#[inline(always)]
fn speed<S: Simd>(pitch_hz: Lanes<S>, context: &Context<S>) -> Lanes<S> {
    pitch_hz.abs() * ((1.0 + f32::EPSILON) / context.sample_rate_hz)
}

use std::sync::LazyLock;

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
        let (phases, speed) = (phasor.advance().phases(), cycles_per_frame(inputs.pitch, context).abs());
        let out = inputs.shape.pick(
            #[inline(always)]
            |shape| {
                // The lanes of other shapes are given no edges to look up.
                let speed = inputs.shape.is(shape).select(speed, 0.0);
                speed.like(shape.render_per_frame(&EDGES, &phases, &speed.values(), &inputs.width.values()))
            },
        );
        Outputs { out }
    }

    #[inline(always)]
    fn can_take_shortcut<S: Simd>(_: &Self::State<S>, context: &Context<S>, inputs: Inputs<S>) -> Mask<S> {
        (-inputs.pitch).is_at_most(0.0) & cycles_per_frame(inputs.pitch, context).is_at_most(0.49)
    }

    /// At a steady pitch, the few edges of a block can be found at once.
    #[inline(always)]
    fn render_block<S: Simd>(
        phasor: &Self::State<S>,
        inputs: Inputs<S>,
        lanes: Mask<S>,
        out: &mut LaneSignal,
    ) {
        // Written out, so that each call is compiled for its shape.
        macro_rules! render {
            ($($shape:ident)*) => {$(
                let own = lanes & inputs.shape.is(Shape::$shape);
                if own.any() {
                    Shape::$shape.render_lanes(&EDGES, phasor.motion(), inputs.width, own, out);
                }
            )*};
        }
        render!(Sine Saw Square Triangle Pulse);
    }
}

/// Rounded up, so that Nyquist is not below half a cycle.
#[inline(always)]
fn cycles_per_frame<S: Simd>(pitch_hz: Lanes<S>, context: &Context<S>) -> Lanes<S> {
    pitch_hz * ((1.0 + f32::EPSILON) / context.sample_rate_hz)
}

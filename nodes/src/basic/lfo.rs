use graph_compiler::node::step::*;

use crate::dsp::oscillator::lane_phasor::LanePhasor;
use crate::dsp::random::bipolar_lanes;
use crate::knobs::share;

choices! {
    pub enum Shape { Sine, Triangle, Saw, Square, Random }
}

declare_stepped! {
    /// A slow wave for moving other inputs. It starts in the middle, rising.
    Lfo in "Basic";
    inputs {
        /// Cycles a second.
        rate: Control = knob(1.0).within(0.0, 100.0).hz(),
        /// How far into the cycle it starts.
        phase: Control = share(0.0).folded(),
        /// Starts the cycle again.
        reset: Trigger = Knob::PLAIN.folded(),
    }
    outputs {
        /// The wave from 0 to 1.
        out: Control,
        /// The wave from −1 to 1.
        bipolar: Control,
    }
    options {
        /// The waveform. Random holds a new value for each cycle.
        shape: Shape = Shape::Sine,
    }
}

impl Stepped for Lfo {
    const DESCRIPTION: Description = Description::PLAIN.stays_finite();
    const SHORTCUT: Shortcut = Shortcut::Parabola;

    type State<S: Simd> = LanePhasor<S>;

    #[inline(always)]
    fn tune<S: Simd>(phasor: &mut Self::State<S>, context: &Context<S>, inputs: Inputs<S>) {
        phasor.tune(inputs.rate, inputs.phase, context);
    }

    #[inline(always)]
    fn step<S: Simd>(phasor: &mut Self::State<S>, context: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        phasor.restart(inputs.reset);
        let now = phasor.advance();
        let wave = inputs.shape.pick(
            #[inline(always)]
            |shape| match shape {
                Shape::Sine => now.sine(),
                Shape::Triangle => now.triangle(),
                Shape::Saw => now.saw(),
                Shape::Square => now.square(),
                Shape::Random => bipolar_lanes(context, now.cycle()),
            },
        );
        Outputs { out: wave.mul_add(0.5, 0.5), bipolar: wave }
    }

    /// The other shapes are straight between their corners.
    #[inline(always)]
    fn is_smooth<S: Simd>(phasor: &Self::State<S>, inputs: Inputs<S>) -> Mask<S> {
        !inputs.reset & phasor.is_slow() & (inputs.shape.is(Shape::Sine) | phasor.stays_in_its_quarter())
    }
}

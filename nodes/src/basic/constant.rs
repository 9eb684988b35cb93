use graph_compiler::node::step::*;

declare_stepped! {
    /// One number, to share among several inputs.
    Constant in "Basic";
    inputs {
        /// The number.
        value: Control = knob(0.0),
    }
    outputs {
        /// The same number.
        out: Control,
    }
}

impl Stepped for Constant {
    type State<S: Simd> = ();

    #[inline(always)]
    fn step<S: Simd>(_: &mut (), _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        Outputs { out: inputs.value }
    }
}

use graph_compiler::node::*;

declare! {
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

#[derive(Default)]
pub struct Constant;

impl Node for Constant {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        outputs.out.derive(&[inputs.value], |frame| inputs.value[frame]);
    }
}

use graph_compiler::node::*;

declare! {
    /// Shows partials or a field, on a logarithmic axis.
    SpectrumView in "Display" draws Port;
    inputs {
        /// What to show.
        r#in: Spectrum,
    }
    outputs {
        /// The same, unchanged.
        out: Spectrum,
    }
}

#[derive(Default)]
pub struct SpectrumView;

impl Node for SpectrumView {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        outputs.out.copy_from(inputs.r#in);
    }
}

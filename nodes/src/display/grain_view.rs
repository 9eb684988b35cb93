use graph_compiler::node::*;

declare! {
    /// Shows grains or notes as they pass, with left at the top and right at the bottom.
    GrainView in "Display" draws Grains;
    inputs {
        /// What to show.
        r#in: Trigger,
    }
    outputs {
        /// The same, unchanged.
        out: Trigger,
    }
}

#[derive(Default)]
pub struct GrainView;

impl Node for GrainView {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        inputs.r#in.iter().for_each(|&event| _ = outputs.out.push(event));
    }
}

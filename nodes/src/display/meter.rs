use graph_compiler::node::*;

declare! {
    /// Shows the peak and average level of a sound.
    Meter in "Display" draws Meter;
    inputs {
        /// What to show.
        r#in: Signal,
    }
    outputs {
        /// The same, unchanged.
        out: Signal,
    }
}

#[derive(Default)]
pub struct Meter;

impl Node for Meter {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        *outputs.out = *inputs.r#in;
    }
}

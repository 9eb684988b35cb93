use graph_compiler::node::*;

declare! {
    /// Shows the waveform of a sound, or the last few seconds of a Control.
    Scope in "Display" draws Port;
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
pub struct Scope;

impl Node for Scope {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        *outputs.out = *inputs.r#in;
    }
}

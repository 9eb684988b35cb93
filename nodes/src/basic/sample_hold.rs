use graph_compiler::node::*;

declare! {
    /// Takes a value at each trigger, and holds it until the next.
    SampleHold in "Basic";
    inputs {
        /// The value to take.
        r#in: Control = knob(0.0).through(),
        /// When to take it.
        trigger: Trigger,
    }
    outputs {
        /// The value held; 0 before the first trigger.
        out: Control,
    }
}

#[derive(Default)]
pub struct SampleHold {
    held: f32,
}

impl Node for SampleHold {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        outputs.out.set(self.held);
        for event in inputs
            .trigger
            .iter()
            .filter(|event| event.is_onset() && block.live_frames().contains(&event.frame))
        {
            self.held = inputs.r#in[event.frame];
            outputs.out.set_from(event.frame, self.held);
        }
    }
}

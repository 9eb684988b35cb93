//! Nodes that give what no real one does yet, or should.

pub fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<burst::Burst>();
    registry.add::<slope::Slope>();
    registry.add::<tally::Tally>();
}

mod burst {
    use graph_compiler::node::*;

    declare! {
        /// Gives `value` divided by `divisor` for one block, 0.1 s in, and otherwise `rest`.
        Burst in "Test";
        inputs {
            /// Above the line.
            value: Control = knob(1.0).within(-3e38, 3e38),
            /// Below the line.
            divisor: Control = knob(1.0),
            /// At other times.
            rest: Control = knob(0.0),
        }
        outputs {
            /// The burst.
            out: Signal,
        }
    }

    #[derive(Default)]
    pub struct Burst {
        blocks: usize,
    }

    impl Node for Burst {
        fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
            outputs.out.fill(if self.blocks == 75 {
                inputs.value[0] / inputs.divisor[0]
            } else {
                inputs.rest[0]
            });
            self.blocks += 1;
        }
    }
}

mod slope {
    use graph_compiler::node::*;

    declare! {
        /// A field at 100, 200, 400 and 800 Hz, with the values 1, 2, 3 and 4.
        Slope in "Test";
        inputs {}
        outputs {
            /// The field.
            field: Spectrum,
        }
    }

    #[derive(Default)]
    pub struct Slope;

    impl Node for Slope {
        fn process(&mut self, _: &Block, _: Inputs, outputs: Outputs, _: &Options) {
            let field = outputs.field.rewrite(Layout::Field { bins_per_octave: 1.0 }, 4);
            field.hz.copy_from_slice(&[100.0, 200.0, 400.0, 800.0]);
            field.amplitudes.copy_from_slice(&[1.0, 2.0, 3.0, 4.0]);
            field.numbers.copy_from_slice(&[1, 2, 3, 4]);
            field.notes.fill(0);
            field.fundamentals_hz.fill(100.0);
            field.phases_turns.fill(0.0);
        }

        fn points(_: &Setup) -> usize {
            4
        }
    }
}

mod tally {
    use graph_compiler::node::*;

    declare! {
        /// Counts the blocks since it last rested.
        Tally in "Test";
        inputs {}
        outputs {
            /// The count.
            out: Signal,
        }
    }

    #[derive(Default)]
    pub struct Tally {
        blocks: f32,
    }

    impl Node for Tally {
        const DESCRIPTION: Description = Description::PLAIN.can_rest();

        fn process(&mut self, _: &Block, _: Inputs, outputs: Outputs, _: &Options) {
            self.blocks += 1.0;
            outputs.out.fill(self.blocks);
        }
    }
}

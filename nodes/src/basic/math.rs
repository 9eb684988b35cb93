use graph_compiler::node::*;

choices! {
    pub enum Operation { Add, Subtract, Multiply, Divide, Min, Max, Power, Modulo, Abs, Round, Greater }
}

declare! {
    /// Arithmetic on two values. A result that is undefined, as from dividing by 0, is 0.
    Math in "Basic";
    inputs {
        /// The first value.
        a: Control = knob(0.0).through(),
        /// The second value.
        b: Control = knob(0.0),
    }
    outputs {
        /// The result.
        out: Control,
    }
    options {
        /// Abs is the distance from `a` to `b`. Round gives the multiple of `b` nearest to `a`. Greater gives 1 or 0.
        operation: Operation = Operation::Add,
    }
}

#[derive(Default)]
pub struct Math;

impl Node for Math {
    const DESCRIPTION: Description = Description::PLAIN.can_rest();

    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        outputs.out.derive(&[inputs.a, inputs.b], |frame| {
            let (a, b) = (inputs.a[frame], inputs.b[frame]);
            let result = match options.operation {
                Operation::Add => a + b,
                Operation::Subtract => a - b,
                Operation::Multiply => a * b,
                Operation::Divide => a / b,
                Operation::Min => a.min(b),
                Operation::Max => a.max(b),
                Operation::Power => a.powf(b),
                Operation::Modulo => a.rem_euclid(b),
                Operation::Abs => (a - b).abs(),
                Operation::Round if b == 0.0 => a.round(),
                Operation::Round => (a / b).round() * b,
                Operation::Greater => f32::from(a > b),
            };
            if result.is_finite() { result } else { 0.0 }
        });
    }
}

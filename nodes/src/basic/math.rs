use graph_compiler::node::*;

choices! {
    pub enum Operation { Add, Subtract, Multiply, Divide, Min, Max, Power, Modulo, Abs, Round, Greater, Less, Equal, And, Or, Xor, Not }
}

declare! {
    /// Arithmetic and logic on two values. A result that is undefined, as from dividing by 0, is 0.
    Math in "Basic";
    inputs {
        /// The first value.
        a: Control = knob(0.0).through().array_if("each"),
        /// The second value.
        b: Control = knob(0.0).array_if("each"),
    }
    outputs {
        /// The result.
        out: Control = Knob::PLAIN.array_if("each"),
    }
    options {
        /// Abs is the distance from `a` to `b`. Round gives the multiple of `b` nearest to `a`. Those from Greater on give 1 or 0, and take any value above 0 as true; Not reads only `a`.
        operation: Operation = Operation::Add,
        /// Whether to work on each element of an array, and not only the first. A number stands for every element, and a shorter array is continued with zeros.
        each: bool = false,
    }
}

#[derive(Default)]
pub struct Math;

impl Node for Math {
    const DESCRIPTION: Description = Description::PLAIN.can_rest().runs_by_frame();

    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let (a, b, operation) = (inputs.a, inputs.b, options.operation);
        let at = |frame: usize| operation.apply(a[frame], b[frame]);
        let len = if options.each { a.array().len().max(b.array().len()) } else { 0 };
        if len == 0 {
            return outputs.out.derive(&[a, b], at);
        }
        outputs.out.set_array(len, |results| {
            for (index, result) in results.iter_mut().enumerate() {
                *result = operation.apply(element(a, index), element(b, index));
            }
        });
        // An array holds for the block, but its first element may change at any frame.
        if a.steady().and(b.steady()).is_none() {
            *outputs.out.frames_mut() = std::array::from_fn(at);
        }
    }

    fn points(setup: &Setup) -> usize {
        if setup.option("each") { setup.input_points() } else { 0 }
    }
}

/// Arrays and numbers mix as they do where cables meet.
fn element(control: &Control, index: usize) -> f32 {
    if control.array().is_empty() { control[0] } else { control.array().get(index).copied().unwrap_or(0.0) }
}

impl Operation {
    #[inline(always)]
    fn apply(self, a: f32, b: f32) -> f32 {
        let result = match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Power => a.powf(b),
            Self::Modulo => a.rem_euclid(b),
            Self::Abs => (a - b).abs(),
            Self::Round if b == 0.0 => a.round(),
            Self::Round => (a / b).round() * b,
            Self::Greater => f32::from(a > b),
            Self::Less => f32::from(a < b),
            Self::Equal => f32::from(a == b),
            Self::And => f32::from(a > 0.0 && b > 0.0),
            Self::Or => f32::from(a > 0.0 || b > 0.0),
            Self::Xor => f32::from((a > 0.0) != (b > 0.0)),
            Self::Not => f32::from(a <= 0.0),
        };
        if result.is_finite() { result } else { 0.0 }
    }
}

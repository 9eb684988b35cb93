use graph_compiler::node::step::*;

use crate::knobs::gain;

const LEVEL: Knob = gain(1.0, 4.0);

declare_stepped! {
    /// Adds four sounds, each at a level that can be modulated.
    Mixer in "Basic";
    inputs {
        /// The first sound.
        in_1: Signal,
        /// Its level.
        level_1: Control = LEVEL,
        /// The second sound.
        in_2: Signal,
        /// Its level.
        level_2: Control = LEVEL,
        /// The third sound.
        in_3: Signal = Knob::PLAIN.folded(),
        /// Its level.
        level_3: Control = LEVEL.folded(),
        /// The fourth sound.
        in_4: Signal = Knob::PLAIN.folded(),
        /// Its level.
        level_4: Control = LEVEL.folded(),
        /// The level of the sum.
        master: Control = LEVEL,
    }
    outputs {
        /// The sum.
        out: Signal,
    }
}

impl Stepped for Mixer {
    #[rustfmt::skip]
    const DESCRIPTION: Description = Description::PLAIN.can_rest().faders(&[
        ["in_1", "level_1"], ["in_1", "master"],
        ["in_2", "level_2"], ["in_2", "master"],
        ["in_3", "level_3"], ["in_3", "master"],
        ["in_4", "level_4"], ["in_4", "master"],
    ]);

    type State<S: Simd> = ();

    #[inline(always)]
    fn step<S: Simd>(_: &mut (), _: &Context<S>, inputs: Inputs<S>) -> Outputs<S> {
        let Inputs { in_1, level_1, in_2, level_2, in_3, level_3, in_4, level_4, master } = inputs;
        Outputs { out: (in_1 * level_1 + in_2 * level_2 + in_3 * level_3 + in_4 * level_4) * master }
    }
}

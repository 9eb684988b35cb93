use graph_compiler::node::*;

use crate::knobs::share;

declare! {
    /// Shows a chord: its partials, its timbre's dissonance curve, the roughness of each interval, and its score.
    ChordView in "Display" draws Chord;
    inputs {
        /// From the voices.
        partials: Spectrum,
        /// From a DissonanceCurve.
        curve: Spectrum,
        /// The `minima` of a DissonanceCurve.
        minima: Spectrum,
        /// From a Dissonance.
        intervals: Control = knob(0.0).array(),
        /// The `consonance` of a Dissonance.
        consonance: Control = share(0.0),
    }
    outputs {
        /// The same, unchanged.
        partials_out: Spectrum = Knob::PLAIN.folded(),
        /// The same, unchanged.
        curve_out: Spectrum = Knob::PLAIN.folded(),
        /// The same, unchanged.
        minima_out: Spectrum = Knob::PLAIN.folded(),
        /// The same, unchanged.
        intervals_out: Control = Knob::PLAIN.folded().array(),
        /// The same, unchanged.
        consonance_out: Control = Knob::PLAIN.folded(),
    }
}

#[derive(Default)]
pub struct ChordView;

impl Node for ChordView {
    fn process(&mut self, _: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        outputs.partials_out.copy_from(inputs.partials);
        outputs.curve_out.copy_from(inputs.curve);
        outputs.minima_out.copy_from(inputs.minima);
        outputs.intervals_out.copy_from(inputs.intervals);
        outputs.consonance_out.copy_from(inputs.consonance);
    }
}

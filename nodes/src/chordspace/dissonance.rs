use graph_compiler::node::*;

use crate::consonance::{Model, Sonority, Verdict, chorus_penalty};
use crate::dsp::modulation::ticker::Ticker;
use crate::knobs::UNIPOLAR;

declare! {
    /// Judges a chord from its 256 strongest partials, 100 times a second. The level does not matter, and silence gives 0.
    Dissonance in "ChordSpace";
    inputs {
        /// Any Spectrum. A field is heard as its peaks.
        spectrum_in: Spectrum,
        /// The depth of the Chorus that the sound goes through, if `chorus_penalty` is on.
        chorus_depth: Control = super::chorus::DEPTH.folded(),
    }
    outputs {
        /// Summed over all pairs of partials, by `model`.
        roughness: Control,
        /// How well the partials fit one harmonic series, in bits.
        harmonicity: Control,
        /// From 0 to 1, as listeners would rate the chord, whatever the `model` and the number of notes.
        consonance: Control = UNIPOLAR,
        /// Three numbers for each pair among the 15 loudest notes: the lower pitch, the upper, and their roughness.
        intervals: Control = Knob::PLAIN.array(),
    }
    options {
        /// The model of roughness.
        model: Model = Model::Vassilakis,
        /// Whether a loud partial weakens quieter ones within a critical band.
        masking: bool = false,
        /// Whether to add roughness for chorus: at a depth of 3 ms, a tenth of a semitone's.
        chorus_penalty: bool = false,
    }
}

/// How often a chord is judged.
const VERDICTS_PER_S: f64 = 100.0;

#[derive(Default)]
pub struct Dissonance {
    ticker: Ticker,
    sonority: Sonority,
    verdict: Verdict,
}

impl Node for Dissonance {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let mut give = |frame: usize, verdict: Verdict| {
            outputs.roughness.set_from(frame, verdict.roughness);
            outputs.harmonicity.set_from(frame, verdict.harmonicity);
            outputs.consonance.set_from(frame, verdict.consonance);
        };
        give(0, self.verdict);
        if let Some((_, frame)) = self.ticker.ticks(VERDICTS_PER_S, block).last() {
            let chorus =
                if options.chorus_penalty { chorus_penalty(inputs.chorus_depth[frame]) } else { 0.0 };
            self.sonority.hear_spectrum(inputs.spectrum_in, options.masking);
            self.verdict = self.sonority.judge(options.model, chorus);
            give(frame, self.verdict);
        }
        outputs.intervals.set_array(3 * self.sonority.intervals().count(), |numbers| {
            for (three, interval) in numbers.as_chunks_mut().0.iter_mut().zip(self.sonority.intervals()) {
                *three = [interval.lower_hz, interval.upper_hz, interval.roughness];
            }
        });
    }

    fn points(_: &Setup) -> usize {
        3 * Sonority::MOST_INTERVALS
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Sonority::storage_bytes(setup.input_points())
    }

    fn new(setup: &Setup) -> Self {
        Self { sonority: Sonority::with_room(setup.input_points()), ..Self::default() }
    }

    fn reset(&mut self) {
        self.ticker = Ticker::default();
    }
}

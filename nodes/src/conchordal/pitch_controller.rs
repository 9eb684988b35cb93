use graph_compiler::node::*;

use super::hop::HOPS_PER_S;
use super::life::{Landscape, Occupancy, PeakCache, Search, SearchState, pitch_of};
use super::search_knobs;
use crate::dsp::analysis::field::Peak;
use crate::dsp::modulation::ticker::Ticker;
use crate::dsp::random::Rng;

declare! {
    /// One agent's search for a consonant pitch, for any oscillator to follow.
    PitchController in "Conchordal";
    inputs {
        /// The landscape, from Consonance.
        field: Spectrum,
        /// From Harmonicity, so that one's own sound is not taken for company.
        imprint: Spectrum,
        /// The centre of the range.
        freq: Control = search_knobs::FREQ,
        /// The width of the range, in octaves.
        range: Control = search_knobs::RANGE,
        /// The pull towards the centre.
        gravity: Control = search_knobs::GRAVITY,
        /// The chance that a decision goes to a random pitch.
        exploration: Control = search_knobs::EXPLORATION,
        /// The reluctance to move for a small gain.
        persistence: Control = search_knobs::PERSISTENCE,
        /// The time between decisions.
        interval: Control = search_knobs::INTERVAL,
        /// The time that a voice takes to fade before a hop, and to come back.
        hop_time: Control = search_knobs::HOP_TIME,
        /// How long boredom and familiarity last: 0 is briefly.
        adaptation: Control = search_knobs::ADAPTATION,
        /// How much boredom counts against a pitch.
        novelty_bias: Control = search_knobs::NOVELTY_BIAS,
        /// How much of both comes from its own pitch, and not from those of the others.
        self_focus: Control = search_knobs::SELF_FOCUS,
    }
    outputs {
        /// The pitch. It starts at the centre.
        pitch: Control = Knob::PLAIN.hz(),
        /// A level that dips for each hop.
        gate: Control,
        /// How much the last decision gained, from 0 to 1.
        salience: Control = Knob::PLAIN.folded(),
    }
    options {
        /// Whether it feels boredom and familiarity.
        perceptual: bool = true,
    }
}

#[derive(Default)]
pub struct PitchController {
    hops: Ticker,
    search_state: SearchState,
    peak_cache: PeakCache,
    rng: Rng,
    /// The search's gate, smoothed.
    gate: f32,
}

impl Node for PitchController {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let search = search_knobs::read!(inputs, options);
        if block.start_frame.is_some() {
            self.rng = Rng::new(block.seed);
            (self.search_state, self.gate) =
                (SearchState::new(pitch_of(search.centre_hz), &mut self.rng), 1.0);
        }
        outputs.pitch.set(self.search_state.pitch.exp2());
        outputs.salience.set(self.search_state.salience);
        outputs.gate.set(self.search_state.gate);
        for (_, frame) in self.hops.ticks(HOPS_PER_S, block) {
            if self.search_state.advance(&search) {
                let mut landscape = Landscape::new(inputs.field, inputs.imprint, &mut self.peak_cache);
                self.search_state.decide(&search, &mut landscape, &Occupancy::default(), 1.0, &mut self.rng);
            }
            outputs.pitch.set_from(frame, self.search_state.pitch.exp2());
            outputs.salience.set_from(frame, self.search_state.salience);
            outputs.gate.set_from(frame, self.search_state.gate);
        }
        let following = 2.0 * HOPS_PER_S as f32 / block.sample_rate_hz;
        for value in outputs.gate.samples_mut() {
            self.gate += (*value - self.gate) * following;
            *value = self.gate;
        }
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Peak::storage_bytes(setup.input_points())
    }

    fn new(setup: &Setup) -> Self {
        Self { peak_cache: PeakCache::with_capacity(setup.input_points()), ..Self::default() }
    }

    fn reset(&mut self) {
        self.hops = Ticker::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        (self.hops, self.search_state, self.rng, self.gate) = (old.hops, old.search_state, old.rng, old.gate);
    }
}

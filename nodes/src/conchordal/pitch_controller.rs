use graph_compiler::node::*;

use super::HOPS_PER_S;
use super::life::{Crowd, Search, Seeker, Summits, Terrain, pitch_of};
use crate::dsp::random::Dice;
use crate::dsp::ticker::Ticker;
use crate::knobs::{pitch, share};

const SEARCH: Search = Search::USUAL;

declare! {
    /// One agent's search for a consonant pitch, for any oscillator to follow.
    PitchController in "Conchordal";
    inputs {
        /// The landscape, from Consonance.
        field: Spectrum,
        /// From Harmonicity, so that one's own sound is not taken for company.
        imprint: Spectrum,
        /// The centre of the range.
        freq: Control = pitch(SEARCH.centre_hz),
        /// The width of the range, in octaves.
        range: Control = knob(SEARCH.range_octaves).within(0.0, 6.0),
        /// The pull towards the centre.
        gravity: Control = share(SEARCH.gravity),
        /// The chance that a decision goes to a random pitch.
        exploration: Control = share(SEARCH.exploration).folded(),
        /// The reluctance to move for a small gain.
        persistence: Control = share(SEARCH.persistence).folded(),
        /// The time between decisions.
        interval: Control = knob(SEARCH.interval_s).within(0.01, 60.0).seconds().folded(),
        /// The time that a voice takes to fade before a hop, and to come back.
        hop_time: Control = knob(SEARCH.hop_s).within(0.0, 5.0).seconds().folded(),
        /// How long boredom and familiarity last: 0 is briefly.
        adaptation: Control = share(SEARCH.adaptation).folded(),
        /// How much boredom counts against a pitch.
        novelty_bias: Control = knob(SEARCH.novelty_bias).within(0.0, 10.0).log(),
        /// How much of both comes from its own pitch, and not from those of the others.
        self_focus: Control = share(SEARCH.self_focus).folded(),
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
    seeker: Seeker,
    summits: Summits,
    dice: Dice,
    /// The seeker's gate, without its steps.
    gate: f32,
}

impl Node for PitchController {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let search = Search {
            centre_hz: inputs.freq.latest().max(1.0),
            range_octaves: inputs.range.latest(),
            gravity: inputs.gravity.latest(),
            exploration: inputs.exploration.latest(),
            persistence: inputs.persistence.latest(),
            interval_s: inputs.interval.latest(),
            hop_s: inputs.hop_time.latest(),
            has_memory: options.perceptual,
            adaptation: inputs.adaptation.latest(),
            novelty_bias: inputs.novelty_bias.latest(),
            self_focus: inputs.self_focus.latest(),
        };
        if block.start_frame.is_some() {
            self.dice = Dice::new(block.seed);
            (self.seeker, self.gate) = (Seeker::new(pitch_of(search.centre_hz), &mut self.dice), 1.0);
        }
        outputs.pitch.set(self.seeker.pitch.exp2());
        outputs.salience.set(self.seeker.salience);
        outputs.gate.set(self.seeker.gate);
        for (_, frame) in self.hops.ticks(HOPS_PER_S, block) {
            if self.seeker.advance(&search) {
                let mut terrain = Terrain::new(inputs.field, inputs.imprint, &mut self.summits);
                self.seeker.decide(&search, &mut terrain, &Crowd::default(), 1.0, &mut self.dice);
            }
            outputs.pitch.set_from(frame, self.seeker.pitch.exp2());
            outputs.salience.set_from(frame, self.seeker.salience);
            outputs.gate.set_from(frame, self.seeker.gate);
        }
        let following = 2.0 * HOPS_PER_S as f32 / block.sample_rate_hz;
        for value in outputs.gate.samples_mut() {
            self.gate += (*value - self.gate) * following;
            *value = self.gate;
        }
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Summits::storage_bytes(setup.input_points())
    }

    fn new(setup: &Setup) -> Self {
        Self { summits: Summits::with_capacity(setup.input_points()), ..Self::default() }
    }

    fn reset(&mut self) {
        self.hops = Ticker::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        (self.hops, self.seeker, self.dice, self.gate) = (old.hops, old.seeker, old.dice, old.gate);
    }
}

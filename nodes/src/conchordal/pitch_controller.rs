use graph_compiler::node::*;

use super::hop::HOPS_PER_S;
use super::life::{Landscape, Occupancy, PeakCache, Search, SearchState, pitch_of};
use super::partials::lone_partial;
use super::trait_knobs::*;
use crate::dsp::analysis::field::Peak;
use crate::dsp::modulation::ticker::Ticker;
use crate::dsp::random::Rng;
use crate::knobs::{UNIPOLAR, share};

declare! {
    /// One agent's search for a consonant pitch, for any oscillator to follow.
    PitchController in "Conchordal";
    inputs {
        /// The landscape, from Consonance.
        field: Spectrum,
        /// From Harmonicity, so that one's own sound is not taken for company.
        imprint: Spectrum,
        /// The `agent` outputs of its company, whose pitches it avoids. Its own may be among them.
        others: Spectrum,
        /// How much of its sound is in the field, and so how much of the imprint to discount.
        presence: Control = share(1.0).folded(),
        /// The centre of the range.
        freq: Control = FREQ,
        /// The width of the range, in octaves.
        range: Control = RANGE,
        /// The pull towards the centre.
        gravity: Control = GRAVITY,
        /// The chance that a decision goes to a random pitch.
        exploration: Control = EXPLORATION,
        /// The reluctance to move for a small gain.
        persistence: Control = PERSISTENCE,
        /// The time between decisions.
        interval: Control = INTERVAL,
        /// The time that a voice takes to fade before a hop, and to come back.
        hop_time: Control = HOP_TIME,
        /// How long boredom and familiarity last: 0 is briefly.
        adaptation: Control = ADAPTATION,
        /// How long boredom lasts at an adaptation of 0.5. Unless it is longer than `interval`, little is remembered.
        memory: Control = MEMORY,
        /// How much boredom counts against a pitch.
        novelty_bias: Control = NOVELTY_BIAS,
        /// How much of both comes from its own pitch, and not from those of the others.
        self_focus: Control = SELF_FOCUS,
    }
    outputs {
        /// The pitch. It starts at the centre.
        pitch: Control = Knob::PLAIN.hz(),
        /// A level that dips for each hop.
        gate: Control = UNIPOLAR,
        /// How much the last decision gained, from 0 to 1.
        salience: Control = UNIPOLAR.folded(),
        /// The field at its pitch, less its own imprint, for Metabolism.
        consonance: Control,
        /// The pitch that it has or is hopping to, with its presence, for the others and for LandscapeView.
        agent: Spectrum,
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
    occupancy: Occupancy,
    consonance: f32,
    rng: Rng,
    /// The search's gate, smoothed.
    gate: f32,
}

impl Node for PitchController {
    fn process(&mut self, block: &Block, inputs: Inputs, mut outputs: Outputs, options: &Options) {
        knobs_of!(inputs as knob);
        let search = read_search!(knob, options.perceptual);
        if block.start_frame.is_some() {
            self.rng = Rng::new(block.seed);
            (self.search_state, self.gate) =
                (SearchState::new(pitch_of(search.centre_hz), &mut self.rng), 1.0);
        }
        self.write(0, &mut outputs);
        for (_, frame) in self.hops.ticks(HOPS_PER_S, block) {
            self.hop(&search, &inputs, frame);
            self.write(frame, &mut outputs);
        }
        outputs.agent.push(lone_partial(block.seed as u32, self.search_state.target.exp2(), knob!(presence)));
        let following = 2.0 * HOPS_PER_S as f32 / block.sample_rate_hz;
        for value in outputs.gate.samples_mut() {
            self.gate += (*value - self.gate) * following;
            *value = self.gate;
        }
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Peak::storage_bytes(setup.input_points())
            .saturating_add(setup.input_points().saturating_mul(size_of::<f32>()))
    }

    fn points(_: &Setup) -> usize {
        1
    }

    fn new(setup: &Setup) -> Self {
        let points = setup.input_points();
        Self {
            peak_cache: PeakCache::with_capacity(points),
            occupancy: Occupancy::with_capacity(points + 1),
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        self.hops = Ticker::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        (self.hops, self.search_state, self.rng, self.gate) = (old.hops, old.search_state, old.rng, old.gate);
        self.consonance = old.consonance;
    }
}

impl PitchController {
    fn hop(&mut self, search: &Search, inputs: &Inputs, frame: usize) {
        let (state, presence) = (&mut self.search_state, inputs.presence[frame]);
        let mut landscape = Landscape::new(inputs.field, inputs.imprint, &mut self.peak_cache);
        let own = inputs.others.hz().iter().position(|&hz| hz == state.target.exp2());
        let others = inputs.others.hz().iter().enumerate().filter(|&(index, _)| Some(index) != own);
        self.occupancy.clear();
        others.for_each(|(_, &hz)| self.occupancy.join(pitch_of(hz)));
        if state.advance(search) {
            state.decide(search, &mut landscape, &self.occupancy, presence, &mut self.rng);
        }
        self.occupancy.join(state.target);
        self.consonance = state.consonance(&landscape, &self.occupancy, presence);
    }

    fn write(&self, frame: usize, outputs: &mut Outputs) {
        outputs.pitch.set_from(frame, self.search_state.pitch.exp2());
        outputs.salience.set_from(frame, self.search_state.salience);
        outputs.gate.set_from(frame, self.search_state.gate);
        outputs.consonance.set_from(frame, self.consonance);
    }
}

use graph_compiler::node::*;

use super::hop::HOPS_PER_S;
use super::life::{EnergyBudget, Lifecycle, NEUTRAL, Vitals};
use super::trait_knobs::*;
use crate::dsp::modulation::ticker::Ticker;
use crate::dsp::notes::note::impulse;
use crate::knobs::{UNIPOLAR, share};
use crate::tuning::MIDDLE_C_HZ;

declare! {
    /// One agent's energy, from birth to death. In a patch with voices, it keeps its voice until it dies.
    Metabolism in "Conchordal";
    inputs {
        /// What it feeds on, from PitchController or FieldSampler.
        consonance: Control = share(NEUTRAL),
        /// The agent's own notes, each of which costs energy.
        notes: Trigger,
        /// Starts a new life.
        birth: Trigger,
        /// Sustain agents feed on consonance. Decay agents only fade.
        lifecycle: Control = LIFECYCLE,
        /// The energy at birth. It can store twice that.
        initial_energy: Control = INITIAL_ENERGY,
        /// The time in which a Decay agent loses half its energy.
        half_life: Control = HALF_LIFE,
        /// The energy that a Sustain agent uses in a second.
        metabolism: Control = METABOLISM,
        /// What each minute of age adds to that.
        ageing: Control = AGEING,
        /// The energy that it gains in a second where consonance is 1.
        recharge: Control = RECHARGE,
        /// How far that depends on consonance. At 0 every pitch feeds as silence would.
        breath_gain: Control = BREATH_GAIN,
        /// The energy that each note costs.
        action_cost: Control = ACTION_COST,
    }
    outputs {
        /// What it has now.
        energy: Control,
        /// The strength of its voice: 1, until it has less energy than at birth, and 0 once it is dead.
        level: Control = UNIPOLAR,
        /// 1 until it dies.
        alive: Control = UNIPOLAR,
        /// An impulse when it starves.
        death: Trigger,
    }
}

#[derive(Default)]
pub struct Metabolism {
    hops: Ticker,
    /// `None` once it is dead.
    vitals: Option<Vitals>,
    /// Since the last hop.
    onsets: f32,
}

impl Node for Metabolism {
    const DESCRIPTION: Description = Description::PLAIN.declares_release();

    fn process(&mut self, block: &Block, inputs: Inputs, mut outputs: Outputs, _: &Options) {
        knobs_of!(inputs as knob);
        let budget = read_budget!(knob);
        if block.start_frame.is_some() || inputs.birth.iter().any(Event::is_onset) {
            self.vitals = Some(Vitals::new(&budget));
        }
        self.onsets += inputs.notes.iter().filter(|event| event.is_onset()).count() as f32;
        self.write(0, &budget, &mut outputs);
        for (_, frame) in self.hops.ticks(HOPS_PER_S, block) {
            let onsets = std::mem::take(&mut self.onsets);
            let starves = |vitals: &mut Vitals| {
                vitals.advance(&budget, inputs.consonance[frame], onsets);
                vitals.is_starved(&budget)
            };
            if self.vitals.take_if(starves).is_some() {
                outputs.death.push(impulse(block, frame, MIDDLE_C_HZ));
            }
            self.write(frame, &budget, &mut outputs);
        }
    }

    fn is_ringing(&self) -> bool {
        self.vitals.is_some()
    }
}

impl Metabolism {
    fn write(&self, frame: usize, budget: &EnergyBudget, outputs: &mut Outputs) {
        let vitals = self.vitals.unwrap_or_default();
        outputs.energy.set_from(frame, vitals.energy);
        outputs.level.set_from(frame, vitals.share(budget).sqrt());
        outputs.alive.set_from(frame, self.vitals.is_some().into());
    }
}

use graph_compiler::node::*;

use super::bands::{Band, Rhythms};
use super::harmonic_body::USUAL_BRIGHTNESS;
use super::life::*;
use super::trait_knobs::*;
use crate::knobs::{share, whole};

declare! {
    /// Agents that seek consonant pitches, feed on consonance, and are born again when they starve.
    Population in "Conchordal";
    inputs {
        /// The landscape, from Consonance.
        field: Spectrum,
        /// From Harmonicity, so that one's own sound is not taken for company.
        imprint: Spectrum,
        /// From NeuralRhythms. Unpatched, they keep steady time, and this moves its phase.
        rhythms: Control = share(0.0).array().folded(),
        /// The number that births keep up.
        count: Control = whole(12.0, 0.0, 1024.0),
        /// The velocity of an agent in full voice.
        amp: Control = share(0.18).unit(Unit::Gain).log(),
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
        /// Free agents search. Locked ones stay where they are born, and move with the centre.
        mode: Control = selector::<PitchMode>().folded(),
        /// Where in the range an agent is born.
        spawn: Control = selector::<Spawn>(),
        /// When spawning by Consonance, the critical bands to keep from everyone else.
        min_dist: Control = knob(1.0).within(0.0, 8.0).folded(),
        /// Entrain has its own beat, pulled by a rhythm. Seq lives for a set time. Drone sways slowly.
        brain: Control = selector::<Brain>(),
        /// The rhythm that gives the beat.
        band: Control = selector::<Band>().folded(),
        /// How strongly it pulls an entrained agent.
        coupling: Control = knob(1.0).within(0.0, 4.0).folded(),
        /// How long a Seq agent lives.
        duration: Control = knob(1.0).within(0.01, 600.0).seconds().folded(),
        /// How deeply a Drone agent sways.
        sway: Control = share(0.7).folded(),
        /// Notes at uneven intervals, on every nth beat, as grains that thrive on consonance, one for life, or none.
        phonation: Control = PHONATION,
        /// From half a note a second to four.
        density: Control = DENSITY,
        /// The share of notes that wait for a beat.
        sync: Control = SYNC,
        /// The length of the notes.
        legato: Control = LEGATO,
        /// Above 0, agents join in when others start notes. Below 0 they hold back.
        sociality: Control = SOCIALITY,
        /// The time that a note takes to rise.
        attack: Control = ATTACK,
        /// The time that it takes to settle.
        decay: Control = DECAY,
        /// The level at which it settles.
        sustain: Control = SUSTAIN,
        /// The time that it takes to fall.
        release: Control = RELEASE,
        /// Sustain agents feed on consonance. Decay agents only fade.
        lifecycle: Control = LIFECYCLE,
        /// An agent's energy at birth. It can store twice that.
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
        /// The chance that a newborn takes after a well-fed parent, in pitch and timbre.
        heredity: Control = share(0.0),
        /// How far it may differ from its parent: in octaves of pitch, and in doublings of each of the next four.
        mutation: Control = knob(0.1).within(0.0, 2.0).log().folded(),
        /// Sent with each note, as its timbre.
        brightness: Control = share(USUAL_BRIGHTNESS).folded(),
        /// Asks a HarmonicBody to stretch the partials.
        inharmonic: Control = share(0.0).folded(),
        /// Asks it for chorus.
        width: Control = share(0.0).folded(),
        /// Asks it for vibrato and jitter.
        motion: Control = share(0.0).folded(),
        /// How much of the stereo field the agents fill. Each keeps its place for life.
        spread: Control = share(0.0).folded(),
    }
    outputs {
        /// For a body, or any sounit. Updates carry each note's level and pitch.
        notes: Trigger,
        /// The pitch and energy of each living agent.
        agents: Spectrum,
    }
    options {
        /// Whether agents feel boredom and familiarity.
        perceptual: bool = true,
    }
}

#[derive(Default)]
pub struct Population {
    simulation: Simulation,
}

impl Node for Population {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        if block.start_frame.is_some() {
            self.simulation.pool.begin(block.seed);
        }
        self.simulation.settle(&mut [outputs.notes]);
        knobs_of!(inputs as knob);
        let (traits, count) = (read_traits!(knob, options.perceptual), knob!(count).round() as usize);
        let mut landscape = Landscape::new(inputs.field, inputs.imprint, &mut self.simulation.peak_cache);
        for (number, frame) in self.simulation.ticks.ticks(TICKS_PER_S, block) {
            self.simulation.pool.thin_to(count);
            for _ in (self.simulation.pool.living()..count).take(AgentPool::MOST_BIRTHS_A_TICK) {
                self.simulation.pool.spawn(&traits, (0, None, count), &mut landscape);
            }
            let rhythms = Rhythms::read(inputs.rhythms, frame, number as f64 / TICKS_PER_S);
            let tick = Tick { block, number, frame, rhythms, coupling: 1.0 };
            self.simulation.pool.tick(&tick, Some(&traits), &mut landscape, &mut [outputs.notes]);
        }
        self.simulation.pool.list(outputs.agents);
    }

    fn points(setup: &Setup) -> usize {
        setup.upper_limit("count").max(1.0).round() as usize
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Simulation::storage_bytes(Self::points(setup), setup)
    }

    fn table_key(setup: &Setup) -> u64 {
        Self::points(setup) as u64
    }

    fn new(setup: &Setup) -> Self {
        Self { simulation: Simulation::new(Self::points(setup), setup) }
    }

    fn reset(&mut self) {
        self.simulation.clear();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.simulation.copy_from(&old.simulation);
    }
}

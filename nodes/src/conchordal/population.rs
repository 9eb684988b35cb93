use graph_compiler::node::*;

use super::bands::{Band, Rhythms};
use super::life::*;
use super::search_knobs;
use crate::knobs::{share, whole};

choices! {
    pub enum PitchMode { Free, Lock }
}

choices! {
    pub enum Spawn { RandomLog, Consonance, ConsonanceDensity, Linear }
}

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
        amp: Control = share(USUAL.body.amp).unit(Unit::Gain).log(),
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
        duration: Control = knob(USUAL.articulation.duration_s).within(0.01, 600.0).seconds().folded(),
        /// How deeply a Drone agent sways.
        sway: Control = share(USUAL.articulation.sway).folded(),
        /// Notes at uneven intervals, on every nth beat, as grains that thrive on consonance, one for life, or none.
        phonation: Control = selector::<Phonation>(),
        /// From half a note a second to four.
        density: Control = share(USUAL.phrasing.density).folded(),
        /// The share of notes that wait for a beat.
        sync: Control = share(USUAL.phrasing.sync).folded(),
        /// The length of the notes.
        legato: Control = share(USUAL.phrasing.legato).folded(),
        /// Above 0, agents join in when others start notes. Below 0 they hold back.
        sociality: Control = knob(USUAL.phrasing.sociality).within(-1.0, 1.0).folded(),
        /// The time that a note takes to rise.
        attack: Control = knob(USUAL.envelope.attack_s).within(0.0, 10.0).seconds().folded(),
        /// The time that it takes to settle.
        decay: Control = knob(USUAL.envelope.decay_s).within(0.0, 10.0).seconds().folded(),
        /// The level at which it settles.
        sustain: Control = share(USUAL.envelope.sustain).folded(),
        /// The time that it takes to fall.
        release: Control = knob(USUAL.envelope.release_s).within(0.0, 10.0).seconds().folded(),
        /// Sustain agents feed on consonance. Decay agents only fade.
        lifecycle: Control = selector::<Lifecycle>().folded(),
        /// An agent's energy at birth. It can store twice that.
        initial_energy: Control = knob(USUAL.metabolism.initial_energy).within(0.01, 100.0).log().folded(),
        /// The time in which a Decay agent loses half its energy.
        half_life: Control = knob(USUAL.metabolism.half_life_s).within(0.01, 60.0).seconds().folded(),
        /// The energy that a Sustain agent uses in a second.
        metabolism: Control = knob(USUAL.metabolism.drain_per_s).within(0.0, 10.0).log(),
        /// The energy that it gains in a second where consonance is 1.
        recharge: Control = knob(USUAL.metabolism.recharge_per_s).within(0.0, 10.0).log().folded(),
        /// How far that depends on consonance. At 0 every pitch feeds as silence would.
        breath_gain: Control = share(USUAL.metabolism.breath_gain).folded(),
        /// The energy that each note costs.
        action_cost: Control = share(USUAL.metabolism.action_cost).folded(),
        /// Sent with each note, as its timbre.
        brightness: Control = share(USUAL.body.brightness).folded(),
        /// Asks a HarmonicBody to stretch the partials.
        inharmonic: Control = share(0.0).folded(),
        /// Asks it for chorus.
        width: Control = share(0.0).folded(),
        /// Asks it for vibrato and jitter.
        motion: Control = share(0.0).folded(),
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
        let (traits, count) = (traits(&inputs, options), inputs.count.latest().round() as usize);
        let range = traits.search.bounds();
        let placement = match Spawn::select(inputs.spawn.latest()) {
            Spawn::RandomLog => Placement::RandomLog(range),
            Spawn::Consonance => Placement::Consonance(range, inputs.min_dist.latest()),
            Spawn::ConsonanceDensity => Placement::ConsonanceDensity(range),
            Spawn::Linear => Placement::Linear(range),
        };
        let mut landscape = Landscape::new(inputs.field, inputs.imprint, &mut self.simulation.peak_cache);
        for (number, frame) in self.simulation.ticks.ticks(TICKS_PER_S, block) {
            self.simulation.pool.thin_to(count);
            for _ in (self.simulation.pool.living()..count).take(AgentPool::MOST_BIRTHS_A_TICK) {
                self.simulation.pool.spawn(&traits, (0, None, count), placement, &mut landscape);
            }
            let rhythms = Rhythms::read(inputs.rhythms, frame, number as f64 / TICKS_PER_S);
            let tick = Tick { block, number, frame, rhythms, coupling: inputs.coupling[frame] };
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

fn traits(inputs: &Inputs, options: &Options) -> Traits {
    Traits {
        body: Body {
            is_harmonic: false,
            amp: inputs.amp.latest(),
            brightness: inputs.brightness.latest(),
            inharmonic: inputs.inharmonic.latest(),
            width: inputs.width.latest(),
            motion: inputs.motion.latest(),
        },
        is_locked: PitchMode::select(inputs.mode.latest()) == PitchMode::Lock,
        search: search_knobs::read!(inputs, options),
        articulation: Articulation {
            brain: Brain::select(inputs.brain.latest()),
            band: Band::select(inputs.band.latest()),
            duration_s: inputs.duration.latest(),
            sway: inputs.sway.latest(),
        },
        phrasing: Phrasing {
            phonation: Phonation::select(inputs.phonation.latest()),
            density: inputs.density.latest(),
            sync: inputs.sync.latest(),
            legato: inputs.legato.latest(),
            sociality: inputs.sociality.latest(),
        },
        envelope: Adsr {
            attack_s: inputs.attack.latest(),
            decay_s: inputs.decay.latest(),
            sustain: inputs.sustain.latest(),
            release_s: inputs.release.latest(),
        },
        metabolism: Metabolism {
            lifecycle: Lifecycle::select(inputs.lifecycle.latest()),
            initial_energy: inputs.initial_energy.latest(),
            half_life_s: inputs.half_life.latest(),
            drain_per_s: inputs.metabolism.latest(),
            recharge_per_s: inputs.recharge.latest(),
            breath_gain: inputs.breath_gain.latest(),
            action_cost: inputs.action_cost.latest(),
        },
    }
}

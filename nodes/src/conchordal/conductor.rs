use graph_compiler::node::*;

use super::bands::Rhythms;
use super::life::{AgentPool, Landscape, Simulation, TICKS_PER_S, Tick};
use super::script::{Action, Script, Setting, Timeline};
use crate::knobs::{share, whole};

declare! {
    /// Agents that are created, changed and released by a Rhai script. It starts again when the script is edited.
    Conductor in "Conchordal" draws Script;
    inputs {
        /// The landscape, from Consonance.
        field: Spectrum,
        /// From Harmonicity, so that one's own sound is not taken for company.
        imprint: Spectrum,
        /// Starts the script again.
        restart: Trigger = Knob::PLAIN.folded(),
        /// From NeuralRhythms. Unpatched, they keep steady time, and this moves its phase.
        rhythms: Control = share(0.0).array().folded(),
        /// The most agents at once. Any more are not born.
        most_agents: Control = whole(1024.0, 1.0, 1024.0).folded(),
    }
    outputs {
        /// The notes of the sine species, for a SineBody.
        sine_notes: Trigger,
        /// The notes of the others, for a HarmonicBody.
        harmonic_notes: Trigger,
        /// The pitch and energy of each living agent.
        agents: Spectrum,
        /// For Harmonicity's mirror.
        mirror: Control,
        /// For Roughness's k.
        roughness_k: Control,
    }
    options {
        /// The script. It is run once, beforehand, into a timeline.
        script: Script = Script::default(),
        /// Starts the script again when it ends.
        repeat: bool = false,
    }
}

/// Settings are made this early, so that agents born at the same moment find the field changed.
const SETTING_LEAD_S: f64 = 0.025;

#[derive(Default)]
pub struct Conductor {
    simulation: Simulation,
    cursor: Cursor,
}

/// Which script is playing, and how far it has come.
#[derive(Clone, Copy, Default)]
struct Cursor {
    script_id: Option<u64>,
    first_tick: u64,
    actions_done: usize,
    /// How many agents of the current spawn action have been born.
    born: usize,
    settings_done: usize,
    mirror: Option<f32>,
    roughness_k: Option<f32>,
    coupling: Option<f32>,
}

impl Node for Conductor {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let (timeline, mut notes) = (&*options.script.timeline, [outputs.sine_notes, outputs.harmonic_notes]);
        self.simulation.settle(&mut notes);
        let mut restarts = inputs.restart.iter().filter(|event| event.is_onset()).peekable();
        let mut landscape = Landscape::new(inputs.field, inputs.imprint, &mut self.simulation.peak_cache);
        for (number, frame) in self.simulation.ticks.ticks(TICKS_PER_S, block) {
            while restarts.next_if(|event| event.frame <= frame).is_some() {
                self.cursor.script_id = None;
            }
            let time_s = |cursor: &Cursor| (number - cursor.first_tick) as f64 / TICKS_PER_S;
            let is_over = self.cursor.actions_done == timeline.actions.len()
                && time_s(&self.cursor) >= timeline.length_s;
            if self.cursor.script_id != Some(timeline.id) || (options.repeat && is_over) {
                self.cursor =
                    Cursor { script_id: Some(timeline.id), first_tick: number, ..Cursor::default() };
                self.simulation.pool.begin(timeline.seed.unwrap_or(block.seed));
            }
            let time_s = time_s(&self.cursor);
            self.cursor.apply_settings(timeline, time_s + SETTING_LEAD_S);
            let most_agents = inputs.most_agents.latest() as usize;
            self.cursor.act(timeline, time_s, most_agents, &mut self.simulation.pool, &mut landscape);
            let rhythms = Rhythms::read(inputs.rhythms, frame, number as f64 / TICKS_PER_S);
            let tick = Tick { block, number, frame, rhythms, coupling: self.cursor.coupling.unwrap_or(1.0) };
            self.simulation.pool.tick(&tick, None, &mut landscape, &mut notes);
        }
        self.cursor.script_id.take_if(|_| restarts.next().is_some());
        self.simulation.pool.list(outputs.agents);
        outputs.mirror.set(self.cursor.mirror.unwrap_or(super::harmonicity::USUAL_MIRROR));
        outputs.roughness_k.set(self.cursor.roughness_k.unwrap_or(super::roughness::USUAL_K));
    }

    fn is_ringing(&self) -> bool {
        self.simulation.pool.is_sounding()
    }

    fn points(setup: &Setup) -> usize {
        setup.upper_limit("most_agents").max(1.0) as usize
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Simulation::storage_bytes(Self::points(setup), setup)
    }

    fn table_key(setup: &Setup) -> u64 {
        Self::points(setup) as u64
    }

    fn new(setup: &Setup) -> Self {
        Self { simulation: Simulation::new(Self::points(setup), setup), cursor: Cursor::default() }
    }

    fn reset(&mut self) {
        self.cursor = Cursor::default();
        self.simulation.clear();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.cursor = old.cursor;
        self.simulation.copy_from(&old.simulation);
    }
}

impl Cursor {
    fn apply_settings(&mut self, timeline: &Timeline, until_s: f64) {
        for &(_, setting) in
            timeline.settings[self.settings_done..].iter().take_while(|(time_s, _)| *time_s <= until_s)
        {
            match setting {
                Setting::Mirror(value) => self.mirror = Some(value),
                Setting::RoughnessK(value) => self.roughness_k = Some(value),
                Setting::Coupling(value) => self.coupling = Some(value),
            }
            self.settings_done += 1;
        }
    }

    /// Carries out the actions that are due. Those that do not fit into this tick wait for the next.
    fn act(
        &mut self,
        timeline: &Timeline,
        until_s: f64,
        most_agents: usize,
        pool: &mut AgentPool,
        landscape: &mut Landscape,
    ) {
        for _ in 0..AgentPool::MOST_BIRTHS_A_TICK {
            let Some((_, group, action)) =
                timeline.actions.get(self.actions_done).filter(|(time_s, ..)| *time_s <= until_s + 1e-9)
            else {
                return;
            };
            match *action {
                Action::Spawn { ref traits, count } => {
                    if self.born < count.min(most_agents)
                        && pool.living() < most_agents
                        && pool.spawn(traits, (*group, Some(self.born), count), landscape)
                    {
                        self.born += 1;
                        continue;
                    }
                }
                Action::Update { ref traits, pitch } => pool.change(*group, traits, pitch),
                Action::Release => pool.release(|other| other == *group),
            }
            (self.actions_done, self.born) = (self.actions_done + 1, 0);
        }
    }
}

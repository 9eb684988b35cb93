//! The control thread's end of an engine: sends it changes, and frees what it gives back.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::merge::{Changes, LiveGraph};
use super::schedule::schedule;
use super::state::StateTable;
use crate::compile::Program;
use crate::compile::graph::{Graph, Input};
use crate::engine::Engine;
use crate::engine::handover::{Delta, MOST_IN_FLIGHT, Rings, Shared};
use crate::engine::ids::UnitId;
use crate::engine::plan::Plan;
use crate::engine::ramp::{Glide, fade_blocks};
use crate::names::same_name;
use crate::patch::PortRef;
use crate::port::Dial;
use crate::swap_cell::SwapCell;
use crate::workers::Workers;

/// What [`Controller::update`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Update {
    /// Nothing that is heard had changed.
    Unchanged,
    /// Only knobs and weights had changed, and were sent as messages.
    Values,
    /// A new plan was published.
    Plan,
    /// The engine is behind. [`Controller::poll`] will publish the latest program when it can.
    Deferred,
}

/// How many threads render, counting the one that calls [`Engine::render`]. The samples are the same for any number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Threads {
    /// One, until the patch takes most of a core's time. [`Controller::poll`] then brings in the other cores.
    AsNeeded,
    /// This many, from 1 to [`MOST`](Self::MOST).
    Exactly(usize),
}

impl Threads {
    /// The most threads that can render.
    pub const MOST: usize = 64;
    /// Beyond this, more cores seldom repay their waking.
    const MOST_UNASKED: usize = 8;
}

/// The control thread's end of an [`Engine`]. It builds and frees all that the engine uses.
///
/// Stop the audio thread before dropping either.
pub struct Controller {
    shared: Arc<Shared>,
    rings: Rings,
    sample_rate_hz: f32,
    target: Program,
    is_behind_target: bool,
    live: LiveGraph,
    state: StateTable,
    /// The plans that the engine may hold, kept so that the audio thread never drops the last reference to one.
    retained: VecDeque<Arc<Plan>>,
    generation: u64,
    /// Serial numbers of deltas: the last one sent, the last one back, and the last whose fades are over.
    sent: u64,
    returned: u64,
    settled: u64,
    /// For each delta that is back but still fading: its serial number, and the block at which its fades end.
    settling: VecDeque<(u64, u64)>,
    oldest_fade: Option<u64>,
    faulty: Vec<UnitId>,
    threads: Threads,
    workers: Option<Arc<Workers>>,
    /// Whether the threads have changed since the last plan.
    needs_new_plan: bool,
    avoids_thread_locals: bool,
}

impl Engine {
    /// Control thread. An engine that starts on `program`, unfaded, and the means to change it.
    pub fn new(program: Program, sample_rate_hz: u32) -> (Self, Controller) {
        let (silence, sample_rate_hz) = (Arc::<Plan>::default(), sample_rate_hz.max(1) as f32);
        let (mut engine, shared, rings) = Self::with_plan(Arc::clone(&silence), sample_rate_hz);
        shared.set_tempo_and_metre(program.tempo_and_metre);
        let mut controller = Controller {
            shared,
            rings,
            sample_rate_hz,
            target: program,
            is_behind_target: true,
            live: LiveGraph::default(),
            state: StateTable::default(),
            retained: [silence].into(),
            generation: 0,
            sent: 0,
            returned: 0,
            settled: 0,
            settling: VecDeque::new(),
            oldest_fade: None,
            faulty: Vec::new(),
            threads: Threads::Exactly(1),
            workers: None,
            needs_new_plan: false,
            avoids_thread_locals: false,
        };
        controller.publish();
        engine.take_changes();
        controller.poll();
        (engine, controller)
    }
}

impl Controller {
    /// Has the engine play `program`. Nodes keep their state, knobs glide and cables fade.
    pub fn update(&mut self, program: Program) -> Update {
        self.shared.set_tempo_and_metre(program.tempo_and_metre);
        (self.target, self.is_behind_target) = (program, true);
        self.collect_returns();
        let update = self.publish();
        self.prepare_for_audio_thread();
        update
    }

    /// Glides one input to `value`, with no compiling. Returns false if that input is not playing.
    pub fn turn(&mut self, input: &PortRef, value: f32) -> bool {
        self.turn_together([(input, value)])
    }

    /// Like [`turn`](Self::turn), for several inputs in one block. More than the two of an XY pad glide as a preset does. Returns false if any of them is not playing.
    #[doc(hidden)]
    pub fn turn_together<'a>(&mut self, turns: impl IntoIterator<Item = (&'a PortRef, f32)>) -> bool {
        self.collect_returns();
        let (mut ramps, mut are_playing) = (Vec::new(), true);
        for (input, value) in turns {
            let Some(wanted) = find_input(&mut self.target.graph, input).filter(|_| value.is_finite()) else {
                are_playing = false;
                continue;
            };
            wanted.value = wanted.clamped(value);
            let value = wanted.value;
            self.is_behind_target |= !self.can_send();
            if !self.is_behind_target {
                match find_input(&mut self.live.graph, input) {
                    Some(input) => ramps.extend(input.turn_to(value)),
                    None => self.is_behind_target = true,
                }
            }
        }
        if ramps.len() > 2 {
            ramps
                .iter_mut()
                .filter(|ramp| ramp.glide == Glide::Knob)
                .for_each(|ramp| ramp.glide = Glide::Preset);
        }
        if !ramps.is_empty() {
            self.send(Changes { ramps, needs_new_plan: false });
        }
        are_playing
    }

    /// Chooses how many threads render, from the next [`poll`](Self::poll) on. At first there is one.
    pub fn use_threads(&mut self, threads: Threads) {
        if std::mem::replace(&mut self.threads, threads) != threads {
            self.shared.shares_only_if_heavy.store(threads == Threads::AsNeeded, Ordering::Relaxed);
            let count = if let Threads::Exactly(count) = threads { count } else { 1 };
            if count > 1 || self.workers.is_some() {
                self.start_workers(count);
            }
        }
    }

    fn start_workers(&mut self, threads: usize) {
        self.workers = (threads > 1).then(|| Arc::new(Workers::new(threads.min(Threads::MOST))));
        (self.needs_new_plan, self.is_behind_target) = (true, true);
    }

    /// Frees what the engine has given back, and publishes what has been waiting. Call it a few times a
    /// second for as long as it returns true.
    pub fn poll(&mut self) -> bool {
        self.collect_returns();
        if self.threads == Threads::AsNeeded
            && self.workers.is_none()
            && self.shared.is_heavy.load(Ordering::Relaxed)
            && let Ok(cores @ 2..) = std::thread::available_parallelism().map(usize::from)
        {
            self.start_workers(cores.min(Threads::MOST_UNASKED));
        }
        if self.is_behind_target || self.oldest_fade.is_some_and(|serial| serial <= self.settled) {
            self.publish();
        }
        if self.returned < self.sent {
            self.prepare_for_audio_thread();
        }
        self.is_behind_target || self.oldest_fade.is_some() || self.returned < self.sent
    }

    /// The nodes that have given a NaN or an infinity, and were silenced and reset, as of the last poll.
    pub fn faulty_nodes(&self) -> impl Iterator<Item = &str> {
        self.faulty.iter().filter_map(|&id| Some(&*self.live.graph.units.get(id)?.path))
    }

    /// Gives `keep` each knob that MIDI mappings have turned since the last call, with its value. `keep` says
    /// whether it has put that value into the patch, so that the next program is not taken for a change.
    pub fn take_turns(&mut self, mut keep: impl FnMut(&PortRef, f32) -> bool) {
        let mut latest = indexmap::IndexMap::new();
        latest.extend(
            std::iter::from_fn(|| self.rings.knob_changes.pop().ok())
                .map(|change| ((change.unit, change.input), change.value)),
        );
        for ((unit, index), value) in latest {
            let Some(unit) = self.live.graph.units.get_mut(unit) else { continue };
            let port = PortRef::new(&*unit.path, &*unit.inputs[index].name);
            if keep(&port, value) {
                unit.inputs[index].value = value;
                find_input(&mut self.target.graph, &port).into_iter().for_each(|input| input.value = value);
            }
        }
    }

    /// Notes the value that a [`Dial::Parameter`] has given its knob, so that the next program is not taken for a change.
    #[doc(hidden)]
    pub fn note_parameter(&mut self, slot: u8, value: f32) {
        let units = self.live.graph.units.values_mut().chain(self.target.graph.units.values_mut());
        for input in units.flat_map(|unit| &mut unit.inputs) {
            if input.mappings.iter().any(|mapped| mapped.dial == Dial::Parameter(slot)) {
                input.value = input.clamped(value);
            }
        }
    }

    /// Sends each plan in its delta from now on. arc-swap keeps thread-locals, and in a library that was loaded at run
    /// time, the system allocates those when a thread first uses them.
    #[doc(hidden)]
    pub fn avoid_thread_locals(&mut self) {
        self.avoids_thread_locals = true;
    }

    /// Ends every note and resets every node, at once.
    pub fn reset(&self) {
        self.shared.reset_count.fetch_add(1, Ordering::Relaxed);
    }

    /// Switches on or off the timing of each node, which itself costs a little time.
    pub fn time_nodes(&self, is_on: bool) {
        self.shared.is_timing_nodes.store(is_on, Ordering::Relaxed);
    }

    /// How long each node has run for, over all its voices, since the last call or the last new plan.
    pub fn take_node_times(&self) -> impl Iterator<Item = (&str, Duration)> {
        self.retained.back().into_iter().flat_map(|plan| &plan.timers).map(|(id, total_ns)| {
            (&*self.live.graph.units[*id].path, Duration::from_nanos(total_ns.swap(0, Ordering::Relaxed)))
        })
    }

    /// Readies arc-swap for a thread that has never rendered. There is no need to call it: [`update`](Self::update)
    /// and [`poll`](Self::poll) do.
    pub fn prepare_for_audio_thread(&self) {
        if !self.avoids_thread_locals {
            SwapCell::<Plan>::restock();
        }
    }

    fn collect_returns(&mut self) {
        while let Ok(delta) = self.rings.from_engine.pop() {
            self.returned = delta.serial;
            self.retained.retain(|plan| plan.generation >= delta.generation);
            self.settling
                .push_back((delta.serial, delta.applied_at_block + fade_blocks(self.sample_rate_hz)));
        }
        let rendered = self.shared.blocks_rendered.load(Ordering::Relaxed);
        while let Some((serial, _)) = self.settling.pop_front_if(|(_, block)| *block <= rendered) {
            self.settled = serial;
        }
        self.faulty.retain(|&id| self.live.graph.units.contains_key(id));
        while let Ok(unit) = self.rings.faults.pop() {
            if !self.faulty.contains(&unit) {
                self.faulty.push(unit);
            }
        }
    }

    fn can_send(&self) -> bool {
        self.sent - self.returned < MOST_IN_FLIGHT as u64
    }

    fn publish(&mut self) -> Update {
        if !self.can_send() {
            return Update::Deferred;
        }
        let mut changes = self.live.merge(&self.target.graph, self.sent + 1, self.settled);
        changes.needs_new_plan |= std::mem::take(&mut self.needs_new_plan);
        (self.is_behind_target, self.oldest_fade) = (false, self.live.oldest_fade());
        if changes.needs_new_plan || !changes.ramps.is_empty() {
            self.send(changes)
        } else {
            Update::Unchanged
        }
    }

    fn send(&mut self, changes: Changes) -> Update {
        self.sent += 1;
        let mut delta = Delta { serial: self.sent, ramps: changes.ramps, ..Delta::default() };
        let plan = changes.needs_new_plan.then(|| {
            self.generation += 1;
            let threads = self.workers.as_ref().map_or(1, |workers| workers.threads());
            let build = || schedule(&self.live.graph, self.sample_rate_hz, threads, &mut self.state);
            let (plan, workspace) = self.target.quotas.apply(build);
            (delta.workspaces, delta.swaps) = (Some(workspace), self.state.take_swaps());
            Arc::new(Plan { generation: self.generation, workers: self.workers.clone(), ..plan })
        });
        delta.generation = self.generation;
        delta.plan = plan.clone().filter(|_| self.avoids_thread_locals);
        delta.longer_slots = self.state.slot_ids.longer_table();
        delta.longer_ramps = self.live.ramp_ids.longer_table();
        assert!(self.rings.to_engine.push(delta).is_ok(), "deltas in flight are counted");
        let Some(plan) = plan else { return Update::Values };
        self.retained.push_back(Arc::clone(&plan));
        if !self.avoids_thread_locals {
            self.shared.plan.store(plan);
            self.shared.generation.store(self.generation, Ordering::Release);
        }
        Update::Plan
    }
}

/// `None` if two inputs match, as they do while a replaced node fades out.
fn find_input<'a>(graph: &'a mut Graph, port: &PortRef) -> Option<&'a mut Input> {
    let units = graph.units.values_mut().filter(|unit| *unit.path == *port.node);
    let mut inputs = (units.flat_map(|unit| &mut unit.inputs))
        .filter(|input| input.port_type.is_numeric() && same_name(&input.name, &port.port));
    inputs.next().filter(|_| inputs.next().is_none())
}

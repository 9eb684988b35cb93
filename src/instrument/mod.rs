//! A patch that plays and can be edited, with no window and no device. Every host runs one.
//!
//! The [`Instrument`] lives on a control thread. It makes a [`Player`] for the audio thread, and a new one whenever the
//! device or the sample rate changes.

mod chimes;
pub mod document;
mod guest;
mod limiter;
pub mod midi;
pub mod monitor;
pub mod panel;
pub mod performance;
mod player;
mod reruns;
pub mod slots;
pub mod sound_file;
mod status;
mod telemetry;
pub mod timer;

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

pub use chimes::Chime;
use document::{Document, Edit, Effect, Selection};
use graph_compiler::node::OptionSpec;
use graph_compiler::transport::TransportChange;
use graph_compiler::{
    Compiler, Controller, Diagnostic, Diagnostics, Patch, PortRef, Program, Quotas, Threads,
};
use midi::LiveInput;
use monitor::Monitor;
pub use player::{Outbox, OutgoingNote, Perform, Player, PlayerBuilder, PlayerHandle};
use reruns::Reruns;
use slots::Slots;
pub use status::{PlayerStatus, TransportReading};
pub use telemetry::{Detail, Watch};

use crate::failure::Result;
use crate::preferences::USUAL_BUFFER_FRAMES;
use crate::worker::{Wake, Worker, lock};

const TIMER_RATE_HZ: u32 = 48_000;
const FILE_CHECK_INTERVAL: Duration = Duration::from_millis(400);

pub struct Instrument {
    /// After changing the document other than by [`edit`](Self::edit), call [`recompile`](Self::recompile).
    pub document: Document,
    /// Takes MIDI and OSC, from any thread.
    pub input: LiveInput,
    pub outbox: Outbox,
    /// Gives each new player the notes and sound that are known in advance.
    pub perform: Option<Perform>,
    /// For a host that shows the sound and the probes. Set it before making a player.
    pub monitor: Option<Monitor>,
    /// For a plugin, whose host turns the controls by number.
    pub slots: Option<Slots>,
    pub quotas: Quotas,
    pub threads: Threads,
    pub is_muted: bool,
    pub is_timing_nodes: bool,
    wake: Wake,
    watches: Vec<Watch>,
    reruns: Reruns,
    needs_compile: bool,
    /// Whether the transport is to start again once the patch has compiled.
    is_newly_opened: bool,
    /// What plays in place of the document.
    auditioned: Option<Patch>,
    /// The last program that compiled.
    program: Arc<Program>,
    program_count: u64,
    problems: Vec<Diagnostic>,
    /// The knobs that have moved since `program` was compiled. A new player is told of them.
    turned: HashMap<PortRef, f32>,
    handle: Option<PlayerHandle>,
    loader: Option<Worker>,
}

impl Instrument {
    /// Takes the quotas in force on this thread. Any thread may call `wake` to ask for a [`poll`](Self::poll).
    pub fn new(document: Document, wake: Wake) -> Self {
        Self {
            document,
            input: LiveInput::new(Arc::clone(&wake)),
            outbox: Outbox::default(),
            perform: None,
            monitor: None,
            slots: None,
            quotas: Quotas::current(),
            threads: Threads::AsNeeded,
            is_muted: false,
            is_timing_nodes: false,
            wake,
            watches: Vec::new(),
            reruns: Reruns::default(),
            needs_compile: true,
            is_newly_opened: false,
            auditioned: None,
            program: Arc::default(),
            program_count: 0,
            problems: Vec::new(),
            turned: HashMap::new(),
            handle: None,
            loader: None,
        }
    }

    /// Has a worker read and watch the patch's files. No other instrument may share the document's registry.
    pub fn load_files_in_background(&mut self) {
        let (registry, wake) = (Arc::clone(self.document.registry()), self.waker());
        let loader = self.loader.insert(Worker::repeat(move || {
            registry.files().refresh();
            if registry.files().has_changed() {
                wake();
            }
            Some(FILE_CHECK_INTERVAL)
        }));
        self.document.registry().files().defer_to_loader(loader.waker());
    }

    /// Replaces the patch. The old patch's tails are cut, and the new one plays from its first beat.
    pub fn open(&mut self, document: Document) {
        (self.document, self.reruns) = (document, Reruns::default());
        self.slots.iter_mut().for_each(|slots| *slots = Slots::default());
        self.audition(None);
    }

    /// Plays another patch from its start, and leaves the document as it is. `None` goes back to the document.
    pub fn audition(&mut self, patch: Option<Patch>) {
        (self.auditioned, self.needs_compile, self.is_newly_opened) = (patch, true, true);
        self.change_transport(&[TransportChange::Play(false)]);
        self.set_program(Program::default());
    }

    pub fn is_auditioning(&self) -> bool {
        self.auditioned.is_some()
    }

    /// A knob is heard at once, and any other edit after [`publish`](Self::publish). Gives what [`Document::apply`] does.
    pub fn edit(&mut self, edit: Edit) -> std::result::Result<Option<Selection>, String> {
        let effect = edit.effect();
        let selection = self.quotas.apply(|| self.document.apply(edit))?;
        self.needs_compile |= match effect {
            Effect::Nothing => false,
            // Inside a sounit, the knob may be that of several nodes.
            Effect::Knobs(_) if !self.document.trail().is_empty() => true,
            // The new value may mend a problem.
            Effect::Knobs(turns) => !(self.problems.is_empty() && self.turn(turns)),
            Effect::Program => true,
        };
        Ok(selection)
    }

    /// Glides knobs together, and leaves the document as it is. Returns false if any of them is not playing.
    pub fn turn(&mut self, turns: Vec<(PortRef, f32)>) -> bool {
        let each = turns.iter().map(|(port, value)| (port, *value));
        let are_turned = self.controller().is_some_and(|controller| controller.turn_together(each));
        self.turned.extend(turns);
        are_turned
    }

    /// Starts the script in this option of a node again.
    pub fn rerun(&mut self, node: &str, option: &'static OptionSpec) {
        self.reruns.toggle(self.document.scope(), node, option);
        self.recompile();
    }

    /// Has the engine report only these ports, from the next compile on.
    pub fn watch(&mut self, watches: Vec<Watch>) {
        (self.watches, self.needs_compile) = (watches, true);
    }

    pub fn watches(&self) -> &[Watch] {
        &self.watches
    }

    /// Has the next [`publish`](Self::publish) compile the patch.
    pub fn recompile(&mut self) {
        self.needs_compile = true;
    }

    pub fn needs_compile(&self) -> bool {
        self.needs_compile
    }

    /// Compiles the patch if it has changed, and plays it. After an error, the last good program plays on.
    pub fn publish(&mut self) {
        if self.needs_compile && self.compile().is_err() && !self.watches.is_empty() {
            // A probe into a broken or bypassed sounit finds nothing, which is no fault of the patch.
            let watches = std::mem::take(&mut self.watches);
            drop(self.compile());
            self.watches = watches;
        }
    }

    /// Compiles the patch with its probes, and plays it.
    pub fn compile(&mut self) -> std::result::Result<&Program, Diagnostics> {
        let registry = Arc::clone(self.document.registry());
        let controls = self.assign_slots().into_iter().flat_map(Slots::controls);
        let mut parameters: Vec<_> = controls.map(|(slot, control)| (slot, control.name.clone())).collect();
        parameters.retain(|_| self.auditioned.is_none());
        let compiler = (self.watches.iter().filter(|_| self.auditioned.is_none()))
            .fold(Compiler::new(&registry).parameters(parameters), |compiler, watch| {
                compiler.probe(watch.key(), watch.side, watch.port.clone())
            });
        self.needs_compile = false;
        let patch = self
            .auditioned
            .as_ref()
            .map_or_else(|| self.reruns.applied_to(self.document.file()), Cow::Borrowed);
        match self.quotas.apply(|| compiler.compile(&patch)) {
            Ok(program) => {
                self.problems = program.warnings().into();
                self.set_program(program);
                if std::mem::take(&mut self.is_newly_opened) {
                    self.change_transport(&[TransportChange::Locate(0.0), TransportChange::Play(true)]);
                }
                Ok(&self.program)
            }
            Err(errors) => {
                // A file that is still loading is not an error. The loader will ask for another compile.
                self.problems = if self.is_loading() { Vec::new() } else { errors.to_vec() };
                Err(errors)
            }
        }
    }

    fn set_program(&mut self, program: Program) {
        self.controller().into_iter().for_each(|controller| _ = controller.update(program.clone()));
        (self.program, self.program_count) = (program.into(), self.program_count + 1);
        self.turned.clear();
    }

    /// The program that is playing, and a number that changes with it.
    pub fn program(&self) -> (&Program, u64) {
        (&self.program, self.program_count)
    }

    /// The errors and warnings of the last compile.
    pub fn problems(&self) -> &[Diagnostic] {
        &self.problems
    }

    /// Whether the patch is waiting for a file.
    pub fn is_loading(&self) -> bool {
        let files = self.document.registry().files();
        files.is_loading() || files.has_changed()
    }

    /// Call it a few times a second. Returns whether a MIDI mapping has turned a knob, which edits the document.
    pub fn poll(&mut self) -> bool {
        self.input.retry_releases();
        if self.document.registry().files().take_change() {
            self.document.note_change();
            self.recompile();
        }
        let Some(PlayerHandle { controller, status, .. }) = &mut self.handle else { return false };
        status.is_muted.store(self.is_muted, Ordering::Relaxed);
        controller.time_nodes(self.is_timing_nodes);
        controller.use_threads(self.threads);
        let mut has_turned = false;
        controller.take_turns(|port, value| {
            let mut trail: Vec<_> = port.node.split('/').map(String::from).collect();
            let input = PortRef::new(trail.pop().unwrap_or_default(), &port.port);
            has_turned = true;
            self.turned.insert(port.clone(), value);
            // A sounit from another file has nowhere to keep the value.
            self.auditioned.is_none()
                && self.document.apply_at(&trail, Edit::Set(input, Some(value.into()))).is_ok()
        });
        if controller.poll() {
            (self.wake)();
        }
        has_turned
    }

    pub fn waker(&self) -> Wake {
        Arc::clone(&self.wake)
    }

    /// The changes happen on one frame.
    pub fn change_transport(&self, changes: &[TransportChange]) {
        self.input.change_transport(changes);
    }

    /// Ends all notes and echoes.
    pub fn panic(&mut self) {
        self.input.release_all();
        self.controller().into_iter().for_each(|controller| controller.reset());
    }

    /// The nodes that have given a NaN or an infinity, and were silenced and reset.
    pub fn faulty_nodes(&self) -> impl Iterator<Item = &str> {
        self.handle.iter().flat_map(|handle| handle.controller.faulty_nodes())
    }

    /// How long each node has run for since the last call, while `is_timing_nodes` is set.
    pub fn take_node_times(&self) -> impl Iterator<Item = (&str, Duration)> {
        self.handle.iter().flat_map(|handle| handle.controller.take_node_times())
    }

    pub fn status(&self) -> Option<&PlayerStatus> {
        self.handle.as_ref().map(|handle| &*handle.status)
    }

    fn controller(&mut self) -> Option<&mut Controller> {
        self.handle.as_mut().map(|handle| &mut handle.controller)
    }

    /// The builder has the present program. Pass the handle of the player that is used to [`attach`](Self::attach).
    pub fn player_builder(&self) -> PlayerBuilder {
        let (program, perform) = (Arc::clone(&self.program), self.perform.clone());
        PlayerBuilder { program, perform, quotas: self.quotas, is_monitored: self.monitor.is_some() }
    }

    /// Switches to a new player, and tells it the present program, knobs, dials, notes and beat. Gives the old player's
    /// handle, which must outlive that player's stream.
    pub fn attach(&mut self, mut handle: PlayerHandle) -> Option<PlayerHandle> {
        self.poll();
        handle.controller.update(Program::clone(&self.program));
        handle.controller.turn_together(self.turned.iter().map(|(port, &value)| (port, value)));
        self.connect(handle)
    }

    fn connect(&mut self, mut handle: PlayerHandle) -> Option<PlayerHandle> {
        let rings = handle.rings.take().expect("a handle is attached once");
        handle.status.is_muted.store(self.is_muted, Ordering::Relaxed);
        handle.controller.use_threads(self.threads);
        handle.controller.poll();
        self.input.connect(rings.cues, self.status().map(PlayerStatus::beat));
        *lock(&self.outbox) = Some(rings.notes_out);
        if let Some((monitor, telemetry)) = self.monitor.as_ref().zip(rings.telemetry) {
            let status = Arc::clone(&handle.status);
            monitor.connect(monitor::Source { telemetry, status, sample_rate_hz: handle.sample_rate_hz });
        }
        self.handle.replace(handle)
    }

    /// Makes the first player, for a host that knows its sample rate.
    pub fn start(&mut self, sample_rate_hz: u32) -> Result<Player> {
        let (player, handle) = self.player_builder().build(sample_rate_hz)?;
        self.connect(handle);
        Ok(player)
    }

    /// Plays unheard, for when there is no device. Also gives the old player's handle.
    pub fn start_timer(&mut self) -> (Worker, Option<PlayerHandle>) {
        let builder = self.player_builder();
        let built = builder
            .build(TIMER_RATE_HZ)
            .or_else(|_| PlayerBuilder { perform: None, ..builder }.build(TIMER_RATE_HZ));
        let (player, handle) = built.expect("only a performance can fail");
        (timer::start(player, USUAL_BUFFER_FRAMES, |_| {}), self.attach(handle))
    }
}

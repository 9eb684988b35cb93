//! The editor's state, and one frame of it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::*;
use graph_compiler::{Patch, PortRef, PortType, Registry, Severity, Side};

use super::canvas::Canvas;
use super::command::Command;
use super::controls::Learning;
use super::filing::Filing;
use super::fonts::FontFallback;
use super::host::{DeviceStatus, Host};
use super::input::InputQueue;
use super::layout::laid_out;
use super::panels::notices::Notices;
use super::panels::preferences::PreferencesWindow;
use super::panels::transport::Transport;
use super::panels::{self, browser, help, mappings, menu};
use super::scene::{Row, Scene};
use super::screen::{Intent, Problem, Screen, watch};
use super::typing::Typing;
use super::widgets::{focus_and_select, repainter};
use super::{inspector, theme};
use crate::instrument::document::{Document, Element, Selection};
use crate::instrument::monitor::Monitor;
use crate::instrument::{Chime, Instrument, Watch};
use crate::preferences::{Folders, Preferences};

/// Typing, or the turning of a MIDI control, is one step until it pauses this long.
pub(super) const PAUSE_S: f64 = 1.0;
const POLL_INTERVAL: Duration = Duration::from_millis(30);
const TIMING_INTERVAL: Duration = Duration::from_millis(500);

pub struct Editor {
    pub(super) registry: Arc<Registry>,
    /// Dropped first, which stops the audio thread.
    pub(super) host: Box<dyn Host>,
    pub(super) instrument: Instrument,
    /// As it was last drawn.
    devices: DeviceStatus,
    pub(super) typing: Option<Typing>,
    pub(super) selection: Selection,
    pub(super) unfolded: HashSet<String>,
    pub(super) scene: Scene,
    /// The document's revision that `scene` shows.
    pub(super) scene_revision: Option<u64>,
    /// Each node's share of a core, while that is being measured, and when it last was.
    pub(super) node_loads: Option<(HashMap<String, f32>, Instant)>,
    /// Whether to put the cursor in the inspector's name field, once that is there.
    pub(super) wants_rename: bool,
    /// Of the sounit on the canvas; those of the whole patch come with its program.
    inner_delayed_cables: Vec<usize>,
    pub(super) canvas: Canvas,
    pub(super) transport: Transport,
    pub(super) open_window: Option<Panel>,
    pub(super) filing: Filing,
    pub(super) folders: Folders,
    pub(super) preferences: Preferences,
    notices: Notices,
    /// What this frame has earned.
    pub(super) chime: Option<Chime>,
    pub(super) step_ends_at: f64,
    pub(super) learning: Option<Learning>,
    pub(super) shows_inspector: bool,
    window_title: String,
    input: InputQueue,
    fonts: FontFallback,
}

pub(super) enum Panel {
    Help,
    Browser,
    Mappings,
    Preferences(PreferencesWindow),
}

impl Editor {
    pub fn new(
        context: &Context,
        registry: Registry,
        patch: &Patch,
        folders: Folders,
        mut host: Box<dyn Host>,
    ) -> Self {
        let (registry, (preferences, complaint)) =
            (Arc::new(registry), Preferences::load(&folders.preferences));
        theme::install(context);
        context.options_mut(|options| options.zoom_with_keyboard = false);
        context.set_zoom_factor(preferences.interface_scale);
        let window = context.clone();
        // A moment later, so that the engine has had the news first.
        let wake = Arc::new(move || window.request_repaint_after(POLL_INTERVAL));
        let mut instrument = Instrument::new(laid_out(&registry, &Patch::default()), wake);
        (instrument.quotas, instrument.monitor) =
            (preferences.quotas(), Some(Monitor::start(repainter(context))));
        instrument.input.start_again(Default::default(), preferences.mpe);
        instrument.load_files_in_background();
        host.connect(&mut instrument, &preferences);
        let (filing, complaints) = Filing::new(&folders.autosaves);
        let mut editor = Self {
            devices: host.status(),
            host,
            instrument,
            registry,
            typing: None,
            selection: Selection::new(),
            unfolded: HashSet::new(),
            scene: Scene::default(),
            scene_revision: None,
            node_loads: None,
            wants_rename: false,
            inner_delayed_cables: Vec::new(),
            canvas: Canvas::default(),
            transport: Transport::default(),
            open_window: None,
            filing,
            folders,
            preferences,
            notices: Notices::default(),
            chime: None,
            step_ends_at: 0.0,
            learning: None,
            shows_inspector: true,
            window_title: String::new(),
            input: InputQueue::default(),
            fonts: FontFallback::default(),
        };
        complaint.into_iter().chain(complaints).for_each(|complaint| editor.notify(complaint));
        editor.instrument.quotas.apply(|| editor.show_document(context, laid_out(&editor.registry, patch)));
        editor
    }

    pub fn document(&self) -> &Document {
        &self.instrument.document
    }

    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    /// Call before each frame.
    pub fn prepare_input(&mut self, context: &Context, input: &mut RawInput) {
        input.events =
            self.input.next_frame(std::mem::take(&mut input.events), context.wants_keyboard_input());
    }

    /// What must go on while no frames are drawn: finding devices, playing the patch on them, and autosaving.
    pub fn keep_up(&mut self, context: &Context) {
        self.instrument.quotas.apply(|| {
            self.poll(context);
            self.instrument.publish();
            self.autosave(context);
        });
    }

    fn poll(&mut self, context: &Context) {
        if self.instrument.poll() {
            self.step_ends_at = context.input(|input| input.time) + PAUSE_S;
        }
        let (notices, devices) = (self.host.poll(&mut self.instrument), self.host.status());
        // The latency wavers, so the device's description alone causes no repaint.
        if !notices.is_empty() || devices.dropouts != self.devices.dropouts {
            context.request_repaint();
        }
        self.devices = devices;
        notices
            .into_iter()
            .chain(self.monitor().take_recording_outcome())
            .for_each(|notice| self.notify(notice));
    }

    pub(super) fn monitor(&self) -> &Monitor {
        self.instrument.monitor.as_ref().expect("an editor's instrument has a monitor")
    }

    pub fn frame(&mut self, context: &Context) {
        self.instrument.quotas.apply(|| self.run_frame(context));
    }

    fn run_frame(&mut self, context: &Context) {
        self.chime = None;
        self.poll(context);
        let is_blocked = self.filing.is_asking();
        let is_typing = context.wants_keyboard_input() || is_blocked;
        let mut intents = Vec::new();
        let commands = if is_blocked { Vec::new() } else { Command::pressed(context, is_typing) };
        if !is_typing {
            self.take_clipboard_events(context, &mut intents);
        }
        self.transport.piano.take_keys(context, &self.instrument.input, is_typing);
        self.follow_controls(context);
        self.refresh_scene();

        let looked_at = self.draw(context, is_blocked, &mut intents);
        self.show_open_window(context, is_blocked, &mut intents);
        // Last, so that a save has the letters typed in its own frame.
        intents.extend(commands.into_iter().map(Intent::Command));
        if !intents.is_empty() || self.input.is_behind() {
            context.request_repaint();
        }
        // A press begins a new step, whatever came before.
        if context.input(|input| input.pointer.any_pressed()) {
            self.instrument.document.end_step();
        }
        intents.into_iter().for_each(|intent| self.perform(context, intent));
        self.follow_cursor(context);
        self.end_step_at_rest(context);
        self.attend_to_files(context);
        self.update_engine(context, looked_at);
        self.notices.show(context, self.learning.as_ref().map(Learning::prompt));
        self.fonts.look_for_missing_letters(context);
        self.update_title(context);
        self.sound_chime(context);
    }

    /// The interface sound that the last frame played.
    pub fn chime(&self) -> Option<impl std::fmt::Debug> {
        self.chime
    }

    fn sound_chime(&mut self, context: &Context) {
        let is_button = |event: &output::OutputEvent| matches!(event, output::OutputEvent::Clicked(widget) if widget.typ != WidgetType::Other);
        let click = context.output(|output| output.events.iter().any(is_button)).then_some(Chime::Click);
        self.chime = self.chime.or(click).filter(|_| self.preferences.interface_sounds);
        if let Some((chime, status)) = self.chime.zip(self.instrument.status()) {
            status.chime.store(chime as u8, std::sync::atomic::Ordering::Relaxed);
        }
    }

    fn draw(&mut self, context: &Context, is_blocked: bool, intents: &mut Vec<Intent>) -> Vec<Watch> {
        let unless_blocked = |ui: &mut Ui| is_blocked.then(|| ui.disable());
        TopBottomPanel::top("menu").show(context, |ui| {
            unless_blocked(ui);
            menu::show(ui, &self.instrument.document, !self.selection.is_empty(), intents);
        });
        TopBottomPanel::bottom("transport")
            .show(context, |ui| self.transport.show(ui, &self.instrument, &self.devices, intents));

        let (scope, problems, mut watches) =
            (self.instrument.document.scope(), Problem::all(&self.instrument), Vec::new());
        let Some(mut readings) = self.instrument.monitor.as_ref().map(Monitor::readings) else {
            return watches;
        };
        readings.begin_frame();
        let mut screen = Screen {
            scope,
            trail: self.instrument.document.trail(),
            scene: &self.scene,
            problems: &problems,
            delayed_cables: match scope.entry {
                Some(_) => &self.inner_delayed_cables,
                // The program that plays on is that of an earlier patch.
                None if problems.first().is_some_and(|problem| problem.severity == Severity::Error) => &[],
                None => self.instrument.program().0.delayed_cables(),
            },
            node_loads: self.node_loads.as_ref().map(|(loads, _)| loads),
            learning: self.learning.as_ref().map(|learning| &learning.input),
            readings: &mut readings,
            selection: &mut self.selection,
            intents,
            watches: &mut watches,
        };
        SidePanel::right("inspector").default_width(290.0).width_range(240.0..=520.0).show_animated(
            context,
            self.shows_inspector,
            |ui| {
                unless_blocked(ui);
                inspector::show(ui, &mut screen);
                if std::mem::take(&mut self.wants_rename)
                    && let Some(element) = screen.selection.first()
                {
                    focus_and_select(ui, inspector::rename_field(scope.patch, element));
                }
            },
        );
        let selected = screen.selection.clone();
        CentralPanel::default().frame(Frame::none()).show(context, |ui| {
            unless_blocked(ui);
            self.canvas.show(ui, &mut screen);
        });
        if *screen.selection != selected {
            context.request_repaint();
        }
        watches
    }

    fn show_open_window(&mut self, context: &Context, is_blocked: bool, intents: &mut Vec<Intent>) {
        let Some(panel) = self.open_window.as_mut().filter(|_| !is_blocked) else { return };
        let (mut is_open, mut changed) =
            (!context.input(|input| input.key_pressed(Key::Escape)), self.preferences.clone());
        let title = match panel {
            Panel::Help => "Help",
            Panel::Browser => "Patches",
            Panel::Mappings => "MIDI mappings",
            Panel::Preferences(_) => "Preferences",
        };
        let contents = |ui: &mut Ui| match panel {
            Panel::Help => help::show(ui),
            Panel::Browser => {
                intents.extend(browser::show(ui, &self.registry, &changed.recent_files).map(Intent::Open))
            }
            Panel::Mappings => mappings::show(ui, self.instrument.document.scope(), intents),
            Panel::Preferences(window) => window.show(ui, &mut changed, &self.registry, &*self.host),
        };
        panels::window(context, title)
            .open(&mut is_open)
            .show(context, |ui| panels::within_screen(ui, contents));
        self.open_window.take_if(|_| !is_open);
        self.change_preferences(context, |preferences| *preferences = changed);
    }

    pub(super) fn change_preferences(&mut self, context: &Context, change: impl FnOnce(&mut Preferences)) {
        let before = self.preferences.clone();
        change(&mut self.preferences);
        if self.preferences == before {
            return;
        }
        self.host.connect(&mut self.instrument, &self.preferences);
        if self.preferences.mpe != before.mpe {
            self.instrument.input.start_again(Default::default(), self.preferences.mpe);
        }
        if self.preferences.quotas != before.quotas {
            self.instrument.quotas = self.preferences.quotas();
            self.instrument.recompile();
        }
        context.set_zoom_factor(self.preferences.interface_scale);
        if let Err(cause) = self.preferences.save(&self.folders.preferences) {
            self.notify(cause);
        }
    }

    /// A drag, or a run of typing, is one step.
    fn end_step_at_rest(&mut self, context: &Context) {
        let (is_dragging, now) = context.input(|input| (input.pointer.any_down(), input.time));
        let pause_left = self.step_ends_at - now;
        if pause_left > 0.0 {
            context.request_repaint_after(Duration::from_secs_f64(pause_left));
        } else if !is_dragging {
            self.instrument.document.end_step();
        }
    }

    pub(super) fn refresh_scene(&mut self) {
        if self.scene_revision.replace(self.instrument.document.revision())
            == Some(self.instrument.document.revision())
        {
            return;
        }
        let scope = self.instrument.document.scope();
        self.scene = Scene::new(scope, &self.unfolded);
        self.selection.retain(|element| match element {
            Element::Node(name) => scope.patch.nodes.contains_key(name),
            Element::Cable(index) => *index < scope.patch.cables.len(),
            Element::Comment(index) => *index < scope.patch.comments.len(),
        });
    }

    /// Patched knobs and Display nodes are always watched, so that panning compiles nothing.
    fn update_engine(&mut self, context: &Context, mut looked_at: Vec<Watch>) {
        if self.scene_revision != Some(self.instrument.document.revision()) {
            context.request_repaint();
        }
        if self.instrument.needs_compile()
            || looked_at.iter().any(|wanted| !self.instrument.watches().contains(wanted))
        {
            self.refresh_scene();
            let (scope, trail) = (self.instrument.document.scope(), self.instrument.document.trail());
            for node in &self.scene.nodes {
                let knobs = node.jacks.iter().filter(|jack| {
                    jack.side == Side::Input && jack.is_patched && jack.port_type() == Some(PortType::Control)
                });
                looked_at.extend(knobs.map(|jack| watch(trail, Side::Input, &jack.port)));
                let display =
                    node.kind.filter(|_| node.rows.iter().any(|(_, row)| matches!(row, Row::Picture(_))));
                let shown = display.into_iter().flat_map(|kind| kind.outputs());
                looked_at.extend(
                    shown.map(|output| watch(trail, Side::Output, &PortRef::new(&node.name, &*output.name))),
                );
            }
            let mut keys = HashSet::new();
            looked_at.retain(|watch| keys.insert(watch.key()));
            if self.instrument.needs_compile() && scope.entry.is_some() {
                self.inner_delayed_cables = scope.delayed_cables();
            }
            self.instrument.watch(looked_at);
            self.instrument.publish();
            context.request_repaint();
        }
        if let Some((loads, since)) = &mut self.node_loads {
            context.request_repaint_after(TIMING_INTERVAL);
            if since.elapsed() >= TIMING_INTERVAL {
                let elapsed = std::mem::replace(since, Instant::now()).elapsed();
                let times = self.instrument.take_node_times();
                *loads = times.map(|(path, time)| (path.into(), time.div_duration_f32(elapsed))).collect();
            }
        }
    }

    pub(super) fn refuse(&mut self, cause: impl ToString) {
        self.chime = Some(Chime::Buzz);
        self.notify(cause);
    }

    pub(super) fn notify(&mut self, message: impl ToString) {
        self.notices.add(&message.to_string());
    }

    fn update_title(&mut self, context: &Context) {
        let title = format!("Reedbed: {}", self.instrument.document.marked_title());
        if title != self.window_title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.window_title = title;
        }
    }
}

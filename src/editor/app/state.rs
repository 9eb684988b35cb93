//! The editor's state.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::*;
use graph_compiler::node::OptionSpec;
use graph_compiler::{Patch, PortRef, Registry};

use super::dialog::Dialog;
use crate::editor::autosave::Autosave;
use crate::editor::canvas::Canvas;
use crate::editor::fonts::FontFallback;
use crate::editor::host::{DeviceStatus, Host};
use crate::editor::input::InputQueue;
use crate::editor::layout::laid_out;
use crate::editor::library::Library;
use crate::editor::panels::library::Browser;
use crate::editor::panels::notices::Notices;
use crate::editor::panels::preferences::PreferencesWindow;
use crate::editor::panels::transport::Transport;
use crate::editor::play::PlayView;
use crate::editor::scene::Scene;
use crate::editor::theme;
use crate::editor::widgets::repainter;
use crate::editor::widgets::search::Search;
use crate::files::{FileWatcher, Stamp};
use crate::instrument::document::{Document, Selection};
use crate::instrument::monitor::Monitor;
use crate::instrument::{Chime, Instrument};
use crate::preferences::{Folders, Preferences};

/// Typing, or the turning of a MIDI control, is one undo step until it pauses this long.
pub(super) const UNDO_STEP_PAUSE_S: f64 = 1.0;

pub struct Editor {
    /// Dropped first, which stops the audio thread.
    pub(super) host: Box<dyn Host>,
    pub(super) instrument: Instrument,
    /// The status that was last drawn, kept to notice new dropouts.
    pub(super) devices: DeviceStatus,
    pub(super) draft_focus: Option<DraftFocus>,
    pub(super) selection: Selection,
    pub(super) unfolded: HashSet<String>,
    pub(super) scene: Scene,
    /// The document's revision that `scene` shows.
    pub(super) scene_revision: Option<u64>,
    /// While loads are shown: each node's share of a core, and the time of that measurement.
    pub(super) node_loads: Option<(HashMap<String, f32>, Instant)>,
    /// Whether to put the cursor in the inspector's name field when the inspector is next drawn.
    pub(super) wants_rename: bool,
    /// The delayed cables of the sounit on the canvas. The top level's come from the compiled program.
    pub(super) inner_delayed_cables: Vec<usize>,
    pub(super) view: View,
    /// Whether the patch that is being opened is to be looked at, and not played.
    pub(super) opens_on_canvas: bool,
    pub(super) canvas: Canvas,
    pub(super) play: PlayView,
    pub(super) library: Library,
    pub(super) audition: Option<Audition>,
    pub(super) transport: Transport,
    pub(super) open_window: Option<OpenWindow>,
    /// While a dialog is open, the rest of the editor takes no input.
    pub(super) dialog: Option<Dialog>,
    pub(super) autosave: Autosave,
    pub(super) watcher: Option<FileWatcher>,
    /// A version on disk that could not be read, and is not tried again.
    pub(super) unreadable_stamp: Option<Stamp>,
    pub(super) may_quit: bool,
    pub(super) folders: Folders,
    pub(super) preferences: Preferences,
    pub(super) notices: Notices,
    /// The interface sound to play at the end of this frame.
    pub(super) chime: Option<Chime>,
    pub(super) step_ends_at: f64,
    pub(super) midi_learn: Option<MidiLearn>,
    pub(super) shows_inspector: bool,
    pub(super) shows_activity: bool,
    /// The node and the option that are in the wide editor.
    pub(super) open_script: Option<(String, &'static OptionSpec)>,
    pub(super) window_title: String,
    pub(super) input: InputQueue,
    pub(super) fonts: FontFallback,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum View {
    Canvas,
    Panel,
}

/// The patch that plays in place of the document.
pub(super) struct Audition {
    pub path: PathBuf,
    pub began_s: f64,
    pub messages_sent: usize,
    /// Why it could not be read.
    pub error: Option<String>,
}

/// The field whose draft the document holds.
#[derive(Clone, Copy)]
pub(super) struct DraftFocus {
    pub field: Id,
    pub had_cursor: bool,
}

/// The input that waits for a MIDI control to be moved.
pub(super) struct MidiLearn {
    pub input: PortRef,
    pub first_heard_time: Option<f64>,
}

pub(super) enum OpenWindow {
    Help,
    Library(Browser),
    Mappings,
    Palette(Search),
    Preferences(PreferencesWindow),
}

impl Editor {
    /// The repaint that an instrument asks for is delayed, so that the audio thread has handled the event by then.
    pub const WAKE_DELAY: Duration = Duration::from_millis(30);
    /// How often to call [`keep_up`](Self::keep_up).
    pub const UPKEEP_INTERVAL: Duration = Duration::from_millis(250);

    pub fn new(
        context: &Context,
        registry: Registry,
        patch: &Patch,
        folders: Folders,
        host: Box<dyn Host>,
    ) -> Self {
        let (registry, window) = (Arc::new(registry), context.clone());
        let wake = Arc::new(move || window.request_repaint_after(Self::WAKE_DELAY));
        let mut instrument = Instrument::new(laid_out(&registry, &Patch::default()), wake);
        instrument.load_files_in_background();
        let mut editor = Self::around(context, instrument, folders, host);
        let (orphan, errors) = editor.autosave.find_orphan();
        editor.dialog = orphan.map(|orphan| Dialog::Recover(Box::new(orphan)));
        errors.into_iter().for_each(|error| editor.notify(error));
        editor.instrument.quotas.apply(|| editor.show_document(context, laid_out(&registry, patch)));
        editor
    }

    pub(super) fn around(
        context: &Context,
        mut instrument: Instrument,
        folders: Folders,
        mut host: Box<dyn Host>,
    ) -> Self {
        let (preferences, error) = Preferences::load(&folders.preferences);
        theme::apply(context, preferences.light_theme);
        context.options_mut(|options| options.zoom_with_keyboard = false);
        context.set_zoom_factor(preferences.interface_scale);
        (instrument.quotas, instrument.threads) = (preferences.quotas(), preferences.threads());
        instrument.monitor.get_or_insert_default().start(repainter(context));
        instrument.input.reset(Default::default(), preferences.mpe);
        host.connect(&mut instrument, &preferences);
        let autosave = Autosave::new(&folders.autosaves);
        let mut editor = Self {
            devices: host.status(),
            host,
            instrument,
            draft_focus: None,
            selection: Selection::new(),
            unfolded: HashSet::new(),
            scene: Scene::default(),
            scene_revision: None,
            node_loads: None,
            wants_rename: false,
            inner_delayed_cables: Vec::new(),
            view: View::Canvas,
            opens_on_canvas: false,
            canvas: Canvas::default(),
            play: PlayView::default(),
            library: Library::new(folders.patches.clone(), repainter(context)),
            audition: None,
            transport: Transport::default(),
            open_window: None,
            dialog: None,
            autosave,
            watcher: None,
            unreadable_stamp: None,
            may_quit: false,
            folders,
            preferences,
            notices: Notices::default(),
            chime: None,
            step_ends_at: 0.0,
            midi_learn: None,
            shows_inspector: true,
            shows_activity: true,
            open_script: None,
            window_title: String::new(),
            input: InputQueue::default(),
            fonts: FontFallback::default(),
        };
        error.into_iter().for_each(|error| editor.notify(error));
        editor
    }

    pub fn document(&self) -> &Document {
        &self.instrument.document
    }

    pub(super) fn document_mut(&mut self) -> &mut Document {
        &mut self.instrument.document
    }

    pub fn instrument(&self) -> &Instrument {
        &self.instrument
    }

    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    pub(super) fn monitor(&self) -> &Monitor {
        self.instrument.monitor.as_ref().expect("an editor's instrument has a monitor")
    }

    pub(super) fn refuse(&mut self, cause: impl ToString) {
        self.chime = Some(Chime::Buzz);
        self.notify(cause);
    }

    pub fn notify(&mut self, message: impl ToString) {
        self.notices.add(&message.to_string());
    }

    pub(super) fn change_preferences(&mut self, context: &Context, change: impl FnOnce(&mut Preferences)) {
        let before = self.preferences.clone();
        change(&mut self.preferences);
        if self.preferences == before {
            return;
        }
        self.instrument.threads = self.preferences.threads();
        self.host.connect(&mut self.instrument, &self.preferences);
        if self.preferences.mpe != before.mpe {
            self.instrument.input.reset(Default::default(), self.preferences.mpe);
        }
        if self.preferences.quotas != before.quotas {
            self.instrument.quotas = self.preferences.quotas();
            self.instrument.recompile();
        }
        context.set_zoom_factor(self.preferences.interface_scale);
        context.request_repaint();
        if let Err(cause) = self.preferences.save(&self.folders.preferences) {
            self.notify(cause);
        }
    }
}

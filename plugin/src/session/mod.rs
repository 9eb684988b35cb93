//! All of an instance that is not on the audio thread. The host's main thread, the window and a worker take turns at it.

mod controls;
mod editor_host;
mod project;

use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};

use controls::ShownControls;
use editor_host::{EditorHost, Shared};
use egui::{Context, FullOutput, RawInput};
use graph_compiler::{Cue, Threads};
use reedbed::editor::{Editor, Place, laid_out};
use reedbed::instrument::monitor::Monitor;
use reedbed::instrument::slots::Slots;
use reedbed::instrument::{Instrument, Player};
use reedbed::preferences::{Folders, Preferences};
use reedbed::worker::lock;
use rtrb::Consumer;

use crate::clipboard::Clipboard;
use crate::link::Link;
use crate::variant::Variant;

pub struct Session {
    /// `None` only while it passes from one to the other.
    owner: Option<Owner>,
    link: Arc<Link>,
    shared: Arc<Shared>,
    /// For the instrument to wake the window, from any thread.
    window: Arc<Mutex<Option<Context>>>,
    pub controls: ShownControls,
    pub window_points: Option<(f64, f64)>,
    pub clipboard: Clipboard,
    /// The controller moves that the host has sent, for MIDI learn.
    moves: Option<Consumer<Cue>>,
    /// State that could not be read, and why. It is what is saved, until the user changes the patch.
    refused: Option<(Vec<u8>, String)>,
    /// The patch when the host was last told that it had changed.
    known_text: String,
}

/// What holds the instrument. An editor exists only while the window does, so a closed one costs nothing.
enum Owner {
    Nobody(Box<Instrument>, Option<Box<Place>>),
    Editor(Box<Editor>, Context),
}

impl Session {
    pub fn new(variant: Variant, link: Arc<Link>) -> Self {
        let (shared, mut registry) = (Arc::<Shared>::default(), variant.registry());
        registry.set_file_source(shared.files.clone());
        let (registry, window) = (Arc::new(registry), Arc::<Mutex<Option<Context>>>::default());
        let shown = Arc::clone(&window);
        let wake =
            move || lock(&shown).iter().for_each(|context| context.request_repaint_after(Editor::WAKE_DELAY));
        let mut instrument =
            Instrument::new(laid_out(&registry, &variant.first_patch(&registry)), Arc::new(wake));
        let preferences = Preferences::read(&Folders::of_user().preferences).unwrap_or_default();
        (instrument.quotas, instrument.threads) = (preferences.quotas(), Threads::Exactly(1));
        (instrument.slots, instrument.monitor) = (Some(Slots::default()), Some(Monitor::default()));
        instrument.load_files_in_background();
        link.is_mpe.store(preferences.mpe, SeqCst);
        let mut controls = ShownControls::default();
        controls.show(&mut instrument, &link, true);
        let (known_text, owner) =
            (instrument.document.text().into(), Some(Owner::Nobody(instrument.into(), None)));
        Self {
            owner,
            link,
            shared,
            window,
            controls,
            window_points: None,
            clipboard: Clipboard::default(),
            moves: None,
            refused: None,
            known_text,
        }
    }

    pub fn start(&mut self, sample_rate_hz: u32, moves: Consumer<Cue>) -> Result<Player, String> {
        self.take_from_host();
        self.moves = Some(moves);
        self.shared.sample_rate_hz.store(sample_rate_hz, SeqCst);
        instrument(&mut self.owner).start_as_guest(sample_rate_hz).map_err(|cause| cause.to_string())
    }

    pub fn stop(&mut self) {
        self.shared.sample_rate_hz.store(0, SeqCst);
        self.link.set_keys(0);
        instrument(&mut self.owner).stop();
    }

    pub fn outbox(&mut self) -> reedbed::instrument::Outbox {
        Arc::clone(&instrument(&mut self.owner).outbox)
    }

    /// Call at [`Editor::UPKEEP_INTERVAL`].
    pub fn keep_up(&mut self) {
        self.take_from_host();
        match &mut self.owner {
            Some(Owner::Editor(editor, context)) => editor.keep_up(context),
            owner => {
                instrument(owner).poll();
                instrument(owner).publish();
            }
        }
        self.tell_host();
    }

    pub fn open_editor(&mut self, context: &Context) {
        self.close_editor();
        let Some(Owner::Nobody(mut instrument, place)) = self.owner.take() else { return };
        // What MIDI has turned meanwhile is one step, and no edit of the user's.
        instrument.document.end_step();
        self.known_text = instrument.document.text().into();
        let host = Box::new(EditorHost::new(Arc::clone(&self.link), Arc::clone(&self.shared)));
        let editor =
            Editor::open_on(context, *instrument, Folders::of_user(), host, place.map(|place| *place));
        self.owner = Some(Owner::Editor(editor.into(), context.clone()));
        *lock(&self.window) = Some(context.clone());
        self.announce_refusal();
    }

    pub fn close_editor(&mut self) {
        *lock(&self.window) = None;
        if let Some(Owner::Editor(editor, context)) =
            self.owner.take_if(|owner| matches!(owner, Owner::Editor(..)))
        {
            let (instrument, place) = editor.close(&context);
            self.owner = Some(Owner::Nobody(instrument.into(), Some(place.into())));
            self.notice_edits();
            self.tell_host();
        }
    }

    /// One frame of the editor.
    pub fn frame(&mut self, mut input: RawInput) -> Option<FullOutput> {
        self.take_from_host();
        let Some(Owner::Editor(editor, context)) = &mut self.owner else { return None };
        editor.prepare_input(context, &mut input);
        let output = context.run(input, |context| editor.frame(context));
        self.notice_edits();
        self.tell_host();
        Some(output)
    }

    fn take_from_host(&mut self) {
        let instrument = instrument(&mut self.owner);
        self.controls.take_automation(instrument, &self.link);
        instrument.input.overhear(self.link.keys(), std::iter::from_fn(|| self.moves.as_mut()?.pop().ok()));
    }

    fn tell_host(&mut self) {
        let is_new_patch = self.shared.is_new_patch.swap(false, SeqCst);
        if self.controls.show(instrument(&mut self.owner), &self.link, is_new_patch) {
            self.link.raise(&self.link.needs_rescan);
        }
        let is_dragging = match &self.owner {
            Some(Owner::Editor(_, context)) => context.input(|input| input.pointer.any_down()),
            _ => false,
        };
        if !is_dragging && self.link.parameters.release() {
            self.link.request_flush();
            // VST3's wrapper drops gestures while the host is not processing.
            self.link.raise(&self.link.has_new_values);
        }
    }

    fn notice_edits(&mut self) {
        let text = instrument(&mut self.owner).document.text();
        if text != self.known_text || self.shared.is_new_patch.load(SeqCst) {
            self.known_text = text.into();
            self.link.raise(&self.link.is_dirty);
            self.set_refused_state_aside();
        }
    }
}

fn instrument(owner: &mut Option<Owner>) -> &mut Instrument {
    match owner.as_mut().expect("only a panic in the editor loses the instrument") {
        Owner::Nobody(instrument, _) => instrument,
        Owner::Editor(editor, _) => editor.instrument_mut(),
    }
}

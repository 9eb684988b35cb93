//! Carries out intents and commands.

use std::collections::HashMap;
use std::mem::discriminant;
use std::path::PathBuf;
use std::time::Instant;

use egui::{Context, Event, Memory, Rect, ViewportCommand};
use graph_compiler::node::Role;
use graph_compiler::transport::TransportChange;
use graph_compiler::{Patch, PatchNode, PortRef, Side, Value};

use super::dialog::FileAction;
use super::state::{Editor, OpenWindow, UNDO_STEP_PAUSE_S, View};
use crate::editor::catalogue::starts_shared;
use crate::editor::command::Command;
use crate::editor::intent::Intent;
use crate::editor::{layout, play};
use crate::failure::Failure;
use crate::instrument::Chime;
use crate::instrument::document::{Document, Edit, Element, Selection, corner_of, extract};

const ZOOM_STEP: f32 = 1.25;
const DUPLICATE_OFFSET: f32 = 30.0;

impl Editor {
    pub(super) fn take_clipboard_events(&mut self, context: &Context, intents: &mut Vec<Intent>) {
        for event in context.input(|input| input.events.clone()) {
            intents.extend(match event {
                Event::Copy => Some(Intent::Command(Command::Copy)),
                Event::Cut => Some(Intent::Command(Command::Cut)),
                Event::Paste(text) => Some(match Patch::parse(&text) {
                    Ok(fragment) => {
                        Intent::Edit(Edit::Paste(Box::new(fragment), self.canvas.drop_point(context)))
                    }
                    Err(cause) => {
                        Intent::Notice(format!("The clipboard does not hold a patch: {}", cause[0].message))
                    }
                }),
                _ => None,
            });
        }
    }

    pub(super) fn perform(&mut self, context: &Context, intent: Intent) {
        match intent {
            // These commands leave the draft alone, since committing it would run a half-typed script.
            Intent::Command(Command::Panic | Command::Help | Command::Record) => {}
            Intent::Command(_)
            | Intent::Rerun(..)
            | Intent::Navigate(_)
            | Intent::Open(_)
            | Intent::OpenExample(_)
            | Intent::SaveToLibrary
            | Intent::New(_)
            | Intent::EditScript(..)
            | Intent::Export(_) => self.commit_draft(context),
            _ => {}
        }
        if matches!(intent, Intent::Open(_) | Intent::OpenExample(_) | Intent::Command(Command::Open)) {
            self.opens_on_canvas = matches!(intent, Intent::OpenExample(_));
        }
        match intent {
            Intent::Edit(edit) => self.edit(context, edit),
            Intent::Draft(edits) => self.set_draft(context, edits),
            Intent::Rerun(node, option) => self.instrument.rerun(&node, option),
            Intent::Command(command) => {
                self.document_mut().end_step();
                self.run(context, command);
            }
            Intent::Notice(text) => self.refuse(text),
            Intent::Add { node, patched_to, into_cable } => {
                self.show_view(context, View::Canvas);
                self.add(context, node, patched_to, into_cable)
            }
            Intent::Navigate(trail) => self.navigate(context, trail),
            Intent::Reveal(element) => {
                self.show_view(context, View::Canvas);
                self.selection = [element.clone()].into();
                self.canvas.reveal(element);
            }
            Intent::ToggleFold(node) => {
                if !self.unfolded.remove(&node) {
                    self.unfolded.insert(node);
                }
                self.scene_revision = None;
            }
            Intent::Pin(port) => self.canvas.probes.toggle_pin(self.instrument.document.trail(), port),
            Intent::Learn(input) => self.set_midi_learn(Some(input)),
            Intent::ChooseFile(node, option) => self.ask_for_option_file(&node, option),
            Intent::Open(name) | Intent::OpenExample(name) => {
                self.open(context, &name).unwrap_or_else(|cause| self.refuse(cause))
            }
            Intent::SaveToLibrary => self.ask_where_in_library_to_save(),
            Intent::New(template) => self.replace_with(context, template.patch()),
            Intent::EditScript(node, option) => self.open_script = Some((node, option)),
            Intent::Export(node) => self.ask_where_to_export(&node),
            Intent::DefaultLimits { kind, input, limits } => {
                self.change_preferences(context, |preferences| {
                    preferences.default_limits.entry(kind).or_default().insert(input, limits);
                })
            }
        }
    }

    pub(super) fn edit(&mut self, context: &Context, edit: Edit) {
        self.commit_draft(context);
        self.discard_draft(context);
        self.try_edit(context, edit).unwrap_or_else(|cause| self.refuse(cause));
    }

    pub(super) fn try_edit(&mut self, context: &Context, edit: Edit) -> Result<(), String> {
        let is_typed = matches!(edit, Edit::Reword { .. } | Edit::Title(_) | Edit::Describe(_));
        if let Some(selection) = self.instrument.edit(edit)? {
            self.selection = selection;
            self.canvas.interrupt(context);
        }
        self.document_mut().remark.take().into_iter().for_each(|remark| self.notify(remark));
        self.step_ends_at =
            if is_typed { context.input(|input| input.time) + UNDO_STEP_PAUSE_S } else { 0.0 };
        Ok(())
    }

    fn add(
        &mut self,
        context: &Context,
        mut node: Box<PatchNode>,
        patched_to: Option<(Side, PortRef)>,
        into_cable: Option<usize>,
    ) {
        node.limits.extend(self.preferences.default_limits.get(&node.kind).cloned().unwrap_or_default());
        node.shared = starts_shared(&node.kind);
        if node.role() == Role::Output && self.document().scope().patch.voices.is_some() {
            // A chord is several times as loud as a note.
            node.set.insert("limit".into(), Value::Bool(true));
        }
        self.edit(context, Edit::Add { node, patched_to });
        if let Some((cable, node)) = into_cable.zip(self.selected_nodes().pop()) {
            self.edit(context, Edit::Insert { cable, node });
        }
    }

    fn navigate(&mut self, context: &Context, trail: Vec<String>) {
        let (before, depth) = (self.document().trail().to_vec(), trail.len());
        self.document_mut().set_trail(trail);
        if self.document().trail().len() < depth {
            self.refuse("This sounit is built in, or in another file. Embed a copy of it to look inside.");
        }
        if self.document().trail() != before {
            self.reset_view(context);
        }
    }

    pub(super) fn show_document(&mut self, context: &Context, document: Document) {
        self.instrument.open(document);
        self.on_document_opened(context);
        if let Some(path) = self.document().path().and_then(|path| std::path::absolute(path).ok()) {
            self.change_preferences(context, |preferences| preferences.remember_file(&path));
        }
    }

    pub fn on_document_opened(&mut self, context: &Context) {
        self.canvas.probes = Default::default();
        let is_played =
            !self.document().file().panel.is_empty() && !std::mem::take(&mut self.opens_on_canvas);
        self.view = if is_played { View::Panel } else { View::Canvas };
        self.reset_view(context);
    }

    fn show_view(&mut self, context: &Context, view: View) {
        if std::mem::replace(&mut self.view, view) != view {
            self.selection.clear();
            self.canvas.interrupt(context);
            context.memory_mut(Memory::stop_text_input);
            // Only the canvas has probes on its cables.
            self.instrument.recompile();
        }
    }

    fn reset_view(&mut self, context: &Context) {
        self.play = Default::default();
        self.selection.clear();
        self.unfolded.clear();
        self.open_script = None;
        context.memory_mut(Memory::stop_text_input);
        self.set_midi_learn(None);
        self.canvas.zoom_to_fit();
        self.on_patch_replaced(context);
    }

    /// Call after the patch changes other than by an edit, as in an undo or a reload.
    pub(super) fn on_patch_replaced(&mut self, context: &Context) {
        self.discard_draft(context);
        self.canvas.interrupt(context);
        self.scene_revision = None;
        self.instrument.recompile();
    }

    fn selected_nodes(&self) -> Vec<String> {
        self.selection
            .iter()
            .filter_map(|element| if let Element::Node(name) = element { Some(name.clone()) } else { None })
            .collect()
    }

    fn run(&mut self, context: &Context, command: Command) {
        if command.needs_canvas() {
            self.show_view(context, View::Canvas);
        }
        match command {
            Command::Flip => {
                self.show_view(context, if self.view == View::Canvas { View::Panel } else { View::Canvas })
            }
            Command::EditPanel => {
                self.play.is_editing = !self.play.is_editing || self.view == View::Canvas;
                self.show_view(context, View::Panel);
            }
            Command::NextPreset | Command::PreviousPreset => {
                match self.play.presets.step(self.instrument.document.scope(), command == Command::NextPreset)
                {
                    Some(edit) => self.edit(context, edit),
                    None => self.refuse("This patch has no presets."),
                }
            }
            Command::StorePreset => {
                self.show_view(context, View::Panel);
                let edit = self.play.presets.store(self.instrument.document.scope());
                self.edit(context, edit);
            }
            Command::Randomise => self.edit(context, play::randomise(self.document().scope())),
            Command::New => self.replace_with(context, Patch::default()),
            Command::Open => self.ask_for_file(None, &["ron"], FileAction::Open),
            Command::Save => self.save(context, None),
            Command::SaveAs => self.ask_where_to_save(None),
            Command::SaveWithFiles => {
                self.ask_for_file(Some(self.file_stem()), &["ron"], FileAction::SaveWithFiles)
            }
            Command::PlayOrStop | Command::Rewind if self.monitor().readings().transport.is_led => {
                self.refuse("Reedbed follows the host's transport.")
            }
            Command::Quit if self.devices.is_guest => self.refuse("Close this window in the host."),
            Command::PlayOrStop => {
                let is_stopped = self.monitor().readings().transport.is_stopped;
                self.instrument.change_transport(&[TransportChange::Play(is_stopped)]);
            }
            Command::Rewind => self.instrument.change_transport(&[TransportChange::Locate(0.0)]),
            Command::Quit => context.send_viewport_cmd(ViewportCommand::Close),
            Command::Browse => {
                self.library.refresh();
                self.toggle(OpenWindow::Library(Default::default()))
            }
            Command::Preferences => self.toggle(OpenWindow::Preferences(Default::default())),
            Command::Help => self.toggle(OpenWindow::Help),
            Command::Mappings => self.toggle(OpenWindow::Mappings),
            Command::Palette => self.toggle(OpenWindow::Palette(Default::default())),
            Command::Theme => self.change_preferences(context, |preferences| preferences.light_theme ^= true),
            Command::Activity => {
                self.shows_activity ^= true;
                self.instrument.recompile();
            }
            Command::Inspector => self.shows_inspector ^= true,
            Command::Mute => self.instrument.is_muted ^= true,
            Command::Record => self.toggle_recording(),
            Command::Undo | Command::Redo => {
                let depth = self.document().trail().len();
                if command == Command::Undo {
                    self.document_mut().undo()
                } else {
                    self.document_mut().redo()
                }
                if self.document().trail().len() == depth {
                    self.on_patch_replaced(context)
                } else {
                    self.reset_view(context)
                }
            }
            Command::Paste => self.host.request_paste(context),
            Command::SelectAll => {
                let patch = self.document().scope().patch;
                let comments = (0..patch.comments.len()).map(Element::Comment);
                self.selection = patch.nodes.keys().cloned().map(Element::Node).chain(comments).collect();
            }
            Command::AddNode => self.canvas.open_finder(context),
            Command::AddComment => {
                self.edit(context, Edit::AddComment(self.canvas.drop_point(context)));
                self.run(context, Command::Rename);
            }
            Command::Arrange => self.arrange(context),
            Command::Panic => self.instrument.panic(),
            Command::ZoomToFit => {
                self.canvas.zoom_to_fit();
                self.chime = Some(Chime::Ping);
            }
            Command::ZoomIn => self.canvas.zoom_by(ZOOM_STEP),
            Command::ZoomOut => self.canvas.zoom_by(1.0 / ZOOM_STEP),
            Command::Leave => self.navigate(
                context,
                self.document().trail().split_last().map_or(Vec::new(), |(_, outer)| outer.into()),
            ),
            Command::NodeLoads => {
                self.instrument.is_timing_nodes ^= true;
                self.node_loads = self.instrument.is_timing_nodes.then(|| (HashMap::new(), Instant::now()));
            }
            Command::Cut
            | Command::Copy
            | Command::Duplicate
            | Command::Delete
            | Command::Rename
            | Command::Replace
            | Command::Bypass
            | Command::Share
            | Command::Group
            | Command::Ungroup
            | Command::Unpack => {
                if self.selection.is_empty() {
                    self.chime = Some(Chime::Buzz);
                } else {
                    self.run_on_selection(context, command, self.selection.clone());
                }
            }
        }
    }

    fn run_on_selection(&mut self, context: &Context, command: Command, selection: Selection) {
        let (scope, nodes) = (self.document().scope(), self.selected_nodes());
        if matches!(command, Command::Cut | Command::Copy) {
            self.host.copy(context, extract(scope, &selection).to_ron(scope.registry));
        }
        let edit = match command {
            Command::Cut | Command::Delete => Edit::Remove(selection),
            Command::Duplicate => {
                let fragment = extract(scope, &selection);
                let (x, y) = corner_of(&fragment);
                Edit::Paste(Box::new(fragment), (x + DUPLICATE_OFFSET, y + DUPLICATE_OFFSET))
            }
            Command::Bypass => {
                let bypass =
                    nodes.iter().any(|name| scope.patch.nodes.get(name).is_some_and(|node| !node.bypass));
                Edit::Bypass(nodes, bypass)
            }
            Command::Share if scope.patch.voices.is_none() => {
                return self.refuse("This patch has no voices, so every node runs once already.");
            }
            Command::Share => {
                let shared =
                    nodes.iter().any(|name| scope.patch.nodes.get(name).is_some_and(|node| !node.shared));
                Edit::Share(nodes, shared)
            }
            Command::Replace if nodes.len() == 1 => {
                return self.canvas.offer_replacements(context, nodes[0].clone());
            }
            Command::Group => Edit::Group(selection),
            Command::Ungroup => Edit::Ungroup(nodes.first().cloned().unwrap_or_default()),
            Command::Unpack => {
                let node = nodes.iter().find(|name| scope.can_unpack(name));
                Edit::Unpack(node.cloned().unwrap_or_default())
            }
            Command::Rename
                if selection.len() == 1 && !matches!(selection.first(), Some(Element::Cable(_))) =>
            {
                return (self.wants_rename, self.shows_inspector) = (true, true);
            }
            _ => return,
        };
        self.edit(context, edit);
    }

    /// Arranges the selected nodes, or all if fewer than two are.
    fn arrange(&mut self, context: &Context) {
        self.refresh_scene();
        let selected = self.selected_nodes();
        let is_chosen =
            |name: &str| selected.len() < 2 || self.selection.contains(&Element::Node(name.into()));
        let rects = self.scene.nodes.iter().filter(|node| is_chosen(&node.name)).map(|node| node.rect);
        let corner = rects.reduce(Rect::union).unwrap_or(Rect::ZERO).min.into();
        let places = layout::arrange(self.document().scope().patch, &self.scene, is_chosen, corner);
        let moves = places.into_iter().map(|(name, at)| (Element::Node(name), at));
        self.edit(context, Edit::Move(moves.collect()));
        if selected.len() < 2 {
            self.canvas.zoom_to_fit();
        }
    }

    fn toggle(&mut self, window: OpenWindow) {
        let is_open = self.open_window.as_ref().map(discriminant) == Some(discriminant(&window));
        self.open_window = (!is_open).then_some(window);
    }

    fn toggle_recording(&mut self) {
        if self.monitor().recorded_s().is_some() {
            return self.monitor().stop_recording();
        }
        let (folder, stem) = (&self.folders.recordings, self.file_stem());
        let path: PathBuf = (1..)
            .map(|take| folder.join(format!("{stem} {take}.wav")))
            .find(|path| !path.exists())
            .unwrap_or_default();
        let made = std::fs::create_dir_all(folder).map_err(|cause| Failure::writing(&path, cause));
        if let Err(cause) = made.and_then(|()| self.monitor().start_recording(&path)) {
            self.refuse(cause);
        }
    }
}

//! Carries out intents and commands.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::Instant;

use egui::{Context, Event, Memory, Rect, ViewportCommand};
use graph_compiler::{Patch, PatchNode, PortRef, Side};

use super::app::{Editor, PAUSE_S, Panel};
use super::command::Command;
use super::layout;
use super::screen::Intent;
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
                    Ok(piece) => Intent::Edit(Edit::Paste(Box::new(piece), self.canvas.drop_point(context))),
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
            // These must not run a script that is half typed.
            Intent::Command(Command::Panic | Command::Help | Command::Record) => {}
            Intent::Command(_) | Intent::Rerun(..) | Intent::Go(_) | Intent::Open(_) | Intent::Export(_) => {
                self.enter_draft(context)
            }
            _ => {}
        }
        match intent {
            Intent::Edit(edit) => self.edit(context, edit),
            Intent::Draft(edits) => self.take_draft(context, edits),
            Intent::Rerun(node, option) => self.instrument.rerun(&node, option),
            Intent::Command(command) => {
                self.instrument.document.end_step();
                self.run(context, command);
            }
            Intent::Notice(text) => self.refuse(text),
            Intent::Add { node, patched_to, into_cable } => self.add(context, node, patched_to, into_cable),
            Intent::Go(trail) => self.go(context, trail),
            Intent::Reveal(element) => {
                self.selection = [element.clone()].into();
                self.canvas.reveal(element);
            }
            Intent::ToggleFold(node) => {
                if !self.unfolded.remove(&node) {
                    self.unfolded.insert(node);
                }
                self.scene_revision = None;
            }
            Intent::Pin(port) => self.canvas.toggle_pin(self.instrument.document.trail(), port),
            Intent::Learn(input) => self.learn(Some(input)),
            Intent::ChooseFile(option, extension) => self.ask_for_option(option, extension),
            Intent::Open(name) => drop(self.open(context, &name).map_err(|cause| self.refuse(cause))),
            Intent::Export(node) => self.ask_where_to_export(&node),
            Intent::DefaultLimits { kind, input, limits } => {
                self.change_preferences(context, |preferences| {
                    preferences.default_limits.entry(kind).or_default().insert(input, limits);
                })
            }
        }
    }

    pub(super) fn edit(&mut self, context: &Context, edit: Edit) {
        self.enter_draft(context);
        self.drop_draft(context);
        self.try_edit(context, edit).unwrap_or_else(|cause| self.refuse(cause));
    }

    pub(super) fn try_edit(&mut self, context: &Context, edit: Edit) -> Result<(), String> {
        let is_typed = matches!(edit, Edit::Reword { .. } | Edit::Title(_) | Edit::Describe(_));
        if let Some(selection) = self.instrument.edit(edit)? {
            self.selection = selection;
            self.canvas.interrupt(context);
        }
        self.step_ends_at = if is_typed { context.input(|input| input.time) + PAUSE_S } else { 0.0 };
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
        self.edit(context, Edit::Add { node, patched_to });
        if let Some((cable, node)) = into_cable.zip(self.selected_nodes().pop()) {
            self.edit(context, Edit::Insert { cable, node });
        }
    }

    fn go(&mut self, context: &Context, trail: Vec<String>) {
        let (before, depth) = (self.instrument.document.trail().to_vec(), trail.len());
        self.instrument.document.set_trail(trail);
        if self.instrument.document.trail().len() < depth {
            self.refuse("This sounit is built in, or in another file. Embed a copy of it to look inside.");
        }
        if self.instrument.document.trail() != before {
            self.show_afresh(context);
        }
    }

    pub(super) fn show_document(&mut self, context: &Context, document: Document) {
        self.instrument.open(document);
        self.canvas.unpin_all();
        self.show_afresh(context);
        if let Some(path) = self.instrument.document.path().and_then(|path| std::path::absolute(path).ok()) {
            self.change_preferences(context, |preferences| preferences.remember_file(&path));
        }
    }

    fn show_afresh(&mut self, context: &Context) {
        self.selection.clear();
        self.unfolded.clear();
        context.memory_mut(Memory::stop_text_input);
        self.learn(None);
        self.canvas.zoom_to_fit();
        self.note_replaced_patch(context);
    }

    /// After an undo, a reload or anything else that is not an edit.
    pub(super) fn note_replaced_patch(&mut self, context: &Context) {
        self.drop_draft(context);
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
        match command {
            Command::New => self.replace_with(context, Patch::default()),
            Command::Open => self.ask_what_to_open(),
            Command::Save => self.save(context, None),
            Command::SaveAs => self.ask_where_to_save(None),
            Command::Quit => context.send_viewport_cmd(ViewportCommand::Close),
            Command::Browse => self.toggle(Panel::Browser),
            Command::Preferences => self.toggle(Panel::Preferences(Default::default())),
            Command::Help => self.toggle(Panel::Help),
            Command::Mappings => self.toggle(Panel::Mappings),
            Command::Inspector => self.shows_inspector ^= true,
            Command::Mute => self.instrument.is_muted ^= true,
            Command::Record => self.toggle_recording(),
            Command::Undo | Command::Redo => {
                let depth = self.instrument.document.trail().len();
                if command == Command::Undo {
                    self.instrument.document.undo()
                } else {
                    self.instrument.document.redo()
                }
                if self.instrument.document.trail().len() == depth {
                    self.note_replaced_patch(context)
                } else {
                    self.show_afresh(context)
                }
            }
            Command::Paste => self.host.request_paste(context),
            Command::SelectAll => {
                let patch = self.instrument.document.scope().patch;
                self.selection = patch
                    .nodes
                    .keys()
                    .cloned()
                    .map(Element::Node)
                    .chain((0..patch.comments.len()).map(Element::Comment))
                    .collect();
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
            Command::Leave => self.go(
                context,
                self.instrument.document.trail().split_last().map_or(Vec::new(), |(_, outer)| outer.into()),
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
            | Command::Bypass
            | Command::Group
            | Command::Ungroup => {
                if self.selection.is_empty() {
                    self.chime = Some(Chime::Buzz);
                } else {
                    self.run_on_selection(context, command, self.selection.clone());
                }
            }
        }
    }

    fn run_on_selection(&mut self, context: &Context, command: Command, selection: Selection) {
        let (scope, nodes) = (self.instrument.document.scope(), self.selected_nodes());
        if matches!(command, Command::Cut | Command::Copy) {
            self.host.copy(context, extract(scope, &selection).to_ron(&self.registry));
        }
        let edit = match command {
            Command::Cut | Command::Delete => Edit::Remove(selection),
            Command::Duplicate => {
                let piece = extract(scope, &selection);
                let (x, y) = corner_of(&piece);
                Edit::Paste(Box::new(piece), (x + DUPLICATE_OFFSET, y + DUPLICATE_OFFSET))
            }
            Command::Bypass => {
                let bypass =
                    nodes.iter().any(|name| scope.patch.nodes.get(name).is_some_and(|node| !node.bypass));
                Edit::Bypass(nodes, bypass)
            }
            Command::Group => Edit::Group(selection),
            Command::Ungroup => Edit::Ungroup(nodes.first().cloned().unwrap_or_default()),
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
        let bounds = self
            .scene
            .nodes
            .iter()
            .filter(|node| is_chosen(&node.name))
            .map(|node| node.rect)
            .reduce(Rect::union);
        let places = layout::arrange(
            self.instrument.document.scope().patch,
            &self.scene,
            is_chosen,
            bounds.unwrap_or(Rect::ZERO).min.into(),
        );
        self.edit(
            context,
            Edit::Move(places.into_iter().map(|(name, at)| (Element::Node(name), at)).collect()),
        );
        if selected.len() < 2 {
            self.canvas.zoom_to_fit();
        }
    }

    fn toggle(&mut self, panel: Panel) {
        let is_open = self
            .open_window
            .as_ref()
            .is_some_and(|open| std::mem::discriminant(open) == std::mem::discriminant(&panel));
        self.open_window = (!is_open).then_some(panel);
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

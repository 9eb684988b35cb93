//! Draws the panels, the inspector, the canvas and the open window.

use egui::*;
use graph_compiler::Severity;

use super::state::{Editor, OpenWindow, View};
use crate::editor::draw_context::DrawContext;
use crate::editor::inspector;
use crate::editor::intent::Intent;
use crate::editor::labels::title;
use crate::editor::panels::{self, help, library, mappings, menu, palette};
use crate::editor::problem::Problem;
use crate::editor::scene::Scene;
use crate::editor::tokens::size::INSPECTOR_WIDTH;
use crate::editor::widgets::text::focus_and_select;
use crate::instrument::Watch;
use crate::instrument::document::Element;
use crate::instrument::monitor::Monitor;

impl Editor {
    pub(super) fn draw(
        &mut self,
        context: &Context,
        is_blocked: bool,
        intents: &mut Vec<Intent>,
    ) -> Vec<Watch> {
        let unless_blocked = |ui: &mut Ui| is_blocked.then(|| ui.disable());
        let is_on_canvas = self.view == View::Canvas;
        TopBottomPanel::top("menu").show(context, |ui| {
            unless_blocked(ui);
            let transport = self.monitor().readings().transport;
            menu::show(ui, self.document(), transport, (!self.selection.is_empty(), is_on_canvas), intents);
        });
        TopBottomPanel::bottom("transport")
            .show(context, |ui| self.transport.show(ui, &self.instrument, &self.devices, intents));

        let (document, shows_activity) = (&self.instrument.document, self.cables_are_active());
        let (scope, problems, mut watches) = (document.scope(), Problem::all(&self.instrument), Vec::new());
        let Some(mut readings) = self.instrument.monitor.as_ref().map(Monitor::readings) else {
            return watches;
        };
        readings.begin_frame();
        let library = self.library.listings();
        let mut cx = DrawContext {
            scope,
            trail: document.trail(),
            scene: &self.scene,
            library: &library,
            problems: &problems,
            delayed_cables: match scope.entry {
                Some(_) => &self.inner_delayed_cables,
                // After an error the program is an earlier patch's, so its cable indices do not apply.
                None if problems.first().is_some_and(|problem| problem.severity == Severity::Error) => &[],
                None => self.instrument.program().0.delayed_cables(),
            },
            shows_activity,
            open_script: self.open_script.as_ref().map(|(node, _)| node.as_str()),
            node_loads: self.node_loads.as_ref().map(|(loads, _)| loads),
            midi_learn: self.midi_learn.as_ref().map(|learn| &learn.input),
            readings: &mut readings,
            selection: &mut self.selection,
            intents,
            watches: &mut watches,
        };
        let inspector =
            SidePanel::right("inspector").default_width(INSPECTOR_WIDTH).width_range(240.0..=520.0);
        if is_on_canvas {
            inspector.show_animated(context, self.shows_inspector, |ui| {
                unless_blocked(ui);
                inspector::show(ui, &mut cx);
                if std::mem::take(&mut self.wants_rename)
                    && let Some(element) = cx.selection.first()
                {
                    focus_and_select(ui, inspector::rename_field(scope.patch, element));
                }
            });
        }
        let selected = cx.selection.clone();
        CentralPanel::default().frame(Frame::none()).show(context, |ui| {
            unless_blocked(ui);
            match self.view {
                View::Canvas => self.canvas.show(ui, &mut cx),
                View::Panel => {
                    self.play.show(ui, &mut cx, &scope.entry.map_or_else(|| document.title(), title))
                }
            }
        });
        if *cx.selection != selected {
            context.request_repaint();
        }
        let mut is_open = false;
        if let Some((node, spec)) = &self.open_script
            && scope
                .patch
                .nodes
                .get(node)
                .and_then(|node| scope.registry.kind(&node.kind))
                .is_some_and(|kind| kind.options.iter().any(|own| own.name == spec.name))
        {
            is_open = true;
            panels::window(context, &title(node)).id(Id::new("script")).open(&mut is_open).show(
                context,
                |ui| {
                    unless_blocked(ui);
                    inspector::wide_script(ui, &mut cx, node, spec);
                },
            );
        }
        self.open_script.take_if(|_| !is_open);
        watches
    }

    pub(super) fn show_open_window(
        &mut self,
        context: &Context,
        is_blocked: bool,
        intents: &mut Vec<Intent>,
    ) {
        let problem = self.audition_problem();
        let Some(window) = self.open_window.as_mut().filter(|_| !is_blocked) else { return };
        let (mut is_open, mut changed) =
            (!context.input(|input| input.key_pressed(Key::Escape)), self.preferences.clone());
        let scope = self.instrument.document.scope();
        let title = match window {
            OpenWindow::Help => "Help",
            OpenWindow::Library(_) => "Patches",
            OpenWindow::Mappings => "MIDI mappings",
            OpenWindow::Palette(_) => "Commands",
            OpenWindow::Preferences(_) => "Preferences",
        };
        let mut picked = None;
        let contents = |ui: &mut Ui| match window {
            OpenWindow::Help => help::show(ui),
            OpenWindow::Library(browser) => {
                let (own, folder) = (&self.library.listings(), &self.folders.patches);
                let sources =
                    library::Sources { registry: scope.registry, own, folder, recent: &changed.recent_files };
                picked = browser.show(ui, &sources, problem);
            }
            OpenWindow::Mappings => mappings::show(ui, scope, intents),
            OpenWindow::Palette(search) => picked = palette::show(ui, search, scope),
            OpenWindow::Preferences(window) => window.show(ui, &mut changed, scope.registry, &*self.host),
        };
        panels::window(context, title)
            .open(&mut is_open)
            .show(context, |ui| panels::within_screen(ui, contents));
        if self.open_window.take_if(|_| !is_open || picked.is_some()).is_some() {
            context.memory_mut(Memory::stop_text_input);
        }
        intents.extend(picked);
        self.change_preferences(context, |preferences| *preferences = changed);
    }

    pub(super) fn refresh_scene(&mut self) {
        let document = &self.instrument.document;
        if self.scene_revision.replace(document.revision()) == Some(document.revision()) {
            return;
        }
        let scope = document.scope();
        self.scene = Scene::new(scope, &self.unfolded);
        self.selection.retain(|element| match element {
            Element::Node(name) => scope.patch.nodes.contains_key(name),
            Element::Cable(index) => *index < scope.patch.cables.len(),
            Element::Comment(index) => *index < scope.patch.comments.len(),
        });
    }

    pub(super) fn update_title(&mut self, context: &Context) {
        let title = format!("Reedbed: {}", self.document().marked_title());
        if title != self.window_title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.window_title = title;
        }
    }
}

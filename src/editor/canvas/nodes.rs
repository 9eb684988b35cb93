//! The nodes: their titles and ports, and what a click on them does.

use egui::*;
use graph_compiler::{PortRef, Side};

use super::frames::{FrameStyle, Frames};
use super::gesture::Gesture;
use super::rows;
use super::view::{DETAIL_ZOOM, View};
use crate::editor::command::Command;
use crate::editor::draw_context::DrawContext;
use crate::editor::intent::Intent;
use crate::editor::labels::title;
use crate::editor::node_path::path_of;
use crate::editor::scene::{NodeShape, PortShape};
use crate::editor::theme::{self, colours, paint_text, paint_within};
use crate::editor::tokens::{size, text};
use crate::editor::widgets::text::without_backticks;
use crate::editor::widgets::{named_area, named_with_value};
use crate::instrument::document::{Edit, Element, PanelEdit, entry_of};

/// Further out than these, a node loses its name and picture, and its ports.
const NAME_ZOOM: f32 = 0.24;
const PORT_ZOOM: f32 = 0.33;

/// Returns the output under the pointer.
pub fn show(
    ui: &mut Ui,
    cx: &mut DrawContext,
    view: View,
    frames: &mut Frames,
    gesture: &mut Gesture,
) -> Option<PortRef> {
    let scene = cx.scene;
    let visible =
        scene.nodes.iter().filter(|node| view.rect.intersects(view.rect_on_screen(node.rect.expand(12.0))));
    let mut visible: Vec<_> =
        visible.map(|node| (node, cx.selection.contains(&Element::Node(node.name.clone())))).collect();
    visible.sort_by_key(|&(_, is_selected)| is_selected);
    frames.begin(ui, view, scene.nodes.len());

    let mut pointed_output = None;
    for (shape, is_selected) in visible {
        let node = NodeOnScreen { shape, view, rect: view.rect_on_screen(shape.rect) };
        let frame = FrameStyle {
            rect: node.rect,
            title_colour: theme::family_colour(shape.kind.map(|kind| kind.family)),
            is_selected,
        };
        if view.zoom < NAME_ZOOM {
            node.paint_block(ui.painter(), frame);
            node.handle_body(ui, cx, gesture);
        } else {
            node.show_frame(ui, frames, frame);
            node.handle_body(ui, cx, gesture);
            node.show_title(ui, cx);
            rows::show(ui, cx, shape, view, node.title_rect().bottom());
        }
        node.paint_state(ui, cx);
        for port in shape.ports.iter().filter(|_| view.zoom >= PORT_ZOOM) {
            let is_pointed = node.show_port(ui, cx, gesture, port);
            pointed_output =
                pointed_output.or((is_pointed && port.side == Side::Output).then(|| port.id.clone()));
        }
    }
    pointed_output
}

struct NodeOnScreen<'a> {
    shape: &'a NodeShape,
    view: View,
    rect: Rect,
}

impl NodeOnScreen<'_> {
    fn title_rect(&self) -> Rect {
        let least = if self.view.zoom < NAME_ZOOM { 0.0 } else { text::SMALLEST + 4.0 };
        self.rect.with_max_y(self.rect.top() + (size::TITLE_HEIGHT * self.view.zoom).max(least))
    }

    fn paint_block(&self, painter: &Painter, frame: FrameStyle) {
        let mut mesh = Mesh::default();
        let outline = if frame.is_selected { colours().selected } else { colours().canvas };
        mesh.add_colored_rect(self.rect.expand(1.0), outline);
        mesh.add_colored_rect(self.rect, colours().node_body);
        mesh.add_colored_rect(self.title_rect(), frame.title_colour);
        painter.add(mesh);
    }

    /// A node that each voice has a copy of is a stack of cards.
    fn show_frame(&self, ui: &mut Ui, frames: &mut Frames, frame: FrameStyle) {
        let (zoom, rounding) = (self.view.zoom, size::ROUNDING * self.view.zoom);
        for depth in [2.0, 1.0].into_iter().filter(|_| self.shape.is_per_voice) {
            let card = self.rect.translate(vec2(depth, -depth) * (4.0 * zoom).max(2.5));
            let fill = frame.title_colour.lerp_to_gamma(colours().canvas, 0.3 * (depth - 1.0));
            ui.painter().rect_filled(card, rounding, fill);
            ui.painter().rect_filled(
                card.translate(vec2(-1.0, 1.0) * (2.5 * zoom).max(1.5)),
                rounding,
                colours().canvas,
            );
        }
        let edge = if frame.is_selected { (2.0, colours().selected) } else { (1.0, colours().outline) };
        ui.painter().rect(self.rect, rounding, colours().node_body, edge);
        if zoom >= DETAIL_ZOOM {
            frames.show(ui, &self.shape.name, frame);
        } else {
            ui.painter().rect_filled(
                self.title_rect(),
                Rounding { sw: 0.0, se: 0.0, ..rounding.into() },
                frame.title_colour,
            );
        }
    }

    /// The name, and the switch that bypasses it.
    fn show_title(&self, ui: &Ui, cx: &mut DrawContext) {
        let (name, zoom) = (&self.shape.name, self.view.zoom);
        let mut room = self.title_rect().shrink2(vec2(size::SPACING * zoom, 0.0));
        if zoom >= DETAIL_ZOOM {
            let (rect, is_bypassed) =
                (room.with_min_x(room.right() - 16.0 * zoom), cx.scope.patch.nodes[name].bypass);
            let state = if is_bypassed { "bypassed" } else { "on" };
            if rows::switch(ui, rect, ("bypass", name), state, "Bypass") {
                cx.edit(Edit::Bypass(vec![name.clone()], !is_bypassed));
            }
            paint_power(ui.painter(), rect.center(), 5.0 * zoom, !is_bypassed);
            room.max.x = rect.left();
        }
        let font_size = (text::TITLE * zoom).max(text::SMALL);
        paint_within(ui.painter(), room, Align2::LEFT_CENTER, &title(name), font_size, colours().text);
    }

    fn handle_body(&self, ui: &Ui, cx: &mut DrawContext, gesture: &mut Gesture) {
        let name = &self.shape.name;
        let response = named_area(ui, self.rect, Id::new(("node", name)), Sense::click_and_drag(), || {
            format!("node {name}")
        });
        if !(response.hovered() || response.dragged() || response.context_menu_opened()) {
            return;
        }
        let element = Element::Node(name.clone());
        gesture.handle_element(ui, &response, cx, self.view, &element);
        let is_sounit = entry_of(&cx.scope.patch.nodes[name]).is_some();
        if response.double_clicked() && is_sounit {
            cx.enter_sounit(name);
        } else if response.double_clicked() {
            cx.command(Command::Rename);
        }
        response.context_menu(|ui| {
            use Command::*;
            if self.shape.kind.is_some_and(|kind| kind.picture.is_some()) {
                let entry = cx.scope.patch.panel.iter().position(|entry| entry.show.as_ref() == Some(name));
                cx.panel_item(ui, entry, PanelEdit::AddDisplay(name.clone()));
                ui.separator();
            }
            for command in [Rename, Replace, Duplicate, Copy, Bypass, Share, Group, Ungroup, Unpack, Delete] {
                let applies = match command {
                    Share => cx.scope.patch.voices.is_some(),
                    Ungroup => is_sounit,
                    Unpack => cx.scope.can_unpack(name),
                    _ => true,
                };
                if applies && command.menu_item(ui, true) {
                    cx.command(command);
                }
            }
        });
        if let Some(problem) = cx.problem_with(&element) {
            response.on_hover_text(&problem.text);
        }
    }

    /// Marks a node that is bypassed or has a problem, and shows its load.
    fn paint_state(&self, ui: &Ui, cx: &DrawContext) {
        let (painter, name, zoom) = (ui.painter(), &self.shape.name, self.view.zoom);
        if cx.scope.patch.nodes[name].bypass {
            painter.rect_filled(
                self.rect.with_min_y(self.title_rect().bottom()),
                size::ROUNDING * zoom,
                colours().canvas.gamma_multiply(0.6),
            );
        }
        if let Some(loads) = cx.node_loads.filter(|_| zoom >= DETAIL_ZOOM) {
            let path = path_of(cx.trail, name);
            let is_within =
                |other: &String| other.strip_prefix(&path).is_some_and(|rest| rest.starts_with('/'));
            let load = loads.get(&path).copied().unwrap_or_else(|| {
                loads.iter().filter(|(other, _)| is_within(other)).map(|(_, load)| load).sum()
            });
            let (at, text) =
                (self.rect.center_bottom() + vec2(0.0, 2.0), format!("{:.2}% of a core", 100.0 * load.abs()));
            let rect =
                paint_text(painter, at, Align2::CENTER_TOP, &text, text::SMALL * zoom, colours().warning);
            let area = ui.interact(rect, Id::new(("state", name)), Sense::focusable_noninteractive());
            named_with_value(area, || format!("state {name}"), || text.clone());
        }
        if let Some(problem) = cx.problem_with(&Element::Node(name.clone())) {
            let outline = Stroke::new(2.0, theme::severity_colour(problem.severity));
            painter.rect_stroke(self.rect.expand(2.5), 6.0 * zoom, outline);
        }
    }

    /// Returns whether the pointer is on the port.
    fn show_port(&self, ui: &Ui, cx: &mut DrawContext, gesture: &mut Gesture, port: &PortShape) -> bool {
        let (centre, radius) = (self.view.to_screen(port.at), size::PORT_RADIUS * self.view.zoom.max(0.6));
        let hit_rect = Rect::from_center_size(centre, vec2(22.0, 18.0) * self.view.zoom);
        let noun = if port.side == Side::Input { "input" } else { "output" };
        let response = named_area(ui, hit_rect, Id::new((noun, &port.id)), Sense::click_and_drag(), || {
            format!("{noun} {}", port.id)
        });
        let colour = theme::port_colour(port.port_type());
        let (radius, colour) = match gesture.dragged_cable().map(|dragged_cable| dragged_cable.accepts(port))
        {
            Some(true) => {
                ui.painter().circle_filled(centre, radius * 2.0, colour.gamma_multiply(0.3));
                (radius * 1.15, colour)
            }
            Some(false) => (radius * 0.8, colour.lerp_to_gamma(colours().canvas, 0.7)),
            None => (if response.hovered() { radius * 1.3 } else { radius }, colour),
        };
        // In brief, the lines of text are not beside their ports, so only the ports in use are shown.
        if self.view.zoom >= DETAIL_ZOOM
            || port.is_patched
            || !gesture.is_idle()
            || ui.rect_contains_pointer(self.rect.expand(8.0))
        {
            theme::paint_port(ui.painter(), centre, radius, port.port_type(), colour);
        }

        if response.drag_started_by(PointerButton::Primary) {
            *gesture = Gesture::drag_cable(ui, cx, port);
        } else if response.clicked() && port.side == Side::Output {
            cx.intents.push(Intent::Pin(port.id.clone()));
        }
        let is_pointed = response.hovered();
        if let Some(declared) =
            port.declared.as_ref().filter(|_| is_pointed && port.side == Side::Input && gesture.is_idle())
        {
            response.on_hover_text(format!(
                "{} ({}): {}",
                declared.name,
                declared.port_type,
                without_backticks(declared.help)
            ));
        }
        is_pointed
    }
}

/// The sign of a power switch, which is lit while it is on.
fn paint_power(painter: &Painter, centre: Pos2, radius: f32, is_on: bool) {
    let stroke =
        Stroke::new((radius * 0.28).max(1.1), if is_on { colours().text } else { colours().warning });
    let arc = (0..=12u8).map(|step| centre + Vec2::angled(-0.85 + 4.84 * f32::from(step) / 12.0) * radius);
    painter.add(Shape::line(arc.collect(), stroke));
    painter.vline(centre.x, centre.y - 1.25 * radius..=centre.y, stroke);
}

//! The nodes: their rows and ports, and what a click on them does.

use egui::*;
use graph_compiler::{PortRef, Side};

use super::frames::{FrameStyle, Frames};
use super::gesture::Gesture;
use super::pictures;
use super::view::{DETAIL_ZOOM, View};
use crate::editor::command::Command;
use crate::editor::draw_context::DrawContext;
use crate::editor::intent::Intent;
use crate::editor::node_path::path_of;
use crate::editor::scene::{NodeShape, PortShape, Row, TITLE_HEIGHT};
use crate::editor::theme::{self, paint_text};
use crate::editor::widgets::plots::Plot;
use crate::editor::widgets::text::without_backticks;
use crate::editor::widgets::{named_area, named_with_value};
use crate::instrument::document::{Element, entry_of};

const NAME_ZOOM: f32 = 0.2;
const PORT_RADIUS: f32 = 5.5;
const MAX_TITLE_LETTERS: usize = 20;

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
        if view.zoom < DETAIL_ZOOM {
            node.paint_block(ui.painter(), frame);
            node.handle_body(ui, cx, gesture);
        } else {
            node.show_title(ui, cx, frames, frame);
            node.handle_body(ui, cx, gesture);
            shape.rows.iter().for_each(|(rect, row)| node.show_row(ui, cx, view.rect_on_screen(*rect), row));
        }
        node.paint_state(ui, cx);
        for port in shape.ports.iter().filter(|_| view.zoom >= DETAIL_ZOOM) {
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

fn shortened(text: &str, max_letters: usize) -> String {
    if text.chars().count() > max_letters {
        text.chars().take(max_letters - 1).chain(['…']).collect()
    } else {
        text.into()
    }
}

impl NodeOnScreen<'_> {
    fn font(&self, size: f32) -> FontId {
        FontId::proportional(size * self.view.zoom)
    }

    fn title_rect(&self) -> Rect {
        self.rect.with_max_y(self.rect.top() + TITLE_HEIGHT * self.view.zoom)
    }

    fn paint_block(&self, painter: &Painter, frame: FrameStyle) {
        let mut mesh = Mesh::default();
        let outline = if frame.is_selected { theme::SELECTED } else { theme::CANVAS };
        mesh.add_colored_rect(self.rect.expand(1.0), outline);
        mesh.add_colored_rect(self.rect, theme::NODE_BODY);
        mesh.add_colored_rect(self.title_rect(), frame.title_colour);
        painter.add(mesh);
        if self.view.zoom >= NAME_ZOOM {
            let name = shortened(&self.shape.name, (self.rect.width() / 5.5) as usize);
            paint_text(painter, self.rect.center(), Align2::CENTER_CENTER, &name, 11.0, theme::TEXT);
        }
    }

    fn show_title(&self, ui: &mut Ui, cx: &DrawContext, frames: &mut Frames, frame: FrameStyle) {
        let (name, node) = (&self.shape.name, &cx.scope.patch.nodes[&self.shape.name]);
        let title = shortened(name, MAX_TITLE_LETTERS);
        let title_width =
            ui.fonts(|fonts| fonts.layout_no_wrap(title.clone(), self.font(13.5), theme::TEXT).size().x);
        frames.show(ui, name, title, frame);

        // The kind goes beside the name if there is room, and else above the node.
        let kind = entry_of(node).map_or_else(|| node.kind.clone(), |entry| format!("Sounit {entry}"));
        if !name.trim_end_matches(char::is_numeric).replace('_', "").eq_ignore_ascii_case(&kind) {
            let colour = Color32::from_white_alpha(140);
            let text = ui.painter().layout_no_wrap(shortened(&kind, 30), self.font(10.5), colour);
            let (corner, zoom) = (self.title_rect().right_center(), self.view.zoom);
            let fits = title_width + text.size().x + 28.0 * zoom <= self.rect.width();
            let at = if fits {
                corner - vec2(8.0 * zoom, 0.0)
            } else {
                self.rect.right_top() - vec2(2.0, 8.0) * zoom
            };
            ui.painter().galley(Align2::RIGHT_CENTER.anchor_size(at, text.size()).min, text, theme::TEXT);
        }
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
            for command in [Rename, Duplicate, Copy, Bypass, Group, Ungroup, Unpack, Delete] {
                let applies = match command {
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

    fn show_row(&self, ui: &mut Ui, cx: &mut DrawContext, rect: Rect, row: &Row) {
        let (name, zoom) = (&self.shape.name, self.view.zoom);
        let field = rect.shrink2(vec2(11.0, 1.5) * zoom);
        match row {
            Row::Label(index) => {
                let port = &self.shape.ports[*index];
                let corner =
                    if port.side == Side::Input { Align2::LEFT_CENTER } else { Align2::RIGHT_CENTER };
                let colour = if port.declared.is_some() { theme::TEXT } else { theme::ERROR };
                let label = shortened(&port.id.port, 26);
                ui.painter().text(corner.pos_in_rect(&field), corner, label, self.font(12.0), colour);
            }
            Row::Knob(index) => {
                let PortShape { id: port, declared: Some(declared), is_patched, .. } =
                    &self.shape.ports[*index]
                else {
                    return;
                };
                cx.knob(ui, field, ("", zoom), port, declared, *is_patched)
                    .on_hover_text(without_backticks(declared.help));
            }
            Row::Choice(option) => cx.choice(ui, field, ("", zoom), name, option),
            Row::Picture(picture) => {
                let plot = Plot { painter: ui.painter(), rect: rect.shrink2(vec2(7.0, 3.0) * zoom), zoom };
                let caption = pictures::show(ui, cx, self.shape, *picture, &plot);
                let area =
                    ui.interact(plot.rect, Id::new(("display", name)), Sense::focusable_noninteractive());
                named_with_value(area, || format!("display {name}"), || caption.clone());
            }
            Row::Fold(count) => {
                let response =
                    named_area(ui, field, Id::new(("fold", name)), Sense::click(), || format!("fold {name}"));
                let is_unfolded = self.shape.ports.iter().any(|port| {
                    !port.is_patched && port.declared.as_ref().is_some_and(|port| port.knob.folded)
                });
                let text = if is_unfolded { "fewer".into() } else { format!("{count} more") };
                let colour = if response.hovered() { theme::TEXT } else { theme::DIM_TEXT };
                ui.painter().text(rect.center(), Align2::CENTER_CENTER, text, self.font(10.5), colour);
                if response.clicked() {
                    cx.intents.push(Intent::ToggleFold(name.clone()));
                }
            }
        }
    }

    /// Marks a node that is bypassed or has a problem, and shows its load.
    fn paint_state(&self, ui: &Ui, cx: &DrawContext) {
        let (painter, name, zoom) = (ui.painter(), &self.shape.name, self.view.zoom);
        let mut remarks = Vec::new();
        if cx.scope.patch.nodes[name].bypass {
            painter.rect_filled(self.rect, 4.0 * zoom, theme::CANVAS.gamma_multiply(0.6));
            remarks.push("bypassed".to_owned());
        }
        if let Some(loads) = cx.node_loads.filter(|_| zoom >= DETAIL_ZOOM) {
            let path = path_of(cx.trail, name);
            let is_within =
                |other: &String| other.strip_prefix(&path).is_some_and(|rest| rest.starts_with('/'));
            let load = loads.get(&path).copied().unwrap_or_else(|| {
                loads.iter().filter(|(other, _)| is_within(other)).map(|(_, load)| load).sum()
            });
            remarks.push(format!("{:.2}% of a core", 100.0 * load.abs()));
        }
        if !remarks.is_empty() && zoom >= DETAIL_ZOOM {
            let (at, text) = (self.rect.center_bottom() + vec2(0.0, 2.0), remarks.join(", "));
            let rect = painter.text(at, Align2::CENTER_TOP, &text, self.font(11.5), theme::WARNING);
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
        let (centre, radius) = (self.view.to_screen(port.at), PORT_RADIUS * self.view.zoom.max(0.7));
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
            Some(false) => (radius * 0.8, colour.lerp_to_gamma(theme::CANVAS, 0.7)),
            None => (if response.hovered() { radius * 1.3 } else { radius }, colour),
        };
        theme::paint_port(ui.painter(), centre, radius, port.port_type(), colour);

        if response.drag_started_by(PointerButton::Primary) {
            *gesture = Gesture::drag_cable(ui, cx, port);
        } else if response.clicked() && port.side == Side::Output {
            cx.intents.push(Intent::Pin(port.id.clone()));
        }
        let is_pointed = response.hovered();
        if let Some(declared) =
            port.declared.as_ref().filter(|_| is_pointed && port.side == Side::Input && gesture.is_idle())
        {
            response.on_hover_text(format!("{}: {}", declared.port_type, without_backticks(declared.help)));
        }
        is_pointed
    }
}

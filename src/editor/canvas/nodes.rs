//! The nodes: their rows and ports, and what a click on them does.

use egui::*;
use graph_compiler::node::{OptionType, Unit};
use graph_compiler::{PortRef, Side};

use super::frames::{Frames, Look};
use super::gesture::Gesture;
use super::view::View;
use crate::editor::command::Command;
use crate::editor::picture::Picture;
use crate::editor::scene::{Jack, NodeShape, Row, TITLE_HEIGHT};
use crate::editor::screen::{Intent, Screen, path_of, plain, watch};
use crate::editor::theme;
use crate::editor::widgets::plots::Plot;
use crate::editor::widgets::{chord, grains, landscape, named_area, named_with_value, plane};
use crate::instrument::document::{Edit, Element, entry_of};

/// Below this zoom, text could not be read and a node is a plain block.
pub const DETAIL_ZOOM: f32 = 0.42;
const NAME_ZOOM: f32 = 0.2;
pub const PORT_RADIUS: f32 = 5.5;
const MOST_TITLE_LETTERS: usize = 20;

/// Gives the output under the pointer.
pub fn show(
    ui: &mut Ui,
    screen: &mut Screen,
    view: View,
    frames: &mut Frames,
    gesture: &mut Gesture,
) -> Option<PortRef> {
    let scene = screen.scene;
    let visible =
        scene.nodes.iter().filter(|node| view.rect.intersects(view.rect_on_screen(node.rect.expand(12.0))));
    let mut visible: Vec<_> =
        visible.map(|node| (node, screen.selection.contains(&Element::Node(node.name.clone())))).collect();
    visible.sort_by_key(|&(_, is_selected)| is_selected);
    frames.begin(ui, view, scene.nodes.len());

    let mut pointed_output = None;
    for (shape, is_selected) in visible {
        let node = NodeOnScreen { shape, view, rect: view.rect_on_screen(shape.rect) };
        let look = Look {
            rect: node.rect,
            title_colour: theme::family_colour(shape.kind.map(|kind| kind.family)),
            is_selected,
        };
        if view.zoom < DETAIL_ZOOM {
            node.paint_block(ui.painter(), look);
            node.handle_body(ui, screen, gesture);
        } else {
            node.show_title(ui, screen, frames, look);
            node.handle_body(ui, screen, gesture);
            shape
                .rows
                .iter()
                .for_each(|(rect, row)| node.show_row(ui, screen, view.rect_on_screen(*rect), row));
        }
        node.paint_state(ui, screen);
        for jack in shape.jacks.iter().filter(|_| view.zoom >= DETAIL_ZOOM) {
            let is_pointed = node.show_jack(ui, screen, gesture, jack);
            pointed_output =
                pointed_output.or((is_pointed && jack.side == Side::Output).then(|| jack.port.clone()));
        }
    }
    pointed_output
}

struct NodeOnScreen<'a> {
    shape: &'a NodeShape,
    view: View,
    rect: Rect,
}

fn shortened(text: &str, most_letters: usize) -> String {
    if text.chars().count() > most_letters {
        text.chars().take(most_letters - 1).chain(['…']).collect()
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

    fn paint_block(&self, painter: &Painter, look: Look) {
        let mut mesh = Mesh::default();
        mesh.add_colored_rect(
            self.rect.expand(1.0),
            if look.is_selected { theme::SELECTED } else { theme::CANVAS },
        );
        mesh.add_colored_rect(self.rect, theme::NODE_BODY);
        mesh.add_colored_rect(self.title_rect(), look.title_colour);
        painter.add(mesh);
        if self.view.zoom >= NAME_ZOOM {
            let name = shortened(&self.shape.name, (self.rect.width() / 5.5) as usize);
            painter.text(
                self.rect.center(),
                Align2::CENTER_CENTER,
                name,
                FontId::proportional(11.0),
                theme::TEXT,
            );
        }
    }

    fn show_title(&self, ui: &mut Ui, screen: &Screen, frames: &mut Frames, look: Look) {
        let (name, node) = (&self.shape.name, &screen.scope.patch.nodes[&self.shape.name]);
        let title = shortened(name, MOST_TITLE_LETTERS);
        let title_width =
            ui.fonts(|fonts| fonts.layout_no_wrap(title.clone(), self.font(13.5), theme::TEXT).size().x);
        frames.show(ui, name, title, look);

        // The kind goes beside the name if there is room, and else above the node.
        let kind = entry_of(node).map_or_else(|| node.kind.clone(), |entry| format!("Sounit {entry}"));
        if !name.trim_end_matches(char::is_numeric).replace('_', "").eq_ignore_ascii_case(&kind) {
            let text = ui.painter().layout_no_wrap(
                shortened(&kind, 30),
                self.font(10.5),
                Color32::from_white_alpha(140),
            );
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

    fn handle_body(&self, ui: &Ui, screen: &mut Screen, gesture: &mut Gesture) {
        let name = &self.shape.name;
        let response = named_area(ui, self.rect, Id::new(("node", name)), Sense::click_and_drag(), || {
            format!("node {name}")
        });
        if !(response.hovered() || response.dragged() || response.context_menu_opened()) {
            return;
        }
        let element = Element::Node(name.clone());
        gesture.handle_element(ui, &response, screen, self.view, &element);
        let is_sounit = entry_of(&screen.scope.patch.nodes[name]).is_some();
        if response.double_clicked() && is_sounit {
            screen.intents.push(Intent::Go([screen.trail, std::slice::from_ref(name)].concat()));
        } else if response.double_clicked() {
            screen.command(Command::Rename);
        }
        response.context_menu(|ui| {
            use Command::*;
            for command in [Rename, Duplicate, Copy, Bypass, Group, Ungroup, Delete] {
                if (command != Ungroup || is_sounit) && command.menu_item(ui, true) {
                    screen.command(command);
                }
            }
        });
        if let Some(problem) = screen.problem_with(&element) {
            response.on_hover_text(&problem.text);
        }
    }

    fn show_row(&self, ui: &mut Ui, screen: &mut Screen, rect: Rect, row: &Row) {
        let (name, zoom) = (&self.shape.name, self.view.zoom);
        let field = rect.shrink2(vec2(11.0, 1.5) * zoom);
        match row {
            Row::Label(jack) => {
                let jack = &self.shape.jacks[*jack];
                let corner =
                    if jack.side == Side::Input { Align2::LEFT_CENTER } else { Align2::RIGHT_CENTER };
                let colour = if jack.declared.is_some() { theme::TEXT } else { theme::ERROR };
                ui.painter().text(
                    corner.pos_in_rect(&field),
                    corner,
                    shortened(&jack.port.port, 26),
                    self.font(12.0),
                    colour,
                );
            }
            Row::Knob(jack) => {
                let Jack { port, declared: Some(declared), is_patched, .. } = &self.shape.jacks[*jack] else {
                    return;
                };
                screen
                    .knob(ui, field, ("", zoom), port, declared, *is_patched)
                    .on_hover_text(plain(declared.help));
            }
            Row::Choice(option) => screen.choice(ui, field, ("", zoom), name, option),
            Row::Picture(picture) => {
                let plot = Plot { painter: ui.painter(), rect: rect.shrink2(vec2(7.0, 3.0) * zoom), zoom };
                let caption = self.paint_picture(ui, *picture, &plot, screen);
                let area =
                    ui.interact(plot.rect, Id::new(("display", name)), Sense::focusable_noninteractive());
                named_with_value(area, || format!("display {name}"), || caption.clone());
            }
            Row::Fold(count) => {
                let response =
                    named_area(ui, field, Id::new(("fold", name)), Sense::click(), || format!("fold {name}"));
                let is_unfolded = self.shape.jacks.iter().any(|jack| {
                    !jack.is_patched && jack.declared.as_ref().is_some_and(|port| port.knob.folded)
                });
                let text = if is_unfolded { "fewer".into() } else { format!("{count} more") };
                let colour = if response.hovered() { theme::TEXT } else { theme::DIM_TEXT };
                ui.painter().text(rect.center(), Align2::CENTER_CENTER, text, self.font(10.5), colour);
                if response.clicked() {
                    screen.intents.push(Intent::ToggleFold(name.clone()));
                }
            }
        }
    }

    /// Gives the caption.
    fn paint_picture(&self, ui: &Ui, picture: Picture, plot: &Plot, screen: &mut Screen) -> String {
        let (scope, name, trail) = (screen.scope, &self.shape.name, screen.trail);
        let outputs = self.shape.kind.map_or(&[][..], |kind| kind.outputs());
        let key = |index: usize| watch(trail, Side::Output, &PortRef::new(name, &*outputs[index].name)).key();
        match picture {
            Picture::Landscape => landscape::paint(plot, screen.readings.get_all(std::array::from_fn(key))),
            Picture::Chord => chord::paint(plot, screen.readings.get_all(std::array::from_fn(key))),
            Picture::Grains => grains::paint(plot, screen.readings.get_or_blank(key(0))),
            Picture::Points => {
                plane::paint_points(ui, plot, name, screen.readings.get_all(std::array::from_fn(key)))
            }
            Picture::Polynomial => {
                let (caption, homes) =
                    plane::show_polynomial(ui, plot, name, screen.readings.get_all(std::array::from_fn(key)));
                if let Some(homes) = homes {
                    screen.edit(Edit::Set(PortRef::new(name, "homes"), Some(homes.to_value())));
                }
                caption
            }
            Picture::Meter => plot.meter(&screen.readings.get_or_blank(key(0)).level),
            Picture::Port => {
                // A Scope shows a Control as a trace, in that Control's unit.
                let cable = scope.patch.cables.iter().find(|cable| cable.to.node == *name);
                let source = cable.and_then(|cable| scope.port(Side::Output, &cable.from));
                let source = source.filter(|source| source.port_type.fits(outputs[0].port_type));
                let (port_type, unit) = source
                    .map_or((outputs[0].port_type, Unit::None), |port| (port.port_type, port.knob.unit));
                plot.reading(port_type, unit, screen.readings.get_or_blank(key(0)))
            }
        }
    }

    /// Bypass, problems and load.
    fn paint_state(&self, ui: &Ui, screen: &Screen) {
        let (painter, name, zoom) = (ui.painter(), &self.shape.name, self.view.zoom);
        let mut remarks = Vec::new();
        if screen.scope.patch.nodes[name].bypass {
            painter.rect_filled(self.rect, 4.0 * zoom, theme::CANVAS.gamma_multiply(0.6));
            remarks.push("bypassed".to_owned());
        }
        if let Some(loads) = screen.node_loads.filter(|_| zoom >= DETAIL_ZOOM) {
            let path = path_of(screen.trail, name);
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
        if let Some(problem) = screen.problem_with(&Element::Node(name.clone())) {
            painter.rect_stroke(
                self.rect.expand(2.5),
                6.0 * zoom,
                Stroke::new(2.0, theme::severity_colour(problem.severity)),
            );
        }
    }

    /// Returns whether the pointer is on it.
    fn show_jack(&self, ui: &Ui, screen: &mut Screen, gesture: &mut Gesture, jack: &Jack) -> bool {
        let (centre, radius) = (self.view.to_screen(jack.at), PORT_RADIUS * self.view.zoom.max(0.7));
        let grip = Rect::from_center_size(centre, vec2(22.0, 18.0) * self.view.zoom);
        let noun = if jack.side == Side::Input { "input" } else { "output" };
        let response = named_area(ui, grip, Id::new((noun, &jack.port)), Sense::click_and_drag(), || {
            format!("{noun} {}", jack.port)
        });
        let colour = theme::port_colour(jack.port_type());
        let (radius, colour) = match gesture.wire().map(|wire| wire.would_take(jack)) {
            Some(true) => {
                ui.painter().circle_filled(centre, radius * 2.0, colour.gamma_multiply(0.3));
                (radius * 1.15, colour)
            }
            Some(false) => (radius * 0.8, colour.lerp_to_gamma(theme::CANVAS, 0.7)),
            None => (if response.hovered() { radius * 1.3 } else { radius }, colour),
        };
        theme::paint_port(ui.painter(), centre, radius, jack.port_type(), colour);

        if response.drag_started_by(PointerButton::Primary) {
            *gesture = Gesture::pull(ui, screen, jack);
        } else if response.clicked() && jack.side == Side::Output {
            screen.intents.push(Intent::Pin(jack.port.clone()));
        }
        let is_pointed = response.hovered();
        if let Some(port) =
            jack.declared.as_ref().filter(|_| is_pointed && jack.side == Side::Input && gesture.is_idle())
        {
            response.on_hover_text(format!("{}: {}", port.port_type, plain(port.help)));
        }
        is_pointed
    }
}

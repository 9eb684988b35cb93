//! Live views of the port under the pointer, and of pinned ports.

use std::time::Duration;

use egui::*;
use graph_compiler::{PortRef, Side};

use super::view::View;
use crate::editor::draw_context::DrawContext;
use crate::editor::node_path::watch;
use crate::editor::scene::Scene;
use crate::editor::theme::{self, colours, paint_text};
use crate::editor::widgets::plots::Plot;
use crate::editor::widgets::{named_area, named_with_value};

const CARD: Vec2 = vec2(230.0, 132.0);
const HEADER: f32 = 22.0;
/// Sweeping the pointer across cables does not probe each one.
const HOVER_DELAY_S: f64 = 0.2;

#[derive(Default)]
pub struct Probes {
    /// The port under the pointer, and the time at which the pointer arrived.
    pointed: Option<(PortRef, f64)>,
    pins: Vec<Pin>,
}

struct Pin {
    trail: Vec<String>,
    port: PortRef,
    /// The card's offset from the port, in the patch's coordinates. `None` until the card is first shown.
    offset: Option<Vec2>,
}

impl Probes {
    pub fn toggle_pin(&mut self, trail: &[String], port: PortRef) {
        let count = self.pins.len();
        self.pins.retain(|pin| pin.trail != trail || pin.port != port);
        if self.pins.len() == count {
            self.pins.push(Pin { trail: trail.into(), port, offset: None });
        }
    }

    pub fn show(&mut self, ui: &Ui, cx: &mut DrawContext, view: View, pointed: Option<PortRef>) {
        let trail = cx.trail;
        self.pins.retain_mut(|pin| pin.trail != trail || pin.show(ui, cx, view));

        let now = ui.input(|input| input.time);
        let pointed =
            pointed.filter(|port| !self.pins.iter().any(|pin| pin.trail == trail && pin.port == *port));
        self.pointed = pointed
            .map(|port| self.pointed.take().filter(|(known, _)| *known == port).unwrap_or((port, now)));
        let (Some((port, since)), Some(pointer)) = (&self.pointed, ui.ctx().pointer_hover_pos()) else {
            return;
        };
        if now - since < HOVER_DELAY_S {
            return ui.ctx().request_repaint_after(Duration::from_secs_f64(HOVER_DELAY_S - (now - since)));
        }
        let corner = if pointer.y + CARD.y + 30.0 > view.rect.bottom() {
            pointer + vec2(16.0, -16.0 - CARD.y)
        } else {
            pointer + Vec2::splat(16.0)
        };
        let rect = Rect::from_min_size(pos2(corner.x.min(view.rect.right() - CARD.x), corner.y), CARD);
        let painter = ui.ctx().layer_painter(LayerId::new(Order::Tooltip, Id::new("probe")));
        let caption = paint_card(&Plot { painter: &painter, rect, zoom: 1.0 }, cx, port);
        let area = ui.interact(rect, Id::new("probe"), Sense::focusable_noninteractive());
        named_with_value(area, || format!("probe {port}"), || caption.clone());
    }
}

impl Pin {
    /// Returns whether the pin is to be kept.
    fn show(&mut self, ui: &Ui, cx: &mut DrawContext, view: View) -> bool {
        let (port, zoom) = (&self.port, view.zoom.max(0.75));
        let Some(node) = cx.scene.node(&port.node).filter(|_| cx.scope.port(Side::Output, port).is_some())
        else {
            return false;
        };
        let anchor = cx.scene.port(Side::Output, port).map_or(node.rect.right_top(), |port| port.at);
        let offset = self.offset.get_or_insert_with(|| {
            least_covering_corner(anchor, CARD * zoom / view.zoom, cx.scene, view) - anchor
        });
        let rect = Rect::from_min_size(view.to_screen(anchor + *offset), CARD * zoom);
        let anchor = view.to_screen(anchor);
        ui.painter().line_segment([anchor, rect.clamp(anchor)], Stroke::new(1.0, colours().dim_text));
        let caption = paint_card(&Plot { painter: ui.painter(), rect, zoom }, cx, port);

        let area = ui.interact(rect, Id::new(("pin", port)), Sense::click_and_drag());
        *offset +=
            named_with_value(area, || format!("pinned {port}"), || caption.clone()).drag_delta() / view.zoom;
        let cross =
            Rect::from_min_size(rect.right_top() - vec2(HEADER * zoom, 0.0), Vec2::splat(HEADER * zoom));
        let close =
            named_area(ui, cross, Id::new(("unpin", port)), Sense::click(), || format!("unpin {port}"));
        let colour = if close.hovered() { colours().text } else { colours().dim_text };
        paint_text(ui.painter(), cross.center(), Align2::CENTER_CENTER, "×", 16.0 * zoom, colour);
        !close.clicked()
    }
}

/// Where to put a card near `port`, so that it is most in view and covers the fewest nodes.
fn least_covering_corner(port: Pos2, size: Vec2, scene: &Scene, view: View) -> Pos2 {
    let in_view = view.rect_in_patch(view.rect);
    let shared = |a: Rect, b: Rect| a.intersect(b).size().max(Vec2::ZERO);
    let cost = |corner: &Pos2| {
        let card = Rect::from_min_size(*corner, size);
        let area_with = |other: Rect| shared(card, other).x * shared(card, other).y;
        (scene.nodes.iter().map(|node| area_with(node.rect)).sum::<f32>()
            + 4.0 * (card.area() - area_with(in_view))) as u32
            / 100
    };
    let heights = [-size.y - 44.0, 30.0, -size.y - 140.0, 130.0, 230.0];
    let corners = heights.into_iter().flat_map(|y| [24.0, -size.x].map(|x| port + vec2(x, y)));
    corners.min_by_key(cost).unwrap_or(port)
}

/// Returns the caption.
fn paint_card(card: &Plot, cx: &mut DrawContext, port: &PortRef) -> String {
    let Some(declared) = cx.scope.port(Side::Output, port) else { return String::new() };
    let (Plot { painter, rect, zoom }, port_type) = (*card, declared.port_type);
    let colour = theme::port_colour(Some(port_type));
    painter.rect(rect, 5.0 * zoom, colours().panel, Stroke::new(1.0, colour.gamma_multiply(0.6)));
    let icon_at = rect.min + Vec2::splat(HEADER / 2.0 * zoom);
    theme::paint_port(painter, icon_at, 4.5 * zoom, Some(port_type), colour);
    let header = painter.with_clip_rect(rect.with_max_x(rect.right() - HEADER * zoom));
    let title_at = rect.min + vec2(HEADER, HEADER / 2.0) * zoom;
    paint_text(&header, title_at, Align2::LEFT_CENTER, &port.to_string(), 12.0 * zoom, colours().text);

    let watch = watch(cx.trail, Side::Output, port);
    let plot = Plot { rect: rect.shrink(4.0 * zoom).with_min_y(rect.top() + HEADER * zoom), ..*card };
    cx.watches.push(watch.clone());
    plot.reading(port_type, declared.knob.unit, cx.readings.get_or_blank(watch.key()))
}

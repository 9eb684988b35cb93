//! How a panel draws a control: as a dial, a switch or a menu, under its name.

use std::f32::consts::PI;

use egui::*;

use crate::editor::theme::{colours, paint_within};
use crate::editor::tokens::{size, text};

/// A dial turns this far to each side of the top.
const SWEEP: f32 = 0.75 * PI;
const LINE: f32 = 17.0;

/// Positions are shares of the travel, from 0 to 1.
pub struct Face<'a> {
    pub label: &'a str,
    pub value: &'a str,
    pub choices: usize,
    pub share: f32,
    /// Where the coloured arc starts.
    pub origin: f32,
    /// Where its cables have it now, and can take it.
    pub live: Option<f32>,
    pub reach: Option<(f32, f32)>,
    pub accent: Color32,
    pub is_hot: bool,
}

pub fn label_rect(cell: Rect, zoom: f32) -> Rect {
    cell.with_max_y(cell.top() + LINE * zoom.max(0.9))
}

pub fn value_rect(cell: Rect, zoom: f32) -> Rect {
    cell.with_min_y(cell.bottom() - LINE * zoom.max(0.9))
}

/// Text grows more slowly than the dials do.
pub fn text_size(zoom: f32) -> f32 {
    text::FIELD * zoom.sqrt()
}

pub fn paint_label(painter: &Painter, cell: Rect, label: &str, zoom: f32) {
    paint_within(
        painter,
        label_rect(cell, zoom),
        Align2::CENTER_CENTER,
        label,
        text_size(zoom),
        colours().text,
    );
}

impl Face<'_> {
    pub fn paint(&self, painter: &Painter, cell: Rect, zoom: f32) {
        paint_label(painter, cell, self.label, zoom);
        let value = value_rect(cell, zoom);
        let body = cell.with_min_y(label_rect(cell, zoom).bottom()).with_max_y(value.top());
        match self.choices {
            0 => self.paint_dial(painter, body),
            2 => self.paint_switch(painter, body, zoom),
            _ => return self.paint_menu(painter, body, zoom),
        }
        let ink = if self.is_hot { colours().text } else { colours().dim_text };
        paint_within(painter, value, Align2::CENTER_CENTER, self.value, text_size(zoom), ink);
    }

    fn paint_dial(&self, painter: &Painter, body: Rect) {
        // The gap at the bottom lets it stand a little low.
        let radius = 0.44 * body.size().min_elem();
        let centre = body.center() + vec2(0.0, 0.14 * radius);
        let at = |share: f32, reach: f32| {
            centre + Vec2::angled(SWEEP * (2.0 * share - 1.0) - PI / 2.0) * radius * reach
        };
        let arc = |from: f32, to: f32, reach: f32, width: f32, colour: Color32| {
            let steps = ((to - from).abs() * 40.0).ceil().max(1.0);
            let points = (0..=steps as u8).map(|step| at(lerp(from..=to, f32::from(step) / steps), reach));
            painter.add(Shape::line(points.collect(), (width * radius, colour)));
            for end in [from, to] {
                painter.circle_filled(at(end, reach), width * radius / 2.0, colour);
            }
        };
        arc(0.0, 1.0, 0.92, 0.15, colours().dial_track);
        arc(self.origin, self.share, 0.92, 0.15, self.accent);
        let rim = if self.is_hot { colours().track } else { colours().outline };
        painter.circle(centre, 0.66 * radius, colours().node_body, (1.0, rim));
        painter.line_segment([at(self.share, 0.22), at(self.share, 0.62)], (0.1 * radius, colours().text));
        if let Some((low, high)) = self.reach.or(self.live.map(|live| (self.share, live))) {
            arc(low, high, 1.13, 0.06, colours().control);
        }
        if let Some(live) = self.live {
            painter.circle(at(live, 1.13), 0.12 * radius, colours().selected, (1.0, colours().panel));
        }
    }

    fn paint_switch(&self, painter: &Painter, body: Rect, zoom: f32) {
        let (track, is_on) =
            (Rect::from_center_size(body.center(), vec2(46.0, 24.0) * zoom), self.share >= 0.5);
        let radius = track.height() / 2.0;
        let rim = if self.is_hot { colours().track } else { colours().outline };
        painter.rect(track, radius, if is_on { self.accent } else { colours().dial_track }, (1.0, rim));
        let x = if is_on { track.right() - radius } else { track.left() + radius };
        painter.circle(pos2(x, track.center().y), 0.75 * radius, colours().keys[0], (1.0, colours().outline));
    }

    fn paint_menu(&self, painter: &Painter, body: Rect, zoom: f32) {
        let field = Rect::from_center_size(body.center(), vec2(body.width() - size::SPACING, 28.0 * zoom));
        let rim = if self.is_hot { colours().track } else { colours().outline };
        painter.rect(field, size::ROUNDING * zoom, colours().well, (1.0, rim));
        let tip = field.right_center() + vec2(-12.0, 3.0) * zoom;
        let corners = [Vec2::ZERO, vec2(-4.5, -6.0), vec2(4.5, -6.0)].map(|corner| tip + corner * zoom);
        painter.add(Shape::convex_polygon(corners.into(), self.accent, Stroke::NONE));
        let room = field.with_min_x(field.left() + size::SPACING).with_max_x(tip.x - 7.0 * zoom);
        paint_within(painter, room, Align2::LEFT_CENTER, self.value, text_size(zoom), colours().text);
    }
}

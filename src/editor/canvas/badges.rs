//! The labels on cables that are late, or are no plain connection.

use egui::*;
use graph_compiler::{Function, Value};

use super::cables::{lateness, visible};
use super::view::{DETAIL_ZOOM, View};
use crate::editor::draw_context::DrawContext;
use crate::editor::routing::along;
use crate::editor::scene::comment_rect;
use crate::editor::theme::{self, colours};
use crate::editor::tokens::{size, text};
use crate::editor::widgets::{named_area, number};
use crate::instrument::document::Element;

/// A badge with no room for its text is a dot of this size.
const DOT: Vec2 = Vec2::splat(7.0);

/// No badge covers a node, a comment or another badge. Returns the one under the pointer, and its cable.
pub fn show(ui: &Ui, cx: &DrawContext, view: View) -> Option<(Response, usize)> {
    if view.zoom < DETAIL_ZOOM {
        return None;
    }
    let nodes = cx.scene.nodes.iter().map(|node| node.rect.expand2(vec2(size::PORT_RADIUS + 1.0, 1.0)));
    let taken =
        nodes.chain(cx.scope.patch.comments.iter().map(comment_rect)).map(|rect| view.rect_on_screen(rect));
    let (mut taken, mut pointed): (Vec<_>, _) =
        (taken.filter(|rect| rect.intersects(view.rect)).collect(), None);
    for cable in visible(cx.scene, view) {
        let (element, lateness) = (Element::Cable(cable.index), lateness(cx, cable.index));
        let (is_selected, own) = (cx.selection.contains(&element), &cx.scope.patch.cables[cable.index]);
        let mut words = Vec::from_iter(cable.order.filter(|_| is_selected).map(|order| format!("{order}.")));
        if !cable.needs_no_label {
            words.extend((cable.function != Function::Add).then(|| cable.function.to_string()));
            words.extend(
                (own.weight != 1.0).then(|| format!("×{}", Value::from(number::rounded(own.weight, 3)))),
            );
        }
        let comma = if words.is_empty() { "" } else { ", " };
        let words =
            words.join(" ") + lateness.map_or(String::new(), |(late, _)| format!("{comma}{late}")).as_str();
        if words.is_empty() {
            continue;
        }
        let line =
            ui.painter().layout_no_wrap(words, theme::font(text::SMALLEST * view.zoom), colours().text);
        let middles = (0..15u8)
            .map(|step| 0.5 + f32::from(step.div_ceil(2)) * if step % 2 == 0 { 0.06 } else { -0.06 });
        let clear_place = |size: Vec2| {
            let mut places = middles
                .clone()
                .map(|share| Rect::from_center_size(view.to_screen(along(&cable.path, share)), size));
            places.find(|place| {
                view.rect.contains_rect(*place) && !taken.iter().any(|other| other.intersects(*place))
            })
        };
        let Some(rect) = clear_place(line.size() + vec2(8.0, 2.0)).or_else(|| clear_place(DOT)) else {
            continue;
        };
        taken.push(rect);
        let response = named_area(ui, rect, Id::new(&element), Sense::click(), || {
            format!("cable {} to {}", own.from, own.to)
        });
        let outline = if is_selected { colours().selected } else { theme::port_colour(cable.port_type) };
        ui.painter().rect(rect, rect.height() / 2.0, colours().well, Stroke::new(1.0, outline));
        if rect.width() > line.size().x {
            ui.painter().galley(rect.center() - line.size() / 2.0, line, colours().text);
        }
        pointed = pointed.or(response.hovered().then_some((response, cable.index)));
    }
    pointed
}

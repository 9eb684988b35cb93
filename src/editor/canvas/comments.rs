//! Comments on the canvas.

use egui::*;

use super::gesture::Gesture;
use super::view::{DETAIL_ZOOM, View};
use crate::editor::command::Command;
use crate::editor::draw_context::DrawContext;
use crate::editor::scene::comment_rect;
use crate::editor::theme::{self, colours};
use crate::editor::tokens::{size, text};
use crate::editor::widgets::named_area;
use crate::instrument::document::Element;

/// Further out, a line would hold a word or two.
const LEGIBLE_ZOOM: f32 = 0.3;

pub fn show(ui: &Ui, cx: &mut DrawContext, view: View, gesture: &mut Gesture) {
    for (index, comment) in cx.scope.patch.comments.iter().enumerate() {
        let (element, padding) = (Element::Comment(index), size::SPACING * view.zoom);
        let (words, colour) = if comment.text.is_empty() {
            ("Comment", colours().dim_text)
        } else {
            (&*comment.text, colours().text)
        };
        // Its text stops shrinking, and then takes any room that there is below.
        let own = comment_rect(comment);
        let others = cx
            .scene
            .nodes
            .iter()
            .map(|node| node.rect)
            .chain(cx.scope.patch.comments.iter().map(comment_rect));
        let below =
            others.filter(|other| other.top() >= own.bottom() && other.x_range().intersects(own.x_range()));
        let bottom =
            below.map(|other| other.top() - size::SPACING).fold(own.bottom() + 2.0 * own.height(), f32::min);
        let room = view.rect_on_screen(own.with_max_y(bottom.max(own.bottom())));
        let font = theme::font(text::BODY * view.zoom.max(1.0).min(1.3 * view.zoom));
        let rows = ((room.height() - 1.5 * padding) / ui.fonts(|fonts| fonts.row_height(&font))) as usize;
        let words = if view.zoom < DETAIL_ZOOM { words.replace('\n', " ") } else { words.into() };
        let mut job = egui::text::LayoutJob::simple(words, font, colour, room.width() - 2.0 * padding);
        job.wrap.max_rows = rows;
        let text = Some(ui.painter().layout_job(job)).filter(|_| rows > 0 && view.zoom >= LEGIBLE_ZOOM);
        let rect = text.as_ref().map_or(view.rect_on_screen(own), |text| {
            Rect::from_min_size(room.min, text.size() + Vec2::splat(2.0 * padding))
        });
        let outline =
            if cx.selection.contains(&element) { Stroke::new(1.0, colours().selected) } else { Stroke::NONE };
        ui.painter().rect(rect, size::ROUNDING * view.zoom, colours().comment, outline);
        ui.painter().extend(text.map(|text| Shape::galley(rect.min + Vec2::splat(padding), text, colour)));

        let response = named_area(ui, rect, Id::new(&element), Sense::click_and_drag(), || {
            format!("comment {}", index + 1)
        });
        gesture.handle_element(ui, &response, cx, view, &element);
        if response.double_clicked() {
            cx.command(Command::Rename);
        }
    }
}

//! Comments on the canvas.

use egui::*;

use super::gesture::Gesture;
use super::view::View;
use crate::editor::command::Command;
use crate::editor::draw_context::DrawContext;
use crate::editor::scene::{NODE_WIDTH, comment_rect};
use crate::editor::theme;
use crate::editor::widgets::named_area;
use crate::instrument::document::Element;

const PADDING: f32 = 8.0;

pub fn show(ui: &Ui, cx: &mut DrawContext, view: View, gesture: &mut Gesture) {
    for (index, comment) in cx.scope.patch.comments.iter().enumerate() {
        let (element, padding) = (Element::Comment(index), PADDING * view.zoom);
        let (text, colour) = if comment.text.is_empty() {
            ("Comment", theme::DIM_TEXT)
        } else {
            (&*comment.text, theme::TEXT)
        };
        let font = FontId::proportional((12.5 * view.zoom).max(1.0));
        let text = ui.painter().layout(text.into(), font, colour, NODE_WIDTH * view.zoom - 2.0 * padding);
        let rect = view.rect_on_screen(comment_rect(comment));
        let rect = rect.with_max_y(rect.top() + text.size().y + 2.0 * padding);
        let outline =
            if cx.selection.contains(&element) { Stroke::new(1.0, theme::SELECTED) } else { Stroke::NONE };
        ui.painter().rect(rect, 4.0 * view.zoom, theme::COMMENT, outline);
        ui.painter().galley(rect.min + Vec2::splat(padding), text, colour);

        let response = named_area(ui, rect, Id::new(&element), Sense::click_and_drag(), || {
            format!("comment {}", index + 1)
        });
        gesture.handle_element(ui, &response, cx, view, &element);
        if response.double_clicked() {
            cx.command(Command::Rename);
        }
    }
}

//! An XY pad.

use egui::*;

use super::accessibility::named_area;
use crate::editor::theme::colours;
use crate::editor::tokens::size;

/// Positions are shares across and up. Returns the one that the pointer asks for.
pub fn show(
    ui: &Ui,
    rect: Rect,
    (name, accent): (&str, Color32),
    own: Vec2,
    live: Option<Vec2>,
) -> Option<Vec2> {
    // Its two knobs stand in for it on the keyboard.
    let sense = Sense { focusable: false, ..Sense::click_and_drag() };
    let response = named_area(ui, rect, Id::new(("pad", name)), sense, || format!("{name} pad"));
    let (painter, inner) = (ui.painter(), rect.shrink(size::SPACING));
    let place = |share: Vec2| inner.lerp_inside(vec2(share.x, 1.0 - share.y));
    let rim = if response.hovered() || response.dragged() { colours().track } else { colours().outline };
    painter.rect(rect, size::ROUNDING, colours().well, (1.0, rim));
    let (at, line) = (place(own), Stroke::new(1.0, accent.gamma_multiply(0.4)));
    painter.hline(rect.x_range(), at.y, line);
    painter.vline(at.x, rect.y_range(), line);
    painter.circle(at, 6.0, accent, (1.0, colours().well));
    live.into_iter().for_each(|live| _ = painter.circle_filled(place(live), 3.0, colours().selected));
    let is_held = response.is_pointer_button_down_on() && ui.input(|input| input.pointer.primary_down());
    let share =
        (response.on_hover_cursor(CursorIcon::Crosshair).interact_pointer_pos().filter(|_| is_held)?
            - inner.min)
            / inner.size();
    Some(vec2(share.x, 1.0 - share.y))
}

//! A list of numbers, drawn as bars that can be painted over.

use egui::*;
use graph_compiler::node::OptionType;

use super::accessibility::named;
use super::number;
use super::text::{Change, drafted_text, whole_number};
use crate::editor::theme::{colours, paint_text};

const HEIGHT: f32 = 84.0;
const MAX_BARS: usize = 2048;

/// The bars, with fields for their count and their text.
pub fn bars_editor(
    ui: &mut Ui,
    id: Id,
    name: &str,
    values: &[f32],
    range: Rangef,
) -> Option<Change<Vec<f32>>> {
    let (_, response) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::drag());
    let painted = bars(ui, &named(response, || name.into()), values, range, |_| colours().spectrum);
    let fields = ui.horizontal(|ui| {
        let counts = 0..=MAX_BARS.max(values.len());
        let count =
            whole_number(ui, &format!("{name} count"), values.len(), counts, |drag| drag.prefix("count "));
        let (shown, width) = (values.to_vec().to_value().to_string(), ui.available_width() - 8.0);
        let typed = drafted_text(ui, id, &format!("{name} text"), &shown, width)
            .map(|text| Change::Typed(number::parse_list(&text)));
        let padded = values.iter().copied().chain(std::iter::repeat(values.last().copied().unwrap_or(0.0)));
        typed.or(count.map(|count| count.map(|count| padded.take(count).collect())))
    });
    fields.inner.or(painted.map(Change::Made))
}

/// Fills the area of `response`, and gives the values if they have been painted over. A `range` wider than 2 is drawn
/// in whole numbers.
pub fn bars(
    ui: &Ui,
    response: &Response,
    values: &[f32],
    range: Rangef,
    colour: impl Fn(usize) -> Color32,
) -> Option<Vec<f32>> {
    let (rect, mut edited) = (response.rect, values.to_vec());
    let step = if range.span() > 2.0 { 1.0 } else { 0.01 };
    let position = |x: f32| remap_clamp(x, rect.x_range(), 0.0..=values.len() as f32 - 0.01);
    let level = |y: f32| {
        number::rounded((remap_clamp(y, rect.y_range(), range.max..=range.min) / step).round() * step, 4)
    };
    if let Some(to) =
        response.interact_pointer_pos().filter(|_| !values.is_empty() && response.is_pointer_button_down_on())
    {
        // A quick stroke skips bars between two frames.
        let from = to - response.drag_delta();
        let (first, last) = (position(from.x) as usize, position(to.x) as usize);
        for (index, value) in edited.iter_mut().enumerate().take(first.max(last) + 1).skip(first.min(last)) {
            let along =
                if first == last { 1.0 } else { index.abs_diff(first) as f32 / first.abs_diff(last) as f32 };
            *value = level(lerp(from.y..=to.y, along));
        }
    }

    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 3.0, colours().well);
    let (width, y_of) = (rect.width() / edited.len().max(1) as f32, |value| {
        remap_clamp(value, range.max..=range.min, rect.y_range())
    });
    for (index, &value) in edited.iter().enumerate() {
        let xs =
            Rangef::point(rect.left() + width * (index as f32 + 0.5)).expand((width / 2.0 - 0.7).max(0.5));
        let ys = Rangef::new(y_of(value), y_of(0.0)).as_positive().expand(0.7);
        painter.rect_filled(Rect::from_x_y_ranges(xs, ys), 0.0, colour(index));
    }
    if let Some(index) =
        response.hover_pos().map(|at| position(at.x) as usize).filter(|&index| index < edited.len())
    {
        let text = format!("{}: {}", index + 1, edited[index]);
        paint_text(
            &painter,
            rect.right_top() + vec2(-4.0, 2.0),
            Align2::RIGHT_TOP,
            &text,
            11.5,
            colours().text,
        );
    }
    (edited != values).then_some(edited)
}

/// A table whose defaults lie within 0 to 1 gets that range. Any other table is taken to hold semitones.
pub fn bars_range(defaults: &[f32], numbers: &[f32]) -> Rangef {
    let usual = if defaults.iter().all(|number| (0.0..=1.0).contains(number)) {
        Rangef::new(0.0, 1.0)
    } else {
        Rangef::new(-24.0, 24.0)
    };
    numbers.iter().fold(usual, |range, &number| Rangef::new(range.min.min(number), range.max.max(number)))
}

//! A curve that shows what a node does, with handles that set it.

use egui::*;
use reedbed_nodes::diagrams::Diagram;

use super::accessibility::named_area;
use super::plots::Plot;
use super::taper::Scale;
use crate::editor::theme::colours;
use crate::editor::tokens::size;

const HANDLE_RADIUS: f32 = 3.5;
/// Further out, handles would be too close together to pick.
const HANDLE_ZOOM: f32 = 0.6;

/// `draw` gives the diagram with some inputs changed. An input with no scale cannot be set. Returns the inputs that a drag has set.
pub fn show(
    ui: &Ui,
    plot: &Plot,
    (node, ink): (&str, Color32),
    live: &[(&str, f32)],
    draw: impl Fn(&[(&str, f32)]) -> Diagram,
    scale_of: impl Fn(&str) -> Option<Scale>,
) -> Vec<(&'static str, f32)> {
    let (Plot { painter, zoom, .. }, rect) = (*plot, plot.rect.shrink((size::PADDING + 1.0) * plot.zoom));
    let place = |[x, y]: [f32; 2]| {
        pos2(lerp(rect.x_range(), x.clamp(-0.1, 1.1)), lerp(rect.bottom()..=rect.top(), y.clamp(-0.3, 1.3)))
    };
    let own = draw(&[]);
    let moved = (!live.is_empty()).then(|| draw(live));
    let line = |diagram: &Diagram| {
        let mut line =
            Vec::from_iter(diagram.curve.iter().copied().map(place).filter(|point| point.is_finite()));
        line.dedup_by(|a, b| a.distance(*b) < 1.5);
        line
    };
    painter.rect_filled(plot.rect, size::ROUNDING * zoom, colours().well);
    let (now, base) = (line(moved.as_ref().unwrap_or(&own)), place([0.0, own.baseline]).y);
    painter.hline(plot.rect.x_range(), base, Stroke::new(1.0, colours().grid));
    let mut shade = Mesh::default();
    for (index, &point) in (0..).zip(&now) {
        [point, pos2(point.x, base)]
            .into_iter()
            .for_each(|corner| shade.colored_vertex(corner, ink.gamma_multiply(0.14)));
        if index > 0 {
            shade.add_triangle(2 * index - 2, 2 * index - 1, 2 * index);
            shade.add_triangle(2 * index - 1, 2 * index, 2 * index + 1);
        }
    }
    painter.add(shade);
    if moved.is_some() {
        painter.add(Shape::line(line(&own), Stroke::new(1.0, ink.gamma_multiply(0.35))));
    }
    painter.add(Shape::line(now, Stroke::new((1.6 * zoom).max(1.1), ink)));

    let mut changes = Vec::new();
    for (index, handle) in own.handles.iter().enumerate().filter(|_| zoom >= HANDLE_ZOOM) {
        if handle.inputs.into_iter().all(|input| scale_of(input).is_none()) {
            continue;
        }
        let (at, name) = (rect.clamp(place(handle.at)), handle.inputs.join(" "));
        let area = Rect::from_center_size(at, Vec2::splat(16.0));
        let response = named_area(ui, area, Id::new(("handle", node, index)), Sense::drag(), || {
            format!("handle {node} {}", name.trim())
        });
        let radius = HANDLE_RADIUS * zoom * if response.hovered() || response.dragged() { 1.5 } else { 1.0 };
        painter.circle(at, radius, colours().selected, Stroke::new(1.0, colours().well));
        let response = response.on_hover_cursor(CursorIcon::Grab);
        let (Some(to), delta) =
            (response.interact_pointer_pos().filter(|_| response.dragged()), response.drag_delta())
        else {
            continue;
        };
        let wanted =
            [remap(to.x, rect.x_range(), 0.0..=1.0), remap(to.y, rect.bottom()..=rect.top(), 0.0..=1.0)];
        for (axis, input) in handle.inputs.into_iter().enumerate().filter(|&(axis, _)| delta[axis] != 0.0) {
            let place_at = |value: f32| draw(&[(input, value)]).handles[index].at[axis];
            changes.extend(scale_of(input).map(|scale| (input, scale.solve(place_at, wanted[axis]))));
        }
    }
    changes
}

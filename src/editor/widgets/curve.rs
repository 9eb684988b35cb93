//! An envelope curve whose points can be dragged, added and removed.

use egui::*;
use graph_compiler::Value;

use super::accessibility::{named, named_area};
use super::number;
use crate::editor::theme::{colours, dim};

const HEIGHT: f32 = 120.0;
const SEGMENTS: [&str; 3] = ["Linear", "Cosine", "Hold"];

#[derive(Clone, PartialEq)]
struct Point {
    at: Pos2,
    segment: String,
}

fn read(curve: &Value) -> Vec<Point> {
    let point = |point: &Value| {
        let parts = point.as_list()?;
        let segment = parts.get(2).and_then(Value::as_text).unwrap_or(SEGMENTS[0]).into();
        Some(Point { at: pos2(parts.first()?.as_number()?, parts.get(1)?.as_number()?), segment })
    };
    curve.as_list().unwrap_or_default().iter().filter_map(point).collect()
}

fn write(points: Vec<Point>) -> Value {
    let value = |Point { at, segment }| Value::List(vec![at.x.into(), at.y.into(), Value::Text(segment)]);
    Value::List(points.into_iter().map(value).collect())
}

/// Returns the curve if it has been changed.
pub fn curve_editor(ui: &mut Ui, id: Id, name: &str, curve: &Value) -> Option<Value> {
    let before = read(curve);
    let mut points = before.clone();
    let (frame, background) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::click());
    let background = named(background, || name.into());
    let (low, high) =
        points.iter().fold((0f32, 1f32), |(low, high), point| (low.min(point.at.y), high.max(point.at.y)));
    let to_screen =
        emath::RectTransform::from_to(Rect::from_x_y_ranges(0.0..=1.0, high..=low), frame.shrink(8.0));
    let from_screen = |at: Pos2| {
        let at = to_screen.inverse() * frame.shrink(8.0).clamp(at);
        let in_hundredths = |value: f32| number::rounded((value * 100.0).round() / 100.0, 4);
        pos2(in_hundredths(at.x), in_hundredths(at.y))
    };

    let mut removed = None;
    for index in 0..points.len() {
        let handle = Rect::from_center_size(to_screen * points[index].at, Vec2::splat(16.0));
        let response = named_area(ui, handle, id.with(index), Sense::click_and_drag(), || {
            format!("{name} point {}", index + 1)
        });
        if let Some(pointer) =
            response.interact_pointer_pos().filter(|_| response.dragged_by(PointerButton::Primary))
        {
            let earliest = index.checked_sub(1).map_or(f32::MIN, |previous| points[previous].at.x);
            let latest = points.get(index + 1).map_or(f32::MAX, |next| next.at.x);
            let wanted = from_screen(pointer);
            points[index].at = pos2(wanted.x.min(latest).max(earliest), wanted.y);
        }
        response.context_menu(|ui| {
            ui.label(dim("To the next point"));
            let picked = SEGMENTS
                .map(|segment| ui.radio_value(&mut points[index].segment, segment.into(), segment).clicked());
            removed = ui.button("Remove this point").clicked().then_some(index);
            if picked.contains(&true) || removed.is_some() {
                ui.close_menu();
            }
        });
        removed = removed.or(response.double_clicked().then_some(index));
    }
    if let Some(index) = removed {
        points.remove(index);
    } else if let Some(at) =
        background.interact_pointer_pos().filter(|_| background.double_clicked()).map(from_screen)
    {
        let index = points.partition_point(|point| point.at.x <= at.x);
        points.insert(index, Point { at, segment: SEGMENTS[1].into() });
    }

    paint(&ui.painter_at(frame), frame, &points, to_screen);
    ui.small("Double-click to add or remove a point. Right-click one for its shape.");
    (points != before).then(|| write(points))
}

fn paint(painter: &Painter, frame: Rect, points: &[Point], to_screen: emath::RectTransform) {
    painter.rect_filled(frame, 3.0, colours().well);
    let mut line: Vec<_> = points.first().map(|first| pos2(0.0, first.at.y)).into_iter().collect();
    for pair in points.windows(2) {
        let (from, to) = (pair[0].at, pair[1].at);
        line.extend((0..=16).map(|step| step as f32 / 16.0).map(|along| {
            let rise = match pair[0].segment.as_str() {
                "Cosine" => (1.0 - (along * std::f32::consts::PI).cos()) / 2.0,
                "Hold" => 0.0,
                _ => along,
            };
            pos2(lerp(from.x..=to.x, along), lerp(from.y..=to.y, rise))
        }));
    }
    line.extend(points.last().into_iter().flat_map(|last| [last.at, pos2(1.0, last.at.y)]));
    line.dedup();
    painter.add(Shape::line(
        line.into_iter().map(|at| to_screen * at).collect(),
        Stroke::new(1.5, colours().control),
    ));
    painter
        .extend(points.iter().map(|point| Shape::circle_filled(to_screen * point.at, 4.0, colours().text)));
}

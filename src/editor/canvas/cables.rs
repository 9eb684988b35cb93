//! Drawing cables, and finding the one at a point.

use egui::epaint::CubicBezierShape;
use egui::*;
use graph_compiler::{Function, Value};

use super::view::{DETAIL_ZOOM, View};
use crate::editor::draw_context::DrawContext;
use crate::editor::scene::{CableShape, Scene};
use crate::editor::theme;
use crate::editor::widgets::{named_area, number};
use crate::instrument::document::Element;

const HIT_RADIUS_POINTS: f32 = 7.0;
/// With more cables than this on the screen, cables are drawn without anti-aliasing.
const MAX_SMOOTH_CABLES: usize = 200;

pub fn curve(from: Pos2, to: Pos2, zoom: f32) -> CubicBezierShape {
    let span = to - from;
    let reach = if span.x >= 0.0 {
        (span.x * 0.5).max(span.y.abs() * 0.2).min(220.0 * zoom)
    } else {
        (-span.x * 0.3).min(150.0 * zoom)
    };
    let reach = vec2(reach.max(if span.x >= 0.0 { 20.0 } else { 70.0 } * zoom), 0.0);
    let points = [from, from + reach, to - reach, to];
    CubicBezierShape::from_points_stroke(points, false, Color32::TRANSPARENT, Stroke::NONE)
}

fn curve_of(cable: &CableShape, view: View) -> CubicBezierShape {
    curve(view.to_screen(cable.from), view.to_screen(cable.to), view.zoom)
}

pub fn polyline(curve: &CubicBezierShape, max_segments: usize) -> Vec<Pos2> {
    let length: f32 = curve.points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    let segments = ((length / 7.0) as usize).clamp(3, max_segments);
    (0..=segments).map(|step| curve.sample(step as f32 / segments as f32)).collect()
}

fn closest_point(curve: &CubicBezierShape, to: Pos2) -> Option<Pos2> {
    let on_segment = |ends: &[Pos2]| {
        let span = ends[1] - ends[0];
        ends[0] + span * ((to - ends[0]).dot(span) / span.length_sq().max(1e-6)).clamp(0.0, 1.0)
    };
    polyline(curve, 40).windows(2).map(on_segment).min_by(|a, b| a.distance(to).total_cmp(&b.distance(to)))
}

/// The cables within `reach` of a point, nearest first, and where each passes closest.
pub fn near(scene: &Scene, view: View, at: Pos2, reach: f32) -> Vec<(usize, Pos2)> {
    let curves = scene.cables.iter().map(|cable| (cable.index, curve_of(cable, view)));
    let candidates = curves.filter(|(_, curve)| Rect::from_points(&curve.points).expand(reach).contains(at));
    let mut near: Vec<_> = candidates
        .filter_map(|(index, curve)| Some((index, closest_point(&curve, at)?)))
        .filter(|(_, point)| point.distance(at) <= reach)
        .collect();
    near.sort_by(|a, b| a.1.distance(at).total_cmp(&b.1.distance(at)));
    near
}

pub fn nearest(scene: &Scene, view: View, at: Pos2) -> Option<usize> {
    near(scene, view, at, HIT_RADIUS_POINTS).first().map(|&(index, _)| index)
}

fn visible(scene: &Scene, view: View) -> impl Iterator<Item = (&CableShape, CubicBezierShape)> {
    let curves = scene.cables.iter().map(move |cable| (cable, curve_of(cable, view)));
    curves.filter(move |(_, curve)| view.rect.intersects(Rect::from_points(&curve.points)))
}

pub fn width(zoom: f32) -> f32 {
    (2.4 * zoom).max(1.0)
}

/// How late a cable is, if at all, and the length of its dashes.
fn lateness(cx: &DrawContext, index: usize) -> Option<(&'static str, f32)> {
    if cx.scope.patch.cables.get(index)?.tight {
        Some(("tight", 3.0))
    } else {
        cx.delayed_cables.contains(&index).then_some(("a block late", 8.0))
    }
}

/// A cable that is a block late has long dashes, and a tight one short ones.
pub fn paint(
    painter: &Painter,
    cx: &DrawContext,
    view: View,
    highlighted: Option<usize>,
    lifted: Option<usize>,
) {
    let cables: Vec<_> = visible(cx.scene, view).filter(|(cable, _)| Some(cable.index) != lifted).collect();
    let (is_crowded, mut crowd) = (cables.len() > MAX_SMOOTH_CABLES, Mesh::default());
    for (cable, curve) in cables {
        let element = Element::Cable(cable.index);
        let is_selected = cx.selection.contains(&element);
        let is_highlighted = is_selected || highlighted == Some(cable.index);
        let problem = cx.problem_with(&element).map(|problem| theme::severity_colour(problem.severity));
        let colour = problem.unwrap_or(theme::port_colour(cable.port_type));
        let stroke = if is_highlighted {
            Stroke::new(width(view.zoom) + 1.2, colour)
        } else {
            Stroke::new(width(view.zoom), colour.lerp_to_gamma(theme::CANVAS, 0.22))
        };
        let line = polyline(&curve, if is_crowded { 16 } else { 40 });
        if is_selected {
            painter.add(Shape::line(line.clone(), Stroke::new(stroke.width + 2.5, theme::SELECTED)));
        }
        // A very long cable is drawn solid, since egui makes dashes even for the part off the screen.
        if let Some((_, dash)) = lateness(cx, cable.index)
            && curve.points[0].distance(curve.points[3]) < 20_000.0
        {
            painter.extend(Shape::dashed_line(&line, stroke, dash, 2.0 + 0.375 * dash));
        } else if is_crowded && !is_highlighted {
            add_ribbon(&mut crowd, &line, stroke.width * 0.8, stroke.color.gamma_multiply(0.6), view.rect);
        } else {
            painter.add(Shape::line(line, stroke));
        }
    }
    painter.add(crowd);
}

/// Drawn over the nodes, so that a cable that passes behind one is not taken to end there.
pub fn paint_overlay(painter: &Painter, scene: &Scene, view: View) {
    let cables: Vec<_> = visible(scene, view).take(MAX_SMOOTH_CABLES + 1).collect();
    for (cable, curve) in cables.iter().filter(|_| cables.len() <= MAX_SMOOTH_CABLES) {
        let colour = theme::port_colour(cable.port_type).gamma_multiply(0.16);
        painter.add(Shape::line(polyline(curve, 40), Stroke::new(width(view.zoom) * 0.6, colour)));
    }
}

fn add_ribbon(mesh: &mut Mesh, line: &[Pos2], width: f32, colour: Color32, visible: Rect) {
    for ends in line.windows(2).filter(|ends| visible.intersects(Rect::from_two_pos(ends[0], ends[1]))) {
        let (side, first) =
            ((ends[1] - ends[0]).normalized().rot90() * width / 2.0, mesh.vertices.len() as u32);
        [ends[0] - side, ends[0] + side, ends[1] - side, ends[1] + side]
            .into_iter()
            .for_each(|corner| mesh.colored_vertex(corner, colour));
        mesh.add_triangle(first, first + 1, first + 2);
        mesh.add_triangle(first + 1, first + 2, first + 3);
    }
}

/// A cable that is not a plain connection always has a badge. Returns the badge under the pointer, and its cable.
pub fn show_badges(ui: &Ui, cx: &DrawContext, view: View) -> Option<(Response, usize)> {
    if view.zoom < DETAIL_ZOOM {
        return None;
    }
    let mut pointed = None;
    for (cable, curve) in visible(cx.scene, view) {
        let (element, lateness) = (Element::Cable(cable.index), lateness(cx, cable.index));
        let is_selected = cx.selection.contains(&element);
        if !view.rect.contains(curve.sample(0.5)) || (cable.is_plain && lateness.is_none() && !is_selected) {
            continue;
        }
        let own = &cx.scope.patch.cables[cable.index];
        let mut text =
            cable.order.filter(|_| is_selected).map(|order| format!("{order}. ")).unwrap_or_default()
                + cable.function.to_string().as_str();
        if own.weight != 1.0 && cable.function != Function::Passthrough {
            text.push_str(&format!(" ×{}", Value::from(number::rounded(own.weight, 3))));
        }
        text.extend(lateness.map(|(words, _)| format!(", {words}")));
        let text =
            ui.painter().layout_no_wrap(text, FontId::proportional(10.5 * view.zoom.max(0.85)), theme::TEXT);
        let rect = clear_place(&curve, text.size() + vec2(9.0, 3.0), cx.scene, view);
        let response = named_area(ui, rect, Id::new(&element), Sense::click(), || {
            format!("cable {} to {}", own.from, own.to)
        });
        let outline = if is_selected { theme::SELECTED } else { theme::port_colour(cable.port_type) };
        ui.painter().rect(rect, rect.height() / 2.0, theme::WELL, Stroke::new(1.0, outline));
        ui.painter().galley(rect.center() - text.size() / 2.0, text, theme::TEXT);
        pointed = pointed.or(response.hovered().then_some((response, cable.index)));
    }
    pointed
}

/// The place nearest the middle of a cable that covers no node, if there is one.
fn clear_place(curve: &CubicBezierShape, size: Vec2, scene: &Scene, view: View) -> Rect {
    let places = [0.5, 0.62, 0.38, 0.74, 0.26].map(|along| Rect::from_center_size(curve.sample(along), size));
    let is_clear = |place: &Rect| {
        let place = view.rect_in_patch(*place);
        !scene.nodes.iter().any(|node| node.rect.intersects(place))
    };
    places.into_iter().find(is_clear).unwrap_or(places[0])
}

//! Drawing cables with what they carry, and finding the one at a point.

use egui::*;
use graph_compiler::{PortType, Side};

use super::view::View;
use crate::editor::draw_context::DrawContext;
use crate::editor::node_path::activity;
use crate::editor::routing::along;
use crate::editor::scene::{CableShape, Scene};
use crate::editor::theme::{self, colours};
use crate::editor::tokens::size::CABLE_WIDTH;
use crate::instrument::document::Element;

const HIT_RADIUS_POINTS: f32 = 7.0;
/// With more cables than this on the screen, cables are drawn without anti-aliasing.
const MAX_SMOOTH_CABLES: usize = 200;
/// The time that an event takes to run along its cable.
const PULSE_S: f32 = 0.3;

/// The cables within `reach` of a point on the screen, nearest first, and where each passes closest.
pub fn near(scene: &Scene, view: View, at: Pos2, reach: f32) -> Vec<(usize, Pos2)> {
    let (at, reach) = (view.to_patch(at), reach / view.zoom);
    let on_segment = |ends: &[Pos2]| {
        let span = ends[1] - ends[0];
        ends[0] + span * ((at - ends[0]).dot(span) / span.length_sq().max(1e-6)).clamp(0.0, 1.0)
    };
    let by_distance = |a: &Pos2, b: &Pos2| a.distance(at).total_cmp(&b.distance(at));
    let candidates = scene.cables.iter().filter(|cable| cable.bounds.expand(reach).contains(at));
    let mut near: Vec<_> = candidates
        .filter_map(|cable| Some((cable.index, cable.path.windows(2).map(on_segment).min_by(by_distance)?)))
        .filter(|(_, point)| point.distance(at) <= reach)
        .collect();
    near.sort_by(|a, b| by_distance(&a.1, &b.1));
    near.into_iter().map(|(index, point)| (index, view.to_screen(point))).collect()
}

pub fn nearest(scene: &Scene, view: View, at: Pos2) -> Option<usize> {
    near(scene, view, at, HIT_RADIUS_POINTS).first().map(|&(index, _)| index)
}

pub fn visible(scene: &Scene, view: View) -> impl Iterator<Item = &CableShape> {
    scene.cables.iter().filter(move |cable| view.rect.intersects(view.rect_on_screen(cable.bounds)))
}

/// Leaves out the points that are too close together to tell apart.
pub fn on_screen(path: &[Pos2], view: View) -> Vec<Pos2> {
    let mut line: Vec<_> = path.iter().map(|&point| view.to_screen(point)).collect();
    let end = line.pop();
    line.dedup_by(|a, b| a.distance(*b) < 2.5);
    line.extend(end);
    line
}

pub fn width(zoom: f32) -> f32 {
    (CABLE_WIDTH * zoom).max(1.2)
}

/// How late a cable is, if at all, and the length of its dashes.
pub fn lateness(cx: &DrawContext, index: usize) -> Option<(&'static str, f32)> {
    if cx.scope.patch.cables.get(index)?.tight {
        Some(("tight", 3.0))
    } else {
        cx.delayed_cables.contains(&index).then_some(("a block late", 8.0))
    }
}

/// How strong a cable's level or value is, from 0 to 1, and how far along it each recent event has come.
fn carried(cx: &mut DrawContext, cable: &CableShape) -> (f32, Vec<f32>) {
    let (from, Some(port_type)) = (&cx.scope.patch.cables[cable.index].from, cable.port_type) else {
        return (0.0, Vec::new());
    };
    let declared =
        cx.scene.port(Side::Output, from).and_then(|port| port.declared.as_ref()?.knob.declared_range());
    let Some(reading) = cx.readings.get(activity(cx.trail, from, port_type).key()) else {
        return (0.0, Vec::new());
    };
    let onsets = reading.events.iter().rev().filter(|(_, event)| event.is_onset());
    let pulses: Vec<_> = onsets
        .map(|(time, _)| time.elapsed().as_secs_f32() / PULSE_S)
        .take_while(|&share| share < 1.0)
        .take(16)
        .collect();
    let strength = match (port_type, declared.or(reading.extremes)) {
        (PortType::Trigger, _) => pulses.first().map_or(0.0, |share| 1.0 - share),
        (PortType::Control, Some((low, high))) if low < high => (reading.value - low) / (high - low),
        (PortType::Control, _) => 0.3,
        // From −60 dB to full scale.
        _ => 1.0 + reading.value.max(1e-9).log10() / 3.0,
    };
    (strength.clamp(0.0, 1.0), pulses)
}

/// A cable is brighter and thicker for what it carries. One that is a block late has long dashes, and a tight one short
/// ones. While nodes are selected, the cables of the others fade.
pub fn paint(
    painter: &Painter,
    cx: &mut DrawContext,
    view: View,
    highlighted: Option<usize>,
    lifted: Option<usize>,
) {
    let cables = visible(cx.scene, view).filter(|cable| Some(cable.index) != lifted);
    let has_selected = |node: &String| cx.selection.contains(&Element::Node(node.clone()));
    let has_focus = matches!(cx.selection.first(), Some(Element::Node(_)));
    let is_focused = |cable: &CableShape| {
        let own = &cx.scope.patch.cables[cable.index];
        has_focus && (has_selected(&own.from.node) || has_selected(&own.to.node))
    };
    let mut cables: Vec<_> = cables.map(|cable| (is_focused(cable), cable)).collect();
    cables.sort_by_key(|&(is_focused, _)| is_focused);
    let (is_crowded, mut crowd) = (cables.len() > MAX_SMOOTH_CABLES, Mesh::default());
    for (is_focused, cable) in cables {
        let element = Element::Cable(cable.index);
        let is_selected = cx.selection.contains(&element);
        let is_highlighted = is_selected || highlighted == Some(cable.index);
        let problem = cx.problem_with(&element).map(|problem| theme::severity_colour(problem.severity));
        let colour = problem.unwrap_or(theme::port_colour(cable.port_type));
        let (strength, pulses) = if cx.shows_activity { carried(cx, cable) } else { (0.4, Vec::new()) };
        let (thicker, faded) = match () {
            () if is_highlighted || is_focused => (1.0 + strength / 2.0, 0.0),
            () if has_focus => (0.0, 0.7 - 0.2 * strength),
            () => (1.4 * strength * view.zoom.min(1.0), 0.42 * (1.0 - strength)),
        };
        let stroke = Stroke::new(width(view.zoom) + thicker, colour.lerp_to_gamma(colours().canvas, faded));
        let line = on_screen(&cable.path, view);
        let dots = Vec::from_iter(
            pulses.iter().map(|&share| Shape::circle_filled(along(&line, share), stroke.width + 1.5, colour)),
        );
        if is_selected {
            painter.add(Shape::line(line.clone(), Stroke::new(stroke.width + 2.5, colours().selected)));
        }
        // A very long cable is drawn solid, since egui makes dashes even for the part off the screen.
        if let Some((_, dash)) = lateness(cx, cable.index)
            && cable.bounds.size().length() * view.zoom < 20_000.0
        {
            painter.extend(Shape::dashed_line(&line, stroke, dash, 2.0 + 0.375 * dash));
        } else if is_crowded && !is_highlighted {
            add_ribbon(&mut crowd, &line, stroke.width * 0.8, stroke.color.gamma_multiply(0.7), view.rect);
        } else {
            painter.add(Shape::line(line, stroke));
        }
        painter.extend(dots);
    }
    painter.add(crowd);
}

/// Drawn over the nodes, so that a cable that has to pass behind one is not taken to end there.
pub fn paint_covered(painter: &Painter, scene: &Scene, view: View) {
    for cable in visible(scene, view).filter(|cable| cable.is_covered) {
        let colour = theme::port_colour(cable.port_type).gamma_multiply(0.16);
        painter.add(Shape::line(on_screen(&cable.path, view), Stroke::new(width(view.zoom) * 0.6, colour)));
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

//! The steps of a `StepSequencer` and of a `Euclid`, with their playheads.

use std::f32::consts::TAU;

use egui::*;

use super::accessibility::named_area;
use super::bars::bars;
use super::plots::Plot;
use crate::editor::theme::colours;

const SWITCH_HEIGHT: f32 = 14.0;

/// A bar for each step, over a switch that makes it a rest. Gives the option that has been changed, and its new value.
pub fn show_steps(
    ui: &Ui,
    plot: &Plot,
    node: &str,
    [steps, velocities]: [&[f32]; 2],
    range: Rangef,
    playhead: usize,
) -> Option<(&'static str, Vec<f32>)> {
    let (top, bottom) = plot.rect.split_top_bottom_at_y(plot.rect.bottom() - SWITCH_HEIGHT * plot.zoom);
    let mut velocities: Vec<_> =
        velocities.iter().copied().cycle().chain(std::iter::repeat(1.0)).take(steps.len()).collect();
    let colour = |index: usize| match index {
        _ if index == playhead => colours().selected,
        _ if velocities[index] > 0.0 => colours().trigger,
        _ => colours().field_fill,
    };
    let area = named_area(ui, top, Id::new(("steps", node)), Sense::drag(), || format!("steps of {node}"));
    let painted = bars(ui, &area, steps, range, colour);
    let width = bottom.width() / steps.len().max(1) as f32;
    for (index, &velocity) in velocities.iter().enumerate() {
        let cell =
            Rect::from_min_size(bottom.min + vec2(width * index as f32, 0.0), vec2(width, bottom.height()));
        let fill = if velocity > 0.0 { colour(index) } else { colours().well };
        plot.painter.rect_filled(cell.shrink2(vec2(0.7, 3.0 * plot.zoom)), 2.0 * plot.zoom, fill);
    }
    let switches =
        named_area(ui, bottom, Id::new(("rests", node)), Sense::click(), || format!("rests of {node}"));
    let switches = switches.on_hover_text("Click to make a step a rest, or to play it again.");
    let clicked = switches.interact_pointer_pos().filter(|_| switches.clicked());
    if let Some(velocity) =
        clicked.and_then(|at| velocities.get_mut(((at.x - bottom.left()) / width) as usize))
    {
        *velocity = f32::from(*velocity <= 0.0);
        return Some(("velocities", velocities));
    }
    painted.map(|steps| ("steps", steps))
}

/// A ring with a dot for each step, clockwise from the top. Gives the caption.
pub fn paint_rhythm(plot: &Plot, hits: &[f32], playhead: usize) -> String {
    plot.painter.rect_filled(plot.rect, 3.0 * plot.zoom, colours().well);
    let radius = plot.rect.height() / 2.0 - 9.0 * plot.zoom;
    let dot = (0.4 * TAU * radius / hits.len() as f32).min(5.0 * plot.zoom);
    for (index, &hit) in hits.iter().enumerate() {
        let centre =
            plot.rect.center() + radius * Vec2::angled(TAU * (index as f32 / hits.len() as f32 - 0.25));
        let outline = Stroke::new(if index == playhead { 2.0 * plot.zoom } else { 0.0 }, colours().selected);
        plot.painter.circle(
            centre,
            dot,
            if hit > 0.0 { colours().trigger } else { colours().field_fill },
            outline,
        );
    }
    hits.iter().map(|&hit| if hit > 0.0 { 'x' } else { '.' }).collect()
}

//! The picture of a chord: its timbre's dissonance curve, its partials, and the roughness of each interval.

use egui::*;
use graph_compiler::PortType;
use graph_compiler::node::Unit;

use super::plots::Plot;
use crate::editor::theme::colours;
use crate::instrument::monitor::Reading;
use crate::pitch::{cents_between, interval_name, name_of_hz};

/// The outputs that [`paint`] reads, in the order in which it takes them.
pub const OUTPUTS: [&str; 5] = ["partials_out", "curve_out", "minima_out", "intervals_out", "consonance_out"];
const ROW: f32 = 23.0;

/// Returns the caption.
pub fn paint(plot: &Plot, [partials, curve, minima, intervals, consonance]: [&Reading; 5]) -> String {
    let (painter, zoom) = (&plot.painter.with_clip_rect(plot.rect), plot.zoom);
    painter.rect_filled(plot.rect, 3.0 * zoom, colours().well);
    let (left, right) = plot.rect.shrink(8.0 * zoom).split_left_right_at_fraction(0.64);
    let (above, below) = left.split_top_bottom_at_fraction(0.62);
    let part = |rect| Plot { painter, rect, zoom };
    let intervals = intervals.elements.as_chunks().0;
    paint_curve(&part(above), &curve.points, &minima.points, intervals);
    plot.label(above.right_top(), Align2::RIGHT_TOP, "dissonance curve, in cents", colours().dim_text);
    part(below).reading(PortType::Spectrum, Unit::None, partials);
    let score = format!("consonance {:.2}", consonance.value);
    let (head, list) =
        right.with_min_x(right.left() + 16.0 * zoom).split_top_bottom_at_y(right.top() + 48.0 * zoom);
    plot.text(head.left_top(), Align2::LEFT_TOP, &score, 22.0, colours().text);
    let bar = Rect::from_min_size(head.left_top() + vec2(0.0, 29.0) * zoom, vec2(head.width(), 7.0 * zoom));
    part(bar).bar(consonance.value, colours().trigger);
    paint_intervals(&part(list), intervals);
    format!("{score}, {} intervals, {} minima", intervals.len(), minima.points.len())
}

/// The notes above the bass are marked on the curve.
fn paint_curve(plot: &Plot, curve: &[(f32, f32)], minima: &[(f32, f32)], intervals: &[[f32; 3]]) {
    let [(first_hz, _), .., (last_hz, _)] = *curve else { return };
    let (rect, span) = (
        plot.rect.with_max_y(plot.rect.bottom() - 18.0 * plot.zoom.max(0.85)),
        cents_between(first_hz, last_hz),
    );
    let highest = curve.iter().fold(1e-9f32, |highest, point| highest.max(point.1));
    let x_of = |cents: f32| lerp(rect.x_range(), cents / span.max(1.0));
    let place = |&(hz, value): &(f32, f32)| {
        pos2(x_of(cents_between(first_hz, hz)), lerp(rect.bottom()..=rect.top(), value / highest))
    };
    for cents in (0..=span.min(12_000.0) as u16).step_by(100) {
        plot.painter.vline(x_of(cents.into()), rect.y_range(), Stroke::new(1.0, colours().grid));
    }
    for &[bass_hz, upper_hz, _] in intervals.iter().filter(|interval| interval[0] == intervals[0][0]) {
        let cents = cents_between(bass_hz, upper_hz);
        if cents <= span {
            plot.painter.vline(x_of(cents), rect.y_range(), Stroke::new(1.5, colours().warning));
        }
    }
    plot.painter.add(Shape::line(curve.iter().map(place).collect(), Stroke::new(1.5, colours().spectrum)));
    let mut clear_from = f32::MIN;
    for minimum in minima {
        let at = place(minimum);
        plot.painter.circle_filled(at, 3.0 * plot.zoom, colours().trigger);
        if at.x > clear_from {
            let cents = format!("{:.0}", cents_between(first_hz, minimum.0));
            plot.label(pos2(at.x, rect.bottom() + 2.0), Align2::CENTER_TOP, &cents, colours().trigger);
            clear_from = at.x + 28.0 * plot.zoom;
        }
    }
}

/// The roughest intervals come first.
fn paint_intervals(plot: &Plot, intervals: &[[f32; 3]]) {
    let mut intervals = intervals.to_vec();
    intervals.sort_by(|a, b| b[2].total_cmp(&a[2]));
    let Some(&[.., roughest]) = intervals.first() else {
        return plot.label(
            plot.rect.left_top(),
            Align2::LEFT_TOP,
            "Play two notes or more",
            colours().dim_text,
        );
    };
    let row_height = (ROW * plot.zoom).max(18.0);
    let rows = (plot.rect.height() / row_height) as u16;
    for (row, [lower_hz, upper_hz, roughness]) in (0..rows).zip(intervals) {
        let top = plot.rect.top() + f32::from(row) * row_height;
        let rect = Rect::from_x_y_ranges(plot.rect.x_range(), top..=top + row_height - 4.0);
        Plot { rect: rect.with_min_y(rect.bottom()).with_max_y(rect.bottom() + 2.5), ..*plot }
            .bar(roughness / roughest.max(0.1), colours().error);
        let name = interval_name(cents_between(lower_hz, upper_hz));
        let (text, inset) =
            (format!("{}–{}  {name}", name_of_hz(lower_hz), name_of_hz(upper_hz)), vec2(4.0, 0.0));
        plot.label(rect.left_center() + inset, Align2::LEFT_CENTER, &text, colours().text);
        let figure = format!("{roughness:.3}");
        plot.label(rect.right_center() - inset, Align2::RIGHT_CENTER, &figure, colours().text);
    }
}

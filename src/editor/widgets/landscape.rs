//! The picture of an ecosystem. Pitch runs across. The fields are above, and the agents' trails run down below them.

use std::f32::consts::TAU;

use egui::*;

use super::plots::Plot;
use crate::editor::theme::colours;
use crate::instrument::monitor::{Reading, TRAIL_STEPS};

/// The outputs that [`paint`] reads, in the order in which it takes them.
pub const OUTPUTS: [&str; 5] =
    ["roughness_out", "harmonicity_out", "consonance_out", "agents_out", "rhythms_out"];
const DEFAULT_RANGE_HZ: (f32, f32) = (55.0, 8000.0);
const DIALS_WIDTH: f32 = 64.0;
/// The rhythm bands, slowest first, each with its index in the `rhythms` array.
const BANDS: [(&str, usize); 4] = [("delta", 1), ("theta", 0), ("alpha", 2), ("beta", 3)];

/// Returns the caption.
pub fn paint(plot: &Plot, [roughness, harmonicity, consonance, agents, rhythms]: [&Reading; 5]) -> String {
    let (painter, zoom) = (plot.painter.with_clip_rect(plot.rect), plot.zoom);
    painter.rect_filled(plot.rect, 3.0 * zoom, colours().well);
    let inner = plot.rect.shrink(6.0 * zoom);
    let (land, dials) = inner.split_left_right_at_x(inner.right() - DIALS_WIDTH * zoom);
    let (fields, trails) =
        land.with_min_y(land.top() + 16.0 * zoom.max(0.9)).split_top_bottom_at_fraction(0.58);
    let ends = consonance
        .points
        .first()
        .zip(consonance.points.last())
        .filter(|(low, high)| consonance.is_field && low.0 < high.0);
    let (lowest_hz, highest_hz) = ends.map_or(DEFAULT_RANGE_HZ, |(low, high)| (low.0, high.0));
    let x_of = |hz: f32| remap_clamp(hz.max(1.0).ln(), lowest_hz.ln()..=highest_hz.ln(), land.x_range());
    let y_of = |value: f32| lerp(fields.bottom()..=fields.top(), value.clamp(0.0, 1.0));
    let plot = Plot { painter: &painter, ..*plot };
    let label = |at, corner, text: &str, colour| plot.text(at, corner, text, 13.0, colour);

    for (octave, hz) in (1..10)
        .map(|octave| (octave, 16.351_6 * 2f32.powi(octave)))
        .filter(|(_, hz)| (lowest_hz..highest_hz).contains(hz))
    {
        painter.vline(x_of(hz), fields.top()..=land.bottom(), Stroke::new(1.0, colours().grid));
        let at = pos2(x_of(hz) + 2.0, land.bottom());
        label(at, Align2::LEFT_BOTTOM, &format!("C{octave}"), colours().dim_text);
    }
    let mut legend = land.left_top();
    for (name, reading, colour) in [
        ("roughness", roughness, colours().error),
        ("harmonicity", harmonicity, colours().control),
        ("consonance", consonance, colours().trigger),
    ] {
        painter.add(Shape::line(
            reading.points.iter().map(|&(hz, value)| pos2(x_of(hz), y_of(value))).collect(),
            Stroke::new(1.1, colour),
        ));
        legend = label(legend, Align2::LEFT_TOP, name, colour).right_top() + vec2(12.0 * zoom, 0.0);
    }
    let caption = format!("{} agents", agents.points.len());
    label(legend, Align2::LEFT_TOP, &caption, colours().warning);

    let radius_of = |energy: f32| (1.5 + 3.0 * energy.clamp(0.0, 2.0).sqrt()) * zoom;
    let (mut mesh, step) = (Mesh::default(), trails.height() / TRAIL_STEPS as f32);
    for (age, earlier) in (0u16..).zip(agents.trail.iter().rev()) {
        let top = trails.top() + step * f32::from(age);
        let colour = colours().warning.gamma_multiply(0.8 - 0.7 * f32::from(age) / TRAIL_STEPS as f32);
        for &(hz, energy) in earlier {
            let xs = Rangef::point(x_of(hz)).expand((radius_of(energy) * 0.3).max(0.5));
            mesh.add_colored_rect(Rect::from_x_y_ranges(xs, top..=top + step), colour);
        }
    }
    painter.add(mesh);
    for &(hz, energy) in &agents.points {
        let under = consonance.points.get(consonance.points.partition_point(|point| point.0 < hz * 0.996));
        let at = pos2(x_of(hz), y_of(under.map_or(0.5, |point| point.1)));
        painter.circle_filled(at, radius_of(energy), colours().warning);
    }

    // On each dial, the hand's angle is the phase and its length is the strength.
    for ((name, band), place) in BANDS.into_iter().zip([0.0, 0.25, 0.5, 0.75]) {
        let (centre, radius) =
            (pos2(dials.center().x + 4.0 * zoom, lerp(dials.y_range(), place + 0.09)), 22.0 * zoom);
        painter.circle_stroke(centre, radius, Stroke::new(1.0, colours().outline));
        label(centre + vec2(0.0, radius + 2.0), Align2::CENTER_TOP, name, colours().dim_text);
        if let Some(elements) = rhythms.elements.first_chunk::<8>() {
            let tip = centre
                + Vec2::angled((elements[band] - 0.25) * TAU)
                    * radius
                    * elements[4 + band].clamp(0.0, 1.0).sqrt();
            painter.line_segment([centre, tip], Stroke::new(2.0, colours().control));
        }
    }
    caption
}

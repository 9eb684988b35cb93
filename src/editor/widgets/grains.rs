//! The picture of grains: pan against time. Each is a bar as long as it lasts, and as thick as it is loud.

use egui::*;

use super::plots::Plot;
use crate::editor::theme::colours;
use crate::instrument::monitor::{EVENT_TRAIL_S, Reading};

/// Returns the caption.
pub fn paint(plot: &Plot, reading: &Reading) -> String {
    let (painter, zoom) = (&plot.painter.with_clip_rect(plot.rect), plot.zoom);
    let (plot, rect) = (Plot { painter, ..*plot }, plot.rect.shrink2(vec2(6.0, 12.0) * zoom));
    painter.rect_filled(plot.rect, 3.0 * zoom, colours().well);
    let y_of = |pan: f32| remap_clamp(pan, -1.0..=1.0, rect.y_range());
    for pan in [-1.0, -0.5, 0.0, 0.5, 1.0] {
        painter.hline(rect.x_range(), y_of(pan), Stroke::new(1.0, colours().grid));
    }
    let onsets = reading.events.iter().filter(|(_, event)| event.is_onset());
    for (time, grain) in onsets.clone() {
        let x_of = |age_s: f32| lerp(rect.right()..=rect.left(), age_s.max(0.0) / EVENT_TRAIL_S);
        let (age_s, pan) = (time.elapsed().as_secs_f32(), grain.pan.unwrap_or(0.0));
        let ended_s = age_s - grain.duration_s.unwrap_or(0.0);
        let half_height = (1.5 + 7.0 * grain.velocity.clamp(0.0, 1.0)) * zoom;
        let bar = Rect::from_x_y_ranges(
            x_of(age_s) - 2.0..=x_of(ended_s),
            Rangef::point(y_of(pan)).expand(half_height),
        );
        let colour = colours().control.lerp_to_gamma(colours().signal, (0.5 + pan).clamp(0.0, 1.0));
        painter.rect_filled(bar, half_height, colour.gamma_multiply(if ended_s < 0.0 { 1.0 } else { 0.6 }));
    }
    let caption = format!("{} grains in {EVENT_TRAIL_S} s", onsets.count());
    plot.label(rect.left_top(), Align2::LEFT_CENTER, "left", colours().dim_text);
    plot.label(rect.left_bottom(), Align2::LEFT_CENTER, "right", colours().dim_text);
    plot.label(rect.right_top(), Align2::RIGHT_CENTER, &caption, colours().dim_text);
    caption
}

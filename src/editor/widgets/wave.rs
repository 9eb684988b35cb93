//! The picture of a sound file.

use egui::*;
use reedbed_nodes::sound::Recording;

use super::plots::Plot;
use crate::editor::theme::{colours, paint_within};
use crate::editor::tokens::text;

/// Draws the sound, scaled to its peak, or else says in that colour why there is none. Gives the caption.
pub fn paint(
    plot: &Plot,
    name: &str,
    sound: Result<&Recording, (&str, Color32)>,
    playhead: Option<f32>,
) -> String {
    let (painter, rect, size) = (&plot.painter.with_clip_rect(plot.rect), plot.rect, 11.5 * plot.zoom);
    painter.rect_filled(rect, 3.0 * plot.zoom, colours().well);
    let caption = match sound {
        Ok(sound) => {
            let (wave, peak) = (
                rect.with_min_y(rect.top() + 1.5 * size).shrink(2.0),
                sound.outline.iter().copied().fold(1e-9, f32::max),
            );
            let (width, mut mesh) = (wave.width() / sound.outline.len() as f32, Mesh::default());
            for (index, level) in sound.outline.iter().enumerate() {
                let centre = pos2(wave.left() + width * (index as f32 + 0.5), wave.center().y);
                mesh.add_colored_rect(
                    Rect::from_center_size(centre, vec2(width, (level / peak * wave.height()).max(1.0))),
                    colours().signal,
                );
            }
            painter.add(mesh);
            if let Some(along) = playhead.filter(|&along| along > 0.0) {
                painter.vline(
                    lerp(wave.x_range(), along),
                    wave.y_range(),
                    Stroke::new(1.5, colours().selected),
                );
            }
            format!("{:.2} s  {name}", sound.frames() as f64 / f64::from(sound.sample_rate_hz))
        }
        Err((why, colour)) => {
            plot.text(rect.center_bottom(), Align2::CENTER_BOTTOM, why, text::SMALL, colour);
            name.into()
        }
    };
    paint_within(
        painter,
        rect.shrink2(vec2(4.0, 2.0) * plot.zoom),
        Align2::LEFT_TOP,
        &caption,
        text::SMALL * plot.zoom,
        colours().text,
    );
    sound.map_or_else(|(why, _)| format!("{caption}: {why}"), |_| caption.clone())
}

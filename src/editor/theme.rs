//! Applies the [tokens](super::tokens), and draws text and the shapes that tell port types apart without colour.

use std::cell::Cell;

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align2, Color32, Context, FontId, Painter, Pos2, Rect, Rounding, Shape, Stroke, TextStyle, Theme, Vec2,
    vec2,
};
use graph_compiler::{PortType, Severity};

use super::tokens::{Colours, DARK, FAMILIES, LIGHT, UNKNOWN_FAMILY, size, text};

thread_local! {
    static COLOURS: Cell<&'static Colours> = const { Cell::new(&DARK) };
}

/// Those of the editor that is being drawn.
pub fn colours() -> &'static Colours {
    COLOURS.get()
}

/// Call it before each frame, since one thread may draw several editors.
pub fn apply(context: &Context, is_light: bool) {
    let (set, theme) = if is_light { (&LIGHT, Theme::Light) } else { (&DARK, Theme::Dark) };
    COLOURS.set(set);
    context.set_theme(theme);
    context.style_mut(|style| {
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
            (set.panel, set.panel, set.well);
        visuals.widgets.noninteractive.fg_stroke.color = set.text;
        visuals.widgets.inactive.fg_stroke.color = set.text;
        (visuals.selection.bg_fill, visuals.selection.stroke.color) = (set.field_fill, set.selected);
        // A blinking cursor would repaint an idle editor for ever.
        visuals.text_cursor.blink = false;
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(size::SPACING, size::PADDING);
        style.spacing.tooltip_width = 320.0;
        // A floating bar would cover what is at the edge.
        style.spacing.scroll = egui::style::ScrollStyle::solid();
        let sizes = [
            (TextStyle::Small, text::SMALL),
            (TextStyle::Body, text::BODY),
            (TextStyle::Button, text::BODY),
            (TextStyle::Heading, text::HEADING),
        ];
        style.text_styles.extend(sizes.map(|(text, size)| (text, font(size))));
    });
}

/// Text that is less important. egui's own weak text has too little contrast.
pub fn dim(text: impl Into<String>) -> egui::RichText {
    egui::RichText::new(text).color(colours().dim_text)
}

/// Red for a port that this version does not know.
pub fn port_colour(port_type: Option<PortType>) -> Color32 {
    match port_type {
        Some(PortType::Signal) => colours().signal,
        Some(PortType::Control) => colours().control,
        Some(PortType::Spectrum) => colours().spectrum,
        Some(PortType::Trigger) => colours().trigger,
        None => colours().error,
    }
}

pub fn family_colour(family: Option<&str>) -> Color32 {
    let known = |family| FAMILIES.iter().find(|(name, _)| *name == family).unwrap_or(&FAMILIES[0]).1;
    colours().title_bar(family.map_or(UNKNOWN_FAMILY, known))
}

pub fn severity_colour(severity: Severity) -> Color32 {
    if severity == Severity::Error { colours().error } else { colours().warning }
}

/// Sizes go in half points, since each is drawn afresh into the font's texture.
pub fn font(size: f32) -> FontId {
    FontId::proportional((2.0 * size.max(text::SMALLEST)).round() / 2.0)
}

pub fn paint_text(painter: &Painter, at: Pos2, corner: Align2, text: &str, size: f32, ink: Color32) -> Rect {
    painter.text(at, corner, text, font(size), ink)
}

/// One line in a corner of `room`. It ends in an ellipsis if it is too long, and is left out if not even that fits.
pub fn paint_within(
    painter: &Painter,
    room: Rect,
    corner: Align2,
    text: &str,
    size: f32,
    ink: Color32,
) -> Rect {
    let mut job = LayoutJob::simple_singleline(text.into(), font(size), ink);
    job.wrap = TextWrapping::truncate_at_width(room.width());
    let line = painter.layout_job(job);
    if line.elided && room.width() < 2.0 * text::SMALLEST {
        return corner.align_size_within_rect(Vec2::ZERO, room);
    }
    let rect = corner.align_size_within_rect(line.size(), room);
    painter.galley(rect.min, line, ink);
    rect
}

/// A circle for a Signal, a diamond for a Control, a square for a Spectrum and a triangle for a Trigger.
pub fn paint_port(painter: &Painter, centre: Pos2, radius: f32, port_type: Option<PortType>, fill: Color32) {
    let outline = Stroke::new(radius * 0.24, colours().canvas);
    let polygon = |corners: &[Vec2]| {
        Shape::convex_polygon(corners.iter().map(|&corner| centre + corner * radius).collect(), fill, outline)
    };
    match port_type {
        Some(PortType::Control) => {
            painter.add(polygon(&[vec2(0.0, -1.25), vec2(1.25, 0.0), vec2(0.0, 1.25), vec2(-1.25, 0.0)]))
        }
        Some(PortType::Spectrum) => painter.rect(
            Rect::from_center_size(centre, Vec2::splat(1.75 * radius)),
            Rounding::ZERO,
            fill,
            outline,
        ),
        Some(PortType::Trigger) => painter.add(polygon(&[vec2(-0.9, -1.2), vec2(1.3, 0.0), vec2(-0.9, 1.2)])),
        Some(PortType::Signal) | None => painter.circle(centre, radius, fill, outline),
    };
}

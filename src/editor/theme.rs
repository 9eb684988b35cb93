//! Colours, and the shapes that tell the port types apart without them.

use egui::{
    Align2, Color32, Context, FontId, Painter, Pos2, Rect, Rounding, Shape, Stroke, TextStyle, Theme, Vec2,
    Visuals, vec2,
};
use graph_compiler::{PortType, Severity};

pub const CANVAS: Color32 = Color32::from_rgb(0x1b, 0x1d, 0x21);
pub const GRID: Color32 = Color32::from_rgb(0x2c, 0x2f, 0x35);
pub const PANEL: Color32 = Color32::from_rgb(0x25, 0x27, 0x2c);
/// What egui_node_graph2 paints a node's body with.
pub const NODE_BODY: Color32 = Color32::from_rgb(0x3f, 0x3f, 0x3f);
pub const FIELD: Color32 = Color32::from_rgb(0x1e, 0x1f, 0x23);
pub const FIELD_FILL: Color32 = Color32::from_rgb(0x3a, 0x55, 0x70);
pub const WELL: Color32 = Color32::from_rgb(0x14, 0x15, 0x18);
pub const TEXT: Color32 = Color32::from_rgb(0xe6, 0xe6, 0xe6);
pub const DIM_TEXT: Color32 = Color32::from_rgb(0xa4, 0xa8, 0xb0);
pub const SELECTED: Color32 = Color32::WHITE;
pub const ERROR: Color32 = Color32::from_rgb(0xff, 0x6b, 0x62);
pub const WARNING: Color32 = Color32::from_rgb(0xf2, 0xc9, 0x4c);
pub const COMMENT: Color32 = Color32::from_rgb(0x3a, 0x37, 0x26);
pub const SIGNAL: Color32 = Color32::from_rgb(0xf5, 0xa5, 0x4a);
pub const CONTROL: Color32 = Color32::from_rgb(0x62, 0xb8, 0xf5);
pub const SPECTRUM: Color32 = Color32::from_rgb(0xcb, 0x93, 0xf7);
pub const TRIGGER: Color32 = Color32::from_rgb(0x7c, 0xdb, 0x8e);

pub fn install(context: &Context) {
    context.set_theme(Theme::Dark);
    context.style_mut(|style| {
        style.visuals =
            Visuals { panel_fill: PANEL, window_fill: PANEL, extreme_bg_color: WELL, ..Visuals::dark() };
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(0xd0);
        style.visuals.widgets.inactive.fg_stroke.color = TEXT;
        style.visuals.selection.bg_fill = FIELD_FILL;
        style.visuals.selection.stroke.color = SELECTED;
        // A blinking cursor would repaint an idle editor for ever.
        style.visuals.text_cursor.blink = false;
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(8.0, 5.0);
        style.spacing.tooltip_width = 320.0;
        // A floating bar would cover what is at the edge.
        style.spacing.scroll = egui::style::ScrollStyle::solid();
        let sizes = [
            (TextStyle::Small, 11.5),
            (TextStyle::Body, 13.5),
            (TextStyle::Button, 13.5),
            (TextStyle::Heading, 17.0),
        ];
        style.text_styles.extend(sizes.map(|(text, size)| (text, FontId::proportional(size))));
    });
}

/// Red for a port that this version does not know.
pub fn port_colour(port_type: Option<PortType>) -> Color32 {
    match port_type {
        Some(PortType::Signal) => SIGNAL,
        Some(PortType::Control) => CONTROL,
        Some(PortType::Spectrum) => SPECTRUM,
        Some(PortType::Trigger) => TRIGGER,
        None => ERROR,
    }
}

pub fn family_colour(family: Option<&str>) -> Color32 {
    match family {
        Some("Basic") => Color32::from_rgb(0x36, 0x5a, 0x80),
        Some("Sequencing") => Color32::from_rgb(0x2c, 0x6a, 0x48),
        Some("Samples") => Color32::from_rgb(0x84, 0x3e, 0x44),
        Some("Calamus") => Color32::from_rgb(0x8a, 0x4f, 0x38),
        Some("Conchordal") => Color32::from_rgb(0x7c, 0x66, 0x26),
        Some("ChordSpace") => Color32::from_rgb(0x80, 0x3f, 0x66),
        Some("Mirror7") => Color32::from_rgb(0x27, 0x68, 0x7e),
        Some("Sonification") => Color32::from_rgb(0x4a, 0x50, 0x8c),
        Some("MIDI") => Color32::from_rgb(0x45, 0x6e, 0x3c),
        Some("Display") => Color32::from_rgb(0x5b, 0x49, 0x7e),
        Some(_) => Color32::from_rgb(0x2f, 0x6b, 0x62),
        None => Color32::from_rgb(0x70, 0x2a, 0x2a),
    }
}

pub fn severity_colour(severity: Severity) -> Color32 {
    if severity == Severity::Error { ERROR } else { WARNING }
}

/// Text in the proportional font.
pub fn paint_text(painter: &Painter, at: Pos2, corner: Align2, text: &str, size: f32, ink: Color32) -> Rect {
    painter.text(at, corner, text, FontId::proportional(size), ink)
}

/// A circle for a Signal, a diamond for a Control, a square for a Spectrum and a triangle for a Trigger.
pub fn paint_port(painter: &Painter, centre: Pos2, radius: f32, port_type: Option<PortType>, fill: Color32) {
    let outline = Stroke::new(radius * 0.24, CANVAS);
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

//! Every colour, size and spacing that gives the editor its look.

use egui::Color32;

/// Sizes of text in points, at a zoom of 1.
pub mod text {
    /// No text is smaller, at any zoom.
    pub const SMALLEST: f32 = 11.0;
    pub const SMALL: f32 = 11.5;
    pub const FIELD: f32 = 12.5;
    pub const BODY: f32 = 13.5;
    pub const TITLE: f32 = 14.5;
    pub const HEADING: f32 = 17.0;
    /// The name of a patch, on its panel.
    pub const BANNER: f32 = 24.0;
}

/// Lengths in points, at a zoom of 1.
pub mod size {
    pub const NODE_WIDTH: f32 = 190.0;
    pub const TITLE_HEIGHT: f32 = 26.0;
    pub const LABEL_ROW: f32 = 18.0;
    pub const KNOB_ROW: f32 = 22.0;
    pub const DEPTH_ROW: f32 = 20.0;
    pub const FOOTER_ROW: f32 = 16.0;
    pub const DIAGRAM_HEIGHT: f32 = 58.0;
    pub const PORT_RADIUS: f32 = 5.5;
    pub const CABLE_WIDTH: f32 = 2.2;
    /// The line under a knob's text that shows its position.
    pub const TRACK: f32 = 2.5;
    pub const ROUNDING: f32 = 4.0;
    pub const PADDING: f32 = 5.0;
    pub const SPACING: f32 = 8.0;
    /// From the edge of a node to its fields.
    pub const INSET: f32 = 11.0;
    /// The room for one knob of a panel, with its name and value.
    pub const CELL_WIDTH: f32 = 80.0;
    pub const CELL_HEIGHT: f32 = 92.0;
    pub const CARD_ROUNDING: f32 = 9.0;
    pub const INSPECTOR_WIDTH: f32 = 270.0;
}

pub struct Colours {
    pub is_dark: bool,
    pub canvas: Color32,
    pub grid: Color32,
    pub panel: Color32,
    /// What egui_node_graph2 paints a node's body with.
    pub node_body: Color32,
    pub outline: Color32,
    pub field: Color32,
    /// Behind what is chosen.
    pub field_fill: Color32,
    pub track: Color32,
    /// The part of a dial's travel that is not coloured.
    pub dial_track: Color32,
    /// A button that stands on the canvas's colour.
    pub button: Color32,
    /// Behind plots, and text that can be typed.
    pub well: Color32,
    pub comment: Color32,
    pub text: Color32,
    pub dim_text: Color32,
    pub selected: Color32,
    pub error: Color32,
    pub warning: Color32,
    pub signal: Color32,
    pub control: Color32,
    pub spectrum: Color32,
    pub trigger: Color32,
    /// The white and the black keys.
    pub keys: [Color32; 2],
    /// The spectrogram's, from silent to loud.
    pub heat: [Color32; 5],
}

impl Colours {
    /// In the light theme, a family's colour is as bright as it can be, and half white.
    pub fn title_bar(&self, family: Color32) -> Color32 {
        let brightest = f32::from(family.r().max(family.g()).max(family.b()));
        let [red, green, blue] = [0, 1, 2].map(|part| (f32::from(family[part]) * 235.0 / brightest) as u8);
        if self.is_dark {
            family
        } else {
            Color32::from_rgb(red, green, blue).lerp_to_gamma(Color32::WHITE, 0.5)
        }
    }
}

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

pub const DARK: Colours = Colours {
    is_dark: true,
    canvas: rgb(0x18191c),
    grid: rgb(0x2c2e33),
    panel: rgb(0x242529),
    node_body: rgb(0x3f3f3f),
    outline: rgb(0x4c4e54),
    field: rgb(0x2a2a2c),
    field_fill: rgb(0x2f4660),
    track: rgb(0x8f9bab),
    dial_track: rgb(0x3a3c42),
    button: rgb(0x3c3c3c),
    well: rgb(0x151619),
    comment: rgb(0x2d2b20),
    text: rgb(0xf0f0f0),
    dim_text: rgb(0xb6bac2),
    selected: rgb(0xffffff),
    error: rgb(0xff938b),
    warning: rgb(0xf2c94c),
    signal: rgb(0xf7ab55),
    control: rgb(0x6fc0f8),
    spectrum: rgb(0xd2a2f9),
    trigger: rgb(0x7cdb8e),
    keys: [rgb(0xd4d4d4), rgb(0x151619)],
    heat: [rgb(0x151619), rgb(0x382860), rgb(0xa84878), rgb(0xf5a54a), rgb(0xfff6d0)],
};

pub const LIGHT: Colours = Colours {
    is_dark: false,
    canvas: rgb(0xe4e6ea),
    grid: rgb(0xc9cdd4),
    panel: rgb(0xf7f7f9),
    node_body: rgb(0xffffff),
    outline: rgb(0xb4b9c2),
    field: rgb(0xeceef2),
    field_fill: rgb(0xc8def5),
    track: rgb(0x66707e),
    dial_track: rgb(0xd5d9e0),
    button: rgb(0xffffff),
    well: rgb(0xeff1f4),
    comment: rgb(0xf8f1cf),
    text: rgb(0x191b1f),
    dim_text: rgb(0x50555e),
    selected: rgb(0x101114),
    error: rgb(0xb01e16),
    warning: rgb(0x745500),
    signal: rgb(0x9a4a00),
    control: rgb(0x0a5ba5),
    spectrum: rgb(0x7336bd),
    trigger: rgb(0x136628),
    keys: [rgb(0xffffff), rgb(0x24262b)],
    heat: [rgb(0xeff1f4), rgb(0xf3d9a8), rgb(0xe08a5c), rgb(0x98326e), rgb(0x251447)],
};

/// The title bars of each family. The first is that of any other family.
pub const FAMILIES: [(&str, Color32); 11] = [
    ("Structure", rgb(0x2f6b62)),
    ("Basic", rgb(0x365a80)),
    ("Sequencing", rgb(0x2c6a48)),
    ("Samples", rgb(0x843e44)),
    ("Calamus", rgb(0x8a4f38)),
    ("Conchordal", rgb(0x75601f)),
    ("ChordSpace", rgb(0x803f66)),
    ("Mirror7", rgb(0x27687e)),
    ("Sonification", rgb(0x4a508c)),
    ("MIDI", rgb(0x456e3c)),
    ("Display", rgb(0x5b497e)),
];
pub const UNKNOWN_FAMILY: Color32 = rgb(0x702a2a);

#[cfg(test)]
mod tests {
    use super::*;

    /// As WCAG 2 defines it.
    fn contrast(a: Color32, b: Color32) -> f32 {
        let [a, b] = [a, b]
            .map(egui::Rgba::from)
            .map(|light| 0.2126 * light.r() + 0.7152 * light.g() + 0.0722 * light.b() + 0.05);
        a.max(b) / a.min(b)
    }

    #[test]
    fn every_ink_has_a_contrast_of_four_and_a_half_on_every_ground() {
        for set in [DARK, LIGHT] {
            for ink in [
                set.text,
                set.dim_text,
                set.error,
                set.warning,
                set.signal,
                set.control,
                set.spectrum,
                set.trigger,
            ] {
                for ground in
                    [set.canvas, set.panel, set.node_body, set.field, set.field_fill, set.well, set.comment]
                {
                    assert!(contrast(ink, ground) >= 4.5, "{ink:?} on {ground:?}");
                }
            }
            for (family, colour) in FAMILIES.into_iter().chain([("", UNKNOWN_FAMILY)]) {
                assert!(contrast(set.text, set.title_bar(colour)) >= 4.5, "{family}");
            }
        }
    }
}

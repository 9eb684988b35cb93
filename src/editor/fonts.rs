//! Falls back on the system's fonts for letters that egui's fonts lack. No font is read until one is needed.

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};

use ab_glyph::{Font, FontRef};
use egui::{Context, FontData, FontDefinitions, FontId, Shape};
use fontdb::{Database, Style, Weight};

use crate::worker::{Worker, lock};

/// A font for Chinese, Japanese and Korean takes about 20 MB.
const MAX_LOADED_BYTES: usize = 64 << 20;

#[derive(Default)]
pub struct FontFallback {
    /// The letters beyond ASCII that have been drawn.
    seen: HashSet<char>,
    /// Takes missing letters. The worker ends when the sender is dropped.
    searcher: Option<(Sender<Vec<char>>, Worker)>,
}

impl FontFallback {
    /// Call once a frame, after drawing.
    pub fn look_for_missing_letters(&mut self, context: &Context) {
        let (layers, mut letters): (Vec<_>, Vec<_>) =
            (context.memory(|memory| memory.layer_ids().collect()), Vec::new());
        context.graphics(|graphics| {
            for drawn in
                layers.iter().filter_map(|&layer| graphics.get(layer)).flat_map(|list| list.all_entries())
            {
                if let Shape::Text(shape) = &drawn.shape {
                    let text = shape.galley.text().chars();
                    letters.extend(text.filter(|&letter| !letter.is_ascii() && self.seen.insert(letter)));
                }
            }
        });
        letters.retain(|&letter| !context.fonts(|fonts| fonts.has_glyph(&FontId::default(), letter)));
        if !letters.is_empty() {
            let start = || {
                let ((searcher, requests), context) = (channel(), context.clone());
                let job = move || {
                    search(&context, &requests);
                    None
                };
                (searcher, Worker::repeat(job))
            };
            drop(self.searcher.get_or_insert_with(start).0.send(letters));
        }
    }
}

fn search(context: &Context, requests: &Receiver<Vec<char>>) {
    let mut system = Database::new();
    system.load_system_fonts();
    // The faces most like egui's own come first.
    let mut faces: Vec<_> = system.faces().collect();
    faces.sort_by_key(|face| {
        let name = &face.post_script_name;
        let weight = face.weight.0.abs_diff(Weight::NORMAL.0);
        (face.style != Style::Normal, weight, face.monospaced, !name.contains("Sans"), name.len(), name)
    });
    let (mut fonts, mut loaded, mut bytes_left) = (FontDefinitions::default(), Vec::new(), MAX_LOADED_BYTES);
    for mut missing in requests {
        missing.retain(|&letter| !loaded.iter().any(|&(bytes, index)| can_draw(bytes, index, letter)));
        let count_before = loaded.len();
        for face in &faces {
            if missing.is_empty() {
                break;
            }
            // The file is mapped, and only read whole if it helps.
            let helps = |bytes: &[u8], index| {
                (bytes.len() <= bytes_left && missing.iter().any(|&letter| can_draw(bytes, index, letter)))
                    .then(|| kept_for_good(bytes))
            };
            let Some(bytes) = system.with_face_data(face.id, helps).flatten() else { continue };
            missing.retain(|&letter| !can_draw(bytes, face.index, letter));
            let name = format!("system {}", loaded.len());
            fonts.families.values_mut().for_each(|family| family.push(name.clone()));
            fonts.font_data.insert(name, FontData { index: face.index, ..FontData::from_static(bytes) });
            loaded.push((bytes, face.index));
            bytes_left -= bytes.len();
        }
        if loaded.len() > count_before {
            context.set_fonts(fonts.clone());
            context.request_repaint();
        }
    }
}

/// egui makes several copies of a font that it owns, but does not copy a static font. All editors share one.
fn kept_for_good(font: &[u8]) -> &'static [u8] {
    static KEPT: Mutex<Vec<&[u8]>> = Mutex::new(Vec::new());
    let mut kept = lock(&KEPT);
    let known = kept.iter().copied().find(|&own| own == font);
    known.unwrap_or_else(|| *kept.push_mut(font.to_vec().leak()))
}

/// egui draws only outlines, and panics at a font that it cannot parse or size.
fn can_draw(font: &[u8], index: u32, letter: char) -> bool {
    FontRef::try_from_slice_and_index(font, index).is_ok_and(|font| {
        let glyph = font.glyph_id(letter);
        glyph.0 != 0
            && font.units_per_em().is_some()
            && (letter.is_whitespace() || font.outline(glyph).is_some())
    })
}

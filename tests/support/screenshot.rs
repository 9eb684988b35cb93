//! Draws the editor's last frame without a graphics card, and compares it with a stored picture.

use std::collections::HashMap;
use std::path::Path;

use egui::epaint::{Primitive, Vertex};
use egui::*;

use super::editor_harness::EditorHarness;

impl EditorHarness {
    pub fn screenshot(&self) -> ColorImage {
        let mut textures: HashMap<TextureId, ColorImage> = HashMap::new();
        for (id, delta) in &self.textures {
            let (size, pixels) = match &delta.image {
                ImageData::Color(image) => (image.size, image.pixels.clone()),
                ImageData::Font(image) => (image.size, image.srgba_pixels(None).collect()),
            };
            let (whole, [left, top]) = (
                textures.entry(*id).or_insert(ColorImage::new(size, Color32::BLACK)),
                delta.pos.unwrap_or_default(),
            );
            pixels
                .into_iter()
                .enumerate()
                .for_each(|(at, pixel)| whole[(left + at % size[0], top + at / size[0])] = pixel);
        }
        let mut screen = ColorImage::new([self.window.x as usize, self.window.y as usize], Color32::BLACK);
        for drawn in self.context.tessellate(self.shapes.clone(), 1.0) {
            let Primitive::Mesh(mesh) = drawn.primitive else { continue };
            let clip = drawn.clip_rect.intersect(Rect::from_min_size(Pos2::ZERO, self.window));
            for corners in mesh.indices.as_chunks::<3>().0 {
                fill(
                    &mut screen,
                    clip,
                    corners.map(|index| mesh.vertices[index as usize]),
                    &textures[&mesh.texture_id],
                );
            }
        }
        screen
    }
}

fn fill(screen: &mut ColorImage, clip: Rect, corners: [Vertex; 3], texture: &ColorImage) {
    let [a, b, c] = corners.map(|corner| corner.pos);
    let area = |a: Pos2, b: Pos2, c: Pos2| (b - a).dot((c - a).rot90());
    let (bounds, whole) = (Rect::from_points(&[a, b, c]).expand(0.5).intersect(clip), area(a, b, c));
    for y in (bounds.top().round() as usize..bounds.bottom().round() as usize).filter(|_| whole != 0.0) {
        for x in bounds.left().round() as usize..bounds.right().round() as usize {
            // Off the centre, so that no pixel lies on an edge that two triangles share.
            let at = pos2(x as f32 + 0.501, y as f32 + 0.503);
            let shares = [area(at, b, c), area(a, at, c), area(a, b, at)].map(|part| part / whole);
            if shares.iter().any(|&share| share < 0.0) {
                continue;
            }
            let mixed = |of: &dyn Fn(Vertex) -> f32| {
                of(corners[0]) * shares[0] + of(corners[1]) * shares[1] + of(corners[2]) * shares[2]
            };
            let place = |axis: usize| {
                ((mixed(&|corner| corner.uv[axis]) * texture.size[axis] as f32) as usize)
                    .min(texture.size[axis] - 1)
            };
            let (texel, under) = (texture[(place(0), place(1))], screen[(x, y)]);
            let over = [0, 1, 2, 3]
                .map(|part| mixed(&|corner| corner.color[part].into()) * f32::from(texel[part]) / 255.0);
            let [red, green, blue] = [0, 1, 2]
                .map(|part| (over[part] + f32::from(under[part]) * (1.0 - over[3] / 255.0)).round() as u8);
            screen[(x, y)] = Color32::from_rgb(red, green, blue);
        }
    }
}

pub fn save(image: &ColorImage, path: &Path) {
    let mut encoder =
        png::Encoder::new(std::fs::File::create(path).unwrap(), image.width() as u32, image.height() as u32);
    encoder.set_color(png::ColorType::Rgb);
    let bytes = Vec::from_iter(image.pixels.iter().flat_map(|pixel| [pixel.r(), pixel.g(), pixel.b()]));
    encoder.write_header().unwrap().write_image_data(&bytes).unwrap();
}

/// `RECORD=1` stores it. A few pixels may differ, as other processors round otherwise.
#[track_caller]
pub fn assert_looks_as_stored(image: &ColorImage, name: &str) {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/pictures/{name}.png"));
    if std::env::var_os("RECORD").is_some() {
        save(image, &stored);
    }
    let mut reader =
        png::Decoder::new(std::io::Cursor::new(std::fs::read(&stored).unwrap())).read_info().unwrap();
    let mut wanted = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut wanted).unwrap();
    let differs =
        |(found, wanted): &(&Color32, &[u8])| (0..3).any(|part| found[part].abs_diff(wanted[part]) > 4);
    let count = image.pixels.iter().zip(wanted.chunks(3)).filter(differs).count();
    if count > 40 || wanted.len() != 3 * image.pixels.len() {
        let found = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.png"));
        save(image, &found);
        panic!(
            "{count} pixels of {found:?} differ from {stored:?}: if that is meant, run again with RECORD=1"
        );
    }
}

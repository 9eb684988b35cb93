//! Fits a panel's groups and displays to the window.

use egui::{Rect, Vec2, pos2, vec2};

use crate::editor::tokens::size::{CELL_HEIGHT, CELL_WIDTH, SPACING};

const ZOOMS: [f32; 12] = [1.7, 1.55, 1.4, 1.3, 1.2, 1.1, 1.05, 1.0, 0.95, 0.9, 0.85, 0.8];
const TITLE_HEIGHT: f32 = 24.0;
const LEAST_DISPLAY: Vec2 = vec2(320.0, 110.0);
/// Displays are arranged to come near this shape.
const DISPLAY_ASPECT: f32 = 2.8;

pub struct Layout {
    pub zoom: f32,
    pub cards: Vec<Card>,
    pub displays: Vec<Rect>,
    /// More than the room has, if it must scroll.
    pub height: f32,
}

pub struct Card {
    pub rect: Rect,
    pub title: Rect,
    pub cells: Vec<Rect>,
}

/// Each group gives the widths of its items, in cells. `displays` is their number, and the share of the height that they
/// should have. Of the zooms that leave them that, a larger one wins unless its rows are emptier.
pub fn arrange(room: Rect, groups: &[Vec<f32>], (displays, share): (usize, f32)) -> Layout {
    let columns = |height: f32| {
        let misfit = |&columns: &usize| {
            let aspect = room.width() / columns as f32 / (height / displays.div_ceil(columns) as f32);
            ((aspect / DISPLAY_ASPECT).ln().abs() * 1e3) as u32
        };
        (1..=displays.min((room.width() / LEAST_DISPLAY.x) as usize)).min_by_key(misfit).unwrap_or(1)
    };
    let for_cards = room.height() * if displays == 0 { 1.0 } else { 1.0 - share };
    let flowed = |zoom: f32| (zoom, flow(room, groups, zoom));
    let fitting = ZOOMS.into_iter().map(flowed).filter(|(_, (_, bottom))| bottom - room.top() <= for_cards);
    let merit = |(zoom, (cards, bottom)): &(f32, (Vec<Card>, f32))| {
        let used: f32 = cards.iter().flat_map(|card| &card.cells).map(Rect::area).sum();
        (1e3 * zoom * if displays == 0 { 1.0 } else { used / (room.width() * (bottom - room.top())) }) as u32
    };
    let (zoom, (cards, top)) = fitting.max_by_key(merit).unwrap_or_else(|| flowed(ZOOMS[ZOOMS.len() - 1]));

    let columns = columns((room.bottom() - top).max(LEAST_DISPLAY.y));
    let rows = displays.div_ceil(columns);
    let pitch = ((room.bottom() + SPACING - top) / rows.max(1) as f32).max(LEAST_DISPLAY.y + SPACING);
    let places = (0..displays).map(|index| {
        let (row, column) = (index / columns, index % columns);
        let width = (room.width() + SPACING) / columns.min(displays - row * columns) as f32;
        let corner = pos2(room.left() + column as f32 * width, top + row as f32 * pitch);
        Rect::from_min_size(corner, vec2(width, pitch) - Vec2::splat(SPACING))
    });
    Layout {
        zoom,
        cards,
        displays: places.collect(),
        height: top + rows as f32 * pitch - SPACING - room.top(),
    }
}

/// Also returns where the next row would start.
fn flow(room: Rect, groups: &[Vec<f32>], zoom: f32) -> (Vec<Card>, f32) {
    let cell = vec2(CELL_WIDTH, CELL_HEIGHT) * zoom;
    let widest = room.width() - 2.0 * SPACING;
    let lines = |items: &Vec<f32>| {
        wrap(items.iter().map(|cells| (cells * cell.x).min(widest)).collect(), widest, 0.0)
    };
    let groups: Vec<_> = groups.iter().map(lines).collect();
    let width = |lines: &Vec<Vec<f32>>| {
        lines.iter().map(|line| line.iter().sum()).fold(0.0, f32::max) + 2.0 * SPACING
    };
    let (mut cards, mut top) = (Vec::new(), room.top());
    for row in wrap(groups.iter().map(width).collect(), room.width(), SPACING) {
        let members = &groups[cards.len()..][..row.len()];
        let height = TITLE_HEIGHT + members.iter().map(Vec::len).max().unwrap_or(0) as f32 * cell.y + SPACING;
        let stretch = (room.width() - SPACING * (row.len() - 1) as f32) / row.iter().sum::<f32>();
        let mut left = room.left();
        for (lines, width) in members.iter().zip(row) {
            let rect = Rect::from_min_size(pos2(left, top), vec2(width * stretch, height));
            let (title, body) = rect.shrink2(vec2(SPACING, 0.0)).split_top_bottom_at_y(top + TITLE_HEIGHT);
            let cells = lines.iter().enumerate().flat_map(|(number, line)| {
                let gap = (body.width() - line.iter().sum::<f32>()) / (line.len() + 1) as f32;
                line.iter().scan(body.left() + gap, move |x, &width| {
                    let corner =
                        pos2(std::mem::replace(x, *x + width + gap), body.top() + number as f32 * cell.y);
                    Some(Rect::from_min_size(corner, vec2(width, cell.y)))
                })
            });
            cards.push(Card { rect, title, cells: cells.collect() });
            left = rect.right() + SPACING;
        }
        top += height + SPACING;
    }
    (cards, top)
}

/// Breaks widths into as few lines as fit, and those as evenly as can be.
fn wrap(widths: Vec<f32>, longest: f32, gap: f32) -> Vec<Vec<f32>> {
    let within = |longest: f32| {
        let mut lines: Vec<Vec<f32>> = Vec::new();
        for &width in &widths {
            match lines
                .last_mut()
                .filter(|line| line.iter().map(|own| own + gap).sum::<f32>() + width <= longest)
            {
                Some(line) => line.push(width),
                None => lines.push(vec![width]),
            }
        }
        lines
    };
    let fewest = within(longest);
    let mut narrower =
        (10..20).filter(|_| fewest.len() > 1).map(|twentieths| within(longest * twentieths as f32 / 20.0));
    narrower.find(|lines| lines.len() == fewest.len()).unwrap_or(fewest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_overlaps_or_leaves_the_room_at_any_size() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let room = Rect::from_min_size(
                pos2(10.0, 90.0),
                vec2(rng.u16(300..3000).into(), rng.u16(150..1500).into()),
            );
            let mut group = || Vec::from_iter((0..rng.u8(1..14)).map(|_| [1.0, 1.6, 2.0][rng.usize(..3)]));
            let groups = [group(), group(), group(), group()];
            let (groups, displays) = (&groups[..rng.usize(..5)], rng.usize(..4));
            let layout = arrange(room, groups, (displays, 0.4));
            let cells = layout.cards.iter().flat_map(|card| &card.cells);
            let all: Vec<_> = cells.chain(&layout.displays).map(|rect| rect.shrink(0.1)).collect();
            assert_eq!(all.len(), groups.concat().len() + displays);
            for (index, rect) in all.iter().enumerate() {
                assert!(
                    room.with_max_y(room.top() + layout.height).contains_rect(*rect)
                        && rect.size().min_elem() > 60.0
                );
                assert!(all[..index].iter().all(|other| !other.intersects(*rect)));
            }
        }
    }
}

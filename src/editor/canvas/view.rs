//! Which part of the patch is on the screen.

use egui::{Pos2, Rangef, Rect, Vec2};

/// Below this zoom a row is lower than the smallest text, and a node is shown in brief.
pub const DETAIL_ZOOM: f32 = 0.6;
/// New nodes snap to a grid of this pitch, and dragged nodes move in steps of it.
pub const SNAP_STEP: f32 = 5.0;
const ZOOMS: Rangef = Rangef { min: 0.03, max: 2.0 };
const FIT_MARGIN: f32 = 20.0;

#[derive(Clone, Copy)]
pub struct View {
    /// The canvas on the screen.
    pub rect: Rect,
    /// The point of the patch that is at the centre of the canvas.
    pub centre: Pos2,
    pub zoom: f32,
}

impl Default for View {
    fn default() -> Self {
        Self { rect: Rect::ZERO, centre: Pos2::ZERO, zoom: 1.0 }
    }
}

impl View {
    pub fn to_screen(self, at: Pos2) -> Pos2 {
        self.rect.center() + (at - self.centre) * self.zoom
    }

    pub fn to_patch(self, at: Pos2) -> Pos2 {
        self.centre + (at - self.rect.center()) / self.zoom
    }

    pub fn rect_on_screen(self, rect: Rect) -> Rect {
        Rect::from_min_size(self.to_screen(rect.min), rect.size() * self.zoom)
    }

    pub fn rect_in_patch(self, rect: Rect) -> Rect {
        Rect::from_min_max(self.to_patch(rect.min), self.to_patch(rect.max))
    }

    pub fn pan(&mut self, screen_distance: Vec2) {
        self.centre -= screen_distance / self.zoom;
    }

    /// Keeps what is under `anchor` where it is.
    pub fn zoom_about(&mut self, anchor: Pos2, factor: f32) {
        let held = self.to_patch(anchor);
        self.zoom = ZOOMS.clamp(self.zoom * factor);
        self.pan(anchor - self.to_screen(held));
    }

    pub fn fit(&mut self, bounds: Option<Rect>) {
        let bounds = bounds.filter(Rect::is_finite).unwrap_or(Rect::ZERO);
        let room = (self.rect.size() - Vec2::splat(2.0 * FIT_MARGIN)).max(Vec2::splat(1.0));
        (self.centre, self.zoom) = (bounds.center(), ZOOMS.clamp((room / bounds.size()).min_elem().min(1.0)));
    }
}

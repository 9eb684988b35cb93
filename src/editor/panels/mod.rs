//! The bars and windows around the canvas.

pub mod browser;
pub mod chooser;
pub mod help;
pub mod menu;
pub mod piano;
pub mod preferences;
pub mod transport;

use eframe::egui::{Align2, Context, Window};

/// A window that opens in the middle.
pub fn window<'a>(context: &Context, title: &str) -> Window<'a> {
    Window::new(title)
        .collapsible(false)
        .resizable(false)
        .pivot(Align2::CENTER_CENTER)
        .default_pos(context.screen_rect().center())
}

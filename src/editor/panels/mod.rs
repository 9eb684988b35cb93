//! The bars and windows around the canvas.

pub mod chooser;
pub mod help;
pub mod library;
pub mod mappings;
pub mod menu;
pub mod notices;
pub mod palette;
pub mod piano;
pub mod preferences;
mod time_bar;
pub mod transport;

use egui::{Align2, Context, ScrollArea, Ui, Window, vec2};

/// A window that opens in the middle.
pub fn window<'a>(context: &Context, title: &str) -> Window<'a> {
    Window::new(title)
        .collapsible(false)
        .resizable(false)
        .pivot(Align2::CENTER_CENTER)
        .default_pos(context.screen_rect().center())
}

/// Contents that scroll once they would not fit on the screen.
pub fn within_screen(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let room = ui.ctx().screen_rect().size() - vec2(40.0, 90.0);
    ScrollArea::both()
        .max_width(room.x)
        .min_scrolled_width(room.x)
        .max_height(room.y)
        .min_scrolled_height(room.y)
        .show(ui, contents);
}

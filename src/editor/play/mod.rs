//! The play view: a patch's panel, and its presets.

mod cells;
mod items;
mod layout;
mod presets;
mod properties;
mod view;

pub use presets::randomise;
pub use view::PlayView;

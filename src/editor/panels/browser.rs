//! The built-in patches and the recent files.

use std::path::PathBuf;

use egui::*;
use graph_compiler::Registry;

use crate::editor::theme::{colours, font};
use crate::editor::tokens;
use crate::editor::widgets::named;

/// Returns the file or built-in name that is picked.
pub fn show(ui: &mut Ui, registry: &Registry, recent_files: &[PathBuf]) -> Option<PathBuf> {
    let mut picked = None;
    ui.set_width(520.0);
    let mut entry = |ui: &mut Ui, title: &str, details: &str, target: PathBuf| {
        let mut text = text::LayoutJob::default();
        text.append(title, 0.0, TextFormat::simple(font(tokens::text::TITLE), colours().text));
        let small = TextFormat::simple(font(tokens::text::FIELD), colours().dim_text);
        text.append(&format!("\n{details}"), 0.0, small);
        let button = ui
            .with_layout(Layout::top_down_justified(Align::LEFT), |ui| ui.selectable_label(false, text))
            .inner;
        if named(button, || format!("open {title}")).clicked() {
            picked = Some(target);
        }
    };
    if !recent_files.is_empty() {
        ui.strong("Recent");
        for path in recent_files {
            let file_name = path.file_name().unwrap_or_default().to_string_lossy();
            entry(ui, &file_name, &path.display().to_string(), path.clone());
        }
        ui.separator();
    }
    ui.strong("Built in");
    registry.patches().for_each(|(name, patch)| entry(ui, &patch.name, &patch.description, name.into()));
    picked
}

//! The menus, and the trail of sounits that has been entered.

use egui::*;

use super::time_bar;
use crate::editor::command::{Command, MENUS};
use crate::editor::intent::Intent;
use crate::editor::theme::{colours, dim};
use crate::editor::widgets::named;
use crate::instrument::TransportReading;
use crate::instrument::document::Document;

pub fn show(
    ui: &mut Ui,
    document: &Document,
    transport: TransportReading,
    (has_selection, is_on_canvas): (bool, bool),
    intents: &mut Vec<Intent>,
) {
    use Command::*;
    let trail = document.trail();
    let is_enabled = |command| match command {
        Undo => document.can_undo(),
        Redo => document.can_redo(),
        Cut | Copy | Duplicate | Delete | Rename | Replace | Bypass | Share | Group | Ungroup | Unpack => {
            has_selection
        }
        Leave => !trail.is_empty(),
        _ => true,
    };
    menu::bar(ui, |ui| {
        for (title, commands) in MENUS {
            ui.menu_button(*title, |ui| {
                ui.set_min_width(280.0);
                let clicked = commands.iter().filter(|command| command.menu_item(ui, is_enabled(**command)));
                intents.extend(clicked.map(|&command| Intent::Command(command)));
            });
        }
        ui.separator();
        let title = document.marked_title();
        for (depth, name) in std::iter::once(&title).chain(trail).enumerate() {
            if depth > 0 {
                ui.label(dim("›"));
            }
            let text = if depth == trail.len() {
                RichText::new(name).strong()
            } else {
                RichText::new(name).underline()
            };
            if named(ui.button(text), || format!("breadcrumb {depth}")).clicked() {
                intents.push(Intent::Navigate(trail[..depth].into()));
            }
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            for (label, command) in [("Help", Help), ("Patches", Browse)] {
                if ui.button(label).clicked() {
                    intents.push(Intent::Command(command));
                }
            }
            let flip = Button::new(format!("{} (F3)", if is_on_canvas { "Panel" } else { "Canvas" }))
                .fill(colours().field_fill);
            if named(ui.add(flip), || Flip.label().into()).on_hover_text(Flip.label()).clicked() {
                intents.push(Intent::Command(Flip));
            }
            // In a narrow window, the keys still play, stop and rewind.
            if ui.available_width() >= time_bar::WIDTH {
                ui.separator();
                time_bar::show(ui, document.file(), transport, intents);
            }
        });
    });
}

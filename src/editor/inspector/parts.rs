//! The parts that the inspector's pages share.

use egui::*;
use graph_compiler::{Patch, PortType};

use crate::editor::command::Command;
use crate::editor::draw_context::DrawContext;
use crate::editor::theme::{self, colours};
use crate::editor::widgets::text::{whole_number, without_backticks};
use crate::instrument::document::{Edit, Element};

/// The field that Rename puts the cursor in. A node's id uses its index, which a rename does not change.
pub fn rename_field(patch: &Patch, element: &Element) -> Id {
    match element {
        Element::Node(name) => Id::new(("rename", patch.nodes.get_index_of(name))),
        other => Id::new(("rename", other)),
    }
}

pub fn buttons(ui: &mut Ui, cx: &mut DrawContext, commands: &[Command]) {
    ui.horizontal_wrapped(|ui| {
        for &command in commands {
            if ui.button(command.label()).clicked() {
                cx.command(command);
            }
        }
    });
}

pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(6.0);
    ui.separator();
    ui.strong(title);
}

pub fn help(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(without_backticks(text)).small().color(colours().dim_text));
}

/// The help of a port or an option, after its name in a file.
pub fn named_help(ui: &mut Ui, name: &str, text: &str) {
    help(ui, &format!("{name}: {text}"));
}

/// Room for a knob or a choice.
pub fn field_rect(ui: &mut Ui) -> Rect {
    ui.allocate_exact_size(vec2(ui.available_width(), 21.0), Sense::hover()).0
}

/// The switch and count for the voices of the patch on the canvas, or of an entry of `sounits`.
pub fn voices(ui: &mut Ui, cx: &mut DrawContext, entry: Option<&str>, current: Option<u32>) {
    const DEFAULT_VOICES: u32 = 16;
    let (mut is_on, edit) = (current.is_some(), |voices| Edit::Voices(entry.map(Into::into), voices));
    ui.horizontal(|ui| {
        if ui.checkbox(&mut is_on, "Voices").changed() {
            cx.edit(edit(is_on.then_some(DEFAULT_VOICES)));
        }
        if let Some(count) = current.map(|count| count as usize) {
            let change = whole_number(ui, "voice count", count, 1..=count.max(4096), |drag| drag.speed(0.1));
            cx.change(change, |count| edit(Some(count as u32)));
        }
    });
    help(
        ui,
        if is_on {
            "Each note plays its own copy of the nodes that are drawn as a stack. Click the count on a node to share it among them."
        } else {
            "The nodes run once, all the time. Switch this on to play chords."
        },
    );
}

pub fn port_line(ui: &mut Ui, port_type: PortType, text: &str) {
    ui.horizontal(|ui| {
        let (icon, _) = ui.allocate_exact_size(Vec2::splat(12.0), Sense::hover());
        let colour = theme::port_colour(Some(port_type));
        theme::paint_port(ui.painter(), icon.center(), 5.0, Some(port_type), colour);
        ui.label(text);
    });
}

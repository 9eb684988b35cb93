//! The panel beside the canvas: everything about the selection, with its help.

mod cable;
mod node;
mod patch;

use egui::*;
use graph_compiler::Patch;

use super::command::Command;
use super::screen::{Intent, Screen, plain};
use super::theme;
use super::widgets::text::{add_field, whole_number};
use crate::instrument::document::{Edit, Element};

/// The field that Rename puts the cursor in. A node's goes by its place in the file, which outlasts its name.
pub fn rename_field(patch: &Patch, element: &Element) -> Id {
    match element {
        Element::Node(name) => Id::new(("rename", patch.nodes.get_index_of(name))),
        other => Id::new(("rename", other)),
    }
}

pub fn show(ui: &mut Ui, screen: &mut Screen) {
    if !screen.problems.is_empty() {
        TopBottomPanel::bottom("problems")
            .frame(Frame::none().inner_margin(vec2(0.0, 6.0)))
            .show_inside(ui, |ui| problems(ui, screen));
    }
    let selection: Vec<_> = screen.selection.iter().take(2).cloned().collect();
    ScrollArea::vertical().id_salt(&selection).auto_shrink(false).drag_to_scroll(false).show(ui, |ui| {
        ui.add_space(6.0);
        match &selection[..] {
            [] => patch::show(ui, screen),
            [Element::Node(name)] => node::show(ui, screen, name),
            [Element::Cable(index)] => cable::show(ui, screen, *index),
            [Element::Comment(index)] => comment(ui, screen, *index),
            _ => several(ui, screen),
        }
    });
}

fn problems(ui: &mut Ui, screen: &mut Screen) {
    let has_errors = screen.problems[0].severity == graph_compiler::Severity::Error;
    ui.strong(if has_errors { "Problems: edits are unheard until these are mended" } else { "Warnings" });
    let height = ui.ctx().screen_rect().height() / 5.0;
    ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
        for problem in screen.problems.iter().take(100) {
            let label = Label::new(
                RichText::new(&problem.text).small().color(theme::severity_colour(problem.severity)),
            )
            .sense(Sense::click());
            if ui.add(label).clicked() {
                screen.intents.extend(problem.element.clone().map(Intent::Reveal));
            }
        }
    });
}

fn comment(ui: &mut Ui, screen: &mut Screen, index: usize) {
    let Some(mut text) = screen.scope.patch.comments.get(index).map(|comment| comment.text.clone()) else {
        return;
    };
    ui.heading("Comment");
    let field = TextEdit::multiline(&mut text).id(rename_field(screen.scope.patch, &Element::Comment(index)));
    if add_field(ui, "comment text", field.desired_width(f32::INFINITY)).changed() {
        screen.edit(Edit::Reword { comment: index, text });
    }
    buttons(ui, screen, &[Command::Delete]);
}

fn several(ui: &mut Ui, screen: &mut Screen) {
    ui.heading(format!("{} selected", screen.selection.len()));
    buttons(
        ui,
        screen,
        &[Command::Group, Command::Duplicate, Command::Bypass, Command::Arrange, Command::Delete],
    );
}

fn buttons(ui: &mut Ui, screen: &mut Screen, commands: &[Command]) {
    ui.horizontal_wrapped(|ui| {
        for &command in commands {
            if ui.button(command.label()).clicked() {
                screen.command(command);
            }
        }
    });
}

fn section(ui: &mut Ui, title: &str) {
    ui.add_space(6.0);
    ui.separator();
    ui.strong(title);
}

fn help(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(plain(text)).small().color(theme::DIM_TEXT));
}

/// Room for a knob or a choice.
fn field_rect(ui: &mut Ui) -> Rect {
    ui.allocate_exact_size(vec2(ui.available_width(), 21.0), Sense::hover()).0
}

/// The switch and count for the voices of the patch on the canvas, or of an entry of `sounits`.
fn voices(ui: &mut Ui, screen: &mut Screen, entry: Option<&str>, current: Option<u32>) {
    const USUAL_VOICES: u32 = 16;
    let (mut is_on, edit) = (current.is_some(), |voices| Edit::Voices(entry.map(Into::into), voices));
    ui.horizontal(|ui| {
        if ui.checkbox(&mut is_on, "Voices").changed() {
            screen.edit(edit(is_on.then_some(USUAL_VOICES)));
        }
        if let Some(count) = current.map(|count| count as usize) {
            let change = whole_number(ui, "voice count", count, 1..=count.max(4096), |drag| drag.speed(0.1));
            screen.change(change, |count| edit(Some(count as u32)));
        }
    });
    help(
        ui,
        if is_on {
            "Each note plays its own copy of the nodes."
        } else {
            "The nodes run once, all the time. Switch this on to play chords."
        },
    );
}

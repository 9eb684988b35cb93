//! The panel beside the canvas: everything about the selection, with its help.

mod cable;
mod node;
mod parts;
mod patch;

use egui::*;
pub use node::wide_script;
use parts::buttons;
pub use parts::{help, rename_field, section};
pub use patch::{about_the_patch, how_to_play};

use super::command::Command;
use super::draw_context::DrawContext;
use super::intent::Intent;
use super::theme;
use super::widgets::text::add_field;
use crate::instrument::document::{Edit, Element};

pub fn show(ui: &mut Ui, cx: &mut DrawContext) {
    if !cx.problems.is_empty() {
        TopBottomPanel::bottom("problems")
            .frame(Frame::none().inner_margin(vec2(0.0, 6.0)))
            .show_inside(ui, |ui| problems(ui, cx));
    }
    let selection: Vec<_> = cx.selection.iter().take(2).cloned().collect();
    ScrollArea::vertical().id_salt(&selection).auto_shrink(false).drag_to_scroll(false).show(ui, |ui| {
        ui.add_space(6.0);
        match &selection[..] {
            [] => patch::show(ui, cx),
            [Element::Node(name)] => node::show(ui, cx, name),
            [Element::Cable(index)] => cable::show(ui, cx, *index),
            [Element::Comment(index)] => comment(ui, cx, *index),
            _ => several(ui, cx),
        }
    });
}

fn problems(ui: &mut Ui, cx: &mut DrawContext) {
    let has_errors = cx.problems[0].severity == graph_compiler::Severity::Error;
    ui.strong(if has_errors { "Problems: edits are unheard until these are mended" } else { "Warnings" });
    let height = ui.ctx().screen_rect().height() / 5.0;
    ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
        for problem in cx.problems.iter().take(100) {
            let text = RichText::new(&problem.text).small().color(theme::severity_colour(problem.severity));
            if ui.add(Label::new(text).sense(Sense::click())).clicked() {
                cx.intents.extend(problem.element.clone().map(Intent::Reveal));
            }
        }
    });
}

fn comment(ui: &mut Ui, cx: &mut DrawContext, index: usize) {
    let Some(mut text) = cx.scope.patch.comments.get(index).map(|comment| comment.text.clone()) else {
        return;
    };
    ui.heading("Comment");
    let field = TextEdit::multiline(&mut text).id(rename_field(cx.scope.patch, &Element::Comment(index)));
    if add_field(ui, "comment text", field.desired_width(f32::INFINITY)).changed() {
        cx.edit(Edit::Reword { comment: index, text });
    }
    buttons(ui, cx, &[Command::Delete]);
}

fn several(ui: &mut Ui, cx: &mut DrawContext) {
    ui.heading(format!("{} selected", cx.selection.len()));
    let commands = [Command::Group, Command::Duplicate, Command::Bypass, Command::Arrange, Command::Delete];
    buttons(ui, cx, &commands);
}

//! The inspector with nothing selected: the patch itself.

use egui::*;
use graph_compiler::PortType;
use graph_compiler::node::Feed;

use super::parts::{help, port_line, section, voices};
use crate::editor::draw_context::DrawContext;
use crate::editor::key_labels;
use crate::editor::theme::dim;
use crate::editor::widgets::text::{Change, add_field, drafted_text, words};
use crate::instrument::document::{Edit, Scope};

/// Its name, description and tags.
pub fn about_the_patch(ui: &mut Ui, cx: &mut DrawContext) {
    let (patch, width) = (cx.scope.patch, ui.available_width());
    let (mut name, mut description) = (patch.name.clone(), patch.description.clone());
    let title = TextEdit::singleline(&mut name)
        .font(TextStyle::Heading)
        .hint_text(dim(cx.scope.entry.unwrap_or("Name this patch")));
    if add_field(ui, "patch name", title.desired_width(width)).changed() {
        cx.edit(Edit::Title(name));
    }
    let field = TextEdit::multiline(&mut description)
        .hint_text(dim("What is it, and how is it played?"))
        .desired_rows(2);
    if add_field(ui, "patch description", field.desired_width(width)).changed() {
        cx.edit(Edit::Describe(description));
    }
    ui.horizontal(|ui| {
        ui.label("Tags").on_hover_text("Words to find it by in the library, with commas.");
        let typed =
            drafted_text(ui, Id::new("tags"), "tags", &patch.tags.join(", "), ui.available_width() - 8.0);
        cx.change(typed.map(|text| Change::Typed(Ok(words(&text.to_lowercase())))), Edit::Tag);
    });
}

pub fn how_to_play(context: &Context, scope: Scope) -> String {
    let patch = scope.patch;
    let is_patched = |name: &String| patch.cables.iter().any(|cable| cable.from.node == *name);
    let uses = |feed| {
        patch.nodes.iter().any(|(name, node)| {
            scope.registry.kind(&node.kind).is_some_and(|kind| kind.uses(feed)) && is_patched(name)
        })
    };
    let hint = match () {
        () if patch.cables.is_empty() => "A playable voice runs from a NoteIn to an Output.",
        () if uses(Feed::Notes) => "Play with the keys {A} to {L}.",
        () if uses(Feed::AudioLeft) => "It listens to the audio input.",
        () => "It needs no keys.",
    };
    key_labels::fill_in(context, hint)
}

pub fn show(ui: &mut Ui, cx: &mut DrawContext) {
    let patch = cx.scope.patch;
    about_the_patch(ui, cx);
    ui.add_space(4.0);
    voices(ui, cx, None, patch.voices);
    if cx.scope.entry.is_none() {
        ui.horizontal(|ui| {
            ui.label("Seed");
            let seed = drafted_text(ui, Id::new("seed"), "seed", &patch.seed.to_string(), 90.0)
                .map(|text| text.trim().parse().map_err(|_| "A seed is a whole number, 0 or more.".into()));
            cx.change(seed.map(Change::Typed), Edit::Seed);
        });
        help(ui, "Another seed gives other noise, phases and drift.");
    }

    section(ui, "Ports");
    for (port_type, meaning) in [
        (PortType::Signal, "sound"),
        (PortType::Control, "a number; it fits a Signal"),
        (PortType::Spectrum, "partials, or a field"),
        (PortType::Trigger, "notes and impulses"),
    ] {
        port_line(ui, port_type, &format!("{port_type}: {meaning}"));
    }
    section(ui, "Getting started");
    let rest = "Rest the pointer on a cable to see what it carries. Drag from a port to empty canvas to add a node that fits. F1 lists every gesture.";
    help(ui, &format!("{} {rest}", how_to_play(ui.ctx(), cx.scope)));
}

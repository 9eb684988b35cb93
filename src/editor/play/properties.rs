//! The side bar in which a panel is edited.

use egui::*;
use graph_compiler::node::{Choice, Taper, Unit};
use graph_compiler::{PanelControl, PanelEntry};

use super::cells::label_of;
use crate::editor::draw_context::DrawContext;
use crate::editor::inspector::{about_the_patch, help, section};
use crate::editor::intent::Intent;
use crate::editor::labels::{label, title};
use crate::editor::theme::dim;
use crate::editor::widgets::knob::{end_fields, limit_fields};
use crate::editor::widgets::text::{Change, drafted_text, words};
use crate::editor::widgets::{named, named_with_value};
use crate::instrument::document::{Edit, Element, PanelEdit, Selection};

const FIELD_WIDTH: f32 = 165.0;

pub fn name_field() -> Id {
    Id::new(("entry", "Name"))
}

/// Shows the entry at `selected`, or else the patch.
pub fn show(ui: &mut Ui, cx: &mut DrawContext, entries: &[PanelEntry], selected: &mut Option<usize>) {
    let Some((index, entry)) = selected.and_then(|index| Some((index, entries.get(index)?))) else {
        about_the_patch(ui, cx);
        section(ui, "Making a panel");
        return help(
            ui,
            "Click a control or a display to change it, or drag it onto another to move it there. To add one, right-click any value or picture on the canvas.",
        );
    };
    let control = cx.scope.control(entry);
    ui.heading(label_of(entry));
    ui.label(dim(entry
        .to
        .as_ref()
        .map_or_else(|| format!("Shows {}", entry.node()), |to| format!("Turns {to}"))));
    Grid::new("entry").num_columns(2).show(ui, |ui| fields(ui, cx, (index, entry), control.as_ref()));
    if let Some(control) = &control {
        ui.label("Range");
        let typed =
            limit_fields(ui, Id::new("range"), "range", control.knob.range, control.knob.unit, drafted_text);
        cx.change(typed.map(Change::Typed), |range| changed(index, entry, |entry| entry.range = Some(range)));
    }
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let is_sibling = |other: &usize| entries[*other].group == entry.group;
        for (text, other) in [
            ("Earlier", (0..index).rfind(is_sibling)),
            ("Later", (index + 1..entries.len()).find(is_sibling)),
        ] {
            if ui.add_enabled(other.is_some(), Button::new(text)).clicked() {
                cx.edit(Edit::Panel(PanelEdit::Move(index, other.unwrap_or(index))));
                *selected = other;
            }
        }
        if ui.button("Remove").clicked() {
            cx.edit(Edit::Panel(PanelEdit::Remove(index)));
            *selected = None;
        }
    });
    control.iter().for_each(|control| macro_targets(ui, cx, control));
}

fn changed(index: usize, entry: &PanelEntry, change: impl FnOnce(&mut PanelEntry)) -> Edit {
    let mut entry = Box::new(entry.clone());
    change(&mut entry);
    Edit::Panel(PanelEdit::Change(index, entry))
}

fn fields(
    ui: &mut Ui,
    cx: &mut DrawContext,
    (index, entry): (usize, &PanelEntry),
    control: Option<&PanelControl>,
) {
    let mut text = |name: &str, hint: &str, current: &str, set: fn(&mut PanelEntry, &str)| {
        ui.label(name).on_hover_text(hint);
        let typed = drafted_text(
            ui,
            Id::new(("entry", name)),
            &format!("entry {}", name.to_lowercase()),
            current,
            FIELD_WIDTH,
        );
        cx.change(typed.map(Ok).map(Change::Typed), |text| {
            changed(index, entry, |entry| set(entry, text.trim()))
        });
        ui.end_row();
    };
    text("Name", "Also that of its port, and of its --set.", &entry.name, |entry, text| {
        entry.name = text.into()
    });
    text(
        "Group",
        "Entries with the same group stand together. A display with none is large.",
        &entry.group,
        |entry, text| entry.group = text.into(),
    );
    let Some(PanelControl { knob, help, .. }) = control else { return };
    text("Help", "Shown when the pointer rests on it.", help, |entry, text| entry.help = text.into());
    text(
        "Pad",
        "Give two controls the same name here, and they get an XY pad.",
        &entry.pad,
        |entry, text| entry.pad = text.into(),
    );
    text(
        "Choices",
        "Names for 0, 1, 2…, with commas. Two make a switch, and more a menu.",
        &knob.choices.join(", "),
        |entry, text| entry.choices = words(text),
    );
    if let Some(unit) = menu::<Unit>(ui, "Unit", knob.unit) {
        cx.edit(changed(index, entry, |entry| entry.unit = Some(unit)));
    }
    if let Some(taper) = menu::<Taper>(ui, "Taper", knob.taper) {
        cx.edit(changed(index, entry, |entry| entry.taper = Some(taper)));
    }
}

fn menu<C: Choice>(ui: &mut Ui, name: &str, current: C) -> Option<C> {
    let mut index = C::ALL.iter().position(|&own| own == current)?;
    ui.label(name);
    let list =
        ComboBox::from_id_salt(name)
            .width(FIELD_WIDTH)
            .show_index(ui, &mut index, C::ALL.len(), |index| label(C::NAMES[index]));
    named_with_value(list, || format!("entry {}", name.to_lowercase()), || label(C::NAMES[index]));
    ui.end_row();
    Some(C::ALL[index]).filter(|&chosen| chosen != current)
}

fn macro_targets(ui: &mut Ui, cx: &mut DrawContext, control: &PanelControl) {
    for (number, target) in cx.scope.macro_targets(control).into_iter().enumerate() {
        if number == 0 {
            section(ui, "It turns");
        }
        let input = &target.input.to;
        ui.horizontal(|ui| {
            ui.label(format!("{}: {}", title(&input.node), label(&input.port)));
            if named(ui.small_button("×"), || format!("drop {input}"))
                .on_hover_text("Leave this one alone")
                .clicked()
            {
                cx.edit(Edit::Remove(Selection::from([Element::Cable(target.cable)])));
            }
        });
        let (id, ends) = (Id::new(("macro", input)), target.ends);
        let typed = end_fields(ui, id, &input.to_string(), ends, target.input.knob.unit, drafted_text);
        let settings = typed.map(|ends| ends.and_then(|ends| target.settings_for(ends, control.knob.range)));
        cx.intents.extend(Intent::from_change(settings.map(Change::Typed), |(own, function, weight)| {
            vec![
                Edit::Set(input.clone(), Some(own.into())),
                Edit::Shape { cable: target.cable, function, weight },
            ]
        }));
    }
}

//! The inspector for a node.

use egui::*;
use graph_compiler::node::{Kind, OptionForm, OptionSpec, OptionType, Role};
use graph_compiler::{PatchNode, PortRef, PortType, Value};

use super::parts::{buttons, field_rect, named_help, port_line, rename_field, section, voices};
use crate::editor::catalogue::example;
use crate::editor::command::Command;
use crate::editor::draw_context::DrawContext;
use crate::editor::intent::Intent;
use crate::editor::labels::label;
use crate::editor::theme::colours;
use crate::editor::widgets::bars::{bars_editor, bars_range};
use crate::editor::widgets::curve::curve_editor;
use crate::editor::widgets::knob::choice_field;
use crate::editor::widgets::named;
use crate::editor::widgets::script::script_editor;
use crate::editor::widgets::text::{Change, drafted_text, without_backticks};
use crate::instrument::document::{Edit, Element, entry_of};

const PLACE: (&str, f32) = ("inspector ", 1.08);

pub fn show(ui: &mut Ui, cx: &mut DrawContext, name: &str) {
    let scope = cx.scope;
    let Some(node) = scope.patch.nodes.get(name) else { return };
    ui.heading(&node.kind);
    let kind = scope.registry.kind(&node.kind);
    let unknown = "This version does not know this kind of node. It is kept, and saved as it is.";
    ui.label(without_backticks(kind.map_or(unknown, |kind| kind.help)));
    ui.horizontal(|ui| {
        let id = rename_field(scope.patch, &Element::Node(name.into()));
        let typed = drafted_text(ui, id, "node name", name, 170.0);
        cx.change(typed.map(Ok).map(Change::Typed), |typed| Edit::Rename { node: name.into(), name: typed });
        let mut bypass = node.bypass;
        if ui.checkbox(&mut bypass, "Bypass").changed() {
            cx.edit(Edit::Bypass(vec![name.into()], bypass));
        }
    });
    if let Some((file, patch)) = example(scope.registry, &node.kind)
        && ui.button(format!("Open an example: {}", patch.name)).clicked()
    {
        cx.intents.push(Intent::OpenExample(file.into()));
    }
    if let Some(entry) = entry_of(node) {
        sounit(ui, cx, name, entry);
    } else if scope.can_unpack(name) {
        buttons(ui, cx, &[Command::Unpack]);
    }

    // A script says what the node does, so it comes before the inputs.
    let (scripts, options): (Vec<_>, Vec<_>) =
        kind.iter().flat_map(|kind| kind.options).partition(|spec| spec.form == OptionForm::Script);
    for spec in scripts.into_iter().filter(|_| cx.open_script != Some(name)).collect::<Vec<_>>() {
        script(ui, cx, name, spec, 8);
        if ui.button("Open the wide editor").clicked() {
            cx.intents.push(Intent::EditScript(name.into(), spec));
        }
        named_help(ui, spec.name, spec.help);
    }
    let ports = scope.ports(name);
    for (index, input) in ports.inputs.iter().enumerate() {
        if index == 0 {
            section(ui, "Inputs");
        }
        let port = PortRef::new(name, &*input.name);
        if input.port_type == PortType::Control {
            let (rect, is_patched) =
                (field_rect(ui), scope.patch.cables.iter().any(|cable| cable.to == port));
            cx.knob(ui, rect, PLACE, &port, input, is_patched);
        } else {
            port_line(ui, input.port_type, &label(&input.name));
        }
        named_help(ui, &input.name, input.help);
    }
    for (index, spec) in options.into_iter().enumerate() {
        if index == 0 {
            section(ui, "Options");
        }
        if node.role() == Role::Sounit && spec.name == "preset" {
            preset(ui, cx, name, spec);
        } else {
            option(ui, cx, name, spec);
        }
        named_help(ui, spec.name, spec.help);
    }
    for (index, output) in ports.outputs.iter().enumerate() {
        if index == 0 {
            section(ui, "Outputs");
        }
        port_line(ui, output.port_type, &label(&output.name));
        named_help(ui, &output.name, output.help);
    }
    unknown_settings(ui, cx, name, node, kind);
}

fn sounit(ui: &mut Ui, cx: &mut DrawContext, name: &str, entry: &str) {
    let Some(inner) = cx.scope.file.sounits.get(entry) else {
        if ui.button("Embed a copy to edit").clicked() {
            cx.edit(Edit::Embed(name.into()));
        }
        return;
    };
    voices(ui, cx, Some(entry), inner.voices);
    ui.horizontal(|ui| {
        if ui.button("Enter").clicked() {
            cx.enter_sounit(name);
        }
        if ui.button("Save as a file…").clicked() {
            cx.intents.push(Intent::Export(name.into()));
        }
        buttons(ui, cx, &[Command::Ungroup]);
    });
}

fn preset(ui: &mut Ui, cx: &mut DrawContext, name: &str, spec: &OptionSpec) {
    let (scope, port, chosen) = (cx.scope, PortRef::new(name, spec.name), cx.option_value(name, spec));
    let inner = scope.registry.sounit(scope.file, &scope.patch.nodes[name]).unwrap_or_default();
    let choices: Vec<_> = ["None"].into_iter().chain(inner.presets.keys().map(String::as_str)).collect();
    let current =
        inner.presets.get_index_of(chosen.as_text().unwrap_or_default()).map_or(0, |index| index + 1);
    let (rect, field) = (field_rect(ui), || port.to_string());
    if let Some(picked) =
        choice_field(ui, rect, Id::new(("option", &port)), (&field, spec.name), &choices, current, PLACE.1)
    {
        cx.edit(Edit::Set(port, (picked > 0).then(|| choices[picked].into())));
    }
}

/// A script, in all the room that a window can have.
pub fn wide_script(ui: &mut Ui, cx: &mut DrawContext, node: &str, spec: &'static OptionSpec) {
    let screen = ui.ctx().screen_rect();
    ui.set_width((screen.width() - 60.0).min(780.0));
    script(ui, cx, node, spec, (screen.height() / 36.0) as usize);
    named_help(ui, spec.name, spec.help);
}

fn script(ui: &mut Ui, cx: &mut DrawContext, node: &str, spec: &'static OptionSpec, rows: usize) {
    let (port, value) = (PortRef::new(node, spec.name), cx.option_value(node, spec));
    let field = (Id::new(("option", &port)), &*port.to_string());
    let (typed, wants_run) = script_editor(ui, field, spec, value.as_text().unwrap_or_default(), rows);
    cx.change(typed.map(Ok).map(Change::Typed), |text| Edit::Set(port.clone(), Some(text)));
    cx.intents.extend(wants_run.then(|| Intent::Rerun(node.into(), spec)));
}

fn option(ui: &mut Ui, cx: &mut DrawContext, node: &str, spec: &'static OptionSpec) {
    let (port, value) = (PortRef::new(node, spec.name), cx.option_value(node, spec));
    let (id, name) = (Id::new(("option", &port)), port.to_string());
    if !matches!(spec.form, OptionForm::Choice(_) | OptionForm::Switch) {
        ui.label(if spec.selector.is_some() {
            format!("{}: drawing here selects Custom", label(spec.name))
        } else {
            label(spec.name)
        });
    }
    let change = match spec.form {
        OptionForm::Choice(_) => {
            let rect = field_rect(ui);
            return cx.choice(ui, rect, PLACE, node, spec);
        }
        OptionForm::Switch => {
            let mut is_on = value == Value::Bool(true);
            ui.checkbox(&mut is_on, label(spec.name)).changed().then_some(Change::Made(Value::Bool(is_on)))
        }
        OptionForm::Numbers => {
            let numbers = Vec::from_value(&value).unwrap_or_default();
            let range = bars_range(&Vec::from_value(&spec.default_value()).unwrap_or_default(), &numbers);
            bars_editor(ui, id, &name, &numbers, range).map(|edited| edited.map(|numbers| numbers.to_value()))
        }
        OptionForm::Whole | OptionForm::Notes => {
            let width = if spec.form == OptionForm::Whole { 80.0 } else { ui.available_width() };
            drafted_text(ui, id, &name, &value.to_string(), width)
                .map(|text| Change::Typed(spec.check(&Value::parse(&text))))
        }
        OptionForm::Curve => curve_editor(ui, id, &name, &value).map(Change::Made),
        _ => drafted_text(ui, id, &name, value.as_text().unwrap_or_default(), ui.available_width())
            .map(|text| Change::Typed(Ok(Value::Text(text)))),
    };
    let change = change.map(|change| match change {
        Change::Typed(Err(cause)) => Change::Typed(Err(format!("{}: {cause}", spec.name))),
        valid => valid,
    });
    cx.intents.extend(Intent::from_change(change, |value| {
        let select = |selector| Edit::Set(PortRef::new(node, selector), Some("Custom".into()));
        [Edit::Set(port, Some(value))].into_iter().chain(spec.selector.map(select)).collect()
    }));
    if matches!(spec.form, OptionForm::File(_) | OptionForm::Sound)
        && named(ui.button("Choose…"), || format!("choose {name}")).clicked()
    {
        cx.intents.push(Intent::ChooseFile(node.into(), spec));
    }
}

fn unknown_settings(ui: &mut Ui, cx: &mut DrawContext, name: &str, node: &PatchNode, kind: Option<&Kind>) {
    let ports = cx.scope.ports(name);
    let is_known = |key: &str| {
        ports.input(key).is_some()
            || kind.is_some_and(|kind| kind.options.iter().any(|option| option.name == key))
    };
    let settings = node
        .set
        .iter()
        .map(|(key, value)| (key, value.to_string(), Edit::Set(PortRef::new(name, key), None)));
    let limits = node
        .limits
        .iter()
        .map(|(key, limits)| (key, format!("limits {limits:?}"), Edit::Limit(PortRef::new(name, key), None)));
    for (index, (key, value, removal)) in
        settings.chain(limits).filter(|(key, ..)| !is_known(key)).enumerate()
    {
        if index == 0 {
            section(ui, "Unknown settings, kept as they are");
        }
        ui.horizontal_wrapped(|ui| {
            if ui.small_button("Remove").clicked() {
                cx.edit(removal);
            }
            ui.colored_label(colours().error, format!("{key}: {value}"));
        });
    }
}

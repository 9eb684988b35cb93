//! The knobs and choices of a node, tied to the patch. The canvas and the inspector both show them.

use egui::{Id, Rect, Response, Ui};
use graph_compiler::node::{OptionForm, OptionSpec, Port, Role};
use graph_compiler::{Function, PortRef, Side, Value};

use super::draw_context::DrawContext;
use super::intent::Intent;
use super::node_path::watch;
use super::panels::mappings::describe;
use super::theme;
use super::widgets::knob::{KnobChange, KnobField, choice_field, limit_fields};
use super::widgets::text::{Change, drafted_text};
use crate::instrument::document::{Edit, entry_of};

impl DrawContext<'_> {
    /// The knob of a numeric input. `place` tells apart the canvas and the inspector.
    pub fn knob(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        (place, zoom): (&str, f32),
        port: &PortRef,
        declared: &Port,
        is_patched: bool,
    ) -> Response {
        let node = &self.scope.patch.nodes[&port.node];
        let (knob, id) = (&declared.knob, Id::new((place, port)));
        let limits = node.limit(&port.port).filter(|(min, max)| min <= max).unwrap_or(knob.range);
        let chosen = |value: &Value| {
            knob.choices.iter().position(|name| Some(*name) == value.as_text()).map(|index| index as f32)
        };
        let value = node
            .setting(&port.port)
            .and_then(|value| value.as_number().or_else(|| chosen(value)))
            .unwrap_or(knob.default);
        // While no voice sounds, a probe reads 0 and there is no live value.
        let is_running = self.readings.active_voices > 0 || !self.has_voices();
        let live = (is_patched && is_running)
            .then(|| self.readings.get(watch(self.trail, Side::Input, port).key()))
            .flatten()
            .map(|reading| reading.value);
        let name = || format!("{place}{port}");
        let cables = &self.scope.patch.cables;
        let is_overridden = is_patched
            && cables.iter().any(|cable| {
                cable.to == *port && matches!(cable.function, None | Some(Function::Passthrough))
            });
        let value = value.clamp(limits.0, limits.1);
        let field =
            KnobField { id, name: &name, label: &port.port, knob, limits, value, live, is_overridden, zoom };
        let mapping = self.scope.patch.mappings.iter().position(|mapping| mapping.to == *port);
        let (response, change) = field.show(ui, rect, |ui| {
            self.midi_menu(ui, port, mapping);
            if knob.choices.is_empty() {
                self.limits_menu(ui, id, port, declared, limits);
            }
        });
        if self.midi_learn == Some(port) {
            ui.painter().rect_stroke(rect, 3.0 * zoom, (1.5, theme::TRIGGER));
        } else if mapping.is_some() {
            ui.painter().rect_filled(rect.with_max_x(rect.left() + 2.5 * zoom), 1.0, theme::TRIGGER);
        }
        let has_left_entry = response.id != id && response.lost_focus();
        if is_overridden && (has_left_entry || matches!(change, Some(KnobChange::Made(Some(_))))) {
            self.notify(format!("A Passthrough cable overrides {}. Click that cable and choose Add or Multiply to use this value too.", port.port));
        }
        self.change(change, |value| Edit::Set(port.clone(), value.map(Value::from)));
        response
    }

    fn midi_menu(&mut self, ui: &mut Ui, port: &PortRef, mapping: Option<usize>) {
        ui.separator();
        if ui.button("Learn a MIDI control").clicked() {
            self.intents.push(Intent::Learn(port.clone()));
            ui.close_menu();
        }
        if let Some(index) = mapping
            && ui.button(format!("Forget {}", describe(self.scope.patch.mappings[index].source))).clicked()
        {
            self.edit(Edit::Remap(index, None));
            ui.close_menu();
        }
    }

    fn limits_menu(&mut self, ui: &mut Ui, id: Id, port: &PortRef, declared: &Port, limits: (f32, f32)) {
        ui.separator();
        ui.weak("Limits");
        let typed = limit_fields(ui, id.with("limits"), "limit", limits, declared.knob.unit, drafted_text);
        self.change(typed.map(Change::Typed), |limits| Edit::Limit(port.clone(), Some(limits)));
        if limits == declared.knob.range {
            return;
        }
        if ui.button("Reset the limits").clicked() {
            self.edit(Edit::Limit(port.clone(), None));
            ui.close_menu();
        }
        let node = &self.scope.patch.nodes[&port.node];
        let kind = node.kind.clone();
        if node.role() != Role::Sounit && ui.button(format!("Use them for every new {kind}")).clicked() {
            self.intents.push(Intent::DefaultLimits { kind, input: port.port.clone(), limits });
            ui.close_menu();
        }
    }

    /// An option's value, or its default if it has none that is valid.
    pub fn option_value(&self, node: &str, option: &OptionSpec) -> Value {
        let set = self.scope.patch.nodes[node].setting(option.name);
        // A script with an error is still shown, so that it can be corrected.
        let is_script = |value: &&Value| option.form == OptionForm::Script && value.as_text().is_some();
        set.filter(is_script)
            .cloned()
            .or_else(|| option.check(set?).ok())
            .unwrap_or_else(|| option.default_value())
    }

    /// The field of an option that is a choice.
    pub fn choice(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        (place, zoom): (&str, f32),
        node: &str,
        option: &OptionSpec,
    ) {
        let OptionForm::Choice(choices) = option.form else { return };
        let (port, value) = (PortRef::new(node, option.name), self.option_value(node, option));
        let current = choices.iter().position(|name| Some(*name) == value.as_text()).unwrap_or(0);
        let name = || format!("{place}{port}");
        if let Some(picked) =
            choice_field(ui, rect, Id::new((place, &port)), (&name, option.name), choices, current, zoom)
        {
            self.edit(Edit::Set(port, Some(choices[picked].into())));
        }
    }

    /// Whether what is on the canvas runs only while a note sounds.
    fn has_voices(&self) -> bool {
        let file = self.scope.file;
        let along_trail = self.trail.iter().scan(file, |patch, name| {
            *patch = file.sounits.get(entry_of(patch.nodes.get(name)?)?)?;
            Some(*patch)
        });
        std::iter::once(file).chain(along_trail).any(|patch| patch.voices.is_some())
    }
}

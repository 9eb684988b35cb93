//! The knobs and choices of a node, tied to the patch. The canvas and the inspector both show them.

use egui::{Id, Rect, Response, Shape, Ui, pos2, vec2};
use graph_compiler::node::{Choice, OptionForm, OptionSpec, Port, Role, Taper, Unit, knob};
use graph_compiler::{Function, PanelControl, PortRef, Side, Value};

use super::draw_context::DrawContext;
use super::intent::Intent;
use super::labels::{label, title};
use super::node_path::watch;
use super::panels::mappings::describe;
use super::theme::{colours, dim};
use super::tokens::size;
use super::widgets::knob::{KnobChange, KnobField, choice_field, limit_fields};
use super::widgets::number;
use super::widgets::text::{Change, drafted_text};
use crate::instrument::document::{Edit, PanelEdit, entry_of};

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
        let (knob, id) = (&declared.knob, Id::new((place, port)));
        let (value, limits) = self.scope.knob_of(port, declared);
        let live = is_patched.then(|| self.live_value(port)).flatten();
        let name = || format!("{place}{port}");
        let mut cables =
            self.scope.patch.cables.iter().filter(|cable| cable.to == *port).take(if is_patched {
                usize::MAX
            } else {
                0
            });
        let is_overridden = cables.any(|cable| matches!(cable.function, None | Some(Function::Passthrough)));
        let (words, reach) =
            (label(&port.port), is_patched.then(|| self.scope.reach(port, value, false)).flatten());
        let field = KnobField {
            limits,
            live,
            is_overridden,
            reach,
            zoom,
            ..KnobField::new(id, &name, &words, knob, value)
        };
        let mapping = self.scope.patch.mappings.iter().position(|mapping| mapping.to == *port);
        let (response, change) = field.show(ui, rect, |ui| {
            self.panel_menu(ui, port);
            self.midi_menu(ui, port, mapping);
            if knob.choices.is_empty() {
                self.limits_menu(ui, id, port, declared, limits);
            }
        });
        if self.midi_learn == Some(port) {
            ui.painter().rect_stroke(rect, 3.0 * zoom, (1.5, colours().trigger));
        } else if mapping.is_some() {
            ui.painter().rect_filled(rect.with_max_x(rect.left() + 2.5 * zoom), 1.0, colours().trigger);
        }
        if self.scope.patch.panel.iter().any(|entry| entry.turns(port)) {
            ui.painter().rect_filled(rect.with_min_x(rect.right() - 2.5 * zoom), 1.0, colours().signal);
        }
        let has_left_entry = response.id != id && response.lost_focus();
        if is_overridden && (has_left_entry || matches!(change, Some(KnobChange::Made(Some(_))))) {
            self.notify(format!("A Passthrough cable overrides {words}. Click that cable and choose Add or Multiply to use this value too."));
        }
        self.change(change, |value| Edit::Set(port.clone(), value.map(Value::from)));
        response
    }

    /// An input's value after its cables. While no voice sounds, a probe reads 0 and there is none.
    pub fn live_value(&mut self, input: &PortRef) -> Option<f32> {
        let is_shared = self.scope.patch.voices.is_some()
            && self.scene.node(&input.node).is_some_and(|node| !node.is_per_voice);
        let is_running = self.readings.active_voices > 0 || is_shared || !self.has_voices();
        Some(self.readings.get(watch(self.trail, Side::Input, input).key()).filter(|_| is_running)?.value)
    }

    /// The weight of a cable into a Control, in that input's terms.
    pub fn depth(&mut self, ui: &mut Ui, rect: Rect, (place, zoom): (&str, f32), index: usize) {
        let (scope, cable) = (self.scope, &self.scope.patch.cables[index]);
        let Some(input) = scope.port(Side::Input, &cable.to) else { return };
        let (function, span) = (scope.function_of(cable), input.knob.range.1 - input.knob.range.0);
        let unit = if input.knob.unit == Unit::Gain { Unit::None } else { input.knob.unit };
        let own = match function {
            Function::Octaves => knob(1.0).within(-8.0, 8.0),
            Function::Add | Function::Subtract => knob(1.0)
                .within(-span.min(9e4), span.min(9e4))
                .unit(unit)
                .taper(if span > 4.0 { Taper::Log } else { Taper::Linear }),
            Function::Multiply => knob(1.0).within(0.0, 4.0),
            _ => knob(1.0).within(-1.0, 1.0),
        };
        let wording = |weight: f32| {
            let signed = |weight: f32, unit| {
                format!("{}{}", if weight < 0.0 { "" } else { "+" }, number::display(weight, unit))
            };
            match function {
                Function::Octaves => signed(weight, Unit::None) + " oct",
                Function::Add => signed(weight, unit),
                Function::Subtract => signed(-weight, unit),
                Function::Multiply => format!("×{}", number::display(weight, Unit::None)),
                Function::Modulate => format!(
                    "{}{}",
                    if weight < 0.0 { "-/+" } else { "±" },
                    number::display(weight.abs() * span / 2.0, unit)
                ),
                _ => format!("{}%", number::display(100.0 * weight, Unit::None)),
            }
        };
        let (name, source) =
            (|| format!("{place}depth {} to {}", cable.from, cable.to), title(&cable.from.node));
        let limits = (own.range.0.min(cable.weight), own.range.1.max(cable.weight));
        let id = Id::new((place, &cable.from, &cable.to));
        let field = KnobField {
            limits,
            wording: Some(&wording),
            zoom,
            ..KnobField::new(id, &name, &source, &own, cable.weight)
        };
        let (response, change) = field.show(ui, rect, |ui| {
            ui.separator();
            for &function in Function::ALL {
                if ui.selectable_label(Some(function) == cable.function, function.to_string()).clicked() {
                    self.edit(Edit::Shape { cable: index, function, weight: cable.weight });
                    ui.close_menu();
                }
            }
        });
        response
            .on_hover_text(format!("How far {} moves it: the weight of its {function} cable.", cable.from));
        let corner = rect.left_center() - vec2(size::INSET / 2.0 * zoom, 0.0);
        let hook = vec![pos2(corner.x, rect.top()), corner, rect.left_center()];
        ui.painter().add(Shape::line(hook, (1.2, colours().control)));
        self.change(change, |weight| Edit::Shape { cable: index, function, weight: weight.unwrap_or(1.0) });
    }

    fn panel_menu(&mut self, ui: &mut Ui, input: &PortRef) {
        ui.separator();
        let (scope, entries) = (self.scope, self.scope.patch.panel_entries());
        self.panel_item(
            ui,
            entries.iter().position(|entry| entry.turns(input)),
            PanelEdit::AddControl(input.clone()),
        );
        ui.menu_button("Add to a macro", |ui| {
            let controls = scope.controls();
            let is_macro = |control: &&PanelControl| {
                control.knob.range == (0.0, 1.0)
                    && control.to.node != input.node
                    && !scope.macro_targets(control).is_empty()
            };
            let known =
                controls.iter().filter(is_macro).map(|own| (title(&own.name), Some(own.to.node.clone())));
            for (name, node) in known.chain([("A new macro".into(), None)]) {
                if ui.button(name).clicked() {
                    self.edit(Edit::Panel(PanelEdit::AddToMacro(input.clone(), node)));
                    ui.close_menu();
                }
            }
        });
    }

    /// The item of a menu that makes `addition`, or removes the entry that is there already.
    pub fn panel_item(&mut self, ui: &mut Ui, entry: Option<usize>, addition: PanelEdit) {
        if ui.button(if entry.is_some() { "Remove from the panel" } else { "Add to the panel" }).clicked() {
            self.edit(Edit::Panel(entry.map_or(addition, PanelEdit::Remove)));
            ui.close_menu();
        }
    }

    pub fn midi_menu(&mut self, ui: &mut Ui, port: &PortRef, mapping: Option<usize>) {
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
        ui.label(dim("Limits"));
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

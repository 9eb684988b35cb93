//! What drawing code may read, and how it asks for changes.

use std::collections::HashMap;
use std::path::PathBuf;

use eframe::egui::{Id, Rect, Response, Ui};
use graph_compiler::node::{OptionForm, OptionSpec, Port};
use graph_compiler::{Diagnostic, Function, Item, PatchNode, PortRef, Severity, Side, Value};

use super::command::Command;
use super::document::{Edit, Element, Scope, Selection, entry_of};
use super::live::{Readings, Watch};
use super::panels::mappings::describe;
use super::scene::Scene;
use super::theme;
use super::widgets::knob::{KnobField, Turn, choice_field, limits_editor};

pub enum Intent {
    Edit(Edit),
    Command(Command),
    Notice(String),
    /// Adds a node with the default limits, and routes a cable through it.
    Add {
        node: Box<PatchNode>,
        patched_to: Option<(Side, PortRef)>,
        into_cable: Option<usize>,
    },
    /// Shows the sounit at the end of this trail.
    Go(Vec<String>),
    /// Selects it and brings it into view.
    Reveal(Element),
    ToggleFold(String),
    Pin(PortRef),
    Learn(PortRef),
    /// Asks for a file with this extension, for an option.
    ChooseFile(PortRef, &'static str),
    /// A file, or the name of a built-in patch.
    Open(PathBuf),
    /// Saves the patch of this `Sounit` node as a file.
    Export(String),
    DefaultLimits {
        kind: String,
        input: String,
        limits: (f32, f32),
    },
}

pub struct Problem {
    pub severity: Severity,
    pub text: String,
    /// What to mark on the canvas.
    pub element: Option<Element>,
}

impl Problem {
    pub fn new(diagnostic: &Diagnostic, scope: Scope) -> Self {
        let is_here = diagnostic.sounit.as_deref() == scope.entry;
        let element = match &diagnostic.item {
            Item::Node(name) if is_here => Some(Element::Node(name.clone())),
            Item::Cable(index) if is_here => Some(Element::Cable(*index)),
            Item::Mapping(index) if is_here => {
                scope.patch.mappings.get(*index).map(|mapping| Element::Node(mapping.to.node.clone()))
            }
            _ if is_here => None,
            _ => {
                let mut users = scope.patch.nodes.iter().filter(|(_, node)| {
                    entry_of(node).is_some_and(|entry| Some(entry) == diagnostic.sounit.as_deref())
                });
                users.next().map(|(name, _)| Element::Node(name.clone()))
            }
        };
        let place = diagnostic
            .sounit
            .as_ref()
            .filter(|_| !is_here)
            .map(|sounit| format!("In {sounit}: "))
            .unwrap_or_default();
        let help = diagnostic.help.as_ref().map(|help| format!(" ({help})")).unwrap_or_default();
        Self {
            severity: diagnostic.severity,
            text: plain(&format!("{place}{}{help}", diagnostic.message)),
            element,
        }
    }
}

pub struct Screen<'a> {
    pub scope: Scope<'a>,
    pub trail: &'a [String],
    pub scene: &'a Scene,
    /// Errors first.
    pub problems: &'a [Problem],
    pub delayed_cables: &'a [usize],
    pub node_loads: Option<&'a HashMap<String, f32>>,
    /// The input that is waiting for a MIDI control to be moved.
    pub learning: Option<&'a PortRef>,
    pub readings: &'a mut Readings,
    pub selection: &'a mut Selection,
    pub intents: &'a mut Vec<Intent>,
    /// The ports being looked at, beyond those that are always watched.
    pub watches: &'a mut Vec<Watch>,
}

/// Help as it is shown, without the marks around names.
pub fn plain(help: &str) -> String {
    help.replace('`', "")
}

/// A node's name as the compiler knows it.
pub fn path_of(trail: &[String], node: &str) -> String {
    trail.iter().flat_map(|sounit| [sounit, "/"]).chain([node]).collect()
}

pub fn watch(trail: &[String], side: Side, port: &PortRef) -> Watch {
    Watch { side, port: PortRef::new(path_of(trail, &port.node), &port.port) }
}

impl Screen<'_> {
    pub fn edit(&mut self, edit: Edit) {
        self.intents.push(Intent::Edit(edit));
    }

    pub fn command(&mut self, command: Command) {
        self.intents.push(Intent::Command(command));
    }

    pub fn notify(&mut self, message: impl Into<String>) {
        self.intents.push(Intent::Notice(message.into()));
    }

    pub fn problem_with(&self, element: &Element) -> Option<&Problem> {
        self.problems.iter().find(|problem| problem.element.as_ref() == Some(element))
    }

    /// A click selects only `element`; with Shift it is added or taken away.
    pub fn select(&mut self, ui: &Ui, element: Element) {
        if !ui.input(|input| input.modifiers.shift) {
            self.selection.clear();
        }
        if !self.selection.remove(&element) {
            self.selection.insert(element);
        }
    }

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
        let (response, turn) = field.show(ui, rect, |ui| {
            self.midi_menu(ui, port, mapping);
            if knob.choices.is_empty() {
                self.limits_menu(ui, id, port, declared, limits);
            }
        });
        if self.learning == Some(port) {
            ui.painter().rect_stroke(rect, 3.0 * zoom, (1.5, theme::TRIGGER));
        } else if mapping.is_some() {
            ui.painter().rect_filled(rect.with_max_x(rect.left() + 2.5 * zoom), 1.0, theme::TRIGGER);
        }
        if is_overridden && matches!(turn, Some(Turn::To(_))) {
            self.notify(format!("A Passthrough cable overrides {}. Click that cable and choose Add or Multiply to use this value too.", port.port));
        }
        match turn {
            Some(Turn::To(value)) => self.edit(Edit::Set(port.clone(), Some(value.into()))),
            Some(Turn::Reset) => self.edit(Edit::Set(port.clone(), None)),
            Some(Turn::Refused(cause)) => self.notify(cause),
            None => {}
        }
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
        match limits_editor(ui, id.with("limits"), "limit", limits, declared.knob.unit) {
            Some(Ok(limits)) => self.edit(Edit::Limit(port.clone(), Some(limits))),
            Some(Err(cause)) => self.notify(cause),
            None => {}
        }
        if limits == declared.knob.range {
            return;
        }
        if ui.button("Reset the limits").clicked() {
            self.edit(Edit::Limit(port.clone(), None));
            ui.close_menu();
        }
        let kind = self.scope.patch.nodes[&port.node].kind.clone();
        if kind != "Sounit" && ui.button(format!("Use them for every new {kind}")).clicked() {
            self.intents.push(Intent::DefaultLimits { kind, input: port.port.clone(), limits });
            ui.close_menu();
        }
    }

    /// An option's value, or its default if it has none that is valid.
    pub fn option_value(&self, node: &str, option: &OptionSpec) -> Value {
        let set = self.scope.patch.nodes[node].setting(option.name);
        // A script with an error is still shown, to be mended.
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
    pub fn has_voices(&self) -> bool {
        let file = self.scope.file;
        let along_trail = self.trail.iter().scan(file, |patch, name| {
            *patch = file.sounits.get(entry_of(patch.nodes.get(name)?)?)?;
            Some(*patch)
        });
        std::iter::once(file).chain(along_trail).any(|patch| patch.voices.is_some())
    }
}

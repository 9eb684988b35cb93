//! What drawing code may read, and how it asks for changes.

use std::collections::HashMap;
use std::path::PathBuf;

use egui::Ui;
use graph_compiler::node::OptionSpec;
use graph_compiler::{Diagnostic, Item, PatchNode, PortRef, Severity, Side};

use super::command::Command;
use super::scene::Scene;
use super::widgets::text::Change;
use crate::instrument::document::{Edit, Element, Scope, Selection, entry_of};
use crate::instrument::monitor::Readings;
use crate::instrument::{Instrument, Watch};

pub enum Intent {
    Edit(Edit),
    /// The edits that a field's draft now stands for, or why it stands for none.
    Draft(Result<Vec<Edit>, String>),
    /// Starts the script in this option of a node again.
    Rerun(String, &'static OptionSpec),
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

impl Intent {
    /// What a widget's change asks for, given the edits that its value takes.
    pub fn from_change<T>(change: Option<Change<T>>, edits: impl FnOnce(T) -> Vec<Edit>) -> Vec<Self> {
        match change.map(|change| change.map(edits)) {
            Some(Change::Made(edits)) => edits.into_iter().map(Self::Edit).collect(),
            Some(Change::Typed(edits)) => vec![Self::Draft(edits)],
            None => Vec::new(),
        }
    }
}

pub struct Problem {
    pub severity: Severity,
    pub text: String,
    /// What to mark on the canvas.
    pub element: Option<Element>,
}

impl Problem {
    /// Errors first.
    pub fn all(instrument: &Instrument) -> Vec<Self> {
        let document = &instrument.document;
        let (scope, here) = (document.scope(), path_of(document.trail(), ""));
        let faults = instrument.faulty_nodes().map(|path| Self {
            severity: Severity::Warning,
            text: format!("{path} gave a value that is not finite, and was silenced and reset"),
            element: path
                .strip_prefix(&here)
                .and_then(|rest| rest.split('/').next())
                .map(|name| Element::Node(name.into())),
        });
        let leads_out = |node: &PatchNode| matches!(node.kind.as_str(), "Output" | "MidiOut" | "Outlet");
        let unheard =
            (!scope.patch.cables.is_empty() && !scope.patch.nodes.values().any(leads_out)).then(|| Self {
                severity: Severity::Warning,
                text: "nothing is heard until the sound reaches an Output node".into(),
                element: None,
            });
        let compiled = instrument.problems().iter().map(|diagnostic| Self::new(diagnostic, scope));
        let mut problems: Vec<_> = compiled.chain(faults).chain(unheard).collect();
        problems.sort_by_key(|problem| problem.severity != Severity::Error);
        problems
    }

    fn new(diagnostic: &Diagnostic, scope: Scope) -> Self {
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

    pub fn change<T>(&mut self, change: Option<Change<T>>, edit: impl FnOnce(T) -> Edit) {
        self.intents.extend(Intent::from_change(change, |value| vec![edit(value)]));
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
}

//! The errors and warnings that the canvas and the inspector show.

use graph_compiler::node::{Feed, Role};
use graph_compiler::{Diagnostic, Item, PatchNode, Severity};

use super::node_path::path_of;
use super::widgets::text::without_backticks;
use crate::instrument::Instrument;
use crate::instrument::document::{Element, Scope, entry_of};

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
        let leads_out = |node: &PatchNode| matches!(node.role(), Role::Output | Role::Outlet);
        let has_output = scope.patch.nodes.values().any(leads_out) || scope.uses(Feed::NotesOut);
        let unheard = (!scope.patch.cables.is_empty() && !has_output).then(|| Self {
            severity: Severity::Warning,
            text: "nothing is heard until the sound reaches an Output node".into(),
            element: None,
        });
        // The library shows those of a patch that it plays.
        let compiled = instrument
            .problems()
            .iter()
            .filter(|_| !instrument.is_auditioning())
            .map(|diagnostic| Self::new(diagnostic, scope));
        let mut problems: Vec<_> = compiled.chain(faults).chain(unheard).collect();
        problems.sort_by_key(|problem| problem.severity != Severity::Error);
        problems
    }

    fn new(diagnostic: &Diagnostic, scope: Scope) -> Self {
        let sounit = diagnostic.sounit.as_deref();
        let is_here = sounit == scope.entry;
        let element = match &diagnostic.item {
            Item::Node(name) if is_here => Some(Element::Node(name.clone())),
            Item::Cable(index) if is_here => Some(Element::Cable(*index)),
            Item::Mapping(index) if is_here => {
                scope.patch.mappings.get(*index).map(|mapping| Element::Node(mapping.to.node.clone()))
            }
            Item::Panel(index) if is_here => {
                let node = scope.patch.panel.get(*index).map(|entry| entry.node().to_owned());
                node.filter(|node| scope.patch.nodes.contains_key(node)).map(Element::Node)
            }
            _ if is_here => None,
            _ => {
                let mut nodes = scope.patch.nodes.iter();
                let user = sounit.and_then(|sounit| nodes.find(|(_, node)| entry_of(node) == Some(sounit)));
                user.map(|(name, _)| Element::Node(name.clone()))
            }
        };
        let place = sounit.filter(|_| !is_here).map(|sounit| format!("In {sounit}: ")).unwrap_or_default();
        let help = diagnostic.help.as_ref().map(|help| format!(" ({help})")).unwrap_or_default();
        Self {
            severity: diagnostic.severity,
            text: without_backticks(&format!("{place}{}{help}", diagnostic.message)),
            element,
        }
    }
}

//! What drawing code may read, and how it asks for changes.

use std::collections::HashMap;

use egui::Ui;
use graph_compiler::PortRef;

use super::command::Command;
use super::intent::Intent;
use super::library::Listing;
use super::problem::Problem;
use super::scene::Scene;
use super::widgets::text::Change;
use crate::instrument::Watch;
use crate::instrument::document::{Edit, Element, Scope, Selection};
use crate::instrument::monitor::Readings;

pub struct DrawContext<'a> {
    pub scope: Scope<'a>,
    pub trail: &'a [String],
    pub scene: &'a Scene,
    /// The patches in the user's own folder.
    pub library: &'a [Listing],
    /// Errors first.
    pub problems: &'a [Problem],
    pub delayed_cables: &'a [usize],
    /// Whether cables show what they carry.
    pub shows_activity: bool,
    /// The node whose script is open in the wide editor.
    pub open_script: Option<&'a str>,
    pub node_loads: Option<&'a HashMap<String, f32>>,
    /// The input that is waiting for a MIDI control to be moved.
    pub midi_learn: Option<&'a PortRef>,
    pub readings: &'a mut Readings,
    pub selection: &'a mut Selection,
    pub intents: &'a mut Vec<Intent>,
    /// The ports that probes show, beyond the ports that are always watched.
    pub watches: &'a mut Vec<Watch>,
}

impl DrawContext<'_> {
    pub fn edit(&mut self, edit: Edit) {
        self.intents.push(Intent::Edit(edit));
    }

    pub fn change<T>(&mut self, change: Option<Change<T>>, edit: impl FnOnce(T) -> Edit) {
        self.intents.extend(Intent::from_change(change, |value| vec![edit(value)]));
    }

    pub fn command(&mut self, command: Command) {
        self.intents.push(Intent::Command(command));
    }

    pub fn enter_sounit(&mut self, node: &str) {
        self.intents.push(Intent::Navigate([self.trail, &[node.into()]].concat()));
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

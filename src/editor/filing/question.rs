//! The dialogs that filing waits on. They only draw, and give the answer.

use crate::editor::host::Host;
use std::path::PathBuf;

use egui::{Align2, Context, Key, Order, Ui, Vec2};

use super::{Next, Purpose};
use crate::editor::autosave::Orphan;
use crate::editor::panels::chooser::{Choice, Chooser};
use crate::editor::panels::window;

pub(super) enum Question {
    Unsaved(Next),
    Choose(Chooser, Purpose),
    Overwrite(PathBuf, Purpose),
    ChangedOnDisk,
    Recover(Box<Orphan>),
}

pub(super) enum Answer {
    /// By its label.
    Button(&'static str),
    Chosen(Choice),
}

impl Question {
    /// `title` is the document's.
    pub fn show(&mut self, context: &Context, title: &str, host: &dyn Host) -> Option<Answer> {
        let (heading, text, labels): (_, _, &[&str]) = match self {
            Self::Choose(chooser, purpose) => {
                let heading = if purpose.writes() { "Save as" } else { "Open a file" };
                return dialog(context, heading, |ui| chooser.show(ui, host)).map(Answer::Chosen);
            }
            Self::Unsaved(_) => {
                ("Unsaved changes", format!("Save the changes to {title}?"), &["Save", "Discard", "Cancel"])
            }
            Self::Overwrite(path, _) => (
                "Replace a file",
                format!("{} has other contents. Replace them?", path.display()),
                &["Replace", "Cancel"],
            ),
            Self::ChangedOnDisk => (
                "Changed on disk",
                format!("{title} has changed on disk, and you have edits. A reload can be undone."),
                &["Keep mine", "Reload"],
            ),
            Self::Recover(orphan) => {
                let patch = &orphan.patch;
                let unsaved =
                    || format!("{:?}, a patch of {} nodes that has no file", patch.name, patch.nodes.len());
                let name = patch.path().map_or_else(unsaved, |path| path.display().to_string());
                (
                    "Recover your work",
                    format!("Reedbed stopped with unsaved changes to {name}."),
                    &["Recover", "Discard", "Later"],
                )
            }
        };
        dialog(context, heading, |ui| buttons(ui, &text, labels)).map(Answer::Button)
    }
}

fn buttons(ui: &mut Ui, text: &str, labels: &[&'static str]) -> Option<&'static str> {
    ui.set_width((ui.ctx().screen_rect().width() - 40.0).min(420.0));
    ui.label(text);
    ui.add_space(8.0);
    let clicked = ui.horizontal(|ui| {
        labels.iter().fold(None, |clicked, &label| ui.button(label).clicked().then_some(label).or(clicked))
    });
    // Enter takes the first answer and Escape the last, unless that would destroy something.
    let is_safe = |label: &&&str| !matches!(**label, "Replace" | "Reload");
    let keyed = [(Key::Escape, labels.iter().rfind(is_safe)), (Key::Enter, labels.first().filter(is_safe))];
    clicked
        .inner
        .or_else(|| keyed.into_iter().find(|&(key, _)| ui.input(|input| input.key_pressed(key)))?.1.copied())
}

fn dialog<T>(context: &Context, heading: &str, contents: impl FnOnce(&mut Ui) -> Option<T>) -> Option<T> {
    window(context, heading)
        .order(Order::Foreground)
        .anchor(Align2::CENTER_CENTER, Vec2::ZERO)
        .show(context, contents)?
        .inner?
}

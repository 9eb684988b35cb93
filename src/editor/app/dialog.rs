//! The modal dialogs for opening and saving. They only draw, and return the answer.

use std::path::PathBuf;

use egui::{Align2, Context, Key, Order, Ui, Vec2};
use graph_compiler::{Patch, PortRef};

use crate::editor::autosave::OrphanedAutosave;
use crate::editor::host::Host;
use crate::editor::panels::chooser::{Choice, Chooser};
use crate::editor::panels::window;

pub(super) enum Dialog {
    Unsaved(AfterSave),
    Choose(Chooser, FileAction),
    Overwrite(PathBuf, FileAction),
    ChangedOnDisk,
    Recover(Box<OrphanedAutosave>),
}

/// What to do once the work is saved or given up.
pub(super) enum AfterSave {
    Show(Box<Patch>),
    Quit,
}

/// What a file is chosen for.
pub(super) enum FileAction {
    Open,
    Save(Option<AfterSave>),
    SaveWithFiles,
    /// Exports the named entry of `sounits`.
    Export(String),
    /// Sets an option to the file.
    Option(PortRef),
}

impl FileAction {
    pub fn writes(&self) -> bool {
        matches!(self, Self::Save(_) | Self::SaveWithFiles | Self::Export(_))
    }
}

pub(super) enum Answer {
    /// The label of the button that was chosen.
    Button(&'static str),
    Chosen(Choice),
}

impl Dialog {
    /// `title` is the document's.
    pub fn show(&mut self, context: &Context, title: &str, host: &dyn Host) -> Option<Answer> {
        let (heading, text, labels): (_, _, &[&str]) = match self {
            Self::Choose(chooser, action) => {
                let heading = if action.writes() { "Save as" } else { "Open a file" };
                return modal(context, heading, |ui| chooser.show(ui, host)).map(Answer::Chosen);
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
        modal(context, heading, |ui| buttons(ui, &text, labels)).map(Answer::Button)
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

fn modal<T>(context: &Context, heading: &str, contents: impl FnOnce(&mut Ui) -> Option<T>) -> Option<T> {
    window(context, heading)
        .order(Order::Foreground)
        .anchor(Align2::CENTER_CENTER, Vec2::ZERO)
        .show(context, contents)?
        .inner?
}

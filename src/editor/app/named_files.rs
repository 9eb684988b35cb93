//! The files that nodes name: choosing them, dropping them on the canvas, and finding them again.

use std::path::Path;

use egui::Context;
use graph_compiler::node::{OptionForm, OptionSpec};
use graph_compiler::{PatchNode, PortRef, Value};
use reedbed_nodes::sound::EXTENSIONS;

use super::dialog::FileAction;
use super::state::{Editor, View};
use crate::editor::intent::Intent;
use crate::editor::panels::chooser::has_extension;
use crate::files::{folder_of, name_within};
use crate::instrument::document::Edit;

/// Files that are dropped together stand this far apart.
const DROP_STEP: f32 = 260.0;

impl Editor {
    pub(super) fn ask_for_option_file(&mut self, node: &str, option: &'static OptionSpec) {
        let extensions = if let OptionForm::File(extension) = &option.form {
            std::slice::from_ref(extension)
        } else {
            EXTENSIONS
        };
        self.ask_for_file(None, extensions, FileAction::Option(PortRef::new(node, option.name)));
    }

    /// Files usually move together, so any other missing ones that are beside it are taken too.
    pub(super) fn set_option_file(&mut self, context: &Context, option: &PortRef, path: &Path) {
        let (scope, mut edits) = (self.document().scope(), Vec::new());
        for (name, node) in &scope.patch.nodes {
            for other in scope.registry.kind(&node.kind).into_iter().flat_map(|kind| kind.options) {
                let named = node.setting(other.name).and_then(|value| other.file_named(value));
                let missing = named.map(|name| scope.file.resolve(name)).filter(|old| !old.exists());
                let found = missing
                    .and_then(|old| Some(folder_of(path).join(old.file_name()?)))
                    .filter(|new| new.is_file());
                edits.extend(
                    found.map(|found| Edit::Set(PortRef::new(name, other.name), Some(self.name_of(&found)))),
                );
            }
        }
        edits.push(Edit::Set(option.clone(), Some(self.name_of(path))));
        edits.into_iter().for_each(|edit| self.edit(context, edit));
    }

    /// A sound becomes a `Sampler`, or goes to the node that it is dropped on, or that the panel shows. A patch is opened.
    pub(super) fn take_dropped_files(&mut self, context: &Context, intents: &mut Vec<Intent>) {
        let (files, (x, y)) =
            (context.input(|input| input.raw.dropped_files.clone()), self.canvas.drop_point(context));
        let target = self
            .scene
            .nodes
            .iter()
            .filter(|node| {
                files.len() == 1
                    && match self.view {
                        View::Canvas => node.rect.contains((x, y).into()),
                        View::Panel => self
                            .document()
                            .scope()
                            .patch
                            .panel
                            .iter()
                            .any(|entry| entry.show.as_ref() == Some(&node.name)),
                    }
            })
            .find_map(|node| {
                let option = node.kind?.options.iter().find(|option| option.form == OptionForm::Sound)?;
                Some(PortRef::new(&node.name, option.name))
            });
        for (index, path) in files.into_iter().filter_map(|file| file.path).enumerate() {
            intents.push(match &target {
                _ if has_extension(&path, &["ron", "rhai"]) => Intent::Open(path),
                _ if !has_extension(&path, EXTENSIONS) => Intent::Notice(format!(
                    "{} is neither a patch nor a WAV, FLAC, AIFF, Ogg or MP3 file.",
                    path.display()
                )),
                Some(option) => Intent::Edit(Edit::Set(option.clone(), Some(self.name_of(&path)))),
                None => {
                    let mut node = Box::new(PatchNode::new("Sampler"));
                    node.at = Some((x + DROP_STEP * index as f32, y));
                    node.set.insert("file".into(), self.name_of(&path));
                    Intent::Add { node, patched_to: None, into_cable: None }
                }
            });
        }
    }

    /// Relative to the patch, if the file is in its folder or below.
    fn name_of(&self, path: &Path) -> Value {
        let own_folder = self.document().path().and_then(|own| dunce::canonicalize(folder_of(own)).ok());
        name_within(own_folder.as_deref(), path)
            .unwrap_or_else(|| path.to_string_lossy().into())
            .as_str()
            .into()
    }
}

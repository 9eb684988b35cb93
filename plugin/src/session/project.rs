//! Saving the session in the host's project, and loading it again.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::SystemTime;

use graph_compiler::Severity;
use reedbed::editor::laid_out;
use reedbed::preferences::Folders;

use super::{Owner, Session, instrument};
use crate::state::State;

impl Session {
    pub fn save(&mut self) -> Result<Vec<u8>, ron::Error> {
        if let Some((bytes, _)) = &self.refused {
            return Ok(bytes.clone());
        }
        self.keep_up();
        let instrument = instrument(&mut self.owner);
        let (document, mut patch) = (&instrument.document, instrument.document.file().clone());
        patch.set_path(document.path().and_then(|path| std::path::absolute(path).ok()));
        instrument.quotas.apply(|| {
            let state = State {
                files: self.shared.files.gather(document.registry(), &patch),
                patch,
                stamp: document.stamp,
                is_edited: document.has_unsaved_changes(),
                slots: instrument.slots.clone().unwrap_or_default(),
                window_points: self.window_points,
            };
            state.write(document.latest_text().into())
        })
    }

    /// Returns whether the state was taken. The patch has then compiled, with its files, if it can.
    pub fn load(&mut self, bytes: Vec<u8>) -> bool {
        self.take_from_host();
        match instrument(&mut self.owner).quotas.apply(|| State::read(&bytes)) {
            Ok(state) => self.open(state),
            Err(_) if bytes.is_empty() => return false,
            Err(cause) => {
                let message = format!(
                    "Reedbed did not load this project's state, because {cause}. It is saved again as it was, until you change the patch."
                );
                self.link.warn(&message);
                self.refused = Some((bytes, message));
            }
        }
        self.announce_refusal();
        self.refused.is_none()
    }

    fn open(&mut self, state: State) {
        let instrument = instrument(&mut self.owner);
        let registry = Arc::clone(instrument.document.registry());
        self.shared.files.replace(state.files);
        registry.files().refresh();
        let document = instrument.quotas.apply(|| laid_out(&registry, &state.patch));
        // Otherwise the editor would reload a file that has changed since, and the project would sound different.
        let differs_from_file = state.is_edited || document.stamp != state.stamp;
        instrument.open(if differs_from_file { document.recovered(state.stamp) } else { document });
        instrument.slots = Some(state.slots);
        instrument.publish_with_files();
        let errors = instrument.problems().iter().filter(|problem| problem.severity == Severity::Error);
        errors.for_each(|error| self.link.warn(&error.to_string()));
        self.controls.show(instrument, &self.link, true);
        (self.known_text, self.refused) = (instrument.document.text().into(), None);
        self.window_points = state.window_points.or(self.window_points);
        match &mut self.owner {
            Some(Owner::Editor(editor, context)) => {
                editor.on_document_opened(context);
                context.request_repaint();
            }
            Some(Owner::Nobody(_, place)) => *place = None,
            None => {}
        }
    }

    /// The user's work now takes its place in the project.
    pub(super) fn set_refused_state_aside(&mut self) {
        let Some((bytes, _)) = self.refused.take() else { return };
        let (folder, moment) =
            (Folders::of_user().autosaves, SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        let file = folder.join(format!("plugin-state-{}.txt", moment.as_millis()));
        let message = match fs::create_dir_all(&folder).and_then(|()| fs::write(&file, bytes)) {
            Ok(()) => format!("The state that was not loaded is kept as {}.", file.display()),
            Err(cause) => {
                format!("The state that was not loaded cannot be kept as {}: {cause}", file.display())
            }
        };
        self.link.warn(&message);
        self.announce_refusal();
        if let Some(Owner::Editor(editor, _)) = &mut self.owner {
            editor.notify(message);
        }
    }

    pub(super) fn announce_refusal(&mut self) {
        self.shared.keeps_refused_state.store(self.refused.is_some(), SeqCst);
        if let (Some((_, message)), Some(Owner::Editor(editor, context))) = (&self.refused, &mut self.owner) {
            editor.notify(message);
            context.request_repaint();
        }
    }
}

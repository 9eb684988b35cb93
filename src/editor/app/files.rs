//! Opening and saving, without ever losing work unasked.

use std::path::{Path, PathBuf};

use egui::{Context, ViewportCommand};
use graph_compiler::Patch;

use super::dialog::{AfterSave, Answer, Dialog, FileAction};
use super::state::Editor;
use crate::editor::layout::laid_out;
use crate::editor::panels::chooser::{Choice, Chooser};
use crate::editor::widgets::repainter;
use crate::failure::{Failure, Result};
use crate::files::{FileWatcher, Stamp, folder_of, open_patch, write_whole};
use crate::instrument::Chime;
use crate::instrument::document::{entry_of, standalone};

impl Editor {
    /// Call once a frame.
    pub(super) fn update_files(&mut self, context: &Context) {
        if context.input(|input| input.viewport().close_requested()) && !self.may_quit {
            self.commit_draft(context);
            self.document_mut().end_step();
            if self.document().has_unsaved_changes() {
                context.send_viewport_cmd(ViewportCommand::CancelClose);
                self.dialog = Some(Dialog::Unsaved(AfterSave::Quit));
            }
        }
        if context.input(|input| input.events.contains(&egui::Event::WindowFocused(true))) {
            self.library.refresh();
        }
        match self.dialog.take() {
            Some(dialog) => self.show_dialog(context, dialog),
            None => self.check_file_on_disk(context),
        }
        self.autosave(context);
    }

    pub(super) fn autosave(&mut self, context: &Context) {
        if !self.may_quit
            && !self.devices.is_guest
            && let Err(cause) = self.autosave.update(&self.instrument.document, context)
        {
            self.notify(format!("Autosave failed: {cause}"));
        }
    }

    fn check_file_on_disk(&mut self, context: &Context) {
        let path = self.instrument.document.path();
        if self.watcher.as_ref().map(|watcher| &*watcher.path) != path {
            self.watcher = path.map(|path| FileWatcher::new(path, repainter(context)));
        }
        let stamp = Stamp::of(path);
        // A missing file always has the same stamp, and it may go missing again.
        self.unreadable_stamp.take_if(|unreadable| *unreadable != stamp);
        if stamp == self.document().stamp || self.unreadable_stamp.is_some() {
            return;
        }
        if !stamp.exists() {
            self.unreadable_stamp = Some(stamp);
            self.document_mut().mark_unsaved();
            self.notify(format!("{} is no longer on disk. Save to keep it.", self.document().title()));
        } else if self.document().has_unsaved_changes() {
            self.canvas.interrupt(context);
            self.dialog = Some(Dialog::ChangedOnDisk);
            context.request_repaint();
        } else {
            self.reload(context);
        }
    }

    fn reload(&mut self, context: &Context) {
        let stamp = Stamp::of(self.document().path());
        match self.document_mut().reload() {
            Ok(()) => {
                self.on_patch_replaced(context);
                self.notify(format!("{} changed on disk and was reloaded.", self.document().title()));
            }
            Err(cause) => {
                self.unreadable_stamp = Some(stamp);
                self.notify(format!("The file changed on disk, but cannot be reloaded: {cause}"));
            }
        }
    }

    pub(super) fn open(&mut self, context: &Context, name: &Path) -> Result<()> {
        let patch = open_patch(self.document().registry(), name)?;
        self.open_window = None;
        self.replace_with(context, patch);
        Ok(())
    }

    pub(super) fn replace_with(&mut self, context: &Context, patch: Patch) {
        let next = AfterSave::Show(Box::new(patch));
        self.document_mut().end_step();
        if self.document().has_unsaved_changes() {
            self.dialog = Some(Dialog::Unsaved(next));
        } else {
            self.proceed(context, next);
        }
    }

    fn proceed(&mut self, context: &Context, next: AfterSave) {
        self.autosave.discard();
        self.unreadable_stamp = None;
        match next {
            AfterSave::Show(patch) => {
                // The file is read again: it may have changed while the dialog was open, or by the save itself.
                let patch = patch.path().and_then(|path| Patch::load(path).ok()).unwrap_or(*patch);
                self.host.close_document();
                self.show_document(context, laid_out(self.document().registry(), &patch));
            }
            AfterSave::Quit => {
                self.may_quit = true;
                context.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    pub(super) fn save(&mut self, context: &Context, next: Option<AfterSave>) {
        let Some(path) = self.document().path().map(PathBuf::from) else {
            return self.ask_where_to_save(next);
        };
        let stamp = Stamp::of(Some(&path));
        if stamp.exists() && stamp != self.document().stamp {
            self.dialog = Some(Dialog::Overwrite(path, FileAction::Save(next)));
        } else {
            self.run_file_action(context, &path, FileAction::Save(next));
        }
    }

    /// A failure opens the file chooser again, with the error.
    fn run_file_action(&mut self, context: &Context, path: &Path, action: FileAction) {
        let done = match &action {
            FileAction::Open => self.open(context, path),
            FileAction::Option(option) => return self.set_option_file(context, option, path),
            _ if Patch::is_from_newer_version(path) => {
                Err(format!("{} is from a newer Reedbed, so it is left as it is", path.display()).into())
            }
            FileAction::Save(_) => self.document_mut().save_as(path),
            FileAction::SaveWithFiles => self.document_mut().save_with_files(path).map(|missing| {
                missing
                    .iter()
                    .for_each(|name| self.notify(format!("{name} was not found, so it was not copied.")));
            }),
            FileAction::Export(entry) => {
                let (file, registry) = (self.document().file(), self.document().registry());
                let sounit = file.sounits.get(entry).cloned().unwrap_or_default();
                write_whole(path, &standalone(registry, sounit, file, Some(folder_of(path))).to_ron(registry))
            }
        };
        self.chime = Some(if done.is_ok() { Chime::Ping } else { Chime::Buzz });
        match (done, action) {
            (Err(cause), action) => {
                let name = path.file_name().map(|name| name.to_string_lossy().into_owned());
                let folder = folder_of(path);
                let folder = if folder.is_dir() { folder.into() } else { self.default_folder() };
                let mut chooser = Chooser::new(&folder, &["ron"], name.filter(|_| action.writes()));
                chooser.error = Some(cause.to_string());
                self.dialog = Some(Dialog::Choose(chooser, action));
            }
            (Ok(()), action @ (FileAction::Save(_) | FileAction::SaveWithFiles)) => {
                self.instrument.recompile();
                self.library.refresh();
                let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
                self.change_preferences(context, |preferences| preferences.remember_file(&absolute));
                if let FileAction::Save(Some(next)) = action {
                    self.proceed(context, next);
                }
            }
            (Ok(()), FileAction::Export(_)) => self.notify(format!("Saved {}", path.display())),
            (Ok(()), FileAction::Open | FileAction::Option(_)) => {}
        }
    }

    fn default_folder(&self) -> PathBuf {
        let known = self.document().path().or(self.preferences.recent_files.first().map(PathBuf::as_path));
        if let Some(folder) = known.map(folder_of).filter(|folder| folder.is_dir()) {
            return folder.into();
        }
        // A DAW's working folder, or the root that macOS starts an app in, is no place that the user chose.
        let is_chosen =
            !self.host.status().is_guest && std::env::current_dir().is_ok_and(|own| own.parent().is_some());
        if is_chosen {
            return ".".into();
        }
        self.folders.patches.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(".")).into()
    }

    /// A name for files that come from this patch.
    pub(super) fn file_stem(&self) -> String {
        match self.document().path().and_then(Path::file_stem) {
            Some(stem) => stem.to_string_lossy().into_owned(),
            None => {
                self.document().title().to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "-")
            }
        }
    }

    pub(super) fn ask_for_file(
        &mut self,
        stem: Option<String>,
        extensions: &[&'static str],
        action: FileAction,
    ) {
        let suggested = stem.map(|stem| format!("{stem}.{}", extensions[0]));
        self.dialog =
            Some(Dialog::Choose(Chooser::new(&self.default_folder(), extensions, suggested), action));
    }

    pub(super) fn ask_where_to_save(&mut self, next: Option<AfterSave>) {
        self.ask_for_file(Some(self.file_stem()), &["ron"], FileAction::Save(next));
    }

    pub(super) fn ask_where_in_library_to_save(&mut self) {
        let (folder, name) = (&self.folders.patches, format!("{}.ron", self.file_stem()));
        match std::fs::create_dir_all(folder) {
            Ok(()) => {
                self.dialog =
                    Some(Dialog::Choose(Chooser::new(folder, &["ron"], Some(name)), FileAction::Save(None)))
            }
            Err(cause) => self.refuse(Failure::writing(folder, cause)),
        }
    }

    pub(super) fn ask_where_to_export(&mut self, node: &str) {
        if let Some(entry) = self.document().scope().patch.nodes.get(node).and_then(entry_of) {
            self.ask_for_file(Some(node.into()), &["ron"], FileAction::Export(entry.into()));
        }
    }

    /// The dialog stays open until it is answered.
    fn show_dialog(&mut self, context: &Context, mut dialog: Dialog) {
        match dialog.show(context, &self.document().title(), &*self.host) {
            Some(answer) => self.take_answer(context, dialog, answer),
            None => self.dialog = Some(dialog),
        }
    }

    fn take_answer(&mut self, context: &Context, dialog: Dialog, answer: Answer) {
        use Answer::{Button, Chosen};
        context.request_repaint();
        match (dialog, answer) {
            (Dialog::Choose(_, action), Chosen(Choice::File(path))) => {
                if path.exists() && action.writes() {
                    self.dialog = Some(Dialog::Overwrite(path, action));
                } else {
                    self.run_file_action(context, &path, action);
                }
            }
            (Dialog::Unsaved(next), Button("Save")) => self.save(context, Some(next)),
            (Dialog::Unsaved(next), Button("Discard")) => self.proceed(context, next),
            (Dialog::Overwrite(path, action), Button("Replace")) => {
                self.run_file_action(context, &path, action)
            }
            (Dialog::ChangedOnDisk, Button("Reload")) => self.reload(context),
            (Dialog::ChangedOnDisk, _) => {
                self.document_mut().stamp = Stamp::of(self.document().path());
                self.document_mut().mark_unsaved();
            }
            (Dialog::Recover(orphan), Button("Recover")) => {
                let document = laid_out(self.document().registry(), &orphan.patch);
                self.show_document(context, document.recovered(orphan.stamp));
                self.autosave.adopt(*orphan);
                if self.autosave.find_orphan().0.is_some() {
                    self.notify("More unsaved work can be recovered. Open another Reedbed window to see it.");
                }
            }
            (Dialog::Recover(orphan), Button("Discard")) => {
                orphan.discard();
                self.dialog = self.autosave.find_orphan().0.map(|next| Dialog::Recover(Box::new(next)));
            }
            _ => {}
        }
    }
}

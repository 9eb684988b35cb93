//! Opening and saving, without ever losing work unasked.

mod question;

use std::path::{Path, PathBuf};

use egui::{Context, ViewportCommand};
use graph_compiler::{Patch, PortRef};
use question::{Answer, Question};

use super::app::Editor;
use super::autosave::Autosave;
use super::layout::laid_out;
use super::panels::chooser::{Choice, Chooser};
use super::widgets::repainter;
use crate::failure::Result;
use crate::files::{FileWatcher, Stamp, folder_of, open_patch, write_whole};
use crate::instrument::Chime;
use crate::instrument::document::{Edit, entry_of, standalone};

pub(super) struct Filing {
    autosave: Autosave,
    question: Option<Question>,
    watcher: Option<FileWatcher>,
    /// A version on disk that could not be read, and is not tried again.
    unreadable: Option<Stamp>,
    may_quit: bool,
}

/// What to do once the work is saved or given up.
pub(super) enum Next {
    Show(Box<Patch>),
    Quit,
}

/// What a file is chosen for.
enum Purpose {
    Open,
    Save(Option<Next>),
    /// Writes this entry of `sounits`.
    Export(String),
    /// Sets an option to the file.
    Option(PortRef),
}

impl Purpose {
    fn writes(&self) -> bool {
        matches!(self, Self::Save(_) | Self::Export(_))
    }
}

impl Filing {
    /// Also gives what the user should be told.
    pub fn new(autosaves: &Path) -> (Self, Vec<String>) {
        let autosave = Autosave::new(autosaves);
        let (orphan, complaints) = autosave.find_orphan();
        let question = orphan.map(|orphan| Question::Recover(Box::new(orphan)));
        (Self { autosave, question, watcher: None, unreadable: None, may_quit: false }, complaints)
    }

    pub fn is_asking(&self) -> bool {
        self.question.is_some()
    }
}

impl Editor {
    /// Call once a frame.
    pub(super) fn attend_to_files(&mut self, context: &Context) {
        if context.input(|input| input.viewport().close_requested()) && !self.filing.may_quit {
            self.enter_draft(context);
            self.instrument.document.end_step();
            if self.instrument.document.has_unsaved_changes() {
                context.send_viewport_cmd(ViewportCommand::CancelClose);
                self.filing.question = Some(Question::Unsaved(Next::Quit));
            }
        }
        match self.filing.question.take() {
            Some(question) => self.ask(context, question),
            None => self.follow_disk(context),
        }
        self.autosave(context);
    }

    pub(super) fn autosave(&mut self, context: &Context) {
        if !self.filing.may_quit
            && let Err(cause) = self.filing.autosave.keep_up(&self.instrument.document, context)
        {
            self.notify(format!("Autosave failed: {cause}"));
        }
    }

    fn follow_disk(&mut self, context: &Context) {
        let path = self.instrument.document.path();
        if self.filing.watcher.as_ref().map(|watcher| &*watcher.path) != path {
            self.filing.watcher = path.map(|path| FileWatcher::new(path, repainter(context)));
        }
        let stamp = Stamp::of(path);
        // A missing file always has the same stamp, and it may go missing again.
        self.filing.unreadable.take_if(|unreadable| *unreadable != stamp);
        if stamp == self.instrument.document.stamp || self.filing.unreadable.is_some() {
            return;
        }
        if !stamp.exists() {
            self.filing.unreadable = Some(stamp);
            self.instrument.document.mark_unsaved();
            self.notify(format!(
                "{} is no longer on disk. Save to keep it.",
                self.instrument.document.title()
            ));
        } else if self.instrument.document.has_unsaved_changes() {
            self.canvas.interrupt(context);
            self.filing.question = Some(Question::ChangedOnDisk);
            context.request_repaint();
        } else {
            self.reload(context);
        }
    }

    fn reload(&mut self, context: &Context) {
        let stamp = Stamp::of(self.instrument.document.path());
        match self.instrument.document.reload() {
            Ok(()) => {
                self.note_replaced_patch(context);
                self.notify(format!(
                    "{} changed on disk and was reloaded.",
                    self.instrument.document.title()
                ));
            }
            Err(cause) => {
                self.filing.unreadable = Some(stamp);
                self.notify(format!("The file changed on disk, but cannot be reloaded: {cause}"));
            }
        }
    }

    pub(super) fn open(&mut self, context: &Context, name: &Path) -> Result<()> {
        let patch = open_patch(&self.registry, name)?;
        self.open_window = None;
        self.replace_with(context, patch);
        Ok(())
    }

    pub(super) fn replace_with(&mut self, context: &Context, patch: Patch) {
        let next = Next::Show(Box::new(patch));
        self.instrument.document.end_step();
        if self.instrument.document.has_unsaved_changes() {
            self.filing.question = Some(Question::Unsaved(next));
        } else {
            self.proceed(context, next);
        }
    }

    fn proceed(&mut self, context: &Context, next: Next) {
        self.filing.autosave.discard();
        self.filing.unreadable = None;
        match next {
            Next::Show(patch) => {
                // The question may have stood for long, or saving may have changed this very file.
                let patch = patch.path().and_then(|path| Patch::load(path).ok()).unwrap_or(*patch);
                self.show_document(context, laid_out(&self.registry, &patch));
            }
            Next::Quit => {
                self.filing.may_quit = true;
                context.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    pub(super) fn save(&mut self, context: &Context, next: Option<Next>) {
        let Some(path) = self.instrument.document.path().map(PathBuf::from) else {
            return self.ask_where_to_save(next);
        };
        let stamp = Stamp::of(Some(&path));
        if stamp.exists() && stamp != self.instrument.document.stamp {
            self.filing.question = Some(Question::Overwrite(path, Purpose::Save(next)));
        } else {
            self.carry_out(context, &path, Purpose::Save(next));
        }
    }

    /// If it fails, the user is back at choosing a file, with the cause.
    fn carry_out(&mut self, context: &Context, path: &Path, purpose: Purpose) {
        let done = match &purpose {
            Purpose::Open => self.open(context, path),
            Purpose::Option(option) => {
                let own_folder =
                    self.instrument.document.path().and_then(|own| folder_of(own).canonicalize().ok());
                let name = own_folder
                    .and_then(|folder| path.strip_prefix(folder).ok())
                    .unwrap_or(path)
                    .to_string_lossy();
                return self.edit(context, Edit::Set(option.clone(), Some(name.as_ref().into())));
            }
            _ if Patch::is_from_newer_version(path) => {
                Err(format!("{} is from a newer Reedbed, so it is left as it is", path.display()).into())
            }
            Purpose::Save(_) => self.instrument.document.save_as(path),
            Purpose::Export(entry) => {
                let file = self.instrument.document.file();
                let alone = standalone(
                    &self.registry,
                    file.sounits.get(entry).cloned().unwrap_or_default(),
                    file,
                    Some(folder_of(path)),
                );
                write_whole(path, &alone.to_ron(&self.registry))
            }
        };
        self.chime = Some(if done.is_ok() { Chime::Ping } else { Chime::Buzz });
        match (done, purpose) {
            (Err(cause), purpose) => {
                let name = path.file_name().map(|name| name.to_string_lossy().into_owned());
                let folder = Some(folder_of(path))
                    .filter(|folder| folder.is_dir())
                    .map_or_else(|| self.usual_folder(), PathBuf::from);
                let mut chooser = Chooser::new(&folder, "ron", name.filter(|_| purpose.writes()));
                chooser.complaint = Some(cause.to_string());
                self.filing.question = Some(Question::Choose(chooser, purpose));
            }
            (Ok(()), Purpose::Save(next)) => {
                self.instrument.recompile();
                let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
                self.change_preferences(context, |preferences| preferences.remember_file(&absolute));
                next.into_iter().for_each(|next| self.proceed(context, next));
            }
            (Ok(()), Purpose::Export(_)) => self.notify(format!("Saved {}", path.display())),
            (Ok(()), Purpose::Open | Purpose::Option(_)) => {}
        }
    }

    fn usual_folder(&self) -> PathBuf {
        let known =
            self.instrument.document.path().or(self.preferences.recent_files.first().map(PathBuf::as_path));
        known.map(folder_of).filter(|folder| folder.is_dir()).unwrap_or(Path::new(".")).into()
    }

    /// A name for files that come from this patch.
    pub(super) fn file_stem(&self) -> String {
        let own = self
            .instrument
            .document
            .path()
            .and_then(Path::file_stem)
            .map(|stem| stem.to_string_lossy().into_owned());
        own.unwrap_or_else(|| {
            self.instrument
                .document
                .title()
                .to_lowercase()
                .replace(|letter: char| !letter.is_alphanumeric(), "-")
        })
    }

    fn choose(&mut self, stem: Option<String>, purpose: Purpose) {
        let chooser = Chooser::new(&self.usual_folder(), "ron", stem.map(|stem| format!("{stem}.ron")));
        self.filing.question = Some(Question::Choose(chooser, purpose));
    }

    pub(super) fn ask_what_to_open(&mut self) {
        self.choose(None, Purpose::Open);
    }

    pub(super) fn ask_for_option(&mut self, option: PortRef, extension: &'static str) {
        self.filing.question = Some(Question::Choose(
            Chooser::new(&self.usual_folder(), extension, None),
            Purpose::Option(option),
        ));
    }

    pub(super) fn ask_where_to_save(&mut self, next: Option<Next>) {
        self.choose(Some(self.file_stem()), Purpose::Save(next));
    }

    pub(super) fn ask_where_to_export(&mut self, node: &str) {
        if let Some(entry) = self.instrument.document.scope().patch.nodes.get(node).and_then(entry_of) {
            self.choose(Some(node.into()), Purpose::Export(entry.into()));
        }
    }

    /// Puts the question back unless it is answered.
    fn ask(&mut self, context: &Context, mut question: Question) {
        match question.show(context, &self.instrument.document.title(), &*self.host) {
            Some(answer) => self.take_answer(context, question, answer),
            None => self.filing.question = Some(question),
        }
    }

    fn take_answer(&mut self, context: &Context, question: Question, answer: Answer) {
        use Answer::{Button, Chosen};
        context.request_repaint();
        match (question, answer) {
            (Question::Choose(_, purpose), Chosen(Choice::File(path))) => {
                if path.exists() && purpose.writes() {
                    self.filing.question = Some(Question::Overwrite(path, purpose));
                } else {
                    self.carry_out(context, &path, purpose);
                }
            }
            (Question::Unsaved(next), Button("Save")) => self.save(context, Some(next)),
            (Question::Unsaved(next), Button("Discard")) => self.proceed(context, next),
            (Question::Overwrite(path, purpose), Button("Replace")) => {
                self.carry_out(context, &path, purpose)
            }
            (Question::ChangedOnDisk, Button("Reload")) => self.reload(context),
            (Question::ChangedOnDisk, _) => {
                self.instrument.document.stamp = Stamp::of(self.instrument.document.path());
                self.instrument.document.mark_unsaved();
            }
            (Question::Recover(orphan), Button("Recover")) => {
                self.show_document(context, laid_out(&self.registry, &orphan.patch).recovered(orphan.stamp));
                self.filing.autosave.adopt(*orphan);
                if self.filing.autosave.find_orphan().0.is_some() {
                    self.notify("More unsaved work can be recovered. Open another Reedbed window to see it.");
                }
            }
            (Question::Recover(orphan), Button("Discard")) => {
                orphan.discard();
                self.filing.question =
                    self.filing.autosave.find_orphan().0.map(|next| Question::Recover(Box::new(next)));
            }
            _ => {}
        }
    }
}

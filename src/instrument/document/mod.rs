//! The patch being edited. Drawing code reads it and returns [`Edit`]s; only the document applies them.

mod automation;
mod cabling;
mod edit;
pub mod fit;
mod fragment;
mod gather;
mod group;
mod history;
mod junction;
mod loops;
mod modulation;
mod names;
mod panel;
mod references;
mod removal;
mod replace;
mod scope;
mod target;
mod ungroup;
mod unpack;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

pub use edit::{Edit, Effect};
pub use fragment::{corner_of, entry_of, extract, for_each_patch, is_boundary, standalone};
pub use gather::named_files;
use graph_compiler::{Patch, PortRef, Registry};
use history::History;
pub use names::usual_name;
pub use panel::{MacroTarget, PanelEdit};
pub use scope::{Element, Scope, Selection};
use target::Target;
pub use target::{COLUMN_PITCH, Layout};

use crate::failure::Result;
use crate::files::{Stamp, folder_of, write_whole};

pub struct Document {
    registry: Arc<Registry>,
    file: Patch,
    layout: Layout,
    /// The `Sounit` nodes entered, outermost first.
    trail: Vec<String>,
    /// Begun on demand or before the first change, since most hosts never ask for the text.
    history: OnceLock<History>,
    /// Whether there are edits that are not yet recorded as an undo step.
    is_mid_step: bool,
    automation: Automation,
    /// The edits that text still being typed stands for, or why that text is invalid.
    pub draft: Option<std::result::Result<Vec<Edit>, String>>,
    /// What the last edit did that was not asked for, to tell the user.
    pub remark: Option<String>,
    /// The file's stamp at the last open, save or reload.
    pub stamp: Stamp,
    /// Rises whenever anything that is drawn changes.
    revision: u64,
}

#[derive(Default)]
struct Automation {
    /// The host's last value for each input that no edit has turned since.
    turns: Vec<(PortRef, f32)>,
    /// Whether the file has values that the history's text lacks.
    is_unrecorded: bool,
}

impl Document {
    /// For a host with no canvas. The patch stays as it is written, so that messages point into its file.
    pub fn new(registry: Arc<Registry>, file: Patch) -> Self {
        let stamp = Stamp::of(file.path());
        Self {
            registry,
            file,
            layout: |_, _| {},
            trail: Vec::new(),
            history: OnceLock::new(),
            is_mid_step: false,
            automation: Automation::default(),
            draft: None,
            remark: None,
            stamp,
            revision: 0,
        }
    }

    /// For an editor. Names get their declared spelling, and every node gets a position.
    pub fn laid_out(registry: Arc<Registry>, patch: &Patch, layout: Layout) -> Self {
        let file = prepared(patch, &registry, layout);
        let document = Self { layout, ..Self::new(registry, file) };
        // The text depends on the files of sounits, which may change later.
        document.history();
        document
    }

    /// Marks the document as unsaved work on the file that had `stamp`.
    pub fn recovered(mut self, stamp: Stamp) -> Self {
        self.mark_unsaved();
        Self { stamp, ..self }
    }

    fn history(&self) -> &History {
        self.history.get_or_init(|| History::new(self.file.to_ron(&self.registry)))
    }

    fn history_mut(&mut self) -> &mut History {
        self.history();
        self.history.get_mut().expect("it has just been begun")
    }

    pub fn registry(&self) -> &Arc<Registry> {
        &self.registry
    }

    pub fn file(&self) -> &Patch {
        &self.file
    }

    pub fn path(&self) -> Option<&Path> {
        self.file.path()
    }

    pub fn title(&self) -> String {
        let file_name = self.path().and_then(Path::file_name).map(|name| name.to_string_lossy().into_owned());
        file_name
            .or_else(|| Some(self.file.name.clone()).filter(|name| !name.is_empty()))
            .unwrap_or_else(|| "Untitled".into())
    }

    /// The title, with a dot if there are unsaved changes.
    pub fn marked_title(&self) -> String {
        self.title() + if self.has_unsaved_changes() { " •" } else { "" }
    }

    /// What a save would write, as of the last finished step.
    pub fn text(&self) -> &str {
        self.history().text()
    }

    /// What a save would write now, with the step in progress and the draft.
    pub fn latest_text(&self) -> Cow<'_, str> {
        if !self.is_mid_step && self.draft.is_none() && !self.automation.is_unrecorded {
            return self.text().into();
        }
        let (Scope { entry, enclosing_seed, .. }, registry) = (self.scope(), &*self.registry);
        let mut file = self.file.clone();
        for edit in self.draft.iter().flatten().flatten().cloned() {
            let entry = entry.map(String::from);
            let target = Target { registry, file: &mut file, entry, enclosing_seed, layout: self.layout };
            drop(edit.apply(target, &mut None));
        }
        file.to_ron(registry).into()
    }

    pub fn has_unsaved_changes(&self) -> bool {
        self.is_mid_step || self.draft.is_some() || self.history().saved_text.as_deref() != Some(self.text())
    }

    /// Whether an undo step has been begun, and not yet ended.
    pub fn is_mid_step(&self) -> bool {
        self.is_mid_step
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn trail(&self) -> &[String] {
        &self.trail
    }

    /// Goes as far along `trail` as it leads through entries of this file.
    pub fn set_trail(&mut self, trail: Vec<String>) {
        self.trail = trail;
        self.note_change();
    }

    pub fn scope(&self) -> Scope<'_> {
        self.follow_trail(&self.trail).0
    }

    /// The scope that `trail` leads to, and how many of its names could be followed.
    fn follow_trail(&self, trail: &[String]) -> (Scope<'_>, usize) {
        let mut scope = Scope::top_level(&self.registry, &self.file);
        for (depth, name) in trail.iter().enumerate() {
            let Some(inner) = scope.enter(name) else { return (scope, depth) };
            scope = inner;
        }
        (scope, trail.len())
    }

    /// Returns what should now be selected, if that changes; or why the edit was refused.
    pub fn apply(&mut self, edit: Edit) -> std::result::Result<Option<Selection>, String> {
        self.apply_at(&self.trail.clone(), edit)
    }

    /// Applies an edit to the sounit at the end of `trail`.
    pub fn apply_at(
        &mut self,
        trail: &[String],
        edit: Edit,
    ) -> std::result::Result<Option<Selection>, String> {
        let edit = match edit {
            Edit::Within(inner, edit) => {
                return self.apply_at(&[trail, &inner].concat(), *edit).map(|_| None);
            }
            edit => edit,
        };
        let (Scope { entry, enclosing_seed, .. }, depth) = self.follow_trail(trail);
        if depth < trail.len() {
            return Err("That sounit is not in this file.".into());
        }
        let entry = entry.map(String::from);
        self.history();
        self.record_automation();
        let (registry, layout) = (&*self.registry, self.layout);
        let target = Target { layout, registry, file: &mut self.file, entry, enclosing_seed };
        let selection = edit.apply(target, &mut self.remark)?;
        self.is_mid_step = true;
        self.forget_overridden_automation();
        self.note_change();
        Ok(selection)
    }

    /// Makes one undo step of all edits since the last call.
    pub fn end_step(&mut self) {
        if std::mem::take(&mut self.is_mid_step) {
            self.file = self.file.tidied(&self.registry);
            let text = self.file.to_ron(&self.registry);
            self.history_mut().record(text);
            self.note_change();
        }
    }

    pub fn can_undo(&self) -> bool {
        self.history().can_undo()
    }

    pub fn can_redo(&self) -> bool {
        self.history().can_redo()
    }

    pub fn undo(&mut self) {
        self.step_history(History::undo);
    }

    pub fn redo(&mut self) {
        self.step_history(History::redo);
    }

    fn step_history(&mut self, step: fn(&mut History)) {
        self.end_step();
        step(self.history_mut());
        if let Ok(patch) = Patch::parse(self.text()) {
            let path = self.path().map(PathBuf::from);
            self.file = patch;
            self.file.set_path(path);
            self.apply_automation();
        }
    }

    /// Takes what is on disk now, as a step that can be undone.
    pub fn reload(&mut self) -> Result<()> {
        let Some(path) = self.path().map(PathBuf::from) else { return Ok(()) };
        let stamp = Stamp::of(Some(&path));
        let on_disk = prepared(&Patch::load(&path)?, &self.registry, self.layout);
        self.end_step();
        self.history();
        (self.file, self.is_mid_step) = (on_disk, true);
        self.end_step();
        (self.history_mut().saved_text, self.stamp) = (Some(self.text().into()), stamp);
        Ok(())
    }

    /// The file has gone or changed, so only a save can keep this version.
    pub fn mark_unsaved(&mut self) {
        self.history_mut().saved_text = None;
    }

    pub fn save_as(&mut self, path: &Path) -> Result<()> {
        self.end_step();
        let mut moved = self.file.clone();
        fragment::rebase_files(&self.registry, &mut moved, self.path().map(folder_of), Some(folder_of(path)));
        self.save_moved(moved, path)
    }

    /// Like [`save_as`](Self::save_as), with a copy of each file that it names. Gives the names of those that are missing.
    pub fn save_with_files(&mut self, path: &Path) -> Result<Vec<String>> {
        self.end_step();
        let mut moved = self.file.clone();
        let missing = gather::gather(&self.registry, &mut moved, path)?;
        self.save_moved(moved, path).map(|()| missing)
    }

    fn save_moved(&mut self, mut moved: Patch, path: &Path) -> Result<()> {
        moved.set_path(Some(path.into()));
        let text = moved.to_ron(&self.registry);
        write_whole(path, &text)?;
        self.history_mut().record(text.clone());
        (self.file, self.history_mut().saved_text, self.stamp) = (moved, Some(text), Stamp::of(Some(path)));
        self.note_change();
        Ok(())
    }

    pub(super) fn note_change(&mut self) {
        self.trail.truncate(self.follow_trail(&self.trail).1);
        self.revision += 1;
    }
}

/// Spelling and layout depend on the ports of sounits in other files, so this waits briefly for those files to load.
fn prepared(patch: &Patch, registry: &Registry, layout: Layout) -> Patch {
    const LONGEST_WAIT: Duration = Duration::from_millis(300);
    let (mut file, began) = (patch.tidied(registry), Instant::now());
    while registry.files().is_loading() && began.elapsed() < LONGEST_WAIT {
        std::thread::sleep(Duration::from_millis(1));
    }
    file = file.tidied(registry);
    layout(&mut file, registry);
    file
}

#[cfg(test)]
mod tests {
    use graph_compiler::PortRef;

    use super::*;

    #[test]
    fn the_text_is_not_written_until_a_change_and_undo_still_leads_back_to_it() {
        let folder = tempfile::tempdir().unwrap();
        let (path, registry) = (folder.path().join("gain.ron"), Arc::new(reedbed_nodes::registry()));
        let text = |gain| format!(r#"(format: 1, nodes: {{"g": (kind: "Gain", set: {{"gain": {gain}}})}})"#);
        let turn = Edit::Set(PortRef::new("g", "gain"), Some(0.25.into()));
        for is_reloaded in [false, true] {
            std::fs::write(&path, text(0.5)).unwrap();
            let opened = Patch::load(&path).unwrap();
            let mut document = Document::new(Arc::clone(&registry), opened.clone());
            assert!(document.history.get().is_none());
            if is_reloaded {
                std::fs::write(&path, text(0.25)).unwrap();
                document.reload().unwrap();
            } else {
                document.apply(turn.clone()).unwrap();
                document.end_step();
            }
            assert!(document.text().contains("0.25"));
            assert_eq!(document.has_unsaved_changes(), !is_reloaded);
            document.undo();
            assert_eq!(document.file(), &opened);
            assert_eq!(document.has_unsaved_changes(), is_reloaded);
        }
    }
}

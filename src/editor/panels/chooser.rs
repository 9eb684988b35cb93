//! Choosing a file, with no need for a desktop portal.

use std::path::{Path, PathBuf};

use egui::*;

use crate::editor::host::Host;
use crate::editor::theme::{colours, dim};
use crate::editor::widgets::named;
use crate::editor::widgets::text::focus_and_select;

#[derive(Default)]
pub struct Chooser {
    is_saving: bool,
    /// The first is added to a name that has none of them.
    extensions: Vec<&'static str>,
    folder: PathBuf,
    /// Whether each entry is a folder, and its name. Folders come first.
    entries: Vec<(bool, String)>,
    /// A name in `folder`, or a whole path.
    typed: String,
    pub error: Option<String>,
    wants_focus: bool,
}

pub enum Choice {
    File(PathBuf),
    Cancelled,
}

impl Chooser {
    /// With a `suggested` name, the chooser is for saving.
    pub fn new(folder: &Path, extensions: &[&'static str], suggested: Option<String>) -> Self {
        let (is_saving, typed) = (suggested.is_some(), suggested.unwrap_or_default());
        let mut chooser = Self { is_saving, extensions: extensions.into(), typed, ..Self::default() };
        chooser.enter(folder);
        chooser
    }

    fn enter(&mut self, folder: &Path) {
        self.folder = dunce::canonicalize(folder).unwrap_or_else(|_| folder.into());
        let listing = std::fs::read_dir(&self.folder);
        self.error = listing.as_ref().err().map(|cause| format!("Cannot read this folder: {cause}"));
        let entries = listing
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| Some((entry.path().is_dir(), entry.file_name().into_string().ok()?)));
        self.entries = entries
            .filter(|(is_folder, name)| {
                !name.starts_with('.') && (*is_folder || has_extension(Path::new(name), &self.extensions))
            })
            .collect();
        self.entries.sort_by_cached_key(|(is_folder, name)| (!is_folder, name.to_lowercase()));
        self.entries.splice(0..0, self.folder.parent().map(|_| (true, "..".into())));
        self.wants_focus = true;
    }

    pub fn show(&mut self, ui: &mut Ui, host: &dyn Host) -> Option<Choice> {
        let room = ui.ctx().screen_rect().size() - vec2(40.0, 190.0);
        let height = room.y.clamp(40.0, 260.0);
        ui.set_width(room.x.min(520.0));
        ui.label(self.folder.display().to_string());
        let mut opened = None;
        Frame::none().fill(colours().well).rounding(4.0).inner_margin(4.0).show(ui, |ui| {
            let list = ScrollArea::vertical()
                .id_salt(&self.folder)
                .max_height(height)
                .min_scrolled_height(height)
                .auto_shrink(false);
            list.show_rows(ui, ui.spacing().interact_size.y, self.entries.len(), |ui, rows| {
                ui.with_layout(Layout::top_down_justified(Align::LEFT), |ui| {
                    for (is_folder, name) in &self.entries[rows] {
                        let entry = ui.selectable_label(
                            self.typed == *name,
                            if *is_folder { format!("{name}/") } else { name.clone() },
                        );
                        if entry.clicked() && !is_folder {
                            self.typed.clone_from(name);
                        }
                        let is_opened = if *is_folder { entry.clicked() } else { entry.double_clicked() };
                        opened = opened.take().or(is_opened.then(|| self.folder.join(name)));
                    }
                });
            });
        });

        let id = Id::new("file name");
        let field = TextEdit::singleline(&mut self.typed)
            .id(id)
            .hint_text(dim("A file name, or a whole path"))
            .desired_width(f32::INFINITY);
        let field = named(ui.add(field), || "file name".into());
        if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
            focus_and_select(ui, id);
        }
        if let Some(error) = &self.error {
            ui.colored_label(colours().error, error);
        }
        let mut is_cancelled = ui.input(|input| input.key_pressed(Key::Escape));
        ui.horizontal(|ui| {
            let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            if (ui.button(if self.is_saving { "Save" } else { "Open" }).clicked() || is_entered)
                && !self.typed.trim().is_empty()
            {
                opened = Some(self.typed_path());
                self.wants_focus = true;
            }
            is_cancelled |= ui.button("Cancel").clicked();
            if !host.status().is_guest && ui.button("Use the system's dialog…").clicked() {
                opened =
                    host.choose_file(&self.folder, &self.extensions, self.is_saving.then_some(&self.typed));
                self.error = opened.is_none().then(|| "The system's dialog gave no file.".into());
            }
        });
        match opened {
            Some(folder) if folder.is_dir() => {
                if self.typed_path() == folder {
                    self.typed.clear();
                }
                self.enter(&folder);
                None
            }
            Some(path) => Some(Choice::File(self.with_extension(path))),
            None => is_cancelled.then_some(Choice::Cancelled),
        }
    }

    fn typed_path(&self) -> PathBuf {
        let typed = Path::new(self.typed.trim());
        let from_home =
            typed.strip_prefix("~").ok().zip(std::env::home_dir()).map(|(rest, home)| home.join(rest));
        from_home.unwrap_or_else(|| self.folder.join(typed))
    }

    fn with_extension(&self, path: PathBuf) -> PathBuf {
        let is_complete = has_extension(&path, &self.extensions) || (!self.is_saving && path.exists());
        if is_complete { path } else { path.with_added_extension(self.extensions[0]) }
    }
}

pub fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    path.extension().is_some_and(|extension| wanted.iter().any(|one| extension.eq_ignore_ascii_case(one)))
}

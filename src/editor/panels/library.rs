//! The browser of the built-in patches, the user's own and the recent files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use egui::*;
use graph_compiler::{Patch, Registry};

use crate::editor::intent::Intent;
use crate::editor::library::Listing;
use crate::editor::theme::{colours, dim};
use crate::editor::widgets::named;
use crate::editor::widgets::search::{Hit, Search, distance};
use crate::editor::widgets::text::without_backticks;

const BUILT_IN: &str = "built in";
const OWN: &str = "yours";
const RECENT: &str = "recent";
const MOST_TAGS: usize = 30;

#[derive(Default)]
pub struct Browser {
    search: Search,
    tag: Option<String>,
    /// The patch that the arrow keys have reached.
    pub auditioned: Option<PathBuf>,
}

pub struct Sources<'a> {
    pub registry: &'a Registry,
    pub own: &'a [Listing],
    pub folder: &'a Path,
    pub recent: &'a [PathBuf],
}

impl Sources<'_> {
    /// Where each comes from is its last tag.
    fn all(&self) -> Vec<Listing> {
        let tagged = |mut listing: Listing, tag: &str| {
            listing.tags.push(tag.into());
            listing
        };
        let recent = self.recent.iter().map(|path| {
            let known = self.own.iter().find(|own| own.path == *path).map(|own| tagged(own.clone(), OWN));
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let unread = || Listing {
                name,
                description: path.display().to_string(),
                ..Listing::new(path, &Patch::default())
            };
            tagged(known.unwrap_or_else(unread), RECENT)
        });
        let own = self
            .own
            .iter()
            .filter(|own| !self.recent.contains(&own.path))
            .map(|own| tagged(own.clone(), OWN));
        let built_in =
            self.registry.patches().map(|(name, patch)| tagged(Listing::new(name.as_ref(), patch), BUILT_IN));
        recent.chain(own).chain(built_in).collect()
    }
}

impl Browser {
    /// `problem` is why the auditioned patch cannot be played.
    pub fn show(&mut self, ui: &mut Ui, sources: &Sources, problem: Option<String>) -> Option<Intent> {
        ui.set_width((ui.ctx().screen_rect().width() - 60.0).min(680.0));
        self.search.show_field(ui, "find a patch", "Find a patch by its name, tags or description");
        let all = sources.all();
        self.show_tags(ui, &all);
        let tagged =
            all.iter().filter(|listing| self.tag.as_ref().is_none_or(|tag| listing.tags.contains(tag)));
        let mut found: Vec<_> =
            tagged.filter_map(|listing| Some((rank(listing, &self.search.query)?, listing))).collect();
        found.sort_by_key(|&(rank, _)| rank);
        let hits = found.iter().map(|(_, listing)| Hit {
            name: format!("open {}", listing.name),
            title: listing.name.clone(),
            tag: listing.tags.iter().filter(|tag| *tag != BUILT_IN).cloned().collect::<Vec<_>>().join(", "),
            help: &listing.description,
            colour: match listing.tags.first().map(String::as_str) {
                Some("instrument") => colours().signal,
                Some("drums") => colours().trigger,
                Some("effect") => colours().control,
                Some("piece") => colours().spectrum,
                _ => colours().outline,
            },
        });
        // The first press of an arrow plays the one that is marked, which could otherwise not be heard.
        let marked = found.get(self.search.chosen()).map(|(_, listing)| &listing.path);
        let is_stepped = self.search.take_step_if(marked != self.auditioned.as_ref());
        let picked = self.search.show_hits(ui, &hits.collect::<Vec<_>>(), 330.0);
        let chosen = found.get(self.search.chosen()).map(|&(_, listing)| listing);
        if let Some(chosen) = chosen.filter(|_| is_stepped) {
            self.auditioned = Some(chosen.path.clone());
        }
        ui.separator();
        ui.allocate_ui(vec2(ui.available_width(), 50.0), |ui| {
            ui.set_min_height(50.0);
            match problem {
                Some(problem) => ui.colored_label(colours().error, without_backticks(&problem)),
                None => ui.small(without_backticks(chosen.map_or("", |chosen| &chosen.description))),
            }
        });
        let wants_save = ui.horizontal(|ui| {
            let button =
                ui.button("Save this patch among yours…").on_hover_text(sources.folder.display().to_string());
            ui.label(dim("Up and Down play them, Enter opens one, and Escape goes back.").small());
            button.clicked()
        });
        picked
            .map(|index| Intent::Open(found[index].1.path.clone()))
            .or(wants_save.inner.then_some(Intent::SaveToLibrary))
    }

    fn show_tags(&mut self, ui: &mut Ui, all: &[Listing]) {
        let mut counts = BTreeMap::new();
        all.iter()
            .flat_map(|listing| &listing.tags)
            .for_each(|tag| *counts.entry(tag.as_str()).or_insert(0) += 1);
        let mut tags: Vec<_> = counts.into_iter().collect();
        tags.sort_by_key(|&(tag, count)| (![OWN, RECENT, BUILT_IN].contains(&tag), std::cmp::Reverse(count)));
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = vec2(4.0, 1.0);
            for tag in std::iter::once(None).chain(tags.into_iter().take(MOST_TAGS).map(|(tag, _)| Some(tag)))
            {
                let (text, is_chosen) = (tag.unwrap_or("all"), self.tag.as_deref() == tag);
                let chip = ui.selectable_label(is_chosen, RichText::new(text).small());
                if named(chip, || format!("tag {text}")).clicked() {
                    self.tag = tag.filter(|_| !is_chosen).map(Into::into);
                    self.search.refine();
                }
            }
        });
    }
}

/// By its name, or else if each word is in its tags or its description.
fn rank(listing: &Listing, query: &str) -> Option<usize> {
    let query = query.trim().to_lowercase();
    let (tags, text) =
        (listing.tags.join(" "), format!("{} {}", listing.name, listing.description).to_lowercase());
    let by_word = |word: &str| tags.contains(word).then_some(5).or(text.contains(word).then_some(7));
    let by_words = query.split_whitespace().try_fold(0, |worst, word| Some(by_word(word)?.max(worst)));
    let stem = listing.path.file_stem().unwrap_or_default().to_string_lossy();
    [distance(&query, &listing.name), distance(&query, &stem), by_words].into_iter().flatten().min()
}

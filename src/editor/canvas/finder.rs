//! The search box that adds nodes.

use egui::*;
use graph_compiler::node::{OptionForm, Role};
use graph_compiler::{PatchNode, PortRef, PortType, Ports, Side};

use super::view::{SNAP_STEP, View};
use crate::editor::catalogue::{self, listing};
use crate::editor::draw_context::DrawContext;
use crate::editor::intent::Intent;
use crate::editor::labels::label;
use crate::editor::theme;
use crate::editor::tokens::size::{NODE_WIDTH, TITLE_HEIGHT};
use crate::editor::widgets::search::{Hit, Search, distance, joined};
use crate::files::{folder_of, name_within};
use crate::instrument::document::fit::partners;
use crate::instrument::document::{Edit, entry_of, is_boundary};

const WIDTH: f32 = 420.0;
const SOUNITS: &str = "Sounits";
const OWN_PATCHES: &str = "Yours";

#[derive(Default)]
pub struct Finder {
    on_screen: Pos2,
    in_patch: Pos2,
    search: Search,
    is_by_family: bool,
    /// A function or a family.
    group: Option<&'static str>,
    loose_end: Option<(Side, PortRef, PortType)>,
    cable: Option<usize>,
    replaced: Option<String>,
    is_new: bool,
}

struct Entry<'a> {
    title: &'a str,
    family: &'static str,
    help: &'a str,
    node: PatchNode,
}

impl Finder {
    pub fn new(on_screen: Pos2, view: View) -> Self {
        Self { on_screen, in_patch: view.to_patch(on_screen), is_new: true, ..Self::default() }
    }

    /// Offers only what fits a port, and patches the new node to it.
    pub fn for_port(self, side: Side, port: PortRef, port_type: PortType) -> Self {
        let shift = vec2(if side == Side::Input { NODE_WIDTH } else { 0.0 }, TITLE_HEIGHT + 14.0);
        Self { in_patch: self.in_patch - shift, loose_end: Some((side, port, port_type)), ..self }
    }

    /// Offers only what fits into a cable, and inserts the new node.
    pub fn for_cable(self, cable: usize) -> Self {
        let shift = vec2(NODE_WIDTH / 2.0, TITLE_HEIGHT + 14.0);
        Self { in_patch: self.in_patch - shift, cable: Some(cable), ..self }
    }

    /// Puts the new node in the place of this one.
    pub fn in_place_of(self, node: String) -> Self {
        Self { replaced: Some(node), ..self }
    }

    /// Returns `None` once the finder has closed.
    pub fn show(mut self, context: &Context, cx: &mut DrawContext) -> Option<Self> {
        let mut picked = None;
        let area = Area::new(Id::new("finder")).order(Order::Foreground).fixed_pos(self.on_screen).show(
            context,
            |ui| {
                Frame::popup(ui.style()).inner_margin(8.0).show(ui, |ui| picked = self.contents(ui, cx));
            },
        );
        if let Some(mut node) = picked {
            node.at = Some(((self.in_patch / SNAP_STEP).round() * SNAP_STEP).into());
            let patched_to = self.loose_end.map(|(side, port, _)| (side, port));
            cx.intents.push(match self.replaced {
                Some(old) => Intent::Edit(Edit::Replace(old, Box::new(node))),
                None => Intent::Add { node: Box::new(node), patched_to, into_cable: self.cable },
            });
        } else if !context.input(|input| {
            let is_outside = input.pointer.interact_pos().is_some_and(|at| !area.response.rect.contains(at));
            input.key_pressed(Key::Escape) || (input.pointer.any_pressed() && is_outside && !self.is_new)
        }) {
            return Some(Self { is_new: false, ..self });
        }
        context.memory_mut(Memory::stop_text_input);
        None
    }

    fn contents(&mut self, ui: &mut Ui, cx: &DrawContext) -> Option<PatchNode> {
        ui.set_width(WIDTH);
        let hint = match (&self.loose_end, self.cable, &self.replaced) {
            (Some((Side::Output, port, _)), ..) => format!("Find a node that takes {port}"),
            (Some((Side::Input, port, _)), ..) => format!("Find a node to feed {port}"),
            (_, Some(_), _) => "Find a node to insert".into(),
            (.., Some(old)) => format!("Find a node to replace {old}"),
            _ => "Find a node".into(),
        };
        self.search.show_field(ui, "find a node", &hint);
        let entries = self.fitting_entries(cx);
        self.show_groups(ui, &entries);
        let is_listed =
            |entry: &Entry| self.group.is_none_or(|group| group == entry.group(self.is_by_family));
        let matched = entries
            .into_iter()
            .filter(is_listed)
            .filter_map(|mut entry| Some((entry.search(&self.search.query, cx)?, entry)));
        let mut matched: Vec<_> = matched.collect();
        matched.sort_by_key(|((distance, _), _)| *distance);
        let hits = matched.iter().map(|((_, choice), entry)| Hit {
            name: format!("add {}", entry.title),
            title: choice.map_or(entry.title.into(), |choice| format!("{}: {}", entry.title, label(choice))),
            tag: entry.group(self.is_by_family).into(),
            help: entry.help,
            colour: theme::family_colour(Some(entry.family)),
        });
        let picked = self.search.show_hits(ui, &hits.collect::<Vec<_>>(), 190.0)?;
        Some(matched.swap_remove(picked).1.node)
    }

    fn show_groups(&mut self, ui: &mut Ui, entries: &[Entry]) {
        let mut groups: Vec<_> =
            if self.is_by_family { Vec::new() } else { catalogue::functions().collect() };
        let group_of = |entry: &Entry| entry.group(self.is_by_family);
        groups.retain(|&group| entries.iter().any(|entry| group_of(entry) == group));
        entries
            .iter()
            .for_each(|entry| groups.extend(Some(group_of(entry)).filter(|group| !groups.contains(group))));
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = vec2(4.0, 1.0);
            let before = self.group;
            for group in std::iter::once(None).chain(groups.into_iter().map(Some)) {
                ui.selectable_value(&mut self.group, group, RichText::new(group.unwrap_or("All")).small());
            }
            if ui
                .button(RichText::new(if self.is_by_family { "By function" } else { "By family" }).small())
                .clicked()
            {
                (self.is_by_family, self.group) = (!self.is_by_family, None);
            }
            if self.group != before {
                self.search.refine();
            }
        });
    }

    /// The entries that fit the loose end or the cable, best first.
    fn fitting_entries<'a>(&self, cx: &DrawContext<'a>) -> Vec<Entry<'a>> {
        let scope = cx.scope;
        let kinds = scope.registry.kinds().iter().map(|kind| Entry {
            title: kind.name,
            family: kind.family,
            help: kind.help,
            node: PatchNode::new(kind.name),
        });
        let entries = scope.file.sounits.iter().map(|(name, patch)| (name.as_str(), patch));
        let own = entries.filter(|(name, _)| Some(*name) != scope.entry);
        let sounits = own.chain(scope.registry.patches()).map(|(title, patch)| {
            let mut node = PatchNode::new("Sounit");
            node.set.insert("patch".into(), title.into());
            Entry {
                title,
                family: SOUNITS,
                help: if patch.description.is_empty() {
                    "A sounit of this file."
                } else {
                    &patch.description
                },
                node,
            }
        });

        let files = cx.library.iter().filter(|listing| Some(&*listing.path) != scope.file.path());
        let files = files.filter_map(|listing| {
            let mut node = PatchNode::new("Sounit");
            node.set.insert(
                "patch".into(),
                name_within(scope.file.path().map(folder_of), &listing.path)?.as_str().into(),
            );
            let help =
                if listing.description.is_empty() { "A patch of your own." } else { &listing.description };
            Some(Entry { title: &listing.name, family: OWN_PATCHES, help, node })
        });

        let mut ends: Vec<_> = self.loose_end.iter().map(|&(side, _, port_type)| (side, port_type)).collect();
        if let Some(cable) = self.cable.and_then(|cable| scope.patch.cables.get(cable)) {
            let both = [(Side::Output, &cable.from), (Side::Input, &cable.to)];
            ends.extend(
                both.into_iter().filter_map(|(side, port)| Some((side, scope.port_type(side, port)?))),
            );
        }
        let ranked = kinds.chain(sounits).chain(files).filter_map(|mut entry| {
            let role = entry.node.role();
            if role == Role::Inlet && ends.iter().any(|&(side, _)| side == Side::Output) {
                // An Inlet's input is only its default, so it is not offered for a cable.
                return None;
            } else if let Some((_, _, port_type)) =
                self.loose_end.as_ref().filter(|_| is_boundary(&entry.node))
            {
                entry.node.set.insert("type".into(), port_type.to_string().as_str().into());
            }
            // A sounit's ports are only worked out if they matter, since that reads its file.
            let ports = if ends.is_empty() {
                Ports::default()
            } else {
                scope.registry.ports(scope.file, &entry.node)
            };
            let mismatch = |&(side, own): &(Side, PortType)| {
                let best = *partners(&ports, side, own)
                    .first()
                    .filter(|port| self.cable.is_none() || !port.knob.folded)?;
                Some(usize::from(best.port_type != own) + 2 * usize::from(best.knob.folded))
            };
            // Among entries that fit equally well, an Inlet, an Outlet and an empty Sounit come last.
            let comes_last =
                is_boundary(&entry.node) || (role == Role::Sounit && entry_of(&entry.node).is_none());
            Some(((ends.iter().map(mismatch).sum::<Option<usize>>()?, comes_last), entry))
        });
        let mut ranked: Vec<_> = ranked.collect();
        ranked.sort_by_key(|&(mismatch, _)| mismatch);
        ranked.into_iter().map(|(_, entry)| entry).collect()
    }
}

impl Entry<'_> {
    fn group(&self, is_by_family: bool) -> &'static str {
        listing(self.title)
            .filter(|_| !is_by_family && self.family != OWN_PATCHES)
            .map_or(self.family, |listing| listing.function)
    }

    /// How far it is from what was typed, if it matches at all: by its title, its other names, one of its main choices,
    /// its help, or with a typo. A choice that matches is made, and returned.
    fn search(&mut self, query: &str, cx: &DrawContext) -> Option<(usize, Option<&'static str>)> {
        let (query, wanted) = (query.trim().to_lowercase(), joined(query));
        let by_word = |word: &str| {
            Some(if joined(word) == wanted { 1 } else { 3 }).filter(|_| joined(word).starts_with(&wanted))
        };
        let named = listing(self.title)
            .into_iter()
            .flat_map(|listing| &listing.words)
            .filter_map(|word| by_word(word));
        let help = self.help.to_lowercase();
        let is_described = query.split_whitespace().all(|word| {
            help.contains(word)
                || [self.family, self.group(false)].iter().any(|group| group.to_lowercase().starts_with(word))
        });
        let described = is_described
            .then(|| 8 - usize::from(help.split(' ').take(2).any(|word| word.starts_with(&query))));
        let mistyped = || graph_compiler::closest_name(&wanted, [self.title]).map(|_| 20);
        let plain = named.chain(distance(&query, self.title)).chain(described).min().or_else(mistyped);
        let main = cx.scope.registry.kind(&self.node.kind).and_then(|kind| kind.options.first());
        let choice = main.filter(|_| wanted.len() > 2).and_then(|option| {
            let OptionForm::Choice(choices) = option.form else { return None };
            choices.iter().filter_map(|&choice| Some((by_word(choice)?, option.name, choice))).min()
        });
        match choice {
            Some((distance, option, choice))
                if plain.is_none_or(|plain| distance <= plain) && !self.node.set.contains_key(option) =>
            {
                self.node.set.insert(option.into(), choice.into());
                Some((2 * distance + usize::from(plain != Some(distance)), Some(choice)))
            }
            _ => plain.map(|distance| (2 * distance, None)),
        }
    }
}

//! Every command, template, built-in patch and node of the canvas, found by typing.

use egui::Ui;

use crate::editor::command::MENUS;
use crate::editor::intent::Intent;
use crate::editor::labels::title;
use crate::editor::templates::TEMPLATES;
use crate::editor::theme::colours;
use crate::editor::widgets::search::{Hit, Search, distance};
use crate::instrument::document::{Element, Scope};

/// Returns what is picked.
pub fn show(ui: &mut Ui, search: &mut Search, scope: Scope) -> Option<Intent> {
    ui.set_width(460.0);
    search.show_field(ui, "find a command", "Find a command, a patch or a node");
    let commands = MENUS.iter().flat_map(|(_, commands)| *commands).map(|&command| {
        (command.label().into(), ui.ctx().format_shortcut(&command.shortcut()), Intent::Command(command))
    });
    let nodes = scope.patch.nodes.iter().map(|(name, node)| {
        (format!("Go to {}", title(name)), node.kind.clone(), Intent::Reveal(Element::Node(name.clone())))
    });
    let templates = TEMPLATES.iter().map(|template| {
        (format!("New {}", template.name.to_lowercase()), "Template".into(), Intent::New(template))
    });
    let patches = scope
        .registry
        .patches()
        .map(|(name, patch)| (format!("Open {}", patch.name), name.into(), Intent::Open(name.into())));
    let all = commands.chain(templates).chain(nodes).chain(patches);
    let mut found: Vec<_> = all
        .filter_map(|entry: (String, String, _)| Some((distance(&search.query, &entry.0)?, entry)))
        .collect();
    found.sort_by_key(|&(distance, _)| distance);
    found.truncate(200);
    let hits = found.iter().map(|(_, (title, tag, _))| Hit {
        name: format!("run {title}"),
        title: title.clone(),
        tag: tag.clone(),
        help: "",
        colour: colours().outline,
    });
    let picked = search.show_hits(ui, &hits.collect::<Vec<_>>(), 190.0)?;
    Some(found.swap_remove(picked).1.2)
}

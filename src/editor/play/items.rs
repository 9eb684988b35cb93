//! A panel's entries, sorted into what is drawn.

use graph_compiler::node::Kind;
use graph_compiler::{PanelControl, PanelEntry};

use crate::instrument::document::Scope;

/// A sounit that contains itself would let a path go on until the stack ran out.
const LONGEST_PATH: usize = 1000;

/// Each index is that of an entry.
pub enum Item {
    Control(usize, PanelControl),
    Pad(String, [PanelControl; 2]),
    Display(usize),
    Broken(usize),
}

#[derive(Default)]
pub struct Items {
    /// In the order of their first entries.
    pub groups: Vec<(String, Vec<Item>)>,
    /// The displays that are in no group.
    pub large: Vec<usize>,
}

/// Calls `visit` with the node at the end of a display's path: the patch that it is in, its name and its kind.
pub fn with_shown<T>(
    scope: Scope,
    path: &str,
    visit: impl FnOnce(Scope, &str, &'static Kind) -> T,
) -> Option<T> {
    let Some((sounit, rest)) = path.split_once('/').filter(|_| path.len() < LONGEST_PATH) else {
        let kind =
            scope.registry.kind(&scope.patch.nodes.get(path)?.kind).filter(|kind| kind.picture.is_some())?;
        return Some(visit(scope, path, kind));
    };
    if let Some(inner) = scope.enter(sounit) {
        return with_shown(inner, rest, visit);
    }
    let file = scope.registry.sounit(scope.file, scope.patch.nodes.get(sounit)?).ok()?;
    with_shown(Scope::top_level(scope.registry, &file), rest, visit)
}

impl Items {
    pub fn new(scope: Scope, entries: &[PanelEntry]) -> Self {
        let mut items = Self::default();
        for (index, entry) in entries.iter().enumerate() {
            let is_shown =
                entry.show.as_ref().is_some_and(|path| with_shown(scope, path, |_, _, _| ()).is_some());
            match scope.control(entry) {
                Some(control) => {
                    let mut axes = entries[..index]
                        .iter()
                        .filter(|other| !entry.pad.is_empty() && other.pad == entry.pad);
                    let across =
                        axes.next().filter(|_| axes.next().is_none()).and_then(|other| scope.control(other));
                    let pad = across.map(|across| Item::Pad(entry.pad.clone(), [across, control.clone()]));
                    items.group(&entry.group).extend([Item::Control(index, control)].into_iter().chain(pad));
                }
                None if is_shown && entry.group.is_empty() => items.large.push(index),
                None => items.group(&entry.group).push(if is_shown {
                    Item::Display(index)
                } else {
                    Item::Broken(index)
                }),
            }
        }
        items
    }

    pub fn widths(&self) -> Vec<Vec<f32>> {
        self.groups.iter().map(|(_, items)| items.iter().map(Item::width_cells).collect()).collect()
    }

    /// Leaves out the pads and the small displays.
    pub fn keep_only_controls(&mut self) {
        for (_, items) in &mut self.groups {
            items.retain(|item| matches!(item, Item::Control(..) | Item::Broken(_)));
        }
        self.groups.retain(|(_, items)| !items.is_empty());
    }

    fn group(&mut self, name: &str) -> &mut Vec<Item> {
        let index = self.groups.iter().position(|(own, _)| own == name).unwrap_or_else(|| {
            self.groups.push((name.into(), Vec::new()));
            self.groups.len() - 1
        });
        &mut self.groups[index].1
    }
}

impl Item {
    fn width_cells(&self) -> f32 {
        match self {
            Self::Control(_, control) if !matches!(control.knob.choices.len(), 0 | 2) => 1.6,
            Self::Control(..) | Self::Broken(_) => 1.0,
            Self::Pad(..) => 1.3,
            Self::Display(_) => 1.8,
        }
    }
}

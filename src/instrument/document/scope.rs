//! A view of the patch or sounit that is being edited.

use std::collections::BTreeSet;

use graph_compiler::node::{Feed, Role};
use graph_compiler::{Compiler, PanelControl, PanelEntry, Patch, Registry};

/// The patch or sounit that is on the canvas.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub registry: &'a Registry,
    pub file: &'a Patch,
    pub patch: &'a Patch,
    /// The patch's name in the file's `sounits`; `None` at the top level.
    pub entry: Option<&'a str>,
    /// The seed of the `Sounit` node through which the patch was entered.
    pub enclosing_seed: Option<u64>,
}

impl<'a> Scope<'a> {
    pub fn top_level(registry: &'a Registry, file: &'a Patch) -> Self {
        Self { registry, file, patch: file, entry: None, enclosing_seed: None }
    }

    /// The entry of `sounits` that this node plays.
    pub fn enter(&self, name: &str) -> Option<Self> {
        let node = self.patch.nodes.get(name).filter(|node| node.role() == Role::Sounit)?;
        let (entry, patch) = self.file.sounits.get_key_value(node.setting("patch")?.as_text()?)?;
        Some(Self { patch, entry: Some(entry), enclosing_seed: Some(self.seed_of(name)), ..*self })
    }

    pub fn controls(&self) -> Vec<PanelControl> {
        self.registry.controls(self.file, self.patch)
    }

    pub fn control(&self, entry: &PanelEntry) -> Option<PanelControl> {
        self.registry.control(self.file, self.patch, entry)
    }

    /// Whether any node of the patch is linked to `feed`. Nodes inside its sounits do not count.
    pub fn uses(&self, feed: Feed) -> bool {
        let mut kinds = self.patch.nodes.values().filter_map(|node| self.registry.kind(&node.kind));
        kinds.any(|kind| kind.uses(feed))
    }

    /// The cables that close a loop. Slow: it compiles the patch.
    pub fn delayed_cables(&self) -> Vec<usize> {
        let mut alone = self.patch.clone();
        alone.sounits.clone_from(&self.file.sounits);
        alone.set_path(self.file.path().map(Into::into));
        Compiler::new(self.registry)
            .compile(&alone)
            .map(|program| program.delayed_cables().into())
            .unwrap_or_default()
    }

    pub fn seed_of(&self, name: &str) -> u64 {
        let own_seed = self.patch.nodes.get(name).and_then(|node| node.seed);
        own_seed.unwrap_or_else(|| Patch::default_seed(name, self.enclosing_seed))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Element {
    Node(String),
    Cable(usize),
    Comment(usize),
}

pub type Selection = BTreeSet<Element>;

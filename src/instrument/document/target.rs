//! The patch or sounit that an edit changes.

use graph_compiler::{Cable, Patch, PatchNode, Registry};

use super::scope::Scope;

/// Gives a position to each node that has none. An editor supplies this, since only it knows the nodes' sizes.
pub type Layout = fn(&mut Patch, &Registry);

pub(super) struct Target<'a> {
    pub registry: &'a Registry,
    pub file: &'a mut Patch,
    pub entry: Option<String>,
    pub enclosing_seed: Option<u64>,
    pub layout: Layout,
}

/// The horizontal distance from one node to the next along a chain.
pub const COLUMN_PITCH: f32 = 250.0;

pub(super) const NOT_FOUND: &str = "That is no longer there.";

impl Target<'_> {
    pub fn scope(&self) -> Scope<'_> {
        let patch = self.entry.as_ref().map_or(&*self.file, |entry| &self.file.sounits[entry]);
        Scope {
            registry: self.registry,
            file: self.file,
            patch,
            entry: self.entry.as_deref(),
            enclosing_seed: self.enclosing_seed,
        }
    }

    pub fn patch(&mut self) -> &mut Patch {
        match &self.entry {
            Some(entry) => &mut self.file.sounits[entry],
            None => self.file,
        }
    }

    pub fn node(&mut self, name: &str) -> Result<&mut PatchNode, String> {
        self.patch().nodes.get_mut(name).ok_or_else(|| NOT_FOUND.into())
    }

    pub fn cable(&mut self, index: usize) -> Result<&mut Cable, String> {
        self.patch().cables.get_mut(index).ok_or_else(|| NOT_FOUND.into())
    }

    /// Adds a node under `name`, or under a numbered form of it.
    pub fn add(&mut self, name: &str, node: PatchNode) -> String {
        let nodes = &mut self.patch().nodes;
        let name = unused_name(name, |name| nodes.contains_key(name));
        nodes.insert(name.clone(), node);
        name
    }
}

/// `name`, or else `name_2`, `name_3`…
pub(super) fn unused_name(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let stem = name
        .rsplit_once('_')
        .filter(|(_, number)| number.parse::<u32>().is_ok())
        .map_or(name, |(stem, _)| stem);
    let mut candidates =
        std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{stem}_{number}")));
    candidates.find(|candidate| !is_taken(candidate)).unwrap_or_default()
}

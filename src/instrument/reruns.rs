//! Runs a script again. A node restarts when its text changes, so a trailing space is added or taken away.

use std::borrow::Cow;

use graph_compiler::node::OptionSpec;
use graph_compiler::{Patch, Value};

use super::document::{Scope, for_each_patch};

/// The scripts that have the extra space.
#[derive(Default)]
pub struct Reruns(Vec<Script>);

/// A node is known by its seed, as in the engine, so that renaming or grouping it restarts no script.
struct Script {
    seed: u64,
    enclosing_seed: Option<u64>,
    kind: String,
    option: &'static OptionSpec,
}

impl Reruns {
    pub fn toggle(&mut self, scope: Scope, node: &str, option: &'static OptionSpec) {
        let Some(kind) = scope.patch.nodes.get(node).map(|node| node.kind.clone()) else { return };
        let seed = scope.seed_of(node);
        match self.0.iter().position(|script| script.seed == seed && std::ptr::eq(script.option, option)) {
            Some(index) => drop(self.0.remove(index)),
            None => self.0.push(Script { seed, enclosing_seed: scope.enclosing_seed, kind, option }),
        }
    }

    pub fn applied_to<'a>(&self, file: &'a Patch) -> Cow<'a, Patch> {
        let mut file = Cow::Borrowed(file);
        for Script { seed, enclosing_seed, kind, option } in &self.0 {
            for_each_patch(file.to_mut(), |patch| {
                for (name, node) in patch.nodes.iter_mut().filter(|(_, node)| node.kind == *kind) {
                    if node.seed.unwrap_or_else(|| Patch::default_seed(name, *enclosing_seed)) == *seed
                        && let Value::Text(text) =
                            node.set.entry(option.name.into()).or_insert_with(|| option.default_value())
                    {
                        text.push(' ');
                    }
                }
            });
        }
        file
    }
}

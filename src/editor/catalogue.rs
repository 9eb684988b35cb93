//! What each node and built-in sounit is for, and the words that people know it by.

use std::collections::HashMap;
use std::sync::LazyLock;

use graph_compiler::{Patch, Registry};

/// A function on a line of its own, and under it each `name: word, word`.
const TEXT: &str = include_str!("catalogue.txt");

pub struct Listing {
    pub function: &'static str,
    pub words: Vec<&'static str>,
}

pub fn functions() -> impl Iterator<Item = &'static str> {
    TEXT.lines().filter(|line| !line.starts_with(' '))
}

pub fn listing(name: &str) -> Option<&'static Listing> {
    static LISTINGS: LazyLock<HashMap<&str, Listing>> = LazyLock::new(|| {
        let entries = TEXT.lines().scan("", |function, line| {
            *function = if line.starts_with(' ') { function } else { line };
            let (name, words) = line.trim().split_once(": ").unwrap_or((line.trim(), ""));
            Some(
                line.starts_with(' ')
                    .then(|| (name, Listing { function, words: words.split_terminator(", ").collect() })),
            )
        });
        entries.flatten().collect()
    });
    LISTINGS.get(name)
}

/// Whether a new node of this kind is shared among voices. A copy for each would only cost more, or work less well.
pub fn starts_shared(kind: &str) -> bool {
    ["Reverb", "Convolver", "Limiter"].contains(&kind)
}

/// The smallest built-in patch that has a node of this kind, and its name.
pub fn example<'a>(registry: &'a Registry, kind: &str) -> Option<(&'a str, &'a Patch)> {
    let has_one = |patch: &Patch| patch.nodes.values().any(|node| node.kind == kind);
    let users = registry.patches().filter(|(_, patch)| has_one(patch) || patch.sounits.values().any(has_one));
    users.min_by_key(|(_, patch)| (!has_one(patch), patch.nodes.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_has_a_function_and_an_example_and_all_that_is_listed_exists() {
        let registry = crate::registry();
        let kinds = registry.kinds().iter().map(|kind| kind.name);
        let lacking =
            kinds.clone().filter(|kind| listing(kind).is_none() || example(&registry, kind).is_none());
        assert_eq!(Vec::from_iter(lacking), [""; 0]);
        let known =
            kinds.chain(registry.patches().map(|(name, _)| name)).filter(|name| listing(name).is_some());
        assert_eq!(known.count(), TEXT.lines().count() - functions().count());
    }
}

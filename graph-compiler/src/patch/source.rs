//! Where each part of a patch stood in its file, for messages.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use crate::diagnostic::{Item, Location};

/// A part of a node, cable or patch.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    /// A node's name, or the whole of a cable.
    Whole,
    /// The value of a known field, or the name of an unknown one.
    Field(String),
    /// A key of `set`.
    Setting(String),
    /// A value of `set`.
    Value(String),
    /// A key of `limits`.
    Limit(String),
}

impl Part {
    pub fn field(name: &str) -> Self {
        Self::Field(name.into())
    }
}

/// Most patches get no message, so their spans are only indexed when one is asked for.
#[derive(Clone, Default)]
pub(crate) struct Spans {
    /// The last span of a part is the one that counts.
    pub marked: Vec<((Item, Part), Range<usize>)>,
    index: OnceLock<HashMap<(Item, Part), Range<usize>>>,
}

impl Spans {
    fn get(&self, item: &Item, part: Part) -> Option<&Range<usize>> {
        self.index.get_or_init(|| self.marked.iter().cloned().collect()).get(&(item.clone(), part))
    }
}

/// The file that a patch was read from. It is ignored when patches are compared.
#[derive(Clone, Default)]
pub(crate) struct Source {
    pub origin: Arc<str>,
    pub path: Option<PathBuf>,
    pub text: Arc<str>,
    pub spans: Arc<Spans>,
}

impl Source {
    pub fn locate(&self, item: &Item, part: Part) -> Option<Location> {
        let span = self.spans.get(item, part).or_else(|| self.spans.get(item, Part::Whole))?;
        Some(self.location(span.clone()))
    }

    /// Stops messages from pointing at a value that has been overridden.
    pub fn forget_setting(&mut self, node: &str, key: Option<&String>) {
        if let Some(key) = key {
            let (spans, value) =
                (Arc::make_mut(&mut self.spans), (Item::Node(node.into()), Part::Value(key.clone())));
            spans.marked.retain(|(part, _)| *part != value);
            spans.index.take();
        }
    }

    pub fn location(&self, span: Range<usize>) -> Location {
        Location { origin: Arc::clone(&self.origin), text: Arc::clone(&self.text), span }
    }
}

impl PartialEq for Source {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.origin.fmt(f)
    }
}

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
    /// These bytes of the text that is a value of `set`.
    Text(String, Range<usize>),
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
        if let Part::Text(key, bytes) = part {
            let Some(value) = self.spans.get(item, Part::Value(key.clone())) else {
                return self.locate(item, Part::Setting(key));
            };
            let in_file = |byte| value.start + offset_in_literal(&self.text[value.clone()], byte);
            return Some(self.location(in_file(bytes.start)..in_file(bytes.end)));
        }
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

/// Where a RON string, with its quotes and escapes, spells the byte at `offset` of its text.
fn offset_in_literal(literal: &str, offset: usize) -> usize {
    let (mut at, mut read) = (literal.find('"').map_or(0, |quote| quote + 1), 0);
    while let Some(letter) = literal[at..].chars().next().filter(|_| read < offset) {
        let rest = &literal[at..];
        let code = |digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?);
        let (spelt, meant) = match rest.as_bytes() {
            _ if !literal.starts_with('"') => (letter.len_utf8(), letter.len_utf8()),
            [b'\\', b'u', b'{', ..] => rest[3..]
                .split_once('}')
                .map_or((1, 1), |(digits, _)| (digits.len() + 4, code(digits).map_or(1, char::len_utf8))),
            [b'\\', b'x', ..] => (4, 1),
            [b'\\', ..] => (2, 1),
            _ => (letter.len_utf8(), letter.len_utf8()),
        };
        (at, read) = (literal.ceil_char_boundary(at + spelt), read + meant);
    }
    at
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

//! The patch: the only truth about a sound, and its file format.

mod cable;
mod mapping;
mod other_files;
mod read;
mod remarks;
mod source;
mod syntax;
mod tidy;
mod value;
mod write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

pub use cable::{Cable, Function, PortRef};
pub use mapping::{Curve, Mapping, Relative};
use remarks::Remarks;
pub(crate) use source::Part;
use source::Source;
pub use value::Value;

use crate::diagnostic::{Diagnostic, Diagnostics, Item};
use crate::names::{self, same_name};
use crate::registry::Registry;
use crate::text::read_text;

/// The newest file format, which every save writes.
const FORMAT: u64 = 1;

pub(crate) const PATCH_FIELDS: &[&str] = &[
    "format",
    "name",
    "description",
    "voices",
    "seed",
    "nodes",
    "cables",
    "comments",
    "mappings",
    "sounits",
];
pub(crate) const NODE_FIELDS: &[&str] = &["kind", "at", "set", "limits", "bypass", "seed"];
pub(crate) const CABLE_FIELDS: &[&str] = &["from", "to", "function", "weight"];
pub(crate) const MAPPING_FIELDS: &[&str] =
    &["cc", "cc14", "nrpn", "channel", "to", "range", "curve", "invert", "relative", "takeover"];
pub(crate) const COMMENT_FIELDS: &[&str] = &["text", "at"];

/// Nodes and the cables between them. It may hold mistakes, which only compiling reports.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Patch {
    /// A title.
    pub name: String,
    /// What it is and how to play it.
    pub description: String,
    /// How many notes sound at once, each through its own copy of the nodes. If absent it runs once, always.
    pub voices: Option<u32>,
    /// Varies all randomness. Only that of the outermost patch counts.
    pub seed: u64,
    /// The nodes by name, in file order.
    pub nodes: IndexMap<String, PatchNode>,
    /// The cables. Those into one input apply in this order.
    pub cables: Vec<Cable>,
    /// Notes on the canvas.
    pub comments: Vec<Comment>,
    /// MIDI controllers that turn its knobs.
    pub mappings: Vec<Mapping>,
    /// Patches for the `Sounit` nodes of this file. They have no `sounits` of their own.
    pub sounits: IndexMap<String, Patch>,
    pub(crate) extras: Extras,
    /// Comments at this patch's own fields and closing brackets.
    field_remarks: BTreeMap<String, Remarks>,
    source: Source,
}

/// One node of a [`Patch`].
#[derive(Clone, Debug, PartialEq)]
pub struct PatchNode {
    /// The name of its kind.
    pub kind: String,
    /// Its top left corner on the canvas.
    pub at: Option<(f32, f32)>,
    /// Values of inputs and options.
    pub set: IndexMap<String, Value>,
    /// Ranges that replace those which its inputs declare.
    pub limits: IndexMap<String, (f32, f32)>,
    /// Whether it passes its input on untouched.
    pub bypass: bool,
    /// Its own seed; if absent, a hash of its name.
    pub seed: Option<u64>,
    pub(crate) extras: Extras,
}

/// A note on the canvas.
#[derive(Clone, Debug, PartialEq)]
pub struct Comment {
    /// What it says.
    pub text: String,
    /// Its top left corner.
    pub at: (f32, f32),
    pub(crate) extras: Extras,
}

/// What a file held beyond the model, and a save writes back.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Extras {
    /// Fields that this version does not interpret, as written.
    pub fields: Vec<(String, String)>,
    remarks: Remarks,
}

impl Patch {
    /// Reads a patch from its text.
    pub fn parse(text: &str) -> Result<Self, Diagnostics> {
        Self::parse_from(text, "patch", None)
    }

    /// Reads a patch file in UTF-8, UTF-16 or Windows-1252.
    pub fn load(path: &Path) -> Result<Self, Diagnostics> {
        read_text(path)
            .map_err(|cause| Diagnostic::error(format!("cannot read {}: {cause}", path.display())).into())
            .and_then(|text| Self::parse_from(&text, &path.display().to_string(), Some(path.into())))
            .map_err(|errors| other_files::describe(path).map_or(errors, Into::into))
    }

    /// Whether `path` holds a patch in a format that this version cannot read, and so must not rewrite.
    pub fn is_from_newer_version(path: &Path) -> bool {
        read_text(path)
            .is_ok_and(|text| syntax::Syntax::parse(&text).ok().and_then(read::newer_format).is_some())
    }

    pub(crate) fn parse_from(text: &str, origin: &str, path: Option<PathBuf>) -> Result<Self, Diagnostics> {
        let text = crate::text::normalise(text).into();
        read::read(Source { origin: origin.into(), path, text, spans: Default::default() })
    }

    /// The text to save: one node or cable a line, in usual spelling, with defaults left out.
    pub fn to_ron(&self, registry: &Registry) -> String {
        write::write(&self.tidied(registry))
    }

    /// The file that it belongs to. The files of its sounits are found relative to this.
    pub fn path(&self) -> Option<&Path> {
        self.source.path.as_deref()
    }

    /// Sets [`path`](Self::path).
    pub fn set_path(&mut self, path: Option<PathBuf>) {
        self.source.path = path;
    }

    /// Gives an input or option a value, if the node has it and the value suits it.
    pub fn set(&mut self, registry: &Registry, target: &PortRef, value: Value) -> Result<(), Diagnostics> {
        let node = self.nodes.get(&target.node).ok_or_else(|| self.no_such_node(&target.node))?;
        crate::compile::check_setting(registry, self, (&target.node, node), &target.port, &value)?;
        self.source.forget_setting(&target.node, node.set.keys().find(|key| same_name(key, &target.port)));
        let settings = &mut self.nodes[&target.node].set;
        settings.retain(|key, _| !same_name(key, &target.port));
        settings.insert(target.port.clone(), value);
        Ok(())
    }

    /// The seed of the node `name` while it sets none; `enclosing` is that of the `Sounit` node around it.
    /// Write it out to rename or move the node unheard.
    pub fn default_seed(name: &str, enclosing: Option<u64>) -> u64 {
        crate::seed::default_seed(name, enclosing)
    }

    /// Where a file that it names is.
    pub(crate) fn resolve(&self, name: &str) -> PathBuf {
        self.path().and_then(Path::parent).unwrap_or(Path::new("")).join(name)
    }

    pub(crate) fn no_such_node(&self, name: &str) -> Diagnostic {
        Diagnostic::error(format!("there is no node `{name}`"))
            .with_help(names::suggestion(name, self.nodes.keys().map(String::as_str)))
    }

    /// Points `diagnostic` at a part of this patch.
    pub(crate) fn place(&self, diagnostic: Diagnostic, item: &Item, part: Part) -> Diagnostic {
        Diagnostic { location: self.source.locate(item, part), item: item.clone(), ..diagnostic }
    }
}

impl PatchNode {
    /// A node with nothing set.
    pub fn new(kind: impl Into<String>) -> Self {
        let (at, set, limits, bypass, seed, extras) = Default::default();
        Self { kind: kind.into(), at, set, limits, bypass, seed, extras }
    }

    /// The value set for an input or option, ignoring case and underscores.
    pub fn setting(&self, name: &str) -> Option<&Value> {
        names::position(name, self.set.keys().map(String::as_str)).map(|index| &self.set[index])
    }

    /// The limits given for an input, ignoring case and underscores.
    pub fn limit(&self, name: &str) -> Option<(f32, f32)> {
        names::position(name, self.limits.keys().map(String::as_str)).map(|index| self.limits[index])
    }
}

impl Comment {
    /// A comment that says `text`.
    pub fn new(text: impl Into<String>, at: (f32, f32)) -> Self {
        Self { text: text.into(), at, extras: Extras::default() }
    }
}

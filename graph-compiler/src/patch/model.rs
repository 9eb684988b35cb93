//! Patches and their nodes, as plain data.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::cable::Cable;
use super::comments::LineComments;
use super::fields::Extras;
use super::mapping::Mapping;
use super::panel::{PanelEntry, Preset};
use super::source::{Part, Source};
use super::value::Value;
use crate::diagnostic::{Diagnostic, Item};
use crate::names;
use crate::port::transport::{Metre, TEMPOS_BPM, USUAL_TEMPO_BPM};

/// Nodes and the cables between them. It may hold mistakes, which only compiling reports.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Patch {
    /// A title.
    pub name: String,
    /// What it is and how to play it.
    pub description: String,
    /// Words to find it by.
    #[doc(hidden)]
    pub tags: Vec<String>,
    /// How many notes sound at once, each through its own copy of the nodes. If absent it runs once, always.
    pub voices: Option<u32>,
    /// Varies all randomness. Only that of the outermost patch counts.
    pub seed: u64,
    /// Quarter notes a minute; 120 if absent. Only that of the outermost patch counts.
    pub tempo: Option<f64>,
    /// The time signature; 4/4 if absent. Only that of the outermost patch counts.
    #[doc(hidden)]
    pub metre: Option<Metre>,
    /// The nodes by name, in file order.
    pub nodes: IndexMap<String, PatchNode>,
    /// The cables. Those into one input apply in this order.
    pub cables: Vec<Cable>,
    /// Notes on the canvas.
    pub comments: Vec<Comment>,
    /// MIDI controllers that turn its knobs.
    pub mappings: Vec<Mapping>,
    /// Its controls and displays. If there are none, its Control `Inlet`s stand in.
    #[doc(hidden)]
    pub panel: Vec<PanelEntry>,
    /// Settings of those controls, by name.
    #[doc(hidden)]
    pub presets: IndexMap<String, Preset>,
    /// Patches for the `Sounit` nodes of this file. They have no `sounits` of their own.
    pub sounits: IndexMap<String, Patch>,
    pub(crate) extras: Extras,
    /// Comments at this patch's own fields and closing brackets.
    pub(super) field_comments: BTreeMap<String, LineComments>,
    pub(crate) source: Source,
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
    /// In a patch with voices, whether it runs once for all of them.
    pub shared: bool,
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

impl Patch {
    /// The file that it belongs to. The files of its sounits are found relative to this.
    pub fn path(&self) -> Option<&Path> {
        self.source.path.as_deref()
    }

    /// Sets [`path`](Self::path).
    pub fn set_path(&mut self, path: Option<PathBuf>) {
        self.source.path = path;
    }

    /// The seed of the node `name` while it sets none; `enclosing` is that of the `Sounit` node around it.
    /// Write it out to rename or move the node unheard.
    pub fn default_seed(name: &str, enclosing: Option<u64>) -> u64 {
        crate::seed::default_seed(name, enclosing)
    }

    /// With the defaults filled in.
    #[doc(hidden)]
    pub fn tempo_and_metre(&self) -> (f64, Metre) {
        let tempo = self.tempo.filter(|bpm| TEMPOS_BPM.contains(bpm));
        (tempo.unwrap_or(USUAL_TEMPO_BPM), self.metre.unwrap_or(Metre::COMMON))
    }

    /// The path of a file that this patch names.
    #[doc(hidden)]
    pub fn resolve(&self, name: &str) -> PathBuf {
        Self::resolve_in(self.path().and_then(Path::parent).unwrap_or(Path::new("")), name)
    }

    /// The path of a file that a patch in `folder` names.
    #[doc(hidden)]
    pub fn resolve_in(folder: &Path, name: &str) -> PathBuf {
        // Backslashes part folders in a patch from Windows, unless a file here really has one in its name.
        match folder.join(name) {
            path if cfg!(windows) || !name.contains('\\') || path.exists() => path,
            _ => folder.join(name.replace('\\', "/")),
        }
    }

    /// The preset of this name, ignoring case and underscores; or what to try instead.
    #[doc(hidden)]
    pub fn preset(&self, name: &str) -> Result<&Preset, String> {
        let known = self.presets.keys().map(String::as_str);
        names::position(name, known.clone()).map(|index| &self.presets[index]).ok_or_else(|| {
            let usual =
                if self.presets.is_empty() { "the patch has none" } else { "see the patch's `presets`" };
            names::suggestion(name, known).unwrap_or_else(|| usual.into())
        })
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
        let (at, set, limits, bypass, shared, seed, extras) = Default::default();
        Self { kind: kind.into(), at, set, limits, bypass, shared, seed, extras }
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

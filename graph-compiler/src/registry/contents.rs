//! Everything that a patch can refer to by name: kinds of node, and other patches.

use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::engine::factory::NodeFactory;
use crate::files::{Disk, FileCache, FileSource, LoadedFile, Purpose, Unavailable};
use crate::names;
use crate::node::in_lanes::InLanes;
use crate::node::step::{Stepped, Steps};
use crate::node::{Kind, Node, OptionForm, OptionSpec, Port, Role};
use crate::patch::{Patch, PatchNode, Value};
use crate::port::PortType;
use crate::structure;

/// The kinds of node and the built-in patches that are available.
pub struct Registry {
    kinds: Vec<&'static Kind>,
    /// One for each kind that is not just wiring.
    factories: Vec<&'static NodeFactory>,
    patches: Vec<(String, Arc<Patch>)>,
    files: FileCache,
    built_in_files: Vec<(&'static str, LoadedFile)>,
}

pub(crate) fn port_names(ports: &[Port]) -> impl Iterator<Item = &str> + Clone {
    ports.iter().map(|port| &*port.name)
}

/// The patch that a `Sounit` node refers to.
pub(crate) enum Embedded<'a> {
    /// An entry of the same file's `sounits`.
    Entry(&'a Patch),
    /// Another file, or a built-in patch.
    File(Arc<Patch>),
}

impl Embedded<'_> {
    pub fn patch(&self) -> &Patch {
        match self {
            Self::Entry(patch) => patch,
            Self::File(patch) => patch,
        }
    }

    /// The file whose `sounits` it can refer to, given the file that refers to it.
    pub fn file<'a>(&'a self, outer: &'a Patch) -> &'a Patch {
        match self {
            Self::Entry(_) => outer,
            Self::File(file) => file,
        }
    }
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl Registry {
    /// A registry of only `Output`, `Sounit`, `Inlet` and `Outlet`.
    pub fn new() -> Self {
        Self {
            kinds: structure::KINDS.into(),
            patches: Vec::new(),
            factories: Vec::new(),
            files: FileCache::new(Disk),
            built_in_files: Vec::new(),
        }
    }

    /// Adds a kind of node.
    ///
    /// # Panics
    /// If its name is taken, a hidden input is declared before a visible one, or its description or a selector names
    /// a port that it does not have.
    pub fn add<N: Node>(&mut self) {
        self.add_factory(const { &NodeFactory::of::<N>() });
    }

    /// Like [`add`](Self::add), for a kind that runs in lanes.
    #[doc(hidden)]
    pub fn add_in_lanes<N: InLanes>(&mut self) {
        self.add_factory(const { &NodeFactory::in_lanes::<N>() });
    }

    /// Like [`add`](Self::add), for a kind that is written as a step.
    #[doc(hidden)]
    pub fn add_stepped<N: Stepped>(&mut self) {
        self.add_in_lanes::<Steps<N>>();
    }

    fn add_factory(&mut self, factory: &'static NodeFactory) {
        let kind = factory.kind;
        assert!(self.kind(kind.name).is_none(), "two kinds are called {}", kind.name);
        assert!(kind.inputs.is_sorted_by_key(|port| port.knob.feed.is_some()), "hidden inputs come last");
        let declared = port_names(kind.inputs).chain(kind.options.iter().map(|option| option.name));
        let selectors = kind.options.iter().flat_map(|option| &option.selector);
        for name in kind.description.faders.as_flattened().iter().chain(selectors) {
            assert!(declared.clone().any(|own| own == *name), "{} declares no `{name}`", kind.name);
        }
        self.kinds.push(kind);
        self.factories.push(factory);
    }

    /// Takes the files that patches name from `source`, in place of the disk.
    pub fn set_file_source(&mut self, source: impl FileSource) {
        self.files = FileCache::new(source);
    }

    /// The files that patches have named.
    #[doc(hidden)]
    pub fn files(&self) -> &FileCache {
        &self.files
    }

    /// `None` for a kind that is only wiring.
    pub(crate) fn factory(&self, kind: &Kind) -> Option<&'static NodeFactory> {
        self.factories.iter().copied().find(|factory| std::ptr::eq(factory.kind, kind))
    }

    /// Adds a built-in patch from its text.
    pub fn add_patch(&mut self, name: &str, text: &str) -> Result<(), Diagnostics> {
        self.patches.push((name.into(), Arc::new(Patch::parse_from(text, name, None)?)));
        Ok(())
    }

    /// Adds a file that any patch can name, such as a built-in patch's sound. Its name starts with `built-in:`.
    #[doc(hidden)]
    pub fn add_file(&mut self, name: &'static str, bytes: &[u8]) {
        self.built_in_files.push((name, LoadedFile::new(bytes.into())));
    }

    /// Whether there is a built-in file of this name.
    #[doc(hidden)]
    pub fn has_file(&self, name: &str) -> bool {
        self.built_in_files.iter().any(|(own, _)| *own == name)
    }

    /// If `option` names a file, puts the contents in place of the name.
    #[doc(hidden)]
    pub fn with_file_read(
        &self,
        file: &Patch,
        option: &'static OptionSpec,
        value: Value,
    ) -> Result<Value, Diagnostic> {
        let Some(name) = option.file_named(&value) else { return Ok(value) };
        let purpose = if option.form == OptionForm::Sound { Purpose::Sound } else { Purpose::Text };
        let (path, parse) =
            (file.resolve(name), |file: &LoadedFile| drop(option.check(&Value::File(file.clone()))));
        let built_in =
            self.built_in_files.iter().find(|(own, _)| *own == name).map(|(_, file)| Ok(file.clone()));
        let contents = built_in.unwrap_or_else(|| self.files.get(&path, purpose, parse));
        (contents.map(Value::File).map_err(|cause| cause.to_string()))
            .and_then(|contents| option.check(&contents).map(|_| contents))
            .map_err(|cause| Diagnostic::unreadable(&path, cause))
    }

    /// All kinds, in the order of their adding.
    pub fn kinds(&self) -> &[&'static Kind] {
        &self.kinds
    }

    /// Finds a kind, ignoring case and underscores.
    pub fn kind(&self, name: &str) -> Option<&'static Kind> {
        names::position(name, self.kinds.iter().map(|kind| kind.name)).map(|index| self.kinds[index])
    }

    /// The built-in patches and their names.
    pub fn patches(&self) -> impl Iterator<Item = (&str, &Patch)> + Clone {
        self.patches.iter().map(|(name, patch)| (name.as_str(), &**patch))
    }

    /// A copy of the patch that the `Sounit` `node` in `file` refers to.
    pub fn sounit(&self, file: &Patch, node: &PatchNode) -> Result<Patch, Diagnostics> {
        self.embedded(file, node).map(|embedded| embedded.patch().clone())
    }

    /// The patch that the `Sounit` `node` in `file` refers to.
    pub(crate) fn embedded<'a>(
        &self,
        file: &'a Patch,
        node: &PatchNode,
    ) -> Result<Embedded<'a>, Diagnostics> {
        let reference = node.setting("patch").and_then(Value::as_text).unwrap_or_default();
        if reference.is_empty() {
            return Err(Diagnostic::error("this Sounit names no patch")
                .with_help(r#"set "patch" to an entry of `sounits`, a file or a built-in patch"#.to_owned())
                .into());
        }
        if let Some(entry) = file.sounits.get(reference) {
            return Ok(Embedded::Entry(entry));
        }
        let path = file.resolve(reference);
        let built_in = self.patches.iter().find(|(name, _)| name == reference);
        let own_path = path.clone();
        match (
            self.files.get(&path, Purpose::Sounit, move |file| drop(parse_sounit(file, &own_path))),
            built_in,
        ) {
            (Ok(file), _) => return parse_sounit(&file, &path).map(Embedded::File),
            // A file of that name is rare, so the built-in patch plays while the loader looks for one.
            (Err(Unavailable::Absent | Unavailable::Pending), Some((_, patch))) => {
                return Ok(Embedded::File(Arc::clone(patch)));
            }
            (Err(Unavailable::Absent), None) => {}
            (Err(cause), _) => return Err(Diagnostic::unreadable(&path, cause).into()),
        }
        let known = file.sounits.keys().map(String::as_str).chain(self.patches().map(|(name, _)| name));
        let message = format!(
            "cannot find the sounit `{reference}`: it is not in `sounits` or built in, and there is no file {}",
            path.display()
        );
        let help = names::closest_name(reference, known).map(|name| format!("did you mean `{name}`?"));
        Err(Diagnostic::error(message).with_help(help).into())
    }

    /// Why an output of type `from` cannot feed an input of type `to`, naming a node that converts.
    pub fn explain_mismatch(&self, from: PortType, to: PortType) -> String {
        // The main input and output decide what a node is for.
        let converts = |from: PortType, to: PortType| {
            let fitting = self.kinds.iter().filter(move |kind| {
                kind.role == Role::Node
                    && kind
                        .inputs()
                        .first()
                        .is_some_and(|port| from.fits(port.port_type) && !port.knob.folded)
                    && kind.outputs().first().is_some_and(|port| port.port_type.fits(to))
            });
            fitting.min_by_key(|kind| kind.inputs[0].port_type != from).map(|kind| kind.name)
        };
        let through_control = || Some((converts(from, PortType::Control)?, converts(PortType::Control, to)?));
        match (converts(from, to), through_control()) {
            (Some(kind), _) => format!("{kind} turns a {from} into a {to}"),
            (None, Some((first, second))) => format!("{first} and then {second} turn a {from} into a {to}"),
            (None, None) => format!("no node turns a {from} into a {to}"),
        }
    }
}

/// One file always gives the same `Arc`, so the compiler can detect a sounit that contains itself by its address.
fn parse_sounit(file: &LoadedFile, path: &Path) -> Result<Arc<Patch>, Diagnostics> {
    file.parsed(|bytes| Patch::from_bytes(bytes, path).map(Arc::new), |parsed| Some(parsed.clone()))
}

//! Modules depend one way: no files import each other in a circle, and each folder uses only those before it.

use std::collections::BTreeMap;
use std::path::Path;

/// Each crate's top-level modules, in order. Those on one line may use each other, though not in a circle.
const LAYERS: [(&str, &[&str]); 4] = [
    (
        "graph-compiler/src",
        &[
            "choice diagnostic files names quota resident seed simd swap_cell text workers",
            "port",
            "patch",
            "node structure",
            "engine",
            "registry tidy",
            "compile",
            "control solo",
        ],
    ),
    (
        "nodes/src",
        &[
            "dsp",
            "consonance knobs sound tuning",
            "basic calamus chordspace conchordal display formula midi mirror7 samples sequencing sonify",
            "diagrams",
        ],
    ),
    (
        "src",
        &[
            "built_in chord failure files no_alloc pitch preferences worker",
            "instrument",
            "editor",
            "devices",
            "server window",
            "cli",
        ],
    ),
    (
        "plugin/src",
        &[
            "clipboard files parameters variant",
            "link state",
            "session",
            "window",
            "main_thread",
            "audio extensions",
        ],
    ),
];

type Module = Vec<String>;
type Sources = BTreeMap<Module, String>;

/// Leaves out the unit tests.
fn read(path: &Path, module: &[String], sources: &mut Sources) {
    let name = path.file_stem().unwrap().to_str().unwrap();
    let own =
        if matches!(name, "src" | "mod" | "lib") { module.into() } else { [module, &[name.into()]].concat() };
    if matches!(name, "tests" | "main") {
        return;
    }
    if path.is_dir() {
        path.read_dir().unwrap().for_each(|entry| read(&entry.unwrap().path(), &own, sources));
    } else {
        let text = std::fs::read_to_string(path).unwrap();
        sources.insert(own, text.split("\nmod tests {").next().unwrap().into());
    }
}

/// The files that `module` names in a `use` or a path.
fn imports(module: &Module, sources: &Sources) -> Vec<Module> {
    let (mut found, mut inline_depth) = (Vec::new(), 0);
    // The path being read, and those at which the open braces of a `use` stand.
    let (mut path, mut braces): (Vec<&str>, Vec<Vec<&str>>) = Default::default();
    for line in sources[module].lines() {
        let is_inline_module = line.split(' ').take(2).any(|word| word == "mod") && line.ends_with('{');
        inline_depth = if line == "}" { 0 } else { inline_depth + usize::from(is_inline_module) };
        let code = line.split("//").next().unwrap();
        for piece in
            code.split_inclusive(|letter: char| !(letter.is_alphanumeric() || "_:$".contains(letter)))
        {
            path.extend(
                piece
                    .split(|letter: char| !(letter.is_alphanumeric() || "_$".contains(letter)))
                    .filter(|word| !word.is_empty()),
            );
            if piece.ends_with("::{") {
                braces.push(path.clone());
                continue;
            }
            if path.len() > braces.last().map_or(1, Vec::len) {
                found.extend(resolve(&path, module, inline_depth, sources));
            }
            if piece.ends_with('}') {
                braces.pop();
            }
            path = braces.last().cloned().unwrap_or_default();
        }
    }
    found.retain(|other| other != module);
    found
}

fn resolve(path: &[&str], from: &Module, inline_depth: usize, sources: &Sources) -> Option<Module> {
    let supers = path.iter().take_while(|&&word| word == "super").count();
    let (mut module, rest) = match path {
        // An exported macro is always at the root.
        ["crate", "choices" | "declare" | "declare_stepped"] => return None,
        ["crate", rest @ ..] => (Vec::new(), rest),
        ["self", rest @ ..] => (from.clone(), rest),
        _ => (from[..from.len() - supers.saturating_sub(inline_depth)].into(), &path[supers..]),
    };
    for word in rest {
        let child = [&module[..], &[word.to_string()]].concat();
        if !sources.contains_key(&child) {
            break;
        }
        module = child;
    }
    Some(module)
}

fn faults(sources: &Sources, layers: &[&str]) -> Vec<String> {
    let layer = |module: &Module| {
        let Some(top) = module.first() else { return layers.len() };
        let found = layers.iter().position(|layer| layer.split(' ').any(|name| name == top));
        found.unwrap_or_else(|| panic!("add `{top}` to LAYERS"))
    };
    let mut graph: BTreeMap<_, _> =
        sources.keys().map(|module| (module.clone(), imports(module, sources))).collect();
    let mut faults = Vec::new();
    for (module, imports) in &graph {
        let upward = imports.iter().filter(|other| layer(other) > layer(module));
        faults.extend(upward.map(|other| format!("{} uses {}", module.join("::"), other.join("::"))));
    }
    // Peels off the files that import nothing that is left, or that nothing left imports.
    loop {
        let left = graph.clone();
        graph.retain(|module, imports| {
            imports.iter().any(|other| left.contains_key(other))
                && left.values().any(|imports| imports.contains(module))
        });
        if graph.len() == left.len() {
            faults.extend(graph.keys().map(|module| format!("{} is in a circle", module.join("::"))));
            return faults;
        }
    }
}

#[test]
fn modules_depend_one_way() {
    for (folder, layers) in LAYERS {
        let mut sources = Sources::new();
        read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &[], &mut sources);
        assert!(sources.len() > if folder == "plugin/src" { 20 } else { 50 });
        assert_eq!(faults(&sources, layers), [""; 0], "in {folder}");
    }
}

#[test]
fn circles_and_upward_imports_are_found_however_they_are_written() {
    let faults = |low: &str, inner: &str| {
        let files = [("low", low), ("high", "mod inner;\nuse inner::Thing;"), ("high inner", inner)];
        let sources =
            files.map(|(module, text)| (module.split(' ').map(String::from).collect(), text.into()));
        faults(&sources.into(), &["low", "high"])
    };
    assert_eq!(faults("// crate::high\nuse std::{high, fmt};", "use crate::low::{A, B};"), [""; 0]);
    assert_eq!(faults("use crate::{\n    high::{inner::Thing},\n};", ""), ["low uses high::inner"]);
    assert_eq!(faults("let x = crate::high::make(1);", ""), ["low uses high"]);
    assert_eq!(faults("", "use super::Other;"), ["high is in a circle", "high::inner is in a circle"]);
}

#[test]
fn the_library_without_default_features_has_the_editor_and_no_device_window_or_server() {
    let arguments = "tree --locked --offline -p reedbed --no-default-features --edges normal --prefix none";
    let mut cargo = std::process::Command::new(env!("CARGO"));
    let tree =
        cargo.args(arguments.split(' ')).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap().stdout;
    let has =
        |name: &str| String::from_utf8_lossy(&tree).lines().any(|line| line.split(' ').next() == Some(name));
    assert!(has("egui") && has("egui_node_graph2"));
    for unwanted in "cpal midir alsa jack pulseaudio eframe winit x11rb rfd tokio axum hyper".split(' ') {
        assert!(!has(unwanted), "{unwanted}");
    }
}

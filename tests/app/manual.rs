//! The manual's commands run, its patches play, its links lead somewhere and its node reference is fresh.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::support::*;

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// With their paths.
fn pages() -> Vec<(PathBuf, String)> {
    let paths = std::fs::read_dir(in_project("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.is_file()).chain([in_project("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn blocks(language: &str) -> Vec<String> {
    let of_page = |page: &str| -> Vec<String> {
        page.split("```")
            .filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.into()))
            .collect()
    };
    let all: Vec<_> = pages().iter().flat_map(|(_, page)| of_page(page)).collect();
    assert!(!all.is_empty(), "the manual has no {language}");
    all
}

/// `RECORD=1` writes it.
#[test]
fn the_node_reference_is_what_the_nodes_declare() {
    let (path, fresh) = (in_project("docs/nodes.md"), Sandbox::new().run("nodes --markdown").stdout);
    if std::env::var_os("RECORD").is_some() {
        std::fs::write(&path, &fresh).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == fresh,
        "docs/nodes.md is stale: run the tests with RECORD=1"
    );
}

#[test]
fn every_command_runs() {
    let sandbox = Sandbox::new();
    // The files that the reader is taken to have.
    let reed = blocks("ron").into_iter().find(|patch| patch.contains(r#""Reed""#)).unwrap();
    sandbox.write("reed.ron", reed);
    sandbox.write("mine.ron", include_str!("../../patches/ba-ba.ron"));
    sandbox.write("beat.ron", include_str!("../../patches/night-drive.ron"));
    sandbox.write("just.scl", "Just\n3\n5/4\n3/2\n2/1\n");
    sandbox.write(
        "song.mid",
        b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk\0\0\0\x0c\0\x90\x3c\x64\x60\x80\x3c\0\0\xff\x2f\0",
    );
    let is_for_building = |line: &str| line == "./dev test" || line.starts_with("./dev plugin");
    for line in blocks("sh").iter().flat_map(|block| block.lines()).filter(|line| !is_for_building(line)) {
        let command = line.split(" # ").next().unwrap();
        let arguments =
            command.strip_prefix("reedbed").or(command.strip_prefix("./dev run")).expect(line).trim();
        if arguments.starts_with("serve") {
            let mut server =
                sandbox.command(&format!("{arguments} --port 0")).stdout(Stdio::piped()).spawn().unwrap();
            let link = BufReader::new(server.stdout.take().unwrap()).lines().next();
            drop((server.kill(), server.wait()));
            assert!(link.unwrap().unwrap().starts_with("http://"), "{line}");
            continue;
        }
        let is_offline = ["render", "check", "chord", "nodes", "patches", "completions"]
            .iter()
            .any(|own| arguments.starts_with(own));
        if !is_offline && !cfg!(target_os = "linux") {
            // Only Linux can be told to have no display and no devices.
            continue;
        }
        // There is no window or sound here, so those that need one get as far as asking for it.
        let Outcome { status, stderr, .. } = sandbox.run(arguments);
        let is_unplugged =
            ["cannot open a window", "no audio output"].iter().any(|cause| stderr.contains(cause));
        assert!(is_unplugged || status == Some(0) && !stderr.contains("warning"), "{line}: {stderr}");
    }
}

#[test]
fn every_patch_and_script_plays() {
    let sandbox = Sandbox::new();
    for (language, text) in
        ["ron", "rhai"].into_iter().flat_map(|own| blocks(own).into_iter().map(move |text| (own, text)))
    {
        let name = format!("example.{language}");
        sandbox.write(&name, &text);
        assert_eq!(sandbox.run(&format!("check {name}")).stderr, "");
        assert!(peak(&sandbox.render(&format!("{name} --seconds 1"))) > 0.05, "{text}");
    }
}

#[test]
fn all_rust_is_quoted_from_a_node_that_is_built() {
    let source = [
        include_str!("../../nodes/src/basic/sample_hold.rs"),
        include_str!("../../nodes/src/basic/gain.rs"),
        include_str!("../../nodes/src/basic/mod.rs"),
    ];
    blocks("rust")
        .iter()
        .for_each(|block| assert!(source.iter().any(|file| file.contains(block)), "{block}"));
}

#[test]
fn every_link_and_source_path_leads_somewhere() {
    for (path, page) in pages() {
        let links = page.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let text = String::from_utf8_lossy(&std::fs::read(target).expect(link)).to_lowercase();
            let mut headings = text.lines().filter_map(|line| line.strip_prefix('#')?.split_once(' '));
            assert!(
                anchor.is_empty() || headings.any(|(_, title)| title.replace(' ', "-") == anchor),
                "{link}"
            );
        }
        let is_path = |code: &&str| {
            ["src/", "nodes/", "plugin/", "packaging/", ".github/", "graph-compiler/", "tests/", "web/page"]
                .iter()
                .any(|root| code.starts_with(root))
        };
        page.split('`')
            .filter(is_path)
            .for_each(|file| assert!(in_project(file).exists(), "{path:?} names {file}"));
    }
}

#[test]
fn each_shell_is_told_of_commands_and_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = Sandbox::new().run(&format!("completions {shell}")).stdout;
        assert!(["render", "serve", "midi-out"].iter().all(|word| script.contains(word)), "{shell}");
    }
}

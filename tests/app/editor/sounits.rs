use std::sync::Arc;

use egui::*;
use graph_compiler::{Cable, Compiler, Function, PortRef};
use reedbed::editor::laid_out;
use reedbed::instrument::document::{Edit, Element};

use super::*;
use crate::support::editor_harness::{CTRL, CTRL_SHIFT};
use crate::support::sound_of;

fn grouped_amp() -> (EditorHarness, Sandbox) {
    let (mut harness, sandbox) = editing(BENCH);
    harness.click("node amp");
    harness.shortcut(CTRL, Key::G);
    (harness, sandbox)
}

#[test]
fn a_group_is_entered_left_and_ungrouped() {
    let (mut harness, _sandbox) = grouped_amp();
    assert_eq!(harness.cables(), ["tone.out>group.in", "group.out>out.left"]);
    harness.double_click("node group");
    assert_eq!(harness.cables(), ["in.out>amp.in", "amp.out>out.in"]);
    harness.double_click("node in");
    harness.enter("sound");
    harness.click("breadcrumb 0");
    assert_eq!(harness.cables(), ["tone.out>group.sound", "group.out>out.left"]);
    harness.click("node group");
    harness.shortcut(CTRL_SHIFT, Key::G);
    assert!(
        harness.cables() == ["tone.out>amp.in", "amp.out>out.left"]
            && !harness.text().contains("sounits")
            && !harness.text().contains("seed")
    );
}

#[test]
fn a_sounit_is_given_voices_saved_as_a_file_used_from_there_and_embedded_again() {
    let sandbox = Sandbox::new();
    let mut mono = built_in("voice");
    mono.voices = None;
    let mut harness = EditorHarness::new(&mono, &sandbox.path("own"));
    harness.shortcut(CTRL, Key::A);
    harness.shortcut(CTRL, Key::G);
    harness.click("Voices");
    harness.click("Ungroup");
    assert!(harness.sees("voices would be lost"));
    harness.click("Save as a file…");
    harness.enter(sandbox.path("part").to_str().unwrap());
    let voiced = sound_of(&built_in("voice"));
    assert!(
        sound_of(harness.editor.document().file()) == voiced
            && sound_of(&Patch::load(&sandbox.path("part.ron")).unwrap()) == voiced
    );

    harness.save_as(&sandbox.path("whole.ron"));
    harness.click("group.patch");
    harness.enter("part.ron");
    std::fs::create_dir(sandbox.path("elsewhere")).unwrap();
    harness.save_as(&sandbox.path("elsewhere/whole.ron"));
    assert!(sound_of(&Patch::load(&sandbox.path("elsewhere/whole.ron")).unwrap()) == voiced);
    harness.click("Embed a copy to edit");
    harness.click("Enter");
    assert!(harness.sees("node throat") && sound_of(harness.editor.document().file()) == voiced);
}

#[test]
fn shrinking_a_wired_sounits_ports_while_it_plays_takes_their_cables() {
    let (mut harness, _sandbox) = grouped_amp();
    harness.click("output group.out");
    harness.until("it plays", |harness| harness.reads("pinned group.out", "peak 0.5"));
    harness.double_click("node group");
    harness.click("node in");
    harness.tap(Key::Delete);
    harness.shortcut(CTRL, Key::ArrowUp);
    assert!(harness.cables() == ["group.out>out.left"] && !harness.sees("Problems"));
    harness.until("it falls silent", |harness| harness.reads("pinned group.out", "silent"));
    harness.click("node group");
    harness.click("group.patch");
    harness.enter("minimal");
    assert!(harness.sees("has no output out"));
    (0..2).for_each(|_| harness.shortcut(CTRL, Key::Z));
    assert_eq!(harness.cables().len(), 2);
}

#[test]
fn grouping_and_ungrouping_any_selection_leaves_the_samples_identical() {
    let (registry, mut rng) = (Arc::new(reedbed::registry()), fastrand::Rng::with_seed(1));
    for round in 0..300 {
        let mut patch = built_in(["ba-ba", "full-expression", "voice"][round % 3]);
        patch.voices = patch.voices.filter(|_| rng.bool());
        // Loops, in any order.
        for (from, to) in [
            ("level.out", "breath.voice_in"),
            ("throat.signal_out", "throat.signal_in"),
            ("sines.signal_out", "harmonics.purity"),
        ] {
            let cable =
                Cable::new(from.parse::<PortRef>().unwrap(), to.parse().unwrap()).with(Function::Add, -0.1);
            patch.cables.insert(rng.usize(..=patch.cables.len()), cable);
        }
        let (sound, mut document) = (sound_of(&patch), laid_out(&registry, &patch));
        let mut groups = Vec::new();
        for _ in 0..2 {
            let chosen =
                document.file().nodes.keys().filter(|_| rng.bool()).cloned().map(Element::Node).collect();
            groups.extend(document.apply(Edit::Group(chosen)).into_iter().flatten().flatten());
            document.end_step();
            assert!(sound_of(document.file()) == sound, "round {round}: {}", document.text());
        }
        while let Some(Element::Node(group)) = groups.pop() {
            let before = document.text().to_owned();
            document
                .apply(Edit::Ungroup(group))
                .unwrap_or_else(|cause| panic!("round {round}: {cause} {before}"));
            document.end_step();
            assert!(sound_of(document.file()) == sound, "round {round}: {before}{}", document.text());
        }
        assert!(
            Compiler::new(&registry).compile(document.file()).unwrap().warnings().len() <= 1
                && document.file().sounits.is_empty()
        );
    }
}

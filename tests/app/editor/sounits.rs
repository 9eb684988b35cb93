use std::sync::Arc;

use eframe::egui::*;
use graph_compiler::{Cable, Compiler, Function, PortRef};
use reedbed::editor::{Document, Edit, Element};

use super::*;
use crate::support::hands::{CTRL, CTRL_SHIFT};
use crate::support::sound_of;

fn grouped_amp() -> (Hands, Sandbox) {
    let (mut hands, sandbox) = editing(BENCH);
    hands.click("node amp");
    hands.shortcut(CTRL, Key::G);
    (hands, sandbox)
}

#[test]
fn a_group_is_entered_left_and_ungrouped() {
    let (mut hands, _sandbox) = grouped_amp();
    assert_eq!(hands.cables(), ["tone.out>group.in", "group.out>out.left"]);
    hands.double_click("node group");
    assert_eq!(hands.cables(), ["in.out>amp.in", "amp.out>out.in"]);
    hands.double_click("node in");
    hands.enter("sound");
    hands.click("breadcrumb 0");
    assert_eq!(hands.cables(), ["tone.out>group.sound", "group.out>out.left"]);
    hands.click("node group");
    hands.shortcut(CTRL_SHIFT, Key::G);
    assert!(
        hands.cables() == ["tone.out>amp.in", "amp.out>out.left"]
            && !hands.text().contains("sounits")
            && !hands.text().contains("seed")
    );
}

#[test]
fn a_sounit_is_given_voices_saved_as_a_file_used_from_there_and_embedded_again() {
    let sandbox = Sandbox::new();
    let mut mono = built_in("voice");
    mono.voices = None;
    let mut hands = Hands::new(&mono, &sandbox.path("own"));
    hands.shortcut(CTRL, Key::A);
    hands.shortcut(CTRL, Key::G);
    hands.click("Voices");
    hands.click("Ungroup");
    assert!(hands.sees("voices would be lost"));
    hands.click("Save as a file…");
    hands.enter(sandbox.path("part").to_str().unwrap());
    let voiced = sound_of(&built_in("voice"));
    assert!(
        sound_of(hands.editor.document().file()) == voiced
            && sound_of(&Patch::load(&sandbox.path("part.ron")).unwrap()) == voiced
    );

    hands.save_as(&sandbox.path("whole.ron"));
    hands.click("group.patch");
    hands.enter("part.ron");
    std::fs::create_dir(sandbox.path("elsewhere")).unwrap();
    hands.save_as(&sandbox.path("elsewhere/whole.ron"));
    assert!(sound_of(&Patch::load(&sandbox.path("elsewhere/whole.ron")).unwrap()) == voiced);
    hands.click("Embed a copy to edit");
    hands.click("Enter");
    assert!(hands.sees("node throat") && sound_of(hands.editor.document().file()) == voiced);
}

#[test]
fn shrinking_a_wired_sounits_ports_while_it_plays_takes_their_cables() {
    let (mut hands, _sandbox) = grouped_amp();
    hands.click("output group.out");
    hands.until("it plays", |hands| hands.reads("pinned group.out", "peak 0.5"));
    hands.double_click("node group");
    hands.click("node in");
    hands.tap(Key::Delete);
    hands.shortcut(CTRL, Key::ArrowUp);
    assert!(hands.cables() == ["group.out>out.left"] && !hands.sees("Problems"));
    hands.until("it falls silent", |hands| hands.reads("pinned group.out", "silent"));
    hands.click("node group");
    hands.click("group.patch");
    hands.enter("minimal");
    assert!(hands.sees("has no output out"));
    (0..2).for_each(|_| hands.shortcut(CTRL, Key::Z));
    assert_eq!(hands.cables().len(), 2);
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
        let (sound, mut document) = (sound_of(&patch), Document::new(Arc::clone(&registry), &patch));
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

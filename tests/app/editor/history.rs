use std::sync::Arc;

use egui::*;
use fastrand::Rng;
use graph_compiler::node::Choice;
use graph_compiler::{Function, PatchNode, PortRef};
use reedbed::editor::laid_out;
use reedbed::instrument::document::{Document, Edit, Element};

use super::*;
use crate::support::editor_harness::{CTRL, CTRL_SHIFT};

#[test]
fn one_drag_is_one_step() {
    let (mut harness, _sandbox) = editing(BENCH);
    let mut texts = vec![harness.text().to_owned()];
    for place in ["node lfo", "filter.cutoff"] {
        harness.drag_by(place, vec2(60.0, 10.0));
        texts.push(harness.text().into());
    }
    for text in texts.iter().rev().skip(1) {
        harness.shortcut(CTRL, Key::Z);
        assert_eq!(harness.text(), text);
    }
    assert!(!harness.editor.document().has_unsaved_changes());
    harness.shortcut(CTRL_SHIFT, Key::Z);
    harness.shortcut(CTRL, Key::Y);
    assert!(harness.text() == texts[2] && texts[1] != texts[2]);
}

#[test]
fn undo_or_reload_in_the_middle_of_a_drag_ends_it() {
    for place in ["node delay", "output delay.out", "input delay.in", "delay.time"] {
        for is_reload in [false, true] {
            let (mut harness, sandbox) = editing(BENCH);
            let original = harness.text().to_owned();
            harness.drag("output tone.out", EMPTY);
            harness.enter("delay");
            harness.save_as(&sandbox.path("a.ron"));
            harness.pull(place, pos2(300.0, 120.0));
            if is_reload {
                sandbox.write("a.ron", &original);
                harness.wait(0.1);
            } else {
                (0..2).for_each(|_| harness.shortcut(CTRL, Key::Z));
            }
            harness.point_at("input out.right");
            harness.let_go();
            if harness.sees("Keep mine") {
                harness.click("Reload");
            }
            assert_eq!(harness.text(), original, "{place}");
        }
    }
}

fn random_edit(rng: &mut Rng, document: &Document) -> Option<Edit> {
    let scope = document.scope();
    let at = (rng.i16(..).into(), rng.f32() * 500.0);
    let Some((name, _)) = rng.choice(&scope.patch.nodes).filter(|_| rng.u8(..6) > 0) else {
        return Some(Edit::Add {
            node: Box::new(PatchNode::new(rng.choice(scope.registry.kinds())?.name)),
            patched_to: None,
        });
    };
    let (name, other) = (name.clone(), rng.choice(scope.patch.nodes.keys())?.clone());
    let input = rng.choice(&*scope.ports(&name).inputs).map(|port| PortRef::new(&name, &*port.name));
    let output = rng.choice(&*scope.ports(&other).outputs).map(|port| PortRef::new(&other, &*port.name));
    let (cable, both) = (
        rng.choice(0..scope.patch.cables.len()),
        [Element::Node(name.clone()), Element::Node(other.clone())].into(),
    );
    Some(match rng.u8(..25) {
        0 => Edit::Remove([Element::Node(name)].into()),
        1 => Edit::Remove([Element::Cable(cable?)].into()),
        2 => Edit::Move(vec![(Element::Node(name), at)]),
        3 => Edit::Set(input?, Some(rng.f32().into())),
        4 => Edit::Limit(input?, Some((0.0, rng.f32()))),
        5 => Edit::Rename { node: name, name: format!("é \"{}", rng.u8(..)) },
        6 => Edit::Bypass(vec![name], rng.bool()),
        7 => Edit::Reconnect { cable: cable?, to: input? },
        8 => Edit::Insert { cable: cable?, node: name },
        9 => Edit::Shape { cable: cable?, function: *rng.choice(Function::ALL)?, weight: rng.f32() },
        10 => Edit::Swap(cable?, 0),
        11 => Edit::AddComment(at),
        12 => Edit::Reword { comment: 0, text: format!("line\n{}", rng.u8(..)) },
        13 => Edit::Group(both),
        14 => Edit::Ungroup(scope.patch.nodes.iter().find(|(_, node)| node.kind == "Sounit")?.0.clone()),
        15 => Edit::Voices(None, rng.bool().then_some(rng.u32(1..9))),
        16 => Edit::Paste(Box::new(built_in("minimal")), at),
        17 => Edit::Tight(cable?, rng.bool()),
        18 => Edit::Replace(name, Box::new(PatchNode::new(rng.choice(scope.registry.kinds())?.name))),
        19 => Edit::Share(vec![name], rng.bool()),
        20 | 21 => Edit::ConnectPair { from: output?, to: input? },
        _ => Edit::Connect { from: output?, to: input? },
    })
}

#[test]
fn two_hundred_random_edits_are_all_undone_and_all_redone() {
    let registry = Arc::new(reedbed::registry());
    for seed in 0..5 {
        let (mut rng, mut document) = (Rng::with_seed(seed), laid_out(&registry, &built_in("ba-ba")));
        let saved = |document: &Document| document.file().to_ron(&registry);
        let mut texts = vec![saved(&document)];
        while texts.len() <= 200 {
            if rng.u8(..12) == 0 {
                document.set_trail(
                    rng.choice(
                        document
                            .file()
                            .nodes
                            .iter()
                            .filter(|(_, node)| node.kind == "Sounit")
                            .map(|(name, _)| name.clone())
                            .collect::<Vec<_>>(),
                    )
                    .filter(|_| rng.bool())
                    .into_iter()
                    .collect(),
                );
            }
            let outcome = random_edit(&mut rng, &document).map(|edit| document.apply(edit));
            document.end_step();
            let has_changed = texts.last() != Some(&saved(&document));
            assert!(!(has_changed && matches!(outcome, Some(Err(_)))), "a refused edit changes nothing");
            texts.extend(has_changed.then(|| saved(&document)));
        }
        for text in texts.iter().rev().skip(1) {
            document.undo();
            assert_eq!(saved(&document), *text);
        }
        assert!(!document.can_undo());
        (0..200).for_each(|_| document.redo());
        assert!(saved(&document) == texts[200] && !document.can_redo());
    }
}

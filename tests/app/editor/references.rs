//! A panel and its presets follow whatever is done to the graph.

use fastrand::Rng;
use graph_compiler::{Compiler, PatchNode, PortRef, PortType};
use reedbed::editor::laid_out;
use reedbed::instrument::document::{Document, Edit, Element, PanelEdit};

use super::grouping::{REGISTRY, cases, patch_with_sounit};
use super::*;
use crate::support::{peak, sound_of};

fn apply(document: &mut Document, edit: Edit) -> bool {
    let is_made = document.apply(edit).is_ok();
    document.end_step();
    is_made
}

/// Puts some knobs and pictures of the patch on the canvas on its panel, and stores two presets.
fn add_panel(rng: &mut Rng, document: &mut Document) {
    let scope = document.scope();
    let mut edits = Vec::new();
    for (name, node) in scope.patch.nodes.iter().filter(|(_, node)| !node.bypass) {
        let ports = scope.ports(name);
        let knobs = ports.inputs.iter().filter(|input| input.port_type == PortType::Control);
        let one_in = if node.kind == "Sounit" { 2 } else { 5 };
        edits.extend(
            knobs
                .filter(|_| rng.u8(..one_in) == 0)
                .map(|input| PanelEdit::AddControl(PortRef::new(name, &*input.name))),
        );
        edits.extend(
            (REGISTRY.kind(&node.kind).unwrap().picture.is_some() && rng.bool())
                .then(|| PanelEdit::AddDisplay(name.clone())),
        );
    }
    edits.into_iter().for_each(|edit| _ = apply(document, Edit::Panel(edit)));
    for name in ["A", "B"] {
        apply(document, Edit::Panel(PanelEdit::StorePreset(name.into())));
        let turns = document
            .scope()
            .controls()
            .into_iter()
            .map(|own| (own.to.clone(), own.fit(own.value * 0.9 + 0.125)));
        apply(document, Edit::Turn(turns.collect()));
    }
}

/// The outermost panel, and the sound of each preset.
fn as_played(document: &Document) -> (String, Vec<Vec<[f32; 2]>>) {
    let file = document.file();
    let controls = REGISTRY
        .controls(file, file)
        .into_iter()
        .map(|own| (own.value, own.knob.range, own.knob.unit, own.knob.choices));
    let sounds = file.presets.keys().map(|name| {
        let mut recalled = file.clone();
        recalled.recall(&REGISTRY, name).unwrap();
        sound_of(&recalled)
    });
    (format!("{} entries, {:?}", file.panel.len(), Vec::from_iter(controls)), sounds.collect())
}

#[test]
fn no_edit_breaks_a_reference_and_those_that_keep_the_sound_keep_each_preset() {
    let mut kept = 0;
    for seed in 0..cases() / 4 {
        let mut rng = Rng::with_seed(seed);
        let mut document = laid_out(&REGISTRY, &patch_with_sounit(&mut rng));
        for trail in [vec!["part".into()], Vec::new()] {
            document.set_trail(trail);
            add_panel(&mut rng, &mut document);
        }
        if rng.bool() {
            apply(
                &mut document,
                Edit::Connect { from: PortRef::new("note", "velocity"), to: PortRef::new("part", "gain") },
            );
        }
        for step in 0..6 {
            let sounits = |document: &Document| {
                Vec::from_iter(
                    document
                        .scope()
                        .patch
                        .nodes
                        .iter()
                        .filter(|(_, node)| node.kind == "Sounit")
                        .map(|(name, _)| name.clone()),
                )
            };
            document.set_trail(Vec::new());
            document
                .set_trail(rng.choice(sounits(&document)).filter(|_| rng.u8(..3) == 0).into_iter().collect());
            let patch = document.scope().patch;
            let Some(node) = rng.choice(patch.nodes.keys()).cloned() else { continue };
            let index = rng.usize(..=patch.panel.len());
            let mut renamed = patch.panel.get(index).cloned().unwrap_or_default();
            renamed.name = format!("control {step}");
            let (edit, keeps_sound) = match rng.u8(..9) {
                0 | 1 => (
                    Edit::Group(
                        patch.nodes.keys().filter(|_| rng.bool()).cloned().map(Element::Node).collect(),
                    ),
                    true,
                ),
                2 | 3 => (Edit::Ungroup(rng.choice(sounits(&document)).unwrap_or_default()), true),
                4 => (Edit::Rename { node, name: format!("renamed {step}") }, true),
                5 if index < patch.panel.len() => {
                    (Edit::Panel(PanelEdit::Change(index, renamed.into())), true)
                }
                6 => (
                    Edit::Replace(
                        node,
                        PatchNode::new(*rng.choice(&["Ladder", "Lfo", "Gain"]).unwrap()).into(),
                    ),
                    false,
                ),
                7 => (Edit::Panel(PanelEdit::Remove(index)), false),
                _ => (Edit::Remove([Element::Node(node)].into()), false),
            };
            let (text, before) = (document.text().to_owned(), as_played(&document));
            let is_made = apply(&mut document, edit.clone());
            let story =
                format!("seed {seed}: {edit:?} in {:?} of {text} gave {}", document.trail(), document.text());
            if let Err(errors) = Compiler::new(&REGISTRY).compile(document.file()) {
                panic!("{errors}\n{story}");
            }
            if keeps_sound && is_made {
                let after = as_played(&document);
                assert_eq!(before.0, after.0, "{story}");
                for (old, new) in
                    before.1.iter().zip(&after.1).map(|(old, new)| (old.as_flattened(), new.as_flattened()))
                {
                    let error = peak(&Vec::from_iter(old.iter().zip(new).map(|(a, b)| a - b)));
                    assert!(
                        error <= 1e-4 * peak(old) || peak(old).max(peak(new)) > 1e6,
                        "{error} in {story}"
                    );
                }
                kept += 1;
            }
        }
    }
    assert!(kept > cases() / 2);
}

#[test]
fn a_menu_outlives_the_grouping_or_deleting_of_its_selector() {
    for is_grouped in [true, false] {
        let (mut document, keys) =
            (laid_out(&REGISTRY, &built_in("chordspace")), [Element::Node("keys".into())].into());
        assert!(apply(&mut document, if is_grouped { Edit::Group(keys) } else { Edit::Remove(keys) }));
        Compiler::new(&REGISTRY).compile(document.file()).unwrap();
        let timbre =
            document.scope().controls().into_iter().find(|control| control.name == "timbre").unwrap();
        assert_eq!(timbre.knob.choices.contains(&"Saw"), is_grouped);
    }
}

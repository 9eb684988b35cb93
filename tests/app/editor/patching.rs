use egui::*;
use graph_compiler::Function;
use reedbed::instrument::document::Element;

use super::*;
use crate::support::editor_harness::{CTRL, Place};
use crate::support::{peak, sound_of, tutorial};

fn selected(harness: &EditorHarness) -> Vec<&str> {
    harness
        .editor
        .selection()
        .iter()
        .filter_map(|element| if let Element::Node(name) = element { Some(name.as_str()) } else { None })
        .collect()
}

#[test]
fn the_tutorial_builds_ba_ba() {
    let (mut harness, _sandbox) = editing(BENCH);
    tutorial::build_ba_ba(&mut harness, |_, _| {});
    assert_eq!((harness.patch().nodes.len(), harness.cables().len()), (12, 14), "{}", harness.text());
    assert!(peak(sound_of(harness.patch()).as_flattened()) > 0.05);
}

#[test]
fn the_finder_opens_three_ways_and_searches_loosely() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.double_click(EMPTY);
    harness.enter("envfol");
    harness.right_click(EMPTY + vec2(300.0, 0.0));
    harness.enter("echoes");
    harness.point_at(EMPTY - vec2(300.0, 0.0));
    harness.tap(Key::Space);
    harness.enter("mixre");
    assert_eq!(
        harness.patch().nodes.keys().skip(6).collect::<Vec<_>>(),
        ["envelope_follower", "delay", "mixer"]
    );
    assert!(harness.widget("node envelope_follower").rect.min.distance(EMPTY) < 5.0);
}

#[test]
fn the_finder_filters_by_function_or_family_takes_arrows_and_closes() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.double_click(EMPTY);
    harness.click("Effects");
    assert!(harness.sees("add Reverb") && harness.sees("add Shaper") && !harness.sees("add Filter"));
    harness.click("By family");
    harness.click("Display");
    assert!(!harness.sees("add Filter"));
    harness.tap(Key::ArrowDown);
    harness.tap(Key::Enter);
    assert_eq!(selected(&harness), ["spectrum_view"]);
    harness.tap(Key::Space);
    harness.tap(Key::Escape);
    assert!(!harness.sees("find a node") && harness.patch().nodes.len() == 7);
}

#[test]
fn a_cable_dropped_on_nothing_offers_what_fits_and_connects_it() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.drag("output series.spectrum", EMPTY);
    assert!(harness.sees("add RolloffProcessor") && !harness.sees("add Filter"));
    harness.click("add SpectrumToSignal");
    harness.drag("input filter.in", EMPTY + vec2(-300.0, 0.0));
    harness.enter("noise");
    assert_eq!(
        harness.cables()[2..],
        ["series.spectrum>spectrum_to_signal.spectrum_in", "noise.out>filter.in"]
    );
}

#[test]
fn drops_snap_to_a_near_port_or_the_best_on_a_node() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.drag("output lfo.out", "input filter.q".locate(&harness) + vec2(-26.0, 6.0));
    harness.drag("output lfo.bipolar", "filter.cutoff");
    harness.drag("output tone.out", "node filter");
    assert_eq!(
        harness.cables()[2..],
        ["lfo.out>filter.q", "lfo.bipolar>filter.cutoff", "tone.out>filter.in"]
    );
}

#[test]
fn a_refused_drop_says_why() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.pull("output series.spectrum", "input filter.in");
    assert!(harness.sees("SpectrumToSignal turns a Spectrum into a Signal"));
    harness.let_go();
    harness.drag("output tone.out", "output lfo.out");
    assert!(harness.sees("A cable runs from an output"));
    harness.drag("output tone.out", "input amp.in");
    assert!(harness.sees("already patched") && harness.cables().len() == 2);
}

#[test]
fn a_cable_is_moved_or_cut_by_its_input_end() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.drag("input amp.in", "input filter.in");
    assert_eq!(harness.cables(), ["amp.out>out.left", "tone.out>filter.in"]);
    harness.pull("input out.left", EMPTY);
    harness.tap(Key::Escape);
    harness.let_go();
    harness.holding(CTRL, |harness| harness.drag("input out.left", "output filter.out"));
    harness.drag("input filter.in", EMPTY);
    assert_eq!(harness.cables(), ["amp.out>out.left", "filter.out>out.left"]);
}

#[test]
fn a_node_is_inserted_by_dropping_it_on_a_cable_or_from_the_finder() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.drag("node series", harness.cable("tone.out", "amp.in"));
    assert_eq!(harness.cables().len(), 2, "it does not fit");
    harness.shortcut(CTRL, Key::Z);
    harness.drag("node filter", harness.cable("tone.out", "amp.in"));
    harness.double_click(harness.cable("amp.out", "out.left"));
    harness.enter("delay");
    assert_eq!(
        harness.cables(),
        ["tone.out>filter.in", "filter.out>amp.in", "amp.out>delay.in", "delay.out>out.left"]
    );
}

#[test]
fn a_cable_is_selected_shaped_reordered_and_deleted() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.drag("output lfo.out", "input amp.gain");
    harness.drag("output lfo.bipolar", "input amp.gain");
    assert_eq!(
        [2, 3].map(|index| harness.patch().cables[index].function),
        [Some(Function::Multiply), Some(Function::Add)]
    );
    harness.click(EMPTY);
    harness.click(harness.cable("lfo.out", "amp.gain") - vec2(0.0, 4.0));
    harness.click("Passthrough");
    harness.click("Add lfo.bipolar");
    harness.click("Octaves");
    harness.set("weight", "0,25");
    harness.click("earlier lfo.bipolar");
    assert!(harness.text().contains("(from: \"lfo.bipolar\", to: \"amp.gain\", function: Octaves, weight: 0.25),\n        (from: \"lfo.out\""));
    assert!(harness.sees("hides an earlier cable"));
    harness.click(harness.cable("amp.out", "out.left"));
    assert!(harness.sees("Multiply") && !harness.sees("Octaves"), "a Signal has no Octaves");
    harness.tap(Key::Delete);
    assert_eq!(harness.cables(), ["tone.out>amp.in", "lfo.bipolar>amp.gain", "lfo.out>amp.gain"]);
}

#[test]
fn box_and_shift_select_and_the_selection_moves_together() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.drag(EMPTY, "node tone");
    assert_eq!(selected(&harness), ["amp", "tone"]);
    harness.holding(Modifiers::SHIFT, |harness| {
        ["node lfo", "node amp"].into_iter().for_each(|node| harness.click(node))
    });
    harness.drag_by("node lfo", vec2(40.0, -20.0));
    assert_eq!(
        ["tone", "lfo", "amp"].map(|name| harness.patch().nodes[name].at.unwrap()),
        [(40.0, -20.0), (40.0, 230.0), (400.0, 0.0)]
    );
    harness.shortcut(CTRL, Key::A);
    harness.tap(Key::Delete);
    assert!(harness.patch().nodes.is_empty() && harness.cables().is_empty());
}

#[test]
fn the_clipboard_holds_ron_that_another_window_can_paste() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.drag(EMPTY, "node tone");
    harness.send(Event::Cut);
    assert!(
        harness.patch().nodes.len() == 4 && harness.clipboard.contains(r#"(from: "tone.out", to: "amp.in")"#)
    );
    let (mut other, _other_sandbox) = editing(BENCH);
    other.send(Event::Paste(harness.clipboard.clone()));
    other.shortcut(CTRL, Key::D);
    assert_eq!(other.cables()[2..], ["tone_2.out>amp_2.in", "tone_3.out>amp_3.in"]);
    other.send(Event::Paste("a shopping list".into()));
    other.wait(0.1);
    assert!(other.sees("does not hold a patch"));
}

#[test]
fn renaming_keeps_the_cables_and_the_sound() {
    let (mut harness, _sandbox) = editing(&BENCH.replace("Oscillator", "Noise"));
    let before = sound_of(harness.patch());
    harness.double_click("node tone");
    harness.enter("amp");
    assert!(harness.sees("already a node called amp"));
    harness.shortcut(CTRL, Key::A);
    harness.enter("hiss");
    assert!(harness.cables()[0] == "hiss.out>amp.in" && sound_of(harness.patch()) == before);
}

#[test]
fn bypass_comments_and_folding() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.right_click("node amp");
    let in_menu = harness
        .widgets
        .iter()
        .filter(|widget| widget.name == "Bypass")
        .min_by_key(|widget| widget.rect.left() as i32)
        .unwrap()
        .rect
        .center();
    harness.click(in_menu);
    assert!(peak(sound_of(harness.patch()).as_flattened()) > 0.99);

    harness.point_at(EMPTY);
    harness.shortcut(CTRL, Key::K);
    harness.send(Event::Text("Sad robot".into()));
    harness.drag_by("comment 1", vec2(100.0, 0.0));
    assert!(
        harness.text().contains(r#"(text: "Sad robot", at: ("#)
            && harness.widget("comment 1").rect.left() == EMPTY.x + 100.0
    );

    assert!(!harness.sees("input lfo.reset"));
    harness.click("fold lfo");
    assert!(harness.sees("input lfo.reset"));
}

#[test]
fn zoom_is_about_the_pointer_and_fit_shows_everything() {
    let (mut harness, _sandbox) = editing(BENCH);
    let (saved, port) = (harness.text().to_owned(), "output lfo.out".locate(&harness));
    harness.point_at(port);
    harness.send(Event::MouseWheel {
        unit: MouseWheelUnit::Point,
        delta: vec2(0.0, 150.0),
        modifiers: Modifiers::NONE,
    });
    (0..10).for_each(|_| harness.wait(0.1));
    assert!(
        harness.widget("node lfo").rect.width() > 280.0
            && "output lfo.out".locate(&harness).distance(port) < 2.0
    );
    harness.button(PointerButton::Middle, true);
    harness.point_at(port + vec2(200.0, 50.0));
    harness.button(PointerButton::Middle, false);
    assert!(
        "output lfo.out".locate(&harness).distance(port + vec2(200.0, 50.0)) < 2.0
            && !harness.sees("node out")
    );
    harness.tap(Key::Home);
    assert!("output lfo.out".locate(&harness) == port && harness.text() == saved);
}

fn assert_nothing_overlaps(harness: &EditorHarness) {
    let nodes: Vec<_> = harness.widgets.iter().filter(|widget| widget.name.starts_with("node ")).collect();
    assert_eq!(nodes.len(), harness.patch().nodes.len());
    let pairs = nodes.iter().enumerate().flat_map(|(index, a)| nodes[..index].iter().map(move |b| (a, b)));
    let overlaps =
        pairs.filter(|(a, b)| a.rect.intersects(b.rect)).map(|(a, b)| format!("{}, {}", a.name, b.name));
    assert_eq!(Vec::from_iter(overlaps), [""; 0], "in {}", harness.patch().name);
}

#[test]
fn built_in_and_arranged_patches_have_no_overlaps_and_flow_to_the_right() {
    for (_, patch) in reedbed::registry().patches() {
        let sandbox = Sandbox::new();
        let mut harness = EditorHarness::new(patch, &sandbox.path("own"));
        assert_nothing_overlaps(&harness);
        harness.shortcut(CTRL, Key::L);
        assert_nothing_overlaps(&harness);
        let x_of = |name: &String| harness.patch().nodes[name].at.unwrap().0;
        let delayed = harness.editor.document().scope().delayed_cables();
        let cables = &harness.patch().cables;
        let backwards = cables.iter().filter(|cable| x_of(&cable.from.node) >= x_of(&cable.to.node));
        assert!(
            !delayed.is_empty() || backwards.count() <= cables.iter().filter(|cable| cable.tight).count(),
            "{}",
            harness.text()
        );
    }
}

#[test]
fn nodes_without_a_place_are_laid_out_on_opening() {
    let (harness, _sandbox) = editing(&BENCH.replace(", at: (400, 0)", "").replace(", at: (800, 0)", ""));
    assert_nothing_overlaps(&harness);
    assert!(!harness.editor.document().has_unsaved_changes());
}

#[test]
fn help_lists_the_shortcuts_and_every_help_text_can_be_drawn() {
    let (mut harness, _sandbox) = editing(BENCH);
    harness.tap(Key::F1);
    assert!(harness.sees("Ctrl+G") && harness.sees("Zoom about the pointer"));
    for kind in reedbed::registry().kinds() {
        let ports = kind.inputs().iter().chain(kind.outputs()).map(|port| port.help);
        for help in ports.chain(kind.options.iter().map(|option| option.help)).chain([kind.help, "•›×…⏶⏷"])
        {
            assert!(
                harness.context.fonts(|fonts| fonts.has_glyphs(&FontId::proportional(12.0), help)),
                "{help}"
            );
        }
    }
}

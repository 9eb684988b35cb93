use eframe::egui::*;
use graph_compiler::Function;
use reedbed::editor::Element;

use super::*;
use crate::support::hands::{CTRL, Place};
use crate::support::{peak, sound_of, tutorial};

fn selected(hands: &Hands) -> Vec<&str> {
    hands
        .editor
        .selection()
        .iter()
        .filter_map(|element| if let Element::Node(name) = element { Some(name.as_str()) } else { None })
        .collect()
}

#[test]
fn the_tutorial_builds_ba_ba() {
    let (mut hands, _sandbox) = editing(BENCH);
    tutorial::build_ba_ba(&mut hands, |_, _| {});
    assert_eq!((hands.patch().nodes.len(), hands.cables().len()), (12, 14), "{}", hands.text());
    assert!(peak(sound_of(hands.patch()).as_flattened()) > 0.05);
}

#[test]
fn the_finder_opens_three_ways_and_searches_loosely() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.double_click(EMPTY);
    hands.enter("envfol");
    hands.right_click(EMPTY + vec2(300.0, 0.0));
    hands.enter("echoes");
    hands.point_at(EMPTY - vec2(300.0, 0.0));
    hands.tap(Key::Space);
    hands.enter("mixre");
    assert_eq!(
        hands.patch().nodes.keys().skip(6).collect::<Vec<_>>(),
        ["envelope_follower", "delay", "mixer"]
    );
    assert!(hands.widget("node envelope_follower").rect.min.distance(EMPTY) < 5.0);
}

#[test]
fn the_finder_filters_by_family_takes_arrows_and_closes() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.double_click(EMPTY);
    hands.click("Display");
    assert!(!hands.sees("add Filter"));
    hands.tap(Key::ArrowDown);
    hands.tap(Key::Enter);
    assert_eq!(selected(&hands), ["spectrum_view"]);
    hands.tap(Key::Space);
    hands.tap(Key::Escape);
    assert!(!hands.sees("find a node") && hands.patch().nodes.len() == 7);
}

#[test]
fn a_cable_dropped_on_nothing_offers_what_fits_and_connects_it() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.drag("output series.spectrum", EMPTY);
    assert!(hands.sees("add RolloffProcessor") && !hands.sees("add Filter"));
    hands.click("add SpectrumToSignal");
    hands.drag("input filter.in", EMPTY + vec2(-300.0, 0.0));
    hands.enter("noise");
    assert_eq!(
        hands.cables()[2..],
        ["series.spectrum>spectrum_to_signal.spectrum_in", "noise.out>filter.in"]
    );
}

#[test]
fn drops_snap_to_a_near_port_or_the_best_on_a_node() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.drag("output lfo.out", "input filter.q".locate(&hands) + vec2(-26.0, 6.0));
    hands.drag("output lfo.bipolar", "filter.cutoff");
    hands.drag("output tone.out", "node filter");
    assert_eq!(hands.cables()[2..], ["lfo.out>filter.q", "lfo.bipolar>filter.cutoff", "tone.out>filter.in"]);
}

#[test]
fn a_refused_drop_says_why() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.pull("output series.spectrum", "input filter.in");
    assert!(hands.sees("SpectrumToSignal turns a Spectrum into a Signal"));
    hands.let_go();
    hands.drag("output tone.out", "output lfo.out");
    assert!(hands.sees("A cable runs from an output"));
    hands.drag("output tone.out", "input amp.in");
    assert!(hands.sees("already patched") && hands.cables().len() == 2);
}

#[test]
fn a_cable_is_moved_or_cut_by_its_input_end() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.drag("input amp.in", "input filter.in");
    assert_eq!(hands.cables(), ["amp.out>out.left", "tone.out>filter.in"]);
    hands.pull("input out.left", EMPTY);
    hands.tap(Key::Escape);
    hands.let_go();
    hands.holding(CTRL, |hands| hands.drag("input out.left", "output filter.out"));
    hands.drag("input filter.in", EMPTY);
    assert_eq!(hands.cables(), ["amp.out>out.left", "filter.out>out.left"]);
}

#[test]
fn a_node_is_inserted_by_dropping_it_on_a_cable_or_from_the_finder() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.drag("node series", hands.cable("tone.out", "amp.in"));
    assert_eq!(hands.cables().len(), 2, "it does not fit");
    hands.shortcut(CTRL, Key::Z);
    hands.drag("node filter", hands.cable("tone.out", "amp.in"));
    hands.double_click(hands.cable("amp.out", "out.left"));
    hands.enter("delay");
    assert_eq!(
        hands.cables(),
        ["tone.out>filter.in", "filter.out>amp.in", "amp.out>delay.in", "delay.out>out.left"]
    );
}

#[test]
fn a_cable_is_selected_shaped_reordered_and_deleted() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.drag("output lfo.out", "input amp.gain");
    hands.drag("output lfo.bipolar", "input amp.gain");
    assert_eq!([2, 3].map(|index| hands.patch().cables[index].function), [None, Some(Function::Add)]);
    hands.click(EMPTY);
    hands.click("cable lfo.bipolar to amp.gain");
    hands.click("Octaves");
    hands.set("weight", "0,25");
    hands.click("earlier lfo.bipolar");
    assert!(hands.text().contains("(from: \"lfo.bipolar\", to: \"amp.gain\", function: Octaves, weight: 0.25),\n        (from: \"lfo.out\""));
    assert!(hands.sees("hides an earlier cable"));
    hands.click(hands.cable("amp.out", "out.left"));
    assert!(hands.sees("Multiply") && !hands.sees("Octaves"), "a Signal has no Octaves");
    hands.tap(Key::Delete);
    assert_eq!(hands.cables(), ["tone.out>amp.in", "lfo.bipolar>amp.gain", "lfo.out>amp.gain"]);
}

#[test]
fn box_and_shift_select_and_the_selection_moves_together() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.drag(EMPTY, "node tone");
    assert_eq!(selected(&hands), ["amp", "tone"]);
    hands.holding(Modifiers::SHIFT, |hands| {
        ["node lfo", "node amp"].into_iter().for_each(|node| hands.click(node))
    });
    hands.drag_by("node lfo", vec2(40.0, -20.0));
    assert_eq!(
        ["tone", "lfo", "amp"].map(|name| hands.patch().nodes[name].at.unwrap()),
        [(40.0, -20.0), (40.0, 230.0), (400.0, 0.0)]
    );
    hands.shortcut(CTRL, Key::A);
    hands.tap(Key::Delete);
    assert!(hands.patch().nodes.is_empty() && hands.cables().is_empty());
}

#[test]
fn the_clipboard_holds_ron_that_another_window_can_paste() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.drag(EMPTY, "node tone");
    hands.send(Event::Cut);
    assert!(
        hands.patch().nodes.len() == 4 && hands.clipboard.contains(r#"(from: "tone.out", to: "amp.in")"#)
    );
    let (mut other, _other_sandbox) = editing(BENCH);
    other.send(Event::Paste(hands.clipboard.clone()));
    other.shortcut(CTRL, Key::D);
    assert_eq!(other.cables()[2..], ["tone_2.out>amp_2.in", "tone_3.out>amp_3.in"]);
    other.send(Event::Paste("a shopping list".into()));
    other.wait(0.1);
    assert!(other.sees("does not hold a patch"));
}

#[test]
fn renaming_keeps_the_cables_and_the_sound() {
    let (mut hands, _sandbox) = editing(&BENCH.replace("Oscillator", "Noise"));
    let before = sound_of(hands.patch());
    hands.double_click("node tone");
    hands.enter("amp");
    assert!(hands.sees("already a node called amp"));
    hands.tap(Key::F2);
    hands.enter("hiss");
    assert!(hands.cables()[0] == "hiss.out>amp.in" && sound_of(hands.patch()) == before);
}

#[test]
fn bypass_comments_and_folding() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.right_click("node amp");
    let in_menu = hands
        .widgets
        .iter()
        .filter(|widget| widget.name == "Bypass")
        .min_by_key(|widget| widget.rect.left() as i32)
        .unwrap()
        .rect
        .center();
    hands.click(in_menu);
    assert!(peak(sound_of(hands.patch()).as_flattened()) > 0.99);

    hands.point_at(EMPTY);
    hands.shortcut(CTRL, Key::K);
    hands.send(Event::Text("Sad robot".into()));
    hands.drag_by("comment 1", vec2(100.0, 0.0));
    assert!(
        hands.text().contains(r#"(text: "Sad robot", at: ("#)
            && hands.widget("comment 1").rect.left() == EMPTY.x + 100.0
    );

    assert!(!hands.sees("input lfo.reset"));
    hands.click("fold lfo");
    assert!(hands.sees("input lfo.reset"));
}

#[test]
fn zoom_is_about_the_pointer_and_fit_shows_everything() {
    let (mut hands, _sandbox) = editing(BENCH);
    let (saved, port) = (hands.text().to_owned(), "output lfo.out".locate(&hands));
    hands.point_at(port);
    hands.send(Event::MouseWheel {
        unit: MouseWheelUnit::Point,
        delta: vec2(0.0, 150.0),
        modifiers: Modifiers::NONE,
    });
    (0..10).for_each(|_| hands.wait(0.1));
    assert!(
        hands.widget("node lfo").rect.width() > 280.0 && "output lfo.out".locate(&hands).distance(port) < 2.0
    );
    hands.button(PointerButton::Middle, true);
    hands.point_at(port + vec2(200.0, 50.0));
    hands.button(PointerButton::Middle, false);
    assert!(
        "output lfo.out".locate(&hands).distance(port + vec2(200.0, 50.0)) < 2.0 && !hands.sees("node out")
    );
    hands.tap(Key::Home);
    assert!("output lfo.out".locate(&hands) == port && hands.text() == saved);
}

fn assert_nothing_overlaps(hands: &Hands) {
    let nodes: Vec<_> = hands.widgets.iter().filter(|widget| widget.name.starts_with("node ")).collect();
    assert_eq!(nodes.len(), hands.patch().nodes.len());
    for (index, node) in nodes.iter().enumerate() {
        assert!(
            nodes[..index].iter().all(|other| !other.rect.intersects(node.rect)),
            "{} is covered",
            node.name
        );
    }
}

#[test]
fn built_in_and_arranged_patches_have_no_overlaps_and_flow_to_the_right() {
    for (_, patch) in reedbed::registry().patches() {
        let sandbox = Sandbox::new();
        let mut hands = Hands::new(patch, &sandbox.path("own"));
        assert_nothing_overlaps(&hands);
        hands.shortcut(CTRL, Key::L);
        assert_nothing_overlaps(&hands);
        let x_of = |name: &String| hands.patch().nodes[name].at.unwrap().0;
        let delayed = hands.editor.document().scope().delayed_cables();
        assert!(
            !delayed.is_empty()
                || hands.patch().cables.iter().all(|cable| x_of(&cable.from.node) < x_of(&cable.to.node))
        );
    }
}

#[test]
fn nodes_without_a_place_are_laid_out_on_opening() {
    let (hands, _sandbox) = editing(&BENCH.replace(", at: (400, 0)", "").replace(", at: (800, 0)", ""));
    assert_nothing_overlaps(&hands);
    assert!(!hands.editor.document().has_unsaved_changes());
}

#[test]
fn help_lists_the_shortcuts_and_every_help_text_can_be_drawn() {
    let (mut hands, _sandbox) = editing(BENCH);
    hands.tap(Key::F1);
    assert!(hands.sees("Ctrl+G") && hands.sees("Zoom about the pointer"));
    for kind in reedbed::registry().kinds() {
        let ports = kind.inputs().iter().chain(kind.outputs()).map(|port| port.help);
        for help in ports.chain(kind.options.iter().map(|option| option.help)).chain([kind.help, "•›×…⏶⏷"])
        {
            assert!(
                hands.context.fonts(|fonts| fonts.has_glyphs(&FontId::proportional(12.0), help)),
                "{help}"
            );
        }
    }
}

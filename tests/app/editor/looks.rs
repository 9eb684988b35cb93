//! What is on the screen can be read.

use egui::epaint::ColorMode;
use egui::*;
use graph_compiler::Patch;

use super::{BENCH, EMPTY, built_in, editing};
use crate::support::editor_harness::{CTRL, CTRL_SHIFT, EditorHarness, Place};
use crate::support::screenshot::assert_looks_as_stored;
use crate::support::*;

const SMALL_WINDOW: Vec2 = vec2(1280.0, 720.0);

/// Each text on the screen, with its size and the rectangle of its letters.
fn texts(harness: &EditorHarness) -> Vec<(String, f32, Rect)> {
    let texts = harness.shapes.iter().filter_map(|drawn| {
        let Shape::Text(text) = &drawn.shape else { return None };
        let (job, rect) = (&text.galley.job, text.visual_bounding_rect().intersect(drawn.clip_rect));
        rect.is_positive().then(|| (job.text.clone(), job.sections[0].format.font_id.size, rect))
    });
    texts.collect()
}

/// The line that starts at an output and ends at an input, with its width and its brightness.
fn cable(harness: &EditorHarness, from: &str, to: &str) -> (Vec<Pos2>, f32, u32) {
    let ends =
        [format!("output {from}"), format!("input {to}")].map(|port| harness.widget(&port).rect.center());
    let found = harness.shapes.iter().find_map(|drawn| match &drawn.shape {
        Shape::Path(line)
            if line.points.first()?.distance(ends[0]) + line.points.last()?.distance(ends[1]) < 1.0 =>
        {
            let ColorMode::Solid(colour) = line.stroke.color else { return None };
            Some((line.points.clone(), line.stroke.width, (0..3).map(|part| u32::from(colour[part])).sum()))
        }
        _ => None,
    });
    found.unwrap()
}

fn unreadable(texts: &[(String, f32, Rect)]) -> impl Iterator<Item = String> {
    texts.iter().enumerate().filter_map(|(index, (text, size, rect))| {
        let covered = texts[..index].iter().find(|other| other.2.shrink(1.0).intersects(rect.shrink(1.0)));
        (*size < 11.0 || covered.is_some()).then(|| format!("{text:?} of size {size} and {covered:?}"))
    })
}

#[test]
fn in_every_built_in_patch_no_text_is_small_or_covered_and_a_comment_explains() {
    let mut strays = Vec::new();
    for (name, patch) in reedbed::registry().patches() {
        let sandbox = Sandbox::new();
        let mut harness = EditorHarness::new(patch, &sandbox.path("own"));
        assert!(!patch.comments.is_empty(), "{name}");
        for (window, zoom_outs) in [(vec2(1920.0, 1080.0), 0), (SMALL_WINDOW, 0), (SMALL_WINDOW, 3)] {
            harness.resize(window);
            (0..zoom_outs).for_each(|_| harness.shortcut(CTRL, Key::Minus));
            strays.extend(
                unreadable(&texts(&harness)).map(|text| format!("{name} at {window}, {zoom_outs}: {text}")),
            );
            let named = |start: &'static str| {
                harness.widgets.iter().filter(move |widget| widget.name.starts_with(start))
            };
            for label in named("cable ").chain(named("comment ")) {
                strays.extend(
                    named("node ")
                        .find(|node| node.rect.intersects(label.rect))
                        .map(|node| format!("{name}: {} covers {}", label.name, node.name)),
                );
            }
        }
    }
    assert_eq!(strays, [""; 0]);
}

#[test]
fn on_every_built_in_panel_no_text_is_small_or_covered_and_no_control_is_out_of_sight() {
    let mut strays = Vec::new();
    for (name, patch) in reedbed::registry().patches() {
        let sandbox = Sandbox::new();
        let mut harness = EditorHarness::as_opened(patch, &sandbox.path("own"));
        // Any notice has gone by then.
        harness.wait(30.0);
        for window in [vec2(1920.0, 1080.0), SMALL_WINDOW, vec2(720.0, 480.0)] {
            harness.resize(window);
            let texts = texts(&harness);
            strays.extend(unreadable(&texts).map(|text| format!("{name} at {window}: {text}")));
            for control in harness.editor.document().scope().controls() {
                let words = control.name.replace('_', " ");
                let is_seen = |(text, _, rect): &(String, f32, Rect)| {
                    text.to_lowercase() == words && rect.bottom() < window.y - 165.0
                };
                strays
                    .extend((!texts.iter().any(is_seen)).then(|| format!("{name} at {window}: no {words}")));
            }
        }
    }
    assert_eq!(strays, [""; 0]);
}

#[test]
fn the_canvas_and_the_inspector_look_as_stored_in_both_themes() {
    let (mut harness, _sandbox) = editing(include_str!("../../pictures/patch.ron"));
    // What the engine reports would differ from run to run.
    harness.shortcut(CTRL_SHIFT, Key::A);
    harness.resize(SMALL_WINDOW);
    let look = |harness: &mut EditorHarness, name| {
        harness.wait(1.0);
        let between_bars = harness.widget("canvas").rect.with_max_x(SMALL_WINDOW.x);
        assert_looks_as_stored(&harness.screenshot().region(&between_bars, None), name);
    };
    look(&mut harness, "dark");
    harness.shortcut(CTRL_SHIFT, Key::T);
    harness.click("node filter");
    look(&mut harness, "light");
    harness.shortcut(CTRL_SHIFT, Key::T);
    harness.click(pos2(10.0, 40.0));
    (0..2).for_each(|_| harness.shortcut(CTRL, Key::Minus));
    harness.tap(Key::Space);
    harness.send(Event::Text("saw".into()));
    look(&mut harness, "zoomed-out");
}

#[test]
fn a_cable_goes_round_nodes_backwards_and_forwards_and_a_selected_node_brings_out_its_own() {
    let more = r#"cables: [(from: "filter.out", to: "tone.fm"), (from: "lfo.out", to: "filter.q"), "#;
    let (mut harness, _sandbox) = editing(&BENCH.replace("cables: [", more));
    harness.shortcut(CTRL_SHIFT, Key::A);
    let nodes = Vec::from_iter(
        harness
            .widgets
            .iter()
            .filter(|widget| widget.name.starts_with("node "))
            .map(|node| node.rect.shrink(1.0)),
    );
    for (from, to) in [("filter.out", "tone.fm"), ("lfo.out", "filter.q")] {
        let (line, ..) = cable(&harness, from, to);
        let mut points =
            line.windows(2).flat_map(|ends| (0..50).map(|step| ends[0].lerp(ends[1], step as f32 / 50.0)));
        assert!(points.all(|point| nodes.iter().all(|node| !node.contains(point))), "{from}");
    }
    let brightness = |harness: &EditorHarness| {
        [("lfo.out", "filter.q"), ("amp.out", "out.left")].map(|(from, to)| cable(harness, from, to).2)
    };
    let before = brightness(&harness);
    harness.click("node lfo");
    assert!(brightness(&harness)[0] > before[0] && brightness(&harness)[1] < before[1]);
}

#[test]
fn a_cable_shows_its_level_its_value_and_its_events() {
    let (mut harness, _sandbox) =
        editing(&BENCH.replace("cables: [", r#"cables: [(from: "lfo.out", to: "series.purity"), "#));
    harness.set("amp.gain", "-50 dB");
    harness.click(EMPTY);
    let width = |harness: &EditorHarness, from, to| cable(harness, from, to).1;
    harness.until("the loud one is thicker", |harness| {
        width(harness, "tone.out", "amp.in") > width(harness, "amp.out", "out.left") + 0.8
    });
    harness.until("the LFO is high", |harness| width(harness, "lfo.out", "series.purity") > 3.2);
    harness.until("the LFO is low", |harness| width(harness, "lfo.out", "series.purity") < 2.6);

    let (mut harness, _sandbox) = editing(
        r#"Patch(format: 1, nodes: {"clock": (kind: "Clock", at: (0, 0)), "env": (kind: "Adsr", at: (600, 0))}, cables: [(from: "clock.out", to: "env.gate")])"#,
    );
    let middle = "output clock.out".locate(&harness).lerp("input env.gate".locate(&harness), 0.5);
    let has_pulse = |harness: &EditorHarness| {
        harness
            .shapes
            .iter()
            .any(|drawn| matches!(&drawn.shape, Shape::Circle(dot) if dot.center.distance(middle) < 150.0))
    };
    harness.until("a pulse runs", has_pulse);
    harness.until("it has arrived", |harness| !has_pulse(harness));
}

#[test]
fn a_node_that_has_grown_pushes_those_below_it_without_changing_the_patch() {
    let stored =
        Patch::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-1/patches/ba-ba.ron").as_ref())
            .unwrap();
    let (harness, _sandbox) = editing(&stored.to_ron(&reedbed::registry()));
    let nodes = Vec::from_iter(harness.widgets.iter().filter(|widget| widget.name.starts_with("node ")));
    let pairs = nodes.iter().enumerate().flat_map(|(index, a)| nodes[..index].iter().map(move |b| (a, b)));
    assert_eq!(
        Vec::from_iter(pairs.filter(|(a, b)| a.rect.intersects(b.rect)).map(|(a, b)| (&a.name, &b.name))),
        []
    );
    assert_eq!(harness.patch().nodes, stored.nodes);
}

#[test]
fn the_hint_fits_the_patch_and_the_help_has_a_knobs_name_in_the_file() {
    for (name, hint) in
        [("ba-ba", "Play with the keys"), ("ecosystem", "It needs no keys"), ("listener", "the audio input")]
    {
        assert!(EditorHarness::new(&built_in(name), &Sandbox::new().path("own")).sees(hint), "{name}");
    }
    let (mut harness, _sandbox) = editing(r#"Patch(format: 1, nodes: {"room": (kind: "Reverb")})"#);
    harness.click("node room");
    assert!(texts(&harness).iter().any(|text| text.0 == "Decay time") && harness.sees("rt60: "));
}

//! The panel as parameters.

use clack_host::prelude::ClapId;

use crate::host::Message::*;
use crate::host::*;
use crate::support::*;

/// The left channel is its first control's value, and the right its second's.
const DIALS: &str = r#"(format: 1,
    nodes: {"a": (kind: "Constant", at: (0, 0), set: {"value": 0.2}), "b": (kind: "Constant", at: (0, 150), set: {"value": 1}), "c": (kind: "Constant", at: (0, 300)), "out": (kind: "Output", at: (300, 0))},
    cables: [(from: "a.out", to: "out.left"), (from: "b.out", to: "out.right")],
    panel: [(name: "depth", to: "a.value", range: (0, 2)), (name: "mode", to: "b.value", taper: Whole, choices: ["Low", "Middle", "High"])])"#;

#[test]
fn every_built_in_control_has_its_name_and_its_text_reads_back() {
    sandboxed(|| {
        let mut plugin = Plugin::new(INSTRUMENT);
        assert_eq!(
            (plugin.names().len(), &*plugin.text("Attack"), &*plugin.text("Unused 64")),
            (64, "55 ms", "-")
        );
        let registry = reedbed::registry();
        for (name, patch) in registry.patches() {
            let mut plugin = Plugin::with_patch(INSTRUMENT, &built_in(name));
            let controls = registry.controls(patch, patch);
            assert!(plugin.names()[controls.len()].starts_with("Unused"), "{name}");
            for (id, control) in (0..).map(ClapId::new).zip(&controls) {
                assert_eq!(plugin.id(&reedbed::editor::title(&control.name)), id);
                for step in 0..=20 {
                    let text = plugin.text_at(id, f64::from(step) / 20.0);
                    let share = plugin.share_of(id, &text).unwrap_or_else(|| panic!("{name}: {text}"));
                    assert_eq!(plugin.text_at(id, share), text, "{name}: {}", control.name);
                }
            }
        }
    });
}

#[test]
fn automation_glides_the_same_at_any_block_size_and_is_saved() {
    sandboxed(|| {
        let events = [
            (640, Value(0, 0.75)),
            (650, Value(1, 0.9)),
            (700, Value(0, f64::NAN)),
            (700, Value(63, 0.5)),
            (700, Value(64, 0.5)),
        ];
        let [sound, other] =
            [1, 4096].map(|size| Plugin::with_patch(INSTRUMENT, DIALS).render(2000, &[size], &events));
        assert_same(&sound, &other, "by 1 and by 4096");
        // Over 16 ms, but a menu at once.
        for (frame, [left, right]) in sound.as_chunks().0.iter().enumerate() {
            assert_near(*left, 0.2 + 1.3 * ((frame as f32 - 639.0) / 768.0).clamp(0.0, 1.0), 1e-5);
            assert_eq!(*right, if frame < 640 { 1.0 } else { 2.0 });
        }
        let mut plugin = Plugin::with_patch(INSTRUMENT, DIALS);
        let mut stream = plugin.start(48_000.0);
        stream.run(2000, &[512], &events);
        let state = plugin.save();
        assert_eq!((stream.run(64, &[64], &[])[..2].to_vec(), stream.sent), (vec![1.5, 2.0], vec![]));
        let mut reopened = Plugin::new(INSTRUMENT);
        assert!(reopened.load(state.as_bytes()) && state.contains("is_edited: false"));
        assert_eq!([reopened.text("Depth"), reopened.text("Mode")], ["1.5", "High"]);
        assert_eq!(reopened.render(1, &[64], &[]), [1.5, 2.0]);
    });
}

#[test]
fn a_value_from_the_host_sounds_as_the_commands_set() {
    sandboxed(|| {
        let mut plugin = Plugin::new(INSTRUMENT);
        plugin.set("Attack", "5 ms");
        let notes = &phrase()[..8];
        assert_same(
            &plugin.render(10_000, &[512], notes),
            &rendered(&["ba-ba", "--set", "attack=0.005"], 10_000, notes),
            "attack",
        );
    });
}

#[test]
fn a_control_keeps_its_slot_when_others_come_go_or_move_and_when_it_is_renamed() {
    sandboxed(|| {
        let mut plugin = Plugin::with_patch(INSTRUMENT, DIALS);
        // Each step edits the patch inside the state, which leaves the slots as they were.
        let mut with_panel = |entries: &str| {
            let state = plugin.save();
            let (start, end) = (state.find("    panel: [").unwrap(), state.find("\n)\n\"").unwrap());
            assert!(
                plugin
                    .load(format!("{}    panel: [{entries}],{}", &state[..start], &state[end..]).as_bytes())
            );
            plugin.names()[..4].join(" ")
        };
        let [depth, mode, level] = [("depth", "a.value"), ("mode", "b.value"), ("level", "c.value")]
            .map(|(name, to)| format!(r#"(name: "{name}", to: "{to}"),"#));
        assert_eq!(with_panel(&format!("{level}{mode}{depth}")), "Depth Mode Level Unused 4");
        assert_eq!(with_panel(&format!("{level}{mode}")), "Unused 1 Mode Level Unused 4");
        assert_eq!(
            with_panel(&format!("{}{depth}", mode.replace("mode", "kind"))),
            "Depth Kind Unused 3 Unused 4"
        );
    });
}

#[test]
fn a_program_change_moves_the_hosts_parameters() {
    sandboxed(|| {
        let patch = DIALS.replace("panel:", r#"presets: {"Deep": {"depth": 2}}, panel:"#);
        let mut plugin = Plugin::with_patch(INSTRUMENT, &patch);
        let mut stream = plugin.start(48_000.0);
        stream.run(128, &[64], &[(0, Midi([0xc0, 0, 0]))]);
        plugin.save();
        stream.run(128, &[64], &[]);
        assert_eq!(
            stream.sent.iter().map(|sent| sent.1).collect::<Vec<_>>(),
            [Begin(0), Value(0, 1.0), End(0)]
        );
    });
}

//! What a project holds.

use std::fs;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;

use crate::host::Message::*;
use crate::host::*;
use crate::support::*;

const NOTE: [(usize, Message); 1] = [(0, On([0, 60, -1], 1.0))];

/// A patch in `studio`, which names a sounit, which names a sound that is at 0.5 throughout.
fn project(sound_frames: usize) -> Plugin {
    fs::create_dir_all("studio/parts").unwrap();
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: 48_000,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create("studio/parts/hum.wav", spec).unwrap();
    (0..sound_frames).for_each(|_| writer.write_sample(16_384i16).unwrap());
    writer.finalize().unwrap();
    let sounit = r#"(format: 1,
        nodes: {"keys": (kind: "NoteIn"), "hum": (kind: "Sampler", set: {"file": "hum.wav"}), "out": (kind: "Output")},
        cables: [(from: "keys.notes", to: "hum.notes"), (from: "hum.left", to: "out.left")])"#;
    fs::write("studio/parts/hum.ron", sounit).unwrap();
    let patch = r#"(format: 1,
        nodes: {"keys": (kind: "NoteIn"), "part": (kind: "Sounit", set: {"patch": "parts/hum.ron"}), "amp": (kind: "Gain"), "out": (kind: "Output")},
        cables: [(from: "keys.notes", to: "part.notes"), (from: "part.left", to: "amp.in"), (from: "amp.out", to: "out.left")],
        panel: [(name: "level", to: "amp.gain", range: (0, 2))])"#;
    let (mut plugin, path) = (Plugin::new(INSTRUMENT), std::path::absolute("studio/song.ron").unwrap());
    assert!(plugin.load(format!("(format: 1, patch: r#\"{patch}\"#, path: Some({path:?}))").as_bytes()));
    assert_eq!(plugin.log(), [""; 0]);
    plugin
}

fn reopened(state: &str) -> Plugin {
    let mut plugin = Plugin::new(INSTRUMENT);
    assert!(plugin.load(state.as_bytes()));
    plugin
}

#[test]
fn both_plugins_come_back_with_the_same_state_names_and_sound() {
    sandboxed(|| {
        let mut plugin = Plugin::with_patch(INSTRUMENT, &built_in("polysynth"));
        plugin.set("Cutoff", "700 Hz");
        let state = plugin.save();
        let mut other = reopened(&state);
        assert_eq!(
            (other.save(), other.names(), other.text("Cutoff")),
            (state.clone(), plugin.names(), "700 Hz".into())
        );
        assert_eq!([other.requests().rescans.load(SeqCst), other.requests().dirtyings.load(SeqCst)], [1, 0]);
        assert_same(
            &other.render(20_000, &[512], &phrase()),
            &plugin.render(20_000, &[512], &phrase()),
            "polysynth",
        );

        // Also while it plays, on a thread that has never processed.
        let mut effect = Plugin::new(EFFECT);
        let (own, mut stream) = (effect.save(), effect.start(48_000.0));
        assert!(effect.load(state.as_bytes()));
        assert!(
            std::thread::scope(|scope| scope.spawn(|| peak(&stream.run(9600, &[512], &NOTE))).join())
                .unwrap()
                > 0.01
        );
        assert!(effect.load(own.as_bytes()));
        assert_eq!(effect.save(), own);
    });
}

#[test]
fn a_project_holds_its_sounits_and_small_files_and_opens_where_they_are_missing() {
    sandboxed(|| {
        let mut plugin = project(2000);
        let (sound, state) = (plugin.render(1500, &[512], &NOTE), plugin.save());
        fs::write("studio/parts/hum.ron", "(format: 1)").unwrap();
        assert_same(&reopened(&state).render(1500, &[512], &NOTE), &sound, "with a file that has changed");
        fs::remove_dir_all("studio").unwrap();
        let state = reopened(&state).save();
        assert_same(&reopened(&state).render(1500, &[512], &NOTE), &sound, "saved again without the files");
    });
}

#[test]
fn a_large_sound_is_found_by_its_path_or_else_named() {
    sandboxed(|| {
        let state = project(600_000).save();
        assert!(state.len() < 3000);
        assert_near(peak(&reopened(&state).render(1500, &[512], &NOTE)), 0.5, 0.01);
        fs::rename("studio/parts/hum.wav", "away.wav").unwrap();
        let mut plugin = reopened(&state);
        assert!(plugin.log().concat().replace('\\', "/").contains("studio/parts/hum.wav"));
        assert_eq!((peak(&plugin.render(1500, &[512], &NOTE)), &*plugin.names()[0]), (0.0, "Level"));
        let state = plugin.save();
        fs::rename("away.wav", "studio/parts/hum.wav").unwrap();
        assert_near(peak(&reopened(&state).render(1500, &[512], &NOTE)), 0.5, 0.01);
    });
}

#[test]
fn damaged_or_newer_state_is_refused_with_its_cause_and_saved_again_as_it_was() {
    sandboxed(|| {
        let good = project(100).save();
        let cut = (1..good.len()).step_by(97).map(|length| (good[..length].to_owned(), "damaged"));
        let changed = [
            (good.replacen("format: 1", "format: 2, more: 1", 1), "newer Reedbed"),
            (good.replace("Patch(\n    format: 1", "Patch(\n    format: 2"), "its patch cannot be read"),
            (good.replace("UklGR", "Ukl*R"), "hum.wav is damaged"),
            ("(".repeat(100_000), "damaged"),
        ];
        let mut plugin = Plugin::new(INSTRUMENT);
        for (state, cause) in cut.chain(changed) {
            assert!(!plugin.load(state.as_bytes()), "{state}");
            assert!(plugin.log().concat().contains(cause), "{cause}");
            plugin.set("Attack", "9 ms");
            assert!(peak(&plugin.render(4000, &[512], &[NOTE[0], (9, Midi([0xc0, 1, 0]))])) > 0.0);
            assert_eq!(plugin.save(), state);
        }
        assert!(plugin.load(good.as_bytes()) && !plugin.load(b""));
        assert_eq!(plugin.save(), good);
    });
}

#[test]
fn the_frozen_state_of_format_1_opens_whole() {
    sandboxed(|| {
        let frozen = fs::read_to_string(
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/format-1/plugin/state.ron"),
        );
        let mut plugin = reopened(&frozen.unwrap());
        assert_eq!(
            (plugin.log(), &plugin.names()[..2], &*plugin.text("Level")),
            (vec![], &["Unused 1".into(), "Level".into()][..], "-6.0 dB")
        );
        assert_near(plugin.render(300, &[512], &NOTE)[2 * 250], 0.25, 0.005);
        assert!(plugin.save().contains("window: Some((900.0, 600.0))"));
    });
}

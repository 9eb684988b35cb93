//! Files of more than two channels.

use crate::support::*;

const ROUTED: &str = r#"Patch(format: 1, nodes: {"in": (kind: "AudioIn", set: {"channel": 4}), "out": (kind: "Output", set: {"channel": 3})},
    cables: [(from: "in.left", to: "out.left"), (from: "in.right", to: "out.right")])"#;

#[test]
fn a_render_has_the_channels_that_the_patch_uses_and_reads_those_that_it_names() {
    let sandbox = Sandbox::new();
    sandbox.write("routed.ron", ROUTED);
    for (channels, wanted) in [(6, [0.0, 0.0, 0.4, 0.5]), (4, [0.0, 0.0, 0.4, 0.0])] {
        sandbox.write_sound(
            "in.wav",
            channels,
            (0..4800).flat_map(|_| (1..=channels).map(|channel| f32::from(channel) / 10.0)),
        );
        for rate in [48_000, 32_000] {
            sandbox.render(&format!("routed.ron --input in.wav --rate {rate} --seconds 0.1"));
            let samples = sandbox.interleaved();
            assert_eq!(samples.len(), 4 * rate / 10);
            assert!(
                samples[4 * 1600..].iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-3),
                "{:?}",
                &samples[6400..6404]
            );
        }
    }
}

#[test]
fn a_wav_file_takes_32_channels_and_a_flac_file_says_that_it_cannot() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "wide.ron",
        r#"Patch(format: 1, nodes: {"out": (kind: "Output", set: {"channel": 31, "left": 0.5})})"#,
    );
    sandbox.render("wide.ron --seconds 0.01");
    assert_eq!(sandbox.interleaved()[..32], [&[0.0; 30][..], &[0.5; 2]].concat());
    assert!(
        sandbox.run("render wide.ron -o wide.flac").stderr.contains("holds 8 channels, and the patch has 32")
    );
    assert!(!sandbox.path("wide.flac").exists());
}

//! What holds for all built-in patches.

use crate::support::*;

/// `RECORD=1` tidies their files, and places the nodes that have no place.
#[test]
fn each_is_described_tidy_free_of_warnings_and_at_a_usable_level() {
    let (sandbox, registry) = (Sandbox::new(), std::sync::Arc::new(reedbed::registry()));
    for (name, patch) in registry.patches() {
        let path = format!("{}/patches/{name}.ron", env!("CARGO_MANIFEST_DIR"));
        if std::env::var_os("RECORD").is_some() {
            std::fs::write(&path, reedbed::editor::laid_out(&registry, patch).text()).unwrap();
            continue;
        }
        let file = std::fs::read_to_string(path).unwrap();
        assert_eq!(patch.to_ron(&registry), file, "{name} is not as a save would write it");
        assert!(!patch.description.is_empty() && patch.nodes.values().all(|node| node.at.is_some()));
        assert_eq!(sandbox.run(&format!("check {name}")).stderr, "");
        let takes_notes = patch.nodes.values().any(|node| node.kind == "NoteIn");
        for notes in ["", "--note A3", "--note C3 --note E3 --note G3 --note C4"]
            .into_iter()
            .take(if takes_notes { 3 } else { 1 })
        {
            let level = peak(&sandbox.render(&format!("{name} {notes}")));
            assert!((0.1..=1.0).contains(&level), "{name} {notes} peaks at {level}");
        }
    }
}

#[test]
#[ignore = "needs REEDBED_TEST_FILES"]
fn the_example_and_benchmark_patches_play_unchanged() {
    for name in ["minimal", "additive", "choir", "modular"] {
        let path = outside_file(&format!("patches/{name}.ron"));
        let sandbox = Sandbox::new();
        sandbox.write("patch.ron", std::fs::read(path).unwrap());
        assert_eq!(sandbox.run("check patch.ron").stderr, "");
        assert!((0.005..=1.0).contains(&peak(&sandbox.render("patch.ron --seconds 0.5"))), "{name}");
    }
}

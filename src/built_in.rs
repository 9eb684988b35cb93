//! The patches that come with Reedbed.

use graph_compiler::Registry;

macro_rules! built_in {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("../patches/", $name, ".ron")))),*] };
}

/// Every kind of node and every built-in patch.
pub fn registry() -> Registry {
    registry_with(|_, text| text.into())
}

/// For a host in which a silent input is meant: the effects play no riff in its place.
pub fn registry_without_riff() -> Registry {
    registry_with(|name, text| match name {
        // A saved patch has one cable a line.
        "audition" => {
            text.split_inclusive('\n').filter(|line| !line.contains(r#"from: "stand_in.out""#)).collect()
        }
        _ => text.into(),
    })
}

fn registry_with(adapt: fn(&str, &str) -> String) -> Registry {
    let mut registry = reedbed_nodes::registry();
    for (name, text) in built_in![
        "minimal",
        "voice",
        "ba-ba",
        "vowels",
        "full-expression",
        "standing-waves",
        "controller",
        "ecosystem",
        "open-ecosystem",
        "mirror-dualism",
        "rhythmic-sync",
        "drift-flow",
        "listener",
        "chordspace",
        "rhodes",
        "drawbars",
        "bells",
        "mirror7",
        "mirror7-synced",
        "granular-input",
        "roots",
        "ba-ba-choir",
        "bell-ecosystem",
        "grain-dialogue",
        "root-garden",
        "string",
        "feedback-fm",
        "polysynth",
        "bass",
        "kit",
        "kick",
        "snare",
        "hat",
        "clap",
        "phaser",
        "flanger",
        "tape-echo",
        "vocoder",
        "audition",
        "night-drive",
        "tide-pool",
        "recorded-bell",
        "just-pad",
        "lo-fi",
        "inside-a-bell",
        "orbits",
        "shadow",
        "theremin",
    ] {
        registry.add_patch(name, &adapt(name, text)).expect("the tests load every built-in patch");
    }
    // A render of `bells` on C4, without its chord, and with a `ring` of 7 s.
    registry.add_file("built-in:bell.flac", include_bytes!("../patches/files/bell.flac"));
    registry.add_file("built-in:just.scl", include_bytes!("../patches/files/just.scl"));
    registry.add_file("built-in:orbits.csv", include_bytes!("../patches/files/orbits.csv"));
    registry
}

//! The two plugins, which differ only in their ports and the patch that they open on.

use clack_plugin::plugin::{PluginDescriptor, features};
use graph_compiler::{Patch, Registry};

#[derive(Clone, Copy, PartialEq)]
pub enum Variant {
    Instrument,
    Effect,
}

impl Variant {
    /// Projects find the plugins by these ids, so they never change.
    pub fn descriptor(self) -> PluginDescriptor {
        let (id, name, features) = match self {
            Self::Instrument => {
                ("reedbed.instrument", "Reedbed", [features::INSTRUMENT, features::SYNTHESIZER])
            }
            Self::Effect => {
                ("reedbed.effect", "Reedbed FX", [features::AUDIO_EFFECT, features::MULTI_EFFECTS])
            }
        };
        PluginDescriptor::new(id, name)
            .with_vendor("Reedbed")
            .with_version(env!("CARGO_PKG_VERSION"))
            .with_description("A node-graph modular patching environment")
            .with_features(features.into_iter().chain([features::STEREO]))
    }

    /// Each is stereo. `AudioIn` numbers their channels in this order.
    pub fn inputs(self, host_name: &str) -> &'static [&'static str] {
        // VST3's wrapper processes nothing while a bus has no channels. pedalboard always leaves a side chain so, and
        // goes by the name of the Python that runs it.
        let is_pedalboard =
            host_name.to_lowercase().starts_with("python") && host_name.ends_with("(CLAP-as-VST3)");
        match self {
            Self::Instrument => &[],
            Self::Effect if is_pedalboard => &["Input"],
            Self::Effect => &["Input", "Side chain"],
        }
    }

    pub fn registry(self) -> Registry {
        if self == Self::Effect { reedbed::registry_without_riff() } else { reedbed::registry() }
    }

    pub fn first_patch(self, registry: &Registry) -> Patch {
        let patch = match self {
            Self::Instrument => {
                registry.patches().find(|(name, _)| *name == "ba-ba").map(|(_, own)| own.clone())
            }
            Self::Effect => Patch::parse(include_str!("../patches/ducked-echo.ron")).ok(),
        };
        patch.expect("the tests open both plugins")
    }
}

//! The patches that a new one can start from.

use graph_compiler::Patch;

pub struct Template {
    pub name: &'static str,
    text: &'static str,
}

pub static TEMPLATES: [Template; 4] = [
    Template { name: "Polysynth", text: include_str!("../../patches/templates/polysynth.ron") },
    Template { name: "Mono synth", text: include_str!("../../patches/templates/mono-synth.ron") },
    Template { name: "Effect", text: include_str!("../../patches/templates/effect.ron") },
    Template { name: "Sequence", text: include_str!("../../patches/templates/sequence.ron") },
];

impl Template {
    pub fn patch(&self) -> Patch {
        Patch::parse(self.text).expect("the tests open every template")
    }
}

//! The patch's controls and presets, which are all that clients can set.

use graph_compiler::{PanelControl, PanelEntry, Patch, PortRef, Registry};

use super::protocol::Update;
use crate::instrument::panel::Description;

pub(super) struct ServedPanel {
    controls: Vec<(PanelEntry, PanelControl)>,
    /// Each has a value for every control.
    presets: Vec<(String, Vec<f32>)>,
}

impl ServedPanel {
    pub fn new(registry: &Registry, patch: &Patch) -> Self {
        let entries = patch.panel_entries();
        let controls =
            entries.iter().filter_map(|entry| Some((entry.clone(), registry.control(patch, patch, entry)?)));
        let controls: Vec<_> = controls.collect();
        let values = |preset| controls.iter().map(|(_, control)| control.value_in(preset)).collect();
        let presets = patch.presets.iter().map(|(name, preset)| (name.clone(), values(preset))).collect();
        Self { controls, presets }
    }

    /// `None` if there is no such control.
    pub fn set(&mut self, name: &str, value: f32) -> Option<()> {
        let (_, control) = self.controls.iter_mut().find(|(_, control)| control.name == name)?;
        control.value = control.fit(value);
        Some(())
    }

    /// `None` if there is no such preset.
    pub fn recall(&mut self, name: &str) -> Option<()> {
        let (_, values) = self.presets.iter().find(|(own, _)| own == name)?;
        self.controls.iter_mut().zip(values).for_each(|((_, control), &value)| control.value = value);
        Some(())
    }

    pub fn values(&self) -> Vec<(PortRef, f32)> {
        self.controls.iter().map(|(_, control)| (control.to.clone(), control.value)).collect()
    }

    pub fn update(&self) -> Update<'_> {
        let now = self.controls.iter().map(|(_, control)| &control.value);
        Update::Inlets {
            inlets: self.controls.iter().map(|(entry, control)| Description::new(entry, control)).collect(),
            preset: self
                .presets
                .iter()
                .find(|(_, values)| values.iter().eq(now.clone()))
                .map(|(name, _)| &**name),
        }
    }
}

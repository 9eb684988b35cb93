//! Values that a plugin's host gives to controls. They are saved, but are no edit: undo neither counts nor reverts them.

use graph_compiler::PortRef;

use super::target::Target;
use super::{Document, Edit};

impl Document {
    pub fn automate(&mut self, turns: Vec<(PortRef, f32)>) {
        if !turns.is_empty() {
            self.automation.turns.retain(|(port, _)| turns.iter().all(|(other, _)| other != port));
            self.apply_turns(&turns);
            self.automation.turns.extend(turns);
        }
    }

    /// Call after the file is replaced by an earlier or later one.
    pub(super) fn apply_automation(&mut self) {
        self.apply_turns(&self.automation.turns.clone());
    }

    /// One at a time, since an undo may have taken some of the inputs away.
    fn apply_turns(&mut self, turns: &[(PortRef, f32)]) {
        self.history();
        for turn in turns {
            let (registry, layout) = (&*self.registry, self.layout);
            let enclosing_seed = self.follow_trail(&[]).0.enclosing_seed;
            let target = Target { registry, layout, file: &mut self.file, entry: None, enclosing_seed };
            self.automation.is_unrecorded |= Edit::Turn(vec![turn.clone()]).apply(target, &mut None).is_ok();
        }
        self.note_change();
    }

    /// Call before an edit, so that undoing it leads back to the host's values.
    pub(super) fn record_automation(&mut self) {
        if !self.is_mid_step && std::mem::take(&mut self.automation.is_unrecorded) {
            let text = self.file.to_ron(&self.registry);
            self.history_mut().amend(text);
        }
    }

    /// Call after an edit.
    pub(super) fn forget_overridden_automation(&mut self) {
        let (file, registry) = (&self.file, &self.registry);
        if !self.automation.turns.is_empty() {
            let controls = registry.controls(file, file);
            self.automation
                .turns
                .retain(|(port, value)| controls.iter().any(|own| (&own.to, own.value) == (port, *value)));
        }
    }
}

//! Keeps the host's parameters and the document's controls in step.

use graph_compiler::PanelControl;
use reedbed::instrument::Instrument;
use reedbed::instrument::slots::SLOTS;

use crate::link::Link;

/// Each slot's control, as the host knows it.
pub struct ShownControls {
    slots: [Option<Shown>; SLOTS],
    /// The document's revision and the program's number that they are from.
    version: (u64, u64),
}

pub struct Shown {
    pub control: PanelControl,
    pub group: String,
    /// Where it was when the host first heard of it.
    pub default_share: f32,
}

impl Default for ShownControls {
    fn default() -> Self {
        Self { slots: [const { None }; _], version: (0, 0) }
    }
}

impl ShownControls {
    pub fn get(&self, slot: u8) -> Option<&Shown> {
        self.slots[usize::from(slot)].as_ref()
    }

    pub fn take_automation(&mut self, instrument: &mut Instrument, link: &Link) {
        let mut values = Vec::new();
        for (slot, share) in link.parameters.take_for_document() {
            if let Some(Shown { control, .. }) = &mut self.slots[usize::from(slot)] {
                control.value = control.travel().value(share);
                values.push((slot, control.value));
            }
        }
        if !values.is_empty() {
            instrument.automate(&values);
            instrument.waker()();
        }
    }

    /// Gives the host each new value, as a gesture unless the whole patch is new. Returns whether it must read the
    /// parameters' names again.
    pub fn show(&mut self, instrument: &mut Instrument, link: &Link, is_new_patch: bool) -> bool {
        let version = (instrument.document.revision(), instrument.program().1);
        if std::mem::replace(&mut self.version, version) == version && !is_new_patch {
            return false;
        }
        instrument.assign_slots();
        let mut needs_rescan = false;
        for (slot, shown) in (0..).zip(&mut self.slots) {
            let control = instrument.slots.as_ref().and_then(|slots| slots.control(slot));
            let share = control.map_or(0.0, |control| control.travel().share(control.value));
            let entry = instrument
                .document
                .file()
                .panel
                .iter()
                .find(|entry| entry.to.is_some() && control.is_some_and(|own| own.name == entry.name));
            let group = entry.map_or("", |entry| &entry.group);
            let looks_the_same = |shown: &Shown, control: &PanelControl| {
                let known = &shown.control;
                (&known.name, known.knob, &*shown.group) == (&control.name, control.knob, group)
            };
            match (&mut *shown, control) {
                (None, None) => {}
                (Some(shown), Some(control)) if !is_new_patch && looks_the_same(shown, control) => {
                    if std::mem::replace(&mut shown.control.value, control.value) != control.value {
                        link.parameters.turn(slot, share);
                        link.request_flush();
                    }
                }
                _ => {
                    *shown = control.map(|own| Shown {
                        control: own.clone(),
                        group: group.into(),
                        default_share: share,
                    });
                    link.parameters.set(slot, share);
                    needs_rescan = true;
                }
            }
        }
        needs_rescan
    }
}

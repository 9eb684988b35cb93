//! Gives each control of the panel a number that lasts, so that a plugin's automation lanes survive edits.

use graph_compiler::PanelControl;
use serde::{Deserialize, Serialize};

pub const SLOTS: usize = 64;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Slots(Vec<Slot>);

/// A slot remembers a control that has gone, so that an undo brings its lane back, and no new control inherits it.
#[derive(Clone, Serialize, Deserialize)]
struct Slot {
    name: String,
    to: String,
    #[serde(skip)]
    control: Option<PanelControl>,
}

impl Slots {
    /// A control keeps the slot of its name, or if it was renamed, of its input. Those beyond [`SLOTS`] get none.
    pub fn assign(&mut self, mut controls: Vec<PanelControl>) {
        let slots = &mut self.0;
        slots.truncate(SLOTS);
        slots.iter_mut().for_each(|slot| slot.control = None);
        let by_name = |slot: &Slot, control: &PanelControl| slot.name == control.name;
        let by_input = |slot: &Slot, control: &PanelControl| slot.to == control.to.to_string();
        for suits in [by_name, by_input] {
            controls.retain(|control| {
                let slot = slots.iter_mut().find(|slot| slot.control.is_none() && suits(slot, control));
                slot.map(|slot| *slot = Slot::of(control)).is_none()
            });
        }
        for control in &controls {
            if slots.len() < SLOTS {
                slots.push(Slot::of(control));
            } else if let Some(slot) = slots.iter_mut().find(|slot| slot.control.is_none()) {
                *slot = Slot::of(control);
            }
        }
    }

    /// Each control that has a slot, with the slot's number.
    pub fn controls(&self) -> impl Iterator<Item = (u8, &PanelControl)> {
        (0..=u8::MAX).zip(&self.0).filter_map(|(number, slot)| Some((number, slot.control.as_ref()?)))
    }

    pub fn control(&self, slot: u8) -> Option<&PanelControl> {
        self.0.get(usize::from(slot))?.control.as_ref()
    }
}

impl Slot {
    fn of(control: &PanelControl) -> Self {
        Self { name: control.name.clone(), to: control.to.to_string(), control: Some(control.clone()) }
    }
}

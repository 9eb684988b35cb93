//! A panel's controls, as other programs are told of them.

use graph_compiler::{PanelControl, PanelEntry};
use serde::Serialize;

#[derive(Serialize)]
pub struct Description {
    name: String,
    to: String,
    min: f32,
    max: f32,
    value: f32,
    unit: &'static str,
    taper: String,
    choices: &'static [&'static str],
    group: String,
    pad: String,
    help: &'static str,
}

impl Description {
    pub fn new(entry: &PanelEntry, control: &PanelControl) -> Self {
        let PanelControl { knob, value, help, .. } = *control;
        Self {
            name: control.name.clone(),
            to: control.to.to_string(),
            min: knob.range.0,
            max: knob.range.1,
            value,
            unit: knob.unit.symbol(),
            taper: format!("{:?}", knob.taper),
            choices: knob.choices,
            group: entry.group.clone(),
            pad: entry.pad.clone(),
            help,
        }
    }
}

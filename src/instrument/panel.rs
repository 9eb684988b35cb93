//! A panel's controls, as other programs are told of them.

use graph_compiler::node::Unit;
use graph_compiler::{PanelControl, PanelEntry};
use serde::Serialize;

#[derive(Serialize)]
pub struct Description {
    name: String,
    to: String,
    min: f32,
    max: f32,
    /// The same two, unless the control has no ends.
    limits: Option<(f32, f32)>,
    value: f32,
    unit: &'static str,
    /// Whether it is a factor that is best shown in decibels.
    is_gain: bool,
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
            limits: (knob.range.1 < 1e30).then_some(knob.range),
            value,
            unit: knob.unit.symbol(),
            is_gain: knob.unit == Unit::Gain,
            taper: format!("{:?}", knob.taper),
            choices: knob.choices,
            group: entry.group.clone(),
            pad: entry.pad.clone(),
            help,
        }
    }
}

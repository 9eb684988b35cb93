//! The panel's controls as parameters. All go from 0 to 1, since a host cannot take a new range while it plays.

use std::ffi::CStr;
use std::fmt::Write;

use clack_extensions::params::*;
use clack_plugin::prelude::*;
use graph_compiler::same_name;
use reedbed::editor::{number, title};
use reedbed::instrument::slots::SLOTS;

use crate::main_thread::MainThread;
use crate::parameters::slot_of;

const UNUSED: &str = "-";

impl PluginMainThreadParams for MainThread<'_> {
    fn count(&self) -> u32 {
        SLOTS as u32
    }

    fn get_info(&self, index: u32, info: &mut ParamInfoWriter) {
        let Some(slot) = ClapId::from_raw(index).and_then(slot_of) else { return };
        let session = self.session();
        let shown = session.controls.get(slot);
        info.set(&ParamInfo {
            id: ClapId::new(index),
            flags: ParamInfoFlags::IS_AUTOMATABLE,
            cookie: Default::default(),
            name: shown
                .map_or_else(|| format!("Unused {}", slot + 1), |shown| title(&shown.control.name))
                .as_bytes(),
            module: shown.map_or("", |shown| &shown.group).as_bytes(),
            min_value: 0.0,
            max_value: 1.0,
            default_value: shown.map_or(0.0, |shown| shown.default_share.into()),
        });
    }

    fn get_value(&self, id: ClapId) -> Option<f64> {
        Some(self.link.parameters.share(slot_of(id)?).into())
    }

    fn value_to_text(&self, id: ClapId, share: f64, writer: &mut ParamDisplayWriter) -> std::fmt::Result {
        let (slot, session) = (slot_of(id).ok_or(std::fmt::Error)?, self.session());
        let Some(shown) = session.controls.get(slot) else { return writer.write_str(UNUSED) };
        let (knob, value) = (shown.control.knob, shown.control.travel().value(share as f32));
        match knob.choices.get(value as usize) {
            Some(choice) => writer.write_str(&title(choice)),
            // Near 0, what is left of the rounding of the share would fill the text.
            None if value.abs() < 1e-6 * knob.range.0.abs() => {
                writer.write_str(&number::display(0.0, knob.unit))
            }
            None => writer.write_str(&number::display(value, knob.unit)),
        }
    }

    fn text_to_value(&self, id: ClapId, text: &CStr) -> Option<f64> {
        let (text, session) = (text.to_str().ok()?.trim(), self.session());
        let Some(shown) = session.controls.get(slot_of(id)?) else { return (text == UNUSED).then_some(0.0) };
        let knob = shown.control.knob;
        let value =
            match knob.choices.iter().position(|choice| same_name(choice, text) || title(choice) == text) {
                Some(index) => index as f32,
                None if text == number::display(0.0, knob.unit) => 0.0,
                None => number::parse(text, knob.unit).ok()?,
            };
        Some(shown.control.travel().share(value).into())
    }

    fn flush(&self, input: &InputEvents, output: &mut OutputEvents) {
        input.iter().for_each(|event| self.link.parameters.receive(event));
        self.link.parameters.send(output);
    }
}

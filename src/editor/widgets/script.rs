//! The editor of a script option.

use egui::*;
use graph_compiler::Value;
use graph_compiler::node::OptionSpec;

use super::text::{DraftField, has_cursor};
use crate::editor::screen::plain;
use crate::editor::theme;

/// Gives the draft when it changes, and whether to run it. One with an error is given too, so that it can be saved.
pub fn script_editor(
    ui: &mut Ui,
    id: Id,
    name: &str,
    spec: &OptionSpec,
    current: &str,
) -> (Option<Value>, bool) {
    let wants_run =
        has_cursor(ui.ctx(), id) && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::Enter));
    let (response, text) = DraftField { id, name, current, is_multiline: true }.show(ui, |field| {
        field.code_editor().font(FontId::monospace(11.5)).desired_rows(8).desired_width(f32::INFINITY)
    });
    let value = Value::Text(text);
    match spec.check(&value) {
        Ok(_) => ui.small("Ctrl+Enter runs it from the start. So does leaving the field after a change."),
        Err(cause) => ui.colored_label(theme::ERROR, plain(&cause)),
    };
    (response.changed().then_some(value), wants_run)
}

//! The editor of a script option.

use egui::*;
use graph_compiler::Value;
use graph_compiler::node::OptionSpec;

use super::text::{DraftField, has_cursor, without_backticks};
use crate::editor::theme;

/// Returns the draft when it changes, even with an error, so that it can be saved; and whether to run the script.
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
        Err(cause) => ui.colored_label(theme::ERROR, without_backticks(&cause)),
    };
    (response.changed().then_some(value), wants_run)
}

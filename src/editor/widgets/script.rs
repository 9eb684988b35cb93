//! The editor of a script option.

use eframe::egui::*;
use graph_compiler::Value;
use graph_compiler::node::OptionSpec;

use super::named;
use crate::editor::screen::plain;
use crate::editor::theme;

/// Gives the text when the field is left. One with an error is given too, so that no typing is lost.
pub fn script_editor(ui: &mut Ui, id: Id, name: &str, spec: &OptionSpec, current: &str) -> Option<Value> {
    let draft = id.with("draft");
    let mut text = ui.data(|data| data.get_temp(draft)).unwrap_or_else(|| current.to_owned());
    let wants_run = ui.memory(|memory| memory.has_focus(id))
        && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::Enter));
    let field = TextEdit::multiline(&mut text)
        .id(id)
        .code_editor()
        .font(FontId::monospace(11.5))
        .desired_rows(8)
        .desired_width(f32::INFINITY);
    let response = named(ui.add(field), || name.into());
    let value = Value::from(text.as_str());
    match spec.check(&value) {
        Ok(_) => ui.small("Ctrl+Enter, or leaving the field, runs it."),
        Err(cause) => ui.colored_label(theme::ERROR, plain(&cause)),
    };
    let is_done = wants_run || !response.has_focus();
    let is_changed = text != current;
    ui.data_mut(|data| if is_done { data.remove::<String>(draft) } else { data.insert_temp(draft, text) });
    (is_done && is_changed).then_some(value)
}

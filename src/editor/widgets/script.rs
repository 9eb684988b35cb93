//! The editor of a script or a formula.

use std::ops::Range;

use egui::text::LayoutJob;
use egui::*;
use graph_compiler::node::OptionSpec;
use graph_compiler::{Value, span_in_script};

use super::text::{DraftField, has_cursor, without_backticks};
use crate::editor::theme;

const FONT: FontId = FontId::monospace(11.5);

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
    let mut layouter = |ui: &Ui, text: &str, width| {
        let mistake = spec.check(&text.into()).err().and_then(|error| span_in_script(text, &error));
        ui.fonts(|fonts| fonts.layout_job(marked(ui, text, mistake, width)))
    };
    let (response, text) = DraftField { id, name, current, is_multiline: true }.show_laid_out(
        ui,
        Some(&mut layouter),
        |field| field.code_editor().font(FONT).desired_rows(8).desired_width(f32::INFINITY),
    );
    let value = Value::Text(text);
    match spec.check(&value) {
        Ok(_) => ui.small("Ctrl+Enter runs it. So does leaving the field after a change."),
        Err(cause) => ui.colored_label(theme::ERROR, without_backticks(&cause)),
    };
    (response.changed().then_some(value), wants_run)
}

/// The field has no line numbers, so a mistake is underlined. What is missing is marked on the letter before.
fn marked(ui: &Ui, text: &str, mistake: Option<Range<usize>>, width: f32) -> LayoutJob {
    let Range { start, end } = mistake.unwrap_or_default();
    let start = text.floor_char_boundary(start.min(end.saturating_sub(1)));
    let plain = TextFormat::simple(FONT, ui.visuals().widgets.inactive.text_color());
    let wrong =
        TextFormat { color: theme::ERROR, underline: Stroke::new(1.5, theme::ERROR), ..plain.clone() };
    let mut job = LayoutJob::default();
    for (part, format) in [(&text[..start], &plain), (&text[start..end], &wrong), (&text[end..], &plain)] {
        job.append(part, 0.0, format.clone());
    }
    job.wrap.max_width = width;
    job
}

//! The editor of a script or a formula.

use std::ops::Range;

use egui::text::LayoutJob;
use egui::*;
use graph_compiler::node::OptionSpec;
use graph_compiler::{Value, span_in_script};

use super::plots::Plot;
use super::text::{Draft, DraftField, has_cursor, without_backticks};
use crate::editor::theme::{colours, dim};
use crate::editor::tokens::{size, text};

const FONT: FontId = FontId::monospace(text::FIELD);
const GUTTER: f32 = 30.0;
const KEYWORDS: [&str; 12] =
    ["let", "const", "fn", "if", "else", "for", "in", "while", "loop", "return", "true", "false"];

/// It scrolls once it has more than `rows`. Returns the draft when it changes, even with an error, so that it can be
/// saved; and whether to run the script.
pub fn script_editor(
    ui: &mut Ui,
    (id, name): (Id, &str),
    spec: &OptionSpec,
    current: &str,
    rows: usize,
) -> (Option<Value>, bool) {
    let wants_run =
        has_cursor(ui.ctx(), id) && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::Enter));
    let shown =
        Draft::load(ui.ctx()).filter(|draft| draft.field == id).map_or(current.into(), |draft| draft.text);
    let (error, mut laid_out) = (error_in(ui, id, spec, &shown), None);
    let mistake = error.as_ref().and_then(|error| span_in_script(&shown, error));
    let mut layouter = |ui: &Ui, text: &str, width| {
        let mut job = coloured(text, mistake.clone().filter(|_| text == shown), FONT);
        job.wrap.max_width = width;
        laid_out.insert(ui.fonts(|fonts| fonts.layout_job(job))).clone()
    };
    let height = (rows + 1) as f32 * ui.fonts(|fonts| fonts.row_height(&FONT));
    let area = ScrollArea::vertical().id_salt(id).max_height(height).min_scrolled_height(height);
    let field = area.show(ui, |ui| {
        let margin = Margin { left: GUTTER, ..size::PADDING.into() };
        DraftField { id, name, current, is_multiline: true }.show_laid_out(ui, Some(&mut layouter), |field| {
            field.code_editor().font(FONT).margin(margin).desired_rows(rows).desired_width(f32::INFINITY)
        })
    });
    let ((response, text), painter) = (field.inner, ui.painter().with_clip_rect(field.inner_rect));
    let wrong_line =
        mistake.map(|span| shown[..shown.floor_char_boundary(span.start)].matches('\n').count() + 1);
    let mut starts_line = true;
    let firsts = laid_out
        .iter()
        .flat_map(|galley| &galley.rows)
        .filter(|row| std::mem::replace(&mut starts_line, row.ends_with_newline));
    for (row, line) in firsts.zip(1..) {
        let at = response.rect.min + vec2(-size::PADDING, row.rect.top());
        let ink = if wrong_line == Some(line) { colours().error } else { colours().dim_text };
        painter.text(at, Align2::RIGHT_TOP, line.to_string(), FONT, ink);
    }
    let run = ui.horizontal_wrapped(|ui| {
        let run = ui.button("Run").on_hover_text(crate::editor::key_labels::for_system(
            ui.ctx(),
            "So does Ctrl+Enter, or leaving the field after a change.",
        ));
        match &error {
            None => ui.label(dim("No mistakes.").small()),
            Some(cause) => ui.colored_label(colours().error, without_backticks(cause)),
        };
        run.clicked()
    });
    (response.changed().then_some(Value::Text(text)), wants_run || run.inner)
}

/// A text is checked once, and not at every repaint.
fn error_in(ui: &Ui, id: Id, spec: &OptionSpec, text: &str) -> Option<String> {
    let known =
        ui.data(|data| data.get_temp::<(String, Option<String>)>(id)).filter(|(known, _)| known == text);
    let checked = known.unwrap_or_else(|| (text.into(), spec.check(&text.into()).err()));
    ui.data_mut(|data| data.insert_temp(id, checked.clone()));
    checked.1
}

/// The first lines that are no comment, as far as they fit.
pub fn paint_excerpt(plot: &Plot, script: &str) {
    let (font, room) =
        (FontId::monospace(text::SMALLEST * plot.zoom.max(1.0)), plot.rect.shrink(3.0 * plot.zoom));
    plot.painter.rect_filled(plot.rect, size::ROUNDING * plot.zoom, colours().well);
    let lines = script.lines().map(str::trim).filter(|line| !(line.is_empty() || line.starts_with("//")));
    let height = font.size + 2.0;
    for (line, row) in lines.zip(0..(room.height() / height) as u16) {
        let mut job = coloured(line, None, font.clone());
        job.wrap = egui::text::TextWrapping::truncate_at_width(room.width());
        plot.painter.galley(
            room.min + vec2(0.0, f32::from(row) * height),
            plot.painter.layout_job(job),
            colours().text,
        );
    }
}

/// Colours comments, texts, numbers, keywords and calls. What is missing is underlined on the letter before.
fn coloured(text: &str, mistake: Option<Range<usize>>, font: FontId) -> LayoutJob {
    let Range { start, end } = mistake.unwrap_or_default();
    let mistake = text.floor_char_boundary(start.min(end.saturating_sub(1)))..end;
    let (mut job, mut at, set) = (LayoutJob::default(), 0, colours());
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let word = rest
            .find(|letter: char| {
                !(letter.is_alphanumeric() || letter == '_' || letter == '.' && first.is_ascii_digit())
            })
            .unwrap_or(rest.len());
        let (len, ink) = match first {
            '/' if rest.starts_with("//") => (rest.find('\n').unwrap_or(rest.len()), set.dim_text),
            '"' => (rest[1..].find(['"', '\n']).map_or(rest.len(), |end| end + 2), set.trigger),
            '0'..='9' => (word, set.signal),
            _ if word == 0 => (first.len_utf8(), set.text),
            _ if KEYWORDS.contains(&&rest[..word]) => (word, set.spectrum),
            _ => (word, if rest[word..].starts_with('(') { set.control } else { set.text }),
        };
        let mut format = TextFormat::simple(font.clone(), ink);
        if at < mistake.end && mistake.start < at + len {
            (format.color, format.underline) = (set.error, Stroke::new(1.5, set.error));
        }
        job.append(&rest[..len], 0.0, format);
        at += len;
    }
    if text.is_empty() {
        job.append("", 0.0, TextFormat::simple(font, set.text));
    }
    job
}

//! Text fields. One that shows a value keeps what is typed apart from that value, as a [`Draft`].

use std::ops::RangeInclusive;
use std::sync::Arc;

use egui::text::{CCursor, CCursorRange};
use egui::text_edit::TextEditState;
use egui::*;

use super::accessibility::named;
use crate::editor::theme::colours;

/// A widget's new value.
pub enum Change<T> {
    /// Set with the pointer. It takes effect at once.
    Made(T),
    /// The value of the widget's draft, or why the draft is invalid.
    Typed(Result<T, String>),
}

/// Text that has been typed and not yet committed. There is at most one draft, as there is one cursor.
#[derive(Clone)]
pub struct Draft {
    pub field: Id,
    pub text: String,
    pub is_multiline: bool,
    /// Whether a commit of this text has been refused.
    pub is_refused: bool,
    last_shown_pass: u64,
}

impl Draft {
    pub fn load(context: &Context) -> Option<Self> {
        context.data(|data| data.get_temp(Id::NULL))
    }

    pub fn store(self, context: &Context) {
        context.data_mut(|data| data.insert_temp(Id::NULL, self));
    }

    pub fn discard(context: &Context) {
        context.data_mut(|data| data.remove::<Self>(Id::NULL));
    }

    /// Whether the draft's field has been drawn in this frame.
    pub fn is_shown(&self, context: &Context) -> bool {
        self.last_shown_pass == context.cumulative_pass_nr()
    }
}

/// Unlike [`Response::has_focus`], this stays true while another window has the keyboard.
pub fn has_cursor(context: &Context, field: Id) -> bool {
    context.memory(|memory| memory.has_focus(field))
}

/// Gives a text field the keyboard, with all its text selected and nothing to undo.
pub fn focus_and_select(ui: &Ui, id: Id) {
    let mut state = TextEditState::default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(usize::MAX / 2))));
    state.store(ui.ctx(), id);
    ui.memory_mut(|memory| memory.request_focus(id));
}

/// Adds a field. Its undo history is cleared on focus, or undo could bring in the text of another patch.
pub fn add_field(ui: &mut Ui, name: &str, field: TextEdit) -> Response {
    let response = named(ui.add(field), || name.into());
    if let Some(mut state) = TextEdit::load_state(ui.ctx(), response.id).filter(|_| response.gained_focus()) {
        state.clear_undoer();
        state.store(ui.ctx(), response.id);
    }
    response
}

/// Lays out a field's text for a width.
type Layouter<'a> = dyn FnMut(&Ui, &str, f32) -> Arc<Galley> + 'a;

/// A field that shows `current` until it is typed in.
pub struct DraftField<'a> {
    pub id: Id,
    pub name: &'a str,
    pub current: &'a str,
    pub is_multiline: bool,
}

impl DraftField<'_> {
    /// Also returns the text that the field shows.
    pub fn show(self, ui: &mut Ui, style: impl FnOnce(TextEdit) -> TextEdit) -> (Response, String) {
        self.show_laid_out(ui, None, style)
    }

    pub fn show_laid_out(
        self,
        ui: &mut Ui,
        layouter: Option<&mut Layouter>,
        style: impl FnOnce(TextEdit) -> TextEdit,
    ) -> (Response, String) {
        let Self { id, name, current, is_multiline } = self;
        let draft = Draft::load(ui.ctx()).filter(|draft| draft.field == id);
        let is_refused = draft.as_ref().is_some_and(|draft| draft.is_refused);
        let mut text = draft.as_ref().map_or(current, |draft| &draft.text).to_owned();
        let field =
            if is_multiline { TextEdit::multiline(&mut text) } else { TextEdit::singleline(&mut text) };
        let field = match layouter {
            Some(layouter) => field.layouter(layouter),
            None => field,
        };
        let response =
            add_field(ui, name, style(field.id(id).text_color_opt(is_refused.then_some(colours().error))));
        if response.changed() && text == current {
            Draft::discard(ui.ctx());
        } else if response.changed() || draft.is_some() {
            let (is_refused, last_shown_pass) =
                (is_refused && !response.changed(), ui.ctx().cumulative_pass_nr());
            Draft { field: id, text: text.clone(), is_multiline, is_refused, last_shown_pass }
                .store(ui.ctx());
        }
        (response, text)
    }
}

/// A line of text. Returns its draft whenever that changes.
pub fn drafted_text(ui: &mut Ui, id: Id, name: &str, current: &str, width: f32) -> Option<String> {
    let (response, text) =
        DraftField { id, name, current, is_multiline: false }.show(ui, |field| field.desired_width(width));
    if response.gained_focus() {
        focus_and_select(ui, id);
    }
    response.changed().then_some(text)
}

/// A line of text that is no part of the patch. Returns its draft on Enter, or on leaving it.
pub fn committed_text(ui: &mut Ui, id: Id, name: &str, current: &str, width: f32) -> Option<String> {
    drafted_text(ui, id, name, current, width);
    let draft = Draft::load(ui.ctx()).filter(|draft| draft.field == id && !has_cursor(ui.ctx(), id))?;
    Draft::discard(ui.ctx());
    (!ui.input(|input| input.key_pressed(Key::Escape))).then_some(draft.text)
}

/// A whole number that is dragged, or clicked and typed.
pub fn whole_number(
    ui: &mut Ui,
    name: &str,
    current: usize,
    range: RangeInclusive<usize>,
    style: impl FnOnce(DragValue) -> DragValue,
) -> Option<Change<usize>> {
    // A click gives a `DragValue` the cursor. Its own editor keeps no draft, so a text field replaces it.
    let id = ui.next_auto_id();
    if has_cursor(ui.ctx(), id) {
        let text = drafted_text(ui, id, name, &current.to_string(), ui.spacing().interact_size.x)?;
        let number = text.trim().parse().ok().filter(|number| range.contains(number));
        let refusal = || format!("{name} is a whole number from {} to {}.", range.start(), range.end());
        return Some(Change::Typed(number.ok_or_else(refusal)));
    }
    let mut number = current;
    named(ui.add(style(DragValue::new(&mut number).range(range))), || name.into());
    if has_cursor(ui.ctx(), id) {
        focus_and_select(ui, id);
    }
    (number != current).then_some(Change::Made(number))
}

impl<T> Change<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Change<U> {
        match self {
            Self::Made(value) => Change::Made(convert(value)),
            Self::Typed(value) => Change::Typed(value.map(convert)),
        }
    }
}

/// Help and messages put backticks around names, which the editor does not show.
pub fn without_backticks(help: &str) -> String {
    help.replace('`', "")
}

/// The parts of a list that is typed with commas.
pub fn words(text: &str) -> Vec<String> {
    text.split(',').map(str::trim).filter(|word| !word.is_empty()).map(Into::into).collect()
}

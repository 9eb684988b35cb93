//! What becomes of a field's draft.
//!
//! The field keeps the text, and at each keystroke the document is given the edits that it stands for. Those name
//! their own node, and are made or dropped before the document changes, so they can land nowhere else.

use egui::{Context, Id, Key};

use super::app::Editor;
use super::widgets::text::{Draft, has_cursor};
use crate::instrument::document::Edit;

/// The field whose draft the document holds.
#[derive(Clone, Copy)]
pub(super) struct Typing {
    field: Id,
    had_cursor: bool,
}

impl Editor {
    pub(super) fn take_draft(&mut self, context: &Context, edits: Result<Vec<Edit>, String>) {
        let Some(draft) = Draft::load(context) else { return self.drop_draft(context) };
        if self.typing.is_some_and(|earlier| earlier.field != draft.field) {
            self.enter_draft(context);
        }
        self.typing = Some(Typing { field: draft.field, had_cursor: true });
        self.instrument.document.draft = Some(edits);
    }

    /// Makes the draft's edits, as one step. If it is refused, it stays in its field to be mended.
    pub(super) fn enter_draft(&mut self, context: &Context) {
        let Some(edits) = self.instrument.document.draft.take() else { return };
        let made =
            edits.and_then(|edits| edits.into_iter().try_for_each(|edit| self.try_edit(context, edit)));
        self.instrument.document.end_step();
        match (made, self.own_draft(context)) {
            (Ok(()), _) => self.drop_draft(context),
            (Err(cause), draft) => {
                self.refuse(&cause);
                self.instrument.document.draft = Some(Err(cause));
                if let Some(mut draft) = draft {
                    draft.is_refused = true;
                    draft.store(context);
                }
            }
        }
        context.request_repaint();
    }

    pub(super) fn drop_draft(&mut self, context: &Context) {
        if self.own_draft(context).is_some() {
            Draft::discard(context);
        }
        (self.typing, self.instrument.document.draft) = (None, None);
    }

    /// Call once a frame, after drawing. Leaving a field enters its draft, even if the field has gone.
    pub(super) fn follow_cursor(&mut self, context: &Context) {
        let (Some(Typing { field, had_cursor }), Some(draft)) = (self.typing, self.own_draft(context)) else {
            // One in Preferences, which has been closed.
            if Draft::load(context).is_some_and(|draft| !draft.is_shown(context)) {
                Draft::discard(context);
            }
            return self.drop_draft(context);
        };
        let has_cursor = has_cursor(context, field) && draft.is_shown(context);
        self.typing = Some(Typing { field, had_cursor: has_cursor });
        if had_cursor && !has_cursor {
            // A script is too much work to lose to one key.
            if !draft.is_multiline && context.input(|input| input.key_pressed(Key::Escape)) {
                return self.drop_draft(context);
            }
            self.enter_draft(context);
        }
        if !draft.is_shown(context) {
            self.drop_draft(context);
        }
    }

    fn own_draft(&self, context: &Context) -> Option<Draft> {
        Draft::load(context).filter(|draft| self.typing.is_some_and(|typing| typing.field == draft.field))
    }
}

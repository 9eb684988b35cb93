//! Commits or discards a draft: the text that is being typed into a field.
//!
//! The field keeps the text, and at each keystroke the document is given the edits that the text stands for.
//! The edits are committed or discarded before any other change, so they cannot reach the wrong node.

use egui::{Context, Key};

use super::state::{DraftFocus, Editor};
use crate::editor::widgets::text::{Draft, has_cursor};
use crate::instrument::document::Edit;

impl Editor {
    pub(super) fn set_draft(&mut self, context: &Context, edits: Result<Vec<Edit>, String>) {
        let Some(draft) = Draft::load(context) else { return self.discard_draft(context) };
        if self.draft_focus.is_some_and(|earlier| earlier.field != draft.field) {
            self.commit_draft(context);
        }
        self.draft_focus = Some(DraftFocus { field: draft.field, had_cursor: true });
        self.document_mut().draft = Some(edits);
    }

    /// Applies the draft's edits as one undo step. A refused draft stays in its field to be corrected.
    pub(super) fn commit_draft(&mut self, context: &Context) {
        let Some(edits) = self.document_mut().draft.take() else { return };
        let made =
            edits.and_then(|edits| edits.into_iter().try_for_each(|edit| self.try_edit(context, edit)));
        self.document_mut().end_step();
        match (made, self.own_draft(context)) {
            (Ok(()), _) => self.discard_draft(context),
            (Err(cause), draft) => {
                self.refuse(&cause);
                self.document_mut().draft = Some(Err(cause));
                if let Some(mut draft) = draft {
                    if context.input(|input| input.key_pressed(Key::Enter)) {
                        context.memory_mut(|memory| memory.request_focus(draft.field));
                    }
                    draft.is_refused = true;
                    draft.store(context);
                }
            }
        }
        context.request_repaint();
    }

    pub(super) fn discard_draft(&mut self, context: &Context) {
        if self.own_draft(context).is_some() {
            Draft::discard(context);
        }
        (self.draft_focus, self.document_mut().draft) = (None, None);
    }

    /// Call once a frame, after drawing. Leaving a field commits its draft, even if the field has gone.
    pub(super) fn update_draft_focus(&mut self, context: &Context) {
        let (Some(DraftFocus { field, had_cursor }), Some(draft)) =
            (self.draft_focus, self.own_draft(context))
        else {
            // A draft can be left over from a Preferences window that has closed.
            if Draft::load(context).is_some_and(|draft| !draft.is_shown(context)) {
                Draft::discard(context);
            }
            return self.discard_draft(context);
        };
        let is_typed_in = has_cursor(context, field) && draft.is_shown(context);
        self.draft_focus = Some(DraftFocus { field, had_cursor: is_typed_in });
        if had_cursor && !is_typed_in {
            // Escape does not discard a script, which is too much work to lose to one key.
            if !draft.is_multiline && context.input(|input| input.key_pressed(Key::Escape)) {
                return self.discard_draft(context);
            }
            self.commit_draft(context);
            // A refusal gives the cursor back.
            self.draft_focus.iter_mut().for_each(|focus| focus.had_cursor = has_cursor(context, field));
        }
        if !draft.is_shown(context) {
            self.discard_draft(context);
        }
    }

    fn own_draft(&self, context: &Context) -> Option<Draft> {
        Draft::load(context)
            .filter(|draft| self.draft_focus.is_some_and(|draft_focus| draft_focus.field == draft.field))
    }
}

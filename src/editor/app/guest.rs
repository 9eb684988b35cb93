//! An editor that comes and goes while its instrument plays on, as in a plugin.

use egui::Context;

use super::state::{Editor, View};
use crate::editor::canvas::Canvas;
use crate::editor::host::Host;
use crate::instrument::Instrument;
use crate::preferences::Folders;

/// Where the user was when the editor closed.
pub struct Place {
    view: View,
    canvas: Canvas,
}

impl Editor {
    pub fn open_on(
        context: &Context,
        instrument: Instrument,
        folders: Folders,
        host: Box<dyn Host>,
        place: Option<Place>,
    ) -> Self {
        let mut editor = Self::around(context, instrument, folders, host);
        editor.on_document_opened(context);
        if let Some(Place { view, canvas }) = place {
            (editor.view, editor.canvas) = (view, canvas);
        }
        editor
    }

    /// Keeps what is being typed, and ends all that only the editor needs.
    pub fn close(mut self, context: &Context) -> (Instrument, Place) {
        self.instrument.quotas.apply(|| {
            self.commit_draft(context);
            self.on_patch_replaced(context);
            self.document_mut().end_step();
        });
        let Self { mut instrument, view, canvas, .. } = self;
        if instrument.is_auditioning() {
            instrument.audition(None);
        }
        instrument.input.release_all();
        instrument.input.set_learning(false);
        instrument.monitor.iter_mut().for_each(|monitor| monitor.stop());
        instrument.is_timing_nodes = false;
        instrument.watch(Vec::new());
        (instrument, Place { view, canvas })
    }

    /// After [`Instrument::open`], call [`on_document_opened`](Self::on_document_opened).
    pub fn instrument_mut(&mut self) -> &mut Instrument {
        &mut self.instrument
    }
}

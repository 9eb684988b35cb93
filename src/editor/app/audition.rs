//! Plays the patch that the library has marked, while the document stays as it is.

use std::path::PathBuf;
use std::time::Duration;

use egui::Context;
use graph_compiler::Severity;

use super::state::{Audition, Editor, OpenWindow};
use crate::files::open_patch;

/// Its notes are released together when it ends.
const MIDI_SOURCE: u16 = u16::MAX - 1;
/// The time in seconds, key and velocity of each message. It starts low, where a kit has its drums.
const PHRASE: [(f64, u8, u8); 14] = [
    (0.1, 36, 100),
    (0.4, 36, 0),
    (0.45, 48, 100),
    (0.75, 48, 0),
    (0.8, 50, 90),
    (1.1, 50, 0),
    (1.15, 55, 100),
    (1.45, 55, 0),
    (1.5, 48, 100),
    (1.5, 55, 90),
    (1.5, 64, 90),
    (2.7, 48, 0),
    (2.7, 55, 0),
    (2.7, 64, 0),
];

impl Editor {
    /// Call once a frame.
    pub(super) fn update_audition(&mut self, context: &Context) {
        let wanted = match &self.open_window {
            Some(OpenWindow::Library(browser)) if self.dialog.is_none() => browser.auditioned.clone(),
            _ => None,
        };
        let now = context.input(|input| input.time);
        if wanted.as_ref() != self.audition.as_ref().map(|audition| &audition.path) {
            self.start_audition(wanted, now);
            context.request_repaint();
        }
        let Some(audition) = &mut self.audition else { return };
        for &(at_s, key, velocity) in &PHRASE[audition.messages_sent..] {
            let wait_s = audition.began_s + at_s - now;
            if wait_s > 0.0 {
                return context.request_repaint_after(Duration::from_secs_f64(wait_s));
            }
            self.instrument.input.receive(MIDI_SOURCE, &[0x90, key, velocity]);
            audition.messages_sent += 1;
        }
    }

    fn start_audition(&mut self, path: Option<PathBuf>, began_s: f64) {
        self.instrument.input.forget(MIDI_SOURCE);
        let patch = path.as_ref().map(|path| open_patch(self.document().registry(), path));
        let error = patch.as_ref().and_then(|patch| Some(patch.as_ref().err()?.to_string()));
        self.audition = path.map(|path| Audition { path, began_s, messages_sent: 0, error });
        if patch.is_some() || self.instrument.is_auditioning() {
            self.instrument.audition(patch.map(Result::unwrap_or_default));
        }
    }

    /// Why the auditioned patch is silent.
    pub(super) fn audition_problem(&self) -> Option<String> {
        let errors = self.instrument.problems().iter().filter(|problem| problem.severity == Severity::Error);
        self.audition.as_ref()?.error.clone().or(errors.map(ToString::to_string).next())
    }
}

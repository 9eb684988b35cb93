//! What an instrument does only in a plugin.

use super::slots::Slots;
use super::{Instrument, Player};
use crate::failure::Result;

/// A host's mixer has room above full scale, so only a patch that runs away is limited: at +18 dB.
const CEILING: f32 = 8.0;

impl Instrument {
    /// Makes a player that starts afresh on the document, as a render does. The one before it must have been dropped.
    pub fn start_as_guest(&mut self, sample_rate_hz: u32) -> Result<Player> {
        self.stop();
        self.recompile();
        self.publish_with_files();
        let mut player = self.start(sample_rate_hz)?;
        player.limiter.ceiling = CEILING;
        self.controller().into_iter().for_each(|controller| controller.avoid_thread_locals());
        Ok(player)
    }

    /// Frees all that the last player used, which must have been dropped.
    pub fn stop(&mut self) {
        self.poll();
        self.handle = None;
    }

    /// Like [`publish`](Self::publish), but waits for the patch's files, since a bounce may start at once.
    pub fn publish_with_files(&mut self) {
        self.publish();
        while self.is_loading() {
            self.document.registry().files().refresh();
            self.poll();
            self.publish();
        }
    }

    /// Brings the slots up to date with the document.
    pub fn assign_slots(&mut self) -> Option<&Slots> {
        let (slots, file) = (self.slots.as_mut()?, self.document.file());
        slots.assign(self.quotas.apply(|| self.document.registry().controls(file, file)));
        Some(slots)
    }

    /// Records the values that the host has given some slots. The engine has heard of them already.
    pub fn automate(&mut self, values: &[(u8, f32)]) {
        let mut turns = Vec::new();
        for &(slot, value) in values {
            let Some(control) = self.slots.as_ref().and_then(|slots| slots.control(slot)) else { continue };
            turns.push((control.to.clone(), value));
            self.controller().into_iter().for_each(|controller| controller.note_parameter(slot, value));
        }
        self.quotas.apply(|| self.document.automate(turns));
    }
}

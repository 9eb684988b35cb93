//! The slots' values, from 0 to 1, as they pass between the host, the audio thread and the editor.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU32, AtomicU64};

use clack_plugin::events::event_types::{ParamGestureBeginEvent, ParamGestureEndEvent, ParamValueEvent};
use clack_plugin::prelude::*;
use reedbed::instrument::slots::SLOTS;

/// Hosts send our own values back, rounded. Taking those would round the patch's.
const SAME_SHARE: f32 = 1e-6;

/// Each `AtomicU64` has a bit for each slot.
pub struct Parameters {
    shares: [AtomicU32; SLOTS],
    /// Turned by the host, and yet to reach the engine and the document.
    for_engine: AtomicU64,
    for_document: AtomicU64,
    /// Turned here, and yet to reach the host.
    for_host: AtomicU64,
    /// Under the user's hand, and what the host was last told of that.
    held: AtomicU64,
    told_held: AtomicU64,
}

impl Default for Parameters {
    fn default() -> Self {
        let [for_engine, for_document, for_host, held, told_held] = Default::default();
        Self { shares: [const { AtomicU32::new(0) }; _], for_engine, for_document, for_host, held, told_held }
    }
}

fn slots_in(bits: u64) -> impl Iterator<Item = u8> {
    (0..u64::BITS - bits.leading_zeros()).filter(move |slot| bits >> slot & 1 == 1).map(|slot| slot as u8)
}

pub fn slot_of(id: ClapId) -> Option<u8> {
    (id.get() < SLOTS as u32).then_some(id.get() as u8)
}

impl Parameters {
    pub fn share(&self, slot: u8) -> f32 {
        f32::from_bits(self.shares[usize::from(slot)].load(SeqCst))
    }

    /// Tells nobody.
    pub fn set(&self, slot: u8, share: f32) {
        self.shares[usize::from(slot)].store(share.to_bits(), SeqCst);
    }

    /// A gesture of the user's, which lasts until [`release`](Self::release).
    pub fn turn(&self, slot: u8, share: f32) {
        self.held.fetch_or(1 << slot, SeqCst);
        self.set(slot, share);
        self.for_host.fetch_or(1 << slot, SeqCst);
    }

    /// Returns whether any slot was held.
    pub fn release(&self) -> bool {
        self.held.swap(0, SeqCst) != 0
    }

    /// Takes an event of the host's, if it sets a parameter.
    pub fn receive(&self, event: &UnknownEvent) {
        if let Some(event) = event.as_event::<ParamValueEvent>()
            && let Some(slot) = event.param_id().and_then(slot_of)
            && let share = (event.value() as f32).clamp(0.0, 1.0)
            && (share - self.share(slot)).abs() > SAME_SHARE
            && self.held.load(SeqCst) >> slot & 1 == 0
        {
            self.set(slot, share);
            self.for_engine.fetch_or(1 << slot, SeqCst);
            self.for_document.fetch_or(1 << slot, SeqCst);
        }
    }

    pub fn take_for_engine(&self) -> impl Iterator<Item = (u8, f32)> {
        slots_in(self.for_engine.swap(0, SeqCst)).map(|slot| (slot, self.share(slot)))
    }

    pub fn take_for_document(&self) -> impl Iterator<Item = (u8, f32)> {
        slots_in(self.for_document.swap(0, SeqCst)).map(|slot| (slot, self.share(slot)))
    }

    /// Gives the host the user's gestures.
    pub fn send(&self, output: &mut OutputEvents) {
        let (held, turned) = (self.held.load(SeqCst), self.for_host.swap(0, SeqCst));
        let begun = self.told_held.load(SeqCst);
        self.told_held.store(held & (begun | turned), SeqCst);
        for slot in slots_in(begun | turned) {
            let (id, has) = (ClapId::new(slot.into()), |bits: u64| bits >> slot & 1 == 1);
            if !has(begun) {
                _ = output.try_push(ParamGestureBeginEvent::new(0, id));
            }
            if has(turned) {
                _ = output.try_push(ParamValueEvent::new(0, id, Pckn::match_all(), self.share(slot).into()));
            }
            if !has(held) {
                _ = output.try_push(ParamGestureEndEvent::new(0, id));
            }
        }
    }
}

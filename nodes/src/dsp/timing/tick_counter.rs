//! A sequencer's place among the ticks of its clock.

use graph_compiler::node::{Event, Trigger};

use crate::dsp::notes::map_notes::split_notes;

#[derive(Default)]
pub struct TickCounter {
    next: u32,
    /// The transport's tick that counts as 0, or `None` if the next one will.
    origin: Option<u32>,
    has_been_reset: bool,
}

impl TickCounter {
    /// Makes the next tick the first.
    pub fn reset(&mut self) {
        *self = Self { has_been_reset: true, ..Self::default() };
    }

    /// The number of a tick, from 0. One that follows the transport knows its own, so it does not matter when the
    /// counting began.
    pub fn count(&mut self, event: &Event) -> u32 {
        if let Some(tick) = event.tick {
            let origin = self.origin.unwrap_or(if self.has_been_reset { tick } else { 0 });
            // After a rewind, the reset has yet to happen.
            self.next = tick - *self.origin.insert(if tick < origin { 0 } else { origin });
        }
        let number = self.next;
        self.next = number.wrapping_add(1);
        number
    }

    /// Splits a clock between two outputs. `choose` takes each tick's number and frame. For one that goes to the first
    /// output, it gives its number among those, so that what they drive also keeps its place.
    pub fn count_each(
        &mut self,
        clock: &Trigger,
        reset: &Trigger,
        outputs: [&mut Trigger; 2],
        mut choose: impl FnMut(u32, usize) -> Option<u32>,
    ) {
        let mut resets = reset.iter().filter(|event| event.is_onset()).peekable();
        split_notes(clock, outputs, |event| {
            while resets.next_if(|reset| reset.frame <= event.frame).is_some() {
                self.reset();
            }
            let chosen = choose(self.count(event), event.frame);
            event.tick = event.tick.map(|own| chosen.unwrap_or(own));
            chosen.is_some()
        });
        resets.for_each(|_| self.reset());
    }
}

//! Runs parts of a block at once. Each has its own workspace, and the state that it needs on loan, so they share
//! nothing that changes. Whatever crosses is copied by the audio thread, before and after.

use std::time::{Duration, Instant};

use super::denormals::flush_to_zero;
use super::instance::VoiceContext;
use super::plan::Part;
use super::run::{Counters, Runner};
use super::workspace::PartSpace;

impl Runner<'_> {
    /// Runs independent branches outside all voices. Their spaces begin at `first`.
    #[inline(never)]
    pub(super) fn run_branches(&mut self, branches: &[Part], first: usize, context: &mut VoiceContext) {
        for (index, branch) in (first..).zip(branches) {
            self.enter_part(branch, index, std::slice::from_ref(context));
        }
        self.run_parts(first..first + branches.len(), |index| &branches[index]);
        for (index, branch) in (first..).zip(branches) {
            let activity = self.leave_part(branch, index)[0].activity;
            context.activity.is_ringing |= activity.is_ringing;
            context.activity.is_watched |= activity.is_watched;
        }
    }

    /// Gives the space `index` its inputs and its voices.
    pub(super) fn enter_part(&mut self, part: &Part, index: usize, voices: &[VoiceContext]) {
        let own = &mut self.parts.spaces[index];
        own.voices.clear();
        own.voices.extend_from_slice(voices);
        for [outer, inner] in &part.imports {
            for lane in 0..if inner.has_lanes() { voices.len() as u32 } else { 1 } {
                own.space.buffers[inner.at(lane)].copy_from(&self.space.buffers[outer.at(lane)]);
            }
        }
    }

    pub(super) fn run_parts<'p>(
        &mut self,
        spaces: std::ops::Range<usize>,
        part: impl Fn(usize) -> &'p Part + Sync,
    ) {
        let (shared, spaces) = (self.shared(), &mut self.parts.spaces[spaces]);
        let started = self.parts.times.map(|_| Instant::now());
        let run = move |index: usize, own: &mut PartSpace| {
            let started = started.map(|_| Instant::now());
            for [_, inner] in &part(index).probes {
                own.slots[inner.0].clear_probe();
            }
            let counters = &Counters::default();
            let mut runner = Runner::new(&mut own.space, &mut own.slots, shared, counters);
            flush_to_zero(|| runner.run(&part(index).steps, &mut own.voices));
            own.active_voices = counters.active_voices.get();
            own.time = started.map_or(Duration::ZERO, |started| started.elapsed());
        };
        match self.parts.workers.filter(|_| spaces.len() > 1) {
            Some(workers) => self.parts.waited += workers.for_each(spaces, run),
            None => spaces.iter_mut().enumerate().for_each(|(index, own)| run(index, own)),
        }
        if let Some(([worked, spent], started)) = self.parts.times.as_mut().zip(started) {
            *worked += spaces.iter().map(|own| own.time).sum::<Duration>();
            *spent += started.elapsed();
        }
    }

    /// Takes what the space `index` has given, and returns its voices.
    pub(super) fn leave_part(&mut self, part: &Part, index: usize) -> &[VoiceContext] {
        let own = &mut self.parts.spaces[index];
        for [outer, inner] in &part.exports {
            for lane in 0..own.voices.len() as u32 {
                self.space.buffers[outer.at(lane)].copy_from(&own.space.buffers[inner.at(lane)]);
            }
        }
        for [outer, inner] in &part.probes {
            std::mem::swap(&mut self.slots[outer.0], &mut own.slots[inner.0]);
        }
        self.common.count_voices(own.active_voices);
        if !own.space.faults.is_empty() {
            own.space.faults.drain(..).for_each(|fault| self.space.add_fault(fault));
        }
        &own.voices
    }
}

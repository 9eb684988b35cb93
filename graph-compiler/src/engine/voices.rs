//! Runs a scope once for each sounding voice, and gathers what the voices give.

use std::ops::Range;

use super::allocator::{Activity, Voice};
use super::functions::add_spectrum;
use super::instance::{VoiceContext, VoiceRef};
use super::notes::NoteStream;
use super::plan::{Body, Collect, Part, Voices};
use super::run::Runner;
use super::workspace::PartSpace;
use crate::port::{BLOCK_FRAMES, Buffer, Layout, PortType};
use crate::seed::mix;
use crate::simd::{LANES, each, peak};

impl Runner<'_> {
    pub(super) fn run_voices(&mut self, plan: &Voices, notes: usize, outer: &mut VoiceContext) {
        // The allocator leaves its slot while the body runs, since the body borrows all the slots.
        let mut allocator = std::mem::take(self.slots[plan.slot.0].allocator(outer.voice));
        allocator.assign(
            self.space.buffers[notes].trigger(),
            plan.limit,
            plan.declares_release,
            &self.common,
        );
        plan.collects.iter().for_each(|collect| self.begin_collecting(collect, outer.voice));

        match &plan.body {
            Body::Here(steps) => {
                for voices in allocator.voices.chunks_mut(plan.lanes) {
                    let contexts = &mut self.begin_voices(plan, voices, notes, outer)[..voices.len()];
                    self.run(steps, contexts);
                    self.end_voices(plan, voices, contexts, outer);
                }
            }
            Body::Apart(part, spaces) => {
                self.share_out((plan, part), spaces.clone(), &mut allocator.voices, notes, outer)
            }
        }

        allocator.retire();
        plan.collects.iter().for_each(|collect| self.finish_collecting(collect, outer.voice));
        *self.slots[plan.slot.0].allocator(outer.voice) = allocator;
    }

    /// Gives each thread a run of the voices, as often as it takes. They are collected in order, as by one thread.
    fn share_out(
        &mut self,
        (plan, part): (&Voices, &Part),
        spaces: Range<usize>,
        voices: &mut [Voice],
        notes: usize,
        outer: &mut VoiceContext,
    ) {
        let threads = if self.parts.workers.is_some() { spaces.len() } else { 1 };
        let runs = voices.len().div_ceil(plan.lanes).next_multiple_of(threads).max(1);
        let each = voices.len().div_ceil(runs).max(1);
        for round in voices.chunks_mut(each * threads) {
            for (holder, voices) in round.chunks_mut(each).enumerate() {
                for voice in &*voices {
                    PartSpace::move_voice(&mut self.parts.spaces[spaces.clone()], voice.instance, holder);
                }
                let contexts = &self.begin_voices(plan, voices, notes, outer)[..voices.len()];
                self.enter_part(part, spaces.start + holder, contexts);
            }
            self.run_parts(spaces.start..spaces.start + round.len().div_ceil(each), |_| part);
            for (space, voices) in (spaces.start..).zip(round.chunks_mut(each)) {
                let contexts = &mut [*outer; LANES][..voices.len()];
                contexts.copy_from_slice(self.leave_part(part, space));
                self.end_voices(plan, voices, contexts, outer);
            }
        }
    }

    /// Gives each voice its note, and a lane.
    #[inline(always)]
    fn begin_voices(
        &mut self,
        plan: &Voices,
        voices: &mut [Voice],
        notes: usize,
        outer: &VoiceContext,
    ) -> [VoiceContext; LANES] {
        let mut contexts = [*outer; LANES];
        for ((lane, voice), context) in (0..).zip(&mut *voices).zip(&mut contexts) {
            let (own_note, notes) = self.pair(plan.own_note.at(lane), notes);
            voice.pick_events(notes.trigger(), own_note.trigger_mut());
            let instance = outer.voice.instance * plan.instances + voice.instance;
            *context = VoiceContext {
                voice: VoiceRef { instance, id: mix(outer.voice.id, voice.serial) },
                lane,
                start_frame: voice.start_frame(),
                previous_note_hz: voice.previous_hz,
                activity: Activity::default(),
            };
        }
        contexts
    }

    fn end_voices(
        &mut self,
        plan: &Voices,
        voices: &mut [Voice],
        contexts: &mut [VoiceContext],
        outer: &mut VoiceContext,
    ) {
        for collect in &plan.collects {
            if collect.port_type == PortType::Signal {
                fearless_simd::dispatch!(self.level, _simd => self.collect_signals(collect, voices, contexts));
            } else {
                // A probe goes on seeing a voice that is kept running for it.
                for (lane, voice) in
                    (0..).zip(&*voices).filter(|(_, voice)| !(collect.is_audible && voice.has_faded()))
                {
                    self.collect(collect, (voice, lane), outer.voice);
                }
            }
        }
        for (voice, VoiceContext { activity, .. }) in voices.iter_mut().zip(contexts) {
            if !voice.has_faded() {
                self.common.active_voices.update(|count| count + 1);
                outer.activity.is_ringing |= activity.is_ringing;
            }
            outer.activity.is_watched |= activity.is_watched;
            voice.end_block(activity, self.common.sample_rate_hz);
        }
    }

    fn begin_collecting(&mut self, collect: &Collect, outer: VoiceRef) {
        let total = &mut self.space.buffers[collect.total.at(0)];
        total.clear();
        if let (PortType::Control, Some(slot)) = (collect.port_type, collect.slot) {
            // With no voice sounding, a Control stays where the last one left it.
            total.samples_mut().set(self.slots[slot.0].memory_buffer(outer).samples().latest());
        }
    }

    #[inline(always)]
    fn collect_signals(&mut self, collect: &Collect, voices: &[Voice], contexts: &mut [VoiceContext]) {
        let pool = &mut self.space.buffers[..];
        let mut total = *pool[collect.total.at(0)].samples().samples();
        for ((voice, context), share) in
            voices.iter().zip(contexts).zip(&pool[collect.share.lanes(voices.len())])
        {
            if voice.has_faded() {
                continue;
            }
            let share = share.samples().samples();
            total = if voice.is_at_full_gain() {
                each(|frame| total[frame] + share[frame])
            } else {
                let gains = voice.gains();
                each(|frame| total[frame] + share[frame] * gains[frame])
            };
            if collect.is_audible && voice.may_fall_silent() {
                context.activity.peak = context.activity.peak.max(peak(share));
            }
        }
        *pool[collect.total.at(0)].samples_mut().samples_mut() = total;
    }

    /// Adds one voice's share of anything but a Signal.
    #[inline(never)]
    fn collect(&mut self, collect: &Collect, (voice, lane): (&Voice, u32), outer: VoiceRef) {
        let [total, share] = self
            .space
            .buffers
            .get_disjoint_mut([collect.total.at(0), collect.share.at(lane)])
            .expect("two buffers");
        match collect.port_type {
            PortType::Signal | PortType::Control => {
                let (earlier, start) = (*total.samples().samples(), voice.start_frame());
                total.copy_from(share);
                if start > 0 {
                    total.samples_mut().frames_mut()[..start].copy_from_slice(&earlier[..start]);
                }
            }
            PortType::Spectrum => {
                let share = share.spectrum();
                // Partials stay apart even in unison, so that each keeps its note.
                let is_field = matches!(share.layout(), Layout::Field { .. });
                add_spectrum(
                    total.spectrum_mut(),
                    share,
                    1.0,
                    if collect.is_audible { voice.gain_at(BLOCK_FRAMES - 1) } else { 1.0 },
                    is_field,
                );
            }
            PortType::Trigger => {
                let from = NoteStream {
                    origin: voice.serial,
                    source: share.trigger(),
                    velocity_scale: 1.0,
                    first_frame: 0,
                };
                if let Some(slot) = collect.slot {
                    self.slots[slot.0].held_notes(outer).merge(&from, total.trigger_mut());
                }
            }
        }
    }

    fn finish_collecting(&mut self, collect: &Collect, outer: VoiceRef) {
        let Some(slot) = collect.slot.map(|slot| &mut self.slots[slot.0]) else { return };
        match &mut self.space.buffers[collect.total.at(0)] {
            Buffer::Trigger(total) => slot.held_notes(outer).finish(total),
            total => slot.memory_buffer(outer).copy_from(total),
        }
    }
}

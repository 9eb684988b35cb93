//! Runs a scope once for each sounding voice, and gathers what the voices give.

use super::allocator::{Activity, Voice};
use super::functions::add_spectrum;
use super::notes::Tributary;
use super::plan::{Collect, Voices};
use super::run::{Context, Runner};
use super::slot::VoiceRef;
use crate::node::batch::MOST_LANES;
use crate::port::{BLOCK_FRAMES, Buffer, Layout, PortType, Signal};
use crate::seed::mix;
use crate::simd::peak;

impl Runner<'_> {
    pub(super) fn run_voices(&mut self, plan: &Voices, notes: usize, outer: &mut Context) {
        // Out of its slot while the body, which needs the other slots, runs.
        let mut allocator = std::mem::take(self.slots[plan.slot.0].allocator(outer.voice));
        allocator.assign(
            self.space.buffers[notes].trigger(),
            plan.limit,
            plan.declares_release,
            self.common.sample_rate_hz,
        );
        plan.collects.iter().for_each(|collect| self.begin_collecting(collect, outer.voice));

        for voices in allocator.voices.chunks_mut(plan.lanes) {
            fearless_simd::dispatch!(self.level, _simd => self.run_together(plan, voices, notes, outer));
        }

        allocator.retire();
        plan.collects.iter().for_each(|collect| self.finish_collecting(collect, outer.voice));
        *self.slots[plan.slot.0].allocator(outer.voice) = allocator;
    }

    #[inline(always)]
    fn run_together(&mut self, plan: &Voices, voices: &mut [Voice], notes: usize, outer: &mut Context) {
        let mut contexts = [*outer; MOST_LANES];
        for ((lane, voice), context) in (0..).zip(&mut *voices).zip(&mut contexts) {
            let (own_note, notes) = self.pair(plan.own_note.at(lane), notes);
            voice.pick_events(notes.trigger(), own_note.trigger_mut());
            let instance = outer.voice.instance * plan.instances + voice.instance;
            *context = Context {
                voice: VoiceRef { instance, life: mix(outer.voice.life, voice.serial) },
                lane,
                start_frame: voice.start_frame(),
                previous_note_hz: voice.previous_hz,
                activity: Activity::default(),
            };
        }
        self.run(&plan.body, &mut contexts[..voices.len()]);
        for (voice, context) in voices.iter_mut().zip(contexts) {
            self.end_voice(plan, voice, context, outer);
        }
    }

    #[inline(always)]
    fn end_voice(&mut self, plan: &Voices, voice: &mut Voice, mut context: Context, outer: &mut Context) {
        let gains = voice.gains();
        for collect in &plan.collects {
            if !collect.is_audible {
                // A probe goes on seeing a voice that is kept running for it.
                self.collect(
                    collect,
                    (voice, context.lane),
                    gains.as_ref().filter(|_| collect.port_type == PortType::Signal),
                    outer.voice,
                );
            } else if !voice.has_faded() {
                let peak = self.collect(collect, (voice, context.lane), gains.as_ref(), outer.voice);
                context.activity.peak = context.activity.peak.max(peak);
            }
        }
        if !voice.has_faded() {
            self.common.active_voices.update(|count| count + 1);
            outer.activity.is_ringing |= context.activity.is_ringing;
        }
        outer.activity.is_watched |= context.activity.is_watched;
        voice.end_block(&context.activity, self.common.sample_rate_hz);
    }

    fn begin_collecting(&mut self, collect: &Collect, outer: VoiceRef) {
        let total = &mut self.space.buffers[collect.total.at(0)];
        total.clear();
        if let (PortType::Control, Some(slot)) = (collect.port_type, collect.slot) {
            // With no voice sounding, a Control stays where the last one left it.
            total.samples_mut().set(self.slots[slot.0].remembered(outer).samples().latest());
        }
    }

    /// Adds one voice's share, and returns its peak if it is a Signal.
    #[inline(always)]
    fn collect(
        &mut self,
        collect: &Collect,
        (voice, lane): (&Voice, u32),
        gains: Option<&Signal>,
        outer: VoiceRef,
    ) -> f32 {
        let [total, share] = self
            .space
            .buffers
            .get_disjoint_mut([collect.total.at(0), collect.share.at(lane)])
            .expect("two buffers");
        match collect.port_type {
            PortType::Signal => add_signal(total, share, gains),
            PortType::Control => {
                let (earlier, start) = (*total.samples().samples(), voice.start_frame());
                total.copy_from(share);
                if start > 0 {
                    total.samples_mut().frames_mut()[..start].copy_from_slice(&earlier[..start]);
                }
                0.0
            }
            PortType::Spectrum => {
                let share = share.spectrum();
                // Partials stay apart even in unison, so that each keeps its note.
                let is_field = matches!(share.layout(), Layout::Field { .. });
                add_spectrum(
                    total.spectrum_mut(),
                    share,
                    1.0,
                    gains.map_or(1.0, |gains| gains[BLOCK_FRAMES - 1]),
                    is_field,
                );
                0.0
            }
            PortType::Trigger => {
                let from = Tributary {
                    origin: voice.serial,
                    source: share.trigger(),
                    velocity_scale: 1.0,
                    first_frame: 0,
                };
                if let Some(slot) = collect.slot {
                    self.slots[slot.0].held_notes(outer).merge(
                        &from,
                        total.trigger_mut(),
                        self.common.note_ids,
                    );
                }
                0.0
            }
        }
    }

    fn finish_collecting(&mut self, collect: &Collect, outer: VoiceRef) {
        let Some(slot) = collect.slot.map(|slot| &mut self.slots[slot.0]) else { return };
        match &mut self.space.buffers[collect.total.at(0)] {
            Buffer::Trigger(total) => slot.held_notes(outer).finish(total),
            total => slot.remembered(outer).copy_from(total),
        }
    }
}

#[inline(always)]
fn add_signal(total: &mut Buffer, share: &Buffer, gains: Option<&Signal>) -> f32 {
    let (total, share) = (total.samples_mut().samples_mut(), &{ *share.samples().samples() });
    match gains {
        Some(gains) => (0..BLOCK_FRAMES).for_each(|frame| total[frame] += share[frame] * gains[frame]),
        None => (0..BLOCK_FRAMES).for_each(|frame| total[frame] += share[frame]),
    }
    peak(share)
}

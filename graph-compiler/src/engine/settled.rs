//! Works out a step's inputs. While nothing is being changed, a knob stays in a buffer of its own, a plain cable is
//! read in place, and most of the rest take one pass.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};

use super::functions::Folded;
use super::jacks::Jacks;
use super::plan::{BufferId, Gather, Rule, Step, Wire};
use super::ramp::RampId;
use super::run::{Context, Runner};
use super::slot::SlotId;
use crate::patch::Function;
use crate::port::{BLOCK_FRAMES, Buffer};

/// What a step knows of its inputs while its knobs and weights are at rest.
#[derive(Default)]
pub(crate) struct Settled {
    /// It holds until the engine's count of changes is no longer this. That count is never 0.
    as_of: u64,
    /// What still has to be done in every block.
    chores: Vec<Chore>,
    /// The sources and weights of its sums.
    terms: Vec<(BufferId, f32)>,
}

enum Chore {
    Fold {
        input: BufferId,
        source: BufferId,
        folded: Folded,
    },
    /// Cables that only add, as those into a mix do. With no knob, it goes on from what the input holds.
    Sum {
        input: BufferId,
        knob: Option<f32>,
        terms: [u32; 2],
    },
    /// One cable of notes, on which in most blocks nothing happens. If something does, it goes the long way.
    Relay {
        index: usize,
        slot: SlotId,
    },
    /// The long way, for the input with this index.
    Gather(usize),
}

impl Settled {
    pub fn with_room_for(gathers: &[Gather]) -> Self {
        let terms = gathers.iter().filter(|gather| gather.only_adds()).map(|gather| gather.wires.len());
        Self {
            as_of: 0,
            chores: Vec::with_capacity(gathers.iter().filter(|gather| !gather.has_own_buffer).count()),
            terms: Vec::with_capacity(terms.sum()),
        }
    }
}

impl Gather {
    /// Only a Signal has no limits, and it has no array either.
    fn only_adds(&self) -> bool {
        matches!(
            (&self.rule, self.wires.len()),
            (Rule::Samples { limits: None, .. }, 2..) | (Rule::MoreSamples, _)
        ) && self.wires.iter().all(|wire| wire.function == Function::Add)
    }
}

impl Runner<'_> {
    #[inline]
    pub(super) fn gather_inputs(
        &mut self,
        step: &Step,
        settled: &mut Settled,
        jacks: &mut Jacks,
        voices: &[Context],
    ) {
        if settled.as_of != self.changes {
            self.settle(step, settled, jacks, voices);
        }
        if !settled.chores.is_empty() {
            dispatch!(self.level, simd => self.do_chores(simd, step, settled, voices));
        }
    }

    #[inline(always)]
    fn do_chores<S: Simd>(&mut self, simd: S, step: &Step, settled: &Settled, voices: &[Context]) {
        let lanes = 0..voices.len() as u32;
        for chore in &settled.chores {
            let pool = &mut self.space.buffers[..];
            match *chore {
                Chore::Fold { input, source, ref folded } => {
                    folded.apply_to_frames(pool, [input, source], lanes.clone());
                    if folded.takes_array {
                        dispatch!(self.level, _simd => folded.apply_to_arrays(pool, [input, source], lanes.clone()));
                    }
                }
                Chore::Sum { input, knob, terms: [start, end] } => {
                    for lane in lanes.clone() {
                        sum(
                            simd,
                            pool,
                            input.at(lane),
                            knob,
                            &settled.terms[start as usize..end as usize],
                            lane,
                        );
                    }
                }
                Chore::Relay { index, slot } => self.relay(&step.gathers[index], slot, voices),
                Chore::Gather(index) => {
                    voices.iter().for_each(|voice| self.gather(&step.gathers[index], voice))
                }
            }
        }
    }

    #[inline(always)]
    fn relay(&mut self, gather: &Gather, slot: SlotId, voices: &[Context]) {
        let (input, &Wire { id, source, .. }) = (gather.buffer, &gather.wires[0]);
        for context in voices {
            let (pool, held) = (&mut self.space.buffers, self.slots[slot.0].held_notes(context.voice));
            if held.is_abreast_of(id, pool[source.at(context.lane)].trigger()) {
                let input = pool[input.at(context.lane)].trigger_mut();
                input.clear();
                held.list(input);
            } else {
                self.gather(gather, context);
            }
        }
    }

    /// Fills the knobs' own buffers, and lists the chores.
    #[inline(never)]
    fn settle(&mut self, step: &Step, settled: &mut Settled, jacks: &mut Jacks, voices: &[Context]) {
        settled.chores.clear();
        settled.terms.clear();
        let (mut are_all_at_rest, mut has_moved) = (true, !jacks.is_set());
        for (index, gather) in step.gathers.iter().enumerate() {
            let is_at_rest = |ramp: RampId| self.ramps[ramp.0].is_at_rest(self.block);
            let is_at_rest = !matches!(gather.rule, Rule::Samples { knob, .. } if !is_at_rest(knob))
                && gather.wires.iter().all(|wire| is_at_rest(wire.weight) && is_at_rest(wire.presence));
            let mut buffer = gather.buffer;
            if gather.has_own_buffer {
                self.gather(gather, &voices[0]);
            } else if let Some(source) = self.unchanged_source(gather) {
                buffer = source;
            } else if let (&Rule::Trigger(Some(slot)), [_]) = (&gather.rule, &gather.wires[..]) {
                settled.chores.push(Chore::Relay { index, slot });
            } else {
                let shortcut = is_at_rest.then(|| self.shortcut(gather, &mut settled.terms)).flatten();
                if let Some(Chore::Fold { input, .. }) = shortcut {
                    buffer = input;
                }
                settled.chores.push(shortcut.unwrap_or(Chore::Gather(index)));
            }
            has_moved |= std::mem::replace(&mut self.space.ports[gather.port], buffer) != buffer;
            are_all_at_rest &= is_at_rest;
        }
        if has_moved {
            jacks.set(&self.space.ports[step.ports.clone()]);
        }
        settled.as_of = if are_all_at_rest { self.changes } else { 0 };
    }

    fn unchanged_source(&self, gather: &Gather) -> Option<BufferId> {
        let [wire] = &gather.wires[..] else { return None };
        let adds_nothing = match gather.rule {
            Rule::Samples { knob, limits } => {
                limits.is_none() && self.ramps[knob.0].over(self.block).steady() == Some(0.0)
            }
            Rule::Spectrum => true,
            Rule::MoreSamples | Rule::Trigger(_) => false,
        };
        (adds_nothing && gather.is_for_node && self.connection(gather, wire).is_plain())
            .then_some(wire.source)
    }

    fn shortcut(&self, gather: &Gather, terms: &mut Vec<(BufferId, f32)>) -> Option<Chore> {
        let (knob, limits) = match gather.rule {
            Rule::Samples { knob, limits } => (Some(self.ramps[knob.0].target()), limits),
            _ => (None, None),
        };
        if gather.only_adds() {
            let start = terms.len();
            for wire in &gather.wires {
                terms.push((wire.source, self.connection(gather, wire).settled_weight()?));
            }
            return Some(Chore::Sum {
                input: gather.buffer,
                knob,
                terms: [start, terms.len()].map(|term| term as u32),
            });
        }
        let [wire] = &gather.wires[..] else { return None };
        let weight = self.connection(gather, wire).settled_weight()?;
        Some(Chore::Fold {
            input: if gather.may_overwrite_source { wire.source } else { gather.buffer },
            source: wire.source,
            folded: Folded {
                function: wire.function,
                knob: knob?,
                weight,
                span: gather.span,
                limits,
                takes_array: gather.takes_array,
            },
        })
    }
}

/// In registers.
#[inline(always)]
fn sum<S: Simd>(
    simd: S,
    pool: &mut [Buffer],
    input: usize,
    knob: Option<f32>,
    terms: &[(BufferId, f32)],
    lane: u32,
) {
    let mut sums = [f32x16::splat(simd, knob.unwrap_or(0.0)); BLOCK_FRAMES / 16];
    if knob.is_none() {
        for (sum, frames) in sums.iter_mut().zip(pool[input].samples().samples().as_chunks::<16>().0) {
            *sum = f32x16::from_slice(simd, frames);
        }
    }
    for &(source, weight) in terms {
        for (sum, frames) in
            sums.iter_mut().zip(pool[source.at(lane)].samples().samples().as_chunks::<16>().0)
        {
            *sum += f32x16::from_slice(simd, frames) * weight;
        }
    }
    for (sum, frames) in sums.iter().zip(pool[input].samples_mut().samples_mut().as_chunks_mut::<16>().0) {
        sum.store_slice(frames);
    }
}

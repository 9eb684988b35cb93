//! Works out a step's inputs. A knob at rest stays in its buffer, a plain cable is read in place, and most of the
//! rest take one pass. Only an input whose knob or cables are moving goes the long way.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};

use super::folds::{Fold, fold_all};
use super::notes::HeldNotes;
use super::plan::{Action, BufferId, Gather, Rule, Step, StepState, Wire};
use super::run::{Context, Runner};
use super::slot::SlotId;
use crate::node::resident;
use crate::patch::Function;
use crate::port::{BLOCK_FRAMES, Buffer};

/// What a step knows of its inputs, until one of its knobs or weights starts or stops moving.
#[derive(Default)]
pub(crate) struct Settled {
    /// The block in which it must be worked out again.
    until_block: u64,
    /// What still has to be done in every block.
    chores: Vec<Chore>,
    folds: Vec<Fold>,
    /// The sources and weights of its sums.
    terms: Vec<(BufferId, f32)>,
}

enum Chore {
    /// A run of the folds, which have one function.
    Folds(Function, [u32; 2]),
    /// Cables that only add, as those into a mix do. With no knob, it goes on from what the input holds.
    Sum { input: BufferId, knob: Option<f32>, terms: [u32; 2] },
    /// One cable of notes, on which in most blocks nothing happens. If something does, it goes the long way.
    Relay { index: usize, slot: SlotId },
    /// The long way, for the input with this index.
    Gather(usize),
}

impl Settled {
    pub fn with_room_for(gathers: &[Gather]) -> Self {
        let terms = gathers.iter().filter(|gather| gather.only_adds()).map(|gather| gather.wires.len());
        let patched = gathers.iter().filter(|gather| !gather.has_own_buffer).count();
        Self {
            until_block: 0,
            chores: resident::with_capacity(gathers.len()),
            folds: resident::with_capacity(patched),
            terms: resident::with_capacity(terms.sum()),
        }
    }

    pub fn expire(&mut self) {
        self.until_block = 0;
    }

    fn add_fold(&mut self, function: Function, fold: Fold) {
        let start = self.folds.len() as u32;
        self.folds.push(fold);
        match self.chores.last_mut() {
            Some(Chore::Folds(shared, [_, end])) if *shared == function => *end += 1,
            _ => self.chores.push(Chore::Folds(function, [start, start + 1])),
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
    pub(super) fn gather_inputs(&mut self, step: &Step, state: &mut StepState, voices: &[Context]) {
        if self.block >= state.settled.until_block {
            self.settle(step, state, voices);
        }
        if !state.settled.chores.is_empty() {
            dispatch!(self.level, simd => self.do_chores(simd, step, &state.settled, voices));
        }
    }

    #[inline(always)]
    fn do_chores<S: Simd>(&mut self, simd: S, step: &Step, settled: &Settled, voices: &[Context]) {
        let lanes = 0..voices.len() as u32;
        for chore in &settled.chores {
            let pool = &mut self.space.buffers[..];
            match *chore {
                Chore::Folds(function, [start, end]) => {
                    fold_all(function, &settled.folds[start as usize..end as usize], pool, lanes.end)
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
                Chore::Gather(index) => self.gather_for_all(&step.gathers[index], voices),
            }
        }
    }

    #[inline(never)]
    fn gather_for_all(&mut self, gather: &Gather, voices: &[Context]) {
        // The voices share a knob's own buffer.
        for context in if gather.has_own_buffer { &voices[..1] } else { voices } {
            self.gather(gather, context);
            if gather.may_overwrite_source && !gather.is_for_node {
                let (source, input) =
                    self.pair(gather.wires[0].source.at(context.lane), gather.buffer.at(context.lane));
                source.copy_from(input);
            }
        }
    }

    #[inline(always)]
    fn relay(&mut self, gather: &Gather, slot: SlotId, voices: &[Context]) {
        let (input, &Wire { id, source, .. }) = (gather.buffer, &gather.wires[0]);
        let (pool, held) = (&mut self.space.buffers[..], self.slots[slot.0].all_held_notes());
        let mut eventful_lanes = 0u32;
        for context in voices {
            let held = held.enter(context.voice, HeldNotes::clear);
            if held.is_abreast_of(id, pool[source.at(context.lane)].trigger()) {
                let input = pool[input.at(context.lane)].trigger_mut();
                input.clear();
                held.list(input);
            } else {
                eventful_lanes |= 1 << context.lane;
            }
        }
        if eventful_lanes != 0 {
            let eventful = voices.iter().filter(|context| eventful_lanes >> context.lane & 1 == 1);
            eventful.for_each(|context| self.gather(gather, context));
        }
    }

    /// Fills the knobs' own buffers, and lists the chores.
    #[inline(never)]
    fn settle(&mut self, step: &Step, StepState { settled, row }: &mut StepState, voices: &[Context]) {
        settled.chores.clear();
        settled.folds.clear();
        settled.terms.clear();
        settled.until_block = u64::MAX;
        let mut has_moved = false;
        for (index, gather) in step.gathers.iter().enumerate() {
            #[cfg(test)]
            super::tests::count_work(1);
            let ends = gather.ramps().filter_map(|ramp| self.ramps[ramp.0].moves_until(self.block));
            let mut buffer = gather.buffer;
            if let Some(end_block) = ends.max() {
                settled.chores.push(Chore::Gather(index));
                settled.until_block = settled.until_block.min(end_block);
            } else if gather.has_own_buffer {
                match self.twin_knob(step, index) {
                    Some(twin) => buffer = twin,
                    None => self.gather(gather, &voices[0]),
                }
            } else if let Some(source) = self.unchanged_source(gather) {
                buffer = source;
            } else if let (&Rule::Trigger(Some(slot)), [_]) = (&gather.rule, &gather.wires[..]) {
                settled.chores.push(Chore::Relay { index, slot });
            } else if let Some(fold) = self.fold(gather) {
                buffer = fold.input;
                let is_copy = fold.knob == 0.0 && self.connection(gather, &gather.wires[0]).is_plain();
                settled
                    .add_fold(if is_copy { Function::Passthrough } else { gather.wires[0].function }, fold);
            } else {
                let sum = self.sum(gather, &mut settled.terms);
                settled.chores.push(sum.unwrap_or(Chore::Gather(index)));
            }
            has_moved |= std::mem::replace(&mut self.space.ports[gather.port], buffer) != buffer;
        }
        if let Some(row) = row.as_mut().filter(|row| has_moved || !row.has_ports()) {
            row.set_ports(&self.space.ports[step.ports.clone()], &self.space.buffers);
        }
    }

    /// The buffer of the same knob of the node before in a row, if that is set alike. Sharing it spares the cache.
    fn twin_knob(&self, step: &Step, index: usize) -> Option<BufferId> {
        let Action::Row { members, .. } = &step.action else { return None };
        let twin = &step.gathers[index.checked_sub(step.gathers.len() / members.len())?];
        let value = |gather: &Gather| match gather.rule {
            Rule::Samples { knob, .. }
                if gather.has_own_buffer && self.ramps[knob.0].is_at_rest(self.block) =>
            {
                Some(self.ramps[knob.0].target().to_bits())
            }
            _ => None,
        };
        (value(twin)? == value(&step.gathers[index])?).then_some(self.space.ports[twin.port])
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
        (adds_nothing
            && (gather.is_for_node || gather.may_overwrite_source)
            && self.connection(gather, wire).is_plain())
        .then_some(wire.source)
    }

    fn sum(&self, gather: &Gather, terms: &mut Vec<(BufferId, f32)>) -> Option<Chore> {
        if !gather.only_adds() {
            return None;
        }
        let start = terms.len();
        for wire in &gather.wires {
            terms.push((wire.source, self.connection(gather, wire).settled_weight()?));
        }
        Some(Chore::Sum {
            input: gather.buffer,
            knob: if let Rule::Samples { knob, .. } = gather.rule {
                Some(self.ramps[knob.0].target())
            } else {
                None
            },
            terms: [start, terms.len()].map(|term| term as u32),
        })
    }

    fn fold(&self, gather: &Gather) -> Option<Fold> {
        let (&Rule::Samples { knob, limits }, [wire]) = (&gather.rule, &gather.wires[..]) else {
            return None;
        };
        Some(Fold {
            input: if gather.may_overwrite_source { wire.source } else { gather.buffer },
            source: wire.source,
            knob: self.ramps[knob.0].target(),
            weight: self.connection(gather, wire).settled_weight()?,
            span: gather.span,
            limits,
            takes_array: gather.takes_array,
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

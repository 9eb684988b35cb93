//! The inputs of a row in lanes. Knobs at rest, and cables that keep to their lane, are worked out for all lanes at
//! once. The other lanes are worked out in buffers as for any node, and then transposed in.

use fearless_simd::{Level, Simd, dispatch};

use super::functions::{limited, with_formula};
use super::ids::LaneId;
use crate::node::in_lanes::MOST_INPUTS;
use crate::patch::Function;
use crate::port::{
    BLOCK_FRAMES, Buffer, Form, LaneBlock, LaneFrame, LaneSet, MIDDLE, Parabola, frame_of, lanes_of,
};
use crate::resident;
use crate::simd::{LANES, Lanes, Mask, each, in_turn};

/// Boxed, so that one can be taken out and written while others are read.
#[derive(Default)]
pub(crate) struct LaneBlocks(pub Vec<Option<Box<LaneBlock>>>);

impl LaneBlocks {
    #[inline(always)]
    pub fn get(&self, id: LaneId) -> &LaneBlock {
        self.0[id.0 as usize].as_deref().expect("a block is not read while it is written")
    }

    #[inline(always)]
    pub fn get_mut(&mut self, id: LaneId) -> &mut LaneBlock {
        self.0[id.0 as usize].as_deref_mut().expect("a block has one writer")
    }

    #[inline(always)]
    pub fn take(&mut self, id: LaneId) -> Box<LaneBlock> {
        self.0[id.0 as usize].take().expect("a block has one writer")
    }

    #[inline(always)]
    pub fn put_back(&mut self, id: LaneId, block: Box<LaneBlock>) {
        // The place is empty, which spares the check for something to free.
        std::mem::forget(self.0[id.0 as usize].replace(block));
    }

    #[inline(always)]
    pub fn write(&mut self, id: LaneId, write: impl FnOnce(&mut LaneBlock, &Self)) {
        let mut block = self.take(id);
        write(&mut block, self);
        self.put_back(id, block);
    }
}

/// What every block needs comes first, so that a knob at rest costs one cache line.
#[derive(Default)]
#[repr(C)]
pub(crate) struct LaneInputs {
    inputs: Box<[LaneInput]>,
    /// A bit for each input that is another row's output as it is, and for each that takes work in every block.
    borrowed: u16,
    busy: u16,
    pub(super) unpatched: [LaneSet; MOST_INPUTS],
    /// Where each input is, unless it is only knobs.
    blocks: [Option<LaneId>; MOST_INPUTS],
}

#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct LaneInput {
    knobs: LaneFrame,
    /// The block to work in.
    block: LaneId,
    /// Whether the node can do with its ends.
    may_glide: bool,
    /// Whether it also has only first cables, in lanes.
    may_outline: bool,
    is_limited: bool,
    /// Whether it has limits, and one term for all lanes.
    is_one_cable: bool,
    unpatched: LaneSet,
    /// The lanes that come from `buffers`.
    gathered: LaneSet,
    terms: Vec<Term>,
    buffers: [u32; LANES],
    /// An unused lane is limited to 0, so that it cannot make a node take a slow path.
    limits: [LaneFrame; 2],
    spans: LaneFrame,
}

/// A cable in each of some lanes. All have one function, one place among their input's cables, and one source.
#[repr(C, align(64))]
struct Term {
    weights: LaneFrame,
    /// All ones in each of `lanes`.
    masks: [u32; LANES],
    lanes: LaneSet,
    place: usize,
    function: Function,
    source: LaneId,
}

impl LaneInputs {
    /// Takes for each input a block to work in, whether it may glide, and how many of its cables stay in lanes.
    pub fn new(inputs: impl Iterator<Item = (LaneId, bool, usize)>) -> Self {
        let inputs = inputs.map(|(block, may_glide, cables)| LaneInput {
            block,
            may_glide,
            terms: resident::with_capacity(cables),
            ..LaneInput::default()
        });
        Self { inputs: inputs.collect(), ..Self::default() }
    }

    /// Has `set_lanes` set all of `lanes` in each input.
    pub(super) fn settle(&mut self, lanes: LaneSet, set_lanes: impl FnOnce(&mut [LaneInput])) {
        for input in &mut self.inputs {
            input.terms.clear();
            *input = LaneInput {
                block: input.block,
                may_glide: input.may_glide,
                terms: std::mem::take(&mut input.terms),
                ..LaneInput::default()
            };
        }
        set_lanes(&mut self.inputs);
        (self.borrowed, self.busy) = (0, 0);
        for (port, input) in self.inputs.iter_mut().enumerate() {
            input.is_one_cable =
                input.is_limited && matches!(&input.terms[..], [term] if term.lanes == lanes);
            input.may_outline =
                input.may_glide && input.gathered == 0 && input.terms.iter().all(|term| term.place == 0);
            let source = input.unchanged_source(lanes);
            let is_busy = source.is_none() && (input.gathered != 0 || !input.terms.is_empty());
            (self.blocks[port], self.unpatched[port]) =
                (source.or(is_busy.then_some(input.block)), input.unpatched);
            self.borrowed |= u16::from(source.is_some()) << port;
            self.busy |= u16::from(is_busy) << port;
        }
    }

    /// Works out `lanes` for this block. If `may_outline`, a frequency that follows a parabola gets only its ends.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        level: Level,
        lanes: LaneSet,
        may_outline: bool,
        pool: &[Buffer],
        blocks: &mut LaneBlocks,
    ) {
        for block in lanes_of(self.borrowed).filter_map(|port| self.blocks[port]) {
            blocks.get_mut(block).draw(level);
        }
        for port in lanes_of(self.busy) {
            let input = &self.inputs[port];
            let is_parabola = |term: &Term| blocks.get(term.source).form == Form::Parabola;
            if may_outline && input.may_outline && input.terms.iter().all(is_parabola) {
                blocks.write(input.block, |block, others| input.outline(level, others, block));
            } else {
                self.unpatched[port] = input.unpatched | input.fill(level, lanes, pool, blocks);
            }
        }
    }

    /// The frames of the first `count` inputs.
    #[inline(always)]
    pub(super) fn frames<'a, const ROOM: usize>(
        &'a self,
        count: usize,
        blocks: &'a LaneBlocks,
    ) -> [&'a [LaneFrame]; ROOM] {
        each(|port| match self.blocks[port] {
            _ if port >= count => &[][..],
            Some(block) => blocks.get(block).distinct_frames(),
            None => std::slice::from_ref(&self.inputs[port].knobs),
        })
    }
}

impl LaneInput {
    /// Has `lane` take its value from a buffer of the pool.
    pub fn gather(&mut self, lane: usize, buffer: usize) {
        self.gathered |= 1 << lane;
        self.buffers[lane] = buffer as u32;
        (self.limits[0][lane], self.limits[1][lane]) = (f32::MIN, f32::MAX);
    }

    /// Has `lane` take its value from a knob and `cables`, each with its source and weight.
    pub fn connect(
        &mut self,
        lane: usize,
        (knob, limits, span): (f32, Option<(f32, f32)>, f32),
        cables: impl ExactSizeIterator<Item = (Function, LaneId, f32)>,
    ) {
        self.unpatched |= LaneSet::from(cables.len() == 0) << lane;
        self.is_limited |= limits.is_some();
        (self.limits[0][lane], self.limits[1][lane]) =
            limits.filter(|_| cables.len() > 0).unwrap_or((f32::MIN, f32::MAX));
        (self.knobs[lane], self.spans[lane]) = (knob, span);
        for (place, (function, source, weight)) in cables.enumerate() {
            let is_same = |term: &Term| (term.place, term.function, term.source) == (place, function, source);
            let index = self.terms.iter().position(is_same).unwrap_or_else(|| {
                let index = self.terms.partition_point(|term| term.place <= place);
                let (weights, masks, lanes) = Default::default();
                self.terms.insert(index, Term { weights, masks, lanes, place, function, source });
                index
            });
            let term = &mut self.terms[index];
            (term.weights[lane], term.masks[lane]) = (weight, u32::MAX);
            term.lanes |= 1 << lane;
        }
    }

    /// The block that holds the input as it is, if one plain cable brings all of `lanes`.
    fn unchanged_source(&self, lanes: LaneSet) -> Option<LaneId> {
        let [term] = &self.terms[..] else { return None };
        let adds_as_is = |lane: usize| self.knobs[lane] == 0.0 && term.weights[lane] == 1.0;
        let is_plain = term.function == Function::Passthrough
            || (term.function == Function::Add && lanes_of(lanes).all(adds_as_is));
        (is_plain && term.lanes == lanes && !self.is_limited).then_some(term.source)
    }

    /// Returns which of the lanes that come from buffers are unpatched.
    #[inline(never)]
    fn fill(&self, level: Level, lanes: LaneSet, pool: &[Buffer], blocks: &mut LaneBlocks) -> LaneSet {
        self.terms.iter().for_each(|term| blocks.get_mut(term.source).draw(level));
        let mut own = blocks.take(self.block);
        let (block, sources) = (&mut *own, &*blocks);
        let unpatched = dispatch!(level, simd => {
            block.set(self.knobs);
            take_buffers(simd, self.gathered & lanes, &self.buffers, pool, block)
        });
        match &self.terms[..] {
            [term] if self.is_one_cable && sources.get(term.source).form == Form::Moving => {
                dispatch!(level, _simd => {
                    with_formula!(term.function, |formula| self.apply_alone(term, formula, sources.get(term.source), block))
                })
            }
            [] => {}
            _ => dispatch!(level, _simd => self.apply_all(sources, block)),
        }
        blocks.put_back(self.block, own);
        unpatched
    }

    /// Gives the [`Ends`](crate::port::Ends) of knobs that each have at most one cable, from a parabola. No function
    /// bends much within a glide, so it strays most in the middle. A lane that reaches a limit may bend anywhere.
    #[inline(never)]
    fn outline(&self, level: Level, sources: &LaneBlocks, block: &mut LaneBlock) {
        const ROUNDING: f32 = 2e-6;
        dispatch!(level, simd => {
            let knobs = Lanes::load(simd, &self.knobs);
            let mut values = [knobs; 4];
            for term in &self.terms {
                let (parabola, lanes) = (Parabola::load(simd, &sources.get(term.source).frames), Mask::of_bits(simd, term.lanes));
                let middle = parabola.at(MIDDLE);
                let sources = [parabola.at(0), middle, parabola.at(BLOCK_FRAMES - 1), middle + ROUNDING];
                with_formula!(term.function, |formula| for (value, source) in in_turn(values.iter_mut().zip(&sources)) {
                    let source = source.values();
                    let applied = each(|lane| formula(self.knobs[lane], source[lane], term.weights[lane], self.spans[lane]));
                    *value = lanes.select(Lanes::load(simd, &applied), *value);
                });
            }
            let ([first, middle, last, nudged], [low, high]) = (values, &self.limits);
            let rounding = (nudged - middle).abs() + ROUNDING * (middle.abs() + knobs.abs());
            let straying = (middle - first.lerp(last, first.like(MIDDLE as f32 / (BLOCK_FRAMES - 1) as f32))).abs() + rounding;
            let is_inside = first.min(middle).min(last).exceeds(Lanes::load(simd, low)) & Lanes::load(simd, high).exceeds(first.max(middle).max(last));
            let straying = Mask::of_bits(simd, self.unpatched).select(0.0, is_inside.select(straying, f32::INFINITY));
            block.frames[..3].copy_from_slice(&[first.values(), straying.values(), last.values()]);
        });
        block.form = Form::Ends;
    }

    /// The commonest Control: a knob and one cable in every lane.
    #[inline(always)]
    fn apply_alone(
        &self,
        term: &Term,
        formula: impl Fn(f32, f32, f32, f32) -> f32,
        source: &LaneBlock,
        block: &mut LaneBlock,
    ) {
        let (knobs, weights, spans, [lows, highs]) = (self.knobs, term.weights, self.spans, self.limits);
        block.form = Form::Moving;
        for (pair, sources) in
            in_turn(block.frames.as_chunks_mut::<2>().0.iter_mut().zip(source.frames.as_chunks::<2>().0))
        {
            for (values, &source) in pair.iter_mut().zip(sources) {
                *values = each(|lane| {
                    limited(
                        formula(knobs[lane], source[lane], weights[lane], spans[lane]),
                        (lows[lane], highs[lane]),
                    )
                });
            }
        }
    }

    #[inline(always)]
    fn apply_all(&self, sources: &LaneBlocks, block: &mut LaneBlock) {
        for term in &self.terms {
            let (source, own_len) =
                (sources.get(term.source).distinct_frames(), block.distinct_frames().len());
            let (weights, masks, spans) = (term.weights, term.masks, self.spans);
            block.form = if source.len() == 1 { block.form } else { Form::Moving };
            // Backwards, since a steady block's value is in its first frame.
            with_formula!(
                term.function,
                |formula| for frame in in_turn((0..own_len.max(source.len())).rev()) {
                    let (before, source) =
                        (*frame_of(&block.frames[..own_len], frame), *frame_of(source, frame));
                    block.frames[frame] = each(|lane| {
                        let after = formula(before[lane], source[lane], weights[lane], spans[lane]);
                        f32::from_bits(after.to_bits() & masks[lane] | before[lane].to_bits() & !masks[lane])
                    });
                }
            );
        }
        let (len, [lows, highs]) = (block.distinct_frames().len(), self.limits);
        for values in in_turn(&mut block.frames[..if self.is_limited { len } else { 0 }]) {
            *values = each(|lane| limited(values[lane], (lows[lane], highs[lane])));
        }
    }
}

/// Puts each of `lanes` into a steady block, from its buffer. Returns those that are unpatched.
#[inline(always)]
pub(super) fn take_buffers<S: Simd>(
    simd: S,
    lanes: LaneSet,
    buffers: &[u32; LANES],
    pool: &[Buffer],
    block: &mut LaneBlock,
) -> LaneSet {
    let (mut signals, mut moving, mut eventful, mut unpatched) = ([&[0.0; BLOCK_FRAMES]; LANES], 0, 0, 0);
    for lane in lanes_of(lanes) {
        match &pool[buffers[lane] as usize] {
            Buffer::Samples(control) => {
                unpatched |= LaneSet::from(control.unpatched) << lane;
                match control.steady() {
                    Some(value) => block.frames[0][lane] = value,
                    None => (signals[lane], moving) = (control.samples(), moving | 1 << lane),
                }
            }
            other => eventful |= LaneSet::from(!other.trigger().is_empty()) << lane,
        }
    }
    if moving != 0 {
        block.pack(simd, signals, moving);
    } else if eventful != 0 {
        mark_onsets(eventful, buffers, pool, block);
    }
    unpatched
}

#[cold]
fn mark_onsets(lanes: LaneSet, buffers: &[u32; LANES], pool: &[Buffer], block: &mut LaneBlock) {
    (block.frames, block.form) = ([[0.0; LANES]; BLOCK_FRAMES], Form::Moving);
    for lane in lanes_of(lanes) {
        let onsets = pool[buffers[lane] as usize].trigger().iter().filter(|event| event.is_onset());
        onsets.for_each(|event| block.frames[event.frame][lane] = 1.0);
    }
}

use graph_compiler::node::*;

use crate::consonance::{Curve, Model, Tone};
use crate::dsp::analysis::field::Peak;
use crate::dsp::math::{exp2, one_pole_share};
use crate::dsp::modulation::ticker::Ticker;
use crate::dsp::notes::note::transposed;
use crate::knobs::share;

declare! {
    /// Moves each held note to the nearest minimum of its roughness against the notes below it. The lowest stays.
    AdaptiveTuning in "ChordSpace";
    inputs {
        /// The notes. Up to 64 are tuned at once; any more pass unchanged.
        notes: Trigger,
        /// From the voice that plays them. A note's timbre is the 12 strongest partials of the note nearest to it.
        partials: Spectrum,
        /// The share of the way that a note goes.
        amount: Control = share(1.0),
        /// How far it may go. With no minimum that near, it stays.
        range: Control = knob(50.0).within(0.0, REACH_CENTS as f32).unit(Unit::Cents),
        /// The time in which it goes 63% of the way.
        glide: Control = knob(0.05).within(0.0, 5.0).seconds(),
    }
    outputs {
        /// The notes, with updates of their pitch.
        out: Trigger,
    }
    options {
        /// The model of roughness.
        model: Model = Model::Vassilakis,
    }
}

/// At each step one note looks for its minimum, and all glide.
const STEPS_PER_S: f32 = 200.0;
const REACH_CENTS: usize = 200;
const PARTIALS: usize = 12;
const MOST_NOTES: usize = 64;
/// A note is tuned against at most this many of the notes just below it.
const MOST_NEIGHBOURS: usize = 6;
/// How far a minimum may move between two searches and still be the same one.
const FOLLOWING_CENTS: f32 = 10.0;

#[derive(Clone, Copy)]
struct Held {
    note: Event,
    cents: f32,
    wanted_cents: f32,
    /// Whether the note has found a minimum in this chord. It then tracks that minimum, and stays put if the minimum
    /// vanishes.
    is_settled: bool,
    tone: Option<Tone>,
}

impl Held {
    fn tuned(&self) -> Event {
        transposed(self.note, self.cents / 100.0)
    }
}

#[derive(Default)]
pub struct AdaptiveTuning {
    ticker: Ticker,
    /// From the lowest up.
    held: Vec<Held>,
    turn: usize,
    curve: Curve,
    scratch: Vec<Peak>,
}

impl Node for AdaptiveTuning {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let mut events = inputs.notes.iter().peekable();
        for (_, frame) in self.ticker.ticks(STEPS_PER_S.into(), block) {
            while let Some(event) = events.next_if(|event| event.frame <= frame) {
                outputs.out.push(self.follow(*event));
            }
            self.search(inputs.partials, inputs.range[frame], options.model);
            let share = one_pole_share(inputs.glide[frame], STEPS_PER_S);
            for held in &mut self.held {
                let distance = held.wanted_cents * inputs.amount[frame] - held.cents;
                if distance.abs() > 0.01 {
                    held.cents += distance * share;
                    outputs.out.push(held.tuned().with_kind(EventKind::Update).at(frame));
                }
            }
        }
        events.for_each(|event| _ = outputs.out.push(self.follow(*event)));
    }

    fn storage_bytes(setup: &Setup) -> usize {
        Peak::storage_bytes(setup.input_points()).saturating_add(MOST_NOTES * size_of::<Held>())
    }

    fn new(setup: &Setup) -> Self {
        let (held, scratch) =
            (resident::with_capacity(MOST_NOTES), resident::with_capacity(setup.input_points()));
        Self { held, scratch, curve: Curve::new(2 * REACH_CENTS + 1), ..Self::default() }
    }

    fn reset(&mut self) {
        self.held.clear();
        (self.ticker, self.turn) = Default::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        std::mem::swap(&mut self.held, &mut old.held);
    }
}

impl AdaptiveTuning {
    fn follow(&mut self, note: Event) -> Event {
        let known = self.held.iter().position(|held| held.note.id == note.id && !note.is_onset());
        let held = match known {
            Some(index) => Held { note, ..self.held.remove(index) },
            None if note.kind == EventKind::On && self.held.len() < MOST_NOTES => {
                Held { note, cents: 0.0, wanted_cents: 0.0, is_settled: false, tone: None }
            }
            None => return note,
        };
        if note.kind != EventKind::Off {
            self.held.insert(self.held.partition_point(|other| other.note.hz <= note.hz), held);
        }
        if note.kind != EventKind::Update {
            // Restarts the search at the bass, so that each note is tuned against notes that are tuned already.
            self.turn = MOST_NOTES;
            self.held.iter_mut().for_each(|held| held.is_settled = false);
        }
        held.tuned()
    }

    fn search(&mut self, partials: &Spectrum, range_cents: f32, model: Model) {
        self.turn = if self.turn + 1 < self.held.len() { self.turn + 1 } else { 0 };
        let Some((below, [held, ..])) = self.held.split_at_mut_checked(self.turn) else { return };
        held.tone = Tone::nearest(partials, held.tuned().hz, PARTIALS, &mut self.scratch);
        self.curve.clear();
        if let Some(mut sliding) = held.tone {
            sliding.hz = held.note.hz * exp2(-(REACH_CENTS as f32) / 1200.0);
            for lower in below.iter().rev().take(MOST_NEIGHBOURS) {
                let mut fixed = lower.tone.unwrap_or(sliding);
                fixed.hz = lower.note.hz * exp2(lower.wanted_cents / 1200.0);
                (0..PARTIALS).for_each(|partial| self.curve.add_across(model, (&fixed, partial), &sliding));
            }
        }
        let offsets = self.curve.minima(Curve::USUAL_DEPTH).map(|point| point as f32 - REACH_CENTS as f32);
        let (from, reach) =
            if held.is_settled { (held.wanted_cents, FOLLOWING_CENTS) } else { (0.0, range_cents) };
        let nearest = offsets.min_by(|a, b| (a - from).abs().total_cmp(&(b - from).abs()));
        let found = nearest.filter(|cents| (cents - from).abs() <= reach);
        held.wanted_cents = found.unwrap_or(from);
        held.is_settled = (held.is_settled || found.is_some()) && held.wanted_cents.abs() <= range_cents;
    }
}

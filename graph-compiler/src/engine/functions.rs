//! The connection functions, on Signals, Controls and Spectra.

use super::ramp::RampSegment;
use crate::patch::Function;
use crate::port::{BLOCK_FRAMES, Control, LaneFrame, Layout, Spectrum};
use crate::simd::each;

/// One cable over one block.
#[derive(Clone, Copy)]
pub(super) struct Connection {
    pub function: Function,
    pub weight: RampSegment,
    pub presence: RampSegment,
    pub span: f32,
}

/// Calls `$use` with the function as a closure of `(in, s, w, range)`, so that each gets a loop of its own.
macro_rules! with_formula {
    ($function:expr, |$formula:ident| $use:expr) => {{
        macro_rules! run {
            ($closure:expr) => {{
                let $formula = $closure;
                $use
            }};
        }
        match $function {
            Function::Passthrough => run!(|_: f32, s: f32, _: f32, _: f32| s),
            Function::Add => run!(|x: f32, s: f32, w: f32, _: f32| x + s * w),
            Function::Multiply => run!(|x: f32, s: f32, w: f32, _: f32| x * s * w),
            Function::Subtract => run!(|x: f32, s: f32, w: f32, _: f32| x - s * w),
            Function::Replace => run!(|x: f32, s: f32, w: f32, _: f32| x * (1.0 - w) + s * w),
            Function::Modulate => run!(|x: f32, s: f32, w: f32, range: f32| x + (s - 0.5) * w * range),
            Function::Octaves => run!(|x: f32, s: f32, w: f32, _: f32| x * crate::simd::exp2(s * w)),
        }
    }};
}
pub(crate) use with_formula;

#[inline(always)]
fn crossfade(absent: f32, present: f32, presence: f32) -> f32 {
    if presence == 1.0 { present } else { absent + (present - absent) * presence }
}

/// Written so that a NaN comes out as `min`.
#[inline(always)]
pub(super) fn limited(value: f32, (min, max): (f32, f32)) -> f32 {
    let raised = if value > min { value } else { min };
    if raised < max { raised } else { max }
}

#[inline(always)]
pub(super) fn limit(values: &mut [f32], limits: (f32, f32)) {
    for value in values {
        *value = limited(*value, limits);
    }
}

impl Connection {
    /// The weight, unless it moves or the cable is fading.
    #[inline(always)]
    pub fn settled_weight(&self) -> Option<f32> {
        self.weight.steady().filter(|_| self.presence.steady() == Some(1.0))
    }

    /// Whether the cable turns a silent input into an exact copy of its source.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        let adds_as_is = self.function == Function::Add && self.weight.steady() == Some(1.0);
        self.presence.steady() == Some(1.0) && (adds_as_is || self.function == Function::Passthrough)
    }

    /// Whether one of the two cables is fading out just as the other fades in.
    #[inline(always)]
    pub fn is_crossfading_with(&self, other: &Self) -> bool {
        let (own, others) = (self.presence, other.presence);
        own.steady().is_none()
            && [own.before + others.before, own.after + others.after]
                .iter()
                .all(|sum| (sum - 1.0).abs() < 1e-3)
    }

    #[inline(always)]
    pub fn apply_at(&self, frame: usize, input: LaneFrame, source: LaneFrame) -> LaneFrame {
        let (weight, presence) = (self.weight.at(frame), self.presence.at(frame));
        let present: LaneFrame = with_formula!(self.function, |formula| each(|lane| formula(
            input[lane],
            source[lane],
            weight,
            self.span
        )));
        match presence {
            0.0 => input,
            1.0 => present,
            _ => each(|lane| crossfade(input[lane], present[lane], presence)),
        }
    }

    #[inline(always)]
    pub fn apply_to_samples(&self, input: &mut Control, source: &Control) {
        with_formula!(self.function, |formula| self
            .combine_samples(input, source, |x, s, w| formula(x, s, w, self.span)));
    }

    #[inline(always)]
    fn combine_samples(&self, input: &mut Control, source: &Control, formula: impl Fn(f32, f32, f32) -> f32) {
        let once = |x, s| crossfade(x, formula(x, s, self.weight.after), self.presence.after);
        let settled_weight = self.settled_weight();
        let steady = settled_weight.and(input.steady().zip(source.steady()));
        let (scalar, old_len) = (input[0], input.array().len());
        let (samples, array) = input.parts_mut(old_len.max(source.array().len()));

        if !array.is_empty() {
            // A scalar stands for every element; a shorter array is continued with zeros.
            array[old_len..].fill(if old_len == 0 { scalar } else { 0.0 });
            let (paired, rest) = array.split_at_mut(source.array().len().min(array.len()));
            paired.iter_mut().zip(source.array()).for_each(|(x, &s)| *x = once(*x, s));
            let filler = if source.array().is_empty() { source[0] } else { 0.0 };
            rest.iter_mut().for_each(|x| *x = once(*x, filler));
        }

        match (steady, settled_weight) {
            (Some((x, s)), _) => *samples = [once(x, s); BLOCK_FRAMES],
            (None, Some(w)) => {
                let source = *source.samples();
                for frame in 0..BLOCK_FRAMES {
                    samples[frame] = formula(samples[frame], source[frame], w);
                }
            }
            (None, None) => {
                let (weights, presences) = (self.weight.samples(), self.presence.samples());
                for (frame, x) in samples.iter_mut().enumerate() {
                    *x = crossfade(*x, formula(*x, source[frame], weights[frame]), presences[frame]);
                }
            }
        }
        input.mark_steady(steady.is_some());
    }

    /// `sorted` is scratch with room for all of `source`.
    pub fn apply_to_spectrum(&self, input: &mut Spectrum, source: &Spectrum, sorted: &mut Vec<(f32, f32)>) {
        let (weight, presence) = (self.weight.after, self.presence.after);
        if presence == 0.0 {
            return;
        }
        match self.function {
            Function::Add => add_spectrum(input, source, weight, presence, true),
            Function::Passthrough => {
                if presence == 1.0 {
                    input.clear();
                }
                input.amplitudes_mut().iter_mut().for_each(|amplitude| *amplitude *= 1.0 - presence);
                input.fade *= 1.0 - presence;
                add_spectrum(input, source, 1.0, presence, true);
            }
            _ => {
                if input.is_empty() {
                    // With no frequencies of its own yet, the input takes the source's.
                    add_spectrum(input, source, 0.0, presence, true);
                }
                let is_aligned = input.hz() == source.hz();
                if !is_aligned {
                    sort_points(source, sorted);
                }
                for index in 0..input.len() {
                    let s = if is_aligned {
                        source.amplitudes()[index]
                    } else {
                        amplitude_at(sorted, input.hz()[index])
                    };
                    let x = &mut input.amplitudes_mut()[index];
                    *x = crossfade(
                        *x,
                        with_formula!(self.function, |formula| formula(*x, s, weight, self.span)),
                        presence,
                    );
                }
            }
        }
        // A partial cannot be quieter than silent.
        if !self.is_plain() && !matches!(input.layout(), Layout::Field { .. }) {
            input.amplitudes_mut().iter_mut().for_each(|amplitude| *amplitude = amplitude.max(0.0));
        }
    }
}

/// Sums the amplitudes if `may_sum` and the frequencies agree as far as both go; else forms the union.
pub(super) fn add_spectrum(
    input: &mut Spectrum,
    source: &Spectrum,
    weight: f32,
    presence: f32,
    may_sum: bool,
) {
    if source.is_empty() {
        return;
    }
    let (gain, fade) = (weight * presence, source.fade * presence);
    let shared = input.len().min(source.len());
    if input.is_empty() {
        input.set_layout(source.layout());
        input.fade = 0.0;
    }
    input.fade = (input.fade + fade).min(1.0);
    if input.layout() == source.layout()
        && (shared == 0 || may_sum)
        && input.hz()[..shared] == source.hz()[..shared]
    {
        input.amplitudes_mut().iter_mut().zip(source.amplitudes()).for_each(|(x, s)| *x += s * gain);
        input.append(source, shared, gain);
    } else {
        input.set_layout(Layout::Partials);
        input.append(source, 0, gain);
    }
}

/// Sorts by frequency, adding up points that coincide.
fn sort_points(source: &Spectrum, sorted: &mut Vec<(f32, f32)>) {
    sorted.clear();
    sorted.extend(source.hz().iter().copied().zip(source.amplitudes().iter().copied()));
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    sorted.dedup_by(|next, kept| {
        let coincide = next.0 == kept.0;
        kept.1 += if coincide { next.1 } else { 0.0 };
        coincide
    });
}

/// Reads along straight lines between the points, falling to zero a semitone beyond either end.
fn amplitude_at(sorted: &[(f32, f32)], hz: f32) -> f32 {
    const SEMITONE: f32 = 1.059_463_1;
    let above = sorted.partition_point(|&(point_hz, _)| point_hz <= hz);
    let (low, high) = match (above.checked_sub(1).map(|below| sorted[below]), sorted.get(above).copied()) {
        (Some(low), Some(high)) => (low, high),
        (Some(last), None) => (last, (last.0 * SEMITONE, 0.0)),
        (None, Some(first)) => ((first.0 / SEMITONE, 0.0), first),
        (None, None) => return 0.0,
    };
    let along = ((hz - low.0) / (high.0 - low.0).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
    low.1 + (high.1 - low.1) * along
}

//! The loop around a step. It runs the lanes of many nodes, or a vector of one node's frames, or a single frame.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::calm_block;
use super::declaration::{Context, Shortcut, Stepped};
use super::frames::InputFrames;
use super::state::{Gains, Kept, MOST_GAINS, MOST_KEPT, State, keep, recall};
use crate::node::in_lanes::{LaneReport, MOST_OUTPUTS, Ports};
use crate::node::knob::Unit;
use crate::port::{BLOCK_FRAMES, Ends, LaneFrame, LaneSet, MIDDLE, Parabola, PortType, frame_of};
use crate::simd::{AnyLevel, LANES, Lanes, Mask, Operand, each, in_turn};

/// How far a gliding frequency may stray from a straight line, as a share of how far it may move.
const GLIDE_TOLERANCE: f32 = 0.005;
const LAST: usize = BLOCK_FRAMES - 1;

/// The state of all lanes.
#[derive(Default)]
#[repr(align(64))]
pub struct Together {
    pub(super) kept: Kept,
    pub(super) seeds: [[u32; LANES]; 2],
}

impl Together {
    /// One node's state, in every lane.
    #[inline(always)]
    pub(super) fn alone(kept: [f32; MOST_KEPT], seed: u64) -> Self {
        Self {
            kept: each(|index| [kept[index]; LANES]),
            seeds: [[seed as u32; LANES], [(seed >> 32) as u32; LANES]],
        }
    }
}

#[inline(always)]
pub(super) fn run<N: Stepped, S: Simd>(simd: S, together: &mut Together, ports: &mut Ports) -> LaneReport {
    let seed =
        [u32x16::load_array_ref(simd, &together.seeds[0]), u32x16::load_array_ref(simd, &together.seeds[1])];
    let zero = 0.0.lanes(simd);
    let mut kernel = Kernel::<N, S> {
        simd,
        context: Context { sample_rate_hz: ports.sample_rate_hz, seed },
        state: recall(simd, &together.kept),
        inputs: InputFrames::new::<N>(simd, ports),
        slopes: [zero; MOST_GAINS],
        flaws: zero,
    };
    let mut report = LaneReport::default();
    kernel.run(ports, &mut together.kept, &mut report);
    keep(simd, &kernel.state, &mut together.kept, 0..LANES);
    report.flawed = if N::DESCRIPTION.stays_finite { 0 } else { !kernel.flaws.equals(0.0).bits() };
    report
}

struct Kernel<'a, N: Stepped, S: Simd> {
    simd: S,
    context: Context<S>,
    state: N::State<S>,
    inputs: InputFrames<'a, S>,
    /// How the gains of the lanes that glide change in two frames.
    slopes: Gains<S>,
    /// The sum of the outputs times 0, which is a NaN unless all are finite.
    flaws: Lanes<S>,
}

impl<N: Stepped, S: Simd> Kernel<'_, N, S> {
    const GAINS: usize = <N::State<AnyLevel>>::GAINS;

    #[inline(always)]
    fn run(&mut self, ports: &mut Ports, kept: &mut Kept, report: &mut LaneReport) {
        let (is_whole_block, unused) =
            (ports.frames == (0..BLOCK_FRAMES), Mask::of_bits(self.simd, !ports.lanes));
        let mut controls_move = false;
        for port in 0..N::INPUTS.len() {
            controls_move |= N::INPUTS[port].port_type != PortType::Signal && ports.inputs[port].len() > 1;
        }
        let ((transport, offset), first) = (ports.time, ports.frames.start);
        N::locate(&mut self.state, self.inputs.at::<N>(first, false), || transport.at(offset + first));
        N::tune(&mut self.state, &self.context, self.inputs.at::<N>(first, false));
        let mut is_calm = Mask::of_bits(self.simd, if controls_move { 0 } else { LaneSet::MAX });
        if controls_move && is_whole_block && (Self::GAINS > 0 || N::SHORTCUT != Shortcut::None) {
            is_calm = self.calm_lanes(ports);
        }
        match N::SHORTCUT {
            Shortcut::Block if is_whole_block => {
                let out = ports.outputs[0].as_mut().and_then(|frames| frames.first_chunk_mut());
                N::render_block(
                    &mut self.state,
                    &self.context,
                    #[inline(always)]
                    |frame| self.inputs.at::<N>(frame, true),
                    [!unused, is_calm],
                    out.expect("a node runs only if it is read"),
                )
            }
            // Its steps are rare, and not worth a second loop.
            Shortcut::Block => self.steps::<true>(ports, is_calm),
            _ => {
                let (before, mut is_smooth) = (self.state, Mask::of_bits(self.simd, 0));
                if N::SHORTCUT == Shortcut::Parabola && is_whole_block {
                    is_smooth = is_calm & N::is_smooth(&before, self.inputs.at::<N>(0, false));
                    report.gave_parabolas = (is_smooth | unused).all();
                }
                if report.gave_parabolas {
                    self.state.skip(BLOCK_FRAMES as u32);
                } else {
                    self.any_steps(ports, kept, report, is_calm);
                }
                if N::SHORTCUT == Shortcut::Parabola && (report.gave_parabolas || is_smooth.any()) {
                    self.give_parabolas(before, ports, (!report.gave_parabolas).then_some(is_smooth));
                }
            }
        }
    }

    /// Takes every step, in the fastest loop that all lanes allow.
    #[inline(always)]
    fn any_steps(&mut self, ports: &mut Ports, kept: &mut Kept, report: &mut LaneReport, is_calm: Mask<S>) {
        if !(is_calm | Mask::of_bits(self.simd, !ports.lanes)).all() {
            report.needs_frames =
                Self::GAINS > 0 && ports.inputs.iter().any(|frames| <&Ends>::try_from(*frames).is_ok());
            if !report.needs_frames {
                self.steps::<true>(ports, is_calm);
            }
        } else if ports.frames == (0..BLOCK_FRAMES)
            && N::OUTPUTS.len() == 1
            && self.inputs.sounds_are_whole::<N>()
        {
            self.flaws =
                calm_block::run::<N, S>((self.state, Context { ..self.context }, self.slopes), ports, kept);
            self.state = recall(self.simd, kept);
        } else {
            self.steps::<false>(ports, is_calm);
        }
    }

    /// The lanes that need not be tuned at every frame, since each of their controls is constant, or is a frequency
    /// that glides: it moves a little, in a straight line. Their gains then do too, at the `slopes` that this sets.
    #[inline(always)]
    fn calm_lanes(&mut self, ports: &Ports) -> Mask<S> {
        let mut is_calm = Mask::of_bits(self.simd, LaneSet::MAX);
        for (declared, frames) in in_turn(N::INPUTS.iter().zip(ports.inputs)) {
            if declared.port_type == PortType::Signal || frames.len() == 1 {
                continue;
            }
            let (first, last) =
                (Lanes::load(self.simd, &frames[0]), Lanes::load(self.simd, frame_of(frames, LAST)));
            let share =
                if declared.knob.unit == Unit::Hz { self.state.glide_reach(first) } else { first.like(0.0) };
            let (reach, tolerance) = (first.abs() * share, first.abs() * share * GLIDE_TOLERANCE);
            let is_straight = match (*frames).try_into() {
                Ok(frames) => straying(frames, first, last).is_at_most(tolerance * tolerance * MIDDLE as f32),
                // No more than the frames would pass, wherever in the block they strayed.
                Err(_) => Lanes::load(self.simd, &frames[1]).is_at_most(0.7 * tolerance),
            };
            is_calm = is_calm & is_straight & (last - first).abs().is_at_most(reach);
        }
        if Self::GAINS > 0 {
            let mut at_end = self.state;
            N::tune(&mut at_end, &self.context, self.inputs.at::<N>(LAST, true));
            self.state.gains(
                &mut self.slopes,
                #[inline(always)]
                |first, slope| *slope = *first,
            );
            at_end.gains(
                &mut self.slopes,
                #[inline(always)]
                |last, slope| *slope = (*last - *slope) * (2.0 / LAST as f32),
            );
            // Each pair of frames has the gains for the time between them.
            self.state.gains(
                &mut self.slopes,
                #[inline(always)]
                |gain, slope| *gain = slope.mul_add(0.25, *gain),
            );
        }
        is_calm
    }

    /// Takes `state` through the block in three steps, and gives each output as a parabola, or draws that in some lanes.
    #[inline(always)]
    fn give_parabolas(&self, mut state: N::State<S>, ports: &mut Ports, drawn: Option<Mask<S>>) {
        let first = N::output_lanes(N::step(&mut state, &self.context, self.inputs.at::<N>(0, false)));
        state.skip(MIDDLE as u32 - 1);
        let middle = N::output_lanes(N::step(&mut state, &self.context, self.inputs.at::<N>(0, false)));
        state.skip((LAST - MIDDLE) as u32 - 1);
        let last = N::output_lanes(N::step(&mut state, &self.context, self.inputs.at::<N>(0, false)));
        for port in 0..MOST_OUTPUTS {
            let Some(output) = &mut ports.outputs[port] else { continue };
            let before = (middle[port] - first[port]) * (1.0 / MIDDLE as f32);
            let bend =
                ((last[port] - middle[port]) * (1.0 / (LAST - MIDDLE) as f32) - before) * (1.0 / LAST as f32);
            let slope = bend.mul_add(MIDDLE as f32, before);
            let Some(lanes) = drawn else {
                output[..3].copy_from_slice(&[middle[port].values(), slope.values(), bend.values()]);
                continue;
            };
            for (frame, values) in in_turn(output.iter_mut().enumerate()) {
                *values = lanes.select(Parabola([middle[port], slope, bend]).at(frame), *values).values();
            }
        }
    }

    #[inline(always)]
    fn steps<const CONTROLS_MOVE: bool>(&mut self, ports: &mut Ports, is_calm: Mask<S>) {
        let (mut gains, [left, right]) = (self.slopes, &mut ports.outputs);
        self.state.gains(
            &mut gains,
            #[inline(always)]
            |own, gain| *gain = *own,
        );
        let (mut left, mut right) =
            (left.as_deref_mut(), right.as_deref_mut().filter(|_| N::OUTPUTS.len() > 1));
        for frame in ports.frames.clone() {
            if CONTROLS_MOVE {
                N::tune(&mut self.state, &self.context, self.inputs.at::<N>(frame, true));
            }
            self.state.gains(
                &mut gains,
                #[inline(always)]
                |own, gain| *own = if CONTROLS_MOVE { is_calm.select(*gain, *own) } else { *gain },
            );
            let inputs = self.inputs.at::<N>(frame, CONTROLS_MOVE);
            let [first, last] = N::output_lanes(N::step(&mut self.state, &self.context, inputs));
            left.iter_mut().for_each(|output| output[frame] = first.values());
            right.iter_mut().for_each(|output| output[frame] = last.values());
            self.flaws =
                self.flaws + if N::OUTPUTS.len() > 1 { last.mul_add(0.0, first * 0.0) } else { first * 0.0 };
            for (gain, slope) in
                gains.iter_mut().zip(self.slopes).take(Self::GAINS).filter(|_| frame % 2 == 1)
            {
                *gain = *gain + slope;
            }
        }
    }
}

/// The sum of the squared distances of `frames` from the line between their ends.
#[inline(always)]
fn straying<S: Simd>(frames: &[LaneFrame; BLOCK_FRAMES], first: Lanes<S>, last: Lanes<S>) -> Lanes<S> {
    let (simd, slope) = (first.0.token(), (last - first) * (1.0 / LAST as f32));
    let (mut lines, mut sums) = ([first, first + slope], [first.like(0.0); 2]);
    for pair in in_turn(frames.as_chunks::<2>().0) {
        for ((line, sum), values) in lines.iter_mut().zip(&mut sums).zip(pair) {
            let distance = Lanes::load(simd, values) - *line;
            (*sum, *line) = (distance.mul_add(distance, *sum), *line + (slope + slope));
        }
    }
    sums[0] + sums[1]
}

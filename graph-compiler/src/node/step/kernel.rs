//! The loop around a step. It runs the lanes of many nodes, or a vector of one node's frames, or a single frame.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::declaration::{Context, Stepped};
use super::state::{MOST_GAINS, MOST_KEPT, State};
use crate::node::in_lanes::{LaneReport, MOST_INPUTS, MOST_OUTPUTS, Ports};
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
    pub(super) kept: [LaneFrame; MOST_KEPT],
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
    let (zero, mut kept) = (0.0.lanes(simd), [0.0.lanes(simd); MOST_KEPT]);
    for (lanes, numbers) in kept.iter_mut().zip(&together.kept).take(N::State::<S>::LEN) {
        *lanes = Lanes::load(simd, numbers);
    }
    let mut kernel = Kernel::<N, S> {
        simd,
        context: Context { sample_rate_hz: ports.sample_rate_hz, seed },
        state: State::recall(&kept),
        inputs: ports.inputs,
        starts: [zero; MOST_INPUTS],
        gains: [zero; MOST_GAINS],
        slopes: [zero; MOST_GAINS],
        flaws: zero,
    };
    for port in 0..N::INPUTS.len() {
        kernel.starts[port] = Lanes::load(simd, frame_of(ports.inputs[port], ports.frames.start));
    }
    let mut report = LaneReport::default();
    kernel.run(ports, &mut report);
    kernel.state.keep(&mut kept);
    for (lanes, numbers) in kept.into_iter().zip(&mut together.kept).take(N::State::<S>::LEN) {
        *numbers = lanes.values();
    }
    report.flawed = if N::DESCRIPTION.stays_finite { 0 } else { !kernel.flaws.equals(0.0).bits() };
    report
}

struct Kernel<'a, N: Stepped, S: Simd> {
    simd: S,
    context: Context<S>,
    state: N::State<S>,
    inputs: [&'a [LaneFrame]; MOST_INPUTS],
    /// The inputs at the first frame.
    starts: [Lanes<S>; MOST_INPUTS],
    /// The gains of the lanes that glide, and how they change in a frame.
    gains: [Lanes<S>; MOST_GAINS],
    slopes: [Lanes<S>; MOST_GAINS],
    /// The sum of the outputs times 0, which is a NaN unless all are finite.
    flaws: Lanes<S>,
}

impl<N: Stepped, S: Simd> Kernel<'_, N, S> {
    const GAINS: usize = <N::State<AnyLevel>>::GAINS;

    #[inline(always)]
    fn run(&mut self, ports: &mut Ports, report: &mut LaneReport) {
        let (is_whole_block, unused) =
            (ports.frames == (0..BLOCK_FRAMES), Mask::of_bits(self.simd, !ports.lanes));
        let mut controls_move = false;
        for port in 0..N::INPUTS.len() {
            controls_move |= N::INPUTS[port].port_type != PortType::Signal && self.inputs[port].len() > 1;
        }
        let first = self.frame::<false>(ports, ports.frames.start);
        N::tune(&mut self.state, &self.context, first);
        self.state.gains(
            &mut self.gains,
            #[inline(always)]
            |own, gain| *gain = *own,
        );
        let (mut is_calm, mut curves) =
            (Mask::of_bits(self.simd, if controls_move { 0 } else { LaneSet::MAX }), None);
        if controls_move && is_whole_block && (Self::GAINS > 0 || N::IS_SMOOTH) {
            is_calm = self.calm_lanes(ports);
        }
        if N::IS_SMOOTH && is_whole_block {
            let mut ahead = self.state;
            let (is_smooth, parabolas) = self.parabolas(&mut ahead, ports);
            if (is_calm & is_smooth | unused).all() {
                self.state = ahead;
                for (output, Parabola(numbers)) in ports.outputs.iter_mut().zip(parabolas) {
                    if let Some(output) = output {
                        output[..3].copy_from_slice(&[
                            numbers[0].values(),
                            numbers[1].values(),
                            numbers[2].values(),
                        ]);
                    }
                }
                return report.gave_parabolas = true;
            }
            curves = Some((is_calm & is_smooth, parabolas));
        }
        match (is_calm | unused).all() {
            true => self.steps::<false>(ports, is_calm),
            false
                if Self::GAINS > 0 && self.inputs.iter().any(|frames| <&Ends>::try_from(*frames).is_ok()) =>
            {
                report.needs_frames = true
            }
            false => self.steps::<true>(ports, is_calm),
        }
        if let Some((lanes, parabolas)) = curves.filter(|(lanes, _)| lanes.any()) {
            for (output, parabola) in ports.outputs.iter_mut().zip(parabolas) {
                for (frame, values) in
                    in_turn(output.iter_mut().flat_map(|frames| frames.iter_mut()).enumerate())
                {
                    *values = lanes.select(parabola.at(frame), Lanes::load(self.simd, values)).values();
                }
            }
        }
    }

    /// The inputs at a frame. Unless `CONTROLS_MOVE`, only the sounds are read from there.
    #[inline(always)]
    fn frame<const CONTROLS_MOVE: bool>(&self, ports: &Ports, frame: usize) -> N::InputFrame<S> {
        let mut count = 0usize;
        N::input_frame(
            #[inline(always)]
            || {
                let port = count;
                count += 1;
                let value = match N::INPUTS.get(port).map(|input| input.port_type) {
                    None => Lanes::load(self.simd, &ports.choices[port - N::INPUTS.len()]),
                    Some(PortType::Control | PortType::Trigger) if !CONTROLS_MOVE => self.starts[port],
                    Some(_) => Lanes::load(self.simd, frame_of(self.inputs[port], frame)),
                };
                (value, Mask::of_bits(self.simd, !ports.unpatched[port % MOST_INPUTS]))
            },
        )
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
            let is_straight = match frames.try_into() {
                Ok(frames) => straying(frames, first, last).is_at_most(tolerance * tolerance * MIDDLE as f32),
                // No more than the frames would pass, wherever in the block they strayed.
                Err(_) => Lanes::load(self.simd, &frames[1]).is_at_most(0.7 * tolerance),
            };
            is_calm = is_calm & is_straight & (last - first).abs().is_at_most(reach);
        }
        if Self::GAINS > 0 {
            let mut at_end = self.state;
            N::tune(&mut at_end, &self.context, self.frame::<true>(ports, LAST));
            self.slopes = self.gains;
            at_end.gains(
                &mut self.slopes,
                #[inline(always)]
                |last, slope| *slope = (*last - *slope) * (1.0 / LAST as f32),
            );
        }
        is_calm
    }

    /// Takes `state` through the block in three steps. Returns the lanes in which that is enough, and each output's
    /// parabola.
    #[inline(always)]
    fn parabolas(&self, state: &mut N::State<S>, ports: &Ports) -> (Mask<S>, [Parabola<S>; MOST_OUTPUTS]) {
        let is_smooth = N::is_smooth(state, self.frame::<false>(ports, 0));
        let first = N::output_lanes(N::step(state, &self.context, self.frame::<false>(ports, 0)));
        state.skip(MIDDLE as u32 - 1);
        let middle = N::output_lanes(N::step(state, &self.context, self.frame::<false>(ports, 0)));
        state.skip((LAST - MIDDLE) as u32 - 1);
        let last = N::output_lanes(N::step(state, &self.context, self.frame::<false>(ports, 0)));
        let mut parabolas = [Parabola([first[0]; 3]); MOST_OUTPUTS];
        for port in 0..MOST_OUTPUTS {
            let before = (middle[port] - first[port]) * (1.0 / MIDDLE as f32);
            let bend =
                ((last[port] - middle[port]) * (1.0 / (LAST - MIDDLE) as f32) - before) * (1.0 / LAST as f32);
            parabolas[port] = Parabola([middle[port], bend.mul_add(MIDDLE as f32, before), bend]);
        }
        (is_smooth, parabolas)
    }

    #[inline(always)]
    fn steps<const CONTROLS_MOVE: bool>(&mut self, ports: &mut Ports, is_calm: Mask<S>) {
        let (frames, [left, right]) = (ports.frames.clone(), std::mem::take(&mut ports.outputs));
        // With these bounds, the loop checks none.
        let (left, right) = (
            left.map(|frames_out| &mut frames_out[..frames.end]),
            right.map(|frames_out| &mut frames_out[..frames.end]),
        );
        let (mut left, mut right) = (left, right);
        // Narrower vectors have no register to spare in a filter's loop.
        let checks_afterwards = Self::GAINS > 0 && S::f32s::LEN < LANES;
        for frame in frames.clone() {
            if CONTROLS_MOVE {
                let inputs = self.frame::<true>(ports, frame);
                N::tune(&mut self.state, &self.context, inputs);
            }
            self.state.gains(
                &mut self.gains,
                #[inline(always)]
                |own, gain| *own = if CONTROLS_MOVE { is_calm.select(*gain, *own) } else { *gain },
            );
            for index in 0..Self::GAINS {
                self.gains[index] = self.gains[index] + self.slopes[index];
            }
            let inputs = self.frame::<CONTROLS_MOVE>(ports, frame);
            let [first, last] = N::output_lanes(N::step(&mut self.state, &self.context, inputs));
            if N::OUTPUTS.len() == 1 {
                left.as_mut().expect("a node runs only if it is read")[frame] = first.values();
                if !checks_afterwards {
                    self.flaws = self.flaws + first * 0.0;
                }
            } else {
                left.iter_mut().for_each(|output| output[frame] = first.values());
                right.iter_mut().for_each(|output| output[frame] = last.values());
                self.flaws = self.flaws + last.mul_add(0.0, first * 0.0);
            }
        }
        if let Some(output) = left.as_ref().filter(|_| checks_afterwards && N::OUTPUTS.len() == 1) {
            let (pairs, odd) = output[frames].as_chunks::<2>();
            for [first, second] in in_turn(pairs) {
                self.flaws = self.flaws
                    + Lanes::load(self.simd, first).mul_add(0.0, Lanes::load(self.simd, second) * 0.0);
            }
            if let [last] = odd {
                self.flaws = Lanes::load(self.simd, last).mul_add(0.0, self.flaws);
            }
        }
        ports.outputs = [left, right];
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

//! The loop around a step. It runs the lanes of many nodes, or a vector of one node's frames, or a single frame.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::declaration::{Context, Stepped};
use super::state::{MOST_GAINS, MOST_KEPT, State};
use crate::node::in_lanes::{MOST_INPUTS, MOST_OUTPUTS, Ports};
use crate::node::knob::Unit;
use crate::port::{BLOCK_FRAMES, LaneFrame, LaneSet, PortType, frame_of};
use crate::simd::{AnyLevel, LANES, Lanes, Mask, Operand, in_turn};

/// How far a gliding frequency may stray from a straight line, as a share of how far it may move.
const GLIDE_TOLERANCE: f32 = 0.005;
const LAST: usize = BLOCK_FRAMES - 1;
const MIDDLE: usize = BLOCK_FRAMES / 2;

/// The state of all lanes.
#[derive(Default)]
#[repr(align(64))]
pub struct Together {
    pub(super) kept: [LaneFrame; MOST_KEPT],
    pub(super) seeds: [[u32; LANES]; 2],
}

/// Returns the lanes that have given a NaN or an infinity.
#[inline(always)]
pub(super) fn run<N: Stepped, S: Simd>(simd: S, together: &mut Together, ports: &mut Ports) -> LaneSet {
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
    kernel.run(ports);
    kernel.state.keep(&mut kept);
    for (lanes, numbers) in kept.into_iter().zip(&mut together.kept).take(N::State::<S>::LEN) {
        *numbers = lanes.values();
    }
    if N::DESCRIPTION.stays_finite { 0 } else { !kernel.flaws.equals(0.0).bits() }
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
    fn run(&mut self, ports: &mut Ports) {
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
                return draw(parabolas, None, ports);
            }
            curves = Some((is_calm & is_smooth, parabolas));
        }
        match (is_calm | unused).all() {
            true => self.steps::<false>(ports, is_calm),
            false => self.steps::<true>(ports, is_calm),
        }
        if let Some((lanes, parabolas)) = curves.filter(|(lanes, _)| lanes.any()) {
            draw(parabolas, Some(lanes), ports);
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
        for port in in_turn(0..N::INPUTS.len()) {
            let (declared, Ok(frames)) =
                (&N::INPUTS[port], <&[_; BLOCK_FRAMES]>::try_from(ports.inputs[port]))
            else {
                continue;
            };
            if declared.port_type != PortType::Signal {
                let (first, last) =
                    (Lanes::load(self.simd, &frames[0]), Lanes::load(self.simd, &frames[LAST]));
                let reach = first.abs()
                    * if declared.knob.unit == Unit::Hz {
                        self.state.glide_reach(first)
                    } else {
                        first.like(0.0)
                    };
                let tolerance = reach * (GLIDE_TOLERANCE * (MIDDLE as f32).sqrt());
                is_calm = is_calm
                    & (last - first).abs().is_at_most(reach)
                    & straying(frames, first, last).is_at_most(tolerance * tolerance);
            }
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
    /// value, slope and bend in the middle.
    #[inline(always)]
    fn parabolas(&self, state: &mut N::State<S>, ports: &Ports) -> (Mask<S>, [[Lanes<S>; 3]; MOST_OUTPUTS]) {
        let is_smooth = N::is_smooth(state, self.frame::<false>(ports, 0));
        let first = N::output_lanes(N::step(state, &self.context, self.frame::<false>(ports, 0)));
        state.skip(MIDDLE as u32 - 1);
        let middle = N::output_lanes(N::step(state, &self.context, self.frame::<false>(ports, 0)));
        state.skip((LAST - MIDDLE) as u32 - 1);
        let last = N::output_lanes(N::step(state, &self.context, self.frame::<false>(ports, 0)));
        let mut parabolas = [[first[0]; 3]; MOST_OUTPUTS];
        for port in 0..MOST_OUTPUTS {
            let before = (middle[port] - first[port]) * (1.0 / MIDDLE as f32);
            let bend =
                ((last[port] - middle[port]) * (1.0 / (LAST - MIDDLE) as f32) - before) * (1.0 / LAST as f32);
            parabolas[port] = [middle[port], bend.mul_add(MIDDLE as f32, before), bend];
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
        for frame in frames {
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
                self.flaws = self.flaws + first * 0.0;
            } else {
                left.iter_mut().for_each(|output| output[frame] = first.values());
                right.iter_mut().for_each(|output| output[frame] = last.values());
                self.flaws = self.flaws + last.mul_add(0.0, first * 0.0);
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

/// Writes each output's parabola, in `only` these lanes or in all.
#[inline(always)]
fn draw<S: Simd>(parabolas: [[Lanes<S>; 3]; MOST_OUTPUTS], only: Option<Mask<S>>, ports: &mut Ports) {
    for port in 0..MOST_OUTPUTS {
        let (Some(output), [value, slope, bend]) = (&mut ports.outputs[port], parabolas[port]) else {
            continue;
        };
        for (values, &away) in in_turn(output.iter_mut().zip(&AWAY)) {
            let drawn = bend.mul_add(away, slope).mul_add(away, value);
            *values = match only {
                Some(lanes) => lanes.select(drawn, Lanes::load(value.0.token(), values)).values(),
                None => drawn.values(),
            };
        }
    }
}

/// Each frame's distance from the middle.
const AWAY: [f32; BLOCK_FRAMES] = {
    let (mut away, mut frame) = ([0.0; BLOCK_FRAMES], 0);
    while frame < BLOCK_FRAMES {
        away[frame] = frame as f32 - MIDDLE as f32;
        frame += 1;
    }
    away
};

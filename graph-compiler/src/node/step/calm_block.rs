//! The commonest loop: a whole block of a node with one output, whose lanes need no more tuning. It is a function of
//! its own, since within a larger one its state is not kept in registers.

use fearless_simd::prelude::*;

use super::declaration::{Context, Stepped};
use super::frames::InputFrames;
use super::state::{Gains, Kept, State, keep};
use crate::node::in_lanes::Ports;
use crate::port::{BLOCK_FRAMES, LaneSignal};
use crate::simd::{LANES, Lanes, in_turn};

const HALF: usize = LANES / 2;
/// With more numbers than this to carry from frame to frame, narrow vectors have registers for only half of the lanes.
const MOST_CARRIED: usize = 5;

/// Each gain moves by its slope in two frames. Leaves the state in `kept`, and returns the output times 0, summed.
#[inline(always)]
pub(super) fn run<N: Stepped, S: Simd>(
    (mut state, context, slopes): (N::State<S>, Context<S>, Gains<S>),
    ports: &mut Ports,
    kept: &mut Kept,
) -> Lanes<S> {
    let frames = ports.outputs[0].take().expect("a node runs only if it is read");
    let output = frames.first_chunk_mut().expect("a whole block");
    let flaws = if const { N::State::<S>::LEN == 0 } {
        stateless_steps::<N, S>(&mut state, &context, ports, output)
    } else {
        let all = &mut Call { state, context, slopes, ports, output, kept };
        if const { S::f32s::LEN == LANES } {
            steps::<N, S, 0, LANES, LANES>(all);
        } else if const { N::State::<S>::GAINS + N::State::<S>::LEN <= MOST_CARRIED } {
            steps::<N, S, 0, HALF, LANES>(all);
        } else {
            steps::<N, S, 0, HALF, HALF>(all);
            if all.ports.lanes >> HALF != 0 {
                steps::<N, S, HALF, LANES, LANES>(all);
            }
        }
        // A filter's loop has no register to spare for this.
        flaws_of(all.context.zero(), output)
    };
    ports.outputs[0] = Some(frames);
    flaws
}

#[inline(always)]
fn stateless_steps<N: Stepped, S: Simd>(
    state: &mut N::State<S>,
    context: &Context<S>,
    ports: &Ports,
    output: &mut LaneSignal,
) -> Lanes<S> {
    let (inputs, mut flaws) =
        (InputFrames::new::<N>(context.zero().simd(), ports).with_whole_sounds::<N>(), [context.zero(); 4]);
    for (turn, four) in in_turn(output.as_chunks_mut::<4>().0.iter_mut().enumerate()) {
        for (at, (values, flaws)) in four.iter_mut().zip(&mut flaws).enumerate() {
            let [out, _] = N::output_lanes(N::step(
                state,
                context,
                inputs.at::<N>((4 * turn + at) % BLOCK_FRAMES, false),
            ));
            (*values, *flaws) = (out.values(), out.mul_add(0.0, *flaws));
        }
    }
    (flaws[0] + flaws[1]) + (flaws[2] + flaws[3])
}

/// The arguments of [`steps`]. As one reference, they are not copied on the way.
struct Call<'a, 'b, N: Stepped, S: Simd> {
    state: N::State<S>,
    context: Context<S>,
    slopes: Gains<S>,
    ports: &'a Ports<'b>,
    output: &'a mut LaneSignal,
    kept: &'a mut Kept,
}

/// At each frame, steps the lanes from `FIRST` to `MIDDLE`, and then those up to `END`. That takes fewer registers than
/// all at once. The optimiser drops each step's work for the other lanes, which nothing reads.
#[inline(never)]
fn steps<N: Stepped, S: Simd, const FIRST: usize, const MIDDLE: usize, const END: usize>(
    call: &mut Call<N, S>,
) {
    let simd = call.context.zero().simd();
    simd.vectorize(
        #[inline(always)]
        move || {
            let Call { state, context, slopes, ports, output, kept } = call;
            let (output, kept): (&mut LaneSignal, &mut Kept) = (output, kept);
            let (mut states, context, mut slopes) = ([*state; 2], Context { ..*context }, *slopes);
            let inputs = InputFrames::new::<N>(simd, ports).with_whole_sounds::<N>();
            macro_rules! for_each_part {
                (|$state:ident, $lanes:pat_param| $work:expr) => {
                    let ($state, $lanes) = (&mut states[0], FIRST..MIDDLE);
                    $work;
                    if MIDDLE < END {
                        let ($state, $lanes) = (&mut states[1], MIDDLE..END);
                        $work;
                    }
                };
            }
            macro_rules! step {
                ($frame:expr, $values:expr) => {
                    for_each_part!(|state, lanes| {
                        let [out, _] =
                            N::output_lanes(N::step(state, &context, inputs.at::<N>($frame, false)));
                        $values[lanes.clone()].copy_from_slice(&out.values()[lanes])
                    })
                };
            }
            for (pair, [first, second]) in output.as_chunks_mut().0.iter_mut().enumerate() {
                step!(2 * pair, first);
                step!(2 * pair + 1, second);
                for_each_part!(|state, _| state.gains(
                    &mut slopes,
                    #[inline(always)]
                    |gain, slope| *gain = *gain + *slope,
                ));
            }
            for_each_part!(|state, lanes| keep(simd, state, kept, lanes));
        },
    )
}

#[inline(always)]
fn flaws_of<S: Simd>(zero: Lanes<S>, frames: &LaneSignal) -> Lanes<S> {
    let mut flaws = [zero; 4];
    for four in in_turn(frames.as_chunks::<4>().0) {
        for (flaws, &values) in flaws.iter_mut().zip(four) {
            *flaws = zero.mul_add(values, *flaws);
        }
    }
    (flaws[0] + flaws[1]) + (flaws[2] + flaws[3])
}

//! Makes a node of a step.

use std::marker::PhantomData;

use fearless_simd::{Level, Simd, dispatch};

use super::declaration::Stepped;
use super::kernel::{self, Together};
use super::state::{MOST_KEPT, State};
use crate::node::behaviour::Node;
use crate::node::block::Block;
use crate::node::description::Description;
use crate::node::in_lanes::{InLanes, LaneReport, MOST_INPUTS, MOST_OPTIONS, MOST_OUTPUTS, Ports};
use crate::node::options::OptionSpec;
use crate::node::picture::Picture;
use crate::node::port::Port;
use crate::node::setup::Setup;
use crate::node::wiring::{Declared, OutputBuffer};
use crate::patch::Value;
use crate::port::{BLOCK_FRAMES, Buffer, Control, LaneSet, draw};
use crate::simd::{AnyLevel, LANES, each, level};

/// The [`Node`] that a [`Stepped`] one becomes.
pub struct Steps<N> {
    kept: [f32; MOST_KEPT],
    kind: PhantomData<fn() -> N>,
}

impl<N> Default for Steps<N> {
    fn default() -> Self {
        Self { kept: [0.0; MOST_KEPT], kind: PhantomData }
    }
}

impl<N: Stepped> Declared for Steps<N> {
    const NAME: &'static str = N::NAME;
    const FAMILY: &'static str = N::FAMILY;
    const HELP: &'static str = N::HELP;
    const PICTURE: Option<Picture> = N::PICTURE;
    const INPUTS: &'static [Port] = N::INPUTS;
    const OUTPUTS: &'static [Port] = N::OUTPUTS;
    const OPTIONS: &'static [OptionSpec] = N::OPTIONS;
    type Inputs<'a> = [Option<&'a Buffer>; MOST_INPUTS];
    type Outputs<'a> = [Option<&'a mut Control>; MOST_OUTPUTS];
    type Options = [f32; MOST_OPTIONS];

    #[inline(always)]
    fn inputs<'a>(mut buffers: impl Iterator<Item = &'a Buffer>) -> Self::Inputs<'a> {
        each(
            #[inline(always)]
            |_| buffers.next(),
        )
    }

    #[inline(always)]
    fn outputs<'a>(buffers: impl Iterator<Item = OutputBuffer<'a>>) -> Self::Outputs<'a> {
        let mut controls = buffers.map(|buffer| buffer.0.samples_mut());
        [controls.next(), controls.next()]
    }

    fn options(values: &[Value]) -> Self::Options {
        each(|index| N::OPTIONS.get(index).and_then(|option| option.number_of(&values[index])).unwrap_or(0.0))
    }
}

impl<N: Stepped> Node for Steps<N> {
    const DESCRIPTION: Description = N::DESCRIPTION.vectorised().fills_outputs().runs_by_frame();

    fn new(_: &Setup) -> Self {
        N::prepare();
        Self::default()
    }

    #[inline(always)]
    fn process(
        &mut self,
        block: &Block,
        inputs: Self::Inputs<'_>,
        outputs: Self::Outputs<'_>,
        choices: &Self::Options,
    ) {
        if Self::IS_STATELESS {
            dispatch!(level(), simd => Self::along_frames(simd, block, &inputs, outputs, choices));
        } else {
            self.process_whole_block(block, &inputs, outputs, choices);
        }
    }
}

#[inline(always)]
fn unpatched(inputs: &[Option<&Buffer>; MOST_INPUTS]) -> [LaneSet; MOST_INPUTS] {
    each(
        #[inline(always)]
        |port| match inputs[port] {
            Some(Buffer::Samples(control)) if !control.is_patched() => LaneSet::MAX,
            _ => 0,
        },
    )
}

impl<N: Stepped> Steps<N> {
    const KEPT: usize = <N::State<AnyLevel>>::LEN;

    /// Runs a node with no state, with a frame in each lane.
    #[inline(always)]
    fn along_frames<S: Simd>(
        simd: S,
        block: &Block,
        buffers: &[Option<&Buffer>; MOST_INPUTS],
        mut outputs: [Option<&mut Control>; MOST_OUTPUTS],
        choices: &[f32; MOST_OPTIONS],
    ) {
        let (mut inputs, mut is_steady) = ([&[][..]; MOST_INPUTS], true);
        for (vectors, input) in inputs.iter_mut().zip(buffers).take(N::INPUTS.len()) {
            let input = input.expect("a buffer for each port").samples();
            (*vectors, is_steady) = (input.samples().as_chunks().0, is_steady & input.steady().is_some());
        }
        let [left, right] = &mut outputs;
        let ports = &mut Ports {
            sample_rate_hz: block.sample_rate_hz,
            time: (&block.dials.transport, 0),
            frames: 0..if is_steady { 1 } else { BLOCK_FRAMES / LANES },
            lanes: LaneSet::MAX,
            inputs: &inputs[..N::INPUTS.len()],
            unpatched: &unpatched(buffers),
            outputs: [
                left.as_mut().map(|own| own.samples_mut().as_chunks_mut().0),
                right.as_mut().map(|own| own.samples_mut().as_chunks_mut().0),
            ],
            choices: &each(|option| [choices[option]; LANES]),
        };
        kernel::run::<N, S>(simd, &mut Together::alone([0.0; MOST_KEPT], block.seed), ports);
        if is_steady {
            outputs.into_iter().flatten().for_each(|output| output.set(output[0]));
        }
    }

    /// The engine runs a node with state in lanes, so this is for the interpreter that it is tested against.
    #[cold]
    fn process_whole_block(
        &mut self,
        block: &Block,
        buffers: &[Option<&Buffer>; MOST_INPUTS],
        outputs: [Option<&mut Control>; MOST_OUTPUTS],
        choices: &[f32; MOST_OPTIONS],
    ) {
        let value = |input: Option<&Buffer>, frame: usize| match input {
            Some(Buffer::Trigger(trigger)) => f32::from(trigger.has_onset_at(frame)),
            _ => input.map_or(0.0, |input| input.samples()[frame]),
        };
        let inputs: [[_; BLOCK_FRAMES]; _] =
            buffers.map(|input| std::array::from_fn(|frame| [value(input, frame); LANES]));
        let (mut results, live) = ([[[0.0; LANES]; BLOCK_FRAMES]; MOST_OUTPUTS], block.live_frames());
        let ports = &mut Ports {
            sample_rate_hz: block.sample_rate_hz,
            time: (&block.dials.transport, 0),
            frames: live.clone(),
            lanes: LaneSet::MAX,
            inputs: &inputs.each_ref().map(|frames| &frames[..])[..N::INPUTS.len()],
            unpatched: &unpatched(buffers),
            outputs: results.each_mut().map(|frames| Some(&mut frames[..])),
            choices: &choices.map(|choice| [choice; LANES]),
        };
        let together = &mut Together::alone(self.kept, block.seed);
        if Self::run(level(), together, ports).gave_parabolas {
            results.iter_mut().for_each(|frames| draw(frames, level()));
        }
        self.store(together, 0);
        for ((output, results), port) in outputs.into_iter().flatten().zip(&results).zip(N::OUTPUTS) {
            *output.samples_mut() = each(|frame| results[frame][0]);
            output.samples_mut()[..live.start].fill(port.before_start(results[live.start][0]));
        }
    }
}

impl<N: Stepped> InLanes for Steps<N> {
    const IS_STATELESS: bool = Self::KEPT == 0;

    const GLIDES: bool = <N::State<AnyLevel>>::GAINS > 0;

    const FEWEST_LANES: usize = if Self::IS_STATELESS { 6 } else { 1 };

    type Together = Together;

    fn together(_: &Self::Options) -> Together {
        Together::default()
    }

    fn load(&mut self, together: &mut Together, lane: usize, seed: u64) {
        (together.seeds[0][lane], together.seeds[1][lane]) = (seed as u32, (seed >> 32) as u32);
        (0..Self::KEPT).for_each(|index| together.kept[index][lane] = self.kept[index]);
    }

    #[inline(never)]
    fn run(level: Level, together: &mut Together, ports: &mut Ports) -> LaneReport {
        dispatch!(level, simd => kernel::run::<N, _>(simd, together, ports))
    }

    fn store(&mut self, together: &mut Together, lane: usize) {
        (0..Self::KEPT).for_each(|index| self.kept[index] = together.kept[index][lane]);
    }
}

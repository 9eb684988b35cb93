//! Runs a program in `N` lanes. A lane gives the same bits whatever `N` is, and at every level of vector instructions.

use std::ops::Range;

use graph_compiler::BLOCK_FRAMES;
use graph_compiler::node::resident;

use super::functions::Function;
use super::line::Line;
use super::program::*;
use super::registers::{Register, Registers};
use crate::dsp::random::bipolar;
use crate::dsp::simd::{Vectors, each, vectorised};

pub type Frames<const N: usize> = [[f32; N]; BLOCK_FRAMES];

/// Each has a block of frames, or only one if it is steady.
pub type Inputs<'a, const N: usize> = [&'a [[f32; N]]; INPUTS.len()];
pub type Outputs<'a, const N: usize> = [&'a mut [[f32; N]]; OUTPUTS.len()];

/// What changes from frame to frame in this block.
#[inline(always)]
pub fn moving<const N: usize>(program: &Program, inputs: &Inputs<N>) -> Causes {
    let bits = inputs.iter().enumerate().map(|(index, input)| Causes::from(input.len() > 1) << index);
    bits.fold(TIME, |all, bit| all | bit) & program.causes
}

/// The registers of the inputs among `causes`.
#[inline(always)]
pub fn inputs_among(causes: Causes) -> impl Iterator<Item = Register> {
    let mut rest = causes as u8;
    std::iter::from_fn(move || {
        let lowest = (rest != 0).then_some(rest.trailing_zeros() as Register);
        rest &= rest.wrapping_sub(1);
        lowest
    })
}

/// Puts the inputs among `wanted` in their registers, and gives those that have changed.
#[inline(always)]
pub fn take<const N: usize>(
    registers: &mut Registers<N>,
    wanted: Causes,
    input: impl Fn(usize) -> [f32; N],
) -> Causes {
    let mut changed = 0;
    for register in inputs_among(wanted) {
        let old = std::mem::replace(&mut registers[register], input(register.into()));
        let differs = old
            .iter()
            .zip(registers[register])
            .fold(0, |bits, (old, new)| bits | old.to_bits() ^ new.to_bits());
        changed |= Causes::from(differs != 0) << register;
    }
    changed
}

/// The ops that must run in every frame, given which inputs are moving.
#[derive(Default)]
pub struct Schedule {
    pub moving: Causes,
    ops: Vec<Op>,
}

impl Schedule {
    pub fn new(program: &Program) -> Self {
        Self { moving: 0, ops: resident::with_capacity(program.ops.len()) }
    }

    #[inline(always)]
    pub fn ops(&mut self, program: &Program, moving: Causes) -> &[Op] {
        if std::mem::replace(&mut self.moving, moving) != moving {
            self.ops.clear();
            self.ops.extend(program.ops.iter().filter(|op| op.causes & moving != 0));
        }
        &self.ops
    }
}

pub struct Machine<'a, const N: usize> {
    pub vectors: Vectors,
    pub program: &'a Program,
    pub registers: &'a mut Registers<N>,
    pub seeds: [u64; N],
    /// The place in each lane's noise of the block's frame 0.
    pub counts: [u32; N],
    /// A lane that is not in use has none.
    pub lines: [&'a mut [Line]; N],
}

impl<const N: usize> Machine<'_, N> {
    /// Runs once each of `ops` that depends on something `changed` and on nothing `moving`.
    #[inline(never)]
    pub fn update(&mut self, ops: &[Op], changed: Causes, moving: Causes, frame: usize) {
        let Self { vectors, registers, seeds, counts, lines, .. } = self;
        vectorised!(vectors, {
            for op in ops {
                if op.causes & changed != 0 && op.causes & moving == 0 {
                    execute(op, registers, (seeds, counts, frame), lines);
                }
            }
        });
    }

    /// Runs `frames`. All that is not `moving` must be up to date.
    #[inline(never)]
    pub fn run(
        &mut self,
        (schedule, moving): (&mut Schedule, Causes),
        inputs: &Inputs<N>,
        [out, out2]: Outputs<N>,
        frames: Range<usize>,
    ) {
        let Self { vectors, program, registers, seeds, counts, lines } = self;
        let (ops, moves, [first, second]) = (schedule.ops(program, moving), &*program.moves, program.outputs);
        vectorised!(vectors, {
            let (registers, first, second, moving) = (&mut **registers, first, second, moving);
            for frame in frames.start..frames.end.min(BLOCK_FRAMES) {
                for input in inputs_among(moving) {
                    registers[input] = inputs[usize::from(input) % INPUTS.len()][frame];
                }
                for op in ops {
                    execute(op, registers, (seeds, counts, frame), lines);
                }
                hand_on(moves, registers);
                out[frame] = registers[first.register];
                out2[frame] = registers[second.register];
            }
        });
    }
}

#[inline(always)]
pub fn hand_on<const N: usize>(moves: &[[Register; 2]], registers: &mut Registers<N>) {
    for &[to, from] in moves {
        registers[to] = registers[from];
    }
}

#[inline(always)]
fn execute<const N: usize>(
    op: &Op,
    registers: &mut Registers<N>,
    (seeds, counts, frame): (&[u64; N], &[u32; N], usize),
    lines: &mut [&mut [Line]; N],
) {
    op.function.apply(
        registers,
        (op.to, &op.arguments),
        #[inline(always)]
        |registers| {
            if op.function == Function::Noise {
                let stream = u64::from(op.site) << 32 | u64::from(op.site);
                registers[op.to] = each(
                    #[inline(always)]
                    |lane| bipolar(seeds[lane] ^ stream, counts[lane].wrapping_add(frame as u32)),
                );
                return;
            }
            for (lane, own) in lines.iter_mut().enumerate() {
                let Some(line) = own.get_mut(op.site as usize) else { continue };
                let [value, frames] = [0, 1].map(|place| registers[op.arguments[place]][lane]);
                registers[op.to][lane] = line.step(value, frames);
            }
        },
    );
}

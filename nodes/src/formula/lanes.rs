//! Runs several nodes with the same formula side by side.

use std::ops::Range;

use graph_compiler::BLOCK_FRAMES;

use super::line::Line;
use super::machine::*;
use super::program::{Causes, RATE_REGISTER};
use super::registers::Registers;
use super::state::State;
use crate::dsp::simd::{LANES, vectorised};

/// Runs `frames` for up to [`LANES`] nodes, each with its seed, and writes only those frames. All must have the same
/// text. Nothing is kept in `registers` between calls.
#[allow(dead_code)]
pub fn run_lanes(
    states: &mut [&mut State],
    seeds: [u64; LANES],
    inputs: &Inputs<LANES>,
    [out, out2]: Outputs<LANES>,
    frames: Range<usize>,
    registers: &mut Registers<LANES>,
) {
    let Some((first, others)) = states.split_first_mut() else { return };
    let mut counts = [first.advance(&frames); LANES];
    let State { vectors, program, registers: own, lines: own_lines, schedule, is_up_to_date, .. } =
        &mut **first;
    let (program, moving) = (&**program, moving(program, inputs));
    vectorised!(vectors, {
        registers[RATE_REGISTER] = [own[RATE_REGISTER][0]; LANES];
        for &(register, value) in &program.constants {
            registers[register] = [value; LANES];
        }
        for input in inputs_among(program.causes & !moving) {
            registers[input] = inputs[usize::from(input)].frames[0];
        }
        for &(_, register) in &program.remembered {
            let mut values = [own[register][0]; LANES];
            values[1..]
                .iter_mut()
                .zip(&*others)
                .for_each(|(value, state)| *value = state.registers[register][0]);
            registers[register] = values;
        }
    });

    let mut lines: [&mut [Line]; LANES] = Default::default();
    (lines[0], *is_up_to_date) = (own_lines, false);
    for (lane, state) in (1..LANES).zip(others.iter_mut()) {
        (counts[lane], state.is_up_to_date) = (state.advance(&frames), false);
        lines[lane] = &mut state.lines;
    }
    let mut machine = Machine { vectors: *vectors, program, registers, seeds, counts, lines };
    machine.update(&program.ops, Causes::MAX, moving, 0);
    machine.run((schedule, moving), inputs, [out, out2], frames.clone());

    // Only an edit needs the others, and edits come between blocks.
    let others_kept = if frames.end == BLOCK_FRAMES { &program.others[..] } else { &[] };
    for &(_, register) in program.remembered.iter().chain(others_kept) {
        own[register] = [registers[register][0]];
        others
            .iter_mut()
            .zip(&registers[register][1..])
            .for_each(|(state, &value)| state.registers[register] = [value]);
    }
    for (slot, state) in out[BLOCK_FRAMES - 1].iter_mut().zip(states) {
        if state.has_failed(frames.end) {
            *slot = f32::NAN;
        }
    }
}

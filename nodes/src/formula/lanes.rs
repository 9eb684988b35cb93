//! Runs several nodes with the same formula side by side.

use std::sync::Arc;

use graph_compiler::BLOCK_FRAMES;
use graph_compiler::node::in_lanes::{LaneReport, LaneSet, Ports, lanes_of};

use super::line::Line;
use super::machine::*;
use super::program::{Causes, Program, RATE_REGISTER};
use super::registers::Registers;
use super::state::State;
use crate::dsp::simd::{LANES, Vectors, each, in_turn, vectorised};

/// A [`State`] in each lane.
pub struct Together {
    program: Arc<Program>,
    registers: Registers<LANES>,
    is_up_to_date: bool,
    seeds: [u64; LANES],
    counts: [u32; LANES],
    lines: [Box<[Line]>; LANES],
    schedule: Schedule,
    /// For the outputs that nothing reads.
    spares: [Frames<LANES>; 2],
}

impl Together {
    pub fn new(program: Arc<Program>) -> Self {
        let (mut registers, schedule) = (Registers::default(), Schedule::new(&program));
        program.constants.iter().for_each(|&(register, value)| registers[register] = [value; LANES]);
        let ((seeds, counts, lines), spares) = (Default::default(), [[[0.0; LANES]; BLOCK_FRAMES]; 2]);
        Self { program, registers, is_up_to_date: false, seeds, counts, lines, schedule, spares }
    }

    pub fn load(&mut self, state: &mut State, lane: usize, seed: u64) {
        for register in self.program.remembered.iter().map(|&(_, register)| register).chain([RATE_REGISTER]) {
            self.registers[register][lane] = state.registers[register][0];
        }
        (self.seeds[lane], self.counts[lane], self.is_up_to_date) = (seed, state.count, false);
        std::mem::swap(&mut self.lines[lane], &mut state.lines);
    }

    pub fn store(&mut self, state: &mut State, lane: usize) {
        for &(_, register) in self.program.remembered.iter().chain(&self.program.others) {
            state.registers[register] = [self.registers[register][lane]];
        }
        (state.count, state.is_up_to_date) = (self.counts[lane], false);
        std::mem::swap(&mut self.lines[lane], &mut state.lines);
    }

    pub fn run(&mut self, vectors: Vectors, ports: &mut Ports) -> LaneReport {
        let Self { program, registers, seeds, counts, lines, schedule, spares: [spare, spare2], .. } = self;
        let (inputs, frames): (Inputs<LANES>, _) = (each(|input| ports.inputs[input]), ports.frames.clone());
        let moving = moving(program, &inputs);
        let changed =
            vectorised!(vectors, take(registers, program.causes & !moving, |input| inputs[input][0]));
        let changed = if std::mem::replace(&mut self.is_up_to_date, true) { changed } else { Causes::MAX };
        let starts = counts.map(|count| count.wrapping_sub(frames.start as u32));
        *counts = starts.map(|count| count.wrapping_add(frames.end as u32));

        let own_lines = lines.each_mut().map(|lines| &mut **lines);
        let mut machine =
            Machine { vectors, program, registers, seeds: *seeds, counts: starts, lines: own_lines };
        if changed != 0 {
            machine.update(&program.ops, changed, moving, 0);
        }
        let [out, out2] = ports.outputs.each_mut().map(|output| output.as_deref_mut());
        let (out, out2) = (out.unwrap_or(spare), out2.unwrap_or(spare2));
        machine.run((schedule, moving), &inputs, [out, out2], frames.clone());

        let mut report = LaneReport::default();
        vectorised!(vectors, {
            // A value times 0 is a NaN unless it is finite.
            let mut flaws = [0.0f32; LANES];
            for frame in in_turn(frames) {
                flaws = each(|lane| flaws[lane] + (out[frame][lane] * 0.0 + out2[frame][lane] * 0.0));
            }
            for &(_, register) in in_turn(&program.remembered) {
                flaws = each(|lane| flaws[lane] + registers[register][lane] * 0.0);
            }
            report.flawed = (0..LANES).fold(0, |set, lane| set | LaneSet::from(flaws[lane].is_nan()) << lane);
        });
        for lane in lanes_of(if program.lines.is_empty() { 0 } else { ports.lanes }) {
            report.flawed |= LaneSet::from(lines[lane].iter().any(|line| !line.is_finite)) << lane;
            report.ringing |= LaneSet::from(lines[lane].iter().any(Line::is_ringing)) << lane;
        }
        report
    }
}

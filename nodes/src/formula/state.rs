//! What one voice of a `Formula` keeps, and running it alone.

use std::ops::Range;
use std::sync::Arc;

use graph_compiler::BLOCK_FRAMES;

use super::line::Line;
use super::machine::*;
use super::program::*;
use super::registers::Registers;
use crate::dsp::simd::Vectors;

#[derive(Default)]
pub struct State {
    vectors: Vectors,
    program: Arc<Program>,
    pub(super) registers: Registers<1>,
    /// Whether the results in the registers are those of the inputs there. If so, they need no working out again.
    pub(super) is_up_to_date: bool,
    /// The frames run so far, which is the place in the noise.
    pub(super) count: u32,
    pub(super) lines: Box<[Line]>,
    schedule: Schedule,
}

impl State {
    pub fn storage_bytes(program: &Program, sample_rate_hz: f32) -> usize {
        size_of_val(&*program.ops)
            + program.longest_delays(sample_rate_hz).map(Line::storage_bytes).sum::<usize>()
    }

    pub fn new(program: Arc<Program>, sample_rate_hz: f32) -> Self {
        let registers = program.registers(sample_rate_hz);
        let (lines, schedule) =
            (program.longest_delays(sample_rate_hz).map(Line::new).collect(), Schedule::new(&program));
        Self {
            vectors: Vectors::default(),
            program,
            registers,
            is_up_to_date: false,
            count: 0,
            lines,
            schedule,
        }
    }

    pub fn reset(&mut self) {
        self.program.remembered.iter().for_each(|&(_, register)| self.registers[register] = [0.0]);
        self.lines.iter_mut().for_each(Line::clear);
        self.count = 0;
    }

    pub fn is_ringing(&self) -> bool {
        self.lines.iter().any(Line::is_ringing)
    }

    /// Takes the variables and the delay lines that the old text also had.
    pub fn carry_over(&mut self, old: &mut Self) {
        for (name, register) in &self.program.remembered {
            self.registers[*register] =
                old.program.variable(name).map_or([0.0], |register| old.registers[register]);
        }
        for (spec, line) in self.program.lines.iter().zip(&mut self.lines) {
            if let Some(index) = old.program.lines.iter().position(|old| old.key == spec.key) {
                line.carry_over(&mut old.lines[index]);
            }
        }
        self.count = old.count;
    }

    /// Runs the block from `start`, and gives the value of each output that was steady. If nothing moves, it leaves the
    /// `outputs` unwritten.
    #[inline(always)]
    pub fn run(
        &mut self,
        seed: u64,
        inputs: &Inputs<1>,
        outputs: Outputs<1>,
        start: usize,
    ) -> [Option<f32>; 2] {
        let ([out, out2], frames) = (outputs, start..BLOCK_FRAMES);
        let moving = moving(&self.program, inputs);
        let changed = self.take(!moving, |input| inputs[input][0]);
        let (mut machine, schedule) = self.machine(seed, &frames);
        if changed != 0 {
            machine.update(&machine.program.ops, changed, moving, 0);
        }
        if moving != 0 || start > 0 {
            machine.run((schedule, moving), inputs, [out, out2], frames);
        }
        if self.has_failed(BLOCK_FRAMES) {
            return [Some(f32::NAN), None];
        }
        let is_steady = |output: &Output| output.causes & moving == 0 && start == 0;
        self.program.outputs.map(|output| is_steady(&output).then_some(self.registers[output.register][0]))
    }

    /// Runs one frame, and gives its outputs.
    #[inline(always)]
    pub fn run_frame(&mut self, seed: u64, input: impl Fn(usize) -> f32, frame: usize) -> [f32; 2] {
        let changed = self.take(Causes::MAX, |index| [input(index)]) | TIME;
        let (mut machine, schedule) = self.machine(seed, &(frame..frame + 1));
        // An input counts as moving for the rest of the block, so that the schedule seldom changes.
        let moving = changed | if frame == 0 { 0 } else { schedule.moving };
        machine.update(schedule.ops(machine.program, moving), changed, 0, frame);
        hand_on(&self.program.moves, &mut self.registers);
        let [out, out2] = self.program.outputs.map(|output| self.registers[output.register][0]);
        [if self.has_failed(frame + 1) { f32::NAN } else { out }, out2]
    }

    /// Whether a block ends at `end` with a NaN or an infinity kept. The engine sees only outputs, so `out` must tell it.
    #[inline(always)]
    fn has_failed(&self, end: usize) -> bool {
        end == BLOCK_FRAMES
            && !(self.program.remembered.iter().all(|&(_, register)| self.registers[register][0].is_finite())
                && self.lines.iter().all(|line| line.is_finite))
    }

    /// Moves on by `frames`, and gives the place in the noise of the block's frame 0.
    #[inline(always)]
    fn advance(&mut self, frames: &Range<usize>) -> u32 {
        self.count = self.count.wrapping_add(frames.len() as u32);
        self.count.wrapping_sub(frames.end as u32)
    }

    /// Puts the inputs among `wanted` in their registers, and gives what has changed.
    #[inline(always)]
    fn take(&mut self, wanted: Causes, input: impl Fn(usize) -> [f32; 1]) -> Causes {
        let changed = take(&mut self.registers, wanted & self.program.causes, input);
        if std::mem::replace(&mut self.is_up_to_date, true) { changed } else { Causes::MAX }
    }

    #[inline(always)]
    fn machine(&mut self, seed: u64, frames: &Range<usize>) -> (Machine<'_, 1>, &mut Schedule) {
        let counts = [self.advance(frames)];
        let Self { vectors, program, registers, lines, schedule, .. } = self;
        (Machine { vectors: *vectors, program, registers, seeds: [seed], counts, lines: [lines] }, schedule)
    }
}

//! A compiled formula.

use super::functions::{Function, MOST_ARGUMENTS};
use super::registers::{Register, Registers};

pub const INPUTS: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];
pub const OUTPUTS: [&str; 2] = ["out", "out2"];

/// The inputs are in the first registers, and the sample rate in the next.
pub const RATE_REGISTER: Register = INPUTS.len() as Register;

/// What a value changes with: a bit for each input, then [`RATE`] and [`TIME`]. A constant has none.
pub type Causes = u16;
pub const RATE: Causes = 1 << RATE_REGISTER;
/// Noise, a delay line or the frame before. A value with this bit is worked out in every frame, and has no other.
pub const TIME: Causes = RATE << 1;

#[derive(Clone, Copy)]
pub struct Op {
    pub function: Function,
    pub to: Register,
    pub arguments: [Register; MOST_ARGUMENTS],
    pub causes: Causes,
    /// The key of a `Noise`, or the index of a `Delay`'s line.
    pub site: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Output {
    pub register: Register,
    pub causes: Causes,
}

#[derive(Clone, Copy)]
pub struct LineSpec {
    /// The same in the text before an edit and after it.
    pub key: u32,
    /// Holds its longest delay, in frames, once the ops that depend only on the sample rate have run.
    pub longest: Register,
    /// That delay at [`NOMINAL_RATE_HZ`].
    pub nominal_frames: f32,
}

/// The rate at which the quota counts delay lines.
pub const NOMINAL_RATE_HZ: f32 = 48_000.0;

/// A frame runs the `ops` and then the `moves`.
#[derive(Default)]
pub struct Program {
    pub constants: Vec<(Register, f32)>,
    pub ops: Vec<Op>,
    /// To and from. They hand values on to the next frame.
    pub moves: Vec<[Register; 2]>,
    /// The variables that last from frame to frame, in order of name.
    pub remembered: Vec<(String, Register)>,
    /// Those that are assigned before they are read, likewise. After an edit, they may be remembered.
    pub others: Vec<(String, Register)>,
    pub outputs: [Output; OUTPUTS.len()],
    pub lines: Vec<LineSpec>,
    /// All that anything in it changes with.
    pub causes: Causes,
}

impl Program {
    /// Where a variable is at the end of a frame.
    pub fn variable(&self, name: &str) -> Option<Register> {
        [&self.remembered, &self.others].into_iter().find_map(|all| {
            all.binary_search_by(|(own, _)| own.as_str().cmp(name)).ok().map(|index| all[index].1)
        })
    }

    /// The registers before the first frame.
    pub fn registers(&self, sample_rate_hz: f32) -> Registers<1> {
        let mut registers = Registers::default();
        registers[RATE_REGISTER] = [sample_rate_hz];
        self.constants.iter().for_each(|&(register, value)| registers[register] = [value]);
        for op in self.ops.iter().filter(|op| op.causes == RATE) {
            op.function.apply(&mut registers, (op.to, &op.arguments), |_| {});
        }
        registers
    }

    /// The longest delay of each line, in frames.
    pub fn longest_delays(&self, sample_rate_hz: f32) -> impl Iterator<Item = f32> {
        let registers = self.registers(sample_rate_hz);
        // A length that leaps at some other rate must not get round the quota.
        let growth = 2.0 * (sample_rate_hz / NOMINAL_RATE_HZ).max(1.0);
        let frames = move |line: &LineSpec| registers[line.longest][0].max(0.0);
        self.lines.iter().map(move |line| frames(line).min((line.nominal_frames + 1.0) * growth))
    }
}

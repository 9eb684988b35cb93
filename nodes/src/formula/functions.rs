//! All that a formula can do to its values. Each is written once, for any number of lanes.

use std::f32::consts::TAU;

use super::registers::{Register, Registers};
use crate::dsp::math::{exp, exp2, gain_of_decibels, lerp, sin_turns, tanh};

macro_rules! functions {
    ($($function:ident $($name:literal)* ($($argument:ident),+) => $result:expr,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub enum Function {
            $($function,)*
            Noise,
            Delay,
        }

        /// Each function's names, of which an operator has none, and the names of its arguments.
        pub const SIGNATURES: &[(Function, &[&str], &[&str])] = &[
            $((Function::$function, &[$($name),*], &[$(stringify!($argument)),+]),)*
            (Function::Noise, &["noise"], &[]),
            (Function::Delay, &["delay"], &["x", "frames", "longest"]),
        ];

        impl Function {
            /// `Noise` and `Delay` need more than their arguments, so they are left to `with_state`.
            #[inline(always)]
            pub fn apply<const N: usize>(
                self,
                registers: &mut Registers<N>,
                (to, arguments): (Register, &[Register; MOST_ARGUMENTS]),
                with_state: impl FnOnce(&mut Registers<N>),
            ) {
                // Each arm stores its own results. Were they merged first, they would go by way of the stack.
                match self {
                    $(Self::$function => {
                        let ([$($argument,)+ ..], mut results) = (arguments, [0.0; N]);
                        for lane in 0..N {
                            $(let $argument = registers[*$argument][lane];)+
                            results[lane] = $result;
                        }
                        registers[to] = results;
                    })*
                    Self::Noise | Self::Delay => with_state(registers),
                }
            }
        }
    };
}

functions! {
    Negate (x) => -x,
    Add (x, y) => x + y,
    Subtract (x, y) => x - y,
    Multiply (x, y) => x * y,
    Divide (x, y) => divide(x, y),
    Sum2 (a, b, c, d) => a * b + c * d,
    Sum3 (a, b, c, d, e, f) => a * b + c * d + e * f,
    Sum4 (a, b, c, d, e, f, g, h) => a * b + c * d + e * f + g * h,
    Sum5 (a, b, c, d, e, f, g, h, i, j) => a * b + c * d + e * f + g * h + i * j,
    Less (x, y) => truth(x < y),
    AtMost (x, y) => truth(x <= y),
    Greater (x, y) => truth(x > y),
    AtLeast (x, y) => truth(x >= y),
    Equal (x, y) => truth(x == y),
    Unequal (x, y) => truth(x != y),
    Not (x) => truth(x == 0.0),
    And (x, y) => truth((x != 0.0) & (y != 0.0)),
    Or (x, y) => truth((x != 0.0) | (y != 0.0)),
    If "if" (condition, this, that) => if condition != 0.0 { this } else { that },
    Modulo "mod" (x, y) => modulo(x, y),
    Power "pow" (x, y) => if y == 2.0 { x * x } else if y == 3.0 { x * x * x } else { defined(x.powf(y), x + y) },
    Abs "abs" (x) => x.abs(),
    Sign "sign" (x) => truth(x > 0.0) - truth(x < 0.0),
    Floor "floor" (x) => x.floor(),
    Ceil "ceil" (x) => x.ceil(),
    Round "round" (x) => x.round(),
    Trunc "trunc" "int" (x) => x.trunc(),
    Fract "fract" (x) => modulo(x, 1.0),
    Min "min" (x, y) => min(x, y),
    Max "max" (x, y) => max(x, y),
    Clamp "clamp" "clip" (x, low, high) => min(high, max(low, x)),
    Wrap "wrap" (x, low, high) => min(low, high) + modulo(x - low, high - low),
    Fold "fold" (x, low, high) => fold(x, min(low, high), max(low, high)),
    Mix "mix" "lerp" (x, y, share) => lerp(x, y, share),
    Sqrt "sqrt" (x) => max(0.0, x).sqrt(),
    Hypot "hypot" (x, y) => (x * x + y * y).sqrt(),
    Exp "exp" (x) => exp(x),
    Exp2 "exp2" (x) => exp2(x),
    Log "log" "ln" (x) => defined(x.ln(), x),
    Log2 "log2" (x) => defined(x.log2(), x),
    Log10 "log10" (x) => defined(x.log10(), x),
    Sin "sin" (x) => sin(x),
    Cos "cos" (x) => cos(x),
    Tan "tan" (x) => divide(sin(x), cos(x)),
    Asin "asin" (x) => defined(x.asin(), x),
    Acos "acos" (x) => defined(x.acos(), x),
    Atan "atan" (x) => x.atan(),
    Atan2 "atan2" (y, x) => y.atan2(x),
    Sinh "sinh" (x) => x.sinh(),
    Cosh "cosh" (x) => x.cosh(),
    Tanh "tanh" (x) => tanh(x),
    Mtof "mtof" (note) => 440.0 * exp2((note - 69.0) / 12.0),
    Ftom "ftom" (hz) => defined(69.0 + 12.0 * (hz / 440.0).log2(), hz),
    Dbtoa "dbtoa" (decibels) => gain_of_decibels(decibels),
    Atodb "atodb" (gain) => 20.0 * max(1e-10, gain.abs()).log10(),
}

/// The sums of two, three, four and five products, which take the place of longer chains of `+`, `-` and `*`.
pub const SUMS: [Function; 4] = [Function::Sum2, Function::Sum3, Function::Sum4, Function::Sum5];
pub const MOST_ARGUMENTS: usize = 2 * (SUMS.len() + 1);

impl Function {
    /// Its result for plain numbers.
    pub fn of(self, arguments: &[f32]) -> f32 {
        let mut registers = Registers::default();
        (0..).zip(arguments).for_each(|(register, &value)| registers[register] = [value]);
        self.apply(&mut registers, (0, &std::array::from_fn(|place| place as Register)), |_| {});
        registers[0][0]
    }
}

#[inline(always)]
fn truth(holds: bool) -> f32 {
    if holds { 1.0 } else { 0.0 }
}

/// 0 in place of an undefined result. An argument that had overflowed already is passed on, so that it is reported.
#[inline(always)]
fn defined(result: f32, argument: f32) -> f32 {
    if result.is_finite() || !argument.is_finite() { result } else { 0.0 }
}

#[inline(always)]
fn divide(x: f32, y: f32) -> f32 {
    if y == 0.0 { 0.0 } else { x / y }
}

/// From 0 to just under the size of `y`.
#[inline(always)]
fn modulo(x: f32, y: f32) -> f32 {
    let size = y.abs();
    let rest = x - size * (x / size).floor();
    if (size == 0.0) | (rest < 0.0) | (rest >= size) { 0.0 } else { rest }
}

/// Unlike `f32::min`, it gives the same zero with any instructions.
#[inline(always)]
fn min(x: f32, y: f32) -> f32 {
    if x < y { x } else { y }
}

#[inline(always)]
fn max(x: f32, y: f32) -> f32 {
    if x > y { x } else { y }
}

#[inline(always)]
fn fold(x: f32, low: f32, high: f32) -> f32 {
    high - (modulo(x - low, 2.0 * (high - low)) - (high - low)).abs()
}

#[inline(always)]
fn sin(radians: f32) -> f32 {
    // `sin_turns` is right only up to 2^22 turns. From there on an angle has no digits left within a turn.
    let turns = radians * (1.0 / TAU);
    sin_turns(if turns.abs() < (1 << 22) as f32 { turns } else { turns * 0.0 })
}

/// By the half angle, which keeps the digits near 1 that a low filter's coefficients depend on.
#[inline(always)]
fn cos(radians: f32) -> f32 {
    let half = sin(0.5 * radians);
    1.0 - 2.0 * half * half
}

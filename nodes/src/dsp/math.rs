//! Branch-free arithmetic that vectorises, where the standard library would call out for each value.

pub use graph_compiler::simd::exp2;

/// One whole cycle of a `u32` phase.
pub const TURN: f64 = (1u64 << 32) as f64;

/// Adding this to a smaller `f64` leaves the rounded integer in the low bits of the sum.
pub const ROUNDER: f64 = (3u64 << 51) as f64;

/// A phase, or a phase step, from a number of cycles. Whole cycles wrap away.
#[inline(always)]
pub fn phase_from_turns(turns: f64) -> u32 {
    (turns * TURN + ROUNDER).to_bits() as u32
}

/// [`phase_from_turns`] of `hz * frame_s`, with a multiplication less in a loop.
#[inline(always)]
pub fn phase_step(hz: f32, frame_s: f64) -> u32 {
    (f64::from(hz) * (frame_s * TURN) + ROUNDER).to_bits() as u32
}

#[inline(always)]
pub fn phase_after(phase: u32, step: u32, frames: usize) -> u32 {
    phase.wrapping_add(step.wrapping_mul(frames as u32))
}

/// The phase at the start of a block that comes to 0 at `frame`.
#[inline(always)]
pub fn phase_starting_at(frame: usize, step: u32) -> u32 {
    step.wrapping_mul(frame as u32).wrapping_neg()
}

/// A phase as a fraction of a cycle, from 0 to just under 1.
#[inline(always)]
pub fn turns_from_phase(phase: u32) -> f32 {
    (phase >> 8) as i32 as f32 / (1 << 24) as f32
}

/// The sine of a phase, to within 2e-7.
#[inline(always)]
pub fn sin_phase(phase: u32) -> f32 {
    const QUARTER: u32 = 1 << 30;
    let is_falling = (phase.wrapping_add(QUARTER) as i32) < 0;
    let folded = if is_falling { (2 * QUARTER).wrapping_sub(phase) } else { phase };
    sin_first_quarter(folded as i32 as f32 * (1.0 / TURN) as f32)
}

/// The sine of up to a quarter of a cycle either way, by its Taylor series.
#[inline(always)]
pub fn sin_first_quarter(turns: f32) -> f32 {
    let angle = turns * std::f32::consts::TAU;
    let square = angle * angle;
    let terms = [1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0];
    angle + angle * square * terms.into_iter().fold(-1.0 / 39_916_800.0, |sum, term| sum * square + term)
}

#[inline(always)]
pub fn exp(exponent: f32) -> f32 {
    exp2(exponent * std::f32::consts::LOG2_E)
}

/// The binary logarithm of a positive number, to within 2e-7 and the rounding of the result. Of 0, −127.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    let whole = (value.to_bits() as i32).wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let rest = f32::from_bits(value.to_bits().wrapping_sub((whole << 23) as u32));
    let odd = (rest - 1.0) / (rest + 1.0);
    let series = [0.2, 1.0 / 3.0, 1.0].into_iter().fold(1.0 / 7.0, |sum, term| sum * odd * odd + term);
    whole as f32 + 2.0 * std::f32::consts::LOG2_E * odd * series
}

/// `atan2` for a point with no negative coordinate, to within 1e-6.
#[inline(always)]
pub fn angle_of(up: f32, across: f32) -> f32 {
    // The angle is halved twice, so that the series converges quickly.
    let across = across + (up * up + across * across).sqrt();
    let slope = up / (across + (up * up + across * across).sqrt() + 1e-30);
    let terms = [-1.0 / 11.0, 1.0 / 9.0, -1.0 / 7.0, 0.2, -1.0 / 3.0, 1.0];
    4.0 * slope * terms.into_iter().fold(1.0 / 13.0, |sum, term| sum * slope * slope + term)
}

/// The sine of any number of cycles.
#[inline(always)]
pub fn sin_turns(turns: f32) -> f32 {
    const F32_ROUNDER: f32 = (3 << 22) as f32;
    let within = turns - ((turns + F32_ROUNDER) - F32_ROUNDER);
    sin_first_quarter(if within.abs() > 0.25 { 0.5f32.copysign(within) - within } else { within })
}

#[inline(always)]
pub fn tanh(value: f32) -> f32 {
    // Near 0 the exponential form loses its digits.
    let series = value * (1.0 + value * value * (value * value * (2.0 / 15.0) - 1.0 / 3.0));
    if value.abs() < 0.1 { series } else { 1.0 - 2.0 / (exp(2.0 * value) + 1.0) }
}

/// The left and right gains of a constant-power pan.
#[inline(always)]
pub fn pan_gains(pan: f32) -> [f32; 2] {
    let pan = pan.clamp(-1.0, 1.0);
    [sin_first_quarter((1.0 - pan) / 8.0), sin_first_quarter((1.0 + pan) / 8.0)]
}

#[inline(always)]
pub fn gain_of_decibels(decibels: f32) -> f32 {
    exp2(decibels * (std::f32::consts::LOG2_10 / 20.0))
}

/// Exponential interpolation: like [`lerp`], but in equal ratios.
#[inline(always)]
pub fn sweep(from: f32, to: f32, along: f32) -> f32 {
    from * exp2(log2(to / from) * along)
}

/// A linear ramp over a block: `from` just before the first frame, and `to` at the last.
#[inline(always)]
pub fn slide(from: f32, to: f32, frame: usize) -> f32 {
    from + (to - from) * ((frame as i32 + 1) as f32 / graph_compiler::BLOCK_FRAMES as f32)
}

#[inline(always)]
pub fn lerp(from: f32, to: f32, along: f32) -> f32 {
    from * (1.0 - along) + to * along
}

/// An S-curve from 0 to 1, for `along` in that range.
#[inline(always)]
pub fn smoothstep(along: f32) -> f32 {
    along * along * (3.0 - 2.0 * along)
}

/// How much of the remaining distance a one-pole smoother covers in a frame.
pub fn one_pole_share(time_constant_s: f32, sample_rate_hz: f32) -> f32 {
    -(-1.0 / (time_constant_s * sample_rate_hz).max(1e-3)).exp_m1()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sine_is_as_accurate_as_stated() {
        for phase in (0..=u32::MAX).step_by(9973) {
            let exact = (f64::from(phase) / TURN * std::f64::consts::TAU).sin();
            assert!((f64::from(sin_phase(phase)) - exact).abs() < 2e-7, "at {phase}");
        }
    }

    #[test]
    fn logarithm_and_angle_are_as_accurate_as_stated() {
        for value in (-3000..3000).map(|step| 1.001f32.powi(step)) {
            assert!((f64::from(log2(value)) - f64::from(value).log2()).abs() < 5e-7, "at {value}");
            assert!((f64::from(angle_of(value, 1.0)) - f64::from(value).atan()).abs() < 1e-6, "at {value}");
        }
    }

    #[test]
    fn exp2_is_as_accurate_as_stated() {
        for step in -40_000..40_000 {
            let exponent = step as f32 * 0.003;
            assert!(
                (f64::from(exp2(exponent)) / f64::from(exponent).exp2() - 1.0).abs() < 3e-7,
                "at {exponent}"
            );
        }
    }
}

//! Branch-free arithmetic that vectorises, where the standard library would call out for each value.

/// One whole cycle of a `u32` phase.
pub const TURN: f64 = (1u64 << 32) as f64;

/// A phase, or a phase step, from a number of cycles. Whole cycles wrap away.
#[inline(always)]
pub fn phase_from_turns(turns: f64) -> u32 {
    // Adding this leaves the rounded integer in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    (turns * TURN + ROUNDER).to_bits() as u32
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

/// 2 to the power `exponent`, to within 3 parts in 10 million. It saturates at 2^±126.
#[inline(always)]
pub fn exp2(exponent: f32) -> f32 {
    const ROUNDER: f32 = (3 << 22) as f32;
    let exponent = exponent.clamp(-126.0, 126.0);
    let shifted = exponent + ROUNDER;
    let rest = (exponent - (shifted - ROUNDER)) * std::f32::consts::LN_2;
    let terms = [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
    let whole_power = f32::from_bits(shifted.to_bits().wrapping_add(127) << 23);
    whole_power * terms.into_iter().fold(1.0 / 720.0, |sum, term| sum * rest + term)
}

#[inline(always)]
pub fn lerp(from: f32, to: f32, along: f32) -> f32 {
    from * (1.0 - along) + to * along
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

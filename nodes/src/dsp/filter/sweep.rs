//! A state-variable filter in lanes, whose cutoff and resonance may move at every frame.

use std::f32::consts::PI;

use graph_compiler::node::Choice;
use graph_compiler::node::step::*;

use super::svf::Response;

pub const CUTOFF: Knob = knob(1000.0).within(10.0, 24_000.0).hz();

/// A prewarped frequency, as the two parts of a Padé fraction. It puts a cutoff within 0.02 cents all the way up.
#[inline(always)]
pub fn tangent<S: Simd>(hz: Lanes<S>, context: &Context<S>) -> [Lanes<S>; 2] {
    let angle = (hz * (PI / context.sample_rate_hz)).max(1e-7 * PI).min(0.499 * PI);
    let square = angle * angle;
    [angle * square.mul_add(1.0 / 15.0, -7.0).mul_add(square, 63.0), (square - 28.0).mul_add(square, 63.0)]
}

/// An [`Svf`](super::svf::Svf), rearranged for the shortest dependency chain from frame to frame.
#[derive(Clone, Copy)]
pub struct SweptSvf<S: Simd> {
    band: Lanes<S>,
    low: Lanes<S>,
    gains: [Lanes<S>; 3],
    damping: Lanes<S>,
    /// The shares of the input, the band-pass and the low-pass. The last two are halved, since each output is the mean
    /// of its state before and after.
    mix: [Lanes<S>; 3],
    /// If all lanes are, the other shares are 0 and can be skipped.
    is_lowpass: bool,
}

impl<S: Simd> SweptSvf<S> {
    #[inline(always)]
    pub fn tune(&mut self, cutoff_hz: Lanes<S>, q: Lanes<S>, context: &Context<S>) {
        self.tune_to(tangent(cutoff_hz, context), q);
    }

    /// Takes the cutoff as a [`tangent`].
    #[inline(always)]
    pub fn tune_to(&mut self, [sin, cos]: [Lanes<S>; 2], q: Lanes<S>) {
        let damping = 1.0 / q.max(0.01);
        let (cross, low) = (sin * cos, sin * sin);
        let loss = damping.mul_add(cross, low);
        let scale = 2.0 / cos.mul_add(cos, loss);
        (self.gains, self.damping) = ([loss * -scale, cross * scale, low * scale], damping);
    }

    /// Sets the response of [`tick`](Self::tick), after [`tune`](Self::tune).
    #[inline(always)]
    pub fn choose(&mut self, response: Chosen<S, Response>) {
        self.choose_among(
            [Response::Lowpass, Response::Highpass, Response::Bandpass, Response::Notch],
            response,
        );
    }

    /// Like [`choose`](Self::choose), for any choice that has those four.
    #[inline(always)]
    pub fn choose_among<C: Choice>(&mut self, [low, high, band, notch]: [C; 4], response: Chosen<S, C>) {
        self.is_lowpass = response.is(low).all();
        let (low, high) = (response.is(low).select(1.0, 0.0), response.is(high).select(1.0, 0.0));
        let dry = response.is(notch).select(1.0, high);
        self.mix = [dry, 0.5 * response.is(band).select(1.0, -dry) * self.damping, 0.5 * (low - high)];
    }

    /// Gives `lanes` another response: shares of the input, the band-pass with unity gain, and the low-pass.
    #[inline(always)]
    pub fn mix_in(&mut self, lanes: Mask<S>, [dry, band, low]: [Lanes<S>; 3]) {
        for (own, share) in self.mix.iter_mut().zip([dry, 0.5 * band * self.damping, 0.5 * low]) {
            *own = lanes.select(share, *own);
        }
    }

    #[inline(always)]
    pub fn tick(&mut self, input: Lanes<S>) -> Lanes<S> {
        let (band, low) = self.advance(input);
        if self.is_lowpass {
            return 0.5 * low;
        }
        low.mul_add(self.mix[2], band.mul_add(self.mix[1], input * self.mix[0]))
    }

    /// It has unity gain at its centre.
    #[inline(always)]
    pub fn tick_bandpass(&mut self, input: Lanes<S>) -> Lanes<S> {
        self.advance(input).0 * (0.5 * self.damping)
    }

    /// Gives twice the band-pass and twice the low-pass.
    #[inline(always)]
    fn advance(&mut self, input: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        let (band, low, drive, [loss, cross, rise]) = (self.band, self.low, input - self.low, self.gains);
        self.band = cross.mul_add(drive, loss.mul_add(band, band));
        self.low = rise.mul_add(drive, cross.mul_add(band, low));
        (band + self.band, low + self.low)
    }
}

impl<S: Simd> State<S> for SweptSvf<S> {
    const LEN: usize = 2;
    const GAINS: usize = 3;

    #[inline(always)]
    fn recall(numbers: &[Lanes<S>]) -> Self {
        let zero = numbers[0].like(0.0);
        Self {
            band: numbers[0],
            low: numbers[1],
            gains: [zero; 3],
            damping: zero,
            mix: [zero; 3],
            is_lowpass: false,
        }
    }

    #[inline(always)]
    fn keep(&self, numbers: &mut [Lanes<S>]) {
        (numbers[0], numbers[1]) = (self.band, self.low);
    }

    #[inline(always)]
    fn gains(&mut self, others: &mut [Lanes<S>], visit: impl Fn(&mut Lanes<S>, &mut Lanes<S>)) {
        for (gain, other) in self.gains.iter_mut().zip(others) {
            visit(gain, other);
        }
    }

    /// 1%, and less as the resonance narrows above a `q` of 2.
    #[inline(always)]
    fn glide_reach(&self, _: Lanes<S>) -> Lanes<S> {
        0.02 * self.damping.min(0.5)
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::prelude::*;
    use fearless_simd::{dispatch, u32x16};
    use graph_compiler::simd::{Operand, level};

    use super::*;

    #[test]
    fn the_cutoff_is_as_accurate_as_stated() {
        for hz in (1..=499).map(|step| step as f32) {
            let [_, cross, rise] = dispatch!(level(), simd => {
                let mut svf = SweptSvf::recall(&[0.0.lanes(simd); 2]);
                svf.tune(hz.lanes(simd), 1.0.lanes(simd), &Context { sample_rate_hz: 1000.0, seed: [u32x16::splat(simd, 0); 2] });
                svf.gains.map(|gain| f64::from(gain.values()[0]))
            });
            let cents = 1200.0 * ((rise / cross).atan() / f64::from(PI * hz / 1000.0)).log2();
            assert!(cents.abs() < 0.02, "{cents} at {hz}");
        }
    }
}

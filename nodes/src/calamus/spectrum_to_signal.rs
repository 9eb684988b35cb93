use graph_compiler::node::*;

use crate::dsp::math::lerp;
use crate::dsp::oscillator::partial_bank::{BankSettings, PartialBank};
use crate::dsp::simd::{each, peak, total_magnitude};
use crate::knobs::share;

declare! {
    /// Plays a spectrum, with a sine for each partial.
    SpectrumToSignal in "Calamus";
    inputs {
        /// The partials.
        spectrum_in: Spectrum,
        /// At 0 they sound at their own frequencies. Otherwise their fundamental is moved here, at audio rate if need be.
        pitch: Control = knob(0.0).within(0.0, 20_000.0).hz().folded(),
        /// At 1 the amplitudes are scaled to add up to 1, so the sound cannot clip. At 0 they are left alone.
        normalize: Control = share(1.0),
    }
    outputs {
        /// The sound.
        signal_out: Signal,
    }
    options {
        /// Fades partials out just below half the sample rate. Without it they fold back down.
        anti_alias: bool = true,
    }
}

/// A pitch that strays further than this share from its last value in a block is followed frame by frame.
/// A vibrato of a semitone each way at 7 Hz does not.
const MOST_HELD_CHANGE: f32 = 0.005;

#[derive(Default)]
pub struct SpectrumToSignal {
    bank: PartialBank,
}

impl Node for SpectrumToSignal {
    const DESCRIPTION: Description = Description::PLAIN.vectorised().fills_outputs();

    #[inline(always)]
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let (spectrum, pitch_hz) = (inputs.spectrum_in, inputs.pitch.latest());
        let own_hz = spectrum.fundamentals_hz().first().copied().unwrap_or(0.0);
        // The divisor is scaled by the fade, which saves waiting for a second division.
        let fade = spectrum.fade().max(1e-6);
        let divisor = lerp(fade, total_magnitude(spectrum.amplitudes()), inputs.normalize.latest());
        let ratio_of = |hz: f32| if hz > 0.0 && own_hz > 0.0 { hz / own_hz } else { 1.0 };
        let playback = BankSettings {
            sample_rate_hz: block.sample_rate_hz,
            pitch_ratio: ratio_of(pitch_hz),
            // Silent partials keep their phase, and cost little.
            gain: if divisor > 1e-12 * fade && block.is_heard() { fade / divisor } else { 0.0 },
            fades_below_nyquist: options.anti_alias,
            start_frame: block.start_frame,
        };
        let changes = || -> Signal { each(|frame| inputs.pitch[frame] - pitch_hz) };
        if inputs.pitch.steady().is_some() || peak(&changes()) <= MOST_HELD_CHANGE * pitch_hz {
            self.bank.render(spectrum, playback, outputs.signal_out);
        } else {
            self.bank.render_swept(spectrum, playback, &inputs.pitch.map(ratio_of), outputs.signal_out);
        }
    }

    fn storage_bytes(setup: &Setup) -> usize {
        PartialBank::storage_bytes(setup.input_points())
    }

    fn new(setup: &Setup) -> Self {
        Self { bank: PartialBank::new(setup.input_points()) }
    }

    fn reset(&mut self) {
        self.bank.clear();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.bank.copy_from(&old.bank);
    }
}

use graph_compiler::node::*;

use crate::dsp::filter::svf::{Response, Svf, Tuning};
use crate::dsp::math::{exp2, one_pole_share, phase_from_turns, sin_phase};
use crate::knobs::share;

declare! {
    /// The Base instrument: a sine with frequency modulation and vibrato, through a low-pass. Each route is from 0 to 1, and all glides by 50 ms.
    FmDrone in "Sonification";
    inputs {
        /// Moves the pitch over `range`, with 0.5 in the middle.
        pitch_route: Control = share(0.5),
        /// The share of `fm_depth`.
        fm_route: Control = share(0.0),
        /// Raises the cutoff from `bright`, by up to `filter_range`.
        filter_route: Control = share(0.0),
        /// Raises the gain from `floor`, by up to `volume`.
        gain_route: Control = share(0.0),
        /// Deepens the vibrato from 2 Hz, by up to `vibrato`.
        vibrato_depth_route: Control = share(0.0),
        /// Quickens the vibrato from 1.5 Hz, by up to `vibrato_rate`.
        vibrato_rate_route: Control = share(0.0),
        /// The pitch in the middle.
        pitch: Control = knob(85.0).within(55.0, 440.0).hz(),
        /// The octaves from the lowest pitch to the highest.
        range: Control = knob(1.8).within(0.5, 4.0).folded(),
        /// The modulator's frequency, as a multiple of the pitch.
        fm_ratio: Control = knob(2.0).within(0.5, 8.0).folded(),
        /// The most that the modulator moves the pitch.
        fm_depth: Control = knob(300.0).within(0.0, 800.0).hz().folded(),
        /// The cutoff at rest. It is kept between 150 Hz and 8 kHz.
        bright: Control = knob(250.0).within(50.0, 1000.0).hz().folded(),
        /// The most that is added to the gain.
        volume: Control = knob(0.22).within(0.05, 0.5),
        /// The most that is added to the vibrato's depth.
        vibrato: Control = knob(10.0).within(0.0, 25.0).hz().folded(),
        /// The most that is added to its rate.
        vibrato_rate: Control = knob(6.0).within(0.0, 20.0).hz().folded(),
        /// The most that is added to the cutoff.
        filter_range: Control = knob(3500.0).within(0.0, 8000.0).hz().folded(),
        /// The filter's resonance.
        q: Control = knob(2.0).within(0.5, 10.0).log().folded(),
        /// The gain at rest.
        floor: Control = knob(0.03).within(0.0, 0.2).folded(),
    }
    outputs {
        /// The drone.
        out: Signal,
    }
}

const GLIDE_S: f32 = 0.05;

#[derive(Default)]
pub struct FmDrone {
    /// The smoothed parameters. A glide's last steps are too small for an `f32`.
    glided: Option<[f64; 7]>,
    carrier: u32,
    modulator: u32,
    vibrato: u32,
    filter: Svf,
}

impl Node for FmDrone {
    const DESCRIPTION: Description = Description::PLAIN.runs_by_frame();

    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (share, frame_s) = (f64::from(one_pole_share(GLIDE_S, block.sample_rate_hz)), block.frame_s());
        let advance = |phase: &mut u32, hz: f64| {
            f64::from(sin_phase(std::mem::replace(phase, phase.wrapping_add(phase_from_turns(hz * frame_s)))))
        };
        for frame in block.live_frames() {
            let pitch_hz =
                inputs.pitch[frame] * exp2((inputs.pitch_route[frame] - 0.5) * inputs.range[frame]);
            let wanted = [
                pitch_hz,
                pitch_hz * inputs.fm_ratio[frame],
                inputs.fm_depth[frame] * inputs.fm_route[frame],
                (inputs.bright[frame] + inputs.filter_range[frame] * inputs.filter_route[frame])
                    .clamp(150.0, 8000.0),
                inputs.floor[frame] + inputs.volume[frame] * inputs.gain_route[frame],
                2.0 + inputs.vibrato[frame] * inputs.vibrato_depth_route[frame],
                1.5 + inputs.vibrato_rate[frame] * inputs.vibrato_rate_route[frame],
            ];
            let glided = self.glided.get_or_insert(wanted.map(f64::from));
            glided
                .iter_mut()
                .zip(wanted)
                .for_each(|(value, wanted)| *value += (f64::from(wanted) - *value) * share);
            let [carrier_hz, modulator_hz, depth_hz, cutoff_hz, gain, vibrato_hz, rate_hz] = *glided;
            let hz = carrier_hz
                + depth_hz * advance(&mut self.modulator, modulator_hz)
                + vibrato_hz * advance(&mut self.vibrato, rate_hz);
            let tuning = Tuning::new((cutoff_hz * frame_s) as f32, inputs.q[frame]);
            outputs.out[frame] =
                self.filter.tick((gain * advance(&mut self.carrier, hz)) as f32, tuning, Response::Lowpass);
        }
    }
}

use std::f32::consts::TAU;

use graph_compiler::node::*;

use crate::dsp::analysis::fft::{Fft, summit};
use crate::dsp::delay::history::History;
use crate::dsp::math::{gain_of_decibels, lerp};
use crate::dsp::modulation::ticker::Ticker;
use crate::dsp::simd::peak;
use crate::knobs::{Whole, whole};

declare! {
    /// Analysis for resynthesis: finds the sines in any sound, and follows each for as long as it lasts.
    PartialTracker in "Samples";
    inputs {
        /// The sound.
        r#in: Signal,
        /// The most partials; the strongest are kept. Raise its upper limit for more.
        partials: Control = whole(32.0, 1.0, 128.0),
        /// Sines below this level are left out.
        threshold: Control = knob(-70.0).within(-120.0, 0.0).unit(Unit::Decibels),
        /// The least time in which a partial falls by 60 dB, so that a short sound can linger.
        release: Control = knob(0.0).within(0.0, 120.0).seconds(),
        /// At 1 it holds the partials that it has.
        freeze: Control = whole(0.0, 0.0, 1.0),
    }
    outputs {
        /// The frequency and amplitude of each sine, half a window late. Each keeps its number; those that begin together are numbered upwards.
        spectrum: Spectrum,
    }
    options {
        /// The milliseconds that it listens to at once, from 10 to 1000. Sines must be 5,000 Hz divided by this apart.
        window: Whole<10, 1000> = Whole(100),
    }
}

const HOPS_PER_S: f64 = 100.0;
/// The window is a Gaussian, of this many standard deviations on each side. The logarithm of a sine's peak is then a
/// parabola.
const WINDOW_DEVIATIONS: f32 = 4.2;
/// A peak's curvature, as a share of a steady sine's. A click is broader, and the ripples beside an onset are narrower.
const SINE_CURVATURES: std::ops::Range<f32> = 0.3..1.6;
const LOWEST_HZ: f32 = 20.0;
/// Peaks further below the strongest than this may be its side lobes.
const DYNAMIC_RANGE: f32 = 1e-4;
/// The share of its frequency by which a partial can move in a hop.
const REACH: f32 = 0.03;
/// An onset leaves false peaks for fewer hops than this, and those must not linger.
const SETTLING_HOPS: u8 = 3;
/// The fundamental is the lowest partial with at least this share of the greatest amplitude.
const FUNDAMENTAL_SHARE: f32 = 0.05;

#[derive(Clone, Copy, Default)]
struct Sine {
    hz: f32,
    amplitude: f32,
}

/// It moves from one hop's sine to the next. With no amplitude in either, its number is free.
#[derive(Clone, Copy, Default)]
struct Track {
    from: Sine,
    to: Sine,
    is_matched: bool,
    hops_heard: u8,
}

impl Track {
    fn is_free(&self) -> bool {
        self.from.amplitude == 0.0 && self.to.amplitude == 0.0
    }
}

#[derive(Default)]
pub struct PartialTracker {
    history: History,
    window: Vec<f32>,
    fft: Option<Fft>,
    ticker: Ticker,
    frames_since_hop: usize,
    peaks: Vec<Sine>,
    tracks: Vec<Track>,
}

fn window_frames(setup: &Setup) -> usize {
    ((f32::from(setup.option::<u16>("window")) / 1000.0 * setup.sample_rate_hz) as usize).max(16)
}

impl Node for PartialTracker {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        self.history.push(inputs.r#in);
        self.frames_since_hop += BLOCK_FRAMES;
        if let Some((_, frame)) = self.ticker.ticks(HOPS_PER_S, block).last() {
            self.frames_since_hop = BLOCK_FRAMES - frame;
            self.tracks.iter_mut().for_each(|track| (track.from, track.is_matched) = (track.to, false));
            if inputs.freeze[frame] < 0.5 {
                let (floor, most) =
                    (gain_of_decibels(inputs.threshold[frame]), inputs.partials[frame].max(1.0) as usize);
                self.find_peaks(frame, floor, most, block.sample_rate_hz);
                let lingering = 1e-3f32.powf(1.0 / (HOPS_PER_S as f32 * inputs.release[frame].max(1e-6)));
                self.follow_peaks(lingering, floor);
            }
        }
        let along = (self.frames_since_hop as f64 * HOPS_PER_S * block.frame_s()).min(1.0) as f32;
        let tracks = self.tracks.iter().zip(1..).filter(|(track, _)| !track.is_free());
        let sines = tracks.map(|(Track { from, to, .. }, number)| {
            (lerp(from.hz, to.hz, along), lerp(from.amplitude, to.amplitude, along), number)
        });
        let least = FUNDAMENTAL_SHARE * sines.clone().map(|sine| sine.1).fold(0.0, f32::max);
        let fundamental_hz =
            sines.clone().filter(|sine| sine.1 >= least).map(|sine| sine.0).fold(f32::MAX, f32::min);
        for (hz, amplitude, number) in sines {
            // Partials that all start in phase would click when they are played.
            let (note, phase_turns) = (block.seed as u32, (number as f32 * 0.618).fract());
            outputs.spectrum.push(Partial { hz, amplitude, note, fundamental_hz, number, phase_turns });
        }
    }

    /// Partials that are fading out need numbers too.
    fn points(setup: &Setup) -> usize {
        (setup.upper_limit("partials").max(1.0) as usize).saturating_mul(2)
    }

    fn storage_bytes(setup: &Setup) -> usize {
        (window_frames(setup) * 64).saturating_add(Self::points(setup).saturating_mul(size_of::<Track>()))
    }

    fn new(setup: &Setup) -> Self {
        let (frames, len) = (window_frames(setup), window_frames(setup).next_power_of_two());
        let weight = |frame: usize| {
            (-0.5 * (WINDOW_DEVIATIONS * ((2 * frame + 1) as f32 / frames as f32 - 1.0)).powi(2)).exp()
        };
        let scale = 2.0 / (0..frames).map(weight).sum::<f32>();
        Self {
            history: History::new(frames),
            window: (0..frames).map(|frame| weight(frame) * scale).collect(),
            fft: Some(Fft::new(len)),
            peaks: resident::with_capacity(len / 4),
            tracks: resident::filled(Track::default(), Self::points(setup)),
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        self.history.clear();
        self.tracks.fill(Track::default());
        (self.ticker, self.frames_since_hop) = Default::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.tracks.iter_mut().zip(&old.tracks).for_each(|(new, old)| *new = *old);
    }
}

impl PartialTracker {
    /// Leaves the `most` strongest sines of the window that ends at `frame` in `peaks`, strongest first.
    fn find_peaks(&mut self, frame: usize, floor: f32, most: usize, sample_rate_hz: f32) {
        let Some(fft) = &mut self.fft else { return };
        let sound = &self.history.since(self.window.len())[frame..];
        fft.forward_padded(sound.iter().zip(&self.window).map(|(sample, weight)| sample * weight));
        let (len, powers) = (fft.samples.len() as f32, &mut fft.samples[..fft.bins.len()]);
        powers.iter_mut().zip(&fft.bins).for_each(|(power, bin)| *power = bin.norm_sqr());
        let floor = floor.max(DYNAMIC_RANGE * peak(powers).sqrt());
        let sine_curvature = (TAU * self.window.len() as f32 / (2.0 * WINDOW_DEVIATIONS * len)).powi(2);
        self.peaks.clear();
        for (bin, &[before, at, after]) in powers.array_windows().enumerate() {
            if at > before && at >= after && 4.0 * at > floor * floor {
                let (offset, height, curvature) =
                    summit([before, at, after].map(|power| 0.5 * power.max(1e-30).ln()));
                let sine =
                    Sine { hz: ((bin + 1) as f32 + offset) * sample_rate_hz / len, amplitude: height.exp() };
                let is_sine = SINE_CURVATURES.contains(&(curvature / sine_curvature));
                if is_sine
                    && sine.hz >= LOWEST_HZ
                    && sine.amplitude > floor
                    && self.peaks.len() < self.peaks.capacity()
                {
                    self.peaks.push(sine);
                }
            }
        }
        self.peaks.sort_unstable_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
        self.peaks.truncate(most);
    }

    /// Each peak continues the nearest track within reach, or begins one. A track keeps at least `lingering` of its amplitude.
    fn follow_peaks(&mut self, lingering: f32, floor: f32) {
        for track in &mut self.tracks {
            let left = track.to.amplitude * lingering;
            track.to.amplitude = if left > floor && track.hops_heard >= SETTLING_HOPS { left } else { 0.0 };
        }
        self.peaks.retain(|peak| {
            let distance = |track: &Track| (track.from.hz - peak.hz).abs();
            let open = self
                .tracks
                .iter_mut()
                .filter(|track| !track.is_matched && !track.is_free() && distance(track) < REACH * peak.hz);
            let Some(track) = open.min_by(|a, b| distance(a).total_cmp(&distance(b))) else { return true };
            (track.to, track.is_matched) =
                (if peak.amplitude >= track.to.amplitude { *peak } else { track.to }, true);
            track.hops_heard = track.hops_heard.saturating_add(1);
            false
        });
        self.peaks.sort_unstable_by(|a, b| a.hz.total_cmp(&b.hz));
        for (track, &peak) in self.tracks.iter_mut().filter(|track| track.is_free()).zip(&self.peaks) {
            *track = Track { from: Sine { amplitude: 0.0, ..peak }, to: peak, ..Track::default() };
        }
    }
}

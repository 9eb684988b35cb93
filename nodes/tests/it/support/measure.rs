//! Measurements of rendered sound, in double precision and independent of the code under test.

use std::f64::consts::TAU;

pub fn peak(samples: &[f32]) -> f64 {
    samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs().into()))
}

pub fn mean(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample)).sum::<f64>() / samples.len() as f64
}

pub fn rms(samples: &[f32]) -> f64 {
    (samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / samples.len() as f64).sqrt()
}

pub fn decibels(ratio: f64) -> f64 {
    20.0 * ratio.log10()
}

/// The largest change from one sample to the next.
pub fn largest_step(samples: &[f32]) -> f64 {
    samples.windows(2).fold(0.0, |largest, pair| largest.max((pair[1] - pair[0]).abs().into()))
}

/// A Gaussian from 0 to 1, whose side lobes are below −140 dB.
pub fn window_at(along: f64) -> f64 {
    (-0.5 * (12.0 * (along - 0.5)).powi(2)).exp()
}

/// Scaled so that a sine reads as its amplitude.
fn windowed(samples: &[f32]) -> Vec<f64> {
    let weight = |index: usize| window_at(index as f64 / samples.len() as f64);
    let total: f64 = (0..samples.len()).map(weight).sum();
    samples
        .iter()
        .enumerate()
        .map(|(index, &sample)| f64::from(sample) * weight(index) * 2.0 / total)
        .collect()
}

/// The amplitude of the sine at `hz`.
pub fn amplitude_at(samples: &[f32], hz: f64, sample_rate_hz: u32) -> f64 {
    let (real, imaginary) =
        windowed(samples).iter().enumerate().fold((0.0, 0.0), |(real, imaginary), (index, sample)| {
            let (sin, cos) = (TAU * hz * index as f64 / f64::from(sample_rate_hz)).sin_cos();
            (real + sample * cos, imaginary + sample * sin)
        });
    f64::hypot(real, imaginary)
}

/// The frequency and amplitude of each bin. A sine spreads over 12 bins each way.
pub fn spectrum(samples: &[f32], sample_rate_hz: u32) -> Vec<(f64, f64)> {
    let transform = realfft::RealFftPlanner::new().plan_fft_forward(samples.len());
    let mut bins = transform.make_output_vec();
    transform.process(&mut windowed(samples), &mut bins).unwrap();
    let bin_hz = f64::from(sample_rate_hz) / samples.len() as f64;
    bins.iter().enumerate().map(|(index, bin)| (index as f64 * bin_hz, bin.norm())).collect()
}

/// The frequency and amplitude of each sine, rising.
pub fn peaks(samples: &[f32], sample_rate_hz: u32) -> Vec<(f64, f64)> {
    let bins = spectrum(samples, sample_rate_hz);
    let tops =
        (1..bins.len() - 1).filter(|&top| bins[top].1 > bins[top - 1].1 && bins[top].1 >= bins[top + 1].1);
    tops.map(|top| summit(&bins, top)).collect()
}

/// A Gaussian's logarithm is a parabola.
fn summit(bins: &[(f64, f64)], top: usize) -> (f64, f64) {
    let [below, at, above] = [top - 1, top, top + 1].map(|index| bins[index].1.ln());
    let offset = 0.5 * (below - above) / (below - 2.0 * at + above);
    (bins[top].0 + bins[1].0 * offset, (at + 0.25 * (above - below) * offset).exp())
}

/// The frequency of the strongest sine.
pub fn strongest_hz(samples: &[f32], sample_rate_hz: u32) -> f64 {
    let bins = spectrum(samples, sample_rate_hz);
    summit(&bins, (1..bins.len() - 1).max_by(|&a, &b| bins[a].1.total_cmp(&bins[b].1)).unwrap()).0
}

/// The strongest thing below `top_hz` that is no harmonic of `fundamental_hz`, in decibels from the strongest of all.
pub fn floor_db(samples: &[f32], fundamental_hz: f64, top_hz: f64, sample_rate_hz: u32) -> f64 {
    let bins = spectrum(samples, sample_rate_hz);
    let is_between = |hz: f64| (hz - (hz / fundamental_hz).round() * fundamental_hz).abs() > 12.0 * bins[1].0;
    let between = bins
        .iter()
        .filter(|&&(hz, _)| hz < top_hz && is_between(hz))
        .map(|bin| bin.1)
        .reduce(f64::max)
        .unwrap();
    decibels(between / bins.iter().map(|bin| bin.1).fold(0.0, f64::max))
}

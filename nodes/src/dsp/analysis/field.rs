//! Curves over a logarithmic frequency grid, and reading any Spectrum as one.

use graph_compiler::{Layout, Spectrum};

use crate::dsp::math::lerp;

#[derive(Clone, Copy, Default)]
pub struct Grid {
    pub lowest_hz: f32,
    pub bins_per_octave: f32,
    pub len: usize,
}

impl Grid {
    pub fn new(lowest_hz: f32, highest_hz: f32, bins_per_octave: f32) -> Self {
        Self {
            lowest_hz,
            bins_per_octave,
            len: ((highest_hz / lowest_hz).log2() * bins_per_octave + 1e-3) as usize + 1,
        }
    }

    pub fn hz(self, bin: f32) -> f32 {
        self.lowest_hz * (bin / self.bins_per_octave).exp2()
    }

    pub fn bin(self, hz: f32) -> f32 {
        (hz.max(1e-3) / self.lowest_hz).log2() * self.bins_per_octave
    }

    /// A `table_key` that differs between any two grids.
    pub fn key(self) -> u64 {
        (self.lowest_hz as u64) << 40 | (self.bins_per_octave as u64) << 24 | self.len as u64
    }

    /// A field of zeros. Allocates.
    pub fn field(self) -> Spectrum {
        Spectrum::field(self.lowest_hz, self.bins_per_octave, self.len)
    }

    pub fn of(spectrum: &Spectrum) -> Option<Self> {
        let Layout::Field { bins_per_octave } = spectrum.layout() else { return None };
        Some(Self { lowest_hz: spectrum.hz().first()?.max(1e-3), bins_per_octave, len: spectrum.len() })
    }
}

/// Reads a Spectrum at any pitch. Pitches are in octaves above 1 Hz.
#[derive(Clone, Copy)]
pub struct Sampler<'a> {
    spectrum: &'a Spectrum,
    /// For a field, the pitch of its first bin and its bins in an octave.
    grid: Option<(f32, f32)>,
}

impl<'a> Sampler<'a> {
    pub fn new(spectrum: &'a Spectrum) -> Self {
        Self { spectrum, grid: Grid::of(spectrum).map(|grid| (grid.lowest_hz.log2(), grid.bins_per_octave)) }
    }

    /// `None` for an empty spectrum, or beyond the ends of a field. A partial falls to 0 a semitone either way.
    pub fn at(self, pitch: f32) -> Option<f32> {
        let values = self.spectrum.amplitudes();
        let Some((lowest, bins_per_octave)) = self.grid else {
            let per_hz = (-pitch).exp2();
            let share = |hz: f32| (1.0 - (hz * per_hz - 1.0).abs() / 0.058).max(0.0);
            return self
                .spectrum
                .hz()
                .iter()
                .zip(values)
                .map(|(&hz, value)| value * share(hz))
                .reduce(f32::max);
        };
        let bin = (pitch - lowest) * bins_per_octave;
        let below = *values.get(bin as usize).filter(|_| bin > -0.5)?;
        Some(lerp(below, values.get(bin as usize + 1).copied().unwrap_or(below), bin.max(0.0).fract()))
    }
}

#[derive(Clone, Copy)]
pub struct Peak {
    pub hz: f32,
    pub height: f32,
}

impl Peak {
    pub fn storage_bytes(count: usize) -> usize {
        count.saturating_mul(size_of::<Self>())
    }
}

/// Parabolic interpolation of a peak: its offset from the middle value, in bins, and its height.
pub fn parabolic_peak([before, middle, after]: [f32; 3]) -> (f32, f32) {
    let offset = (0.5 * (after - before) / (2.0 * middle - before - after).max(1e-20)).clamp(-0.5, 0.5);
    (offset, middle + 0.25 * (after - before) * offset)
}

/// Fills `peaks` with the highest local maxima of a field, or the strongest partials, highest first.
pub fn find_peaks(spectrum: &Spectrum, most: usize, peaks: &mut Vec<Peak>) {
    let (room, values) = (peaks.capacity(), spectrum.amplitudes());
    peaks.clear();
    match Grid::of(spectrum) {
        Some(grid) => {
            let tops = values
                .array_windows::<3>()
                .zip(1u16..)
                .filter(|([before, middle, after], _)| middle > before && middle >= after && *middle > 0.0);
            peaks.extend(tops.take(room).map(|(&three, bin)| {
                let (offset, height) = parabolic_peak(three);
                Peak { hz: grid.hz(f32::from(bin) + offset), height }
            }));
        }
        None => {
            let partials = spectrum.hz().iter().zip(values).map(|(&hz, &height)| Peak { hz, height });
            peaks.extend(partials.filter(|peak| peak.hz > 0.0 && peak.height > 0.0).take(room));
        }
    }
    keep_highest(peaks, most);
}

pub fn keep_highest(peaks: &mut Vec<Peak>, most: usize) {
    let by_height = |a: &Peak, b: &Peak| b.height.total_cmp(&a.height).then(a.hz.total_cmp(&b.hz));
    if peaks.len() > most {
        peaks.select_nth_unstable_by(most, by_height);
        peaks.truncate(most);
    }
    peaks.sort_unstable_by(by_height);
}

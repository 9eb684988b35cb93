//! The master spectrogram. It stands still in silence, so that the last sound can be studied.

use std::collections::VecDeque;
use std::sync::Arc;

use graph_compiler::Frame;
use graph_compiler::simd::fft;
use realfft::RealToComplex;

const WINDOW_FRAMES: usize = 2048;
const HOP_FRAMES: usize = 512;
const COLUMNS: usize = 400;
const ROWS: usize = 96;
const RANGE_HZ: (f32, f32) = (50.0, 12_000.0);
const RANGE_DB: (f32, f32) = (-72.0, -3.0);
const SILENT_COLUMNS_SHOWN: usize = 12;

pub struct Spectrogram {
    transform: Arc<dyn RealToComplex<f32>>,
    waiting: Vec<f32>,
    columns: VecDeque<[u8; ROWS]>,
    silent_columns: usize,
    has_changed: bool,
}

impl Default for Spectrogram {
    fn default() -> Self {
        Self {
            transform: fft::forward(WINDOW_FRAMES),
            waiting: Vec::new(),
            columns: vec![[0; ROWS]; COLUMNS].into(),
            silent_columns: SILENT_COLUMNS_SHOWN,
            has_changed: true,
        }
    }
}

impl Spectrogram {
    /// Returns whether a column was added.
    pub(super) fn add_sound(&mut self, frames: &[Frame], sample_rate_hz: u32) -> bool {
        let mut has_moved = false;
        self.waiting.extend(frames.iter().map(|[left, right]| (left + right) / 2.0));
        let mut start = 0;
        while let Some(window) = self.waiting.get(start..start + WINDOW_FRAMES) {
            self.silent_columns =
                if window.iter().all(|sample| sample.abs() < 1e-4) { self.silent_columns + 1 } else { 0 };
            if self.silent_columns < SILENT_COLUMNS_SHOWN {
                self.columns.pop_front();
                self.columns.push_back(self.column(window, sample_rate_hz));
                has_moved = true;
            }
            start += HOP_FRAMES;
        }
        self.waiting.drain(..start);
        self.has_changed |= has_moved;
        has_moved
    }

    fn column(&self, window: &[f32], sample_rate_hz: u32) -> [u8; ROWS] {
        let hann = |index: usize| (std::f32::consts::PI * index as f32 / WINDOW_FRAMES as f32).sin().powi(2);
        let mut weighted: Vec<_> = window
            .iter()
            .enumerate()
            .map(|(index, sample)| sample * hann(index) * 4.0 / WINDOW_FRAMES as f32)
            .collect();
        let mut bins = self.transform.make_output_vec();
        self.transform.process(&mut weighted, &mut bins).expect("the lengths are the transform's own");
        let bin_at = |row: usize| {
            let hz = RANGE_HZ.1 * (RANGE_HZ.0 / RANGE_HZ.1).powf(row as f32 / ROWS as f32);
            ((hz * WINDOW_FRAMES as f32 / sample_rate_hz as f32).round() as usize).min(bins.len() - 1)
        };
        std::array::from_fn(|row| {
            let level = bins[bin_at(row + 1)..=bin_at(row)].iter().map(|bin| bin.norm()).fold(0.0, f32::max);
            (255.0 * (20.0 * level.log10() - RANGE_DB.0) / (RANGE_DB.1 - RANGE_DB.0)).round() as u8
        })
    }

    /// The image's width and height, and its levels row by row from the top. `None` if unchanged since the last call.
    pub fn take_image(&mut self, even_unchanged: bool) -> Option<([usize; 2], impl Iterator<Item = u8>)> {
        let has_changed = std::mem::take(&mut self.has_changed);
        let levels = (0..ROWS).flat_map(|row| self.columns.iter().map(move |column| column[row]));
        (has_changed || even_unchanged).then_some(([COLUMNS, ROWS], levels))
    }
}

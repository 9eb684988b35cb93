//! The first reflections in a box-shaped room, by the mirror images of the source.

use std::f32::consts::{FRAC_PI_2, TAU};

use graph_compiler::node::{BLOCK_FRAMES, Knob, Signal, knob};

use super::head::{LONGEST_ITD_S, SOUND_M_PER_S, phi_head};
use crate::dsp::delay::history::History;
use crate::dsp::math::{lerp, pan_gains};
use crate::dsp::simd::each;

pub const MOST_TAPS: usize = 16;
/// The room's width, in metres.
pub const SIZE: Knob = knob(7.0).within(3.0, 30.0).log();

/// The room's width, depth and height, for a width of 1. No two are alike, so that no two reflections coincide.
const PROPORTIONS: [f32; 3] = [1.0, 1.27, 0.47];
/// The listener's position, as a share of the width, depth and height.
const LISTENER: [f32; 3] = [0.46, 0.41, 0.44];

#[derive(Clone, Copy, PartialEq)]
pub struct Room {
    pub size_m: f32,
    /// What a wall leaves of the sound's amplitude.
    pub reflectivity: f32,
    pub taps: usize,
    pub head_radius_m: f32,
    /// From 0 to 1, for 0.8 to 4 m.
    pub distance: f32,
}

/// For each ear, each reflection's delay after the direct sound, in frames, and its gain against it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Reflections {
    taps: [[(usize, f32); MOST_TAPS]; 2],
    count: usize,
    pole: f32,
}

impl Room {
    /// The longest that any of the taps can be late.
    pub fn reach_frames(size_m: f32, sample_rate_hz: f32) -> usize {
        ((2.2 * size_m.max(1.0) / SOUND_M_PER_S + LONGEST_ITD_S) * sample_rate_hz) as usize
    }

    pub fn reflections(&self, pan: f32, sample_rate_hz: f32) -> Reflections {
        let (sides, distance) =
            (PROPORTIONS.map(|share| share * self.size_m.max(1.0)), self.distance.clamp(0.0, 1.0));
        let (azimuth, direct_m) =
            (pan.clamp(-1.0, 1.0) * FRAC_PI_2, (0.8 + 3.2 * distance).min(0.44 * sides[0]));
        let offsets = [direct_m * azimuth.sin(), direct_m * azimuth.cos(), 0.0];
        // Along one axis, from the listener to the source's image after so many reflections either way.
        let image = |axis: usize, bounces: i8| {
            let (listener, source) =
                (LISTENER[axis] * sides[axis], LISTENER[axis] * sides[axis] + offsets[axis]);
            f32::from(bounces) * sides[axis] + if bounces % 2 == 0 { source } else { sides[axis] - source }
                - listener
        };
        let (mut images, mut count) = ([(0.0, 0.0, 0); 24], 0);
        for bounces in (0..125i8).map(|index| [index % 5 - 2, index / 5 % 5 - 2, index / 25 - 2]) {
            let order: i32 = bounces.iter().map(|bounces| i32::from(bounces.abs())).sum();
            if (1..=2).contains(&order) {
                let [x, y, z] = [0, 1, 2].map(|axis| image(axis, bounces[axis]));
                images[count] = ((x * x + y * y + z * z).sqrt(), x, order);
                count += 1;
            }
        }
        images.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let pole = (-TAU * (3800.0 - 1600.0 * distance) / sample_rate_hz).exp();
        let mut found = Reflections { count: self.taps.min(MOST_TAPS), pole, ..Reflections::default() };
        for (tap, &(path_m, across_m, order)) in images[..found.count].iter().enumerate() {
            let (itd_s, lateral) =
                phi_head(self.head_radius_m, distance, (across_m / path_m).clamp(-1.0, 1.0).asin());
            let gain = self.reflectivity.powi(order) * direct_m / path_m;
            for (ear, lead_s) in [-itd_s, itd_s].into_iter().enumerate() {
                let late_s = (path_m - direct_m) / SOUND_M_PER_S + (-lead_s).max(0.0);
                found.taps[ear][tap] =
                    ((late_s * sample_rate_hz).round() as usize, gain * pan_gains(0.8 * lateral)[ear]);
            }
        }
        found
    }
}

impl Reflections {
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Each ear's sum of the reflections for the block of `history` that is `ago_frames` old, before [`Self::lowpass`].
    #[inline(always)]
    pub fn gather(&self, history: &History, ago_frames: usize) -> [Signal; 2] {
        let mut sums = [[0.0; BLOCK_FRAMES]; 2];
        for (sum, taps) in sums.iter_mut().zip(&self.taps) {
            for &(delay_frames, gain) in &taps[..self.count] {
                let late = history.block(ago_frames + delay_frames);
                *sum = each(|frame| sum[frame] + gain * late[frame]);
            }
        }
        sums
    }

    #[inline(always)]
    pub fn lowpass(&self, lows: &mut [f32; 2], sounds: &mut [Signal; 2]) {
        let mut states = *lows;
        for frame in 0..BLOCK_FRAMES {
            for (low, sound) in states.iter_mut().zip(sounds.iter_mut()) {
                *low = lerp(sound[frame], *low, self.pole);
                sound[frame] = *low;
            }
        }
        *lows = states;
    }
}

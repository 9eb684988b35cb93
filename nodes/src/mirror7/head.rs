//! How a head changes a sound from one direction, ear by ear.

use std::f32::consts::{FRAC_PI_2, TAU};

use graph_compiler::node::{Knob, Signal, Unit, choices, knob};

use crate::dsp::math::{gain_of_decibels, lerp, pan_gains, sweep};
use crate::knobs::share;

choices! {
    pub enum Model { Phi, Legacy }
}

pub const WIDTH: Knob = share(1.0);
pub const ITD: Knob = knob(0.0007).within(0.0, 0.0016).seconds().folded();
pub const ILD: Knob = knob(20.0).within(0.0, 30.0).unit(Unit::Decibels);
pub const PANNING: Knob = share(0.3).folded();
pub const IPD: Knob = share(0.6).folded();
pub const SHADOW: Knob = share(0.7).folded();
pub const RADIUS: Knob = knob(0.0875).within(0.06, 0.11).folded();
pub const DISTANCE: Knob = share(0.12).folded();

pub const SOUND_M_PER_S: f32 = 343.0;
pub const LONGEST_ITD_S: f32 = 0.002;

#[derive(Clone, Copy, PartialEq)]
pub struct Head {
    pub model: Model,
    pub width: f32,
    pub itd_s: f32,
    pub ild_db: f32,
    pub panning: f32,
    pub ipd: f32,
    pub shadow: f32,
    pub radius_m: f32,
    pub distance: f32,
}

/// The differences between the ears, in favour of the right one.
#[derive(Clone, Copy, Default)]
pub struct Cues {
    pub itd_s: f32,
    pub ild_db: f32,
}

#[derive(Clone, Copy, Default)]
pub struct Ear {
    pub delay_frames: f32,
    pub gain: f32,
    all_pass: f32,
    shadow_pole: f32,
    shadow_share: f32,
}

/// The time by which the right ear leads, and the sine of the angle as the head has it. The head is an
/// ellipsoid, 3% deeper than it is wide and nodding by 12°.
pub fn phi_head(radius_m: f32, distance: f32, azimuth: f32) -> (f32, f32) {
    let (across, ahead) = (azimuth.sin(), azimuth.cos().abs() * 12f32.to_radians().cos());
    let (radius_m, angle) = (radius_m / across.hypot(ahead / 1.03), across.atan2(ahead));
    let itd_s = radius_m / SOUND_M_PER_S * (angle + angle.sin()) * (1.0 - 0.25 * distance);
    (itd_s.clamp(-LONGEST_ITD_S, LONGEST_ITD_S), angle.sin())
}

impl Head {
    /// `chances` are random numbers from −1 to 1 that scatter a Legacy head's ITD and ILD. `[0.0, 1.0]` gives no
    /// scatter.
    pub fn cues(&self, pan: f32, chances: [f32; 2]) -> Cues {
        let azimuth = (pan * self.width).clamp(-1.0, 1.0) * FRAC_PI_2;
        if self.model == Model::Phi {
            let (itd_s, lateral) = phi_head(self.radius_m, self.distance, azimuth);
            return Cues { itd_s, ild_db: lateral * self.ild_db };
        }
        let (most_s, side) = (self.itd_s.clamp(0.0, LONGEST_ITD_S), azimuth.sin().abs().powf(0.9));
        Cues {
            itd_s: most_s
                * ((azimuth + azimuth.sin()) / (FRAC_PI_2 + 1.0) + 0.08 * chances[0]).clamp(-1.0, 1.0),
            ild_db: (self.ild_db * side * (0.65 + 0.35 * side) * sweep(0.35, 1.0, chances[1].abs()))
                .copysign(azimuth),
        }
    }

    /// The left and right ears, whose powers add up to 1. `shape` is from 0 to 1, and varies the all-passes.
    pub fn ears(&self, pan: f32, cues: Cues, shape: f32, sample_rate_hz: f32) -> [Ear; 2] {
        let pan = (pan * self.width).clamp(-1.0, 1.0);
        let ([left, right], tilt) =
            (pan_gains(pan * self.panning), gain_of_decibels(cues.ild_db.clamp(-120.0, 120.0) / 2.0));
        let gains = [left / tilt, right * tilt];
        let focus = if self.model == Model::Phi {
            1.0
        } else {
            0.25 + 0.75 * (pan * FRAC_PI_2).sin().abs().powf(1.35)
        };
        let twist =
            (0.18 + 0.55 * self.ipd + 0.25 * self.ipd * (shape - 0.5)).clamp(0.0, 0.95) * (0.7 + 0.3 * focus);
        // The twist fades in over the first tenth of `ipd`, so that 0 is off.
        let twist = twist * (10.0 * self.ipd).clamp(0.0, 1.0);
        let darkness = (pan.abs() * self.shadow).clamp(0.0, 1.0);
        let cutoff_hz = sweep(800.0, (0.45 * sample_rate_hz).min(8000.0), 1.0 - darkness);
        [(0, -1.0), (1, 1.0)].map(|(ear, side): (usize, f32)| {
            // `twist` is an all-pass coefficient at 48 kHz. It is converted so that the delay is the same at other
            // rates.
            let delay_frames = (1.0 - side * twist) / (1.0 + side * twist) * sample_rate_hz / 48_000.0;
            Ear {
                delay_frames: (-side * cues.itd_s).max(0.0) * sample_rate_hz,
                gain: gains[ear] / gains[0].hypot(gains[1]),
                all_pass: (1.0 - delay_frames) / (1.0 + delay_frames),
                shadow_pole: (-TAU * cutoff_hz / sample_rate_hz).exp(),
                shadow_share: if side * pan < 0.0 { (8.0 * darkness).min(1.0) } else { 0.0 },
            }
        })
    }
}

/// The state of each ear's all-pass and head-shadow low-pass.
#[derive(Clone, Copy, Default)]
pub struct EarFilters([[f32; 2]; 2]);

impl EarFilters {
    #[inline(always)]
    pub fn apply(&mut self, ears: &[Ear; 2], sounds: &mut [Signal; 2], frames: std::ops::Range<usize>) {
        let mut states = self.0;
        for frame in frames {
            for ((ear, [held, low]), sound) in ears.iter().zip(&mut states).zip(sounds.iter_mut()) {
                let turned = ear.all_pass * sound[frame] + *held;
                *held = sound[frame] - ear.all_pass * turned;
                *low = lerp(turned, *low, ear.shadow_pole);
                sound[frame] = turned + (*low - turned) * ear.shadow_share;
            }
        }
        self.0 = states;
    }
}

/// The head that a node's inputs describe at one frame.
macro_rules! of {
    ($model:expr, $inputs:expr, $frame:expr) => {
        Head {
            model: $model,
            width: $inputs.width[$frame],
            itd_s: $inputs.itd[$frame],
            ild_db: $inputs.ild[$frame],
            panning: $inputs.panning[$frame],
            ipd: $inputs.ipd[$frame],
            shadow: $inputs.shadow[$frame],
            radius_m: $inputs.head_radius[$frame],
            distance: $inputs.distance[$frame],
        }
    };
}
pub(crate) use of;

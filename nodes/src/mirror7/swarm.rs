//! Aureo and Quantum noise: pairs of sines at just ratios, each of which wanders in pitch.

use std::f32::consts::TAU;

use graph_compiler::node::*;

use super::ratios::{PHI, PLASTIC};
use crate::dsp::math::{exp, lerp};
use crate::dsp::oscillator::partial_bank::{BankSettings, PartialBank};
use crate::dsp::random::bits;

pub const MOST_PAIRS: usize = 32;
const RATIOS: [f32; 10] = [1.0, 1.5, 1.25, 4.0 / 3.0, 5.0 / 3.0, 1.75, 1.2, 1.4, 2.25, 1.875];
const WANDERINGS: usize = 64;
/// Partials fade out over the last 2 kHz below this, which is the same at all the usual sample rates.
const TOP_HZ: f32 = 20_000.0;

#[derive(Clone, Copy)]
pub struct SwarmSettings {
    pub base_hz: f32,
    pub pairs: usize,
    /// The last pair is this many nepers below the first.
    pub decay: f32,
    pub stride: f32,
    pub twin_share: f32,
    pub steps_per_s: f32,
    pub rms: f32,
}

#[derive(Default)]
pub struct Swarm {
    /// A table of frequency factors near 1, through which each pair's pitch wanders.
    wanderings: Vec<f32>,
    cursor: f32,
    partials: Spectrum,
    bank: PartialBank,
}

impl Swarm {
    pub fn new() -> Self {
        let raw = (0..WANDERINGS as u8).map(|entry| {
            let [a, b] = [PHI, PLASTIC].map(|ratio| TAU * (f32::from(entry) + 0.5) / ratio);
            (1.0 + 0.06 * a.sin() + 0.04 * b.cos() + 0.02 * (a + b).sin())
                * PHI.powf(0.03 * b.sin())
                * (1.0 + 0.01 * (f32::from(entry % 7) - 3.0))
        });
        let mean = raw.clone().sum::<f32>() / WANDERINGS as f32;
        let wanderings = raw.map(|factor| (factor / mean).clamp(0.9, 1.1)).collect();
        Self {
            wanderings,
            cursor: 0.0,
            partials: Spectrum::with_capacity(2 * MOST_PAIRS),
            bank: PartialBank::new(2 * MOST_PAIRS),
        }
    }

    pub fn clear(&mut self) {
        self.cursor = 0.0;
        self.bank.clear();
    }

    pub fn render(&mut self, block: &Block, settings: SwarmSettings, out: &mut Signal) {
        let step = (settings.steps_per_s * BLOCK_FRAMES as f32 / block.sample_rate_hz).clamp(0.0, 1.0);
        let (middle, pairs) = (self.cursor + step / 2.0, settings.pairs.clamp(1, MOST_PAIRS));
        self.cursor = (self.cursor + step) % WANDERINGS as f32;
        let (spacing, mut power) = ([3, 5, 7, 11, 13][bits(block.seed, 0) as usize % 5], 0.0);
        self.partials.clear();
        for pair in 0..pairs {
            let entry =
                |offset: usize| self.wanderings[(middle as usize + pair * spacing + offset) % WANDERINGS];
            let lift = match pair {
                10..20 => PHI,
                30.. => PHI.sqrt(),
                _ => 1.0,
            };
            let centre_hz = settings.base_hz
                * RATIOS[pair % RATIOS.len()]
                * lift
                * lerp(entry(0), entry(1), middle.fract());
            let twins = [
                (settings.stride, 1.0 - settings.twin_share),
                (1.0 + 0.23 * settings.stride, settings.twin_share),
            ];
            for ((ratio, share), number) in twins.into_iter().zip(2 * pair as u32 + 1..) {
                let (hz, level) =
                    (centre_hz * ratio, share * exp(-settings.decay * pair as f32 / pairs as f32));
                let (amplitude, phase_turns) =
                    (level * ((TOP_HZ - hz.abs()) / 2000.0).clamp(0.0, 1.0), (number as f32 / PHI).fract());
                self.partials.push(Partial { hz, amplitude, number, phase_turns, ..Partial::default() });
                power += level * level / 2.0;
            }
        }
        let playback = BankSettings {
            gain: settings.rms / f32::max(power, 1e-9).sqrt(),
            start_frame: block.start_frame,
            ..BankSettings::new(block.sample_rate_hz)
        };
        self.bank.render(&self.partials, playback, out);
    }
}

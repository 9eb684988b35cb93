//! The partials of a wave that has no closed form, measured at compile time for depths from 0 to 1.

use graph_compiler::simd::fft;
use graph_compiler::{BLOCK_FRAMES, Signal};
use realfft::num_complex::Complex32;

use super::profile::Profile;
use crate::dsp::math::{TURN, lerp};

const DEPTHS: usize = 129;
/// Partials weaker than this, against the whole wave, are dropped and may alias: −60 dB.
const FLOOR: f32 = 0.001;

#[derive(Clone, Copy, Default)]
struct Summary {
    mean: f32,
    /// The amplitude of a sine with the same power.
    strength: f32,
    /// The ratio of the highest partial at this depth or any below.
    top_ratio: f32,
}

#[derive(Default)]
pub struct PartialTable {
    ratios: Vec<f32>,
    /// Indexed by depth, then by partial. Complex, so that interpolation passes through 0 where a partial changes sign.
    partials: Vec<Complex32>,
    summaries: Vec<Summary>,
}

impl PartialTable {
    pub const BYTES: usize = DEPTHS * Profile::ROOM * size_of::<Complex32>();

    /// The waves repeat after `cycles` of the pitch. `wave` is given the index of a wave, a depth, and a block's
    /// phase and step within that whole period. All the tables list the same partials.
    pub fn of<const WAVES: usize>(
        cycles: usize,
        wave: impl Fn(usize, f32, (u32, u32)) -> Signal,
    ) -> [Self; WAVES] {
        let len = (512 * cycles).next_power_of_two().max(2048);
        let (fft, step) = (fft::forward(len), (TURN / len as f64) as u32);
        let measure = |index: usize, depth: usize| {
            let starts = (0..len as u32).step_by(BLOCK_FRAMES);
            let blocks = starts
                .flat_map(|frame| wave(index, depth as f32 / (DEPTHS - 1) as f32, (frame * step, step)));
            let mut bins = fft.make_output_vec();
            // The FFT fails only for buffers of the wrong length.
            let _ = fft
                .process(&mut blocks.map(|sample| sample * 2.0 / len as f32).collect::<Vec<_>>(), &mut bins);
            let strength = bins[1..].iter().map(Complex32::norm_sqr).sum::<f32>().sqrt().max(1e-6);
            let kept = (1..bins.len()).filter(|&bin| bins[bin].norm_sqr() > (FLOOR * strength).powi(2));
            (bins[0].re / 2.0, strength, kept.map(|bin| (bin, bins[bin])).collect::<Vec<_>>())
        };
        let waves: [Vec<_>; WAVES] =
            std::array::from_fn(|index| (0..DEPTHS).map(|depth| measure(index, depth)).collect());
        let mut most = vec![0f32; len];
        for (_, strength, partials) in waves.iter().flatten() {
            partials.iter().for_each(|(bin, value)| most[*bin] = most[*bin].max(value.norm() / strength));
        }
        let mut bins: Vec<_> = (0..len).filter(|&bin| most[bin] > 0.0).collect();
        bins.sort_by(|&a, &b| most[b].total_cmp(&most[a]));
        bins.truncate(Profile::ROOM);
        bins.sort_unstable();
        let ratio = |bin: usize| bin as f32 / cycles as f32;
        waves.map(|depths| {
            let (mut table, mut top_ratio) =
                (Self { ratios: bins.iter().copied().map(ratio).collect(), ..Self::default() }, 0f32);
            for (mean, strength, partials) in depths {
                top_ratio = top_ratio.max(partials.last().map_or(0.0, |&(bin, _)| ratio(bin)));
                table.summaries.push(Summary { mean, strength, top_ratio });
                table.partials.extend(bins.iter().map(|bin| {
                    partials
                        .binary_search_by_key(bin, |partial| partial.0)
                        .map_or(Complex32::ZERO, |at| partials[at].1)
                }));
            }
            table
        })
    }

    /// The greatest depth that has nothing above `top_ratio`, or else 0.
    pub fn deepest_below(&self, top_ratio: f32) -> f32 {
        let fitting = self.summaries.partition_point(|summary| summary.top_ratio < top_ratio);
        fitting.saturating_sub(1) as f32 / (DEPTHS - 1) as f32
    }

    /// The wave's mean, and the amplitude of a sine with the same power.
    pub fn mean_and_strength(&self, depth: f32) -> (f32, f32) {
        let (below, along) = between(depth);
        let [from, to] = [self.summaries[below], self.summaries[below + 1]];
        (lerp(from.mean, to.mean, along), lerp(from.strength, to.strength, along))
    }

    /// The sum of tables that were measured together, each at a depth and with a weight.
    pub fn declare<const WAVES: usize>(
        shares: [(&Self, f32, f32); WAVES],
        top_ratio: f32,
        profile: &mut Profile,
    ) {
        let all = &shares[0].0.ratios;
        let (ratios, amplitudes) = profile.rewrite(all.partition_point(|&ratio| ratio < top_ratio));
        ratios.copy_from_slice(&all[..ratios.len()]);
        let rows = shares.map(|(table, depth, weight)| {
            let (below, along) = between(depth);
            (&table.partials[below * all.len()..][..2 * all.len()], weight * (1.0 - along), weight * along)
        });
        for (index, amplitude) in amplitudes.iter_mut().enumerate() {
            let terms =
                rows.iter().map(|(rows, lower, upper)| rows[index] * lower + rows[all.len() + index] * upper);
            *amplitude = terms.sum::<Complex32>().norm_sqr().sqrt();
        }
    }
}

fn between(depth: f32) -> (usize, f32) {
    let place = depth.clamp(0.0, 1.0) * (DEPTHS - 1) as f32;
    let below = (place as usize).min(DEPTHS - 2);
    (below, place - below as f32)
}

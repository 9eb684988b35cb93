//! Corrections that round off a waveform's jumps and corners, so that it has nothing above Nyquist.
//!
//! Each is the difference between the ideal edge and that edge through a windowed-sinc filter. An
//! oscillator's phase tells where its edges are, ahead as well as behind, so this needs no state or delay.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// How far an edge is felt, each way.
const REACH_FRAMES: usize = 16;
const POINTS_PER_FRAME: usize = 64;
/// As a fraction of the sample rate: flat to 0.36, half at 0.43, and 80 dB down from about 0.51.
const CUTOFF: f64 = 0.43;
const KAISER_BETA: f64 = 8.0;

pub struct Edges {
    /// From the edge onwards, for a unit jump and for a unit change of slope per frame.
    jump: Vec<f32>,
    corner: Vec<f32>,
}

/// Force it on the control thread before the audio thread needs it.
pub static EDGES: LazyLock<Edges> = LazyLock::new(Edges::new);

impl Edges {
    fn new() -> Self {
        let filter = |frames: f64| {
            let window =
                bessel_i0(KAISER_BETA * (1.0 - (frames / REACH_FRAMES as f64).powi(2)).max(0.0).sqrt());
            if frames == 0.0 {
                window * 2.0 * CUTOFF
            } else {
                window * (2.0 * PI * CUTOFF * frames).sin() / (PI * frames)
            }
        };
        // Integrated inwards from the far end, where both corrections are zero, by Simpson's rule.
        let width = 1.0 / POINTS_PER_FRAME as f64;
        let mut tails = vec![(0.0, 0.0); REACH_FRAMES * POINTS_PER_FRAME + 2];
        for index in (0..REACH_FRAMES * POINTS_PER_FRAME).rev() {
            let [near, middle, far] = [0.0, 0.5, 1.0].map(|along| filter((index as f64 + along) * width));
            let (area, moment) = tails[index + 1];
            tails[index] = (
                area + width * (near + 4.0 * middle + far) / 6.0,
                moment + width * area + width * width * (2.0 * middle + far) / 6.0,
            );
        }
        let scale = 0.5 / tails[0].0;
        let (jump, corner) =
            tails.into_iter().map(|(area, moment)| ((-area * scale) as f32, (moment * scale) as f32)).unzip();
        Self { jump, corner }
    }

    /// What to add to a wave that jumps up by 1 once a cycle, `turns` (0 to 1) after the jump.
    #[inline]
    pub fn jump(&self, turns: f32, period_frames: f32) -> f32 {
        sum_over_cycles(&self.jump, turns, period_frames)
            - sum_over_cycles(&self.jump, 1.0 - turns, period_frames)
    }

    /// What to add to a wave whose slope rises by 1 per cycle once a cycle, `turns` after that corner.
    #[inline]
    pub fn corner(&self, turns: f32, period_frames: f32) -> f32 {
        let both_sides = sum_over_cycles(&self.corner, turns, period_frames)
            + sum_over_cycles(&self.corner, 1.0 - turns, period_frames);
        both_sides / period_frames
    }
}

/// At high pitches several edges are within reach. `period_frames` is at least 1.
#[inline]
fn sum_over_cycles(table: &[f32], turns: f32, period_frames: f32) -> f32 {
    let (mut distance_frames, mut sum) = (turns * period_frames, 0.0);
    while distance_frames < REACH_FRAMES as f32 {
        let position = distance_frames * POINTS_PER_FRAME as f32;
        let index = position as i32;
        sum += super::math::lerp(table[index as usize], table[index as usize + 1], position - index as f32);
        distance_frames += period_frames;
    }
    sum
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..32).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

use std::f64::consts::TAU;

use graph_compiler::node::*;

use super::ratios::PHI;
use super::timing::{RATE, USUAL_LENGTH_S};
use crate::dsp::notes::note::impulse;
use crate::dsp::random::unipolar;
use crate::knobs::pitch;

choices! {
    pub enum Timing { Free, Synced }
}

declare! {
    /// Starts grains, evenly or at random. Each is an impulse of 120 ms, in the middle and at full velocity.
    GrainScheduler in "Mirror7";
    inputs {
        /// Starts a grain now, and counts from here. After a tick of the transport, it waits half a period longer for the next.
        restart: Trigger,
        /// From a Dialogue. If Free, the durations of these events are played as the next gaps.
        gaps: Trigger,
        /// Grains a second.
        rate: Control = RATE,
        /// Free gaps are exponential, at a rate that sways by 20% every φ seconds, and at most 4 times the mean or 30 s.
        timing: Control = selector::<Timing>(),
        /// If Free, how much each grain excites more. One raises the rate by 2.8 times this, for about 33 ms, over a base of 4 times.
        bursts: Control = knob(0.0).within(0.0, 9.0),
        /// The pitch that a grain has when it plays a voice.
        pitch: Control = pitch(220.0).folded(),
    }
    outputs {
        /// The grains.
        grains: Trigger,
    }
}

const LONGEST_GAP_S: f64 = 30.0;
const LONGEST_GAP_PERIODS: f64 = 4.0;
/// Bursts are a Hawkes process, whose intensities are in events a second.
const RESTING_INTENSITY: f64 = 4.0;
const INTENSITY_JUMP: f64 = 2.8;
const INTENSITY_DECAY_PER_S: f64 = 30.0;

/// Time is counted in periods of the rate, so that a change of rate acts at once.
#[derive(Default)]
pub struct GrainScheduler {
    elapsed: f64,
    gap: f64,
    /// Whether the present gap is a queued one, which bursts do not shorten.
    is_queued: bool,
    /// Whether the last grain was started by a tick of the transport.
    is_led: bool,
    next_gap_s: Option<f32>,
    excitement: f64,
    frames: u64,
    count: u32,
}

impl Node for GrainScheduler {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let is_free = Timing::select(inputs.timing.latest()) == Timing::Free;
        let calming = 1.0 - INTENSITY_DECAY_PER_S * block.frame_s();
        if !is_free {
            (self.gap, self.is_queued, self.next_gap_s) = (self.gap.ceil().min(1.0), false, None);
        }
        for frame in block.live_frames() {
            let rate_hz = f64::from(inputs.rate[frame]).max(1e-6);
            if is_free && !inputs.gaps.is_empty() {
                self.queue(inputs.gaps.at(frame), rate_hz);
            }
            let bursting =
                if is_free && !self.is_queued { f64::from(inputs.bursts[frame].max(0.0)) } else { 0.0 };
            let step =
                ((rate_hz + bursting * (RESTING_INTENSITY + self.excitement)) * block.frame_s()).min(1.0);
            // A grain falls on the nearest frame, and the remainder is carried so that the tempo is exact.
            let is_restart = inputs.restart.has_onset_at(frame);
            if is_restart {
                self.is_led = inputs.restart.at(frame).iter().any(|event| event.tick.is_some());
            }
            // Its own count would start a second grain just before a tick.
            let gap = if self.is_led && !is_free { 1.5 } else { self.gap };
            if is_restart || self.elapsed >= gap - step / 2.0 {
                self.is_led &= is_restart;
                self.elapsed = if is_restart { 0.0 } else { (self.elapsed - self.gap).min(step / 2.0) };
                self.gap = if is_free { self.free_gap(rate_hz, block) } else { 1.0 };
                self.excitement = (self.excitement + INTENSITY_JUMP).min(100.0);
                let mut grain = impulse(block, frame, inputs.pitch[frame]);
                (grain.duration_s, grain.pan) = (Some(USUAL_LENGTH_S), Some(0.0));
                outputs.grains.push(grain);
            }
            (self.elapsed, self.excitement, self.frames) =
                (self.elapsed + step, self.excitement * calming, self.frames + 1);
        }
    }
}

impl GrainScheduler {
    /// Queues two gaps. Their cable is a block late, so the first replaces the gap that has already begun.
    fn queue(&mut self, events: &[Event], rate_hz: f64) {
        let onsets = events.iter().filter(|event| event.is_onset());
        let mut gaps_s =
            onsets.map(|event| event.duration_s.unwrap_or(Event::IMPULSE_S).clamp(0.0, LONGEST_GAP_S as f32));
        if let Some(gap_s) = gaps_s.next() {
            (self.gap, self.is_queued, self.next_gap_s) = (f64::from(gap_s) * rate_hz, true, gaps_s.next());
        }
    }

    fn free_gap(&mut self, rate_hz: f64, block: &Block) -> f64 {
        self.is_queued = self.next_gap_s.is_some();
        if let Some(gap_s) = self.next_gap_s.take() {
            return f64::from(gap_s) * rate_hz;
        }
        self.count = self.count.wrapping_add(1);
        let sway = 1.0 + 0.2 * (TAU * self.frames as f64 * block.frame_s() / f64::from(PHI)).sin();
        let chance = 1.0 - f64::from(unipolar(block.seed, self.count));
        (-chance.ln() / sway).min(LONGEST_GAP_PERIODS).min(LONGEST_GAP_S * rate_hz)
    }
}

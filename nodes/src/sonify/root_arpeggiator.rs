use std::f64::consts::TAU;

use graph_compiler::node::*;

use super::inputs::{COORDINATES, NEUTRAL, RANGE};
use super::points::{Point, PointTracker, centroid};
use super::solo_line::{Dynamics, SoloLine, pentatonic};
use super::tick::{TICKS_PER_S, tick};
use crate::knobs::whole;

declare! {
    /// The Melody instrument: plays the fastest points in turn. A point's angle is a pentatonic step, and its distance an octave, from C3.
    RootArpeggiator in "Sonification";
    inputs {
        /// Each point's x.
        x: Control = COORDINATES,
        /// Each point's y.
        y: Control = COORDINATES,
        /// Half the width of the region that they move in. Each 0.4 of it from their centroid is an octave.
        range: Control = RANGE,
        /// Notes a second.
        rate: Control = knob(5.0).within(2.0, 60.0).hz(),
        /// How many of the fastest are played, each quieter than the one before.
        cutoff: Control = whole(5.0, 2.0, 30.0),
        /// What a quick point adds to a note's amplitude of 0.02.
        volume: Control = knob(0.12).within(0.02, 0.3),
        /// The time in which a note rises.
        attack: Control = knob(0.004).within(0.001, 0.02).seconds().folded(),
        /// The time in which it falls.
        decay: Control = knob(0.064).within(0.01, 0.2).seconds(),
        /// The filter's cutoff for a still point. A quick one adds 3,800 Hz.
        bright: Control = knob(1200.0).within(200.0, 4000.0).hz().folded(),
        /// The rate is multiplied by twice this.
        rate_route: Control = NEUTRAL,
        /// The filter's cutoff is multiplied by twice this.
        bright_route: Control = NEUTRAL,
        /// The amplitude is multiplied by twice this.
        volume_route: Control = NEUTRAL,
        /// The decay is multiplied by twice this.
        decay_route: Control = NEUTRAL,
    }
    outputs {
        /// The notes, each as long as its attack and decay.
        notes: Trigger,
        /// For a Pluck's attack.
        attack_out: Control = Knob::PLAIN.seconds(),
        /// For a Pluck's decay.
        decay_out: Control = Knob::PLAIN.seconds(),
        /// For a Pluck's cutoff.
        filter_cutoff: Control = Knob::PLAIN.hz(),
    }
    options {
        /// With Amplitude, a note's velocity is its amplitude, which is small. Keyboard gives the velocities of ordinary playing, for any instrument.
        dynamics: Dynamics = Dynamics::Amplitude,
    }
}

const LOWEST_KEY: f32 = 48.0;
const SHORTEST_DECAY_S: f32 = 0.005;

#[derive(Default)]
pub struct RootArpeggiator {
    tracker: PointTracker,
    /// Each point's speed and index, fastest first.
    ranking: Vec<(f64, usize)>,
    /// The time played so far, counted in notes.
    clock: f64,
    step: Option<u64>,
    activity: f32,
    line: SoloLine,
}

impl Node for RootArpeggiator {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, options: &Options) {
        let decay_s =
            |frame: usize| (inputs.decay[frame] * 2.0 * inputs.decay_route[frame]).max(SHORTEST_DECAY_S);
        let cutoff_hz = |frame: usize, activity: f32| {
            (inputs.bright[frame] + 3800.0 * activity) * 2.0 * inputs.bright_route[frame]
        };
        outputs.attack_out.copy_from(inputs.attack);
        outputs.decay_out.derive(&[inputs.decay, inputs.decay_route], decay_s);
        outputs.filter_cutoff.set(cutoff_hz(0, self.activity));
        if let Some(frame) = tick(block) {
            self.tracker.follow(inputs.x, inputs.y);
            self.ranking.clear();
            self.ranking.extend(self.tracker.speeds().zip(0..));
            self.ranking.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            let count = (inputs.cutoff[frame].round() as usize).max(2).min(self.ranking.len());
            // The margin keeps a whole number of ticks from rounding down.
            let (step, range) = ((self.clock + 1e-6) as u64, f64::from(inputs.range[frame]).max(1e-9));
            self.clock += f64::from(inputs.rate[frame] * 2.0 * inputs.rate_route[frame])
                .clamp(0.0, TICKS_PER_S)
                / TICKS_PER_S;
            let (rank, points) = ((step % count as u64) as usize, &self.tracker.points);
            let (speed, index) = self.ranking[rank];
            let key = key_of(points[index] - centroid(points), range);
            self.activity += 0.15 * ((speed / (0.03 * range)).min(1.0) as f32 - self.activity);
            outputs.filter_cutoff.set_from(frame, cutoff_hz(frame, self.activity));
            if self.step.replace(step) == Some(step) {
                self.line.bend(frame, key, outputs.notes);
            } else {
                let by_rank = 1.0 - rank as f32 / count as f32;
                let amplitude = (0.02 + inputs.volume[frame] * self.activity)
                    * by_rank
                    * 2.0
                    * inputs.volume_route[frame];
                let velocity = options.dynamics.velocity(amplitude);
                let duration_s = inputs.attack[frame] + decay_s(frame);
                self.line.start(block, frame, (key, velocity, duration_s), outputs.notes);
            }
        }
        self.line.end_block(outputs.notes);
    }

    fn storage_bytes(setup: &Setup) -> usize {
        setup.input_points().saturating_mul(PointTracker::BYTES_PER_POINT + size_of::<(f64, usize)>())
    }

    fn new(setup: &Setup) -> Self {
        let room = setup.input_points().max(1);
        Self {
            tracker: PointTracker::with_room(room),
            ranking: resident::with_capacity(room),
            ..Self::default()
        }
    }

    fn reset(&mut self) {
        self.tracker.clear();
        (self.clock, self.step, self.activity, self.line) = Default::default();
    }

    fn carry_over(&mut self, old: &mut Self) {
        self.line = std::mem::take(&mut old.line);
    }
}

/// Twelve sectors, anticlockwise from the left, are semitones, and each goes to the nearest pentatonic step.
fn key_of(from_centroid: Point, range: f64) -> f32 {
    let sector = (12.0 * (from_centroid.arg() / TAU + 0.5).fract()) as usize;
    let octave = (3.0 * (from_centroid.norm() / (1.2 * range)).min(1.0)) as usize;
    LOWEST_KEY + pentatonic([0, 0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4][sector.min(11)] + 5 * octave)
}

use graph_compiler::node::*;

use super::inputs::{COORDINATES, RANGE};
use super::points::{Point, PointTracker, centroid, distance, elements};
use super::records::{Closest, MEMORY, NOVELTY, Rules};
use super::summary::{Summary, percentiles};
use super::tick::tick;

/// Declares the node, and `Statistics` with a field for each output.
macro_rules! statistics {
    ($(#[doc = $help:literal] $name:ident $(= $knob:expr)?,)*) => {
        declare! {
            /// Measures moving points 60 times a second. Distances are in their own units, and speeds are for one such tick.
            RootStatistics in "Sonification";
            inputs {
                /// Each point's x.
                x: Control = COORDINATES,
                /// Each point's y.
                y: Control = COORDINATES,
                /// From a Polynomial, for the forces.
                sensitivity: Control = COORDINATES,
                /// Half the width of the region that they move in. A cycle goes a tenth of this away, and comes back within a fiftieth.
                range: Control = RANGE,
                /// What every record of closeness is multiplied by at each tick.
                memory: Control = MEMORY.folded(),
                /// What a new record is multiplied by.
                novelty: Control = NOVELTY.folded(),
            }
            outputs { $(#[doc = $help] $name: Control $(= $knob)?,)* }
        }

        #[derive(Default)]
        struct Statistics {
            $($name: f64,)*
        }

        impl Statistics {
            fn write(&self, frame: usize, outputs: &mut Outputs) {
                $(outputs.$name.set_from(frame, self.$name as f32);)*
            }
        }
    };
}

const FOLDED: Knob = Knob::PLAIN.folded();

statistics! {
    /// The median distance from their centroid.
    median_r,
    /// That distance's 90th percentile, less its 10th.
    spread,
    /// The median speed.
    e_med,
    /// The 85th percentile of the speeds.
    e_hi,
    /// 1 if all lie in one direction from the centroid, and 0 for a ring.
    coherence,
    /// The mean speed.
    speed = FOLDED,
    /// The lowest speed.
    min_speed = FOLDED,
    /// The highest speed.
    max_speed = FOLDED,
    /// The standard deviation of the speeds.
    sigma_speed = FOLDED,
    /// The sum of the speeds, smoothed by 0.05 a tick.
    ema_speed = FOLDED,
    /// The mean distance between two.
    mean_dist = FOLDED,
    /// The least distance between two.
    min_dist,
    /// The greatest distance between two.
    max_dist = FOLDED,
    /// The standard deviation of those distances.
    sigma_dist = FOLDED,
    /// The size of the change in `mean_dist`.
    delta_mean_dist = FOLDED,
    /// The mean turn about the centroid, in radians, anticlockwise.
    angular_mom = FOLDED,
    /// The sum of the sensitivities.
    force = FOLDED,
    /// The least sensitivity.
    min_force = FOLDED,
    /// The greatest sensitivity.
    max_force = FOLDED,
    /// The number of pairs that are closer than their record.
    records = FOLDED,
    /// The number of times that a point beat one of its own three records, smoothed by 0.1 a tick.
    encounters = FOLDED,
    /// How far all have travelled since their last cycles.
    odometer = FOLDED,
    /// The number of times that a point has come back to where it began.
    cycle_count = FOLDED,
}

struct PointHistory {
    closest: Closest,
    anchor: Point,
    ticks_away: u32,
    has_left: bool,
    odometer: f64,
}

#[derive(Default)]
pub struct RootStatistics {
    tracker: PointTracker,
    histories: Vec<PointHistory>,
    pair_records: Vec<f64>,
    sorted: Vec<f64>,
    latest: Statistics,
}

fn pairs(points: usize) -> usize {
    points.saturating_mul(points) / 2
}

impl Node for RootStatistics {
    fn process(&mut self, block: &Block, inputs: Inputs, mut outputs: Outputs, _: &Options) {
        self.latest.write(0, &mut outputs);
        let Some(frame) = tick(block) else { return };
        let is_new = self.tracker.follow(inputs.x, inputs.y);
        self.measure_shape(is_new);
        self.measure_motion();
        let forces = Summary::of(elements(inputs.sensitivity).iter().map(|&force| force.into()));
        (self.latest.force, self.latest.min_force, self.latest.max_force) =
            (forces.sum, forces.min, forces.max);
        if is_new {
            self.start_records();
        } else {
            let rules = Rules::new(inputs.memory[frame], inputs.novelty[frame]);
            self.keep_records(rules, inputs.range[frame].into());
        }
        self.latest.write(frame, &mut outputs);
    }

    fn storage_bytes(setup: &Setup) -> usize {
        let each = setup
            .input_points()
            .saturating_mul(PointTracker::BYTES_PER_POINT + size_of::<(PointHistory, f64)>());
        each.saturating_add(pairs(setup.input_points()).saturating_mul(size_of::<f64>()))
    }

    fn new(setup: &Setup) -> Self {
        let room = setup.input_points().max(1);
        let (histories, [pair_records, sorted]) =
            (resident::with_capacity(room), [pairs(room), room].map(resident::with_capacity));
        Self { tracker: PointTracker::with_room(room), histories, pair_records, sorted, ..Self::default() }
    }

    fn reset(&mut self) {
        self.tracker.clear();
        self.latest = Statistics::default();
    }
}

impl RootStatistics {
    fn measure_shape(&mut self, is_new: bool) {
        let (points, latest) = (&self.tracker.points, &mut self.latest);
        let middle = centroid(points);
        let radii = points.iter().map(|&point| distance(point, middle));
        let [inner, median, outer] = percentiles(radii, [0.1, 0.5, 0.9], &mut self.sorted);
        (latest.median_r, latest.spread) = (median, outer - inner);
        latest.coherence =
            points.iter().map(|point| Point::cis((point - middle).arg())).sum::<Point>().norm()
                / points.len() as f64;
        let distances = Summary::of(self.tracker.distances());
        latest.delta_mean_dist = if is_new { 0.0 } else { (distances.mean - latest.mean_dist).abs() };
        (latest.mean_dist, latest.min_dist, latest.max_dist, latest.sigma_dist) =
            (distances.mean, distances.min, distances.max, distances.sigma);
    }

    fn measure_motion(&mut self) {
        let (PointTracker { points, before }, latest) = (&self.tracker, &mut self.latest);
        [latest.e_med, latest.e_hi] = percentiles(self.tracker.speeds(), [0.5, 0.85], &mut self.sorted);
        let speeds = Summary::of(self.tracker.speeds());
        (latest.speed, latest.min_speed, latest.max_speed, latest.sigma_speed) =
            (speeds.mean, speeds.min, speeds.max, speeds.sigma);
        latest.ema_speed += 0.05 * (speeds.sum - latest.ema_speed);
        let (middle, middle_before) = (centroid(points), centroid(before));
        let turns =
            points.iter().zip(before).map(|(now, before)| (now - middle) * (before - middle_before).conj());
        latest.angular_mom =
            Summary::of(turns.map(|turn| if turn == Point::ZERO { 0.0 } else { turn.arg() })).mean;
    }

    fn start_records(&mut self) {
        let points = &self.tracker.points;
        self.pair_records.clear();
        self.pair_records.extend(self.tracker.distances());
        self.histories.clear();
        self.histories.extend(points.iter().enumerate().map(|(index, &anchor)| PointHistory {
            closest: Closest::of(points, index),
            anchor,
            ticks_away: 0,
            has_left: false,
            odometer: 0.0,
        }));
        (self.latest.records, self.latest.odometer) = (0.0, 0.0);
    }

    fn keep_records(&mut self, rules: Rules, range: f64) {
        let (points, latest, mut encounters) = (&self.tracker.points, &mut self.latest, 0);
        let pairs_now = self.pair_records.iter_mut().zip(self.tracker.distances());
        latest.records = pairs_now.map(|(record, distance)| f64::from(rules.update(record, distance))).sum();
        for (index, (own, speed)) in self.histories.iter_mut().zip(self.tracker.speeds()).enumerate() {
            encounters += own.closest.update(Closest::of(points, index), rules).0;
            let away = distance(points[index], own.anchor);
            (own.odometer, own.ticks_away) = (own.odometer + speed, own.ticks_away.saturating_add(1));
            own.has_left |= away > 0.1 * range;
            if own.has_left && own.ticks_away > 5 && away < 0.02 * range {
                (own.anchor, own.ticks_away, own.has_left, own.odometer) = (points[index], 0, false, 0.0);
                latest.cycle_count += 1.0;
            }
        }
        latest.encounters += 0.1 * (encounters as f64 - latest.encounters);
        latest.odometer = self.histories.iter().map(|own| own.odometer).sum();
    }
}

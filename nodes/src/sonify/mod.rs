//! Moving points as sound: the roots of a polynomial, their statistics and three instruments, after the
//! sonification in nassuphis's PolyPaint.

mod encounter_detector;
mod fm_drone;
mod paths;
mod pluck;
mod points;
mod points_file;
mod points_table;
mod polynomial;
mod records;
mod root_arpeggiator;
mod root_statistics;
mod route;
mod solo_line;
mod solver;
mod spreadsheet;
mod summary;
mod watchdog;

use graph_compiler::node::{Block, Knob, knob};

use crate::dsp::modulation::ticker::Ticker;
use crate::knobs::share;

/// The points move, and are measured, this often.
const TICKS_PER_S: f64 = 60.0;
const COORDINATES: Knob = knob(0.0).array();
/// Half the width of the region that the points move in.
const RANGE: Knob = knob(2.5).within(0.01, 1000.0).log();
/// A route's input, at which the knob that it scales has its own value.
const NEUTRAL: Knob = share(0.5).folded();

/// The frame of this block's tick, if it has one. All nodes tick together, whenever they were added.
fn tick(block: &Block) -> Option<usize> {
    Ticker::shared_ticks(TICKS_PER_S, block).map(|(_, frame)| frame).next()
}

/// Step `degree` of C, D, E, G, A, C′…, in semitones.
fn pentatonic(degree: usize) -> f32 {
    [0.0, 2.0, 4.0, 7.0, 9.0][degree % 5] + 12.0 * (degree / 5) as f32
}

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<polynomial::Polynomial>();
    registry.add::<points_file::PointsFile>();
    registry.add::<root_statistics::RootStatistics>();
    registry.add::<route::Route>();
    registry.add::<fm_drone::FmDrone>();
    registry.add::<root_arpeggiator::RootArpeggiator>();
    registry.add::<encounter_detector::EncounterDetector>();
    registry.add::<pluck::Pluck>();
    registry.add::<watchdog::Watchdog>();
}

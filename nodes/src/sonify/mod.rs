//! Moving points as sound: the roots of a polynomial, their statistics and three instruments, after the
//! sonification in nassuphis's PolyPaint.

mod encounter_detector;
mod fm_drone;
mod inputs;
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
mod statistics_view;
mod summary;
mod tick;
mod watchdog;

pub(crate) fn register(registry: &mut graph_compiler::Registry) {
    registry.add::<polynomial::Polynomial>();
    registry.add::<points_file::PointsFile>();
    registry.add::<root_statistics::RootStatistics>();
    registry.add::<statistics_view::StatisticsView>();
    registry.add::<route::Route>();
    registry.add::<fm_drone::FmDrone>();
    registry.add::<root_arpeggiator::RootArpeggiator>();
    registry.add::<encounter_detector::EncounterDetector>();
    registry.add::<pluck::Pluck>();
    registry.add::<watchdog::Watchdog>();
}

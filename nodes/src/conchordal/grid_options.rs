//! The three options that give a field its grid.

use graph_compiler::node::Setup;

use crate::dsp::analysis::field::Grid;
use crate::knobs::Whole;

pub type Lowest = Whole<20, 1000>;
pub type Highest = Whole<1001, 20_000>;
pub type Bins = Whole<12, 384>;

pub const LOWEST: Lowest = Whole(55);
pub const HIGHEST: Highest = Whole(8000);
pub const BINS: Bins = Whole(96);

pub fn grid_of(setup: &Setup) -> Grid {
    let (lowest, highest) = (setup.option::<Lowest>("lowest_hz"), setup.option::<Highest>("highest_hz"));
    Grid::new(lowest.0.into(), highest.0.into(), setup.option::<Bins>("bins_per_octave").0.into())
}

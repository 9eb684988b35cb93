//! The three options that give a field its grid.

use graph_compiler::node::{OptionForm, OptionType, Setup, Value};

use crate::dsp::field::Grid;

pub struct Whole<const MIN: u16, const MAX: u16>(u16);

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

impl<const MIN: u16, const MAX: u16> OptionType for Whole<MIN, MAX> {
    const FORM: OptionForm = OptionForm::Whole;

    fn from_value(value: &Value) -> Result<Self, String> {
        let whole = u16::from_value(value).ok().filter(|whole| (MIN..=MAX).contains(whole));
        whole.map(Self).ok_or_else(|| format!("expected a whole number from {MIN} to {MAX}"))
    }

    fn to_value(&self) -> Value {
        self.0.to_value()
    }
}

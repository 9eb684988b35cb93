use graph_compiler::node::*;

use super::grid_options::*;
use super::hop::HOPS_PER_S;
use crate::dsp::analysis::constant_q::ConstantQ;
use crate::dsp::modulation::ticker::Ticker;

declare! {
    /// Analyses sound into a field of amplitudes, with equal steps of pitch. It looks back up to a third of a second.
    Nsgt in "Conchordal";
    inputs {
        /// The sound.
        r#in: Signal,
    }
    outputs {
        /// The amplitude in each band, worked out about 94 times a second.
        spectrum: Spectrum,
    }
    options {
        /// The bottom of the field.
        lowest_hz: Lowest = LOWEST,
        /// The top of the field.
        highest_hz: Highest = HIGHEST,
        /// How finely it is divided.
        bins_per_octave: Bins = BINS,
    }
}

#[derive(Default)]
pub struct Nsgt {
    transform: ConstantQ,
    hops: Ticker,
    field: Spectrum,
}

impl Node for Nsgt {
    fn process(&mut self, block: &Block, inputs: Inputs, outputs: Outputs, _: &Options) {
        let (start, hop) = (block.live_frames().start, self.hops.ticks(HOPS_PER_S, block).last());
        let split = hop.map_or(start, |(_, frame)| frame);
        self.transform.push(&inputs.r#in[start..split]);
        if hop.is_some() {
            self.transform.analyse(self.field.amplitudes_mut());
        }
        self.transform.push(&inputs.r#in[split..]);
        outputs.spectrum.copy_from(&self.field);
    }

    fn points(setup: &Setup) -> usize {
        grid_of(setup).len
    }

    fn storage_bytes(setup: &Setup) -> usize {
        ConstantQ::storage_bytes(grid_of(setup), setup.sample_rate_hz)
    }

    fn table_key(setup: &Setup) -> u64 {
        grid_of(setup).key()
    }

    fn new(setup: &Setup) -> Self {
        let grid = grid_of(setup);
        Self {
            transform: ConstantQ::new(grid, setup.sample_rate_hz),
            hops: Ticker::default(),
            field: grid.field(),
        }
    }

    fn reset(&mut self) {
        self.transform.clear();
        self.hops = Ticker::default();
    }
}

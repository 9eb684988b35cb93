//! The knobs of a search for a pitch, which a lone agent and a population both have.

use graph_compiler::node::{Knob, knob};

use super::life::Search;
use crate::knobs::{pitch, share};

pub const FREQ: Knob = pitch(Search::USUAL.centre_hz);
pub const RANGE: Knob = knob(Search::USUAL.range_octaves).within(0.0, 6.0);
pub const GRAVITY: Knob = share(Search::USUAL.gravity);
pub const EXPLORATION: Knob = share(Search::USUAL.exploration).folded();
pub const PERSISTENCE: Knob = share(Search::USUAL.persistence).folded();
pub const INTERVAL: Knob = knob(Search::USUAL.interval_s).within(0.01, 60.0).seconds().folded();
pub const HOP_TIME: Knob = knob(Search::USUAL.hop_s).within(0.0, 5.0).seconds().folded();
pub const ADAPTATION: Knob = share(Search::USUAL.adaptation).folded();
pub const NOVELTY_BIAS: Knob = knob(Search::USUAL.novelty_bias).within(0.0, 10.0).log();
pub const SELF_FOCUS: Knob = share(Search::USUAL.self_focus).folded();

/// The search that a node's inputs and options describe.
macro_rules! read {
    ($inputs:expr, $options:expr) => {
        Search {
            centre_hz: $inputs.freq.latest().max(1.0),
            range_octaves: $inputs.range.latest(),
            gravity: $inputs.gravity.latest(),
            exploration: $inputs.exploration.latest(),
            persistence: $inputs.persistence.latest(),
            interval_s: $inputs.interval.latest(),
            hop_s: $inputs.hop_time.latest(),
            has_memory: $options.perceptual,
            adaptation: $inputs.adaptation.latest(),
            novelty_bias: $inputs.novelty_bias.latest(),
            self_focus: $inputs.self_focus.latest(),
        }
    };
}
pub(super) use read;

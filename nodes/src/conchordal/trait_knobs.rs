//! The knobs of an agent's traits, which a Population, a script and the nodes for an agent's parts have in common.
//!
//! Each `read_` macro builds a part of the traits. It takes the name of a macro that gives a knob's value from the
//! knob's name.

use graph_compiler::node::{Knob, knob, selector};

use super::life::{Lifecycle, PhonationType};
use crate::knobs::{pitch, share};

pub const FREQ: Knob = pitch(220.0);
pub const RANGE: Knob = knob(6.0).within(0.0, 6.0);
pub const GRAVITY: Knob = share(0.5);
pub const EXPLORATION: Knob = share(0.0).folded();
pub const PERSISTENCE: Knob = share(0.5).folded();
pub const INTERVAL: Knob = knob(2.0).within(0.01, 60.0).seconds().folded();
pub const HOP_TIME: Knob = knob(0.6).within(0.0, 5.0).seconds().folded();
pub const ADAPTATION: Knob = share(0.5).folded();
pub const MEMORY: Knob = knob(0.5).within(0.01, 600.0).seconds().folded();
pub const NOVELTY_BIAS: Knob = knob(1.0).within(0.0, 10.0).log();
pub const SELF_FOCUS: Knob = share(0.15).folded();

macro_rules! read_search {
    ($knob:ident, $has_memory:expr) => {
        Search {
            centre_hz: $knob!(freq).max(1.0),
            range_octaves: $knob!(range),
            gravity: $knob!(gravity),
            exploration: $knob!(exploration),
            persistence: $knob!(persistence),
            interval_s: $knob!(interval),
            hop_s: $knob!(hop_time),
            has_memory: $has_memory,
            adaptation: $knob!(adaptation),
            memory_s: $knob!(memory),
            novelty_bias: $knob!(novelty_bias),
            self_focus: $knob!(self_focus),
        }
    };
}

pub const PHONATION: Knob = selector::<PhonationType>();
pub const DENSITY: Knob = share(0.5).folded();
pub const SYNC: Knob = share(0.5).folded();
pub const LEGATO: Knob = share(0.5).folded();
pub const SOCIALITY: Knob = knob(0.0).within(-1.0, 1.0).folded();
pub const ATTACK: Knob = knob(0.01).within(0.0, 10.0).seconds().folded();
pub const DECAY: Knob = knob(0.3).within(0.0, 10.0).seconds().folded();
pub const SUSTAIN: Knob = share(0.3).folded();
pub const RELEASE: Knob = knob(0.05).within(0.0, 10.0).seconds().folded();

macro_rules! read_phrasing {
    ($knob:ident) => {
        Phrasing {
            phonation: PhonationType::select($knob!(phonation)),
            density: $knob!(density),
            sync: $knob!(sync),
            legato: $knob!(legato),
            sociality: $knob!(sociality),
            envelope: Adsr {
                attack_s: $knob!(attack),
                decay_s: $knob!(decay),
                sustain: $knob!(sustain),
                release_s: $knob!(release),
            },
        }
    };
}

pub const LIFECYCLE: Knob = selector::<Lifecycle>().folded();
pub const INITIAL_ENERGY: Knob = knob(1.0).within(0.01, 100.0).log().folded();
pub const HALF_LIFE: Knob = knob(1.0).within(0.01, 60.0).seconds().folded();
pub const METABOLISM: Knob = knob(0.27).within(0.0, 10.0).log();
pub const AGEING: Knob = knob(0.0).within(0.0, 10.0).log();
pub const RECHARGE: Knob = knob(0.5).within(0.0, 10.0).log().folded();
pub const BREATH_GAIN: Knob = share(1.0).folded();
pub const ACTION_COST: Knob = share(0.02).folded();

macro_rules! read_budget {
    ($knob:ident) => {
        EnergyBudget {
            lifecycle: Lifecycle::select($knob!(lifecycle)),
            initial_energy: $knob!(initial_energy),
            half_life_s: $knob!(half_life),
            drain_per_s: $knob!(metabolism),
            ageing: $knob!(ageing),
            recharge_per_s: $knob!(recharge),
            breath_gain: $knob!(breath_gain),
            action_cost: $knob!(action_cost),
        }
    };
}

macro_rules! read_traits {
    ($knob:ident, $has_memory:expr) => {{
        let search = read_search!($knob, $has_memory);
        Traits {
            body: Body {
                is_harmonic: false,
                amp: $knob!(amp),
                timbre: [$knob!(brightness), $knob!(inharmonic), $knob!(width), $knob!(motion)],
                spread: $knob!(spread),
            },
            placement: Placement {
                spawn: Spawn::select($knob!(spawn)),
                range: search.bounds(),
                distance_erb: $knob!(min_dist),
                lone_root_hz: None,
            },
            is_locked: PitchMode::select($knob!(mode)) == PitchMode::Lock,
            search,
            articulation: Articulation {
                brain: Brain::select($knob!(brain)),
                band: Band::select($knob!(band)),
                coupling: $knob!(coupling),
                duration_s: $knob!(duration),
                sway: $knob!(sway),
            },
            phrasing: read_phrasing!($knob),
            budget: read_budget!($knob),
            heredity: Heredity { chance: $knob!(heredity), mutation: $knob!(mutation) },
            is_reborn: false,
        }
    }};
}

/// Defines the macro `$name`, which reads a knob from a node's `$inputs`.
macro_rules! knobs_of {
    ($inputs:ident as $name:ident) => {
        macro_rules! $name {
            ($input:ident) => {
                $inputs.$input.latest()
            };
        }
    };
}

pub(super) use {knobs_of, read_budget, read_phrasing, read_search, read_traits};

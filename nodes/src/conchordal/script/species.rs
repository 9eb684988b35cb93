//! A script's blueprint for agents, and the methods that change one. Its traits are a Population's knobs.

use std::borrow::Cow;

use graph_compiler::node::wiring::Declared;
use graph_compiler::node::{Choice, Port};

use crate::conchordal::bands::Band;
use crate::conchordal::life::*;
use crate::conchordal::population::Population;
use crate::conchordal::trait_knobs::*;

pub const KNOBS: &[Port] = Population::INPUTS;

/// The place in [`KNOBS`] of the knob with this name.
pub const fn index_of(name: &str) -> usize {
    let mut index = 0;
    while !matches!(&KNOBS[index].name, Cow::Borrowed(own) if own.eq_ignore_ascii_case(name)) {
        index += 1;
    }
    index
}

macro_rules! index {
    ($name:ident) => {
        const { index_of(stringify!($name)) }
    };
}

#[derive(Clone, Copy)]
pub struct Species {
    /// NaN where the script has not set one, which keeps a species small.
    knobs: [f32; KNOBS.len()],
    /// From `freq` or `place`.
    placement: Option<Placement>,
    is_harmonic: bool,
    has_adsr: bool,
    /// Whether its phonation was given as `"decay"`.
    decays: bool,
    has_memory: bool,
    is_reborn: bool,
}

#[derive(Clone, Copy)]
pub enum Change {
    Knob(usize, f32),
    Timbre(f32, f32),
    Adsr([f32; 4]),
    DecayPhonation,
    Place(Placement),
    Perceptual(bool),
    Rebirth(bool),
}

impl Change {
    pub fn is_fixed_at_birth(self) -> bool {
        match self {
            Self::Knob(index, _) => [index!(brain), index!(phonation), index!(metabolism)].contains(&index),
            _ => matches!(self, Self::Adsr(_) | Self::DecayPhonation | Self::Place(_)),
        }
    }

    /// The pitch to which it moves a live group.
    pub fn pitch(self) -> Option<f32> {
        match self {
            Self::Knob(index, hz) if index == index!(freq) => Some(pitch_of(hz)),
            _ => None,
        }
    }
}

pub fn presets() -> [(&'static str, Species); 5] {
    let sine = Species {
        knobs: [f32::NAN; KNOBS.len()],
        placement: None,
        is_harmonic: false,
        has_adsr: false,
        decays: false,
        has_memory: true,
        is_reborn: false,
    };
    let harmonic = Species { is_harmonic: true, ..sine };
    [
        ("sine", sine),
        ("harmonic", harmonic),
        ("saw", harmonic.changed(Change::Timbre(0.85, 0.2))),
        ("square", harmonic.changed(Change::Timbre(0.65, 0.1))),
        ("noise", harmonic.changed(Change::Timbre(1.0, 0.35)).changed(Change::Knob(index!(motion), 1.0))),
    ]
}

impl Species {
    pub fn changed(mut self, change: Change) -> Self {
        match change {
            Change::Knob(index, value) => self.set(&[(index, value)]),
            Change::Timbre(brightness, width) => {
                self.set(&[(index!(brightness), brightness), (index!(width), width)])
            }
            Change::Adsr([a, d, s, r]) => {
                self.set(&[
                    (index!(attack), a),
                    (index!(decay), d),
                    (index!(sustain), s),
                    (index!(release), r),
                ]);
                self.has_adsr = true;
            }
            Change::DecayPhonation => {
                self.set(&[(index!(phonation), number(PhonationType::Interval))]);
                self.decays = true;
            }
            Change::Place(placement) => self.placement = Some(placement),
            Change::Perceptual(has_memory) => self.has_memory = has_memory,
            Change::Rebirth(is_reborn) => self.is_reborn = is_reborn,
        }
        self
    }

    /// Shares keep to their range. Times and rates may pass its top, as `limits` let them in a patch.
    fn set(&mut self, values: &[(usize, f32)]) {
        for &(index, value) in values {
            let (min, max) = KNOBS[index].knob.range;
            self.knobs[index] = value.clamp(min, if max == 1.0 { max } else { f32::MAX });
            self.decays &= index != index!(phonation);
            if index == index!(freq) {
                self.placement = Some(Placement::at(pitch_of(value)));
            }
        }
    }

    fn has(&self, index: usize) -> bool {
        !self.knobs[index].is_nan()
    }

    /// Sets those of these knobs that the script has not.
    fn assume(&mut self, values: &[(usize, f32)]) {
        for &(index, value) in values {
            self.knobs[index] = if self.has(index) { self.knobs[index] } else { value };
        }
    }

    pub fn traits(mut self) -> Traits {
        self.assume_a_life();
        if self.placement.is_some() {
            self.assume(&[(index!(mode), number(PitchMode::Lock))]);
        }
        macro_rules! knob {
            ($name:ident) => {{
                let index = index!($name);
                if self.has(index) { self.knobs[index] } else { KNOBS[index].knob.default }
            }};
        }
        let mut traits = read_traits!(knob, self.has_memory);
        if !self.has(index!(spawn)) {
            traits.placement = self.placement.unwrap_or(Placement::at(pitch_of(traits.search.centre_hz)));
        }
        (traits.body.is_harmonic, traits.is_reborn) = (self.is_harmonic, self.is_reborn);
        traits
    }

    /// Chooses the life that suits the sound, where the script has not said.
    fn assume_a_life(&mut self) {
        let is_fed = self.has(index!(metabolism));
        if self.decays
            && self.knobs[index!(sustain)] == 0.0
            && self.has_adsr
            && !is_fed
            && !self.has(index!(brain))
        {
            // A note that decays to nothing is a single stroke, which the script places in time.
            self.knobs[index!(phonation)] = number(PhonationType::Hold);
            let length_s = self.knobs[index!(attack)] + self.knobs[index!(decay)];
            self.assume(&[(index!(brain), number(Brain::Seq)), (index!(duration), length_s)]);
        }
        let is_lasting = self.knobs[index!(phonation)] == number(PhonationType::Hold)
            || self.knobs[index!(brain)] == number(Brain::Drone);
        if is_lasting {
            self.assume(&[(index!(sustain), 1.0)]);
        }
        match (is_fed, is_lasting, self.has_adsr) {
            (true, ..) => {}
            (_, true, _) => self.assume(&[(index!(metabolism), 0.0), (index!(action_cost), 0.0)]),
            (.., true) => self.assume(&[(index!(metabolism), 0.5)]),
            _ => self.assume(&[(index!(lifecycle), number(Lifecycle::Decay))]),
        }
    }
}

/// The value of a selector at this choice.
fn number<C: Choice>(choice: C) -> f32 {
    C::ALL.iter().take_while(|&&other| other != choice).count() as f32
}

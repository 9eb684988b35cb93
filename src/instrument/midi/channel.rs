//! What one MIDI channel remembers between messages.

use graph_compiler::ControllerId;

pub(super) const MODULATION: u8 = 1;
pub(super) const DATA_ENTRY: u8 = 6;
pub const VOLUME: u8 = 7;
pub const PAN: u8 = 10;
pub const EXPRESSION: u8 = 11;
pub(super) const DATA_ENTRY_FINE: u8 = 38;
pub(super) const TIMBRE: u8 = 74;
const DATA_UP: u8 = 96;
const DATA_DOWN: u8 = 97;
const HIGHEST_14_BITS: u16 = 16_383;

/// The registered parameters. The bend range's upper seven bits are semitones, and its lower seven are cents.
pub(super) const BEND_RANGE: u16 = 0;
const FINE_TUNING: u16 = 1;
const COARSE_TUNING: u16 = 2;
pub(super) const MPE_CONFIGURATION: u16 = 6;
pub(super) const USUAL_BEND_SEMITONES: u8 = 2;

#[derive(Clone, Default)]
pub(super) struct Channel {
    /// From −1 to 1.
    pub bend: f32,
    pub pressure: Option<f32>,
    pub timbre: Option<f32>,
    pub sustain: bool,
    pub sostenuto: bool,
    /// The upper seven bits of controllers 0 to 31.
    coarse: [u8; 32],
    /// The parameter that data entry changes.
    selected: Option<Parameter>,
    parameters: Parameters,
}

/// The parameters that have been set.
#[derive(Clone, Copy)]
struct Parameters {
    /// The bend range and the two tunings. No other has a lasting effect.
    registered: [u16; 3],
    /// Numbers and values, the latest first. A value matters only to the steps and fine bits that follow it.
    non_registered: [(u16, u16); 128],
}

impl Default for Parameters {
    fn default() -> Self {
        let registered = [USUAL_BEND_SEMITONES, 64, 64].map(|high| join([high, 0]));
        Self { registered, non_registered: [(0, 0); _] }
    }
}

impl Parameters {
    fn get(&self, parameter: Parameter) -> u16 {
        let value = match parameter {
            Parameter::Registered(number) => self.registered.get(usize::from(number)),
            Parameter::NonRegistered(number) => {
                self.non_registered.iter().find(|(own, _)| *own == number).map(|(_, value)| value)
            }
        };
        value.copied().unwrap_or(0)
    }

    fn set(&mut self, parameter: Parameter, value: u16) {
        match parameter {
            Parameter::Registered(number) => {
                self.registered.get_mut(usize::from(number)).into_iter().for_each(|own| *own = value)
            }
            Parameter::NonRegistered(number) => {
                let kept = &mut self.non_registered;
                let place = kept.iter().position(|(own, _)| *own == number).unwrap_or(kept.len() - 1);
                kept.copy_within(..place, 1);
                kept[0] = (number, value);
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    Registered(u16),
    NonRegistered(u16),
}

/// What a control change means beyond its own seven bits.
pub(super) enum ControlEffect {
    Controller(ControllerId, f32),
    /// Semitones and cents.
    BendRange([u8; 2]),
    /// The number of member channels.
    MpeConfiguration(u8),
}

fn join([high, low]: [u8; 2]) -> u16 {
    u16::from(high) << 7 | u16::from(low)
}

fn split(value: u16) -> [u8; 2] {
    [(value >> 7) as u8, (value & 127) as u8]
}

/// The 14-bit value of an MSB sent alone. The LSB is taken as 0, except that 127 gives full scale.
fn widen(high: u8) -> u16 {
    join([high, if high == 127 { 127 } else { 0 }])
}

fn normalized(value: u16) -> f32 {
    f32::from(value) / f32::from(HIGHEST_14_BITS)
}

impl Channel {
    /// The bend and the tuning together.
    pub fn offset_semitones(&self) -> f32 {
        let [[semitones, cents], [fine, finer], [coarse, _]] = [BEND_RANGE, FINE_TUNING, COARSE_TUNING]
            .map(|number| split(self.parameters.get(Parameter::Registered(number))).map(f32::from));
        self.bend * (semitones + cents / 100.0) + ((fine + finer / 128.0) / 64.0 - 1.0) + (coarse - 64.0)
    }

    pub fn set_bend_range(&mut self, semitones_and_cents: [u8; 2]) {
        self.parameters.set(Parameter::Registered(BEND_RANGE), join(semitones_and_cents));
    }

    /// Reset All Controllers leaves parameters, volume, pan and the like as they are.
    pub fn reset_controllers(&mut self) {
        *self = Self { coarse: self.coarse, parameters: self.parameters, ..Self::default() };
        (self.coarse[usize::from(MODULATION)], self.coarse[usize::from(EXPRESSION)]) = (0, 127);
    }

    /// Whether a controller is only part of setting a parameter, and no knob of its own.
    pub fn is_parameter_traffic(&self, number: u8) -> bool {
        matches!(number, 98..=101)
            || (matches!(number, DATA_ENTRY | DATA_ENTRY_FINE | DATA_UP | DATA_DOWN)
                && self.selected.is_some())
    }

    pub fn control(&mut self, number: u8, value: u8) -> Option<ControlEffect> {
        match (number, self.selected) {
            (98..=101, selected) => {
                let mut halves = match (selected, number >= 100) {
                    (Some(Parameter::Registered(old)), true)
                    | (Some(Parameter::NonRegistered(old)), false) => split(old),
                    _ => [0; 2],
                };
                halves[usize::from(number.is_multiple_of(2))] = value;
                let sort = if number >= 100 { Parameter::Registered } else { Parameter::NonRegistered };
                self.selected = (halves != [127; 2]).then(|| sort(join(halves)));
                None
            }
            (DATA_ENTRY | DATA_ENTRY_FINE | DATA_UP | DATA_DOWN, Some(parameter)) => {
                self.enter(parameter, number, value)
            }
            (0..32, _) => {
                self.coarse[usize::from(number)] = value;
                Some(ControlEffect::Controller(ControllerId::Cc14(number), normalized(widen(value))))
            }
            (32..64, _) => Some(ControlEffect::Controller(
                ControllerId::Cc14(number - 32),
                normalized(join([self.coarse[usize::from(number - 32)], value])),
            )),
            _ => None,
        }
    }

    fn enter(&mut self, parameter: Parameter, number: u8, value: u8) -> Option<ControlEffect> {
        let old = self.parameters.get(parameter);
        let step = |from: u16, size: u16, highest: u16| {
            if number == DATA_UP { (from + size).min(highest) } else { from.saturating_sub(size) }
        };
        let new = match (number, parameter) {
            (DATA_ENTRY, Parameter::Registered(_)) => join([value, 0]),
            (DATA_ENTRY, _) => widen(value),
            (DATA_ENTRY_FINE, _) => join([split(old)[0], value]),
            // The steps are the standard's: a cent of bend range, a semitone of coarse tuning, and otherwise 1.
            (_, Parameter::Registered(BEND_RANGE)) => {
                let [semitones, cents] = split(old).map(u16::from);
                let cents = step(100 * semitones + cents, 1, 12_799).min(12_799);
                join([(cents / 100) as u8, (cents % 100) as u8])
            }
            (_, Parameter::Registered(COARSE_TUNING)) => step(old, 128, HIGHEST_14_BITS),
            _ => step(old, 1, HIGHEST_14_BITS),
        };
        self.parameters.set(parameter, new);
        match parameter {
            Parameter::NonRegistered(number) => {
                Some(ControlEffect::Controller(ControllerId::Nrpn(number), normalized(new)))
            }
            Parameter::Registered(BEND_RANGE) => Some(ControlEffect::BendRange(split(new))),
            Parameter::Registered(MPE_CONFIGURATION) if number == DATA_ENTRY => {
                Some(ControlEffect::MpeConfiguration(value))
            }
            Parameter::Registered(_) => None,
        }
    }
}

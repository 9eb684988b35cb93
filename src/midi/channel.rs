//! What one MIDI channel remembers between messages.

use graph_compiler::ControllerId;

const DATA_ENTRY: u8 = 6;
const DATA_ENTRY_FINE: u8 = 38;
const DATA_UP: u8 = 96;
const DATA_DOWN: u8 = 97;
const HIGHEST_14_BITS: u16 = 16_383;
pub(super) const USUAL_BEND_RANGE: f32 = 2.0;

#[derive(Clone)]
pub(super) struct Channel {
    /// From −1 to 1.
    pub bend: f32,
    pub bend_range_semitones: f32,
    /// The fine and the coarse tuning.
    pub tuning_semitones: [f32; 2],
    pub pressure: Option<f32>,
    pub timbre: Option<f32>,
    pub sustain: bool,
    pub sostenuto: bool,
    /// The upper seven bits of controllers 0 to 31.
    coarse: [u8; 32],
    /// The parameter that data entry goes to: whether it is a registered one, and its two halves.
    selected: Option<(bool, [u8; 2])>,
    data: u16,
}

/// What a control change means beyond its own seven bits.
pub(super) enum Wide {
    Controller(ControllerId, f32),
    /// A registered parameter's number, and the two halves of its value.
    Registered(u16, [u8; 2]),
}

impl Default for Channel {
    fn default() -> Self {
        let (bend, tuning_semitones, pressure, timbre, sustain, sostenuto, coarse, selected, data) =
            Default::default();
        Self {
            bend,
            bend_range_semitones: USUAL_BEND_RANGE,
            tuning_semitones,
            pressure,
            timbre,
            sustain,
            sostenuto,
            coarse,
            selected,
            data,
        }
    }
}

fn join([high, low]: [u8; 2]) -> u16 {
    u16::from(high) << 7 | u16::from(low)
}

/// The upper half sent alone: the lower is taken as 0, except that the top stays the top.
fn widen(high: u8) -> u16 {
    join([high, if high == 127 { 127 } else { 0 }])
}

fn share(value: u16) -> f32 {
    f32::from(value) / f32::from(HIGHEST_14_BITS)
}

impl Channel {
    pub fn offset_semitones(&self) -> f32 {
        self.bend * self.bend_range_semitones + self.tuning_semitones[0] + self.tuning_semitones[1]
    }

    /// Reset All Controllers leaves the registered parameters as they are.
    pub fn reset_controllers(&mut self) {
        *self = Self {
            bend_range_semitones: self.bend_range_semitones,
            tuning_semitones: self.tuning_semitones,
            ..Self::default()
        };
    }

    /// Whether a controller is only part of setting a parameter, and no knob of its own.
    pub fn is_parameter_traffic(&self, number: u8) -> bool {
        matches!(number, 98..=101)
            || (matches!(number, DATA_ENTRY | DATA_ENTRY_FINE | DATA_UP | DATA_DOWN)
                && self.selected.is_some())
    }

    pub fn control(&mut self, number: u8, value: u8) -> Option<Wide> {
        match (number, self.selected) {
            (98..=101, selected) => {
                let is_registered = number >= 100;
                let mut halves = selected
                    .filter(|&(was_registered, _)| was_registered == is_registered)
                    .map_or([0; 2], |(_, halves)| halves);
                halves[usize::from(number.is_multiple_of(2))] = value;
                self.selected = (halves != [127; 2]).then_some((is_registered, halves));
                None
            }
            (DATA_ENTRY | DATA_ENTRY_FINE | DATA_UP | DATA_DOWN, Some((is_registered, halves))) => {
                self.data = match number {
                    DATA_ENTRY if is_registered => join([value, 0]),
                    DATA_ENTRY => widen(value),
                    DATA_ENTRY_FINE => self.data & !127 | u16::from(value),
                    DATA_UP => (self.data + 1).min(HIGHEST_14_BITS),
                    _ => self.data.saturating_sub(1),
                };
                Some(match is_registered {
                    true => Wide::Registered(join(halves), [(self.data >> 7) as u8, (self.data & 127) as u8]),
                    false => Wide::Controller(ControllerId::Nrpn(join(halves)), share(self.data)),
                })
            }
            (0..32, _) => {
                self.coarse[usize::from(number)] = value;
                Some(Wide::Controller(ControllerId::Cc14(number), share(widen(value))))
            }
            (32..64, _) => Some(Wide::Controller(
                ControllerId::Cc14(number - 32),
                share(join([self.coarse[usize::from(number - 32)], value])),
            )),
            _ => None,
        }
    }
}

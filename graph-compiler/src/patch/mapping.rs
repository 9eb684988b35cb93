//! MIDI mappings, as a patch holds them.

use super::cable::PortRef;
use super::fields::Extras;
use crate::port::ControllerId;

crate::choices! {
    /// How a mapping spreads a controller's travel over its range.
    #[non_exhaustive]
    pub enum Curve {
        /// Equal steps.
        Linear,
        /// Equal ratios, as for a frequency. Linear unless both ends are on one side of 0.
        Exponential,
        /// Fine at the start.
        Square,
        /// Fine at the end.
        Root,
    }
}

crate::choices! {
    /// How an endless knob sends its steps.
    #[non_exhaustive]
    pub enum Relative {
        /// 1 is up, 127 is down.
        TwosComplement,
        /// 65 is up, 63 is down.
        BinaryOffset,
        /// 1 is up, 65 is down.
        SignMagnitude,
    }
}

/// A MIDI controller that turns an input's knob.
#[derive(Clone, Debug, PartialEq)]
pub struct Mapping {
    /// The controller.
    pub source: ControllerId,
    /// From 1 to 16, as people count them; if absent, any.
    pub channel: Option<u8>,
    /// The input.
    pub to: PortRef,
    /// The values at the two ends of the travel; if absent, the input's limits.
    pub range: Option<(f32, f32)>,
    /// If absent, the one that suits the input.
    pub curve: Option<Curve>,
    /// Whether the travel is reversed.
    pub invert: bool,
    /// For an endless knob, how it sends its steps.
    pub relative: Option<Relative>,
    /// Soft takeover: the controller does nothing until it reaches the value that the input has.
    pub takeover: bool,
    pub(crate) extras: Extras,
}

impl Mapping {
    /// A mapping from any channel over the input's whole range, with soft takeover.
    pub fn new(source: ControllerId, to: PortRef) -> Self {
        let (channel, range, curve, invert, relative, extras) = Default::default();
        Self { source, channel, to, range, curve, invert, relative, takeover: true, extras }
    }
}

impl Curve {
    /// The value at position `along`, which is 0 at `from` and 1 at `to`.
    pub(crate) fn value_at(self, along: f32, (from, to): (f32, f32)) -> f32 {
        let bent = match self {
            Self::Exponential if from * to > 0.0 && along < 1.0 => return from * (to / from).powf(along),
            Self::Square => along * along,
            Self::Root => 1.0 - (1.0 - along) * (1.0 - along),
            _ => along,
        };
        from * (1.0 - bent) + to * bent
    }

    /// The inverse of `value_at`, from 0 to 1.
    pub(crate) fn position_of(self, value: f32, (from, to): (f32, f32)) -> f32 {
        let value = value.clamp(from.min(to), from.max(to));
        let share = if from == to { 0.0 } else { (value - from) / (to - from) };
        match self {
            Self::Exponential if from * to > 0.0 && from != to => (value / from).ln() / (to / from).ln(),
            Self::Square => share.sqrt(),
            Self::Root => 1.0 - (1.0 - share).max(0.0).sqrt(),
            _ => share,
        }
    }
}

impl Relative {
    pub(crate) fn steps(self, data: i16) -> i16 {
        match (self, data) {
            (Self::BinaryOffset, _) => data - 64,
            (_, ..64) => data,
            (Self::TwosComplement, _) => data - 128,
            (Self::SignMagnitude, _) => 64 - data,
        }
    }
}

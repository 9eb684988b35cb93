//! MIDI mappings: controllers that turn knobs on the audio thread itself, so that a render does the same.

use super::ids::UnitId;
use super::ramp::{Glide, Ramp, RampChange, RampId};
use crate::node::travel::Travel;
use crate::patch::{Curve, Relative};
use crate::port::{Dial, Dials};

/// Soft takeover picks up the knob within this distance: one and a half steps of a 7-bit controller.
const PICKUP_DISTANCE: f32 = 1.5 / 127.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Mapped {
    pub dial: Dial,
    pub range: (f32, f32),
    pub curve: Curve,
    pub invert: bool,
    pub relative: Option<Relative>,
    pub takeover: bool,
    /// For a plugin's parameter, which takes this in place of the range and the curve, and is never reported.
    pub travel: Option<Travel>,
}

impl Mapped {
    /// A mapping that sets its knob outright.
    pub fn outright(dial: Dial, range: (f32, f32)) -> Self {
        Self {
            dial,
            range,
            curve: Curve::Linear,
            invert: false,
            relative: None,
            takeover: false,
            travel: None,
        }
    }
}

/// A mapping in the plan.
pub(crate) struct MappedKnob {
    pub mapped: Mapped,
    pub ramp: RampId,
    pub limits: (f32, f32),
    pub is_whole: bool,
    pub unit: UnitId,
    pub input: usize,
}

/// Tells the control thread that a mapping has turned a knob.
pub(crate) struct KnobChange {
    pub unit: UnitId,
    pub input: usize,
    pub value: f32,
}

#[derive(Default)]
pub(crate) struct TakeoverState {
    /// Where the controller last was.
    position: Option<f32>,
    /// The value that the controller last gave the knob. If the knob has another, the controller must pick it up again.
    given: Option<f32>,
    is_unreported: bool,
}

impl MappedKnob {
    pub(super) fn follow(
        &self,
        state: &mut TakeoverState,
        dials: &Dials,
        ramp: &mut Ramp,
        (block, sample_rate_hz): (u64, f32),
    ) {
        let Mapped { dial, range, curve, invert, relative, takeover, travel } = self.mapped;
        // A new mapping knows where its controller was left.
        let oriented = |sent: f32| if invert { 1.0 - sent } else { sent };
        state.position = state.position.or_else(|| dials.value(dial).map(oriented));
        let moves = dials.moves_in_full(dial).filter(|moved| !(moved.is_reset && relative.is_some()));
        for sent in moves.map(|moved| moved.value) {
            let (has_control, knob) =
                (state.given == Some(ramp.target()), curve.position_of(ramp.target(), range));
            let position = match relative {
                Some(encoding) => {
                    // Steps count from the controller's position, so that small ones add up on a knob of whole numbers.
                    let steps = f32::from(encoding.steps((sent * 127.0).round() as i16)) / 127.0;
                    (state.position.filter(|_| has_control).unwrap_or(knob)
                        + if invert { -steps } else { steps })
                    .clamp(0.0, 1.0)
                }
                None => oriented(sent),
            };
            let has_crossed =
                state.position.replace(position).is_some_and(|last| (last - knob) * (position - knob) < 0.0);
            if has_control
                || has_crossed
                || (position - knob).abs() <= PICKUP_DISTANCE
                || relative.is_some()
                || !takeover
            {
                let value = travel.map_or_else(|| curve.value_at(position, range), |own| own.value(position));
                let glide = if matches!(dial, Dial::Program(_)) { Glide::Preset } else { Glide::Knob };
                let (value, glide) =
                    if self.is_whole { (value.round(), Glide::Jump) } else { (value, glide) };
                let to = value.max(self.limits.0).min(self.limits.1);
                ramp.change(&RampChange { ramp: self.ramp, to, glide }, block, sample_rate_hz);
                (state.given, state.is_unreported) = (Some(to), travel.is_none());
            }
        }
    }

    /// Tells the control thread the knob's new value. If the ring is full, the next block tries again.
    pub(super) fn report(
        &self,
        state: &mut TakeoverState,
        ramp: &Ramp,
        knob_changes: &mut rtrb::Producer<KnobChange>,
    ) {
        if state.is_unreported {
            state.is_unreported = knob_changes
                .push(KnobChange { unit: self.unit, input: self.input, value: ramp.target() })
                .is_err();
        }
    }
}

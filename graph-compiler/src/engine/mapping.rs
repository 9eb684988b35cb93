//! MIDI mappings: controllers that turn knobs on the audio thread itself, so that a render does the same.

use super::ids::UnitId;
use super::ramp::{Glide, Ramp, RampChange, RampId};
use crate::patch::{Curve, Relative};
use crate::port::{Dial, Dials};

/// A controller this near to the knob has reached it: one and a half steps of seven bits.
const CATCHING_DISTANCE: f32 = 1.5 / 127.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Mapped {
    pub dial: Dial,
    pub range: (f32, f32),
    pub curve: Curve,
    pub invert: bool,
    pub relative: Option<Relative>,
    pub takeover: bool,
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
pub(crate) struct Turned {
    pub unit: UnitId,
    pub input: usize,
    pub value: f32,
}

#[derive(Default)]
pub(crate) struct TakeoverState {
    /// Where the controller last was.
    position: Option<f32>,
    /// The value that it last gave the knob. If the knob has another now, the state is lost.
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
        let Mapped { dial, range, curve, invert, relative, takeover } = self.mapped;
        // A new mapping knows where its controller was left.
        let travel = |sent: f32| if invert { 1.0 - sent } else { sent };
        state.position = state.position.or_else(|| dials.value(dial).map(travel));
        let moves = dials.moves_in_full(dial).filter(|moved| !(moved.is_reset && relative.is_some()));
        for sent in moves.map(|moved| moved.value) {
            let (has_control, knob) =
                (state.given == Some(ramp.target()), curve.position_of(ramp.target(), range));
            let position = match relative {
                Some(encoding) => {
                    // From its own position, so that small steps add up on a knob of whole numbers.
                    let steps = f32::from(encoding.steps((sent * 127.0).round() as i16)) / 127.0;
                    (state.position.filter(|_| has_control).unwrap_or(knob)
                        + if invert { -steps } else { steps })
                    .clamp(0.0, 1.0)
                }
                None => travel(sent),
            };
            let has_crossed =
                state.position.replace(position).is_some_and(|last| (last - knob) * (position - knob) < 0.0);
            if has_control
                || has_crossed
                || (position - knob).abs() <= CATCHING_DISTANCE
                || relative.is_some()
                || !takeover
            {
                let value = curve.value_at(position, range);
                let (value, glide) =
                    if self.is_whole { (value.round(), Glide::Jump) } else { (value, Glide::Knob) };
                let to = value.max(self.limits.0).min(self.limits.1);
                ramp.change(&RampChange { ramp: self.ramp, to, glide }, block, sample_rate_hz);
                (state.given, state.is_unreported) = (Some(to), true);
            }
        }
    }

    /// Tries again in each block until there is room.
    pub(super) fn report(&self, state: &mut TakeoverState, ramp: &Ramp, turns: &mut rtrb::Producer<Turned>) {
        if state.is_unreported {
            state.is_unreported =
                turns.push(Turned { unit: self.unit, input: self.input, value: ramp.target() }).is_err();
        }
    }
}

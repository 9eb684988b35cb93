//! An input's default, range, unit and taper.

use crate::choice::Choice;
pub use crate::port::{Taper, Unit};

/// A link between a patch and the outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Feed {
    /// The notes that the patch is played with; in a voice, its own note.
    Notes,
    /// The left channel of the audio input.
    AudioLeft,
    /// The right channel of the audio input.
    AudioRight,
    /// The notes that go out to other instruments.
    NotesOut,
}

/// How an input behaves and is shown. Start from [`knob`] or [`selector`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Knob {
    /// The value when none is set.
    pub default: f32,
    /// The lowest and highest value, unless a node's `limits` say otherwise.
    pub range: (f32, f32),
    /// Whether `range` has been set. An output's is otherwise unknown.
    pub(crate) has_range: bool,
    /// The unit of the value.
    pub unit: Unit,
    /// How dragging changes it.
    pub taper: Taper,
    /// The names of the values 0, 1, 2…, if it selects among things.
    pub choices: &'static [&'static str],
    /// Whether a compact view of the node leaves it out.
    pub folded: bool,
    /// Whether a bypassed node passes this Control on.
    pub through: bool,
    /// Whether this Control takes or gives an array.
    pub is_array: bool,
    /// The switch option without which it takes or gives only a number.
    pub(crate) array_switch: Option<&'static str>,
    /// If it takes an array, the input whose upper limit is the length wanted.
    pub array_len_from: Option<&'static str>,
    /// For an input, what feeds it in place of cables, which hides it. For an output, what it also feeds.
    pub feed: Option<Feed>,
}

/// An input with this default, and a range wide enough for any unit.
pub const fn knob(default: f32) -> Knob {
    Knob { default, range: (-100_000.0, 100_000.0), taper: Taper::Log, ..Knob::PLAIN }
}

/// An input that selects one of `C` by number, starting on the first.
pub const fn selector<C: Choice>() -> Knob {
    Knob { choices: C::NAMES, ..knob(0.0).within(0.0, (C::NAMES.len() - 1) as f32).taper(Taper::Whole) }
}

impl Knob {
    /// What a Signal, Spectrum or Trigger input has unless it declares otherwise.
    pub const PLAIN: Self = Self {
        default: 0.0,
        range: (-1.0, 1.0),
        has_range: false,
        unit: Unit::None,
        taper: Taper::Linear,
        choices: &[],
        folded: false,
        through: false,
        is_array: false,
        array_switch: None,
        array_len_from: None,
        feed: None,
    };

    /// Sets the range, with a linear taper. For an output, it is what the node can give.
    pub const fn within(self, min: f32, max: f32) -> Self {
        Self { range: (min, max), has_range: true, taper: Taper::Linear, ..self }
    }

    /// The range, if it was set by [`within`](Self::within).
    #[doc(hidden)]
    pub fn declared_range(&self) -> Option<(f32, f32)> {
        self.has_range.then_some(self.range)
    }

    /// Sets the default, as for a [`selector`] that does not start on its first choice.
    pub const fn starting_at(self, default: f32) -> Self {
        Self { default, ..self }
    }

    /// Sets the taper.
    pub const fn taper(self, taper: Taper) -> Self {
        Self { taper, ..self }
    }

    /// Sets the unit.
    pub const fn unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    /// Gives it a logarithmic taper.
    pub const fn log(self) -> Self {
        self.taper(Taper::Log)
    }

    /// Makes it a frequency.
    pub const fn hz(self) -> Self {
        self.unit(Unit::Hz).log()
    }

    /// Makes it a time.
    pub const fn seconds(self) -> Self {
        self.unit(Unit::Seconds).log()
    }

    /// Sets [`folded`](Self#structfield.folded).
    pub const fn folded(self) -> Self {
        Self { folded: true, ..self }
    }

    /// Sets [`through`](Self#structfield.through).
    pub const fn through(self) -> Self {
        Self { through: true, ..self }
    }

    /// Sets [`is_array`](Self#structfield.is_array).
    pub const fn array(self) -> Self {
        Self { is_array: true, ..self }
    }

    /// Makes it an array only while `switch`, an option that is off by default, is on. The node's outputs are then as
    /// long as such inputs. While it is off, an array that arrives here draws a warning.
    #[doc(hidden)]
    pub const fn array_if(self, switch: &'static str) -> Self {
        Self { array_switch: Some(switch), ..self.array() }
    }

    /// Lets it take an array, and asks for one as long as the upper limit of `input`.
    pub const fn one_for_each(self, input: &'static str) -> Self {
        Self { array_len_from: Some(input), ..self.array() }
    }

    /// Has an output also feed [`Feed::NotesOut`].
    pub const fn sent_out(self) -> Self {
        Self { feed: Some(Feed::NotesOut), ..self }
    }

    /// A hidden input that `feed` supplies.
    pub const fn fed_by(feed: Feed) -> Self {
        Self { feed: Some(feed), ..Self::PLAIN }
    }
}

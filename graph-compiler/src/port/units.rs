//! What a Control measures, and how a knob spreads it.

crate::choices! {
    /// The natural unit of a number.
    #[non_exhaustive]
    pub enum Unit {
        /// A plain number.
        None,
        /// Cycles a second.
        Hz,
        /// Seconds.
        Seconds,
        /// Linear gain, which a person may also give in decibels.
        Gain,
        /// Beats a minute.
        Bpm,
        /// Semitones of equal temperament.
        Semitones,
        /// Hundredths of a semitone.
        Cents,
        /// Decibels.
        Decibels,
    }
}

impl Unit {
    /// What is written after the number; empty if nothing is.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::None | Self::Gain => "",
            Self::Hz => "Hz",
            Self::Seconds => "s",
            Self::Bpm => "BPM",
            Self::Semitones => "st",
            Self::Cents => "cents",
            Self::Decibels => "dB",
        }
    }
}

crate::choices! {
    /// How a knob's travel is spread over its range.
    #[non_exhaustive]
    pub enum Taper {
        /// Equal steps.
        Linear,
        /// Equal ratios, and equal steps close to zero.
        Log,
        /// Equal ratios of the distance below the upper limit.
        ReverseLog,
        /// Whole numbers. A change is not smoothed.
        Whole,
    }
}

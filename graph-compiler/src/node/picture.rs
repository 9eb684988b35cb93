//! The displays that a node can ask an editor for.

/// What an editor draws on a node, from the ports and options that are named here. A declaration chooses one with `draws`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Picture {
    /// Whatever suits its first output: a waveform, a trace, a spectrum or notes.
    Port,
    /// The level of its first output.
    Meter,
    /// A field of consonance and its agents, from outputs named as `LandscapeView`'s are.
    Landscape,
    /// A chord and its dissonance curve, from outputs named as `ChordView`'s are.
    Chord,
    /// The events of its first output, by time and pan.
    Grains,
    /// Points in the plane, from outputs named as `PointsFile`'s are.
    Points,
    /// Roots, and coefficients that can be dragged, from outputs and an option named as `Polynomial`'s are.
    Polynomial,
    /// The last 20 seconds of each of its outputs, which are Controls.
    Histories,
    /// A drum grid or a piano roll, from ports and options named as `Pattern`'s are.
    Pattern,
    /// Steps that can be drawn, from an output and options named as `StepSequencer`'s are.
    Steps,
    /// A ring of hits and rests, from outputs named as `Euclid`'s are.
    Rhythm,
    /// The sound of its option `file`, with its output `playhead` if it has one.
    Wave,
    /// A wave, from an option and inputs named as `Oscillator`'s are.
    Waveform,
    /// An envelope, from inputs named as `Adsr`'s or `GateProcessor`'s are.
    Envelope,
    /// A frequency response, from an option and inputs named as `Filter`'s are.
    FilterResponse,
    /// The same for `Ladder`.
    LadderResponse,
    /// The same for `Equalizer`.
    EqualizerResponse,
    /// The same for `FormantBody`.
    Formants,
    /// The swing after a kick, from inputs named as `PhysicsSystem`'s are.
    Spring,
    /// The level that comes out for each that goes in, from inputs named as `Compressor`'s are.
    Compression,
    /// A transfer curve, from an input and options named as `Shaper`'s are.
    Shaping,
    /// The text of its option that is a script.
    Script,
}

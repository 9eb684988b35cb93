//! The type of a port, and storage for a port of any type.

use super::control::Control;
use super::spectrum::Spectrum;
use super::trigger::{MOST_EVENTS, Trigger};

crate::choices! {
    /// What a port carries.
    #[derive(Hash)]
    pub enum PortType {
        /// See [`Signal`](crate::Signal).
        Signal,
        /// See [`Control`].
        Control,
        /// See [`Spectrum`].
        Spectrum,
        /// See [`Trigger`].
        Trigger,
    }
}

impl PortType {
    /// Whether this is Signal or Control, which connect to each other freely.
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Signal | Self::Control)
    }

    /// Whether an output of this type can feed `input`.
    pub fn fits(self, input: Self) -> bool {
        self == input || (self.is_numeric() && input.is_numeric())
    }
}

impl std::fmt::Display for PortType {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        std::fmt::Debug::fmt(self, f)
    }
}

/// Storage for one port.
pub enum Buffer {
    /// A Signal or a Control.
    Samples(Control),
    /// A Spectrum.
    Spectrum(Spectrum),
    /// A Trigger.
    Trigger(Trigger),
}

macro_rules! accessors {
    ($($variant:ident: $type:ty, $get:ident, $get_mut:ident;)*) => {$(
        #[inline(always)]
        pub(crate) fn $get(&self) -> &$type {
            let Self::$variant(inner) = self else { unreachable!("the compiler checked the port types") };
            inner
        }

        #[inline(always)]
        pub(crate) fn $get_mut(&mut self) -> &mut $type {
            let Self::$variant(inner) = self else { unreachable!("the compiler checked the port types") };
            inner
        }
    )*};
}

impl Buffer {
    /// `points` is the room for a Spectrum's points or a Control's array.
    pub(crate) fn new(port_type: PortType, points: usize) -> Self {
        match port_type {
            PortType::Signal | PortType::Control => Self::Samples(Control::with_capacity(points)),
            PortType::Spectrum => Self::Spectrum(Spectrum::with_capacity(points)),
            PortType::Trigger => Self::Trigger(Trigger::with_capacity(MOST_EVENTS)),
        }
    }

    /// Makes the buffer's memory resident. `copies` is above 1 if each voice has a buffer like it.
    pub(crate) fn resident(mut self, copies: usize) -> Self {
        // A voice usually has one note, and touching its Triggers in full would write megabytes for each new plan.
        const EVENTS_IN_A_VOICE: usize = 64;
        if let Self::Trigger(trigger) = &mut self {
            trigger.touch(if copies > 1 { EVENTS_IN_A_VOICE } else { MOST_EVENTS });
        }
        self
    }

    accessors! {
        Samples: Control, samples, samples_mut;
        Spectrum: Spectrum, spectrum, spectrum_mut;
        Trigger: Trigger, trigger, trigger_mut;
    }

    #[inline(always)]
    pub(crate) fn carries(&self, port_type: PortType) -> bool {
        match port_type {
            PortType::Signal | PortType::Control => matches!(self, Self::Samples(_)),
            PortType::Spectrum => matches!(self, Self::Spectrum(_)),
            PortType::Trigger => matches!(self, Self::Trigger(_)),
        }
    }

    /// Makes the buffer silent or empty.
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        match self {
            Self::Samples(control) => control.set(0.0),
            Self::Spectrum(spectrum) => spectrum.clear(),
            Self::Trigger(trigger) => trigger.clear(),
        }
    }

    pub(crate) fn copy_from(&mut self, source: &Self) {
        match self {
            Self::Samples(control) => control.copy_from(source.samples()),
            Self::Spectrum(spectrum) => spectrum.copy_from(source.spectrum()),
            Self::Trigger(trigger) => trigger.copy_from(source.trigger()),
        }
    }

    #[inline(always)]
    pub(crate) fn is_finite(&self) -> bool {
        match self {
            Self::Samples(control) => control.is_finite(),
            Self::Spectrum(spectrum) => spectrum.is_finite(),
            Self::Trigger(trigger) => trigger.is_finite(),
        }
    }
}

//! Enums whose alternatives have names in patch files.

/// An enum of named alternatives, as [`choices!`](crate::choices) makes it. Their order is part of the file
/// format: add new ones at the end.
pub trait Choice: Copy + PartialEq + Send + Sync + 'static {
    /// The alternatives.
    const ALL: &'static [Self];
    /// Their names.
    const NAMES: &'static [&'static str];

    /// The alternative whose number is nearest to `selector`.
    #[inline]
    fn select(selector: f32) -> Self {
        Self::ALL[((selector + 0.5) as u32 as usize).min(Self::ALL.len() - 1)]
    }
}

/// Defines an enum that can be an option's type, or the choices of a [`selector`](crate::node::selector).
#[macro_export]
macro_rules! choices {
    ($(#[$attribute:meta])* $visibility:vis enum $name:ident { $($(#[$each:meta])* $variant:ident),+ $(,)? }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name {
            $($(#[$each])* $variant),+
        }

        impl $crate::node::Choice for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            const NAMES: &'static [&'static str] = &[$(stringify!($variant)),+];
        }
    };
}

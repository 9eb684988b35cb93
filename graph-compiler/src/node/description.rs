//! What the engine may assume of a node.

use super::unpacking::Unpack;

/// A node's promises to the engine, each of which saves some work or allows more. Start from [`PLAIN`](Self::PLAIN), which is always
/// right. A false promise makes the node sound wrong, but is never unsafe.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub(crate) declares_release: bool,
    pub(crate) is_vectorised: bool,
    pub(crate) fills_outputs: bool,
    pub(crate) stays_finite: bool,
    pub(crate) edits_spectrum: bool,
    pub(crate) can_rest: bool,
    pub(crate) runs_by_frame: bool,
    pub(crate) faders: &'static [[&'static str; 2]],
    pub(crate) unpack: Option<Unpack>,
}

impl Description {
    /// No promises.
    pub const PLAIN: Self = Self {
        declares_release: false,
        is_vectorised: false,
        fills_outputs: false,
        stays_finite: false,
        edits_spectrum: false,
        can_rest: false,
        runs_by_frame: false,
        faders: &[],
        unpack: None,
    };

    /// It is an envelope, which brings a released voice to silence. A voice with none is faded out instead.
    pub const fn declares_release(self) -> Self {
        Self { declares_release: true, ..self }
    }

    /// `process`, and whatever it calls, is marked `#[inline(always)]`. The engine then compiles it for each level of
    /// vector instructions.
    pub const fn vectorised(self) -> Self {
        Self { is_vectorised: true, ..self }
    }

    /// It writes every frame of its Signals and Controls, so the engine does not clear them first.
    pub const fn fills_outputs(self) -> Self {
        Self { fills_outputs: true, ..self }
    }

    /// No input can make it give a NaN or an infinity, so the engine does not check its outputs.
    pub const fn stays_finite(self) -> Self {
        Self { stays_finite: true, ..self }
    }

    /// It only changes the amplitudes of a Spectrum, which can spare a copy. Its one output arrives holding the Spectrum
    /// of its first input, and it must not read that input.
    pub const fn edits_spectrum(self) -> Self {
        Self { edits_spectrum: true, ..self }
    }

    /// It keeps no time, has no Triggers, and soon forgets its input. So the engine stops it while all that it feeds is
    /// turned down to 0, and then starts it afresh.
    pub const fn can_rest(self) -> Self {
        Self { can_rest: true, ..self }
    }

    /// It gives no Triggers, and its state advances only over [`live_frames`](super::Block::live_frames). It may then be
    /// in a tight loop, where `process` is called for each frame, with every Signal and Control steady at that frame's
    /// value.
    pub const fn runs_by_frame(self) -> Self {
        Self { runs_by_frame: true, ..self }
    }

    /// Each pair names a Signal input, and a Control input at whose 0 that Signal makes no difference. The engine can
    /// then stop what feeds the Signal. It uses two pairs at most for each Signal.
    pub const fn faders(self, faders: &'static [[&'static str; 2]]) -> Self {
        Self { faders, ..self }
    }

    /// It plays presets of other kinds, and an editor can put the node that `unpack` gives in its place.
    #[doc(hidden)]
    pub const fn unpacks(self, unpack: Unpack) -> Self {
        Self { unpack: Some(unpack), ..self }
    }
}

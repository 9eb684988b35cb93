//! The trait that every node implements.

use super::block::Block;
use super::description::Description;
use super::options::OptionValues;
use super::setup::Setup;
use super::wiring::Declared;

/// A node's state and behaviour. Its ports and options come from [`declare!`](crate::declare).
///
/// Most nodes write only [`process`](Self::process). One that owns heap storage also writes
/// [`storage_bytes`](Self::storage_bytes), [`new`](Self::new) and [`reset`](Self::reset).
pub trait Node: Declared + Default + Send + 'static {
    /// What the engine may assume of it.
    const DESCRIPTION: Description = Description {
        declares_release: Self::DECLARES_RELEASE,
        is_vectorised: Self::IS_VECTORISED,
        ..Description::PLAIN
    };

    /// Stands for [`Description::declares_release`] in a node that sets no [`DESCRIPTION`](Self::DESCRIPTION).
    const DECLARES_RELEASE: bool = false;

    /// Stands for [`Description::vectorised`] in a node that sets no [`DESCRIPTION`](Self::DESCRIPTION).
    const IS_VECTORISED: bool = false;

    /// Audio thread. Renders one block. The outputs arrive silent and empty.
    fn process(
        &mut self,
        block: &Block,
        inputs: Self::Inputs<'_>,
        outputs: Self::Outputs<'_>,
        options: &Self::Options,
    );

    /// Audio thread. Whether more sound is to come even if the voice is silent now, as between echoes.
    fn is_ringing(&self) -> bool {
        false
    }

    /// Control thread. Names an option that makes no sense beside the others, and says why. The patch still plays.
    fn option_warning(_options: OptionValues) -> Option<(&'static str, String)> {
        None
    }

    /// Control thread. The room that its Spectrum and array outputs need.
    fn points(setup: &Setup) -> usize {
        setup.input_points()
    }

    /// Control thread. What [`new`](Self::new) allocates. The node is built again when this changes.
    fn storage_bytes(_setup: &Setup) -> usize {
        0
    }

    /// Control thread. A number that differs whenever [`new`](Self::new) would work out other tables. The node is
    /// built again when this changes.
    fn table_key(_setup: &Setup) -> u64 {
        0
    }

    /// Control thread. Builds one instance; each voice has its own. Take its storage from [`resident`](super::resident).
    fn new(_setup: &Setup) -> Self {
        Self::default()
    }

    /// Audio thread. Returns to the starting state, when a voice begins and after a NaN.
    fn reset(&mut self) {
        *self = Self::default();
    }

    /// Audio thread. Takes what it can from the instance that it replaces, whose storage or tables differed.
    fn carry_over(&mut self, _old: &mut Self) {}
}

//! A node's instances, one for each voice, with the node's type erased.

use std::any::Any;
use std::sync::Arc;

use super::{Block, Node, Setup};
use crate::engine::slot::{PerVoice, VoiceRef};
use crate::port::Buffer;

pub(crate) type SharedOptions = Arc<dyn Any + Send + Sync>;

/// The buffers of one call to a node.
pub(crate) struct Wires<'a> {
    pub pool: &'a [Buffer],
    pub inputs: &'a [usize],
    pub outputs: &'a mut [Buffer],
}

pub(crate) trait Bank: Any + Send {
    /// Renders one voice's instance, reset first if it last served another note. Returns whether it rings.
    fn process(&mut self, voice: VoiceRef, block: Block, wires: Wires, options: &SharedOptions) -> bool;

    /// Has the instance reset before its next block.
    fn expire(&mut self, voice: VoiceRef);

    fn carry_over(&mut self, old: &mut dyn Bank);
}

pub(crate) struct Instances<N> {
    voices: PerVoice<N>,
    build_key: u64,
}

impl<N: Node> Instances<N> {
    pub fn new(setup: &Setup, count: usize) -> Self {
        Self { voices: PerVoice::new(count, || N::new(setup)), build_key: Self::build_key(setup) }
    }

    /// Instances with the same key can take each other's place.
    pub fn build_key(setup: &Setup) -> u64 {
        crate::seed::mix(N::storage_bytes(setup) as u64, N::table_key(setup))
    }
}

impl<N: Node> Bank for Instances<N> {
    fn process(&mut self, voice: VoiceRef, mut block: Block, wires: Wires, options: &SharedOptions) -> bool {
        let mut is_first_block = false;
        let node = self.voices.enter(voice, |node| {
            node.reset();
            is_first_block = true;
        });
        block.start_frame = block.start_frame.filter(|_| is_first_block);
        let inputs = N::inputs(wires.inputs.iter().map(|&index| &wires.pool[index]));
        let options = options.downcast_ref().expect("the plan holds this kind's options");
        node.process(&block, inputs, N::outputs(wires.outputs.iter_mut()), options);
        node.is_ringing()
    }

    fn expire(&mut self, voice: VoiceRef) {
        self.voices.expire(voice);
    }

    fn carry_over(&mut self, old: &mut dyn Bank) {
        let Some(old) = (old as &mut dyn Any).downcast_mut::<Self>() else { return };
        if self.build_key == old.build_key {
            self.voices.carry_over(&mut old.voices, std::mem::swap);
        } else {
            self.voices.carry_over(&mut old.voices, |new, old| new.carry_over(old));
        }
    }
}

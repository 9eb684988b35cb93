//! A node's instances, one for each voice, with the node's type erased.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use super::tagged::Tagged;
use super::{Block, Node, Setup};
use crate::engine::slot::{PerVoice, VoiceRef};
use crate::port::{Buffer, Event, PortType};

pub(crate) type SharedOptions = Arc<Tagged<dyn Send + Sync>>;
pub(crate) type AnyBank = Tagged<dyn Bank>;

/// One call to a node.
pub(crate) struct Call<'a, 'b> {
    pub voice: VoiceRef,
    /// Its `start_frame` is the voice's, until the instance has been entered.
    pub block: &'a mut Block<'b>,
    pub level: Level,
    pub pool: &'a mut [Buffer],
    /// Room for the outputs, out of `pool` so that the node can borrow both.
    pub lent: &'a mut [Buffer],
    /// The inputs come first, and the outputs last.
    pub ports: &'a [usize],
    pub options: &'a SharedOptions,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Quiet,
    Ringing,
    /// An output holds a NaN or an infinity.
    Faulty,
}

impl Call<'_, '_> {
    #[inline(always)]
    pub fn inputs<'a, N: Node>(pool: &'a [Buffer], ports: &[usize]) -> N::Inputs<'a> {
        N::inputs(ports[..N::INPUTS.len()].iter().map(|&index| &pool[index]))
    }

    #[inline(always)]
    pub fn options<N: Node>(options: &SharedOptions) -> &N::Options {
        options.get().expect("the plan holds this kind's options")
    }

    /// Lends out the outputs, or takes them back.
    #[inline(always)]
    fn trade<N: Node>(&mut self) {
        let outputs = &self.ports[self.ports.len() - N::OUTPUTS.len()..];
        for (lent, &output) in self.lent[..N::OUTPUTS.len()].iter_mut().zip(outputs) {
            std::mem::swap(lent, &mut self.pool[output]);
        }
    }

    /// Puts the outputs in `lent`, silent and empty. The caller has readied the Triggers, which list held notes.
    #[inline(always)]
    pub fn lend<N: Node>(&mut self) {
        self.trade::<N>();
        for (port, buffer) in N::OUTPUTS.iter().zip(&mut self.lent[..N::OUTPUTS.len()]) {
            match port.port_type {
                PortType::Signal | PortType::Control => buffer.samples_mut().set(0.0),
                PortType::Spectrum => buffer.spectrum_mut().clear(),
                PortType::Trigger => {}
            }
        }
    }

    #[inline(always)]
    pub fn take_back<N: Node>(&mut self, node: &N) -> Outcome {
        let mut is_finite = true;
        for (port, buffer) in N::OUTPUTS.iter().zip(&self.lent[..N::OUTPUTS.len()]) {
            is_finite &= match port.port_type {
                PortType::Signal | PortType::Control => buffer.samples().is_finite(),
                PortType::Spectrum => buffer.spectrum().is_finite(),
                PortType::Trigger => buffer.trigger().iter().all(Event::is_finite),
            };
        }
        self.trade::<N>();
        match is_finite {
            true if node.is_ringing() => Outcome::Ringing,
            true => Outcome::Quiet,
            false => Outcome::Faulty,
        }
    }
}

pub(crate) trait Bank: Send {
    /// Renders one voice's instance, reset first if it last served another note.
    fn process(&mut self, call: &mut Call) -> Outcome;

    /// Has the instance reset before its next block.
    fn expire(&mut self, voice: VoiceRef);

    fn carry_over(&mut self, old: &mut AnyBank);
}

pub(crate) struct Instances<N> {
    pub voices: PerVoice<N>,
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

    /// Leaves `block` a start frame only if the instance has had to be reset.
    #[inline(always)]
    pub fn enter(&mut self, voice: VoiceRef, block: &mut Block) -> &mut N {
        let start_frame = block.start_frame.take();
        self.voices.enter(voice, |node| {
            node.reset();
            block.start_frame = start_frame;
        })
    }
}

/// Compiled once, whatever the level of its caller.
#[inline(never)]
fn process_plainly<N: Node>(
    node: &mut N,
    block: &Block,
    inputs: N::Inputs<'_>,
    outputs: N::Outputs<'_>,
    options: &N::Options,
) {
    node.process(block, inputs, outputs, options);
}

impl<N: Node> Bank for Instances<N> {
    fn process(&mut self, call: &mut Call) -> Outcome {
        dispatch!(call.level, _simd => {
            let node = self.enter(call.voice, call.block);
            call.lend::<N>();
            let (inputs, outputs) = (Call::inputs::<N>(call.pool, call.ports), N::outputs(call.lent.iter_mut()));
            if N::IS_VECTORISED {
                node.process(call.block, inputs, outputs, Call::options::<N>(call.options));
            } else {
                process_plainly(node, call.block, inputs, outputs, Call::options::<N>(call.options));
            }
            call.take_back(node)
        })
    }

    fn expire(&mut self, voice: VoiceRef) {
        self.voices.expire(voice);
    }

    fn carry_over(&mut self, old: &mut AnyBank) {
        let Some(old) = old.get_mut::<Self>() else { return };
        if self.build_key == old.build_key {
            self.voices.carry_over(&mut old.voices, std::mem::swap);
        } else {
            self.voices.carry_over(&mut old.voices, |new, old| new.carry_over(old));
        }
    }
}

//! A node's instances, one for each voice, with the node's type erased.

use std::any::Any;
use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use super::instance::{PerVoice, VoiceRef};
use crate::node::wiring::OutputBuffer;
use crate::node::{Block, Node, Setup};
use crate::port::{Buffer, PortType, all_finite};

pub(crate) type SharedOptions = Arc<dyn Any + Send + Sync>;

pub(crate) trait Bank: Any + Send {
    /// Renders the first instance, with none of a row's shortcuts.
    fn process(&mut self, block: Block, inputs: &[Buffer], outputs: &mut [Buffer], options: &SharedOptions);

    fn carry_over(&mut self, old: &mut dyn Bank);
}

pub(crate) struct Instances<N> {
    pub voices: PerVoice<N>,
    build_key: u64,
}

impl<N: Node> Instances<N> {
    pub fn new(setup: &Setup, count: usize) -> Self {
        Self { voices: PerVoice::new(count, &|| N::new(setup)), build_key: Self::build_key(setup) }
    }

    pub fn of(bank: &mut dyn Bank) -> &mut Self {
        (bank as &mut dyn Any).downcast_mut().expect("a row has one kind")
    }

    /// Instances that were built with the same key are interchangeable.
    pub fn build_key(setup: &Setup) -> u64 {
        crate::seed::mix(N::storage_bytes(setup) as u64, N::table_key(setup))
    }
}

impl<N: Node> Bank for Instances<N> {
    fn process(
        &mut self,
        mut block: Block,
        inputs: &[Buffer],
        outputs: &mut [Buffer],
        options: &SharedOptions,
    ) {
        let voice = VoiceRef { instance: 0, id: 0 };
        let (instance, options) = (self.voices.of(voice), options.downcast_ref().expect("its options"));
        block.start_frame = instance.enter(voice, N::reset).then_some(block.start_frame.unwrap_or(0));
        if N::DESCRIPTION.edits_spectrum {
            outputs[0].copy_from(&inputs[0]);
        }
        instance.state.process(
            &Block { notes_made: &instance.notes_made, ..block },
            N::inputs(inputs.iter()),
            N::outputs(outputs.iter_mut().map(OutputBuffer)),
            options,
        );
        if !outputs.iter().all(Buffer::is_finite) {
            outputs.iter_mut().for_each(Buffer::clear);
            instance.expire();
        }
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

/// Makes the outputs silent and empty, except for Triggers, which the caller has cleared and given their held notes.
#[inline(always)]
pub(crate) fn clear<'a, N: Node>(outputs: impl Iterator<Item = &'a mut Buffer>) {
    for (port, buffer) in N::OUTPUTS.iter().zip(outputs) {
        match port.port_type {
            PortType::Signal | PortType::Control if !N::DESCRIPTION.fills_outputs => {
                buffer.samples_mut().set(0.0)
            }
            PortType::Spectrum if !N::DESCRIPTION.edits_spectrum => buffer.spectrum_mut().clear(),
            _ => {}
        }
    }
}

/// Whether the outputs are free of NaNs and infinities.
#[inline(always)]
pub(crate) fn are_finite<'a, N: Node>(level: Level, outputs: impl Iterator<Item = &'a mut Buffer>) -> bool {
    let mut is_finite = true;
    for (port, buffer) in N::OUTPUTS.iter().zip(outputs) {
        is_finite &= match port.port_type {
            PortType::Trigger => buffer.trigger().is_finite(),
            _ if const { !N::DESCRIPTION.is_vectorised } => is_finite_out_of_line(level, buffer),
            PortType::Signal => all_finite(buffer.samples().samples()),
            // Out of line, the rest leaves this loop small enough to be unrolled.
            PortType::Control if N::OUTPUTS.len() > 2 => {
                let control = buffer.samples();
                control.steady().is_some_and(f32::is_finite) && control.array().is_empty()
                    || is_finite_out_of_line(level, buffer)
            }
            PortType::Control => buffer.samples().is_finite(),
            PortType::Spectrum if N::DESCRIPTION.edits_spectrum => buffer.spectrum().has_finite_amplitudes(),
            PortType::Spectrum => buffer.spectrum().is_finite(),
        };
    }
    is_finite
}

/// For a caller that is not itself compiled for the wide instructions.
#[inline(never)]
fn is_finite_out_of_line(level: Level, buffer: &Buffer) -> bool {
    dispatch!(level, _simd => buffer.is_finite())
}

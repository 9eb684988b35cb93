//! Reads a stepped node's inputs, a frame at a time.

use fearless_simd::Simd;

use super::declaration::Stepped;
use crate::node::in_lanes::{MOST_INPUTS, MOST_OPTIONS, Ports};
use crate::port::{BLOCK_FRAMES, LaneBlock, LaneFrame, LaneSet, PortType, frame_of};
use crate::simd::{Lanes, Mask, Operand};

/// Holds by value what does not move, so that the optimiser can take it out of a loop that writes to memory.
#[derive(Clone, Copy)]
pub(super) struct InputFrames<'a, S: Simd> {
    frames: [&'a [LaneFrame]; MOST_INPUTS],
    /// The inputs at the first frame.
    starts: [Lanes<S>; MOST_INPUTS],
    unpatched: [LaneSet; MOST_INPUTS],
    choices: [Lanes<S>; MOST_OPTIONS],
}

impl<'a, S: Simd> InputFrames<'a, S> {
    #[inline(always)]
    pub fn new<N: Stepped>(simd: S, ports: &Ports<'a>) -> Self {
        let (mut starts, mut choices) = ([0.0.lanes(simd); MOST_INPUTS], [0.0.lanes(simd); MOST_OPTIONS]);
        let mut frames = [&[][..]; MOST_INPUTS];
        for (port, &own) in ports.inputs[..N::INPUTS.len()].iter().enumerate() {
            (frames[port], starts[port]) = (own, Lanes::load(simd, frame_of(own, ports.frames.start)));
        }
        for (choice, numbers) in choices.iter_mut().zip(ports.choices).take(N::OPTIONS.len()) {
            *choice = Lanes::load(simd, numbers);
        }
        Self { frames, starts, unpatched: *ports.unpatched, choices }
    }

    /// Whether each sound has all its frames, or is silent.
    #[inline(always)]
    pub fn sounds_are_whole<N: Stepped>(&self) -> bool {
        let mut all = true;
        for port in 0..N::INPUTS.len() {
            all &= N::INPUTS[port].port_type != PortType::Signal
                || self.frames[port].len() == BLOCK_FRAMES
                || self.starts[port].equals(0.0).all();
        }
        all
    }

    /// For sounds that [are whole](Self::sounds_are_whole). With their length known, a loop needs no masks to read them.
    #[inline(always)]
    pub fn with_whole_sounds<N: Stepped>(mut self) -> Self {
        static SILENCE: LaneBlock = LaneBlock::SILENT;
        for port in 0..N::INPUTS.len() {
            if N::INPUTS[port].port_type == PortType::Signal {
                self.frames[port] = self.frames[port].first_chunk().unwrap_or(&SILENCE.frames);
            }
        }
        self
    }

    /// The inputs at a frame. Unless `controls_move`, only the sounds are read from there.
    #[inline(always)]
    pub fn at<N: Stepped>(&self, frame: usize, controls_move: bool) -> N::InputFrame<S> {
        let (simd, mut count) = (self.starts[0].simd(), 0usize);
        N::input_frame(
            #[inline(always)]
            || {
                let port = count;
                count += 1;
                let value = match N::INPUTS.get(port).map(|input| input.port_type) {
                    None => self.choices[port - N::INPUTS.len()],
                    Some(PortType::Control | PortType::Trigger) if !controls_move => self.starts[port],
                    Some(_) => Lanes::load(simd, frame_of(self.frames[port], frame)),
                };
                (value, Mask::of_bits(simd, !self.unpatched[port % MOST_INPUTS]))
            },
        )
    }
}

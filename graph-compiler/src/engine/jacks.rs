//! Which buffers each call of a row uses. They are checked when they are set, so that a call need not.

use std::marker::PhantomData;

use super::plan::BufferId;
use crate::node::wiring::Declared;
use crate::port::Buffer;

#[derive(Default)]
pub(crate) struct Jacks {
    /// For each lane and member, its inputs and then its outputs, as bytes from the start of the pool.
    offsets: Box<[usize]>,
    members: usize,
    inputs: usize,
    outputs: usize,
    /// More than any index in the pool, or `None` until they have been set.
    reach: Option<usize>,
}

impl Jacks {
    pub fn new(lanes: usize, members: usize, inputs: usize, outputs: usize) -> Self {
        Self {
            offsets: vec![0; lanes * members * (inputs + outputs)].into(),
            members,
            inputs,
            outputs,
            reach: None,
        }
    }

    pub fn is_set(&self) -> bool {
        self.reach.is_some()
    }

    /// Takes the ports of all members.
    ///
    /// # Panics
    /// If an output shares its buffer with another port of its node.
    pub fn set(&mut self, ports: &[BufferId]) {
        let (width, mut reach) = (self.inputs + self.outputs, 0);
        self.reach = None;
        for (call, offsets) in self.offsets.chunks_exact_mut(width.max(1)).enumerate() {
            let (lane, member) = (call / self.members, call % self.members);
            for port in 0..width {
                let index = ports[member * width + port].at(lane as u32);
                (offsets[port], reach) =
                    (index.wrapping_mul(size_of::<Buffer>()), reach.max(index.saturating_add(1)));
                assert!(
                    port < self.inputs || !offsets[..port].contains(&offsets[port]),
                    "an output has its own buffer"
                );
            }
        }
        self.reach = Some(reach);
    }

    #[inline(always)]
    pub fn plug<'a, N: Declared>(&'a self, pool: &'a mut [Buffer]) -> Plugged<'a, N> {
        assert!(self.reach.is_some_and(|reach| reach <= pool.len()), "the buffers are in the pool");
        assert!((self.inputs, self.outputs) == (N::INPUTS.len(), N::OUTPUTS.len()));
        Plugged { offsets: &self.offsets, members: self.members, pool, kind: PhantomData }
    }
}

/// Jacks that fit a pool and a kind. `offsets` begins with the ports of a call.
pub(crate) struct Plugged<'a, N> {
    offsets: &'a [usize],
    members: usize,
    pool: &'a mut [Buffer],
    kind: PhantomData<N>,
}

impl<N: Declared> Plugged<'_, N> {
    const WIDTH: usize = N::INPUTS.len() + N::OUTPUTS.len();

    #[inline(always)]
    pub fn call(&mut self, member: usize, lane: usize) -> Plugged<'_, N> {
        let start = usize::from((lane * self.members + member) as u16) * Self::WIDTH;
        Plugged { offsets: &self.offsets[start..start + Self::WIDTH], pool: self.pool, ..*self }
    }

    /// The inputs and the outputs.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn ports(&mut self) -> (impl Iterator<Item = &Buffer>, impl Iterator<Item = &mut Buffer>) {
        let ((inputs, outputs), pool) =
            (self.offsets[..Self::WIDTH].split_at(N::INPUTS.len()), self.pool.as_mut_ptr());
        (
            // SAFETY: `plug` has seen that every offset is that of a buffer in the pool, which stays borrowed.
            inputs.iter().map(move |&offset| unsafe { &*pool.byte_add(offset) }),
            // SAFETY: likewise, and `set` has seen that no other port of this call has the same buffer.
            outputs.iter().map(move |&offset| unsafe { &mut *pool.byte_add(offset) }),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::port::PortType;
    use crate::structure::output::Output;

    #[test]
    #[should_panic = "an output has its own buffer"]
    fn an_output_cannot_be_an_input_in_any_lane() {
        Jacks::new(2, 1, 1, 1).set(&[BufferId::new(0, 2), BufferId::new(1, 1)]);
    }

    #[test]
    #[should_panic = "the buffers are in the pool"]
    fn a_buffer_beyond_the_pool_is_refused() {
        let mut jacks = Jacks::new(1, 1, 2, 0);
        jacks.set(&[BufferId::new(0, 1), BufferId::new(1, 1)]);
        jacks.plug::<Output>(&mut [Buffer::new(PortType::Signal, 0)]);
    }
}

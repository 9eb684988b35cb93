//! Which buffers each call of a row uses. They are checked once, when they are set, so that a call needs no checks.

use std::marker::PhantomData;

use super::ids::BufferId;
use crate::node::Port;
use crate::node::wiring::Declared;
use crate::port::Buffer;
use crate::resident;

pub(crate) struct PortTable<N> {
    /// For each member and lane, its inputs and then its outputs, as bytes from the start of the pool.
    offsets: Box<[u32]>,
    lanes: usize,
    /// The address and length of the pool that the offsets were checked against.
    pool: Option<(usize, usize)>,
    kind: PhantomData<N>,
}

impl<N: Declared> PortTable<N> {
    const PORTS: usize = N::INPUTS.len() + N::OUTPUTS.len();
    /// A kind with no ports still has calls.
    const WIDTH: usize = if Self::PORTS == 0 { 1 } else { Self::PORTS };

    pub fn new(members: usize, lanes: usize) -> Self {
        Self {
            offsets: resident::filled(0, members * lanes * Self::WIDTH).into(),
            lanes,
            pool: None,
            kind: PhantomData,
        }
    }

    pub fn is_set(&self) -> bool {
        self.pool.is_some()
    }

    /// Takes the ports of all members.
    ///
    /// # Panics
    /// If a buffer is not in the pool or is of the wrong type, or an output shares one with another port of its node.
    pub fn set(&mut self, ports: &[BufferId], pool: &[Buffer]) {
        self.pool = None;
        for (call, offsets) in self.offsets.chunks_exact_mut(Self::WIDTH).enumerate() {
            let (member, lane) = (call / self.lanes, call % self.lanes);
            for (port, declared) in N::INPUTS.iter().chain(N::OUTPUTS).enumerate() {
                let index = ports[member * Self::PORTS + port].at(lane as u32);
                assert!(pool[index].carries(declared.port_type), "a buffer has its port's type");
                offsets[port] = u32::try_from(index * size_of::<Buffer>()).expect("a pool is under 4 GiB");
                assert!(
                    port < N::INPUTS.len() || !offsets[..port].contains(&offsets[port]),
                    "an output has its own buffer"
                );
            }
        }
        self.pool = Some((pool.as_ptr().addr(), pool.len()));
    }

    #[inline(always)]
    pub fn bind<'a>(&'a self, pool: &'a mut [Buffer]) -> BoundPorts<'a, N> {
        assert!(self.pool == Some((pool.as_ptr().addr(), pool.len())), "the table was set for this pool");
        BoundPorts { offsets: &self.offsets, lanes: self.lanes, pool, kind: PhantomData }
    }
}

/// A [`PortTable`] with the pool that it was checked against.
pub(crate) struct BoundPorts<'a, N> {
    offsets: &'a [u32],
    pub lanes: usize,
    pool: &'a mut [Buffer],
    kind: PhantomData<N>,
}

impl<N: Declared> BoundPorts<'_, N> {
    /// Pairs `items` with consecutive calls, starting at `first`. A member's lanes come together.
    #[inline(always)]
    pub fn calls_from<T>(
        &mut self,
        first: usize,
        items: &mut [T],
        mut call: impl FnMut(&mut T, CallPorts<N>),
    ) {
        let width = PortTable::<N>::WIDTH;
        let offsets = &self.offsets[first * width..];
        for (item, offsets) in items.iter_mut().zip(offsets.chunks_exact(width)) {
            call(item, CallPorts { offsets, last: offsets[width - 1], pool: self.pool, kind: PhantomData });
        }
    }
}

/// The buffers of one node in one voice.
pub(crate) struct CallPorts<'a, N> {
    offsets: &'a [u32],
    /// The last offset, read only once, so that what a node writes there can be checked while still in registers.
    last: u32,
    pool: &'a mut [Buffer],
    kind: PhantomData<N>,
}

impl<N: Declared> CallPorts<'_, N> {
    /// The inputs and the outputs.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn buffers(&mut self) -> (impl Iterator<Item = &Buffer>, impl Iterator<Item = &mut Buffer>) {
        let (offsets, last, pool) = (self.offsets, self.last, self.pool.as_mut_ptr());
        // SAFETY: `set` has seen a buffer of the port's type at each offset of this pool, which stays borrowed. The
        // buffers of a pool never change their type: this crate only writes within them, and a node gets an
        // `OutputBuffer`, which allows no more.
        let find = move |(index, port): (usize, &Port)| unsafe {
            let buffer = pool
                .byte_add(if index + 1 == PortTable::<N>::WIDTH { last } else { offsets[index] } as usize);
            std::hint::assert_unchecked((*buffer).carries(port.port_type));
            buffer
        };
        (
            // SAFETY: `set` has seen that no output of this call has the same buffer.
            (0..).zip(N::INPUTS).map(move |port| unsafe { &*find(port) }),
            // SAFETY: nor has any other port the buffer of an output.
            (N::INPUTS.len()..).zip(N::OUTPUTS).map(move |port| unsafe { &mut *find(port) }),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::port::PortType;
    use crate::structure::inlet::Inlet;

    fn pool(port_type: PortType) -> [Buffer; 2] {
        [(); 2].map(|()| Buffer::new(port_type, 0))
    }

    fn table_for(pool: &[Buffer]) -> PortTable<Inlet> {
        let mut table = PortTable::new(1, 1);
        table.set(&[BufferId::new(0, 1), BufferId::new(1, 1)], pool);
        table
    }

    #[test]
    #[should_panic = "an output has its own buffer"]
    fn an_output_cannot_be_an_input_in_any_lane() {
        PortTable::<Inlet>::new(1, 2)
            .set(&[BufferId::new(0, 2), BufferId::new(1, 1)], &pool(PortType::Control));
    }

    #[test]
    #[should_panic = "out of bounds"]
    fn a_buffer_beyond_the_pool_is_refused() {
        table_for(&pool(PortType::Control)[..1]);
    }

    #[test]
    #[should_panic = "a buffer has its port's type"]
    fn a_buffer_of_another_type_is_refused() {
        table_for(&pool(PortType::Spectrum));
    }

    #[test]
    #[should_panic = "the table was set for this pool"]
    fn another_pool_is_refused() {
        let (own, mut other) = (pool(PortType::Control), pool(PortType::Control));
        table_for(&own).bind(&mut other);
    }
}

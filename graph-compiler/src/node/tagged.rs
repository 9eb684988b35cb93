//! A trait object that knows its own type. `Any` asks by a call, which costs more than a small node's whole work.

use std::any::TypeId;

use super::bank::Bank;

pub(crate) struct Tagged<T: ?Sized> {
    /// That of `value`, which cannot be replaced once its type is erased.
    id: TypeId,
    value: T,
}

impl<T: 'static> Tagged<T> {
    pub fn new(value: T) -> Self {
        Self { id: TypeId::of::<T>(), value }
    }
}

impl Tagged<dyn Bank> {
    #[inline(always)]
    pub fn erased(&mut self) -> &mut dyn Bank {
        &mut self.value
    }
}

#[allow(unsafe_code)]
impl<T: ?Sized> Tagged<T> {
    #[inline(always)]
    pub fn get<U: 'static>(&self) -> Option<&U> {
        // SAFETY: only `new` makes one, so this id means that it was made as a `Tagged<U>`.
        (self.id == TypeId::of::<U>())
            .then(|| unsafe { &(*std::ptr::from_ref(self).cast::<Tagged<U>>()).value })
    }

    #[inline(always)]
    pub fn get_mut<U: 'static>(&mut self) -> Option<&mut U> {
        // SAFETY: as in `get`.
        (self.id == TypeId::of::<U>())
            .then(|| unsafe { &mut (*std::ptr::from_mut(self).cast::<Tagged<U>>()).value })
    }
}

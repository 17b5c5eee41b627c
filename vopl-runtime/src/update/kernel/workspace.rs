//! A kernel's buffers, which it keeps from one row to the next.

use std::any::Any;
use std::ops::{Deref, DerefMut};

/// Room for the buffers of one kernel. They are made when it first runs.
#[derive(Default)]
pub struct Workspace(Option<Box<dyn Any>>);

impl Workspace {
    /// The same `T` must be asked for each time.
    #[inline]
    pub fn buffers<T: Default + 'static>(&mut self) -> &mut T {
        let buffers = self.0.get_or_insert_with(new::<T>);
        buffers.downcast_mut().expect("each kernel has its own")
    }
}

#[cold]
fn new<T: Default + 'static>() -> Box<dyn Any> {
    Box::<T>::default()
}

/// One value for each of `N` lanes.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Lanes<T, const N: usize>([T; N]);

impl<T: Copy + Default, const N: usize> Default for Lanes<T, N> {
    fn default() -> Self {
        Self([T::default(); N])
    }
}

impl<T, const N: usize> Deref for Lanes<T, N> {
    type Target = [T; N];

    #[inline(always)]
    fn deref(&self) -> &[T; N] {
        &self.0
    }
}

impl<T, const N: usize> DerefMut for Lanes<T, N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T; N] {
        &mut self.0
    }
}

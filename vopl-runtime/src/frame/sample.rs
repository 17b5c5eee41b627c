//! The two ways a sample is stored.

/// A sample of 9 to 16 bits, little-endian. As bytes it needs no alignment and suits any CPU.
pub type Deep = [u8; 2];

/// `u8` or [`Deep`].
pub trait Sample: Copy + Default + Send + Sync + 'static {
    /// Whether this is [`Deep`].
    const DEEP: bool;
    /// The sample's value.
    fn get(self) -> i32;
    /// Keeps the low bits of `value`; the caller clamps.
    fn new(value: i32) -> Self;
    /// Views a plane's bytes as samples.
    fn slice(bytes: &[u8]) -> &[Self];
    /// Views a plane's bytes as samples to be written.
    fn slice_mut(bytes: &mut [u8]) -> &mut [Self];
}

impl Sample for u8 {
    const DEEP: bool = false;

    #[inline(always)]
    fn get(self) -> i32 {
        self.into()
    }

    #[inline(always)]
    fn new(value: i32) -> Self {
        value as u8
    }

    #[inline(always)]
    fn slice(bytes: &[u8]) -> &[Self] {
        bytes
    }

    #[inline(always)]
    fn slice_mut(bytes: &mut [u8]) -> &mut [Self] {
        bytes
    }
}

impl Sample for Deep {
    const DEEP: bool = true;

    #[inline(always)]
    fn get(self) -> i32 {
        u16::from_le_bytes(self).into()
    }

    #[inline(always)]
    fn new(value: i32) -> Self {
        (value as u16).to_le_bytes()
    }

    #[inline(always)]
    fn slice(bytes: &[u8]) -> &[Self] {
        bytes.as_chunks().0
    }

    #[inline(always)]
    fn slice_mut(bytes: &mut [u8]) -> &mut [Self] {
        bytes.as_chunks_mut().0
    }
}

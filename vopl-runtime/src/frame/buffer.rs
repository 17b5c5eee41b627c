//! The memory behind a plane, reused from frame to frame.

use crate::error::{Error, Result};
use crate::sync::lock;
use memmap2::MmapMut;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

/// Below this the allocator is quick enough, and pages are not worth keeping.
const POOLED_FROM: usize = 64 << 10;
const HUGE_FROM: usize = 1 << 20;
const HUGE_PAGE: usize = 2 << 20;

/// Mappings that are free, oldest first, each with its [`capacity`].
static POOL: Mutex<Vec<(usize, MmapMut)>> = Mutex::new(Vec::new());

/// Bytes that start with any content: whoever takes a buffer writes all of it.
pub(crate) struct Buffer {
    /// Points into `memory`; kept here so that reading one sample takes no branch.
    start: NonNull<u8>,
    len: usize,
    memory: Memory,
    lent: AtomicBool,
}

enum Memory {
    Heap(#[expect(dead_code, reason = "owns what `start` points to")] Vec<u8>),
    Mapped(MmapMut),
}

// SAFETY: `start` points into memory that the buffer alone owns, and access follows `&` and `&mut`.
unsafe impl Send for Buffer {}
// SAFETY: as above; a shared buffer is only read.
unsafe impl Sync for Buffer {}

impl Buffer {
    pub fn new(len: usize) -> Result<Self> {
        if len < POOLED_FROM {
            return Ok(Self::from_vec(vec![0; len]));
        }
        let pooled = {
            let mut pool = lock(&POOL);
            pool.iter()
                .rposition(|(size, _)| *size == capacity(len))
                .map(|index| pool.remove(index).1)
        };
        let mut map = match pooled {
            Some(map) => map,
            None => map(len).map_err(|cause| {
                Error::io(format!("no memory for a plane of {len} bytes"), &cause)
            })?,
        };
        let skip = if len >= HUGE_FROM {
            map.as_ptr().addr().wrapping_neg() % HUGE_PAGE
        } else {
            0
        };
        let start = NonNull::from(&mut map[skip..skip + len]).cast();
        Ok(Self {
            start,
            len,
            memory: Memory::Mapped(map),
            lent: AtomicBool::new(false),
        })
    }

    pub fn copy_of(bytes: &[u8]) -> Result<Self> {
        let mut copy = Self::new(bytes.len())?;
        copy.copy_from_slice(bytes);
        Ok(copy)
    }

    pub fn from_vec(mut bytes: Vec<u8>) -> Self {
        let start = NonNull::new(bytes.as_mut_ptr()).unwrap_or(NonNull::dangling());
        Self {
            start,
            len: bytes.len(),
            memory: Memory::Heap(bytes),
            lent: AtomicBool::new(false),
        }
    }

    /// Promises never to write these pages again, so that a pipe may keep them instead of a copy.
    /// Declines where replacing the pages would cost more than the copy.
    #[cfg(target_os = "linux")]
    pub fn lend(&self) -> bool {
        let worth_it =
            self.len >= HUGE_FROM && matches!(self.memory, Memory::Mapped(_)) && has_huge_pages();
        self.lent.fetch_or(worth_it, Ordering::Relaxed);
        worth_it
    }

    pub fn is_lent(&self) -> bool {
        self.lent.load(Ordering::Relaxed)
    }
}

/// Lengths that are near each other share their mappings, since a layer that moves has another size in
/// each frame. Pages that are never touched cost nothing.
fn capacity(len: usize) -> usize {
    match len < HUGE_FROM {
        true => len.next_power_of_two(),
        false => len.next_multiple_of(HUGE_PAGE),
    }
}

fn map(len: usize) -> std::io::Result<MmapMut> {
    if len < HUGE_FROM {
        return MmapMut::map_anon(capacity(len));
    }
    // The extra page leaves room to align the start; it is never touched, so it is never resident.
    let map = MmapMut::map_anon(capacity(len) + HUGE_PAGE)?;
    // Only advice: without it the buffer has small pages.
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    Ok(map)
}

#[cfg(target_os = "linux")]
fn has_huge_pages() -> bool {
    static ENABLED: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        std::fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled")
            .is_ok_and(|mode| !mode.contains("[never]"))
    });
    *ENABLED
}

impl Default for Buffer {
    fn default() -> Self {
        Self::from_vec(Vec::new())
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Memory::Mapped(map) = std::mem::replace(&mut self.memory, Memory::Heap(Vec::new()))
            && !self.is_lent()
        {
            let mut pool = lock(&POOL);
            pool.push((capacity(self.len), map));
            let oldest = (pool.len() > 8 * crate::threads::window()).then(|| pool.remove(0));
            drop(pool);
            drop(oldest);
        }
    }
}

impl Deref for Buffer {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: `start` points to `len` initialised bytes in `memory`, which does not move them.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`, and `&mut self` makes the access exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

//! A plane's bytes, shared until written and read from their file only when somebody looks.

use super::{Buffer, Deep, OpenFile, Sample};
use crate::error::{Error, Result};
use std::sync::{Arc, OnceLock};

/// Rows of samples without padding. The frame's format gives their number and length.
#[derive(Clone)]
pub(crate) struct Plane(Arc<Shared>);

struct Shared {
    len: usize,
    origin: Origin,
    loaded: OnceLock<Result<Arc<Buffer>>>,
}

#[derive(Clone)]
enum Origin {
    Memory,
    File(Extent),
    Constant { value: i32, deep: bool },
}

#[derive(Clone)]
pub(crate) struct Extent {
    pub file: Arc<OpenFile>,
    pub offset: u64,
}

impl Plane {
    fn lazy(len: usize, origin: Origin) -> Self {
        Self(Arc::new(Shared {
            len,
            origin,
            loaded: OnceLock::new(),
        }))
    }

    pub fn in_file(extent: Extent, len: usize) -> Self {
        Self::lazy(len, Origin::File(extent))
    }

    /// `len` bytes in which every sample is `value`.
    pub fn constant(len: usize, value: i32, deep: bool) -> Self {
        Self::lazy(len, Origin::Constant { value, deep })
    }

    pub fn len(&self) -> usize {
        self.0.len
    }

    pub fn buffer(&self) -> Result<&Arc<Buffer>> {
        self.0
            .loaded
            .get_or_init(|| self.0.read().map(Arc::new))
            .as_ref()
            .map_err(Error::clone)
    }

    pub fn bytes(&self) -> Result<&[u8]> {
        Ok(self.buffer()?)
    }

    /// Where the plane lies in a file, if it is unchanged from there.
    #[cfg(target_os = "linux")]
    pub fn extent(&self) -> Option<&Extent> {
        match &self.0.origin {
            Origin::File(extent) => Some(extent),
            _ => None,
        }
    }

    /// A handle to the same samples that holds no memory, if they can be had again without it.
    pub fn unloaded(&self) -> Option<Self> {
        (!matches!(self.0.origin, Origin::Memory))
            .then(|| Self::lazy(self.0.len, self.0.origin.clone()))
    }

    /// The buffer itself, if nothing else can see it change.
    pub fn into_unshared(self) -> Result<std::result::Result<Buffer, Arc<Buffer>>> {
        let buffer = Arc::clone(self.buffer()?);
        drop(self);
        Ok(if buffer.is_lent() {
            Err(buffer)
        } else {
            Arc::try_unwrap(buffer)
        })
    }

    /// A buffer that may be written: the plane's own, or else a copy.
    pub fn into_buffer(self) -> Result<Buffer> {
        self.into_unshared()?
            .or_else(|shared| Buffer::copy_of(&shared))
    }
}

impl From<Buffer> for Plane {
    fn from(buffer: Buffer) -> Self {
        Arc::new(buffer).into()
    }
}

impl From<Arc<Buffer>> for Plane {
    fn from(buffer: Arc<Buffer>) -> Self {
        Self(Arc::new(Shared {
            len: buffer.len(),
            origin: Origin::Memory,
            loaded: OnceLock::from(Ok(buffer)),
        }))
    }
}

impl Shared {
    fn read(&self) -> Result<Buffer> {
        let mut buffer = Buffer::new(self.len)?;
        match self.origin {
            Origin::Memory => unreachable!("a plane in memory is loaded from the start"),
            Origin::File(ref extent) => extent.file.read_exact_at(&mut buffer, extent.offset)?,
            Origin::Constant { value, deep: true } => {
                Deep::slice_mut(&mut buffer).fill(Deep::new(value))
            }
            Origin::Constant { value, deep: false } => buffer.fill(value as u8),
        }
        Ok(buffer)
    }
}

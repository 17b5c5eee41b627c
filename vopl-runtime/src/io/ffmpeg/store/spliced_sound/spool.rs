//! Holds packets of sound until their file is written: in memory, and past a budget on disk.

use crate::error::{Error, Result};
use crate::sync::lock;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::Mutex;
use tempfile::SpooledTempFile;

/// About twenty minutes of stereo.
const MEMORY_BUDGET: usize = 32 << 20;

pub struct Spool(Mutex<SpooledTempFile>);

/// Where a packet lies in the spool.
#[derive(Clone, Copy)]
pub struct Place {
    offset: u64,
    pub len: usize,
}

impl Default for Spool {
    fn default() -> Self {
        Self(Mutex::new(SpooledTempFile::new(MEMORY_BUDGET)))
    }
}

impl Spool {
    pub fn add(&self, packet: &[u8]) -> Result<Place> {
        let mut file = lock(&self.0);
        let offset = file.seek(SeekFrom::End(0)).map_err(failed)?;
        file.write_all(packet).map_err(failed)?;
        Ok(Place {
            offset,
            len: packet.len(),
        })
    }

    pub fn get(&self, place: Place) -> Result<Vec<u8>> {
        let mut file = lock(&self.0);
        let mut packet = vec![0; place.len];
        file.seek(SeekFrom::Start(place.offset)).map_err(failed)?;
        file.read_exact(&mut packet).map_err(failed)?;
        Ok(packet)
    }
}

fn failed(cause: std::io::Error) -> Error {
    Error::io("cannot keep sound in a temporary file", &cause)
}

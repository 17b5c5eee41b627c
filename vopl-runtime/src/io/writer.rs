//! Writes planes with as few copies as the system allows.

use super::output::cannot_write;
use crate::error::Result;
use crate::frame::Plane;
use std::fs::File;
use std::io::{BufWriter, Write};

/// Smaller planes are gathered into one write.
const DIRECT_FROM: usize = 32 << 10;

pub(super) struct PlaneWriter<'a> {
    name: &'a str,
    out: BufWriter<&'a File>,
    is_file: bool,
    /// The kernel takes planes without their being read or copied.
    pub splices: bool,
}

impl<'a> PlaneWriter<'a> {
    /// `name` is for messages.
    pub fn new(file: &'a File, name: &'a str) -> Self {
        let is_file = file.metadata().is_ok_and(|metadata| metadata.is_file());
        Self {
            name,
            out: BufWriter::with_capacity(2 * DIRECT_FROM, file),
            is_file,
            splices: super::kernel::widen_pipe(file),
        }
    }

    pub fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.out
            .write_all(bytes)
            .map_err(|cause| cannot_write(self.name, &cause))
    }

    /// Writes one frame's planes. Whoever reads a pipe gets them at once.
    pub fn write_planes(&mut self, planes: &[Plane]) -> Result<()> {
        for plane in planes {
            let mut sent = 0;
            if self.splices && plane.len() >= DIRECT_FROM {
                self.flush()?;
                sent = super::kernel::splice(plane, self.out.get_ref())?;
            }
            // After a failure above, this reports the error if it is a real one.
            if sent < plane.len() {
                self.write_bytes(&plane.bytes()?[sent..])?;
            }
        }
        if self.is_file { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.out
            .flush()
            .map_err(|cause| cannot_write(self.name, &cause))
    }
}

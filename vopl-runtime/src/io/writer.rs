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
    #[cfg(target_os = "linux")]
    is_pipe: bool,
}

impl<'a> PlaneWriter<'a> {
    /// `name` is for messages.
    pub fn new(file: &'a File, name: &'a str) -> Self {
        let kind = file.metadata().map(|metadata| metadata.file_type()).ok();
        #[cfg(unix)]
        widen_pipe(file);
        Self {
            name,
            out: BufWriter::with_capacity(2 * DIRECT_FROM, file),
            is_file: kind.is_some_and(|kind| kind.is_file()),
            #[cfg(target_os = "linux")]
            is_pipe: kind.is_some_and(|kind| std::os::unix::fs::FileTypeExt::is_fifo(&kind)),
        }
    }

    pub fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.out.write_all(bytes).map_err(|cause| cannot_write(self.name, &cause))
    }

    /// Writes one frame's planes. Whoever reads a pipe gets them at once.
    pub fn write_planes<'p>(&mut self, planes: impl IntoIterator<Item = &'p Plane>) -> Result<()> {
        for plane in planes {
            let sent = if plane.len() >= DIRECT_FROM { self.send(plane)? } else { 0 };
            if sent < plane.len() {
                self.write_bytes(&plane.bytes()?[sent..])?;
            }
        }
        if self.is_file { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.out.flush().map_err(|cause| cannot_write(self.name, &cause))
    }

    #[cfg(not(target_os = "linux"))]
    fn send(&mut self, _: &Plane) -> Result<usize> {
        Ok(0)
    }

    /// Has the kernel move what it can of the plane, and returns how many bytes that was. After a
    /// failure the plain write takes over, and reports the error if it is a real one.
    #[cfg(target_os = "linux")]
    fn send(&mut self, plane: &Plane) -> Result<usize> {
        use std::os::fd::AsRawFd;
        use std::ptr::null_mut;

        self.flush()?;
        let (out, is_pipe) = (self.out.get_ref().as_raw_fd(), self.is_pipe);
        let repeat = |step: &dyn Fn(usize, usize) -> isize| {
            let mut sent = 0;
            while sent < plane.len() {
                let count @ 1.. = step(sent, plane.len() - sent) else { break };
                sent += count as usize;
            }
            sent
        };
        if let Some(extent) = plane.extent() {
            let file = extent.file.file.as_raw_fd();
            return Ok(repeat(&|sent, left| {
                let mut offset = (extent.offset + sent as u64) as i64;
                // SAFETY: both descriptors are open, and the only pointer is to a live local.
                unsafe {
                    match is_pipe {
                        true => libc::splice(file, &mut offset, out, null_mut(), left, 0),
                        false => libc::copy_file_range(file, &mut offset, out, null_mut(), left, 0),
                    }
                }
            }));
        }
        let buffer = plane.buffer()?;
        if !is_pipe || !buffer.lend() {
            return Ok(0);
        }
        Ok(repeat(&|sent, left| {
            let pages = libc::iovec { iov_base: buffer[sent..].as_ptr().cast_mut().cast(), iov_len: left };
            // SAFETY: the range lies in `buffer`. The pipe goes on referring to its pages, and a
            // lent buffer is never written again: it is unmapped instead of being reused.
            unsafe { libc::vmsplice(out, &pages, 1, 0) }
        }))
    }
}

/// A wider pipe wakes each side less often. Anything but a Linux pipe is left alone.
#[cfg(unix)]
pub(super) fn widen_pipe(pipe: &impl std::os::fd::AsRawFd) {
    #[cfg(target_os = "linux")]
    // SAFETY: this call takes no pointer, and fails harmlessly on other kinds of file.
    unsafe {
        libc::fcntl(pipe.as_raw_fd(), libc::F_SETPIPE_SZ, 1 << 20);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = pipe;
}

//! Linux's shortcuts for moving data. On other systems each does nothing, and plain reads and
//! writes do the work.

#[cfg(target_os = "linux")]
pub(super) use linux::*;
#[cfg(not(target_os = "linux"))]
pub(super) use portable::*;

#[cfg(target_os = "linux")]
mod linux {
    use crate::error::Result;
    use crate::frame::Plane;
    use std::fs::File;
    use std::os::fd::{AsRawFd, OwnedFd};
    use std::process::{ChildStdout, Command};

    /// Sends a command's output through a socket, and gives our end. Unlike those of a pipe, its two
    /// ends can copy at the same time.
    pub fn socket_for_output(command: &mut Command) -> Option<ChildStdout> {
        let (ours, theirs) = std::os::unix::net::UnixStream::pair().ok()?;
        command.stdout(OwnedFd::from(theirs));
        Some(OwnedFd::from(ours).into())
    }

    /// A wider pipe wakes each side less often. Returns whether this is a pipe.
    pub fn widen_pipe(pipe: &impl AsRawFd) -> bool {
        // SAFETY: these calls take no pointer, and fail harmlessly on other kinds of file.
        unsafe {
            libc::fcntl(pipe.as_raw_fd(), libc::F_SETPIPE_SZ, 1 << 20);
            libc::fcntl(pipe.as_raw_fd(), libc::F_GETPIPE_SZ) > 0
        }
    }

    /// Hands a pipe the pages of a plane instead of a copy, and returns how many bytes it took.
    pub fn splice(plane: &Plane, pipe: &File) -> Result<usize> {
        let repeat = |step: &dyn Fn(usize, usize) -> isize| {
            let mut sent = 0;
            while sent < plane.len() {
                let count @ 1.. = step(sent, plane.len() - sent) else {
                    break;
                };
                sent += count as usize;
            }
            sent
        };
        if let Some(extent) = plane.extent() {
            let sent = repeat(&|sent, left| {
                let mut offset = (extent.offset + sent as u64) as i64;
                // SAFETY: both descriptors are open, and the only pointer is to a live local.
                unsafe {
                    libc::splice(
                        extent.file.file.as_raw_fd(),
                        &mut offset,
                        pipe.as_raw_fd(),
                        std::ptr::null_mut(),
                        left,
                        0,
                    )
                }
            });
            return extent.file.check_unchanged().map(|()| sent);
        }
        let buffer = plane.buffer()?;
        if !buffer.lend() {
            return Ok(0);
        }
        Ok(repeat(&|sent, left| {
            let pages = libc::iovec {
                iov_base: buffer[sent..].as_ptr().cast_mut().cast(),
                iov_len: left,
            };
            // SAFETY: the range lies in `buffer`. The pipe goes on referring to its pages, and a
            // lent buffer is never written again: it is unmapped instead of being reused.
            unsafe { libc::vmsplice(pipe.as_raw_fd(), &pages, 1, 0) }
        }))
    }

    /// Sends what has been written on its way to the disk, without waiting.
    pub fn start_syncing(file: &File) {
        // SAFETY: the call takes no pointer. If it fails, so will the sync that follows.
        unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
    }
}

#[cfg(not(target_os = "linux"))]
mod portable {
    use std::fs::File;
    use std::process::{ChildStdout, Command};

    pub fn socket_for_output(_: &mut Command) -> Option<ChildStdout> {
        None
    }

    pub fn widen_pipe<T>(_: &T) -> bool {
        false
    }

    pub fn splice(_: &crate::frame::Plane, _: &File) -> crate::error::Result<usize> {
        Ok(0)
    }

    pub fn start_syncing(_: &File) {}
}

//! Waits until a file is on its disk, as far as the file system can tell.

use std::fs::File;
use std::io::{self, ErrorKind};

pub(super) fn to_disk(file: &File) -> io::Result<()> {
    let synced = file.sync_all();
    // That is `F_FULLFSYNC` on macOS, which network shares refuse.
    #[cfg(target_vendor = "apple")]
    let synced = synced.or_else(|cause| match cause.raw_os_error() {
        Some(libc::ENOTSUP | libc::ENOTTY | libc::EINVAL | libc::EOPNOTSUPP) => plain_fsync(file),
        _ => Err(cause),
    });
    match synced {
        // This file system has no such call, which is no reason to lose a finished file.
        Err(cause)
            if matches!(
                cause.kind(),
                ErrorKind::Unsupported | ErrorKind::InvalidInput
            ) =>
        {
            Ok(())
        }
        synced => synced,
    }
}

#[cfg(target_vendor = "apple")]
fn plain_fsync(file: &File) -> io::Result<()> {
    // SAFETY: the call takes no pointer, and `file` keeps the descriptor open.
    match unsafe { libc::fsync(std::os::fd::AsRawFd::as_raw_fd(file)) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn a_file_that_cannot_be_synced_is_no_error() {
        let file = std::fs::File::create("/dev/null").unwrap();
        assert!(file.sync_all().is_err());
        super::to_disk(&file).unwrap();
    }
}

//! A file that threads share. Each call says where it reads or writes, since on Windows any read
//! moves the file's one cursor.

use crate::error::{Error, Result};
use std::fs::File;

/// An open file stays as it was when its name is given to another: this is `load`'s snapshot.
pub(crate) struct OpenFile {
    pub file: File,
    pub name: String,
}

impl OpenFile {
    /// Reads the file from its start, whoever else is reading it.
    pub fn read_all(&self) -> Result<Vec<u8>> {
        self.read_up_to(usize::MAX)
    }

    pub fn read_up_to(&self, most: usize) -> Result<Vec<u8>> {
        let metadata = self
            .file
            .metadata()
            .map_err(|cause| Error::io(format!("cannot read `{}`", self.name), &cause))?;
        let len = most.min(metadata.len() as usize);
        let mut bytes = Vec::new();
        bytes
            .try_reserve_exact(len)
            .map_err(|_| Error::machine(format!("there is no memory to read `{}`", self.name)))?;
        bytes.resize(len, 0);
        self.read_exact_at(&mut bytes, 0).map(|()| bytes)
    }

    pub fn read_exact_at(&self, mut bytes: &mut [u8], mut offset: u64) -> Result<()> {
        while !bytes.is_empty() {
            #[cfg(unix)]
            let read = std::os::unix::fs::FileExt::read_at(&self.file, bytes, offset);
            #[cfg(windows)]
            let read = std::os::windows::fs::FileExt::seek_read(&self.file, bytes, offset);
            match read {
                Ok(0) => {
                    return Err(Error::new(format!(
                        "`{}` was cut short after it was loaded",
                        self.name
                    )));
                }
                Ok(count) => {
                    bytes = &mut bytes[count..];
                    offset += count as u64;
                }
                Err(cause) if cause.kind() == std::io::ErrorKind::Interrupted => {}
                Err(cause) => {
                    return Err(Error::io(format!("cannot read `{}`", self.name), &cause));
                }
            }
        }
        Ok(())
    }

    #[cfg(unix)]
    pub fn write_all_at(&self, bytes: &[u8], offset: u64) -> std::io::Result<()> {
        std::os::unix::fs::FileExt::write_all_at(&self.file, bytes, offset)
    }

    #[cfg(windows)]
    pub fn write_all_at(&self, mut bytes: &[u8], mut offset: u64) -> std::io::Result<()> {
        while !bytes.is_empty() {
            let count = std::os::windows::fs::FileExt::seek_write(&self.file, bytes, offset)?;
            if count == 0 {
                return Err(std::io::ErrorKind::WriteZero.into());
            }
            bytes = &bytes[count..];
            offset += count as u64;
        }
        Ok(())
    }

    #[cfg(any(test, not(target_os = "linux")))]
    pub fn copy_to(&self, out: &mut impl std::io::Write) -> std::io::Result<()> {
        let len = self.file.metadata()?.len();
        let mut buffer = vec![0; 1 << 20];
        for offset in (0..len).step_by(buffer.len()) {
            let count = (len - offset).min(buffer.len() as u64) as usize;
            let part = &mut buffer[..count];
            self.read_exact_at(part, offset)
                .map_err(std::io::Error::other)?;
            out.write_all(part)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::OpenFile;
    use std::sync::atomic::{AtomicBool, Ordering};

    #[test]
    fn a_reader_disturbs_neither_writing_nor_copying() {
        let file = OpenFile {
            file: tempfile::tempfile().unwrap(),
            name: String::new(),
        };
        let content: Vec<_> = (0..3_000_000).map(|index| (index % 251) as u8).collect();
        file.write_all_at(&[0], 0).unwrap();
        let is_done = AtomicBool::new(false);
        let mut copy = Vec::new();
        let result = std::thread::scope(|scope| {
            scope.spawn(|| {
                while !is_done.load(Ordering::Relaxed) {
                    file.read_exact_at(&mut [0], 0).unwrap();
                }
            });
            let mut parts = content.chunks(1000).zip((0..).step_by(1000));
            let written = parts.try_for_each(|(part, offset)| file.write_all_at(part, offset));
            let copied = file.copy_to(&mut copy);
            is_done.store(true, Ordering::Relaxed);
            written.and(copied)
        });
        result.unwrap();
        assert!(copy == content);
    }
}

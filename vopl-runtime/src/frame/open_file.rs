//! A file that threads share. Each call says where it reads or writes, since on Windows any read
//! moves the file's one cursor.

use crate::error::{Error, Result};
use std::fs::File;
use std::time::SystemTime;

/// An open file stays as it was when its name is given to another: this is `load`'s snapshot.
pub(crate) struct OpenFile {
    pub file: File,
    pub name: String,
    /// How an input was when it was opened. Another program may still write over it in place.
    stamp: Option<Stamp>,
}

#[derive(PartialEq)]
struct Stamp {
    len: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    fn of(file: &File, name: &str) -> Result<Self> {
        let metadata = file.metadata();
        let metadata =
            metadata.map_err(|cause| Error::io(format!("cannot read `{name}`"), &cause))?;
        Ok(Self {
            len: metadata.len(),
            modified: metadata.modified().ok(),
        })
    }
}

impl OpenFile {
    /// For a file that must not change while it is open.
    pub fn input(file: File, name: impl Into<String>) -> Result<Self> {
        let name = name.into();
        let stamp = Some(Stamp::of(&file, &name)?);
        Ok(Self { file, name, stamp })
    }

    /// For a temporary file of our own.
    pub fn scratch(file: File, name: impl Into<String>) -> Self {
        Self {
            file,
            name: name.into(),
            stamp: None,
        }
    }

    /// Fails if an input has another size or date. What has been read from it before a call that
    /// succeeds is what was loaded.
    pub fn check_unchanged(&self) -> Result<()> {
        match &self.stamp {
            Some(stamp) if *stamp != Stamp::of(&self.file, &self.name)? => Err(self.has_changed()),
            _ => Ok(()),
        }
    }

    fn has_changed(&self) -> Error {
        Error::invalid_input(format!("`{}` has changed since it was loaded", self.name))
            .hint("if another program is still writing it, wait for that, or load a copy")
    }

    pub fn len(&self) -> Result<u64> {
        Ok(Stamp::of(&self.file, &self.name)?.len)
    }

    /// Reads the file from its start, whoever else is reading it.
    pub fn read_all(&self) -> Result<Vec<u8>> {
        self.read_up_to(usize::MAX)
    }

    pub fn read_up_to(&self, most: usize) -> Result<Vec<u8>> {
        let len = most.min(self.len()? as usize);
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
                Ok(0) => return Err(self.has_changed()),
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
        self.check_unchanged()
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
        let file = OpenFile::scratch(tempfile::tempfile().unwrap(), "");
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

    #[test]
    fn an_input_that_is_written_over_cannot_be_read() {
        let mut file = tempfile::tempfile().unwrap();
        std::io::Write::write_all(&mut file, b"old").unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
        let input = OpenFile::input(file, "in").unwrap();
        assert_eq!(input.read_all().unwrap(), b"old");
        input.write_all_at(b"new", 0).unwrap();
        let message = input.read_all().unwrap_err().to_string();
        assert!(message.contains("`in` has changed"), "{message}");
    }
}

//! Files that are whole or else not there.
//!
//! After its content such a file has notes, the content's length in 8 bytes, and a CRC-32 of all
//! that in 4. The notes are lists of texts, and each list and each text starts with its length in 8
//! bytes. Numbers have their lowest byte first.

use crate::cleanup::Temporary;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

pub type Notes = Vec<Vec<String>>;

const LENGTH_BYTES: u64 = 8;
const CHECKSUM_BYTES: u64 = 4;

/// Adds the notes to the content of `temporary`, and gives it its name once it is on the disk.
pub fn seal(temporary: Temporary, notes: &[Vec<String>], name: &Path) -> io::Result<()> {
    let mut file = File::options()
        .read(true)
        .append(true)
        .open(temporary.path())?;
    let mut tail = Vec::new();
    for list in notes {
        tail.extend((list.len() as u64).to_le_bytes());
        for text in list {
            tail.extend((text.len() as u64).to_le_bytes());
            tail.extend(text.as_bytes());
        }
    }
    tail.extend(file.metadata()?.len().to_le_bytes());
    file.write_all(&tail)?;
    file.rewind()?;
    let sum = checksum(&file)?;
    file.write_all(&sum.to_le_bytes())?;
    crate::io::sync::to_disk(&file)?;
    drop(file);
    temporary.rename(name)
}

/// A file of notes alone.
pub fn write(name: &Path, notes: &[Vec<String>]) -> io::Result<()> {
    let (_, temporary) = Temporary::create_in(name.parent().unwrap_or(name))?;
    seal(temporary, notes, name)
}

/// The notes; `None` if the file is missing, cut off or damaged. It reads the whole file.
pub fn read(name: &Path) -> Option<Notes> {
    let mut file = File::open(name).ok()?;
    let summed = file.metadata().ok()?.len().checked_sub(CHECKSUM_BYTES)?;
    let sum = checksum((&file).take(summed)).ok()?;
    let notes_end = summed.checked_sub(LENGTH_BYTES)?;
    file.seek(SeekFrom::Start(notes_end)).ok()?;
    let notes_start = number(&mut file)?;
    if bytes(&mut file) != Some(sum.to_le_bytes()) {
        return None;
    }
    file.seek(SeekFrom::Start(notes_start)).ok()?;
    let mut from = BufReader::new(file).take(notes_end.checked_sub(notes_start)?);
    let mut notes = Notes::new();
    while from.limit() > 0 {
        let list = (0..number(&mut from)?).map(|_| text(&mut from));
        notes.push(list.collect::<Option<_>>()?);
    }
    Some(notes)
}

fn checksum(from: impl Read) -> io::Result<u32> {
    let mut from = BufReader::with_capacity(256 << 10, from);
    let mut hasher = crc32fast::Hasher::new();
    loop {
        let block = from.fill_buf()?;
        if block.is_empty() {
            return Ok(hasher.finalize());
        }
        hasher.update(block);
        let len = block.len();
        from.consume(len);
    }
}

fn bytes<const N: usize>(from: &mut impl Read) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    from.read_exact(&mut bytes).ok().map(|()| bytes)
}

fn number(from: &mut impl Read) -> Option<u64> {
    bytes(from).map(u64::from_le_bytes)
}

fn text(from: &mut impl Read) -> Option<String> {
    let len = number(from)?;
    let text = io::read_to_string(from.take(len)).ok()?;
    (text.len() as u64 == len).then_some(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cut_and_no_changed_byte_goes_unnoticed() {
        let folder = tempfile::tempdir().unwrap();
        let name = folder.path().join("piece");
        let notes = vec![vec!["é\n".to_owned(), String::new()], Vec::new()];
        let (mut file, temporary) = Temporary::create_in(folder.path()).unwrap();
        file.write_all(b"content").unwrap();
        seal(temporary, &notes, &name).unwrap();
        assert_eq!(read(&name), Some(notes));

        let whole = std::fs::read(&name).unwrap();
        assert!(whole.starts_with(b"content"));
        for position in 0..whole.len() {
            std::fs::write(&name, &whole[..position]).unwrap();
            assert_eq!(read(&name), None, "cut at {position}");
            let mut changed = whole.clone();
            changed[position] ^= 1;
            std::fs::write(&name, changed).unwrap();
            assert_eq!(read(&name), None, "changed at {position}");
        }
    }
}

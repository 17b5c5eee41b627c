//! The boxes of which MP4, QuickTime and HEIF files are made.

use crate::frame::OpenFile;

pub type Kind = [u8; 4];

/// No index that we read is larger.
const MOST_BYTES: u64 = 64 << 20;
/// Fragmented files have thousands of boxes, and nothing that we read comes after the first few.
const MOST_TOP_LEVEL_BOXES: usize = 64;

/// Reads big-endian numbers off the front of a box. Each gives `None` past its end.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    pub fn uint(&mut self, len: usize) -> Option<u64> {
        Some(
            self.bytes(len)?
                .iter()
                .fold(0, |value, &byte| value << 8 | u64::from(byte)),
        )
    }

    pub fn u32(&mut self) -> Option<u32> {
        Some(self.uint(4)? as u32)
    }

    pub fn kind(&mut self) -> Option<Kind> {
        self.bytes(4)?.try_into().ok()
    }

    /// Most boxes start with a version and flags.
    pub fn version_and_flags(&mut self) -> Option<(u64, u64)> {
        Some((self.uint(1)?, self.uint(3)?))
    }

    /// The kind of the next box, and the length of its content. `left` counts from here to the end
    /// of its parent.
    fn header(&mut self, left: u64) -> Option<(Kind, u64)> {
        let before = self.0.len();
        let size = self.uint(4)?;
        let kind = self.kind()?;
        let size = match size {
            0 => left,
            1 => self.uint(8)?,
            size => size,
        };
        let content = size.checked_sub((before - self.0.len()) as u64)?;
        (size <= left).then_some((kind, content))
    }

    /// The boxes that follow, as far as they are whole.
    pub fn boxes(mut self) -> impl Iterator<Item = (Kind, Self)> {
        std::iter::from_fn(move || {
            let (kind, len) = self.header(self.0.len() as u64)?;
            Some((kind, Self(self.bytes(len as usize)?)))
        })
    }

    /// The first box at the end of a path of kinds.
    pub fn find(self, path: &[&Kind]) -> Option<Self> {
        path.iter().try_fold(self, |parent, wanted| {
            Some(parent.boxes().find(|(kind, _)| kind == *wanted)?.1)
        })
    }
}

/// The boxes at the top of a file.
pub struct TopLevel {
    /// Each with the offset and the length of its content.
    boxes: Vec<(Kind, u64, u64)>,
    /// They fill the file exactly, so it is not cut off.
    pub is_whole: bool,
}

impl TopLevel {
    pub fn of(file: &OpenFile) -> Self {
        let len = file.file.metadata().map_or(0, |metadata| metadata.len());
        let next = |offset: u64| {
            let mut header = [0; 16];
            let header = &mut header[..(len - offset).min(16) as usize];
            file.read_exact_at(header, offset).ok()?;
            let mut fields = Fields(header);
            let (kind, content_len) = fields.header(len - offset)?;
            Some((
                kind,
                offset + (header.len() - fields.0.len()) as u64,
                content_len,
            ))
        };
        let boxes = std::iter::successors(next(0), |(_, start, len)| next(start + len));
        let boxes: Vec<_> = boxes.take(MOST_TOP_LEVEL_BOXES).collect();
        Self {
            is_whole: boxes
                .last()
                .is_some_and(|(_, start, content_len)| start + content_len == len),
            boxes,
        }
    }

    pub fn has(&self, wanted: &Kind) -> bool {
        self.boxes.iter().any(|(kind, ..)| kind == wanted)
    }

    /// The offset and the content of the first box of a kind.
    pub fn read(&self, file: &OpenFile, wanted: &Kind) -> Option<(u64, Vec<u8>)> {
        let &(_, start, len) = self
            .boxes
            .iter()
            .find(|(kind, _, len)| kind == wanted && *len <= MOST_BYTES)?;
        let mut content = vec![0; len as usize];
        file.read_exact_at(&mut content, start).ok()?;
        Some((start, content))
    }
}

/// A box of these parts.
#[cfg(test)]
pub fn boxed(kind: &Kind, parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    [
        &(content.len() as u32 + 8).to_be_bytes()[..],
        kind,
        &content,
    ]
    .concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn sizes_come_in_three_forms() {
        let bytes = [
            &boxed(b"aaaa", &[&boxed(b"bbbb", &[&[7]])])[..],
            b"\0\0\0\x01cccc\0\0\0\0\0\0\0\x11\x08",
            b"\0\0\0\0dddd\x09\x0a",
        ]
        .concat();
        let content = |path: &[&Kind]| Fields(&bytes).find(path).map(|fields| fields.0);
        assert_eq!(content(&[b"aaaa", b"bbbb"]), Some(&[7][..]));
        assert_eq!(content(&[b"cccc"]), Some(&[8][..]));
        assert_eq!(content(&[b"dddd"]), Some(&[9, 10][..]));
        assert_eq!(Fields(b"\0\0\0\x07aaaa").boxes().count(), 0);
    }

    #[test]
    fn a_cut_off_file_is_not_whole() {
        let bytes = [boxed(b"moov", &[&[1, 2]]), boxed(b"mdat", &[&[0; 20]])].concat();
        for (len, is_whole) in [(bytes.len(), true), (bytes.len() - 1, false)] {
            let mut file = OpenFile::scratch(tempfile::tempfile().unwrap(), "");
            file.file.write_all(&bytes[..len]).unwrap();
            let top = TopLevel::of(&file);
            assert_eq!(
                (top.is_whole, top.read(&file, b"moov")),
                (is_whole, Some((8, vec![1, 2])))
            );
        }
    }
}

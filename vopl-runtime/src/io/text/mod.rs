//! Text files, read as people save them.

pub(crate) mod csv;
pub(crate) mod cube;
#[cfg(feature = "fonts")]
pub(crate) mod cues;
pub(crate) mod listing;

use super::dry_run::{self, DryRun};
use super::output::{Output, cannot_write};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::{Read, Write};

pub(crate) fn exists(name: &str) -> bool {
    unwritten(name).is_some() || std::path::Path::new(name).exists()
}

fn unwritten(name: &str) -> Option<String> {
    dry_run::with_current(|dry_run| dry_run.texts.get(name).cloned())?
}

/// The text, with LF line ends and no byte-order mark.
pub(crate) fn read(name: &str) -> Result<String> {
    if let Some(text) = unwritten(name) {
        return Ok(text);
    }
    let mut bytes = Vec::new();
    std::fs::File::open(name)
        .and_then(|file| {
            file.take(limits::TEXT_FILE_BYTES as u64 + 1)
                .read_to_end(&mut bytes)
        })
        .map_err(|cause| Error::io(format!("cannot read `{name}`"), &cause))?;
    if bytes.len() > limits::TEXT_FILE_BYTES {
        let limit = limits::TEXT_FILE_BYTES >> 20;
        return Err(Error::limit(format!(
            "`{name}` is past the limit of {limit} MiB for a text file"
        )));
    }
    decode(&bytes).map_err(|error| error.within(format!("cannot read `{name}`")))
}

pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    // Nearly all text has some ASCII, whose zero bytes give unmarked UTF-16 away.
    let zeros = |parity: usize| {
        bytes
            .iter()
            .skip(parity)
            .step_by(2)
            .take(512)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(not_text("it is in UTF-32")),
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(not_text("it is a workbook, a document or an archive"));
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => UTF_16LE.decode(bytes).0.into_owned(),
        _ if zeros(1) > 4 * zeros(0) && bytes.len().is_multiple_of(2) => {
            UTF_16LE.decode(bytes).0.into_owned()
        }
        _ if zeros(0) > 4 * zeros(1) && bytes.len().is_multiple_of(2) => {
            UTF_16BE.decode(bytes).0.into_owned()
        }
        _ => with_stray_bytes(bytes),
    };
    if text.contains('\0') {
        return Err(not_text("it is not text"));
    }
    // DOS editors end a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// UTF-8, in which any other byte is Windows-1252. A file that two programs have appended to has
/// both.
fn with_stray_bytes(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}

fn not_text(why: &str) -> Error {
    Error::new(why).hint("save it as plain text or CSV, in UTF-8")
}

/// Names the place of a fault in a file. Lines count from 1.
pub(crate) fn at_line(name: &str, line: usize, error: Error) -> Error {
    let error = error.within(format!("`{name}`, line {line}"));
    match error.kind() {
        ErrorKind::Script => error.of_kind(ErrorKind::InvalidInput),
        _ => error,
    }
}

/// A failure leaves the old file as it was.
pub(crate) fn write(name: &str, text: &str) -> Result<()> {
    let keep = |dry_run: &mut DryRun| dry_run.texts.insert(name.to_owned(), text.to_owned());
    if crate::journal::is_worker() || dry_run::with_current(keep).is_some() {
        return Ok(());
    }
    let output = Output::create(name.as_ref())?;
    (&output.file)
        .write_all(text.as_bytes())
        .map_err(|cause| cannot_write(name, &cause))?;
    output.commit()
}

pub(crate) fn append(name: &str, text: &str) -> Result<()> {
    if crate::journal::is_worker() {
        return Ok(());
    }
    if dry_run::is_dry_run() {
        return write(name, &(read(name).unwrap_or_default() + text));
    }
    let appended = || {
        let mut file = std::fs::File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(name)?;
        let mut mark = [0; 2];
        if file.metadata()?.is_file() {
            let _ = file.read(&mut mark)?;
        }
        // UTF-8 after UTF-16 could never be read again.
        let bytes: Vec<u8> = match mark {
            [0xff, 0xfe] => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            [0xfe, 0xff] => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.into(),
        };
        file.write_all(&bytes)
    };
    appended().map_err(|cause| cannot_write(name, &cause))
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let text = "é;€\r\nb\rc\n";
        let little: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            text.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", text.as_bytes(), b"\x1a"].concat(),
            b"\xe9;\x80\r\nb\rc\n".to_vec(),
            [&[0xff, 0xfe], &little[..]].concat(),
            [&[0xfe, 0xff], &big[..]].concat(),
            little,
            big,
        ] {
            assert_eq!(decode(&bytes).unwrap(), "é;€\nb\nc\n", "{bytes:?}");
        }
        assert!(decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").is_err());
    }
}

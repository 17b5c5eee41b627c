//! Text files, read as people save them.

pub(crate) mod csv;
pub(crate) mod cube;
#[cfg(feature = "fonts")]
pub(crate) mod cues;
pub(crate) mod encoding;
#[cfg(feature = "interchange")]
pub(crate) mod json;
pub(crate) mod listing;
#[cfg(feature = "fonts")]
pub(crate) mod words;

use super::dry_run::{self, Unwritten};
use super::folders::Folder;
use super::output::{Output, cannot_write};
use crate::error::{Error, ErrorKind, Result, warn};
use crate::file_names::path_of;
use crate::inputs::{self, Input};
use crate::limits;
use std::io::{Read, Write};

pub(crate) fn exists(name: &str) -> bool {
    let path = path_of(name);
    inputs::note(Input::Existence(path.clone()), move || path.exists());
    path_of(name).exists() || dry_run::is_unwritten(&path_of(name))
}

/// The text, with LF line ends and no byte-order mark.
pub(crate) fn read(name: &str) -> Result<String> {
    if let Some(Unwritten::Text(text)) = dry_run::read_back(name) {
        return Ok(text);
    }
    inputs::note_content(&path_of(name));
    let mut bytes = Vec::new();
    std::fs::File::open(path_of(name))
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
    let decoded =
        encoding::decode(&bytes).map_err(|error| error.within(format!("cannot read `{name}`")))?;
    if let Some(doubt) = decoded.doubt {
        warn(format!("`{name}` {doubt}; save it as UTF-8 to be sure"));
    }
    Ok(decoded.text)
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
    let content = || Unwritten::Text(text.to_owned());
    if crate::journal::is_worker() || dry_run::takes_file(&path_of(name), content) {
        return Ok(());
    }
    let _folder = Folder::for_file(&path_of(name))?;
    let output = Output::create(&path_of(name))?;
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
    let _folder = Folder::for_file(&path_of(name))?;
    let appended = || {
        let mut file = std::fs::File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(path_of(name))?;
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

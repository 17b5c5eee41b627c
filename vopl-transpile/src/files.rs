//! Reads scripts from disk, however they were saved. The compiler itself only sees text.
#![expect(
    clippy::disallowed_methods,
    reason = "this is where the command line and the macro do their I/O"
)]

use crate::limits;
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A script's text, and a path that is the same however the file was named.
pub struct Loaded {
    pub identity: PathBuf,
    pub text: String,
}

pub fn read(path: &Path) -> io::Result<Loaded> {
    let mut bytes = Vec::new();
    // UTF-16 takes two bytes a character. The compiler refuses what is still too long after
    // decoding.
    std::fs::File::open(path)?
        .take(2 * limits::SCRIPT_BYTES as u64 + 4)
        .read_to_end(&mut bytes)?;
    Ok(Loaded {
        identity: identity(path),
        text: decode(&bytes),
    })
}

/// A path that is the same however the file was named.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Gives text with LF line ends and no byte-order mark.
pub fn decode(bytes: &[u8]) -> String {
    // A script starts with an ASCII character, so a zero beside it gives unmarked UTF-16 away.
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => UTF_16LE.decode(bytes).0.into_owned(),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => UTF_16BE.decode(bytes).0.into_owned(),
        // Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file.
        _ => bytes
            .utf8_chunks()
            .flat_map(|chunk| {
                [
                    chunk.valid().into(),
                    WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0,
                ]
            })
            .collect(),
    };
    // DOS editors end a file with Ctrl-Z.
    text.trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}')
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

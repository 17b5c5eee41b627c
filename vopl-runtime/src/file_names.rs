//! File names as a script's strings, which are Unicode.
//!
//! On Unix a name is any bytes. Each byte that is not UTF-8 becomes a character at the end of the
//! last private-use plane, and turns back into that byte on its way out.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::PathBuf;

/// The character for byte `b`, which is 128 or more, is this plus `b`.
const ESCAPES: u32 = 0x10_ff00;

fn escaped_byte(character: char) -> Option<u8> {
    let byte = u8::try_from(u32::from(character).checked_sub(ESCAPES)?).ok()?;
    (!byte.is_ascii()).then_some(byte)
}

pub(crate) fn text_of_bytes(bytes: &[u8]) -> String {
    let escape = |byte: u8| char::from_u32(ESCAPES + u32::from(byte)).expect("it is in range");
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match escaped_byte(character) {
                Some(_) => text.extend(character.to_string().bytes().map(escape)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().copied().map(escape));
    }
    text
}

pub(crate) fn bytes_of(text: &str) -> Cow<'_, [u8]> {
    if text
        .chars()
        .all(|character| escaped_byte(character).is_none())
    {
        return text.as_bytes().into();
    }
    let mut bytes = Vec::new();
    for character in text.chars() {
        match escaped_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes.into()
}

/// A name or an argument, as a script sees it.
pub(crate) fn text_of(name: impl AsRef<OsStr>) -> String {
    if cfg!(unix) {
        text_of_bytes(name.as_ref().as_encoded_bytes())
    } else {
        name.as_ref().to_string_lossy().into_owned()
    }
}

pub(crate) fn path_of(text: &str) -> PathBuf {
    #[cfg(unix)]
    return <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(&bytes_of(text)).into();
    #[cfg(not(unix))]
    return text.into();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_come_back_as_they_were() {
        for bytes in [
            &b"caf\xe9.mp4"[..],
            "café".as_bytes(),
            "\u{10ffe9}".as_bytes(),
            b"\xff\xc3",
        ] {
            assert_eq!(bytes_of(&text_of_bytes(bytes)), bytes);
        }
        assert_eq!(text_of_bytes("é.mp4".as_bytes()), "é.mp4");
    }
}

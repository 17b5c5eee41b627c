//! Files and positions as the protocol writes them: URIs, and columns in UTF-16.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use vopl_transpile::internal::{Sources, Span};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// A document that is no file gets a name that no file has.
pub fn path_of(uri: &str) -> PathBuf {
    let Some((_, rest)) = uri
        .split_once(':')
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))
    else {
        return uri.into();
    };
    // Java writes `file:/path`, with no room for a host.
    let rest = rest.strip_prefix("//").unwrap_or(rest);
    let local = rest.strip_prefix("localhost");
    let local = local.filter(|path| path.starts_with('/'));
    let path = percent_decode_str(local.unwrap_or(rest)).decode_utf8_lossy();
    match path.strip_prefix('/') {
        // A drive, as in `/c:/films`.
        Some(rest) if cfg!(windows) => rest.into(),
        Some(_) => path.as_ref().into(),
        None => format!("//{path}").into(),
    }
}

pub fn uri_of(path: &Path) -> String {
    let path = path
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    let start = match path.bytes().take_while(|&byte| byte == b'/').count() {
        0 => "file:///",
        1 => "file://",
        _ => "file:",
    };
    format!("{start}{}", percent_encode(path.as_bytes(), ESCAPED))
}

/// A position past the end of its line, or of the text, counts as that end.
pub fn offset_of(position: &Value, text: &str) -> usize {
    let number = |name: &str| position[name].as_u64().unwrap_or(0) as usize;
    let start: usize = text
        .split_inclusive('\n')
        .take(number("line"))
        .map(str::len)
        .sum();
    let mut units = 0;
    let before = text[start..].chars().take_while(|&character| {
        units += character.len_utf16();
        character != '\n' && units <= number("character")
    });
    start + before.map(char::len_utf8).sum::<usize>()
}

pub fn position_of(offset: usize, text: &str) -> Value {
    let before = &text[..offset];
    let line = before.rsplit('\n').next().unwrap_or(before);
    json!({ "line": before.matches('\n').count(), "character": line.encode_utf16().count() })
}

pub fn range_of(span: Span, sources: &Sources) -> Value {
    let file = sources.file(span);
    let range = file.range(span);
    json!({ "start": position_of(range.start, &file.text), "end": position_of(range.end, &file.text) })
}

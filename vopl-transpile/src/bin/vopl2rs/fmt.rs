//! `vopl2rs fmt`.

use crate::arguments::Language;
use crate::{Failure, Result, cannot, print, project, report};
use std::io::Read;
use std::path::{Path, PathBuf};
use vopl_transpile::internal;

/// No script is so long in any encoding, and `format` says so.
const MOST_BYTES: u64 = 16 << 20;
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// A script that fails does not keep the others from being done.
pub fn format_all(scripts: &[PathBuf], only_checks: bool, language: Language) -> Result {
    let results = scripts
        .iter()
        .map(|path| format(path, only_checks, language));
    match results.filter_map(Result::err).map(report).count() {
        0 => Ok(()),
        _ => Err(Failure::Reported),
    }
}

fn format(path: &Path, only_checks: bool, language: Language) -> Result {
    let is_piped = path == "-";
    let name = match is_piped {
        true => "standard input".to_owned(),
        false => path.display().to_string(),
    };
    let bytes = read(path, is_piped).map_err(cannot("read", name.as_ref()))?;
    let text = internal::decode(&bytes);
    let result = internal::format(&name, &text, language.strict).map_err(|messages| {
        anstream::eprintln!("{messages}\n");
        Failure::Reported
    })?;
    let saved = || saved_like(&bytes, &result);
    match (result == text, only_checks) {
        (false, true) => Err(Failure::Message(format!("`{name}` is not laid out"))),
        (_, false) if is_piped => print(saved().as_bytes()),
        (false, false) => {
            // This honours a file that is write-protected, which a rename would not.
            let opened = std::fs::File::options().write(true).open(path);
            let metadata = opened.and_then(|file| file.metadata());
            let permissions = metadata.map_err(cannot("write", path))?.permissions();
            project::replace(path, saved().as_bytes(), Some(permissions))
        }
        (true, _) => Ok(()),
    }
}

fn read(path: &Path, is_piped: bool) -> std::io::Result<Vec<u8>> {
    let source: Box<dyn Read> = match is_piped {
        true => Box::new(std::io::stdin()),
        false => Box::new(std::fs::File::open(path)?),
    };
    let mut bytes = Vec::new();
    source.take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// As UTF-8, with the line ends of `old`, and its byte-order mark if that is UTF-8's.
pub fn saved_like(old: &[u8], text: &str) -> String {
    let has_mark = old.starts_with(BYTE_ORDER_MARK.as_bytes());
    let mark = if has_mark { BYTE_ORDER_MARK } else { "" };
    let line_end = match [b'\r', b'\n'].map(|byte| old.contains(&byte)) {
        [true, true] => "\r\n",
        [true, false] => "\r",
        [false, _] => "\n",
    };
    mark.to_owned() + &text.replace('\n', line_end)
}

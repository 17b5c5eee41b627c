//! The files that match a pattern.

use crate::error::{Error, Result, warn};
use glob::{MatchOptions, Pattern};
use std::path::Path;

/// In natural order.
pub(crate) fn files(pattern: &str) -> Result<Vec<String>> {
    let options = MatchOptions {
        case_sensitive: true,
        require_literal_separator: true,
        // This would panic on a name that is not Unicode, so hidden files are left out below.
        require_literal_leading_dot: false,
    };
    let found = glob::glob_with(&as_glob(pattern), options).map_err(|cause| {
        Error::new(format!(
            "{pattern:?} is no pattern for files: {}",
            cause.msg
        ))
    })?;
    let is_hidden = |path: &Path| {
        path.file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    let mut names = Vec::new();
    for path in found {
        let path = path.map_err(|cause| {
            Error::io(
                format!("cannot list `{}`", cause.path().display()),
                cause.error(),
            )
        })?;
        // macOS leaves a `._clip.mov` beside each clip on other systems' disks.
        if !path.is_dir() && (!is_hidden(&path) || is_hidden(pattern.as_ref())) {
            names.push(path.to_string_lossy().into_owned());
        }
    }
    if names.is_empty() {
        warn(format!("no file matches `{pattern}`"));
    }
    names.sort_by_cached_key(|name| (natural_key(name), name.clone()));
    Ok(names)
}

/// Takes a folder that exists by its very name, and lets the extension match in any case.
fn as_glob(pattern: &str) -> String {
    let (folder, name) = pattern.split_at(
        pattern
            .rfind(std::path::is_separator)
            .map_or(0, |end| end + 1),
    );
    let folder = if Path::new(folder).is_dir() {
        Pattern::escape(folder)
    } else {
        folder.to_owned()
    };
    match name.rsplit_once('.') {
        Some((stem, extension)) if !extension.contains(['[', ']']) => {
            let either_case = |letter: char| match letter.is_ascii_alphabetic() {
                true => format!(
                    "[{}{}]",
                    letter.to_ascii_lowercase(),
                    letter.to_ascii_uppercase()
                ),
                false => letter.to_string(),
            };
            format!(
                "{folder}{stem}.{}",
                extension.chars().map(either_case).collect::<String>()
            )
        }
        _ => folder + name,
    }
}

/// A run of digits counts as a `0` and then by its value, so 2 comes before 10.
fn natural_key(name: &str) -> Vec<(char, usize, String)> {
    let letters: Vec<_> = name.to_lowercase().chars().collect();
    let runs = letters.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    let key = |run: &[char]| {
        if !run[0].is_ascii_digit() {
            return (run[0], 0, String::new());
        }
        let digits: String = run.iter().skip_while(|&&digit| digit == '0').collect();
        ('0', digits.len(), digits)
    };
    runs.map(key).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_sort_by_their_value() {
        let names = [
            "2.mp4",
            "a.mp4",
            "a1.mp4",
            "A02.mp4",
            "a10.mp4",
            "a10b1.mp4",
            "a99999999999999999999999.mp4",
            "B.mp4",
        ];
        assert!(names.is_sorted_by_key(|name| super::natural_key(name)));
    }
}

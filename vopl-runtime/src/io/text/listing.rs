//! The files that match a pattern.

use crate::error::{Error, Result, warn};
use crate::file_names::{path_of, text_of};
use crate::inputs::{self, Input};
use crate::io::dry_run;
use glob::Pattern;
use std::path::{Component, Path, PathBuf};

/// In natural order.
pub(crate) fn files(pattern: &str) -> Result<Vec<String>> {
    let own = pattern.to_owned();
    inputs::note(Input::Pattern(pattern.into()), move || on_disk(&own).ok());
    let mut found = on_disk(pattern)?;
    found.extend(unwritten(pattern));
    let mut names: Vec<_> = found.iter().map(text_of).collect();
    names.sort_by_cached_key(|name| (natural_key(name), name.clone()));
    names.dedup();
    if names.is_empty() {
        warn(format!("no file matches `{pattern}`"));
    }
    Ok(names)
}

fn on_disk(pattern: &str) -> Result<Vec<PathBuf>> {
    let is_hidden = |path: &Path| {
        path.file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    let mut found = matching(&as_glob(pattern))?;
    // macOS leaves a `._clip.mov` beside each clip on other systems' disks.
    found.retain(|path| {
        path.symlink_metadata().is_ok()
            && !path.is_dir()
            && (!is_hidden(path) || is_hidden(pattern.as_ref()))
    });
    Ok(found)
}

/// Those that a dry run has only pretended to write.
fn unwritten(pattern: &str) -> Vec<PathBuf> {
    let mut paths = dry_run::unwritten_files();
    if Path::new(pattern).is_relative() && !paths.is_empty() {
        let here = std::env::current_dir().unwrap_or_default();
        let relative = |path: &PathBuf| Some(path.strip_prefix(&here).ok()?.to_owned());
        paths = paths.iter().filter_map(relative).collect();
    }
    let options = glob::MatchOptions {
        require_literal_separator: true,
        ..glob::MatchOptions::new()
    };
    let glob = Pattern::new(as_glob(pattern).trim_start_matches("./"));
    paths.retain(|path| {
        glob.as_ref()
            .is_ok_and(|glob| glob.matches_path_with(path, options))
    });
    paths
}

/// The glob crate's own walk passes over names that are not Unicode.
fn matching(glob: &str) -> Result<Vec<PathBuf>> {
    let mut paths = vec![PathBuf::new()];
    for component in Path::new(glob)
        .components()
        .filter(|own| *own != Component::CurDir)
    {
        let text = component.as_os_str().to_string_lossy();
        if text == "**" {
            let mut next = 0;
            while let Some(folder) = paths.get(next) {
                paths.extend(entries(folder)?.into_iter().filter(|path| path.is_dir()));
                next += 1;
            }
        } else if matches!(component, Component::Normal(_)) && text.contains(['*', '?', '[']) {
            let pattern = Pattern::new(&text).map_err(|cause| {
                Error::new(format!("{text:?} is no pattern for files: {}", cause.msg))
            })?;
            paths = paths
                .iter()
                .map(|folder| entries(folder))
                .collect::<Result<Vec<_>>>()?
                .concat();
            paths.retain(|path| pattern.matches(&text_of(path.file_name().unwrap_or_default())));
        } else {
            paths.iter_mut().for_each(|path| path.push(path_of(&text)));
        }
    }
    paths.sort();
    paths.dedup();
    Ok(paths)
}

/// Empty for what is no folder.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let named = Path::new(".").join(folder);
    if !named.is_dir() {
        return Ok(Vec::new());
    }
    let list = || {
        named
            .read_dir()?
            .map(|entry| Ok(folder.join(entry?.file_name())))
            .collect::<std::io::Result<_>>()
    };
    list().map_err(|cause| Error::io(format!("cannot list `{}`", folder.display()), &cause))
}

/// Takes a folder that exists by its very name, and lets the extension match in any case.
fn as_glob(pattern: &str) -> String {
    let (folder, name) = pattern.split_at(
        pattern
            .rfind(std::path::is_separator)
            .map_or(0, |end| end + 1),
    );
    let folder = if path_of(folder).is_dir() {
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

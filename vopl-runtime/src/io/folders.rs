//! The folders that a file's name asks for, and that are not there yet.

use super::names::is_stream;
use crate::error::{Error, Result};
use crate::sync::lock;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// The folders that files are being written to, or that have been made for one. Saves run at once, and
/// one that fails must not remove the folder that another is about to use.
static STATE: Mutex<State> = Mutex::new(State {
    in_use: Vec::new(),
    made: Vec::new(),
});

struct State {
    in_use: Vec<PathBuf>,
    /// Each comes after those that it lies in.
    made: Vec<PathBuf>,
}

/// A file's folder exists while this lives. Those that were made for it stay only if they hold something.
pub(super) struct Folder(PathBuf);

impl Folder {
    pub fn for_file(file: &Path) -> Result<Option<Self>> {
        let folder = file.parent().filter(|own| !own.as_os_str().is_empty());
        let Some(folder) = folder.filter(|_| !is_stream(file) && !crate::journal::is_worker())
        else {
            return Ok(None);
        };
        let failed = |cause| Error::io(format!("cannot write `{}`", file.display()), &cause);
        let folder = Self(std::path::absolute(folder).map_err(failed)?);
        let mut state = lock(&STATE);
        state.in_use.push(folder.0.clone());
        let is_missing = |own: &&Path| own.symlink_metadata().is_err();
        let missing = Vec::from_iter(folder.0.ancestors().take_while(is_missing));
        state.made.extend(missing.iter().rev().map(PathBuf::from));
        let made = missing.first().map_or(Ok(()), std::fs::create_dir_all);
        drop(state);
        made.map_err(failed)?;
        Ok(Some(folder))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let State { in_use, made } = &mut *lock(&STATE);
        if let Some(position) = in_use.iter().position(|own| *own == self.0) {
            in_use.swap_remove(position);
        }
        let is_free = |folder: &mut PathBuf| !in_use.iter().any(|own| own.starts_with(&*folder));
        for folder in Vec::from_iter(made.extract_if(.., is_free)).iter().rev() {
            // This fails, as it should, unless the folder is empty.
            let _ = std::fs::remove_dir(folder);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Folder;

    #[test]
    fn a_new_folder_stays_while_it_is_used_or_holds_a_file() {
        let root = tempfile::tempdir().unwrap();
        let path = |name| root.path().join(name);
        let [first, second] =
            ["a/b/1", "a/b/c/2"].map(|name| Folder::for_file(&path(name)).unwrap());
        drop(first);
        assert!(path("a/b/c").is_dir());
        std::fs::write(path("a/kept"), "").unwrap();
        drop(second);
        assert!(path("a/kept").exists() && !path("a/b").exists());
    }
}

//! The work folder. It may hold the user's own files too, so only those with VOPL's names, in
//! VOPL's subfolders, are ever removed.
//!
//! ```text
//! vopl-format               the version of this layout
//! store-<digest>/           for one output, by its path
//!     lock, done            held by the leader; the key and the stamp of the complete output
//!     <key>.<frames>.piece  beside its worker's `.log` and `.progress`
//!     <key>.order           with `.program`, `.sh`, `.array` and `.log`: what the engine needs
//! ```

use crate::error::{Error, Result};
use crate::sorting::Sorting;
use std::fs::{self, File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::{Path, PathBuf};

const MARKER: &str = "vopl-format";
const FORMAT: &str = "VOPL work folder, format 1\n";
const LOCK: &str = "lock";
const DONE: &str = "done";
const ENDINGS: [&str; 7] = [
    "piece", "log", "progress", "order", "program", "sh", "array",
];
const DIGEST_LEN: usize = 32;

/// A name for `value` that no other will have, with one version of Rust.
pub fn digest(value: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    let first = hasher.finish();
    value.hash(&mut hasher);
    format!("{first:016x}{:016x}", hasher.finish())
}

pub fn cannot_use(folder: &Path) -> impl Fn(io::Error) -> Error + use<> {
    let what = format!("cannot use the work folder `{}`", folder.display());
    move |cause| Error::io(&what, &cause)
}

/// The subfolder for one output.
pub struct Folder {
    pub path: PathBuf,
    /// A worker has none.
    _lock: Option<File>,
}

impl Folder {
    /// Makes it if need be, and keeps other runs out of it.
    pub fn open(work: &Path, output: &Path) -> Result<Self> {
        let failed = cannot_use(work);
        fs::create_dir_all(work).map_err(&failed)?;
        check_format(work)?;
        let absolute = std::path::absolute(output).map_err(&failed)?;
        let path = work.join(format!("store-{}", digest(absolute)));
        fs::create_dir_all(&path).map_err(&failed)?;
        let lock = File::create(path.join(LOCK)).map_err(&failed)?;
        // Where the file system has no locks, each piece still appears whole or not at all.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            let name = output.display();
            return Err(Error::machine(format!("another run is rendering `{name}`")));
        }
        Ok(Self {
            path,
            _lock: Some(lock),
        })
    }

    pub fn of_worker(path: PathBuf) -> Self {
        Self { path, _lock: None }
    }

    pub fn done(&self) -> PathBuf {
        self.path.join(DONE)
    }

    /// A file that serves all pieces.
    pub fn file(&self, key: &str, ending: &str) -> PathBuf {
        debug_assert!(ENDINGS.contains(&ending));
        self.path.join(format!("{key}.{ending}"))
    }

    pub fn file_of(&self, key: &str, frames: &Range<usize>, ending: &str) -> PathBuf {
        self.file(&format!("{key}.{}", name_of(frames)), ending)
    }

    /// The frames for which there is a file with this key and ending, in order.
    pub fn list(&self, key: &str, ending: &str) -> Vec<Range<usize>> {
        let frames = |name: String| {
            let rest = name.strip_prefix(key)?.strip_suffix(ending)?;
            frames_named(rest.trim_matches('.'))
        };
        let mut found: Vec<_> = names_in(&self.path).filter_map(frames).collect();
        found.order_by_key(|frames| (frames.start, frames.end));
        found
    }

    pub fn holds_pieces(&self) -> bool {
        names_in(&self.path).any(|name| name.ends_with(".piece"))
    }

    /// Removes the pieces of every key, and all that went into making them.
    pub fn clear(&self) {
        self.remove(|name| is_temporary(name) || has_key(name));
    }

    /// Removes what killed runs have left unfinished.
    pub fn clear_unfinished(&self) {
        self.remove(is_temporary);
    }

    /// Removes the subfolder itself, unless it holds something else.
    pub fn discard(self) {
        self.clear();
        self.remove(|name| [LOCK, DONE].contains(&name));
        let path = self.path.clone();
        drop(self);
        let _ = fs::remove_dir(path);
    }

    fn remove(&self, is_chosen: impl Fn(&str) -> bool) {
        for name in names_in(&self.path).filter(|name| is_chosen(name)) {
            // A file that stays only takes room.
            let _ = fs::remove_file(self.path.join(name));
        }
    }
}

/// Takes VOPL's mark off a work folder that holds no work.
pub fn unmark(work: &Path) {
    let is_subfolder = |name: String| name.strip_prefix("store-").is_some_and(is_digest);
    let marker = work.join(MARKER);
    let is_own = fs::read(&marker).is_ok_and(|text| text == FORMAT.as_bytes());
    if is_own && !names_in(work).any(is_subfolder) {
        let _ = fs::remove_file(marker);
    }
}

/// The first frame and the one after the last, as in `250-500`.
pub fn name_of(frames: &Range<usize>) -> String {
    format!("{}-{}", frames.start, frames.end)
}

pub fn frames_named(name: &str) -> Option<Range<usize>> {
    let (start, end) = name.split_once('-')?;
    Some(start.parse().ok()?..end.parse().ok()?)
}

fn check_format(work: &Path) -> Result<()> {
    let marker = work.join(MARKER);
    match fs::read(&marker) {
        Ok(text) if text == FORMAT.as_bytes() => Ok(()),
        Ok(text) if !text.is_empty() => {
            let name = work.display();
            let error = Error::machine(format!("the work folder `{name}` has an unknown format"));
            Err(error.hint("finish with the VOPL that made it, or choose another with --work"))
        }
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(cannot_use(work)(cause)),
        // A full disk may have left it empty.
        _ => fs::write(marker, FORMAT).map_err(cannot_use(work)),
    }
}

fn names_in(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok())
}

fn is_digest(text: &str) -> bool {
    text.len() == DIGEST_LEN && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn is_temporary(name: &str) -> bool {
    // Release 162d5f2 gave them six random characters.
    let is_older = name.strip_prefix(".vopl-").is_some_and(|random| {
        random.len() == 6 && random.bytes().all(|byte| byte.is_ascii_alphanumeric())
    });
    is_older || crate::cleanup::is_temporary(name)
}

fn has_key(name: &str) -> bool {
    match name.split('.').collect::<Vec<_>>()[..] {
        [key, ending] => is_digest(key) && ENDINGS.contains(&ending),
        [key, frames, ending] => {
            is_digest(key) && frames_named(frames).is_some() && ENDINGS.contains(&ending)
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_its_own_files_are_removed() {
        let work = tempfile::tempdir().unwrap();
        let folder = Folder::open(work.path(), "a.mp4".as_ref()).unwrap();
        let key = digest(1);
        let piece = folder.file_of(&key, &(5..9), "piece");
        let others = [piece.with_extension("piece.bak"), folder.path.join("a.log")];
        for path in others.iter().chain([&piece]) {
            fs::write(path, "").unwrap();
        }
        assert_eq!(folder.list(&key, "piece"), [Range { start: 5, end: 9 }]);
        assert_eq!(folder.list(&digest(2), "piece"), []);
        folder.discard();
        assert!(!piece.exists() && others.iter().all(|path| path.exists()));
    }

    #[test]
    fn a_second_run_and_a_later_format_are_refused() {
        let work = tempfile::tempdir().unwrap();
        let open = |name: &str| Folder::open(work.path(), name.as_ref());
        let _first = open("a.mp4").unwrap();
        assert!(open("a.mp4").is_err() && open("b.mp4").is_ok());
        fs::write(work.path().join(MARKER), "VOPL work folder, format 2\n").unwrap();
        assert!(open("b.mp4").is_err());
    }
}

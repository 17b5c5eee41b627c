//! The build cache: the runtime once for each toolchain, and a program for each script.
//!
//! An entry gets its name only when it is complete, so a run may be interrupted at any point.

mod runtimes;

use crate::features::Features;
use crate::toolchain::Toolchain;
use crate::{Failure, Result, cannot};
use runtimes::Runtimes;
use std::cell::OnceCell;
use std::fs::{self, File};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};
use vopl_runtime::script::{Temporary, digest};

const PROGRAMS: &str = "vopl-programs";
/// The file that adds up the milliseconds for which filters have run on the stack machine, to put off a
/// build.
const SLOW_RUNS: &str = "vopl-slow-runs";
const PROGRAM_BYTES: u64 = 256 << 20;

pub struct Cache {
    pub root: PathBuf,
    toolchain: OnceCell<Toolchain>,
}

/// What must be built before a script can be compiled.
#[derive(PartialEq)]
pub enum Wait {
    Nothing,
    Short,
    Long,
}

impl Cache {
    pub fn open() -> Result<Self> {
        let chosen = std::env::var_os("VOPL_CACHE_DIR")
            .filter(|folder| !folder.is_empty())
            .map(PathBuf::from);
        let root = chosen.or_else(|| Some(directories::BaseDirs::new()?.cache_dir().join("vopl")));
        let root = root.ok_or_else(|| {
            Failure::Message(
                "there is no home folder for the build cache; set VOPL_CACHE_DIR".to_owned(),
            )
        })?;
        Ok(Self {
            root: std::path::absolute(&root).map_err(cannot("use", &root))?,
            toolchain: OnceCell::new(),
        })
    }

    /// The executable for this translation, built if need be. It needs no toolchain once it is
    /// there. It has the features that are `needed`; with `None`, all.
    pub fn program(&self, rust: &str, needed: Option<&Features>) -> Result<PathBuf> {
        if let Some(program) = self.find_program(rust, needed) {
            touch(&program);
            return Ok(program);
        }
        let lock = self.lock()?;
        let toolchain = self.toolchain()?;
        let runtime = Runtimes::new(&self.root, toolchain).get(needed, &lock)?;
        let folder = self.root.join(PROGRAMS);
        let scratch = fs::create_dir_all(&folder)
            .and_then(|()| Temporary::folder_in(&folder))
            .map_err(cannot("write", &folder))?;
        let built = match toolchain.compile(rust, &runtime.library, scratch.path()) {
            // The translation may name a type, such as that of a shape, with no call to show it.
            Err(_) if !runtime.is_whole => {
                drop(lock);
                return self.program(rust, None);
            }
            built => built?,
        };
        self.prune_programs();
        let program = self.program_path(rust, needed.filter(|_| !runtime.is_whole));
        match fs::rename(built, &program) {
            // On Windows, one that is running cannot be replaced.
            Err(cause) if !program.is_file() => Err(cannot("write", &program)(cause)),
            _ => Ok(program),
        }
    }

    pub fn has_program(&self, rust: &str, needed: Option<&Features>) -> bool {
        self.find_program(rust, needed).is_some()
    }

    pub fn wait_for(&self, needed: Option<&Features>) -> Wait {
        let Ok(toolchain) = self.toolchain() else {
            return Wait::Long;
        };
        let runtimes = Runtimes::new(&self.root, toolchain);
        match runtimes.to_build(needed) {
            _ if runtimes.find(needed).is_some() => Wait::Nothing,
            Some(features) if features.are_quick_to_build() => Wait::Short,
            _ => Wait::Long,
        }
    }

    /// For how long filters have run on the stack machine, to put off a build.
    pub fn slow_runs(&self) -> Duration {
        let text = fs::read_to_string(self.root.join(SLOW_RUNS)).unwrap_or_default();
        Duration::from_millis(text.parse().unwrap_or(0))
    }

    pub fn set_slow_runs(&self, total: Duration) {
        // Without the file, a small job is only slower than it could be.
        let _ = fs::write(self.root.join(SLOW_RUNS), total.as_millis().to_string());
    }

    fn find_program(&self, rust: &str, needed: Option<&Features>) -> Option<PathBuf> {
        let paths = [None, needed].map(|features| self.program_path(rust, features));
        paths.into_iter().find(|path| path.is_file())
    }

    fn program_path(&self, rust: &str, features: Option<&Features>) -> PathBuf {
        let program = self.root.join(PROGRAMS).join(key((rust, features)));
        program.with_extension(std::env::consts::EXE_EXTENSION)
    }

    fn toolchain(&self) -> Result<&Toolchain> {
        if let Some(toolchain) = self.toolchain.get() {
            return Ok(toolchain);
        }
        fs::create_dir_all(&self.root).map_err(|cause| self.unusable(&cause))?;
        let toolchain = Toolchain::find(&self.root)?;
        Ok(self.toolchain.get_or_init(|| toolchain))
    }

    fn unusable(&self, cause: &std::io::Error) -> Failure {
        Failure::Message(format!(
            "cannot use the build cache `{}`: {cause}\n  help: VOPL_CACHE_DIR chooses another folder",
            self.root.display()
        ))
    }

    /// Shared while a runtime is in use, and exclusive while one is built or removed.
    fn lock(&self) -> Result<File> {
        let open = || {
            File::options()
                .create(true)
                .truncate(false)
                // On NFS, a shared lock needs the right to read, and an exclusive one to write.
                .read(true)
                .write(true)
                .open(self.root.join("vopl.lock"))
        };
        fs::create_dir_all(&self.root)
            .and_then(|()| open())
            .map_err(|cause| self.unusable(&cause))
    }

    fn prune_programs(&self) {
        let mut total = 0;
        // The empty files and the folders are those of builds under way.
        let entries = newest_first(&self.root.join(PROGRAMS)).into_iter();
        for entry in entries.filter(|entry| entry.size > 0 && entry.path.is_file()) {
            total += entry.size;
            if total > PROGRAM_BYTES {
                remove(&entry.path);
            }
        }
    }

    /// Removes only what is ours: the folder may have been chosen carelessly.
    pub fn clear(&self) -> Result {
        let lock = self.lock()?;
        lock.lock().map_err(cannot("lock", &self.root))?;
        remove(&self.root.join(SLOW_RUNS));
        let folders = [runtimes::FOLDER, PROGRAMS].map(|name| self.root.join(name));
        folders
            .iter()
            .filter(|folder| folder.exists())
            .try_for_each(|folder| fs::remove_dir_all(folder).map_err(cannot("remove", folder)))
    }
}

/// A name for something that is built from `value` and this version of the runtime.
pub fn key(value: impl Hash) -> String {
    static RUNTIME: LazyLock<String> =
        LazyLock::new(|| digest((vopl_runtime::SOURCE, std::env::consts::ARCH)));
    digest((&*RUNTIME, value))
}

struct Entry {
    path: PathBuf,
    used: SystemTime,
    size: u64,
}

fn newest_first(folder: &Path) -> Vec<Entry> {
    let describe = |entry: fs::DirEntry| {
        let metadata = entry.metadata().ok()?;
        Some(Entry {
            path: entry.path(),
            used: metadata.modified().ok()?,
            size: metadata.len(),
        })
    };
    let listing = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut entries: Vec<_> = listing.filter_map(describe).collect();
    entries.sort_by_key(|entry| std::cmp::Reverse(entry.used));
    entries
}

// If these two fail, the cache is only less tidy.

fn touch(path: &Path) {
    let mut options = File::options();
    #[cfg(unix)]
    options.read(true);
    // The right to write attributes, and the flag that opens folders too.
    #[cfg(windows)]
    {
        use std::os::windows::fs::OpenOptionsExt;
        options.access_mode(0x100).custom_flags(0x0200_0000);
    }
    let _ = options
        .open(path)
        .and_then(|file| file.set_modified(SystemTime::now()));
}

fn remove(path: &Path) {
    let _ = if path.is_dir() {
        fs::remove_dir_all(path)
    } else {
        fs::remove_file(path)
    };
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::{Read, Write};

    #[test]
    fn the_lock_is_open_as_nfs_needs_it() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache {
            root: folder.path().to_owned(),
            toolchain: OnceCell::new(),
        };
        let Ok(mut lock) = cache.lock() else {
            panic!("the lock does not open");
        };
        assert_eq!(lock.read(&mut [0]).unwrap(), 0);
        assert_eq!(lock.write(&[0]).unwrap(), 1);
    }
}

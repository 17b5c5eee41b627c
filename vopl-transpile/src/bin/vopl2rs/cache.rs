//! The build cache: the runtime once for each toolchain, and a program for each script.
//!
//! An entry gets its name only when it is complete, so a run may be interrupted at any point.

use crate::toolchain::{RUNTIME, Toolchain};
use crate::{Failure, Result, cannot};
use anstream::eprintln;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

const RUNTIMES: &str = "vopl-runtimes";
const PROGRAMS: &str = "vopl-programs";
const MOST_RUNTIMES: usize = 3;
const PROGRAM_BYTES: u64 = 256 << 20;
/// A scratch folder this old was left by an interrupted run.
const ABANDONED: Duration = Duration::from_secs(3600);

pub struct Cache {
    pub root: PathBuf,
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
        })
    }

    /// The executable for this translation, built if need be. It needs no toolchain once it is
    /// there.
    pub fn program(&self, rust: &str) -> Result<PathBuf> {
        let folder = self.root.join(PROGRAMS);
        let program = self.program_path(rust);
        if program.is_file() {
            touch(&program);
            return Ok(program);
        }
        let lock = self.lock()?;
        let toolchain = Toolchain::find(&self.root)?;
        let runtime = self.runtime(&toolchain, &lock)?;
        let scratch = fs::create_dir_all(&folder)
            .and_then(|()| tempfile::tempdir_in(&folder))
            .map_err(cannot("write", &folder))?;
        let built = toolchain.compile(rust, &runtime, scratch.path())?;
        self.prune_programs();
        fs::rename(built, &program)
            .or_else(|cause| {
                if program.is_file() {
                    Ok(())
                } else {
                    Err(cause)
                }
            })
            .map_err(cannot("write", &program))?;
        Ok(program)
    }

    /// Whether this translation would have to wait for the runtime to be built.
    pub fn is_cold(&self, rust: &str) -> bool {
        let has_runtime = |toolchain| self.runtime_path(&toolchain).join(RUNTIME).is_file();
        !self.program_path(rust).is_file() && !Toolchain::find(&self.root).is_ok_and(has_runtime)
    }

    fn program_path(&self, rust: &str) -> PathBuf {
        let program = self.root.join(PROGRAMS).join(key(rust));
        program.with_extension(std::env::consts::EXE_EXTENSION)
    }

    fn runtime_path(&self, toolchain: &Toolchain) -> PathBuf {
        self.root.join(RUNTIMES).join(key(&toolchain.version))
    }

    /// Shared while a runtime is in use, and exclusive while one is built or removed.
    fn lock(&self) -> Result<File> {
        let open = || {
            File::options()
                .create(true)
                .truncate(false)
                .write(true)
                .open(self.root.join("vopl.lock"))
        };
        let failed = |cause| {
            Failure::Message(format!(
                "cannot use the build cache `{}`: {cause}\n  help: VOPL_CACHE_DIR chooses another folder",
                self.root.display()
            ))
        };
        fs::create_dir_all(&self.root)
            .and_then(|()| open())
            .map_err(failed)
    }

    /// Returns with `lock` shared.
    fn runtime(&self, toolchain: &Toolchain, lock: &File) -> Result<PathBuf> {
        let runtime = self.runtime_path(toolchain);
        let failed = cannot("lock", &self.root);
        if lock.try_lock_shared().is_err() {
            eprintln!("note: waiting for another vopl2rs, which is building the runtime");
            lock.lock_shared().map_err(&failed)?;
        }
        let is_built = || runtime.join(RUNTIME).is_file();
        while !is_built() {
            lock.unlock().and_then(|()| lock.lock()).map_err(&failed)?;
            if !is_built() {
                eprintln!(
                    "note: building the runtime, once for this toolchain; it takes a few minutes"
                );
                let scratch = runtime.with_extension("build");
                let libraries = toolchain.build_runtime(&scratch)?;
                remove(&runtime);
                fs::rename(libraries, &runtime).map_err(cannot("write", &runtime))?;
                remove(&scratch);
                touch(&runtime);
                newest_first(&self.root.join(RUNTIMES))
                    .iter()
                    .skip(MOST_RUNTIMES)
                    .for_each(|(path, ..)| remove(path));
            }
            lock.unlock()
                .and_then(|()| lock.lock_shared())
                .map_err(&failed)?;
        }
        touch(&runtime);
        Ok(runtime)
    }

    fn prune_programs(&self) {
        let mut total = 0;
        for (path, used, size) in newest_first(&self.root.join(PROGRAMS)) {
            total += size;
            if if path.is_dir() {
                used.elapsed().is_ok_and(|age| age > ABANDONED)
            } else {
                total > PROGRAM_BYTES
            } {
                remove(&path);
            }
        }
    }

    /// Removes only what is ours: the folder may have been chosen carelessly.
    pub fn clear(&self) -> Result {
        let lock = self.lock()?;
        lock.lock().map_err(cannot("lock", &self.root))?;
        let folders = [RUNTIMES, PROGRAMS].map(|name| self.root.join(name));
        folders
            .iter()
            .filter(|folder| folder.exists())
            .try_for_each(|folder| fs::remove_dir_all(folder).map_err(cannot("remove", folder)))
    }
}

/// A name for something that is built from `text` and this version of the runtime.
pub fn key(text: &str) -> String {
    let mut hasher = DefaultHasher::new();
    (vopl_runtime::SOURCE, std::env::consts::ARCH, text).hash(&mut hasher);
    let first = hasher.finish();
    text.hash(&mut hasher);
    format!("{first:016x}{:016x}", hasher.finish())
}

/// Each entry, with when it was last used and its size.
fn newest_first(folder: &Path) -> Vec<(PathBuf, SystemTime, u64)> {
    let describe = |entry: fs::DirEntry| {
        entry
            .metadata()
            .ok()
            .and_then(|metadata| Some((entry.path(), metadata.modified().ok()?, metadata.len())))
    };
    let mut entries: Vec<_> = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(describe)
        .collect();
    entries.sort_by_key(|(_, used, _)| std::cmp::Reverse(*used));
    entries
}

// If these two fail, the cache is only less tidy.

fn touch(path: &Path) {
    let _ = File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
}

fn remove(path: &Path) {
    let _ = if path.is_dir() {
        fs::remove_dir_all(path)
    } else {
        fs::remove_file(path)
    };
}

//! The built runtimes. A toolchain's first has only the features that its script needs, and its
//! second has all.

use super::{key, newest_first, remove, touch};
use crate::features::Features;
use crate::toolchain::{RUNTIME, Toolchain};
use crate::{Failure, Result, cannot};
use anstream::eprintln;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

pub const FOLDER: &str = "vopl-runtimes";
const MOST: usize = 3;
/// The file in which a partial runtime lists its features.
const FEATURES: &str = "features";

/// Those of one toolchain.
pub struct Runtimes<'a> {
    toolchain: &'a Toolchain,
    folder: PathBuf,
    whole: PathBuf,
    partial: PathBuf,
}

pub struct Runtime {
    /// The libraries that it depends on lie beside it.
    pub library: PathBuf,
    pub is_whole: bool,
}

impl<'a> Runtimes<'a> {
    pub fn new(cache: &Path, toolchain: &'a Toolchain) -> Self {
        let folder = cache.join(FOLDER);
        let whole = folder.join(key(&toolchain.version));
        Self {
            toolchain,
            folder,
            partial: whole.with_extension("partial"),
            whole,
        }
    }

    fn partial_features(&self) -> Option<Features> {
        let list = fs::read_to_string(self.partial.join(FEATURES)).ok()?;
        Some(Features::parse(&list))
    }

    /// One that has these features; with `None`, all.
    pub fn find(&self, needed: Option<&Features>) -> Option<Runtime> {
        // For this project's tests, which have built one already.
        if let Some(library) = std::env::var_os("VOPL_TEST_RUNTIME") {
            return Some(Runtime {
                library: library.into(),
                is_whole: true,
            });
        }
        let is_whole = self.whole.join(RUNTIME).is_file();
        let folder = if is_whole {
            &self.whole
        } else if self.partial_features()?.contains(needed?) {
            &self.partial
        } else {
            return None;
        };
        touch(folder);
        Some(Runtime {
            library: folder.join(RUNTIME),
            is_whole,
        })
    }

    /// The features that a build for `needed` would have; `None` for all.
    pub fn to_build<'f>(&self, needed: Option<&'f Features>) -> Option<&'f Features> {
        needed.filter(|_| self.partial_features().is_none())
    }

    /// Finds or builds one. It returns with `lock` shared, which keeps the runtime from removal.
    pub fn get(&self, needed: Option<&Features>, lock: &File) -> Result<Runtime> {
        let failed = cannot("lock", &self.folder);
        match lock.try_lock_shared() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                eprintln!("note: waiting for another vopl2rs, which is building the runtime");
                lock.lock_shared().map_err(&failed)?;
            }
            Err(TryLockError::Error(cause)) => {
                return Err(Failure::Message(format!(
                    "cannot lock the build cache: {cause}\n  help: its file system may have no locks; VOPL_CACHE_DIR chooses another folder"
                )));
            }
        }
        loop {
            if let Some(runtime) = self.find(needed) {
                return Ok(runtime);
            }
            lock.unlock().and_then(|()| lock.lock()).map_err(&failed)?;
            if self.find(needed).is_none() {
                self.build(self.to_build(needed))?;
            }
            lock.unlock()
                .and_then(|()| lock.lock_shared())
                .map_err(&failed)?;
        }
    }

    fn build(&self, features: Option<&Features>) -> Result {
        let (destination, extent) = match features {
            Some(_) => (
                &self.partial,
                "that this script needs; it takes about a minute",
            ),
            None => (&self.whole, "for all scripts, once; it takes a few minutes"),
        };
        eprintln!("note: building the runtime {extent}");
        let scratch = self.whole.with_extension("build");
        let list = features.map(Features::list);
        let libraries = self.toolchain.build_runtime(&scratch, list.as_deref())?;
        let failed = cannot("write", destination);
        if let Some(list) = list {
            fs::write(libraries.join(FEATURES), list).map_err(&failed)?;
        }
        remove(&self.partial);
        remove(destination);
        fs::rename(libraries, destination).map_err(failed)?;
        remove(&scratch);
        touch(destination);
        for old in newest_first(&self.folder).iter().skip(MOST) {
            remove(&old.path);
        }
        Ok(())
    }
}

//! Where a `store` writes. A file is replaced in one step, or not at all.

use super::names::{STANDARD, is_stream};
use crate::cleanup::Temporary;
use crate::error::{Error, Result, warn};
use crate::frame::OpenFile;
use crate::media::Snapshot;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

pub(super) struct Output {
    pub name: String,
    pub file: File,
    /// `None` for a pipe or a device, which is written directly.
    staged: Option<Staged>,
}

/// A temporary file beside its destination. Dropping it removes it.
pub(super) struct Staged {
    temporary: Temporary,
    destination: PathBuf,
    replaces: bool,
}

/// A setting of the context: a `store` is only being tried, so its files go to the temporary folder,
/// and never get their names.
pub(super) struct Trial;

pub(super) fn is_trial() -> bool {
    crate::context::setting::<Trial>().is_some()
}

impl Output {
    pub fn create(path: &Path) -> Result<Self> {
        // A worker ends with its piece, unless it has not asked for one as the leader has.
        if crate::journal::is_worker() {
            return Err(gone_astray());
        }
        let is_standard = path == Path::new(STANDARD);
        let name = if is_standard {
            "standard output".to_owned()
        } else {
            path.display().to_string()
        };
        let opened = if is_trial() {
            open_for_trial(path)
        } else if is_standard {
            standard_output().map(|file| (file, None))
        } else {
            open(path)
        };
        let (file, staged) = opened.map_err(|cause| cannot_write(&name, &cause))?;
        Ok(Self { name, file, staged })
    }

    /// Tells now whether a file can be made, where that will happen only after long work.
    pub fn check(path: &Path) -> Result<()> {
        if is_stream(path) {
            return Ok(());
        }
        Self::create(path).map(drop)
    }

    /// Where another program should write.
    pub fn path(&self) -> &Path {
        self.staged
            .as_ref()
            .map_or(Path::new(&self.name), |staged| staged.temporary.path())
    }

    /// Lets the disk work meanwhile, if [`Output::close`] is going to wait for it.
    pub fn start_syncing(&self) {
        if self.replaces() {
            super::kernel::start_syncing(&self.file);
        }
    }

    fn replaces(&self) -> bool {
        self.staged.as_ref().is_some_and(|staged| staged.replaces)
    }

    /// Closes the finished file, which still lacks its name.
    pub fn close(self) -> Result<Option<Staged>> {
        // A power cut must not leave an empty file where a good one was.
        if self.replaces() {
            super::sync::to_disk(&self.file).map_err(|cause| cannot_write(&self.name, &cause))?;
        }
        Ok(self.staged)
    }

    /// Gives a finished text file its name.
    #[cfg(any(test, feature = "files"))]
    pub fn commit(self) -> Result<()> {
        self.close()?.map_or(Ok(()), |staged| staged.commit(|| {}))
    }
}

impl Staged {
    /// The finished file, under the name that it is to get.
    pub fn read_back(&self) -> Result<Snapshot> {
        let name = self.destination.display().to_string();
        let file = File::open(self.temporary.path())
            .map_err(|cause| Error::io(format!("cannot read `{name}` back"), &cause))?;
        let file = OpenFile::scratch(file, name);
        Ok(Snapshot::of_draft(self.temporary.path(), file.into()))
    }

    /// `stop_readers` ends the programs of ours that may have the old file open.
    pub fn commit(self, stop_readers: fn()) -> Result<()> {
        let rename = || self.temporary.rename(&self.destination);
        let mut renamed = rename();
        if cfg!(windows) && renamed.is_err() {
            // There a file cannot even be moved while ffmpeg reads it.
            stop_readers();
            renamed = rename();
        }
        renamed.map_err(|cause| {
            let error = cannot_write(&self.destination.display().to_string(), &cause);
            match self.rescue() {
                Some(path) => error.hint(format!(
                    "another program may have it open; the result is in `{}`",
                    path.display()
                )),
                None => error,
            }
        })
    }

    /// Keeps the finished work under a free name, such as `out.2.mp4`.
    fn rescue(&self) -> Option<PathBuf> {
        let extension = self.destination.extension().unwrap_or_default();
        let numbered = |number: u32| {
            let path = self.destination.with_extension(number.to_string());
            path.with_added_extension(extension)
        };
        let free = (2..1000)
            .map(numbered)
            .find(|path| path.symlink_metadata().is_err())?;
        self.temporary.rename(&free).is_ok().then_some(free)
    }
}

/// For a worker that comes to another `store`, or another video, than its leader did.
pub(super) fn gone_astray() -> Error {
    Error::machine("a worker has arrived at another video than this machine")
        .hint("give every machine the same files, and the same version of ffmpeg")
}

pub(super) fn cannot_write(name: &str, cause: &io::Error) -> Error {
    Error::io(format!("cannot write `{name}`"), cause)
}

fn open(path: &Path) -> io::Result<(File, Option<Staged>)> {
    let open_existing = || File::options().write(true).open(path);
    if is_stream(path) {
        return Ok((open_existing()?, None));
    }
    let existing = fs::metadata(path).ok();
    if existing.is_some() {
        // This honours a file that is write-protected, which a rename would not.
        open_existing()?;
    }
    let destination = follow_links(path);
    let folder = destination
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let (file, temporary) = Temporary::create_in(folder)?;
    if let Some(metadata) = &existing {
        if !keep_owner(&file, metadata) {
            warn(format!(
                "`{}` gets a new owner, since only root may give a file away",
                path.display()
            ));
        }
        // Some file systems have no permissions to set.
        let _ = file.set_permissions(metadata.permissions());
    }
    Ok((
        file,
        Some(Staged {
            temporary,
            destination,
            replaces: existing.is_some(),
        }),
    ))
}

/// Fails as [`open`] would, as far as that can be told without writing beside the destination.
fn open_for_trial(path: &Path) -> io::Result<(File, Option<Staged>)> {
    if !is_stream(path)
        && let Err(cause) = File::options().write(true).open(path)
        && cause.kind() != io::ErrorKind::NotFound
    {
        return Err(cause);
    }
    let (file, temporary) = Temporary::create_in(&std::env::temp_dir())?;
    let staged = Staged {
        temporary,
        destination: path.to_owned(),
        replaces: false,
    };
    Ok((file, Some(staged)))
}

/// Tells whether `file` now has the owner and the group of the one that it replaces.
#[cfg(unix)]
fn keep_owner(file: &File, old: &fs::Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    // A member of the group may set at least that.
    let _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
    file.metadata()
        .is_ok_and(|new| (new.uid(), new.gid()) == (old.uid(), old.gid()))
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &fs::Metadata) -> bool {
    true
}

/// Writing through a symbolic link changes its target and leaves the link.
fn follow_links(path: &Path) -> PathBuf {
    let follow = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), follow)
        .take(40)
        .last()
        .unwrap_or_default()
}

fn standard_output() -> io::Result<File> {
    let stdout = io::stdout();
    if io::IsTerminal::is_terminal(&stdout) {
        return Err(io::Error::other(
            "it is a terminal; pipe the video into a player or an encoder",
        ));
    }
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&stdout);
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&stdout);
    Ok(handle.try_clone_to_owned()?.into())
}

#[cfg(test)]
mod tests {
    use super::Output;
    use std::fs;
    use std::io::Write;

    #[test]
    fn work_that_cannot_have_its_name_gets_another() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        let mut output = Output::create(&path("out.mp4")).unwrap();
        output.file.write_all(b"new").unwrap();
        fs::create_dir(path("out.mp4")).unwrap();
        fs::write(path("out.2.mp4"), "other").unwrap();

        let message = output.commit().unwrap_err().to_string();
        assert!(message.contains("out.3.mp4`"), "{message}");
        assert_eq!(fs::read(path("out.3.mp4")).unwrap(), b"new");
        assert_eq!(fs::read(path("out.2.mp4")).unwrap(), b"other");
    }
}

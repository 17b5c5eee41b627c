//! A file that ffmpeg reads, as it was when the script loaded it.

use crate::error::{Error, Result, warn};
use crate::frame::OpenFile;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub(crate) struct Snapshot {
    path: PathBuf,
    file: Arc<OpenFile>,
    /// The first sign of it that has been met.
    damage: OnceLock<String>,
    /// Its damage is the verifier's business, and not the user's.
    is_draft: bool,
    #[cfg(not(target_os = "linux"))]
    copy: OnceLock<Result<crate::cleanup::Temporary>>,
}

impl Snapshot {
    /// With an empty `path`, other programs get to know nothing of the name.
    pub fn new(path: &Path, file: Arc<OpenFile>) -> Self {
        Self {
            path: std::path::absolute(path).unwrap_or_else(|_| path.to_owned()),
            file,
            damage: OnceLock::new(),
            is_draft: false,
            #[cfg(not(target_os = "linux"))]
            copy: OnceLock::new(),
        }
    }

    /// For a file that has just been written, and still lacks its name.
    pub fn of_draft(path: &Path, file: Arc<OpenFile>) -> Self {
        Self {
            is_draft: true,
            ..Self::new(path, file)
        }
    }

    /// Another handle to the same content.
    pub fn reopened(&self) -> Self {
        Self::new(&self.path, self.file.clone())
    }

    /// Whether a file that has just been opened is this one, as it was.
    pub fn is_of(&self, other: &OpenFile) -> bool {
        let [own, theirs] = [&*self.file, other].map(|open| open.file.metadata().ok());
        own.zip(theirs)
            .is_some_and(|(own, theirs)| identity(&own) == identity(&theirs))
            && self.file.check_unchanged().is_ok()
    }

    pub fn name(&self) -> &str {
        &self.file.name
    }

    /// Where it was when it was loaded.
    #[cfg(feature = "interchange")]
    pub fn original_path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self) -> &OpenFile {
        &self.file
    }

    pub fn cannot_read(&self) -> String {
        format!("cannot read `{}`", self.name())
    }

    pub fn warn_of_damage(&self, reason: &str) {
        if self.damage.set(reason.to_owned()).is_ok() && !self.is_draft {
            warn(format!(
                "`{}` is damaged, so some frames may be wrong: {reason}",
                self.name()
            ));
        }
    }

    pub fn damage(&self) -> Option<&str> {
        self.damage.get().map(String::as_str)
    }

    /// A path to the content, even if a `store` has since given the name to another file.
    pub fn path(&self) -> Result<PathBuf> {
        self.file.check_unchanged()?;
        let own = self
            .file
            .file
            .metadata()
            .map_err(|cause| Error::io(self.cannot_read(), &cause))?;
        if self
            .path
            .metadata()
            .is_ok_and(|named| identity(&named) == identity(&own))
        {
            Ok(self.path.clone())
        } else {
            self.path_of_handle()
        }
    }

    #[cfg(target_os = "linux")]
    fn path_of_handle(&self) -> Result<PathBuf> {
        Ok(format!(
            "/proc/{}/fd/{}",
            std::process::id(),
            std::os::fd::AsRawFd::as_raw_fd(&self.file.file)
        )
        .into())
    }

    #[cfg(not(target_os = "linux"))]
    fn path_of_handle(&self) -> Result<PathBuf> {
        let copy = || {
            let (mut file, temporary) =
                crate::cleanup::Temporary::create_in(&std::env::temp_dir())?;
            self.file.copy_to(&mut file).map(|()| temporary)
        };
        let copy = self
            .copy
            .get_or_init(|| copy().map_err(|cause| Error::io(self.cannot_read(), &cause)));
        copy.as_ref()
            .map(|copy| copy.path().to_owned())
            .map_err(Error::clone)
    }
}

fn identity(metadata: &Metadata) -> impl PartialEq + use<> {
    #[cfg(unix)]
    return (
        std::os::unix::fs::MetadataExt::dev(metadata),
        std::os::unix::fs::MetadataExt::ino(metadata),
    );
    #[cfg(not(unix))]
    return (metadata.len(), metadata.modified().ok());
}

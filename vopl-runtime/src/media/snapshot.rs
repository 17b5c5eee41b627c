//! A file that ffmpeg reads, as it was when the script loaded it.

use crate::error::{Error, Result, warn};
use crate::frame::OpenFile;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Once};

pub(crate) struct Snapshot {
    path: PathBuf,
    file: Arc<OpenFile>,
    warned: Once,
    #[cfg(not(target_os = "linux"))]
    copy: std::sync::OnceLock<Result<crate::cleanup::Temporary>>,
}

impl Snapshot {
    /// With an empty `path`, other programs get to know nothing of the name.
    pub fn new(path: &Path, file: Arc<OpenFile>) -> Self {
        Self {
            path: std::path::absolute(path).unwrap_or_else(|_| path.to_owned()),
            file,
            warned: Once::new(),
            #[cfg(not(target_os = "linux"))]
            copy: std::sync::OnceLock::new(),
        }
    }

    /// Another handle to the same content.
    pub fn reopened(&self) -> Self {
        Self::new(&self.path, self.file.clone())
    }

    pub fn name(&self) -> &str {
        &self.file.name
    }

    pub fn file(&self) -> &OpenFile {
        &self.file
    }

    pub fn cannot_read(&self) -> String {
        format!("cannot read `{}`", self.name())
    }

    pub fn warn_of_damage(&self, reason: &str) {
        self.warned.call_once(|| {
            warn(format!(
                "`{}` is damaged, so some frames may be wrong: {reason}",
                self.name()
            ))
        });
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

fn identity(metadata: &Metadata) -> impl PartialEq {
    #[cfg(unix)]
    return (
        std::os::unix::fs::MetadataExt::dev(metadata),
        std::os::unix::fs::MetadataExt::ino(metadata),
    );
    #[cfg(not(unix))]
    return (metadata.len(), metadata.modified().ok());
}

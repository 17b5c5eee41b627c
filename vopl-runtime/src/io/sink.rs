//! What a `store` asks of a format.

use super::job::Job;
use super::output::Staged;
use crate::error::{Error, ErrorKind, Result};
use crate::media::Snapshot;

/// Writes videos in one format, or in a few that are alike.
pub(super) trait Sink {
    /// Writes all of a job. No file gets its name yet.
    fn write(&self, job: &Job<'_>) -> Result<Draft, Fault>;

    /// For the viewer: fails and warns as `write` would, as far as that shows without the frames.
    #[cfg(feature = "view")]
    fn try_out(&self, job: &Job<'_>) -> Result<(), Fault> {
        write_stand_in(self, job)
    }
}

/// Writes two blank frames of the job's format, from where its sound starts.
#[cfg(feature = "view")]
pub(super) fn write_stand_in(sink: &(impl Sink + ?Sized), job: &Job<'_>) -> Result<(), Fault> {
    let (format, timeline) = (job.video.format, &job.video.timeline);
    let first = timeline.frame_at(timeline.score().first_heard() + crate::media::SAME_TIME);
    let opaque = vec![format.layout.peak(); format.layout.planes()];
    let blank = move |_| crate::frame::Frame::solid(format, &opaque);
    let excerpt = job.video.slice(first, timeline.len().min(first + 2));
    let job = Job {
        video: &excerpt.with_frames(format, None, blank),
        ..*job
    };
    sink.write(&job).map(drop)
}

/// Why a draft is not kept.
#[derive(Debug)]
pub(super) enum Fault {
    Failed(Error),
    /// The file is not what was meant. The text completes "it …".
    Mismatch(String),
    /// As a mismatch, but to encode every frame may still give the right file.
    Miscopied(String),
}

impl Fault {
    /// A draft that cannot be read is a wrong one, unless the machine is at fault.
    pub fn of_reading(error: Error) -> Self {
        match error.kind() {
            ErrorKind::InvalidInput => Self::Mismatch(format!("fails with \"{error}\"")),
            _ => Self::Failed(error),
        }
    }

    /// For when nothing else can be tried. `name` is the file's.
    pub fn into_error(self, name: impl std::fmt::Display) -> Error {
        match self {
            Self::Failed(error) => error,
            Self::Miscopied(why) => {
                Error::invalid_input(format!("cannot copy to `{name}`: it {why}"))
                    .hint("leave out `-c:v copy`")
            }
            Self::Mismatch(why) => Error::machine(format!(
                "`{name}` has come out wrong, so it is not kept: it {why}"
            ))
            .hint(
                "any older file of that name is as it was; try other options, or another extension",
            ),
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Reads one file of a draft back, and compares it with what was meant.
type Verifier = Box<dyn Fn(Snapshot) -> Result<(), Fault>>;

/// What a sink has written.
pub(super) struct Draft {
    /// None for a pipe or a device, and many for a sequence of pictures.
    pub files: Vec<Staged>,
    pub frames: usize,
    /// How many of the frames are another file's own packets.
    pub copied: usize,
    verifier: Verifier,
}

impl Draft {
    pub fn new(
        files: impl IntoIterator<Item = Staged>,
        frames: usize,
        verifier: impl Fn(Snapshot) -> Result<(), Fault> + 'static,
    ) -> Self {
        Self {
            files: files.into_iter().collect(),
            frames,
            copied: 0,
            verifier: Box::new(verifier),
        }
    }

    pub fn verified(self) -> Result<Self, Fault> {
        for file in &self.files {
            match (self.verifier)(file.read_back()?) {
                Err(Fault::Mismatch(why)) if self.copied > 0 => return Err(Fault::Miscopied(why)),
                outcome => outcome?,
            }
        }
        Ok(self)
    }
}

/// `unit` is a plural, such as "frames".
pub(super) fn expect_count(found: u64, meant: u64, unit: &str) -> Result<(), Fault> {
    if found == meant {
        return Ok(());
    }
    Err(Fault::Mismatch(format!("has {found} {unit}, not {meant}")))
}

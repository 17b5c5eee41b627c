//! Numbered pictures, such as `shot%04d.png`.

use super::pattern::Pattern;
use super::profile::Profiles;
use super::still;
use crate::error::{Error, ErrorKind, Result, warn};
use crate::frame::{Format, OpenFile, Ratio};
use crate::inputs;
use crate::io::dry_run::{self, Content, Unwritten};
use crate::io::input::{Body, Input};
use crate::io::job::Job;
use crate::io::names::Extension;
use crate::io::output::{Output, cannot_write, is_trial};
use crate::io::sink::{Draft, Fault, expect_count};
use crate::media::Snapshot;
use crate::video::Video;
use image::ImageFormat;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

/// So many files of a sequence are held open, which keeps them as they were. The others are opened
/// when needed.
const HELD_OPEN: usize = 2000;
const JPEG_QUALITY: u8 = 92;

pub fn is_sequence(path: &Path) -> bool {
    Pattern::of(path).is_some()
}

enum Member {
    Open(Arc<OpenFile>),
    Closed(PathBuf, Option<SystemTime>),
}

impl Member {
    fn open(&self) -> Result<Arc<OpenFile>> {
        match self {
            Self::Open(file) => Ok(file.clone()),
            Self::Closed(path, modified) if *modified != last_change(path) => Err(Error::new(
                format!("`{}` has changed since it was loaded", path.display()),
            )),
            Self::Closed(path, _) => match Input::open(path)?.body {
                Body::File { file, .. } => Ok(file),
                Body::Pipe(_) => Err(Error::new(format!("`{}` is not a file", path.display()))),
            },
        }
    }
}

fn last_change(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}

pub fn load(path: &Path, rate: Option<Ratio>) -> Result<Video> {
    let pattern = Pattern::of(path)
        .ok_or_else(|| Error::new(format!("`{}` is no sequence", path.display())))?;
    let own = pattern.clone();
    inputs::note(inputs::Input::Pattern(path.to_owned()), move || {
        own.numbers()
    });
    let numbers = pattern.numbers();
    if let Some(gap) = numbers.windows(2).find(|pair| pair[0] + 1 != pair[1]) {
        warn(format!(
            "`{}` is missing; the sequence goes on with the next picture that exists",
            pattern.path(gap[0] + 1).display()
        ));
    }
    let member = |(index, number)| {
        let path = pattern.path(number);
        crate::journal::note_file(&path);
        inputs::note_content(&path);
        let closed = Member::Closed(path.clone(), last_change(&path));
        if index < HELD_OPEN {
            closed.open().map(Member::Open)
        } else {
            Ok(closed)
        }
    };
    let members = numbers
        .into_iter()
        .enumerate()
        .map(member)
        .collect::<Result<Vec<_>>>()?;
    let first = members
        .first()
        .ok_or_else(|| {
            Error::new(format!(
                "cannot open `{}`: no file has such a name",
                path.display()
            ))
            .of_kind(ErrorKind::NotFound)
        })?
        .open()?;
    let profiles = Profiles::default();
    let format = Format {
        rate: rate.unwrap_or(Ratio::DEFAULT_RATE),
        ..super::format_of(&first, &profiles)?
    };
    Video::generated(format, members.len(), move |index| {
        super::frame_of(&members[index].open()?, &profiles, &format)
    })
}

/// Lets a dry run open each picture that a `store` to this name would have written.
pub fn pretend_to_store(path: &Path, video: &Video) {
    /// A longer sequence would slow each save.
    const MOST: usize = 10_000;
    let len = video.known_len().unwrap_or(0).min(MOST);
    let pattern = Pattern::of(path).filter(|pattern| pattern.is_plain || len > 1);
    if let Some(pattern) = pattern.filter(|_| Extension::of(path).is_own_picture()) {
        for index in 0..len {
            let picture = || Unwritten::Media(Content::Video(video.slice(index, index + 1)));
            dry_run::takes_file(&pattern.path(index), picture);
        }
    }
}

/// Writes one picture if there is no `pattern`.
pub fn store(job: &Job<'_>, pattern: Option<&Pattern>, kind: ImageFormat) -> Result<Draft, Fault> {
    let quality = job
        .options
        .trim()
        .strip_prefix("-quality")
        .and_then(|number| number.trim().parse().ok());
    let quality = quality
        .filter(|quality| kind == ImageFormat::Jpeg && (1..=100).contains(quality))
        .unwrap_or_else(|| {
            job.warn_of_unused_options();
            JPEG_QUALITY
        });
    let format = still::storable(job.video.format, kind);
    let video = crate::io::rendered::frames(job, &format)?;
    let job = &Job {
        video: &video,
        ..*job
    };
    let mut finished = Vec::new();
    let frames = job.feed(
        &format,
        &|_, frame| still::encode(&frame, kind, quality),
        &mut |index, bytes| {
            let mut output = Output::create(
                &pattern.map_or(job.path.to_owned(), |pattern| pattern.path(index)),
            )?;
            output
                .file
                .write_all(&bytes)
                .map_err(|cause| cannot_write(&output.name, &cause))?;
            finished.extend(output.close()?);
            Ok(())
        },
    )?;

    if let Some(stale) = pattern
        .map(|pattern| pattern.path(frames))
        .filter(|next| next.exists() && !is_trial())
    {
        warn(format!(
            "`{}` is left from an earlier, longer sequence",
            stale.display()
        ));
    }
    Ok(Draft::new(finished, frames, move |draft| {
        verify(&draft, &format)
    }))
}

fn verify(draft: &Snapshot, meant: &Format) -> Result<(), Fault> {
    let found = still::format(&draft.file().read_all()?, draft.name())
        .map_err(|_| Fault::Mismatch("cannot be read as a picture".to_owned()))?;
    expect_count(found.width as u64, meant.width as u64, "columns")?;
    expect_count(found.height as u64, meant.height as u64, "rows")
}

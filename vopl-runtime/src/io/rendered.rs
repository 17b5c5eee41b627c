//! Pieces of bare frames, for the formats that VOPL writes itself.

use super::job::Job;
use super::output::cannot_write;
use super::planes;
use super::writer::PlaneWriter;
use crate::error::{Error, Result};
use crate::frame::{Format, OpenFile};
use crate::sync::lock;
use crate::video::Video;
use std::fs::File;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

/// The job's video. If it is rendered in pieces, its frames come from those, in `format`.
pub fn frames(job: &Job<'_>, format: &Format) -> Result<Video> {
    let Some(render) = job.render else {
        return Ok(job.video.clone());
    };
    let format = *format;
    let whole = 0..job.video.frame_count()?;
    let write = |job: &Job<'_>, frames, path: &Path| write(job, &format, frames, path);
    let pieces = render.pieces(job, &[whole], &format!("{format:?}"), &write)?;
    // Frames are read in order, and a thousand open files may be too many.
    let latest = Mutex::new(None::<(usize, Arc<OpenFile>)>);
    Ok(job.video.with_frames(format, None, move |index| {
        let number = pieces.partition_point(|(frames, _)| frames.end <= index);
        let (frames, path) = &pieces[number];
        let mut latest = lock(&latest);
        let file = match latest.take() {
            Some((open, file)) if open == number => file,
            _ => open(path)?,
        };
        *latest = Some((number, file.clone()));
        let offset = (index - frames.start) as u64 * format.frame_bytes() as u64;
        planes::frame_at(&file, offset, format)
    }))
}

fn open(path: &Path) -> Result<Arc<OpenFile>> {
    let name = path.display().to_string();
    let file =
        File::open(path).map_err(|cause| Error::io(format!("cannot read `{name}`"), &cause))?;
    Ok(Arc::new(OpenFile::input(file, name)?))
}

fn write(job: &Job<'_>, format: &Format, frames: Range<usize>, path: &Path) -> Result<()> {
    let name = format!("a piece of {}", job.path.display());
    let file = File::create(path).map_err(|cause| cannot_write(&name, &cause))?;
    let mut writer = PlaneWriter::new(&file, &name);
    let job = Job {
        video: &job.video.slice(frames.start, frames.end),
        ..*job
    };
    job.feed(format, &|_, frame| Ok(frame), &mut |_, frame| {
        writer.write_planes(&frame.planes)
    })?;
    writer.flush()
}

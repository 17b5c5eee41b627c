//! Chooses the sink for a name, and sees its draft through to a finished file.

use super::folders::Folder;
use super::job::Job;
use super::names::{Extension, STANDARD, is_edit_list, is_stream};
use super::sink::{Draft, Fault, Sink};
use super::{ffmpeg, npy, pictures, pieces, raw, y4m};
use crate::error::{Error, Result, warn};
use crate::video::{Sound, reading};
use std::path::Path;
use std::time::{Duration, Instant};

pub(crate) fn store(job: &Job<'_>) -> Result<()> {
    let _folder = Folder::for_file(job.path)?;
    pieces::around_store(job, write)
}

pub(crate) fn store_sound(sound: &Sound, path: &Path, options: &str) -> Result<()> {
    with_job_for(sound, path, options, store)
}

/// For the viewer: fails and warns as the `store` would, as far as that shows without its frames.
#[cfg(feature = "view")]
pub(crate) fn try_out(stored: &super::dry_run::Stored) -> Result<()> {
    use super::dry_run::Content;
    use crate::time::Time;
    let path = &crate::file_names::path_of(&stored.name);
    let try_job = |job: &Job<'_>| {
        check_video(job)?;
        let tried = sink_for(job)?.try_out(job);
        tried.map_err(|fault| fault.into_error(path.display()))
    };
    let trial = crate::context::Context::current().with(super::output::Trial.into());
    trial.enter(|| match &stored.content {
        Content::Video(video) => try_job(&Job {
            layout: stored.layout.as_deref(),
            on_frame: Some(&|| {}),
            ..Job::new(&video.measured()?, path, &stored.options)
        }),
        Content::Sound(sound) => {
            let start = sound.timeline.score().first_heard();
            let [from, to] = [start, start + 0.1].map(Time::from_secs_f64);
            with_job_for(&sound.between(from, to)?, path, &stored.options, try_job)
        }
    })
}

fn with_job_for(
    sound: &Sound,
    path: &Path,
    options: &str,
    carry_out: impl FnOnce(&Job<'_>) -> Result<()>,
) -> Result<()> {
    let name = path.display();
    if ffmpeg::Target::named(Extension::of(path).as_str())
        .is_none_or(|target| target.audio.is_none())
    {
        let error = Error::new(format!("cannot store a sound to `{name}`"));
        return Err(error.hint("choose .wav, .mp3, .m4a, .aac, .flac, .ogg or .opus, or give it frames with with_audio(v, m)"));
    }
    if sound.timeline.score().voices.is_empty() {
        return Err(Error::new(format!(
            "cannot store `{name}`: this sound is empty, or nothing but silence"
        )));
    }
    carry_out(&Job::new(
        &sound.on_a_frame()?,
        path,
        &format!("-vn {options}"),
    ))
}

fn check_video(job: &Job<'_>) -> Result<()> {
    if !job.video.has(0)? {
        return Err(Error::new(format!(
            "cannot store an empty video to `{}`",
            job.path.display()
        )));
    }
    job.video.check_size()
}

fn write(job: &Job<'_>) -> Result<()> {
    check_video(job)?;
    let started = Instant::now();
    let draft = verified_draft(&*sink_for(job)?, job)?;
    check_inputs(job)?;
    job.before_commit.map_or(Ok(()), |ask| ask(draft.frames))?;
    for file in draft.files {
        file.commit(reading::stop_decoders)?;
    }
    if job.path != Path::new(STANDARD) && job.on_frame.is_none() {
        crate::progress::tell(|| summary(job, draft.frames, draft.copied, started.elapsed()));
    }
    Ok(())
}

/// If a copy turns out wrong, every frame is encoded.
fn verified_draft(sink: &dyn Sink, job: &Job<'_>) -> Result<Draft> {
    let fault = match sink.write(job).and_then(Draft::verified) {
        Ok(draft) => return Ok(draft),
        Err(fault) => fault,
    };
    let name = job.path.display();
    if !matches!(fault, Fault::Failed(_)) {
        // This would be the true reason.
        check_inputs(job)?;
    }
    match fault {
        Fault::Miscopied(why) if job.may_copy && !is_stream(job.path) => {
            warn(format!(
                "a copy would not give a right `{name}`, so all of it is encoded: it {why}"
            ));
            // Workers would look for the seams, and not for the whole.
            let job = Job {
                may_copy: false,
                render: None,
                ..*job
            };
            verified_draft(sink, &job)
        }
        fault => Err(fault.into_error(name)),
    }
}

/// Frames and samples are checked as they are read, but ffmpeg also reads these files by itself.
fn check_inputs(job: &Job<'_>) -> Result<()> {
    let score = job.video.timeline.score();
    let heard = score.voices.iter().map(|voice| &voice.excerpt.media);
    let mut files = score.files().into_iter().chain(heard);
    files.try_for_each(|media| media.snapshot.file().check_unchanged())
}

fn sink_for(job: &Job<'_>) -> Result<Box<dyn Sink>> {
    let path = job.path;
    let name = path.display();
    let extension = Extension::of(path);
    Ok(match extension.as_str() {
        _ if path == Path::new(STANDARD) && job.layout.is_none() => Box::new(y4m::Y4m),
        "y4m" => Box::new(y4m::Y4m),
        "npy" => Box::new(npy::Npy),
        #[cfg(feature = "interchange")]
        _ if is_edit_list(path) => Box::new(super::edit_list::EditList),
        #[cfg(not(feature = "interchange"))]
        _ if is_edit_list(path) => {
            let error = Error::new(format!(
                "cannot write `{name}`: this program was built without edit lists"
            ));
            return Err(error.hint("turn on the `interchange` feature of vopl-runtime"));
        }
        _ if extension.is_own_picture() => Box::new(pictures::Pictures),
        kind if let Some(target) = ffmpeg::Target::named(kind) => Box::new(target),
        kind if extension.is_unwritable() => {
            let error = Error::new(format!(
                "cannot write `{name}`: VOPL does not write `.{kind}` files"
            ));
            return Err(error
                .hint("it writes .mp4, .mov, .mkv, .webm, .gif, .png, .jpg, .wav, .mp3, .y4m and .yuv, among others"));
        }
        kind => {
            if !extension.suits_raw() && job.layout.is_none() {
                warn(format!(
                    "`.{kind}` is no format that VOPL knows, so `{name}` gets raw planes"
                ));
            }
            Box::new(raw::Raw)
        }
    })
}

fn summary(job: &Job<'_>, frames: usize, copied: usize, time: Duration) -> String {
    let (width, height) = (job.video.width(), job.video.height());
    let mut content = match frames {
        _ if is_edit_list(job.path) => format!("an edit of {frames} frames"),
        0 => "the sound".to_owned(),
        1 => format!("1 frame of {width}x{height}"),
        _ => format!("{frames} frames of {width}x{height}"),
    };
    if copied > 0 {
        content += &format!(", {copied} of them copied ({}%)", 100 * copied / frames);
    }
    if let Ok(metadata) = job.path.metadata() {
        content += &format!(", {:.1} MB", metadata.len() as f64 / 1e6);
    }
    let (name, seconds) = (job.path.display(), time.as_secs_f64());
    format!("wrote {name}: {content}, in {seconds:.1} s")
}

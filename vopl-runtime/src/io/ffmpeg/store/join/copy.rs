//! `-c:v copy`: the frames that a script has left alone keep their packets, and only the others are
//! encoded, to match them.

use super::super::Target;
use super::super::options::Options;
use super::Joined;
use super::choice::Choice;
use super::family::Family;
use super::gaps::{self, Stop};
use super::search::Search;
use crate::error::{Result, warn};
use crate::io::ffmpeg::source::Source;
use crate::io::job::Job;
use crate::video::Video;
use crate::{context, progress};
use std::sync::atomic::{AtomicBool, Ordering};

/// Encodes what cannot be copied. If that is everything, it warns and gives `None`, and `options`
/// then choose the source's codec.
pub fn prepare(job: &Job<'_>, target: &Target, options: &mut Options) -> Result<Option<Joined>> {
    let mut rest = options.clone();
    match job.may_copy.then(|| join(job, target, &mut rest)) {
        Some(Ok(joined)) => {
            *options = rest;
            return Ok(Some(joined));
        }
        Some(Err(Stop::Failed(error))) => return Err(error),
        Some(Err(Stop::Declined(reason))) => warn(format!(
            "nothing can be copied to `{}`, so all of it is encoded: {reason}",
            job.path.display()
        )),
        None => {}
    }
    options.put_first(&source_encoder(job.video, target).unwrap_or_default());
    Ok(None)
}

/// Tells a user at a terminal, once, of a store that could have copied most of its frames.
pub fn suggest(job: &Job<'_>, target: &Target, options: &Options) {
    #[derive(Default)]
    struct HasTold(AtomicBool);
    let has_told = &context::of_run::<HasTold>().0;
    let may_tell = options.words().is_empty()
        && job.on_frame.is_none()
        && progress::is_watched()
        && !has_told.load(Ordering::Relaxed);
    let Some(len) = job.video.known_len().filter(|_| may_tell) else {
        return;
    };
    let copied = Choice::new(job.video, target).map_or(0, |choice| choice.most_copied());
    if 2 * copied > len && !has_told.swap(true, Ordering::Relaxed) {
        progress::tell(|| {
            format!(
                "note: `with \"-c:v copy\"` would keep about {}% of these frames as they are, in far less time",
                100 * copied / len
            )
        });
    }
}

fn join(job: &Job<'_>, target: &Target, options: &mut Options) -> Result<Joined, Stop> {
    if let Some(option) = options.needing_an_encoder() {
        return Err(Stop::Declined(format!(
            "`{option}` cannot apply to copied frames"
        )));
    }
    let choice = Choice::new(job.video, target).map_err(Stop::Declined)?;
    let model = &*choice.model;
    let mut search = Search::default();
    choice.runs.iter().try_for_each(|run| search.add(run))?;
    let (mut copied, left_out) = search.finish();
    let mut left_out = left_out.or_else(|| choice.left_out.clone());
    let Some(coding) = copied.first().map(|first| first.coding.clone()) else {
        let too_short =
            || "no run of untouched frames holds a group of pictures from its start".to_owned();
        return Err(Stop::Declined(left_out.unwrap_or_else(too_short)));
    };
    for unlike in copied.extract_if(.., |other| !model.family.can_mix(&coding, &other.coding)) {
        left_out.get_or_insert_with(|| unlike.original.differs_from(model));
    }
    let filled = gaps::fill(job, model, copied, &options.take_encoding())?;
    if let Some(reason) = left_out {
        warn(format!(
            "some untouched frames are encoded for `{}`: {reason}",
            job.path.display()
        ));
    }
    Ok(Joined::around_copies(job.video, model, filled, target)?)
}

/// The options for the codec of the video's first file, if the target takes it.
fn source_encoder(video: &Video, target: &Target) -> Option<String> {
    let score = video.timeline.score();
    let source = score
        .files()
        .into_iter()
        .find_map(|media| Source::of(media))?;
    let family = Family::of(&source).filter(|family| family.fits(target))?;
    let mut encoder = family.encoder(&source)?;
    if source.format.same_samples(&video.format) {
        encoder += &format!(" -pix_fmt {}", source.pixel_format);
    }
    Some(encoder)
}

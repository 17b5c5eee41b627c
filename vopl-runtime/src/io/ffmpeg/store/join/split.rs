//! A stream that is encoded in pieces, for `vopl2rs run --on`.

use super::super::Target;
use super::super::options::Options;
use super::super::picture::Picture;
use super::Joined;
use super::family::Family;
use super::original::MOST_DELAY;
use super::piece::Piece;
use super::recipe::Recipe;
use crate::error::{Error, Result};
use crate::io::job::Job;

/// Gives `None` if the stream is to be encoded in one go. Otherwise `options` lose
/// those for the encoder.
pub fn prepare(job: &Job<'_>, picture: &Picture, options: &mut Options) -> Result<Option<Joined>> {
    let Some(render) = job.render else {
        return Ok(None);
    };
    let target = picture.codec.target;
    let family = match joinable(picture, options) {
        Ok(family) => family,
        Err(reason) => {
            job.warn_of_one_go(&reason);
            return Ok(None);
        }
    };
    let recipe = Recipe {
        target,
        options: options.for_piece(),
        rate: picture.format().rate,
        keys: Vec::new(),
        buffer: None,
        failure: "cannot encode",
    };
    let whole = 0..job.video.frame_count()?;
    let mut pieces = Piece::rendered(job, render, &[whole], &recipe)?;
    if !pieces
        .iter()
        .all(|piece| family.can_mix(&pieces[0].coding, &piece.coding))
    {
        let name = job.path.display();
        return Err(
            Error::new(format!("the pieces of `{name}` do not fit together"))
                .hint("give every machine the same version of ffmpeg, and remove the work folder"),
        );
    }
    if pieces.iter().any(|piece| piece.delay > MOST_DELAY) {
        let error = Error::new(format!(
            "cannot join pieces whose frames are more than {MOST_DELAY} places out of order"
        ));
        return Err(error.hint("ask for fewer levels of B-frames"));
    }
    if let Some(syntax) = family.syntax() {
        pieces
            .iter_mut()
            .try_for_each(|piece| piece.survey(syntax, None))?;
    }
    options.drop_encoder();
    Joined::of_pieces(picture, family, pieces, target).map(Some)
}

/// The error says why the packets of pieces would not add up to those of the whole.
fn joinable(picture: &Picture, options: &Options) -> Result<Family, String> {
    let codec = &picture.codec;
    let filters = picture.has_filters().then_some("-vf");
    if let Some(option) = filters.or(options.needing_the_whole()) {
        return Err(format!(
            "`{option}` would apply to each piece by itself; `trim`, `resize`, `with_fps` and `ffmpeg_filter` can do such jobs in the script"
        ));
    }
    let family = Family::made_by(&codec.name).filter(|&family| takes(codec.target, family));
    let family = family.ok_or_else(|| {
        format!(
            "VOPL does not join pieces of {} in this kind of file; it does for H.264, HEVC, VP9, AV1, ProRes, DNxHR and FFV1, in MP4, MOV, MKV or WebM",
            codec.name
        )
    })?;
    if family == Family::Vp9 && picture.format().layout.alpha {
        return Err("VP9 keeps its alpha beside its packets".to_owned());
    }
    if picture.times.rate().is_none() && codec.clock().is_none() {
        return Err("this kind of file cannot keep its variable frame times".to_owned());
    }
    Ok(family)
}

/// An encoder's packets fit more containers than those of an unknown file do.
fn takes(target: &Target, family: Family) -> bool {
    let muxers: &[_] = match family {
        Family::H264 => &["3gp", "3g2", "f4v", "flv", "nut", "avi", "h264"],
        Family::Hevc => &["hevc"],
        Family::Vp9 | Family::Av1 => &["ivf"],
        Family::Jpeg => &["avi", "mjpeg"],
        Family::Ffv1 => &["avi", "nut", "mov"],
        Family::UtVideo => &["avi"],
        Family::ProRes | Family::Dnx => &[],
    };
    family.fits(target) || muxers.contains(&target.muxer)
}

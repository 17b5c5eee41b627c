//! Loads HEIC and AVIF. ffmpeg lists a picture's tiles, alpha and thumbnails as so many streams,
//! and old versions know only the main one.

use super::log::Description;
use super::selection::{Picture, Selection};
use super::{load_selected, probe};
use crate::cleanup::Temporary;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, Layout, Model, OpenFile, Range, Ratio};
use crate::io::container::heif::{Heif, Item, Turn};
use crate::media::Snapshot;
use crate::video::{Timeline, Times, Video};
use crate::{clips, colour};
use std::io::{Seek, SeekFrom, Write};

pub fn load(file: &Snapshot, heif: &Heif) -> Result<Video> {
    let too_old = |cause: Error| {
        cause.hint("HEIC, and AVIF in tiles, need ffmpeg 9.0 or later; VOPL_FFMPEG chooses one")
    };
    let description = probe::describe(file).map_err(too_old)?;
    if heif.is_animated {
        return Ok(with_profile(
            animation(file, &description)?,
            heif,
            file.name(),
        ));
    }
    let mut picture = item(file, heif, &heif.primary, &description).map_err(too_old)?;
    if let Some(colour) = heif.primary.colour {
        picture = retagged(&picture, colour);
    }
    picture = with_profile(picture, heif, file.name());
    if let Some(alpha) = &heif.alpha {
        let alpha = match description.videos().count() {
            1 => turned(alpha_as_primary(file, heif, alpha.id)?, heif),
            _ => item(file, heif, alpha, &description),
        };
        picture = with_alpha(&picture, &alpha.map_err(too_old)?)?;
    }
    let rate = Ratio::DEFAULT_RATE;
    let still = picture.slice(0, 1).stored_as(Format {
        rate,
        ..picture.format
    });
    still.with_sound(|timeline| Timeline::new(Times::Even(rate), 1, timeline.score()))
}

/// The picture or its alpha, upright.
fn item(file: &Snapshot, heif: &Heif, item: &Item, description: &Description) -> Result<Video> {
    let in_tiles = || {
        Error::invalid_input(format!(
            "{}: this ffmpeg cannot put its tiles together",
            file.cannot_read()
        ))
    };
    let listed = if item.is_grid {
        &description.groups
    } else {
        &description.streams
    };
    let stream = listed.iter().find(|stream| stream.id == Some(item.id));
    let picture = match stream {
        Some(group) if item.is_grid => Picture::Grid(group.index),
        None if item.is_grid => return Err(in_tiles()),
        Some(stream) => Picture::Stream(stream.index),
        None => Picture::First,
    };
    let video = load_selected(file.reopened(), as_stored(picture))?;
    if !item.is_grid {
        return turned(video, heif);
    }
    // Some versions list the grid, and decode its first tile.
    let size = [video.format.width as u32, video.format.height as u32];
    if item
        .size
        .is_some_and(|[width, height]| size != [width, height] && size != [height, width])
    {
        return Err(in_tiles());
    }
    // ffmpeg turns the whole of a grid, whatever it is told.
    if stream.is_some_and(|group| group.details.mention("rotation of")) {
        Ok(video)
    } else {
        turned(video, heif)
    }
}

/// Old versions do not turn a picture, and new ones would turn each tile as well as the whole.
fn as_stored(picture: Picture) -> Selection {
    Selection {
        is_left_unturned: true,
        ..Selection::of(picture)
    }
}

fn turned(video: Video, heif: &Heif) -> Result<Video> {
    heif.primary
        .turns
        .iter()
        .try_fold(video, |video, turn| match *turn {
            Turn::Anticlockwise(quarters) => clips::rotate(&video, -i32::from(quarters)),
            Turn::TopToBottom => clips::flip_v(&video),
            Turn::LeftToRight => clips::flip_h(&video),
        })
}

/// An ffmpeg that reads only the primary item gets a copy of the file in which that is the alpha.
fn alpha_as_primary(file: &Snapshot, heif: &Heif, id: u32) -> Result<Video> {
    let field = &heif.primary_field;
    let bytes = file.file().read_all()?;
    let write_copy = || {
        let (mut copy, temporary) = Temporary::create_in(&std::env::temp_dir())?;
        copy.write_all(&bytes)?;
        copy.seek(SeekFrom::Start(field.start))?;
        copy.write_all(&id.to_be_bytes()[4 - (field.end - field.start) as usize..])?;
        Ok((copy, temporary))
    };
    let (copy, temporary) = write_copy().map_err(|cause| Error::io(file.cannot_read(), &cause))?;
    let copy = Snapshot::new(
        temporary.path(),
        OpenFile::scratch(copy, file.name()).into(),
    );
    let frame = load_selected(copy, as_stored(Picture::First))?.fetch(0)?;
    Video::generated(frame.format, 1, move |_| Ok(frame.clone()))
}

/// The tracks come after the still pictures, and a second one is the alpha.
fn animation(file: &Snapshot, description: &Description) -> Result<Video> {
    let mut tracks = description
        .videos()
        .filter(|stream| !stream.summary.contains(" 1 tbn"));
    let load = |index: usize| load_selected(file.reopened(), Selection::of(Picture::Stream(index)));
    let Some(colour) = tracks.next() else {
        return load_selected(file.reopened(), Selection::default());
    };
    match tracks.find(|stream| stream.summary.contains(", gray")) {
        Some(alpha) => with_alpha(&load(colour.index)?, &load(alpha.index)?),
        None => load(colour.index),
    }
}

/// The container's tags count for more than the stream's, and ffmpeg does not always pass them on.
fn retagged(picture: &Video, [primaries, transfer, matrix]: [u8; 3]) -> Video {
    const UNSPECIFIED: u8 = 2;
    let own = picture.format;
    let stated = |code: u8| Some(code).filter(|&code| code != UNSPECIFIED && code != 0);
    let format = Format {
        primaries: stated(primaries).or(own.primaries),
        transfer: stated(transfer).or(own.transfer),
        matrix: stated(matrix).or(own.matrix),
        ..own
    };
    picture.filtered(format, move |frame| Ok(Frame { format, ..frame }))
}

/// Beside the tags of HDR, a profile is only a stand-in for programs that do not know them.
fn with_profile(picture: Video, heif: &Heif, name: &str) -> Video {
    match &heif.primary.profile {
        Some(icc) if !picture.format.is_hdr() => with_icc(picture, icc, name),
        _ => picture,
    }
}

#[cfg(feature = "pictures")]
fn with_icc(picture: Video, icc: &[u8], name: &str) -> Video {
    match colour::icc::Profile::of_icc(icc, picture.format.layout.model == Model::Gray) {
        Ok(profile) => picture.with_profile(profile),
        Err(why) => {
            colour::icc::warn_of_unusable(name, why);
            picture
        }
    }
}

#[cfg(not(feature = "pictures"))]
fn with_icc(picture: Video, _: &[u8], name: &str) -> Video {
    crate::error::warn(format!(
        "the colour profile of `{name}` is ignored, since this program was built without the `pictures` feature"
    ));
    picture
}

fn with_alpha(picture: &Video, alpha: &Video) -> Result<Video> {
    let own = picture.format;
    if (alpha.format.width, alpha.format.height) != (own.width, own.height) {
        return Err(Error::invalid_input(
            "the picture's alpha has another size than its colours",
        ));
    }
    let format = Format {
        layout: Layout {
            alpha: true,
            ..own.layout
        },
        ..own
    };
    let grey = move |depth| Format {
        layout: Layout {
            model: Model::Gray,
            depth,
            alpha: false,
        },
        range: Some(Range::Full),
        ..own
    };
    picture.map_with(format, alpha, move |mut frame, mut alpha| {
        alpha.planes.truncate(1);
        alpha.format = grey(alpha.format.layout.depth);
        frame.planes.truncate(own.layout.colour_planes());
        frame
            .planes
            .extend(colour::convert(alpha, &grey(own.layout.depth))?.planes);
        Ok(Frame { format, ..frame })
    })
}

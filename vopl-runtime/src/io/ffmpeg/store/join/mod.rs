//! A video stream that is joined from copied and encoded parts, and goes into its file as it is.

mod choice;
mod copied;
pub mod copy;
mod family;
mod original;
mod piece;
pub mod split;
mod stretch;
mod trial;

use super::codec::CLOCK;
use super::feed::Feed;
use super::picture::Picture;
use crate::cleanup::Temporary;
use crate::error::{Error, Result};
use crate::frame::{FieldOrder, Format, Model};
use crate::io::bitstream::nal::{Extradata, with_start_codes};
use crate::io::container::matroska::{Coded, Track};
use crate::io::ffmpeg::Target;
use crate::io::ffmpeg::program::{Ffmpeg, knows_option};
use crate::progress::Progress;
use crate::video::{Times, Video};
use copied::{Copied, Reading};
use family::Family;
use original::{MOST_DELAY, Original};
use piece::Piece;

const NO_TEMPORARY: &str = "cannot write a temporary file";

/// Takes a part's packets: each with its frame's number in the part, and whether that is a key frame.
type Sink<'a> = &'a mut dyn FnMut(&[u8], usize, bool) -> Result<()>;

enum Part {
    Copied(Copied),
    Encoded(Piece),
}

pub struct Joined {
    /// In order, and with every frame once.
    parts: Vec<Part>,
    family: Family,
    format: Format,
    turns: i32,
    times: Times,
    delay: usize,
    tag: [u8; 4],
    /// For the container's header.
    extradata: Vec<u8>,
    /// The header cannot hold every parameter set, so each key frame brings its own.
    repeats_sets: bool,
    /// Two parts have different sets under one number.
    has_rival_sets: bool,
}

impl Joined {
    /// Some part is copied.
    fn around_copies(video: &Video, model: &Original, parts: Vec<Part>, target: &Target) -> Self {
        let copied = || parts.iter().filter_map(Part::copied);
        let first = copied().next().expect("some part is copied");
        let pieces = parts.iter().filter_map(|part| match part {
            Part::Encoded(piece) => piece.extradata.as_ref(),
            Part::Copied(_) => None,
        });
        let originals = copied().filter_map(|copied| copied.extradata.as_ref());
        let extradata = match &first.extradata {
            Some(extradata) => {
                let added = pieces.clone().take(1).flat_map(|piece| &piece.units);
                with_start_codes(&extradata.units.iter().chain(added).collect::<Vec<_>>())
            }
            // ffmpeg takes what it needs from the first packet.
            None if model.family.matroska_id().is_some() => Vec::new(),
            None => first.coding.extradata.clone(),
        };
        let has_rival_sets = !have_same_sets(originals) || !have_same_sets(pieces);
        let repeats_sets = has_rival_sets
            || !target.has_header_for_sets()
            || copied().any(|copied| copied.carries_sets);
        let times = video
            .timeline
            .times()
            .evened(video.format.rate, Times::TOLERANCE);
        Self {
            family: model.family,
            format: Format {
                rate: times.rate().unwrap_or(video.format.rate),
                ..model.stored_format()
            },
            turns: model.turns,
            times,
            delay: copied()
                .map(|copied| copied.original.order.delay)
                .max()
                .unwrap_or(0),
            tag: first.coding.tag,
            extradata,
            repeats_sets,
            has_rival_sets,
            parts,
        }
    }

    /// All pieces have been encoded alike, from the frames of `picture`.
    fn of_pieces(picture: &Picture, family: Family, pieces: Vec<Piece>, target: &Target) -> Self {
        let first = &pieces[0];
        let extradata = match family {
            // ffmpeg takes what it needs from the first packet.
            Family::Vp9 | Family::Av1 => Vec::new(),
            _ => first.coding.extradata.clone(),
        };
        let has_rival_sets =
            !have_same_sets(pieces.iter().filter_map(|piece| piece.extradata.as_ref()));
        Self {
            family,
            format: picture.format(),
            turns: 0,
            times: picture.times.clone(),
            delay: pieces.iter().map(|piece| piece.delay).max().unwrap_or(0),
            tag: first.coding.tag,
            extradata,
            repeats_sets: has_rival_sets || !target.has_header_for_sets(),
            has_rival_sets,
            parts: pieces.into_iter().map(Part::Encoded).collect(),
        }
    }

    pub fn copied_frames(&self) -> usize {
        let copied = self.parts.iter().filter_map(Part::copied);
        copied.map(|copied| copied.stretch.frames.len()).sum()
    }

    pub fn times(&self) -> &Times {
        &self.times
    }

    pub fn track(&self) -> Track<'_> {
        let coded = Coded {
            id: self.family.matroska_id(),
            tag: self.tag,
            extradata: &self.extradata,
        };
        Track::Coded(&self.format, coded)
    }

    pub fn add_input_options(&self, command: &mut Ffmpeg) {
        if self.turns != 0 && knows_option("-display_rotation") {
            command.args(["-display_rotation:v:0", &(90 * self.turns).to_string()]);
        }
    }

    pub fn add_output_options(&self, command: &mut Ffmpeg, target: &Target) {
        command.args([
            "-map",
            "0:v",
            "-c:v",
            "copy",
            "-bsf:v",
            &decoding_times(self.delay),
        ]);
        if self.turns != 0 && !knows_option("-display_rotation") {
            command.args([
                "-metadata:s:v:0",
                &format!("rotate={}", (90 * self.turns).rem_euclid(360)),
            ]);
        }
        if self.copied_frames() == 0 {
            self.add_tags_of_an_encoder(command);
        }
        if let Some(rate) = self.times.rate() {
            command.args(["-r:v", &rate.to_string()]);
        }
        if !target.is_mp4() {
            return;
        }
        let ticks = self
            .times
            .rate()
            .map_or(CLOCK, |rate| rate.num * 10_000_u32.div_ceil(rate.num));
        command.args(["-video_track_timescale", &ticks.to_string()]);
        match self.family {
            Family::H264 if self.has_rival_sets => command.args(["-tag:v", "avc3"]),
            Family::Hevc if self.has_rival_sets || self.sets_may_change() => {
                command.args(["-tag:v", "hev1"])
            }
            // Apple's players take HEVC only under this tag.
            Family::Hevc => command.args(["-tag:v", "hvc1"]),
            _ => command,
        };
    }

    /// What ffmpeg adds to a stream that it encodes itself.
    fn add_tags_of_an_encoder(&self, command: &mut Ffmpeg) {
        if self.format.layout.model == Model::Rgb {
            command.args(["-colorspace:v", "rgb", "-color_range:v", "pc"]);
        }
        // From version 7 on, which has also dropped this option, it states the usual range.
        if self.format.layout.is_yuv()
            && self.format.range.is_none()
            && !knows_option("-map_channel")
        {
            command.args(["-color_range:v", "tv"]);
        }
        match self
            .format
            .field_order
            .filter(|_| self.family != Family::Jpeg)
        {
            Some(FieldOrder::TopFirst) => command.args(["-field_order:v", "tb"]),
            Some(FieldOrder::BottomFirst) => command.args(["-field_order:v", "bt"]),
            _ => command,
        };
    }

    /// Only the tag `hvc1` promises that a file's packets bring no new sets.
    fn sets_may_change(&self) -> bool {
        let mut copied = self.parts.iter().filter_map(Part::copied);
        copied.any(|copied| {
            copied.carries_sets && !copied.original.source().stream.summary.contains("hvc1")
        })
    }

    /// Returns how many frames were sent, and when they end.
    pub fn send(&self, feed: &mut Feed<'_>, mut progress: Progress) -> Result<(usize, f64)> {
        let mut reading = Reading::default();
        let mut sent = 0;
        for part in &self.parts {
            let first = sent;
            let send = &mut |data: &[u8], frame: usize, is_key| {
                let shown = [first + frame, first + frame + 1].map(|frame| self.times.start(frame));
                sent += 1;
                progress.advance();
                feed.packet(data, shown, is_key, self.times.start(sent))
            };
            match part {
                Part::Copied(copied) => copied.send(&mut reading, self.repeats_sets, send)?,
                Part::Encoded(piece) => piece.send(self.repeats_sets, send)?,
            }
        }
        Ok((sent, self.times.start(sent)))
    }
}

impl Part {
    /// Where its first frame is in the video.
    fn start(&self) -> usize {
        match self {
            Self::Copied(copied) => copied.start,
            Self::Encoded(piece) => piece.frames.start,
        }
    }

    fn copied(&self) -> Option<&Copied> {
        match self {
            Self::Copied(copied) => Some(copied),
            Self::Encoded(_) => None,
        }
    }
}

fn temporary_file() -> Result<(std::fs::File, Temporary)> {
    Temporary::create_in(&std::env::temp_dir()).map_err(|cause| Error::io(NO_TEMPORARY, &cause))
}

fn have_same_sets<'a>(mut setups: impl Iterator<Item = &'a Extradata>) -> bool {
    let first = setups.next();
    first.is_none_or(|first| setups.all(|other| other.sets().eq(first.sets())))
}

/// Matroska has no decoding times, and ffmpeg would guess them from the first packets alone. This
/// filter keeps the `delay` latest times in variables, and gives each packet the earliest.
fn decoding_times(delay: usize) -> String {
    let [carried, least] = [MOST_DELAY, MOST_DELAY + 1];
    let mut steps = vec![format!("st({carried},PTS)")];
    for slot in 0..delay {
        steps.push(format!("if(eq(N,0),st({slot},PTS-{}*DURATION))", slot + 1));
        steps.push(format!("st({least},min(ld({slot}),ld({carried})))"));
        steps.push(format!("st({slot},max(ld({slot}),ld({carried})))"));
        steps.push(format!("st({carried},ld({least}))"));
    }
    format!("setts=pts=PTS:dts={}", steps.join(";").replace(',', "\\,"))
}

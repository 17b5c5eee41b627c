//! The video stream of a file, and what a decoder must be told to get its frames.

use super::decoder::Decoder;
use super::index::Index;
use super::log::Stream;
use super::packets::{StoredVideo, Survey, Surveyor};
use super::selection::Selection;
use super::shared_decoder::{Likeness, SharedDecoder};
use crate::cancellation::shielded;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame};
use crate::io::bitstream::nal::Syntax;
use crate::io::container::mp4::Movie;
use crate::io::container::nut::Packet;
use crate::io::planes;
use crate::media::{Clock, Media, VideoReader};
use crate::sorting::Sorting;
use crate::video::Untouched;
use crate::video::reading::{self, Cores, Decodable, Pass};
use std::any::Any;
use std::io::Read;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

pub const IS_CROPPED: &str = "is cropped by its container";
/// A filter names at most so many runs of frames, since a command line has a limit.
const MOST_RUNS: usize = 300;

pub struct Source {
    pub media: Arc<Media>,
    pub stream: Stream,
    pub selection: Selection,
    pub index: Arc<Index>,
    pub format: Format,
    pub pixel_format: String,
    /// How many of the leads for a seek have proved too short for this file.
    pub failed_seeks: AtomicUsize,
    stored: StoredVideo,
    surveyor: Surveyor,
    sharing_key: OnceLock<Option<u64>>,
}

/// Where a decoder starts.
#[derive(Clone, Copy)]
pub struct Entry {
    /// The number of a key frame.
    pub key: usize,
    /// x264 names its build in the first packet alone.
    pub old_x264_build: Option<u32>,
    /// The stream has replaced the sets of its extradata by then. If a seek lands early, the packets
    /// before the key frame draw errors that say nothing about the file.
    pub follows_new_sets: bool,
}

impl Source {
    pub fn new(
        media: Arc<Media>,
        stream: Stream,
        selection: Selection,
        index: Index,
        format: Format,
        pixel_format: String,
    ) -> Arc<Self> {
        let index = Arc::new(index);
        let source = Arc::new(Self {
            stored: StoredVideo::new(media.clone(), selection, index.clone()),
            media,
            stream,
            selection,
            index,
            format,
            pixel_format,
            failed_seeks: AtomicUsize::new(0),
            surveyor: Surveyor::default(),
            sharing_key: OnceLock::new(),
        });
        source
            .media
            .reader
            .get_or_init(|| Arc::<Self>::downgrade(&source));
        source
    }

    /// `None` once no video shows the file.
    pub fn of(media: &Media) -> Option<Arc<Self>> {
        let reader: Arc<dyn Any + Send + Sync> = media.reader()?;
        reader.downcast().ok()
    }

    pub fn stored(&self) -> &StoredVideo {
        &self.stored
    }

    /// `None` for a codec without parameter sets.
    pub fn syntax(&self) -> Option<Syntax> {
        match self.stream.codec() {
            "h264" => Some(Syntax::H264),
            "hevc" => Some(Syntax::Hevc),
            _ => None,
        }
    }

    /// Of the packets before `end`. `None` for a codec without parameter sets, or if those cannot
    /// be read.
    pub fn survey(&self, end: usize) -> Result<Option<Arc<Survey>>> {
        self.syntax().map_or(Ok(None), |syntax| {
            self.surveyor.up_to(&self.stored, syntax, end)
        })
    }

    /// The quarter turns, anticlockwise, that make its stored frames upright. If more than that lies
    /// between its packets and its frames, the error completes a sentence about the file.
    pub fn turns(&self) -> Result<i32, &'static str> {
        let degrees = self.stream.rotation();
        let movie = Movie::read(self.media.snapshot.file());
        if self.selection.decoder.is_some() {
            Err("keeps its alpha beside its packets")
        } else if movie
            .as_ref()
            .is_some_and(Movie::has_several_sample_entries)
        {
            Err("changes its coding midway")
        } else if self.stream.is_cropped() {
            Err(IS_CROPPED)
        } else if movie.is_none() && self.stream.details.mention("rotation of") {
            // ffmpeg tells only the angle of a matrix, so a mirror shows only where we read that.
            Err("is turned or mirrored by its container")
        } else if movie.is_some_and(|movie| movie.is_mirrored_or_skewed()) || degrees % 90.0 != 0.0
        {
            Err("is mirrored or tilted when it is played")
        } else {
            Ok((degrees / 90.0) as i32)
        }
    }

    /// The format of its frames as they are stored.
    pub fn format_before_turns(&self, turns: i32) -> Format {
        let upright = self.format;
        if turns % 2 == 0 {
            return upright;
        }
        Format {
            width: upright.height,
            height: upright.width,
            aspect: upright.aspect.map(|aspect| aspect.inverse()),
            ..upright
        }
    }

    /// The last key frame at or before `frame` from which a decoder meets every set that it needs.
    pub fn entry_before(&self, frame: usize) -> Entry {
        let key = self.index.key_before(frame);
        let surveyed = || {
            let index = &self.index;
            let mut position = index.position_of(key).filter(|_| key > 0)?;
            // If the packets cannot be read, the decoder will say why.
            let survey = self.survey(position + 1).ok()??;
            let old_x264_build = survey.pictures[position].as_ref()?.active.old_x264_build();
            while let since = survey.sets_since(position)
                && since < position
            {
                position = index.stored[..=since]
                    .iter()
                    .rposition(|packet| packet.is_key)
                    .unwrap_or(0);
            }
            Some(Entry {
                key: index.frame_in(position).unwrap_or(0),
                old_x264_build,
                follows_new_sets: survey.first_new_set.is_some_and(|first| first <= position),
            })
        };
        surveyed().unwrap_or(Entry {
            key,
            old_x264_build: None,
            follows_new_sets: false,
        })
    }

    /// The filters that pass the frames in `runs`, all after them, and `key` too, in the video's format
    /// and timed from 0.
    pub fn filters(&self, runs: &[Range<usize>], key: Option<usize>) -> String {
        let times = &self.index.times;
        // The size may change midway. Otherwise the scaler passes frames through.
        let conversion = format!(
            "scale={}:{},format={}",
            self.format.width, self.format.height, self.pixel_format
        );
        if self.index.clock == Clock::Played {
            return conversion;
        }
        let key = key.map_or(String::new(), |key| format!("+eq(pts\\,{})", times[key]));
        let is_wanted = within(&at_most(runs, MOST_RUNS), times, true).replace(',', "\\,");
        format!(
            "select={is_wanted}{key},setpts=PTS-({}),{conversion}",
            times[0]
        )
    }

    /// The number of the frame in a packet that has come through [`Source::filters`], by the file's
    /// own clock.
    pub fn number_of(&self, packet: &Packet) -> Option<usize> {
        let ticks = (packet.seconds / self.index.time_base.to_f64()).round() as i64;
        self.index
            .times
            .binary_search(&self.index.times[0].saturating_add(ticks))
            .ok()
    }

    /// `None` if the pipe ends within the frame.
    pub fn read_frame(&self, packet: &Packet, pipe: impl Read) -> Result<Option<Frame>> {
        let file = &self.media.snapshot;
        if packet.size != self.format.frame_bytes() as u64 {
            return Err(Error::invalid_input(format!(
                "{}: ffmpeg sent a frame that is not {}",
                file.cannot_read(),
                self.format
            )));
        }
        let frame = planes::read_frame(&mut packet.data(pipe), self.format, file.name())?;
        file.file().check_unchanged()?;
        Ok(frame.map(planes::swap_file_order::<false>))
    }
}

/// ffmpeg's filters for so many quarter turns anticlockwise.
pub fn turning_filter(turns: i32) -> &'static str {
    ["null", "transpose=cclock", "hflip,vflip", "transpose=clock"][turns.rem_euclid(4) as usize]
}

/// With the shortest gaps closed.
fn at_most(runs: &[Range<usize>], most: usize) -> Vec<Range<usize>> {
    let mut starts = Vec::from_iter(1..runs.len());
    starts.order_by_key(|&run| std::cmp::Reverse(runs[run].start - runs[run - 1].end));
    starts.truncate(most - 1);
    starts.extend([0, runs.len()]);
    starts.sort_unstable();
    let merged = |&[first, end]: &[usize; 2]| runs[first].start..runs[end - 1].end;
    starts.array_windows().map(merged).collect()
}

/// An expression that searches the runs for a frame's time. `goes_on` adds all frames after them.
fn within(runs: &[Range<usize>], times: &[i64], goes_on: bool) -> String {
    match runs {
        [only] if goes_on => format!("gte(pts,{})", times[only.start]),
        [only] => format!("between(pts,{},{})", times[only.start], times[only.end - 1]),
        _ => {
            let (earlier, later) = runs.split_at(runs.len() / 2);
            let [before, after] = [within(earlier, times, false), within(later, times, goes_on)];
            format!("if(lt(pts,{}),{before},{after})", times[later[0].start])
        }
    }
}

impl Decodable for Source {
    fn key_before(&self, frame: usize) -> usize {
        self.index.key_before(frame)
    }

    fn open(
        self: Arc<Self>,
        runs: &[Range<usize>],
        cores: Cores,
    ) -> Result<Box<dyn reading::Decoder>> {
        Ok(Box::new(Decoder::new(self, runs, cores)?))
    }

    fn sharing_key(&self) -> Option<u64> {
        *self
            .sharing_key
            .get_or_init(|| shielded(|| Some(Likeness::of(self)?.key())))
    }

    fn open_shared(
        &self,
        passes: Vec<Pass>,
        cores: Cores,
    ) -> Option<Box<dyn reading::SharedDecoder>> {
        Some(Box::new(SharedDecoder::start(self, passes, cores)?))
    }

    fn untouched(&self, index: usize) -> Option<Untouched> {
        Some(Untouched {
            media: self.media.clone(),
            format: self.format,
            frames: index..index + 1,
        })
    }
}

impl VideoReader for Source {
    fn key_frame_before(&self, seconds: f64) -> f64 {
        let index = &self.index;
        index.seconds(index.key_before(index.frame_at(seconds)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn too_many_runs_lose_their_shortest_gaps() {
        let runs = at_most(&[0..1, 2..3, 9..10, 12..13], 2);
        assert_eq!(runs, [0..3, 9..13]);
        let times = Vec::from_iter((0..13).map(|frame| 10 * frame));
        assert_eq!(
            within(&runs, &times, true),
            "if(lt(pts,90),between(pts,0,20),gte(pts,90))"
        );
    }
}

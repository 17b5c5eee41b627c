//! The video stream of a file, and what a decoder must be told to get its frames.

use super::index::Index;
use super::log::Stream;
use super::packets::{StoredVideo, Survey, Surveyor};
use super::selection::Selection;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame};
use crate::io::bitstream::nal::Syntax;
use crate::io::container::nut::Packet;
use crate::io::planes;
use crate::media::{Clock, Media};
use std::io::Read;
use std::sync::Arc;

pub struct Source {
    pub media: Arc<Media>,
    pub stream: Stream,
    pub selection: Selection,
    pub index: Arc<Index>,
    pub format: Format,
    pub pixel_format: String,
    pub surveyor: Surveyor,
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
    pub fn stored(&self) -> StoredVideo {
        StoredVideo {
            media: self.media.clone(),
            selection: self.selection,
            index: self.index.clone(),
        }
    }

    /// Of the packets before `end`. `None` for a codec without parameter sets, or if those cannot
    /// be read.
    pub fn survey(&self, end: usize) -> Result<Option<Arc<Survey>>> {
        let syntax = match self.stream.codec() {
            "h264" => Syntax::H264,
            "hevc" => Syntax::Hevc,
            _ => return Ok(None),
        };
        self.surveyor.up_to(&self.stored(), syntax, end)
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

    /// The filters that pass the frames from `first` on, and `key` too, in the video's format and
    /// timed from 0.
    pub fn filters(&self, first: usize, key: Option<usize>) -> String {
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
        format!(
            "select=gte(pts\\,{}){key},setpts=PTS-({}),{conversion}",
            times[first], times[0]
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

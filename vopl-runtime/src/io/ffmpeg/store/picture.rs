//! The video stream of a stored file: what ffmpeg is told about it, and how its frames are sent.

use super::codec::Codec;
use super::feed::Feed;
use super::options::{Key, Options};
use super::trial;
use crate::error::{Result, warn};
use crate::frame::{Buffer, Format, Frame, Range, Ratio};
use crate::io::container::matroska;
use crate::io::ffmpeg::filter::graph::with_tags;
use crate::io::ffmpeg::program::{Ffmpeg, frame_mode_flag, is_before_5_1, pass_frames_through};
use crate::io::job::Job;
use crate::io::losses::Losses;
use crate::io::planes;
use crate::video::{Times, Video};

pub struct Picture {
    pub codec: Codec,
    /// What the frames are converted to.
    converted: Format,
    /// The same, padded as the encoder needs.
    padded: Format,
    pub times: Times,
    /// `None` for a pipe that is still open.
    len: Option<usize>,
    /// The script's own.
    filters: Option<String>,
    /// What comes out of those.
    filtered: Format,
    /// A frame that is too large for one block is sent as so many bands.
    bands: usize,
}

impl Picture {
    pub fn new(video: &Video, codec: Codec, options: &mut Options, name: &str) -> Result<Self> {
        let times = video
            .timeline
            .times()
            .evened(video.format.rate, Times::TOLERANCE);
        let len = video.known_len();
        let mut converted = codec.format(video.format, options);
        converted.rate = times
            .rate()
            .unwrap_or_else(|| nominal_rate(video.format.rate, &times, len.unwrap_or(1)));
        let mut padded = if codec.needs_whole_chroma() {
            padded_format(converted, name)?
        } else {
            converted
        };
        let filters = options.take(Key::Filter);
        let filtered = match &filters {
            Some(filters) => trial::filtered(&padded, filters)?.unwrap_or(padded),
            None => padded,
        };
        if filtered.transfer != padded.transfer {
            padded.mastering = None;
            padded.light_level = None;
        }
        // With room for rounding each band up.
        let bands = match padded.frame_bytes() {
            ..=matroska::MOST_BLOCK_BYTES => 1,
            bytes => bytes.div_ceil(matroska::MOST_BLOCK_BYTES / 2),
        };
        Ok(Self {
            codec,
            converted,
            padded,
            times,
            len,
            filters,
            filtered,
            bands,
        })
    }

    /// The format in which the encoder gets its frames.
    pub fn format(&self) -> Format {
        self.padded
    }

    /// The format of the blocks that are sent.
    pub fn sent(&self) -> Format {
        match self.bands {
            1 => self.padded,
            bands => Format {
                height: self.padded.height.div_ceil(bands).next_multiple_of(4),
                ..self.padded
            },
        }
    }

    /// Returns how many frames there were.
    pub fn send(&self, job: &Job<'_>, feed: &mut Feed<'_>) -> Result<usize> {
        job.feed(
            &self.converted,
            &|_, frame| self.blocks(frame),
            &mut |index, blocks| {
                feed.frame(
                    &blocks,
                    self.times.start(index),
                    self.times.start(index + 1),
                )
            },
        )
    }

    /// A frame in `converted`, as the blocks that are sent for it.
    fn blocks(&self, frame: Frame) -> Result<Vec<Frame>> {
        let sent = self.sent();
        (0..self.bands)
            .map(|band| cut_out(&frame, &sent, band).map(planes::swap_file_order::<true>))
            .collect()
    }

    pub fn note_losses(&self, losses: &mut Losses) {
        let format = &self.padded;
        if format.has_hdr10_data() && !self.codec.keeps_hdr10_data() {
            losses.note("HDR10 data");
        }
        if format.layout.is_yuv()
            && format.range == Some(Range::Full)
            && !self.codec.keeps_full_range()
        {
            losses.note("the full-range tag");
        }
        if !self.codec.keeps_colour_tags() {
            losses.note_colour_tags(format);
        }
    }

    pub fn add_input_options(&self, command: &mut Ffmpeg) {
        // Matroska gives a frame's length in nanoseconds, from which ffmpeg gets some rates wrong.
        // But with this option, version 5.1 tells filters that the video ends years later.
        if let Some(Ratio { num, den }) = self.times.rate().filter(|_| self.filters.is_none()) {
            command.args([
                "-r:v",
                &format!("{}/{den}", u64::from(num) * self.bands as u64),
            ]);
        }
    }

    pub fn add_output_options(&self, command: &mut Ffmpeg, options: &mut Options, name: &str) {
        command.args(["-map", "0:v", "-c:v", &self.codec.name]);
        let mut filters = Vec::new();
        // ffmpeg hands our frames on where they lie, and some of its code needs them aligned.
        if !self.codec.copies_frames() || self.filters.is_some() {
            filters.push("copy".to_owned());
        }
        if self.bands > 1 {
            filters.push(format!(
                "tile=1x{},crop=iw:{}:0:0:exact=1",
                self.bands, self.padded.height
            ));
        }
        filters.extend(
            self.padded
                .aspect
                .map(|aspect| format!("setsar={aspect}:max=65535")),
        );
        if let Some(own) = &self.filters {
            filters.extend(self.times.rate().map(|rate| format!("fps={rate}")));
            filters.push(with_tags(own));
        }
        if self.times.rate().is_none() {
            filters.extend(self.keep_uneven_times(command, options, name));
        }
        if !filters.is_empty() {
            command.args(["-vf", &filters.join(",")]);
        }
        if self.filtered.is_interlaced() && self.codec.codes_fields() {
            command.args(["-flags:v", "+ildct+ilme"]);
        }
        // Unless told, newer versions squeeze the range for these codecs, which have no flag of
        // their own.
        if self.codec.is_exact() && self.filtered.range == Some(Range::Full) {
            command.args(["-color_range", "pc"]);
        }
        // AVI has only decoding times, so B-frames would show the picture after its sound.
        if self.codec.target.muxer == "avi" {
            command.args(["-bf", "0"]);
        }
        if !options.sets_picture_quality() {
            command.args(self.codec.high_quality());
        }
        command.args(self.codec.hdr10_options(&self.padded, options));
    }

    pub fn filtered_rate(&self) -> Ratio {
        self.filtered.rate
    }

    pub fn has_filters(&self) -> bool {
        self.filters.is_some()
    }

    pub fn is_hevc(&self) -> bool {
        self.codec.is_hevc()
    }

    /// Gives the filter that makes the times even, where they cannot or should not be kept.
    fn keep_uneven_times(
        &self,
        command: &mut Ffmpeg,
        options: &Options,
        name: &str,
    ) -> Option<String> {
        if let Some(rate) = options.value(Key::Rate) {
            return Some(format!("fps={rate}"));
        }
        if options
            .value(Key::FrameMode)
            .is_some_and(|mode| matches!(mode, "cfr" | "1"))
        {
            return Some(format!("fps={}", self.filtered.rate));
        }
        let Some(clock) = self.codec.clock() else {
            warn(format!(
                "`{name}` cannot keep variable frame times; frames are repeated or dropped to stay in time"
            ));
            command.args([frame_mode_flag(), "cfr"]);
            return Some(format!("fps={}", self.filtered.rate));
        };
        command
            .args(pass_frames_through())
            .args(["-enc_time_base:v", &format!("1/{clock}")]);
        if let Some(last) = self
            .len
            .map(|len| len - 1)
            .filter(|_| self.filtered.rate == self.padded.rate && !is_before_5_1())
        {
            command.args(["-bsf:v", &self.setting_length_of(last)]);
        }
        None
    }

    /// ffmpeg 5.1 loses the frames' lengths in the encoder, and the last one's does not follow from
    /// the times.
    fn setting_length_of(&self, last: usize) -> String {
        let start = self.times.start(last);
        let length = self.times.length(last);
        let in_ticks_of = |tick: &str, otherwise: &str| {
            format!("if(lt(abs(PTS*{tick}-{start:.6}),0.0006),{length:.6}/{tick},{otherwise})")
        };
        // For Matroska it may count in milliseconds, whatever `TB` says.
        let otherwise = if self.codec.target.is_matroska() {
            in_ticks_of("0.001", "DURATION")
        } else {
            "DURATION".to_owned()
        };
        format!(
            "setts=pts=PTS:dts=DTS:duration={}",
            in_ticks_of("TB", &otherwise).replace(',', "\\,")
        )
    }
}

/// The rate by which the encoder chooses its level and spends its bits. Most frames may be shorter
/// than the video's own rate says, as when faster clips have joined the first.
fn nominal_rate(own: Ratio, times: &Times, len: usize) -> Ratio {
    let mut lengths: Vec<_> = (0..len).map(|frame| times.length(frame)).collect();
    let usual = 1.0 / *lengths.select_nth_unstable_by(len / 2, f64::total_cmp).1;
    Ratio::from_rate(usual.round())
        .ok()
        .filter(|_| usual > 1.05 * own.to_f64())
        .unwrap_or(own)
}

fn padded_format(format: Format, name: &str) -> Result<Format> {
    let (x_shift, y_shift) = format.layout.shifts(1);
    let width = format.width.next_multiple_of(1 << x_shift);
    let height = format
        .height
        .next_multiple_of(format.scan().period(y_shift));
    if (width, height) != (format.width, format.height) {
        warn(format!(
            "the encoder needs an even size, so `{name}` is padded from {}x{} to {width}x{height}",
            format.width, format.height
        ));
    }
    format.resized(width as i64, height as i64)
}

/// Band number `band` of a frame, in `format`. Past the frame's edges its last column and row are
/// repeated.
fn cut_out(frame: &Frame, format: &Format, band: usize) -> Result<Frame> {
    let size = format.layout.sample_bytes();
    Frame::from_planes(*format, |plane| {
        let (width, height) = format.plane_size(plane);
        if frame.format.plane_size(plane) == (width, height) {
            return Ok(frame.planes[plane].clone());
        }
        let rows = frame.rows(plane)?;
        let mut out = Buffer::new(format.plane_bytes(plane))?;
        for (row, out) in (band * height..).zip(out.chunks_exact_mut(width * size)) {
            let (inside, border) = out.split_at_mut(rows.width * size);
            inside.copy_from_slice(rows.row(row));
            border
                .chunks_exact_mut(size)
                .for_each(|sample| sample.copy_from_slice(&inside[inside.len() - size..]));
        }
        Ok(out.into())
    })
}

//! What ffmpeg is told about a joined stream, which it only has to put into its container.

use super::super::codec::CLOCK;
use super::Joined;
use super::decoding_times;
use super::family::Family;
use crate::frame::{FieldOrder, Model};
use crate::io::container::matroska::{Coded, Track};
use crate::io::ffmpeg::Target;
use crate::io::ffmpeg::program::{Ffmpeg, knows_option};

impl Joined {
    pub fn track(&self) -> Track<'_> {
        let coded = Coded {
            id: self.family.matroska_id(),
            tag: self.coding.tag,
            extradata: match &self.splicer {
                Some(splicer) => &splicer.extradata,
                // ffmpeg takes what it needs from the first packet.
                None if self.family.matroska_id().is_some() => &[],
                None => &self.coding.extradata,
            },
        };
        Track::Coded(&self.format, coded)
    }

    pub fn add_input_options(&self, command: &mut Ffmpeg) {
        if self.turns != 0 && knows_option("-display_rotation") {
            command.args(["-display_rotation:v:0", &(90 * self.turns).to_string()]);
        }
    }

    /// The ticks a second in which the muxer counts; `None` if it goes by the rate.
    fn ticks(&self, target: &Target) -> Option<u32> {
        match target.muxer {
            _ if target.is_mp4() => Some(
                self.times
                    .rate()
                    .map_or(CLOCK, |rate| rate.num * 10_000_u32.div_ceil(rate.num)),
            ),
            "matroska" | "webm" | "flv" => Some(1000),
            "mpegts" => Some(90_000),
            _ => None,
        }
    }

    pub fn add_output_options(&self, command: &mut Ffmpeg, target: &Target, encodes_sound: bool) {
        let ticks = self.ticks(target);
        command.args(["-map", "0:v", "-c:v", "copy"]);
        // While the muxer waits for an encoder, packets stay in the pipe's nanoseconds.
        let filter_ticks = if encodes_sound {
            Some(1_000_000_000)
        } else {
            ticks
        };
        if let Some(filter) = decoding_times::filter(self, filter_ticks) {
            command.args(["-bsf:v", &filter]);
        }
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
        let Some(ticks) = ticks.filter(|_| target.is_mp4()) else {
            return;
        };
        command.args(["-video_track_timescale", &ticks.to_string()]);
        let has_rival_sets = self
            .splicer
            .as_ref()
            .is_some_and(|splicer| splicer.has_rival_sets);
        match self.family {
            Family::H264 if has_rival_sets => command.args(["-tag:v", "avc3"]),
            Family::Hevc if has_rival_sets => command.args(["-tag:v", "hev1"]),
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
}

//! What a finished file holds, by its index alone.

use crate::error::Result;
use crate::frame::Ratio;
use crate::io::container::mp4::Movie;
use crate::io::ffmpeg::index::Index;
use crate::io::ffmpeg::listing::{LONG_AGO, Listing, keep_times_as_stored};
use crate::io::ffmpeg::log::{self, Description};
use crate::io::ffmpeg::program::{Ffmpeg, pass_frames_through};
use crate::io::ffmpeg::selection::Selection;
use crate::io::sink::Fault;
use crate::media::{Clock, Snapshot};

pub struct Inventory {
    /// `None` if it has no frame.
    pub frames: Option<Index>,
    /// When the video ends in seconds, if the container says so.
    pub end: Option<f64>,
    /// When each track starts and ends, in seconds.
    pub tracks: Vec<[f64; 2]>,
}

#[derive(Clone, Copy)]
pub enum Counting {
    /// Each packet is taken for a frame.
    Packets,
    /// Slow, but right also where a frame has two packets, a packet no frame, or a false length.
    Decoded,
}

impl Inventory {
    /// Without starting ffmpeg. `None` unless it is a plain MP4.
    pub fn of_movie(draft: &Snapshot, has_video: bool) -> Option<Result<Self, Fault>> {
        let movie = Movie::read(draft.file()).filter(|movie| !movie.is_fragmented())?;
        if !movie.is_whole() {
            return Some(Err(Fault::Mismatch("is cut off".to_owned())));
        }
        let frames = match has_video {
            true => Some(Index::of_movie(movie.frame_times()?)),
            false => None,
        };
        Some(Ok(Self {
            frames,
            end: movie.stated_end(),
            tracks: movie.sound_spans()?,
        }))
    }

    pub fn listed(
        draft: &Snapshot,
        selection: Selection,
        counting: Counting,
    ) -> Result<Self, Fault> {
        let mut command = Ffmpeg::new("info");
        selection.add_input(command.clock(Clock::Own), draft)?;
        command.args(["-map", "0:V:0?", "-map", "0:a?", "-c", "copy"]);
        match counting {
            Counting::Packets => keep_times_as_stored(&mut command, draft, LONG_AGO),
            Counting::Decoded => {
                command.args(pass_frames_through());
                command.args(["-c:v", "wrapped_avframe", "-enc_time_base:v", "1/90000"]);
                command.args(["-c:a", "pcm_s16le"]);
            }
        }
        let (text, ended) = command.args(["-f", "framecrc", "-"]).text()?;
        ended.check("cannot be read").map_err(Fault::of_reading)?;
        if let Some(reason) = log::cut_off(&ended.log) {
            return Err(Fault::Mismatch(format!("is cut off: {reason}")));
        }
        let description = Description::parse(&ended.log).unwrap_or_default();
        let video = description.videos().next();
        let mut streams = (0..).map(|stream| Listing::parse(&text, stream, String::new()));
        Ok(Self {
            frames: video.and_then(|_| index_of(&streams.next()?)),
            end: video.and_then(|video| description.end_of(video)),
            tracks: streams.map_while(|track| track.span()).collect(),
        })
    }
}

fn index_of(listing: &Listing) -> Option<Index> {
    let shown = listing.shown();
    let time_base: Ratio = listing.time_base?;
    let keys = (0..shown.len()).filter(|&frame| frame == 0 || shown[frame].is_key());
    Some(Index {
        keys: keys.collect(),
        end: shown.last()?.time.saturating_add(shown.last()?.length),
        times: shown.iter().map(|packet| packet.time).collect(),
        time_base,
        stored: Vec::new(),
        why_unmatched: None,
        clock: Clock::Own,
        is_checked: false,
    })
}

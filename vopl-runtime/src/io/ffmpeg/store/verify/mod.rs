//! Reads a finished file back, and compares it with the plan.

mod inventory;

use super::Target;
use super::held_end::end_slack;
use super::join::Seams;
use super::options::{Key, Options};
use super::tracks::OutputTrack;
use super::{Frames, Plan};
use crate::error::Result;
use crate::frame::Ratio;
use crate::io::ffmpeg::index::Index;
use crate::io::ffmpeg::listing::list_stream;
use crate::io::ffmpeg::selection::Selection;
use crate::io::sink::{Fault, expect_count};
use crate::media::{Media, Snapshot};
use crate::video::Times;
use inventory::{Counting, Inventory};
use std::sync::Arc;

/// Some containers round to milliseconds, and some of ffmpeg's steps do so twice.
const FRAME_SLACK: f64 = 0.005;
/// Sound may start so many seconds after the picture.
const LATE_SOUND: f64 = 0.03;
/// Encoders of sound add up to so many samples at each end.
const PADDING_SAMPLES: f64 = 4096.0;
/// Demuxers are vague about a track's length by so many seconds.
const TRACK_SLACK: f64 = 0.05;
/// A copied track that is so many seconds shorter than the video is compared with its source.
const SEEMS_SHORT: f64 = 0.2;
/// It may then be so many seconds shorter than that.
const COPIED_TRACK_SLACK: f64 = 0.5;
/// A sound alone is checked if it lasts so many seconds.
const SHORTEST_SOUND: f64 = 0.15;

/// What a file was meant to hold.
pub struct Intent {
    target: &'static Target,
    /// As the script has given them.
    options: Options,
    frames: Option<MeantFrames>,
    /// In seconds.
    duration: f64,
    tracks: Vec<MeantTrack>,
    seams: Option<Seams>,
}

enum MeantFrames {
    /// The options or the codec leave their number open.
    Some,
    /// Without their own times. The encoder may drop and repeat some to fill the duration.
    Evened { count: usize, rate: Ratio },
    Timed {
        count: usize,
        times: Times,
        rate: Ratio,
    },
}

enum MeantTrack {
    /// It lasts as long as the video.
    Mixed {
        rate: u32,
    },
    Copied {
        media: Arc<Media>,
        stream: usize,
    },
}

impl Intent {
    /// `count` frames have been sent, which last for `duration`.
    pub(super) fn of(
        plan: Plan,
        target: &'static Target,
        options: Options,
        count: usize,
        duration: f64,
    ) -> Self {
        let meant = |times: &Times, rate, keeps_times: bool| {
            // Theora leaves out a frame that repeats the one before.
            if options.may_retime_frames() || target.muxer == "ogg" {
                MeantFrames::Some
            } else if keeps_times {
                MeantFrames::Timed {
                    count,
                    times: times.clone(),
                    rate,
                }
            } else {
                MeantFrames::Evened { count, rate }
            }
        };
        let (frames, seams) = match plan.frames {
            Some(Frames::Encoded(picture)) => {
                let keeps_times = picture.codec.clock().is_some();
                (
                    Some(meant(&picture.times, picture.format().rate, keeps_times)),
                    None,
                )
            }
            Some(Frames::Joined(joined)) => (
                Some(meant(joined.times(), joined.rate(), target.keeps_times)),
                joined.into_seams(),
            ),
            None => (None, None),
        };
        let tracks = plan.tracks.into_iter().map(|track| match track {
            OutputTrack::Mixed { mixer, .. } => MeantTrack::Mixed {
                rate: mixer.format().rate,
            },
            OutputTrack::Spliced { splicing, .. } => MeantTrack::Mixed {
                rate: splicing.format.rate,
            },
            OutputTrack::Copied {
                excerpt, stream, ..
            } => MeantTrack::Copied {
                media: excerpt.media,
                stream,
            },
        });
        Self {
            target,
            frames,
            duration,
            tracks: tracks.collect(),
            seams,
            options,
        }
    }

    pub fn verify(&self, draft: Snapshot) -> Result<(), Fault> {
        // ffmpeg cannot open some files of a single packet, and padding would hide any fault.
        let is_a_blip = self.frames.is_none() && self.duration < SHORTEST_SOUND;
        if self.options.may_change_streams() || is_a_blip {
            return Ok(());
        }
        let selection = Selection {
            demuxer: Some(self.target.demuxer()),
            ..Selection::default()
        };
        let listed = |counting| Inventory::listed(&draft, selection, counting);
        let found = Inventory::of_movie(&draft, self.frames.is_some())
            .unwrap_or_else(|| listed(Counting::Packets))?;
        let check = |found: &Inventory| {
            self.check_frames(found)
                .and_then(|()| self.check_tracks(found))
        };
        // Joined streams have one packet for each frame. An encoder may have its own ways.
        if let Err(fault) = check(&found)
            && (self.seams.is_some() || check(&listed(Counting::Decoded)?).is_err())
        {
            return Err(fault);
        }
        self.check_end(&found)?;
        match (&self.seams, found.frames, &self.frames) {
            (Some(seams), Some(index), Some(MeantFrames::Timed { .. })) => {
                seams.check(draft, selection, index)
            }
            _ => Ok(()),
        }
    }

    fn check_frames(&self, found: &Inventory) -> Result<(), Fault> {
        let Some(meant) = &self.frames else {
            return Ok(());
        };
        let index = found
            .frames
            .as_ref()
            .ok_or_else(|| Fault::Mismatch("has no frames".to_owned()))?;
        let expect = |count: usize| expect_count(index.len() as u64, count as u64, "frames");
        match meant {
            MeantFrames::Some => Ok(()),
            MeantFrames::Evened { count, rate } => {
                let [tick, rate] = [index.time_base, *rate].map(Ratio::to_f64);
                let span = index.end.saturating_sub(index.times[0]) as f64 * tick;
                // A bare stream does not tell its rate, and MPEG-2 takes the nearest that it has.
                let fills = |seconds: f64| (seconds - self.duration).abs() <= 2.0 / rate;
                if fills(span) || fills(index.len() as f64 / rate) {
                    Ok(())
                } else {
                    expect(*count)
                }
            }
            MeantFrames::Timed { count, times, .. } => {
                // Without an edit list, as in fragments, the first frame also covers the sound's priming.
                let first = usize::from(self.options.has(Key::Other));
                expect(*count).and_then(|()| check_times(index, times, first))
            }
        }
    }

    fn check_end(&self, found: &Inventory) -> Result<(), Fault> {
        let (Some(MeantFrames::Timed { rate, .. }), Some(index), Some(end)) =
            (&self.frames, &found.frames, found.end)
        else {
            return Ok(());
        };
        let seconds = end - index.seconds(0);
        if (seconds - self.duration).abs() <= end_slack(*rate) + FRAME_SLACK {
            return Ok(());
        }
        Err(Fault::Mismatch(format!(
            "lasts {seconds:.3} s, not {:.3}",
            self.duration
        )))
    }

    fn check_tracks(&self, found: &Inventory) -> Result<(), Fault> {
        if (0..self.tracks.len()).any(|track| self.options.may_retime_sound(track)) {
            return Ok(());
        }
        expect_count(
            found.tracks.len() as u64,
            self.tracks.len() as u64,
            "audio tracks",
        )?;
        for (meant, &[start, end]) in self.tracks.iter().zip(&found.tracks) {
            let seconds = end - start;
            let wrong_length = |meant: f64| {
                Fault::Mismatch(format!("has {seconds:.3} s of sound, not {meant:.3}"))
            };
            match meant {
                MeantTrack::Mixed { rate } => {
                    // The options may choose a lower rate, with longer padding.
                    let rate = if self.options.has(Key::SampleFormat) {
                        8000
                    } else {
                        *rate
                    };
                    let slack = 2.0 * PADDING_SAMPLES / f64::from(rate) + TRACK_SLACK;
                    if (seconds - self.duration).abs() > slack {
                        return Err(wrong_length(self.duration));
                    }
                    self.check_sync(found, start, slack)?;
                }
                // A file's own sound may well be shorter than its video.
                MeantTrack::Copied { media, stream } if seconds < self.duration - SEEMS_SHORT => {
                    let own = list_stream(
                        &media.snapshot,
                        Selection::default(),
                        &format!("0:{stream}"),
                    )?;
                    let [first, last] = own.span().unwrap_or_default();
                    let from = media
                        .video_span
                        .map_or(first, |[start, _]| first.max(start));
                    let meant = (last - from).min(self.duration);
                    if seconds < meant - COPIED_TRACK_SLACK {
                        return Err(wrong_length(meant));
                    }
                }
                MeantTrack::Copied { .. } => {}
            }
        }
        Ok(())
    }

    /// A track starts at `start`, which its padding may bring forward by `slack`.
    fn check_sync(&self, found: &Inventory, start: f64, slack: f64) -> Result<(), Fault> {
        let (Some(MeantFrames::Timed { .. }), Some(index)) = (&self.frames, &found.frames) else {
            return Ok(());
        };
        let lateness = start - index.seconds(0);
        // Options such as `-movflags` may move one stream.
        if (-slack..=LATE_SOUND).contains(&lateness) || self.options.has(Key::Other) {
            return Ok(());
        }
        Err(Fault::Mismatch(format!(
            "has its sound {:.3} s from its picture",
            lateness.abs()
        )))
    }
}

/// From frame `first` on.
fn check_times(index: &Index, times: &Times, first: usize) -> Result<(), Fault> {
    for frame in first..index.len() {
        let [found, meant] = [
            index.seconds(frame) - index.seconds(first) + times.start(first),
            times.start(frame),
        ];
        if (found - meant).abs() > FRAME_SLACK {
            return Err(Fault::Mismatch(format!(
                "shows frame {frame} at {found:.3} s, not at {meant:.3}"
            )));
        }
    }
    Ok(())
}

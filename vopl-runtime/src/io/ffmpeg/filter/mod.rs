//! `ffmpeg_filter`. A video must know its format and its times from the start, so a trial run finds
//! them: on blank frames if the filters are known to keep the times, and otherwise on all of it.

mod frames;
pub(super) mod graph;
mod run;

use super::log::Shown;
use super::tags;
use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Model, Ratio};
use crate::video::lag::{ANY_LAG, delay};
use crate::video::reading::Decoded;
use crate::video::{Timeline, Times, Video};
use frames::Filtered;
use run::{CLOCK, Run};
use std::sync::Arc;

/// Filters that give more frames than this, and a thousand for each that they get, never end.
const MOST_NEW_FRAMES: usize = 1 << 20;

pub(crate) fn filter(video: &Video, filters: &str) -> Result<Video> {
    if filters.trim().is_empty() || !video.has(0)? {
        return Ok(video.clone());
    }
    let what = format!("cannot filter with \"{filters}\"");
    let old = video.format;
    let sent = Format {
        matrix: Some(old.effective_matrix()),
        range: Some(old.effective_range()),
        ..old
    }
    .with_layout(tags::known_layout(old.layout));
    let keeps_times = graph::is_frame_for_frame(filters);
    let input = if keeps_times {
        video.measured_unless_even()?
    } else {
        video.measured()?
    }
    .converted(sent);
    let blank = Video::solid(sent, 2, vec![0; sent.layout.planes()]);
    let (shown, starts) = trial(if keeps_times { &blank } else { &input }, filters, &what)?;

    let format = with_tags_kept(shown.format, &sent);
    let filtered = Arc::new(Filtered {
        input: input.clone(),
        graph: graph::whole(&input, filters, &format!("format={}", shown.pixel_format)),
        format,
        what,
    });
    let decoded = |len| Decoded::new(filtered, len, format.frame_bytes());
    if keeps_times || has_times(&input, &starts) {
        let format = Format {
            rate: old.rate,
            ..format
        };
        return Ok(input.with_frames(
            format,
            delay(input.lag(), ANY_LAG),
            decoded(input.known_len()),
        ));
    }
    let times = times_of(&starts, format.rate);
    let format = Format {
        rate: times.rate().unwrap_or(format.rate),
        ..format
    };
    let [from, to] = [starts[0], starts[0] + times.start(starts.len())];
    let score = input
        .timeline
        .score()
        .within(from, to)
        .retimed(|time| time - from);
    Video::from_source(format, starts.len(), &[&input], decoded(Some(starts.len())))?
        .with_sound(|_| Timeline::new(times, starts.len(), score))
}

/// The first frame that comes out, and the times of all.
fn trial(input: &Video, filters: &str, what: &str) -> Result<(Shown, Vec<f64>)> {
    let tiny = Format::new(
        2,
        2,
        Layout {
            model: Model::Gray,
            ..Layout::I420
        },
    )?;
    let graph = graph::whole(
        input,
        filters,
        "showinfo=checksum=0,scale=2:2:flags=neighbor,format=gray",
    );
    let mut run = Run::start(input, &graph, "info")?;
    let most = MOST_NEW_FRAMES + 1000 * input.frame_count()?;
    let mut starts = Vec::new();
    while let Some((_, start)) = run.next(tiny)? {
        if starts.len() == most {
            return Err(Error::new(format!("{what}: the frames never end")));
        }
        starts.push(start);
    }
    let ended = run.finish()?;
    ended.check(what)?;
    match Shown::parse_last(&ended.log).filter(|_| !starts.is_empty()) {
        Some(shown) => Ok((shown?, starts)),
        None => Err(Error::new(format!("{what}: no frame comes out"))),
    }
}

/// Fills in what ffmpeg does not report.
fn with_tags_kept(shown: Format, sent: &Format) -> Format {
    let mut format = Format {
        matrix: shown.matrix.or(sent.matrix),
        range: shown.range.or(sent.range),
        siting: sent
            .siting
            .filter(|_| shown.layout.model == sent.layout.model),
        ..shown
    };
    if format.transfer == sent.transfer {
        format = format.with_light_of(&Format {
            primaries: format.primaries,
            ..*sent
        });
    } else {
        format.mastering = None;
        format.light_level = None;
    }
    format
}

fn has_times(video: &Video, starts: &[f64]) -> bool {
    let is_same = |(index, start): (usize, &f64)| {
        (video.timeline.start(index) - start).abs() < Times::TOLERANCE
    };
    video.known_len() == Some(starts.len()) && starts.iter().enumerate().all(is_same)
}

/// The last frame lasts as long as the one before it. Filters such as `setpts` change the rate
/// without saying so.
fn times_of(starts: &[f64], stated: Ratio) -> Times {
    let length = |pair: &[f64]| (pair[1] - pair[0]).max(1.0 / f64::from(CLOCK));
    let last = starts
        .windows(2)
        .next_back()
        .map_or(1.0 / stated.to_f64(), length);
    let times = Times::of_lengths(starts.windows(2).map(length).chain([last]));
    let mean = Ratio::from_rate(starts.len() as f64 / times.start(starts.len())).unwrap_or(stated);
    times
        .evened(stated, Times::TOLERANCE)
        .evened(mean, Times::TOLERANCE)
}

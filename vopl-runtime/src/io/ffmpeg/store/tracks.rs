//! The audio tracks of a stored file. Each is copied as it is, or mixed and encoded.

use super::Target;
use super::options::{Key, Options};
use crate::error::{Error, Result};
use crate::io::ffmpeg::program::{Ffmpeg, is_before_5_1};
use crate::io::ffmpeg::sound;
use crate::io::losses::Losses;
use crate::media::{Channels, Clock, Excerpt, Label, Media, SoundFormat, Track};
use crate::sound::{Mixer, Voice};
use std::collections::HashMap;
use std::sync::Arc;

pub enum OutputTrack {
    Copied {
        excerpt: Excerpt,
        stream: usize,
        label: Label,
    },
    Mixed {
        mixer: Mixer,
        label: Label,
        encoding: Encoding,
    },
}

pub struct Encoding {
    codec: String,
    /// What makes the mixer's sound fit for the encoder.
    filters: Option<String>,
}

/// Track n is made from track n of each voice.
pub fn plan(
    voices: &[Voice],
    duration: f64,
    target: &Target,
    options: &Options,
    losses: &mut Losses,
) -> Result<Vec<OutputTrack>> {
    let mut count = voices
        .iter()
        .map(|voice| voice.excerpt.media.contents.tracks.len())
        .max()
        .unwrap_or(0);
    if options.has(Key::NoAudio) || count == 0 {
        return Ok(Vec::new());
    }
    let Some(default_codec) = target.audio else {
        losses.note("the sound");
        return Ok(Vec::new());
    };
    if count > 1 && !target.has_many_tracks {
        losses.note("all audio tracks but the first");
        count = 1;
    }
    let untouched = match voices {
        [voice] if voice.is_untouched(duration) && voice.excerpt.media.clock == Clock::Own => {
            Some(&voice.excerpt)
        }
        _ => None,
    };
    let mut tracks = Vec::new();
    for number in 0..count {
        let sources: Vec<_> = voices
            .iter()
            .filter_map(|voice| voice.excerpt.media.contents.tracks.get(number))
            .collect();
        let formats = formats(voices, number)?;
        let must_copy = options.audio_codec(number) == Some("copy");
        let may_copy = !options.changes_sound(number)
            && formats.len() == 1
            && target.copies.contains(&sources[0].codec.as_str());
        if let Some(excerpt) = untouched.filter(|_| must_copy || may_copy) {
            tracks.push(OutputTrack::Copied {
                excerpt: excerpt.clone(),
                stream: sources[0].stream,
                label: label(&sources),
            });
            continue;
        }
        if must_copy {
            let error = Error::new("sound that has been cut or changed cannot be copied as it is");
            return Err(error.hint("leave out `-c:a copy`"));
        }
        let format = formats
            .into_iter()
            .reduce(SoundFormat::widest)
            .expect("some voice has this track");
        let codec = options
            .audio_codec(number)
            .map_or_else(|| deep_enough(default_codec, &sources), str::to_owned);
        let filters = if options.sets_channels(number) {
            None
        } else {
            fitting_filters(&codec, format, losses)
        };
        let mixer = Mixer::new(voices, number, format, duration);
        tracks.push(OutputTrack::Mixed {
            mixer,
            label: label(&sources),
            encoding: Encoding { codec, filters },
        });
    }
    Ok(tracks)
}

/// Every format that the track has where it is heard.
fn formats(voices: &[Voice], number: usize) -> Result<Vec<SoundFormat>> {
    let mut files = Vec::<(&Media, [f64; 2])>::new();
    let mut positions = HashMap::new();
    for excerpt in voices
        .iter()
        .map(|voice| &voice.excerpt)
        .filter(|excerpt| number < excerpt.media.contents.tracks.len())
    {
        let [from, to] = excerpt.source_bounds();
        let position = *positions
            .entry(Arc::as_ptr(&excerpt.media))
            .or_insert(files.len());
        match files.get_mut(position) {
            Some((_, heard)) => *heard = [heard[0].min(from), heard[1].max(to)],
            None => files.push((&excerpt.media, [from, to])),
        }
    }
    let formats = files
        .into_iter()
        .map(|(media, heard)| sound::formats(media, number, heard));
    Ok(formats.collect::<Result<Vec<_>>>()?.concat())
}

fn label(sources: &[&Track]) -> Label {
    let language = sources
        .iter()
        .find_map(|track| track.label.language.clone());
    Label {
        language,
        ..sources[0].label.clone()
    }
}

fn deep_enough(codec: &str, sources: &[&Track]) -> String {
    codec.replace(
        "s16",
        if sources.iter().any(|track| track.is_deep) {
            "s24"
        } else {
            "s16"
        },
    )
}

/// The layouts that an encoder takes, the smallest first; `None` if it takes any.
fn layouts(codec: &str) -> Option<&'static [&'static str]> {
    match codec {
        "aac" => Some(&["mono", "stereo", "3.0", "quad", "4.0", "5.0", "5.1", "7.1"]),
        "libopus" | "opus" | "libvorbis" => {
            Some(&["mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1"])
        }
        "ac3" | "eac3" => Some(&[
            "mono", "stereo", "2.1", "3.0", "3.1", "quad", "4.0", "4.1", "5.0", "5.1",
        ]),
        "libmp3lame" | "mp3" | "mp2" | "wmav2" => Some(&["mono", "stereo"]),
        _ => None,
    }
}

/// Moves the channels into the smallest layout that the encoder has for them, or else mixes them
/// down.
fn fitting_filters(codec: &str, format: SoundFormat, losses: &mut Losses) -> Option<String> {
    let layouts: Vec<_> = layouts(codec)?
        .iter()
        .filter_map(|name| Channels::parse(name))
        .collect();
    let own = format.channels.with_surround_at_back();
    let fitting = layouts
        .iter()
        .find(|layout| layout.holds(own))
        .or(layouts.last())?;
    if fitting.count() < own.count() {
        losses.note(format!(
            "{} of the {} audio channels, which are mixed down",
            own.count() - fitting.count(),
            own.count()
        ));
    }
    // Other encoders tell ffmpeg which rates they take.
    let rate = if codec == "wmav2" && format.rate > 48_000 {
        ":sample_rates=48000"
    } else {
        ""
    };
    let relabel = if own == format.channels {
        String::new()
    } else {
        format!("pan={own}|{},", identity(own))
    };
    Some(format!("{relabel}aformat=channel_layouts={fitting}{rate}"))
}

fn identity(channels: Channels) -> String {
    (0..channels.count())
        .map(|channel| format!("c{channel}=c{channel}"))
        .collect::<Vec<_>>()
        .join("|")
}

/// Copied tracks come from their file, as a second input.
pub fn add_inputs(tracks: &[OutputTrack], command: &mut Ffmpeg) -> Result<()> {
    let mut copied = tracks.iter().filter_map(|track| match track {
        OutputTrack::Copied { excerpt, .. } => Some(excerpt),
        OutputTrack::Mixed { .. } => None,
    });
    if let Some(excerpt) = copied.next() {
        command
            .clock(Clock::Own)
            .args(["-itsoffset", &format!("{:.6}", -excerpt.source[0])]);
        command.input(&excerpt.media.snapshot.path()?);
    }
    Ok(())
}

/// Matroska has no times below 0, where an encoder's priming lies. Before version 5.1, ffmpeg makes
/// room for that only after it has written the first frame.
pub fn make_room_for_priming(tracks: &[OutputTrack], command: &mut Ffmpeg) {
    let priming = |track: &OutputTrack| match track {
        // The most samples that ffmpeg's encoders take, and those that Apple's do.
        OutputTrack::Mixed { mixer, .. } => mixer.format().seconds(1105),
        OutputTrack::Copied { excerpt, .. } => {
            excerpt.media.contents.tracks[0].format.seconds(2112)
        }
    };
    if let Some(seconds) = tracks.iter().map(priming).reduce(f64::max)
        && is_before_5_1()
    {
        command.args(["-output_ts_offset", &format!("{:.3}", seconds + 0.001)]);
    }
}

pub fn add_output_options(tracks: &[OutputTrack], command: &mut Ffmpeg, options: &Options) {
    let mut piped = 0;
    for (number, track) in tracks.iter().enumerate() {
        let option = |name: &str| format!("-{name}:a:{number}");
        let (OutputTrack::Copied { label, .. } | OutputTrack::Mixed { label, .. }) = track;
        command.dispositions(&format!("a:{number}"), label);
        match track {
            OutputTrack::Copied { stream, .. } => {
                command.args(["-map", &format!("1:{stream}"), &option("c"), "copy"]);
            }
            OutputTrack::Mixed {
                mixer, encoding, ..
            } => {
                command.args([
                    "-map",
                    &format!("0:a:{piped}"),
                    &option("c"),
                    &encoding.codec,
                ]);
                piped += 1;
                if let Some(filters) = &encoding.filters {
                    command.args([&option("filter"), filters]);
                }
                if options.audio_codec(number).is_none()
                    && !options.sets_sound_quality(number)
                    && let Some((name, value)) =
                        high_quality(&encoding.codec, mixer.format().channels.count())
                {
                    command.args([option(name), value]);
                }
            }
        }
    }
}

fn high_quality(codec: &str, channels: usize) -> Option<(&'static str, String)> {
    let bit_rate =
        |most_channels: usize| Some(("b", format!("{}k", 96 * channels.min(most_channels))));
    match codec {
        "aac" | "libopus" | "ac3" => bit_rate(5),
        "mp2" | "wmav2" => bit_rate(2),
        "libmp3lame" => Some(("q", "2".to_owned())),
        "libvorbis" => Some(("q", "6".to_owned())),
        _ => None,
    }
}

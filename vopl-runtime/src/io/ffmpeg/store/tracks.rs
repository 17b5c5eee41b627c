//! The audio tracks of a stored file. Each is copied as it is, spliced beforehand, or mixed
//! for the ffmpeg that writes the file to encode.

use super::Target;
use super::options::{Key, Options};
use super::spliced_sound::{Codec, Order, Splicing, warn_of_no_copy};
use crate::error::Result;
use crate::io::ffmpeg::program::{Ffmpeg, is_before_5_1, is_before_6};
use crate::io::ffmpeg::sound;
use crate::io::losses::Losses;
use crate::media::{Channels, Clock, Excerpt, Label, Media, SoundFormat, Track};
use crate::sound::{Mixer, Voice};
use std::collections::HashMap;
use std::sync::Arc;

/// A shorter track is encoded before more encoders would have started.
const SECONDS_TO_SPLICE: f64 = 60.0;

/// What a file asks of its tracks.
pub struct Destination<'a> {
    pub name: &'a str,
    pub target: &'a Target,
    pub options: &'a Options,
    /// The ffmpeg that writes it has no frames to encode, so to encode sound would be most of its work.
    pub only_muxes: bool,
}

pub enum OutputTrack {
    Spliced {
        splicing: Splicing,
        label: Label,
    },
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

/// Track n is made from track n of each voice. Work on the spliced ones starts now.
pub fn plan(
    voices: &[Voice],
    duration: f64,
    destination: &Destination<'_>,
    losses: &mut Losses,
) -> Result<Vec<OutputTrack>> {
    let Destination {
        target, options, ..
    } = *destination;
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
        let is_heard =
            |voice: &&Voice| voice.gain > 0.0 && number < voice.excerpt.media.contents.tracks.len();
        let heard: Vec<_> = voices.iter().filter(is_heard).cloned().collect();
        let mut format = formats
            .into_iter()
            .reduce(SoundFormat::widest)
            .expect("some voice has this track");
        let mut codec = options
            .audio_codec(number)
            .map_or_else(|| deep_enough(default_codec, &sources), str::to_owned);
        let mut copies = false;
        if must_copy {
            let model = most_untouched(&heard, number).unwrap_or(sources[0]);
            codec = encoder_for(&model.codec)
                .map_or_else(|| deep_enough(default_codec, &sources), str::to_owned);
            match obstacle_to_copying(model, format, options, number) {
                None => (copies, format) = (true, model.format),
                // Encoded again, it is the same as a copy.
                Some(_) if is_lossless(&model.codec) => {}
                Some(reason) => warn_of_no_copy(destination.name, &reason),
            }
        }
        let filters = if options.sets_channels(number) {
            None
        } else {
            fitting_filters(&codec, format, losses)
        };
        let is_long = destination.only_muxes
            && duration > SECONDS_TO_SPLICE
            && options.sets_only_quality(number);
        // A worker ends before it writes any sound.
        if let Some(spliced_codec) = Codec::for_sound(&codec, format)
            && (copies || is_long)
            && !crate::journal::is_worker()
        {
            let mut quality = options.sound_quality(number);
            let usual = default_quality(&codec, format, options, number);
            quality.extend(
                usual
                    .into_iter()
                    .flat_map(|(name, value)| [format!("-{name}:a"), value]),
            );
            let splicing = Splicing::start(Order {
                name: destination.name.to_owned(),
                voices: heard,
                track: number,
                duration,
                format,
                codec: spliced_codec,
                filters,
                quality: (!copies).then_some(quality),
                adds_priming: spliced_codec == Codec::Opus && target.is_matroska() && is_before_6(),
                is_cancelled: Arc::default(),
            })?;
            let label = label(&sources);
            tracks.push(OutputTrack::Spliced { splicing, label });
            continue;
        }
        let mixer = Mixer::new(&heard, number, format, duration);
        tracks.push(OutputTrack::Mixed {
            mixer,
            label: label(&sources),
            encoding: Encoding { codec, filters },
        });
    }
    Ok(tracks)
}

/// The track of the file from which the most is heard as it was.
fn most_untouched(voices: &[Voice], number: usize) -> Option<&Track> {
    let mut seconds = HashMap::<_, f64>::new();
    let mut most = (0.0, None);
    for Voice { excerpt, .. } in voices
        .iter()
        .filter(|own| own.steady_gain() == Some(1.0) && own.excerpt.tempo() == 1.0)
    {
        let own = seconds.entry(Arc::as_ptr(&excerpt.media)).or_default();
        *own += excerpt.played[1] - excerpt.played[0];
        if *own > most.0 {
            most = (*own, Some(&excerpt.media.contents.tracks[number]));
        }
    }
    most.1
}

/// Why a track that has been cut cannot take the packets of `model`. `widest` would hold all its sound.
fn obstacle_to_copying(
    model: &Track,
    widest: SoundFormat,
    options: &Options,
    number: usize,
) -> Option<String> {
    let SoundFormat { rate, channels } = model.format;
    if Codec::for_sound(&model.codec, model.format).is_none() {
        Some(format!(
            "VOPL cuts between packets in AAC, Opus and AC-3, as mono, stereo or 5.1, and this is {} with {} channels at {rate} Hz",
            model.codec,
            channels.count()
        ))
    } else if widest.channels.count() > channels.count() {
        Some("some of it has more channels than the rest".to_owned())
    } else if options.changes_samples(number) {
        Some("an option changes it".to_owned())
    } else {
        None
    }
}

fn is_lossless(codec: &str) -> bool {
    codec.starts_with("pcm_") || ["flac", "alac", "wavpack"].contains(&codec)
}

/// `None` where ffmpeg has none that is fit for use.
fn encoder_for(codec: &str) -> Option<&str> {
    match codec {
        "mp3" => Some("libmp3lame"),
        "opus" => Some("libopus"),
        "vorbis" => Some("libvorbis"),
        "pcm_bluray" | "pcm_dvd" => None,
        "aac" | "ac3" | "eac3" | "mp2" => Some(codec),
        _ => is_lossless(codec).then_some(codec),
    }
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
    if tracks
        .iter()
        .any(|track| matches!(track, OutputTrack::Spliced { .. }))
    {
        // Their priming lies before time 0, and must not move the picture.
        command.clock(Clock::Own);
    }
    let mut copied = tracks.iter().filter_map(|track| match track {
        OutputTrack::Copied { excerpt, .. } => Some(excerpt),
        _ => None,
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
        OutputTrack::Spliced { splicing, .. } => splicing.format.seconds(1105),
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
        let (OutputTrack::Copied { label, .. }
        | OutputTrack::Spliced { label, .. }
        | OutputTrack::Mixed { label, .. }) = track;
        command.dispositions(&format!("a:{number}"), label);
        if let OutputTrack::Copied { stream, .. } = track {
            command.args(["-map", &format!("1:{stream}")]);
        } else {
            command.args(["-map", &format!("0:a:{piped}")]);
            piped += 1;
        }
        if let OutputTrack::Mixed {
            mixer, encoding, ..
        } = track
        {
            if let Some(filters) = &encoding.filters {
                command.args([&option("filter"), filters]);
            }
            if let Some((name, value)) =
                default_quality(&encoding.codec, mixer.format(), options, number)
            {
                command.args([option(name), value]);
            }
        }
    }
}

/// These follow the script's options, which they have taken into account.
pub fn add_codecs(tracks: &[OutputTrack], command: &mut Ffmpeg) {
    for (number, track) in tracks.iter().enumerate() {
        let codec = match track {
            OutputTrack::Mixed { encoding, .. } => &encoding.codec,
            OutputTrack::Copied { .. } | OutputTrack::Spliced { .. } => "copy",
        };
        command.args([&format!("-c:a:{number}"), codec]);
    }
}

/// `None` if the script has chosen an encoder or a quality.
fn default_quality(
    codec: &str,
    format: SoundFormat,
    options: &Options,
    number: usize,
) -> Option<(&'static str, String)> {
    let has_chosen = options.audio_codec(number).is_some_and(|own| own != "copy")
        || options.sets_sound_quality(number);
    high_quality(codec, format.channels.count()).filter(|_| !has_chosen)
}

/// In bits a second.
pub fn usual_bit_rate(channels: usize) -> u32 {
    96_000 * channels.min(5) as u32
}

fn high_quality(codec: &str, channels: usize) -> Option<(&'static str, String)> {
    let bit_rate = |channels: usize| Some(("b", usual_bit_rate(channels).to_string()));
    match codec {
        "aac" | "libopus" | "ac3" => bit_rate(channels),
        "mp2" | "wmav2" => bit_rate(channels.min(2)),
        "libmp3lame" => Some(("q", "2".to_owned())),
        "libvorbis" => Some(("q", "6".to_owned())),
        _ => None,
    }
}

//! Finds out what a file holds, from what ffmpeg logs as it decodes one frame. This needs no ffprobe.

use super::media::{Snapshot, Track};
use super::program::{Ended, Ffmpeg};
use super::tags;
use crate::error::{Error, Result};
use crate::frame::{FieldOrder, Format, Model, Range, Ratio};

/// Phones add spatial audio that ffmpeg cannot decode, beside an ordinary track.
const UNDECODABLE: [&str; 2] = ["none", "apple_apac"];

#[derive(Default)]
pub struct Streams {
    /// The description of the first video that is not cover art.
    video: Option<String>,
    pub tracks: Vec<Track>,
    pub others: Vec<String>,
}

pub struct Found {
    pub streams: Streams,
    /// As the script sees it: upright.
    pub format: Format,
    /// What to ask the decoder for.
    pub pixel_format: String,
    pub codec: String,
    pub time_base: Ratio,
    pub first_time: Option<i64>,
    pub is_clean: bool,
}

pub fn streams(file: &Snapshot) -> Result<Streams> {
    // With no output ffmpeg fails, but describes its input first.
    parse_streams(&Ffmpeg::new("info").input(&file.path()?).text()?.1, file)
}

pub fn video(file: &Snapshot) -> Result<Found> {
    let mut command = Ffmpeg::new("verbose");
    command.args(["-copyts", "-threads", "1"]).input(&file.path()?).args([
        "-map",
        "0:V:0",
        "-frames:v",
        "1",
        "-vf",
        "showinfo",
        "-f",
        "null",
        "-",
    ]);
    let ended = command.text()?.1;
    let streams = parse_streams(&ended, file)?;
    let description =
        streams.video.clone().ok_or_else(|| Error::new(format!("`{}` has no video stream", file.name())))?;
    let shown = ended.log.find("[Parsed_showinfo").map_or("", |start| &ended.log[start..]);
    let field = |key: &str| {
        shown.split_once(key).and_then(|(_, rest)| rest.split_whitespace().next()).unwrap_or("").trim_end_matches(',')
    };
    let size =
        field(" s:").split_once('x').and_then(|(width, height)| Some((width.parse().ok()?, height.parse().ok()?)));
    let (Some((width, height)), Some(time_base)) = (size, Ratio::parse(field(" time_base:"))) else {
        return Err(ended.error(file.cannot_read()));
    };

    let (name, layout) = (field(" fmt:"), tags::layout_for(field(" fmt:")));
    let is_full = name.starts_with("yuvj");
    let is_listed = |word: &str| description.split(['(', ')', ',']).any(|part| part.trim() == word);
    let format = Format {
        rate: Ratio::parse(field(" frame_rate:")).unwrap_or(Ratio::DEFAULT_RATE),
        range: match field("color_range:") {
            _ if layout.model == Model::Rgb => None,
            "tv" if !is_full => Some(Range::Limited),
            range => (is_full || range == "pc").then_some(Range::Full),
        },
        matrix: tags::code(tags::MATRICES, field("color_space:")),
        primaries: tags::code(tags::PRIMARIES, field("color_primaries:")),
        transfer: tags::code(tags::TRANSFERS, field("color_trc:")),
        siting: tags::SITINGS.iter().find(|(name, _)| is_listed(name)).map(|(_, siting)| *siting),
        aspect: Ratio::parse(field(" sar:")),
        field_order: Some(match field(" i:") {
            "T" => FieldOrder::TopFirst,
            "B" => FieldOrder::BottomFirst,
            _ => FieldOrder::Progressive,
        }),
        ..Format::new(width, height, layout).map_err(|cause| Error::new(format!("{}: {cause}", file.cannot_read())))?
    };
    // Asking for the plain name of a full-range format would squeeze its range.
    let pixel_format = if is_full { layout.to_string().replace("yuv", "yuvj") } else { layout.to_string() };
    let (codec, first_time) = (first_word(&description), field(" pts:").parse().ok());
    Ok(Found { streams, format, pixel_format, codec, time_base, first_time, is_clean: ended.complaint().is_none() })
}

fn parse_streams(ended: &Ended, file: &Snapshot) -> Result<Streams> {
    let lines = ended.log.lines().filter_map(|line| line.strip_prefix("[info] "));
    let mut lines = lines.skip_while(|line| !line.starts_with("Input #0")).peekable();
    lines.peek().ok_or_else(|| ended.error(file.cannot_read()))?;
    let mut streams = Streams::default();
    let mut seen = std::collections::HashSet::new();
    for line in lines.take_while(|line| !line.starts_with("Stream mapping") && !line.starts_with("Output #")) {
        let Some((label, rest)) = line.trim_start().strip_prefix("Stream #0:").and_then(|rest| rest.split_once(": "))
        else {
            continue;
        };
        // A stream is listed again for each programme that has it.
        let Some((kind, description)) = rest.split_once(": ").filter(|_| seen.insert(label)) else { continue };
        match (kind, parse_track(label, description)) {
            ("Video", _) if description.contains("(attached pic)") => streams.others.push("cover art".to_owned()),
            ("Video", _) if streams.video.is_none() => streams.video = Some(description.to_owned()),
            ("Audio", Some(track)) if !UNDECODABLE.contains(&track.codec.as_str()) => streams.tracks.push(track),
            _ => streams.others.push(format!("{} ({})", kind.to_lowercase(), first_word(description))),
        }
    }
    Ok(streams)
}

/// `label` is like `1[0x2](eng)`, and `description` like `aac (LC), 48000 Hz, stereo, fltp`.
fn parse_track(label: &str, description: &str) -> Option<Track> {
    let mut parts = description.split(", ").skip_while(|part| !part.ends_with(" Hz"));
    let rate = parts.next()?.trim_end_matches(" Hz").parse().ok().filter(|&rate| rate > 0)?;
    let channels = match parts.next()?.split(['(', ' ']).next()? {
        "mono" => 1,
        "stereo" | "downmix" | "binaural" => 2,
        "quad" => 4,
        "hexagonal" => 6,
        "octagonal" | "cube" => 8,
        numbers => numbers.split('.').map(|number| number.parse::<usize>().ok()).sum::<Option<_>>().unwrap_or(2),
    };
    let language = label
        .split(['(', ')'])
        .nth(1)
        .filter(|code| *code != "und" && code.bytes().all(|letter| letter.is_ascii_lowercase()));
    let stream = label.split(|character: char| !character.is_ascii_digit()).next()?.parse().ok()?;
    (1..=64).contains(&channels).then(|| Track {
        stream,
        codec: first_word(description),
        rate,
        channels,
        language: language.map(str::to_owned),
    })
}

fn first_word(description: &str) -> String {
    description.split([' ', ',']).next().unwrap_or_default().to_owned()
}

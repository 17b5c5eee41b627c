//! Stores a video through ffmpeg.

use super::containers::Container;
use super::mix::{Mixed, mix};
use super::options::Options;
use super::program::{Ffmpeg, frame_mode_flag, pass_frames_through};
use super::{ivf, tags};
use crate::error::{Error, Result, warn};
use crate::frame::{Buffer, FieldOrder, Format, Frame, Model, Range};
use crate::io::output::Output;
use crate::io::writer::PlaneWriter;
use crate::io::{Job, TIME_TOLERANCE, raw};
use crate::sound::Voice;
use crate::video::Times;
use std::collections::BTreeSet;

pub fn store(job: &Job<'_>, extension: &str) -> Result<usize> {
    let container =
        Container::named(extension).ok_or_else(|| Error::new(format!("ffmpeg writes no `.{extension}`")))?;
    let mut options = Options::new(job.options, container)?;
    let video = job.video.measured_unless_plain()?;
    let output = Output::create(job.path)?;
    let (times, unpadded) =
        (video.timeline.times().evened(video.format.rate, TIME_TOLERANCE), options.format(video.format));
    let format = if options.needs_whole_chroma() { padded_format(unpadded, &output.name)? } else { unpadded };

    let mut command = Ffmpeg::new("error");
    video_input(&mut command, &format, &times);
    let (sound_options, _mixed) =
        sound_inputs(&mut command, &video.timeline.voices(), video.timeline.duration(), &options, &output.name)?;
    command.args(["-map", "0:v", "-map_metadata", "-1", "-map_chapters", "-1"]).args(sound_options);
    video_output(&mut command, &format, &mut options);
    if times.rate().is_none() && container.keeps_times {
        command.args(pass_frames_through()).args(["-enc_time_base:v", &format!("1/{}", ivf::CLOCK)]);
    } else if times.rate().is_none() {
        warn(format!(
            "`{}` cannot keep variable frame times; frames are repeated or dropped to stay in time",
            output.name
        ));
        command.args([frame_mode_flag(), "cfr", "-r", &format.rate.to_string()]);
    }
    let mut running =
        command.args(["-f", container.muxer]).args(&options.words).args(["-y"]).file(output.path()).start()?;

    let pipe = running.input.take().expect("the input is piped");
    #[cfg(unix)]
    let pipe = std::fs::File::from(std::os::fd::OwnedFd::from(pipe));
    #[cfg(windows)]
    let pipe = std::fs::File::from(std::os::windows::io::OwnedHandle::from(pipe));
    let mut writer = PlaneWriter::new(&pipe, &output.name);
    let fed =
        job.feed(&unpadded, &|_, frame| pad(frame, &format).map(raw::swap_file_order::<true>), &mut |index, frame| {
            if times.rate().is_none() {
                writer.write_bytes(&if index == 0 { ivf::file_header(&format) } else { Vec::new() })?;
                writer.write_bytes(&ivf::frame_header(&format, times.start(index)))?;
            }
            writer.write_planes(&frame.planes)
        });
    drop(writer);
    drop(pipe);
    if fed.as_ref().is_err_and(|error| !error.is_closed_pipe()) {
        return fed;
    }
    let (ended, what) = (running.finish(), format!("cannot write `{}`", output.name));
    ended.check(&what)?;
    // Options such as `-t` make ffmpeg stop reading early. Some versions report a failed write only in the log.
    let may_stop = options.value(&["-t", "-to", "-frames:v", "-vframes", "-fs"]).is_some() || options.has("-shortest");
    if ended.complaint().is_some_and(|_| ended.log.contains("Error writing") || ended.log.contains("Error closing"))
        || fed.is_err() && !may_stop
    {
        return Err(ended.error(what));
    }
    output.commit()?;
    fed.or_else(|_| video.frame_count())
}

fn video_input(command: &mut Ffmpeg, format: &Format, times: &Times) {
    match times.rate() {
        Some(rate) => {
            command.args([
                "-f",
                "rawvideo",
                "-pixel_format",
                &format.layout.to_string(),
                "-framerate",
                &rate.to_string(),
            ]);
            command.args(["-video_size", &format!("{}x{}", format.width, format.height)])
        }
        None => command.args(["-f", "ivf", "-c:v", "rawvideo"]),
    };
    command.args(tag_options(format)).piped_input();
}

/// On the input they describe the frames, and on the output they go into the file.
fn tag_options(format: &Format) -> Vec<String> {
    let is_yuv = format.layout.model != Model::Rgb;
    let range = format
        .range
        .filter(|_| is_yuv)
        .map(|range| ("-color_range", if range == Range::Full { "pc" } else { "tv" }.to_owned()));
    let siting =
        tags::SITINGS.iter().find(|(_, siting)| format.layout.model == Model::YUV420 && Some(*siting) == format.siting);
    let codes = [
        ("-colorspace", tags::MATRICES, format.matrix.filter(|_| is_yuv)),
        ("-color_primaries", tags::PRIMARIES, format.primaries),
        ("-color_trc", tags::TRANSFERS, format.transfer),
    ];
    let codes = codes
        .into_iter()
        .filter_map(|(flag, list, code)| Some((flag, code.filter(|&code| tags::is_known(list, code))?.to_string())));
    let all = codes.chain(range).chain(siting.map(|(name, _)| ("-chroma_sample_location", (*name).to_owned())));
    all.flat_map(|(flag, value)| [flag.to_owned(), value]).collect()
}

fn video_output(command: &mut Ffmpeg, format: &Format, options: &mut Options) {
    let mut filters: Vec<_> = format.aspect.iter().map(|aspect| format!("setsar={aspect}:max=65535")).collect();
    if let Some(order @ (FieldOrder::TopFirst | FieldOrder::BottomFirst)) = format.field_order {
        filters.push(format!("setfield={}", if order == FieldOrder::TopFirst { "tff" } else { "bff" }));
        if ["264", "mpeg2", "mpeg4"].iter().any(|part| options.video_codec().contains(part)) {
            command.args(["-flags:v", "+ildct+ilme"]);
        }
    }
    filters.extend(options.take_filters());
    if !filters.is_empty() {
        command.args(["-vf", &filters.join(",")]);
    }
    command.args(["-c:v", options.video_codec()]).args(options.default_quality()).args(tag_options(format));
    if options.container.has_fast_start() {
        command.args(["-movflags", "+faststart"]);
        // Apple's players take HEVC only under this tag.
        command.args(["-tag:v", "hvc1"].into_iter().filter(|_| ["libx265", "hevc"].contains(&options.video_codec())));
    }
}

/// Adds an input for each track. Returns their output options, and the files that must outlive ffmpeg.
fn sound_inputs(
    command: &mut Ffmpeg,
    voices: &[Voice],
    duration: f64,
    options: &Options,
    name: &str,
) -> Result<(Vec<String>, Vec<Mixed>)> {
    let describe = |voice: &Voice| format!("{} of `{}`", voice.media.others.join(", "), voice.media.snapshot.name());
    let mut dropped: BTreeSet<_> = voices.iter().filter(|voice| !voice.media.others.is_empty()).map(describe).collect();
    let mut count =
        if options.has("-an") { 0 } else { voices.iter().map(|voice| voice.media.tracks.len()).max().unwrap_or(0) };
    if count > 1 && !options.container.has_many_tracks {
        dropped.insert("all audio tracks but the first".to_owned());
        count = 1;
    }
    if !dropped.is_empty() {
        warn(format!("dropped from `{name}`: {}", Vec::from_iter(dropped).join("; ")));
    }
    let (mut words, mut mixed) = (Vec::new(), Vec::new());
    let untouched = match voices {
        [voice] if voice.is_untouched(duration) && voice.media.keeps_times => Some(voice),
        _ => None,
    };
    for number in 0..count {
        let (input, language) =
            (number + 1, voices.iter().find_map(|voice| voice.media.tracks.get(number)?.language.as_ref()));
        words.extend(language.iter().flat_map(|code| [format!("-metadata:s:a:{number}"), format!("language={code}")]));
        let may_copy = |codec: &str| {
            options.audio_codec() == Some("copy") || !options.changes_sound() && options.container.can_copy(codec)
        };
        if let Some(voice) = untouched.filter(|voice| may_copy(&voice.media.tracks[number].codec)) {
            command
                .args(["-copyts", "-itsoffset", &format!("{:.6}", -voice.source[0])])
                .input(&voice.media.snapshot.path()?);
            words.extend([
                "-map".to_owned(),
                format!("{input}:{}", voice.media.tracks[number].stream),
                format!("-c:a:{number}"),
                "copy".to_owned(),
            ]);
            continue;
        }
        if options.audio_codec() == Some("copy") {
            return Err(Error::new("sound that has been cut or changed cannot be copied as it is")
                .hint("leave out `-c:a copy`"));
        }
        let Some(sound) = mix(voices, number, duration)? else { continue };
        let track = &sound.track;
        command
            .args(["-f", "f32le", "-ar", &track.rate.to_string(), "-ac", &track.channels.to_string()])
            .input(sound.file.path());
        words.extend([
            "-map".to_owned(),
            format!("{input}:a"),
            format!("-c:a:{number}"),
            options.container.audio.to_owned(),
        ]);
        if options.audio_codec().is_none() && options.value(&["-b:a", "-ab", "-q:a"]).is_none() {
            words.extend([format!("-b:a:{number}"), format!("{}k", 96 * track.channels.min(5))]);
        }

        mixed.push(sound);
    }
    Ok((words, mixed))
}

fn padded_format(format: Format, name: &str) -> Result<Format> {
    let (x_shift, y_shift) = format.layout.shifts(1);
    // Each field of an interlaced frame needs whole chroma rows of its own.
    let fields =
        u8::from(y_shift > 0 && matches!(format.field_order, Some(FieldOrder::TopFirst | FieldOrder::BottomFirst)));
    let (width, height) =
        (format.width.next_multiple_of(1 << x_shift), format.height.next_multiple_of(1 << (y_shift + fields)));
    if (width, height) != (format.width, format.height) {
        warn(format!(
            "the encoder needs an even size, so `{name}` is padded from {}x{} to {width}x{height}",
            format.width, format.height
        ));
    }
    format.resized(width as i64, height as i64)
}

/// Repeats the last column and row.
fn pad(frame: Frame, format: &Format) -> Result<Frame> {
    Frame::from_planes(*format, |plane| {
        if frame.format.plane_size(plane) == format.plane_size(plane) {
            return Ok(frame.planes[plane].clone());
        }
        let (rows, size, mut out) =
            (frame.rows(plane)?, format.layout.sample_bytes(), Buffer::new(format.plane_bytes(plane))?);
        for (row, out) in out.chunks_exact_mut(format.plane_size(plane).0 * size).enumerate() {
            let (inside, border) = out.split_at_mut(rows.width * size);
            inside.copy_from_slice(rows.row(row));
            border.chunks_exact_mut(size).for_each(|sample| sample.copy_from_slice(&inside[inside.len() - size..]));
        }
        Ok(out.into())
    })
}

//! Frames one after another, with no header.

use super::input::{Body, Input};
use super::job::Job;
use super::names::Extension;
use super::output::Output;
use super::packed::Packing;
use super::planes::{self, frame_at, swap_file_order};
use super::sink::{Draft, Fault, Sink, expect_count};
use super::writer::PlaneWriter;
use super::{rendered, stream};
use crate::clips::convert;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, Layout, Model, Range, Ratio};
use crate::video::Video;
use std::path::Path;

const SYNC_BYTES: usize = 32 << 20;
const COMMON_SIZES: [(i64, i64); 16] = [
    (176, 144),
    (320, 240),
    (352, 240),
    (352, 288),
    (416, 240),
    (640, 360),
    (640, 480),
    (704, 576),
    (720, 480),
    (720, 576),
    (832, 480),
    (1280, 720),
    (1920, 1080),
    (2560, 1440),
    (3840, 2160),
    (4096, 2160),
];

/// A script's `with width and height as layout at rate`.
#[derive(Clone, Copy)]
pub(crate) struct RawFormat<'a> {
    pub width: i64,
    pub height: i64,
    pub layout: Option<&'a str>,
    pub rate: Option<Ratio>,
}

/// In a file, the frames begin at byte `start`.
pub(super) fn load(input: Input, raw: &RawFormat<'_>, start: u64) -> Result<Video> {
    let packing = raw.layout.and_then(Packing::named);
    let layout = packing
        .map(|packing| packing.planar)
        .or(raw.layout)
        .map_or(Ok(Layout::I420), Layout::parse)?;
    let format = Format {
        rate: raw.rate.unwrap_or(Ratio::DEFAULT_RATE),
        range: raw
            .layout
            .is_some_and(|name| name.starts_with("yuvj"))
            .then_some(Range::Full),
        has_any_shape: true,
        ..Format::new(raw.width, raw.height, layout)?
    };
    packing.map_or(Ok(()), |packing| packing.check(&format))?;
    let frame_bytes = format.frame_bytes() as u64;
    let arrange = move |frame| match packing {
        Some(packing) => packing.unpack(&frame),
        None => Ok(swap_file_order::<false>(frame)),
    };
    let name = input.name;
    match input.body {
        Body::File { len, .. } if !(len - start).is_multiple_of(frame_bytes) => {
            Err(misfit(&name, len, &format))
        }
        Body::File { file, len } => Video::generated(
            format,
            ((len - start) / frame_bytes) as usize,
            move |index| {
                frame_at(&file, start + index as u64 * frame_bytes, format).and_then(arrange)
            },
        ),
        Body::Pipe(mut pipe) => Ok(stream::video(
            format,
            Box::new(move || {
                if pipe.fill_buf().is_ok_and(|bytes| bytes.is_empty()) {
                    return Ok(None);
                }
                let frame = planes::read_frame(&mut pipe, format, &name)?;
                let cut_off = || {
                    Error::invalid_input(format!(
                        "`{name}` ends inside a frame of {format}, which has {frame_bytes} bytes"
                    ))
                };
                frame.ok_or_else(cut_off).and_then(arrange).map(Some)
            }),
        )),
    }
}

/// The video as a `store … as` gives it to any format.
pub(crate) fn in_layout(video: &Video, name: &str) -> Result<Video> {
    let planar = Packing::named(name).map_or(name, |packing| packing.planar);
    let layout = Layout::parse(planar)?;
    match layout.model {
        // Whoever reads bytes of RGB takes them for sRGB, and those of grey to start at 0.
        Model::Rgb if !layout.is_deep() => convert(&video.in_standard_light(), planar),
        Model::Gray => {
            let grey = convert(video, planar)?;
            Ok(grey.converted(Format {
                range: Some(Range::Full),
                ..grey.format
            }))
        }
        _ => convert(video, planar),
    }
}

pub(super) struct Raw;

impl Sink for Raw {
    fn write(&self, job: &Job<'_>) -> Result<Draft, Fault> {
        let mut format = job.video.format;
        let is_named_yuv = job.layout.is_none() && Extension::of(job.path).as_str() == "yuv";
        if format.layout.model == Model::Rgb && is_named_yuv {
            format = format.with_layout(Layout {
                model: Model::YUV420,
                alpha: false,
                ..format.layout
            });
        }
        let framing = Framing {
            packing: job.layout.and_then(Packing::named),
            has_range: job.layout.is_some_and(|name| name.starts_with("yuvj")),
            ..Framing::default()
        };
        store_planes(job, &format, &framing)
    }
}

/// How the planes lie in a file, and what stands around them.
#[derive(Default)]
pub(super) struct Framing {
    pub header: Vec<u8>,
    /// It comes before each frame.
    pub marker: &'static str,
    pub packing: Option<Packing>,
    pub has_range: bool,
    pub has_colour_tags: bool,
}

pub(super) fn store_planes(
    job: &Job<'_>,
    format: &Format,
    framing: &Framing,
) -> Result<Draft, Fault> {
    framing
        .packing
        .map_or(Ok(()), |packing| packing.check(format))?;
    job.warn_of_unused_options();
    job.warn_of_uneven_times()?;
    let video = rendered::frames(job, format)?;
    let job = &Job {
        video: &video,
        ..*job
    };
    let output = Output::create(job.path)?;
    let mut losses = job.losses_of_all_but_frames();
    if format.has_hdr10_data() {
        losses.note("HDR10 data");
    }
    if !framing.has_range && format.layout.is_yuv() && format.range == Some(Range::Full) {
        losses.note("the full-range tag");
    }
    if !framing.has_colour_tags && format.is_hdr() {
        losses.note("the colour tags");
    }
    losses.warn(&output.name);
    let mut writer = PlaneWriter::new(&output.file, &output.name);
    let splices = writer.splices;
    let frames_a_sync = SYNC_BYTES.div_ceil(format.frame_bytes());
    let prepare = |_, frame: Frame| match framing.packing {
        Some(packing) => Ok(vec![packing.pack(&frame)?]),
        None if splices => Ok(swap_file_order::<true>(frame).planes),
        // Planes that are still in their file are read here, while the writer is busy with earlier
        // ones.
        None => Ok(swap_file_order::<true>(frame.loaded()?).planes),
    };
    let frames = job.feed(format, &prepare, &mut |index, planes| {
        if index == 0 {
            writer.write_bytes(&framing.header)?;
        }
        if (index + 1) % frames_a_sync == 0 {
            output.start_syncing();
        }
        writer.write_bytes(framing.marker.as_bytes())?;
        writer.write_planes(&planes)
    })?;
    writer.flush()?;
    drop(writer);
    let bytes_a_frame = (framing.marker.len() + format.frame_bytes()) as u64;
    let bytes = framing.header.len() as u64 + frames as u64 * bytes_a_frame;
    Ok(Draft::new(output.close()?, frames, move |draft| {
        expect_count(draft.file().len()?, bytes, "bytes")
    }))
}

pub(super) fn size_needed(path: &Path) -> Error {
    Error::invalid_input(format!(
        "`{}` does not say what size its frames are",
        path.display()
    ))
    .hint("for raw frames, give the size: load v from name with 352 and 288;")
}

fn misfit(name: &str, len: u64, format: &Format) -> Error {
    let fits = |&&(width, height): &&(i64, i64)| {
        format
            .with_size(width, height)
            .is_ok_and(|other| len.is_multiple_of(other.frame_bytes() as u64))
    };
    let sizes: Vec<_> = COMMON_SIZES
        .iter()
        .filter(fits)
        .map(|(width, height)| format!("{width}x{height}"))
        .collect();
    let frame_bytes = format.frame_bytes();
    Error::invalid_input(format!("`{name}` has {len} bytes, which is no whole number of {format} frames of {frame_bytes} bytes"))
        .hint(match sizes.is_empty() {
            true => "no common size fits; check the size, and the layout (`as \"yuv422p\"`)".to_owned(),
            false => format!("common sizes that would fit: {}", sizes.join(", ")),
        })
}

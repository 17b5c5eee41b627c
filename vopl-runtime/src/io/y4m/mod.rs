//! YUV4MPEG2: a header line, and then each frame as a `FRAME` line and raw planes.

pub(super) mod header;

use super::input::{Body, Input};
use super::job::Job;
use super::sink::{Draft, Fault, Sink};
use super::{planes, raw, stream};
use crate::error::{Error, Result, warn};
use crate::frame::{Format, OpenFile};
use crate::video::Video;
use std::io::{BufRead, BufReader, Read, Seek};
use std::sync::Arc;

pub(super) const MAGIC: &[u8] = b"YUV4MPEG2";
const LONGEST_LINE: u64 = 64 << 10;

pub(super) fn load(input: Input) -> Result<Video> {
    let name = input.name;
    match input.body {
        Body::File { file, len } => load_file(file, len),
        Body::Pipe(mut pipe) => {
            let format = read_header(&mut pipe, &name)?;
            let mut count = 0;
            Ok(stream::video(
                format,
                Box::new(move || {
                    if read_marker(&mut pipe, &name, count)?.is_none() {
                        return Ok(None);
                    }
                    let frame = planes::read_frame(&mut pipe, format, &name)?;
                    if frame.is_none() {
                        warn_cut_off(&name, count);
                    }
                    count += 1;
                    Ok(frame)
                }),
            ))
        }
    }
}

/// Finds every frame first: a `FRAME` line may be of any length, so offsets cannot be computed.
fn load_file(file: Arc<OpenFile>, len: u64) -> Result<Video> {
    let name = &file.name;
    let cannot_read = |cause| Error::io(format!("cannot read `{name}`"), &cause);
    let mut reader = BufReader::with_capacity(256, &file.file);
    reader.rewind().map_err(cannot_read)?;
    let format = read_header(&mut reader, name)?;
    let frame_bytes = format.frame_bytes() as u64;
    let mut position = reader.stream_position().map_err(cannot_read)?;
    let mut offsets = Vec::new();
    while let Some(marker_len) = read_marker(&mut reader, name, offsets.len())? {
        position += marker_len + frame_bytes;
        if position > len {
            warn_cut_off(name, offsets.len());
            break;
        }
        offsets.push(position - frame_bytes);
        reader
            .seek_relative(frame_bytes as i64)
            .map_err(cannot_read)?;
    }
    Video::generated(format, offsets.len(), move |index| {
        planes::frame_at(&file, offsets[index], format)
    })
}

fn read_line(from: &mut impl BufRead, name: &str) -> Result<Vec<u8>> {
    let mut line = Vec::new();
    let read = from.take(LONGEST_LINE).read_until(b'\n', &mut line);
    read.map_err(|cause| Error::io(format!("cannot read `{name}`"), &cause))?;
    Ok(line)
}

fn read_header(from: &mut impl BufRead, name: &str) -> Result<Format> {
    let line = read_line(from, name)?;
    let parsed = match line.strip_prefix(MAGIC) {
        Some(parameters) if line.ends_with(b"\n") => {
            header::parse(&String::from_utf8_lossy(parameters))
        }
        Some(_) => Err(Error::invalid_input("its header never ends")),
        None if line.is_empty() => Err(Error::invalid_input("it is empty")),
        None => Err(Error::invalid_input("it does not start with YUV4MPEG2")),
    };
    parsed.map_err(|cause| cause.within(format_args!("cannot read `{name}` as Y4M")))
}

/// The length of the `FRAME` line before frame `index`, or `None` at the end.
fn read_marker(from: &mut impl BufRead, name: &str, index: usize) -> Result<Option<u64>> {
    let line = read_line(from, name)?;
    let is_marker = line.starts_with(b"FRAME") || b"FRAME".starts_with(&line);
    match line.last() {
        None => Ok(None),
        Some(b'\n') if is_marker => Ok(Some(line.len() as u64)),
        Some(_) if is_marker && (line.len() as u64) < LONGEST_LINE => {
            warn_cut_off(name, index);
            Ok(None)
        }
        Some(_) => Err(Error::invalid_input(format!(
            "`{name}` is damaged: frame {index} does not start with a FRAME line"
        ))),
    }
}

fn warn_cut_off(name: &str, whole: usize) {
    warn(format!(
        "`{name}` is cut off inside a frame; using the {whole} whole frames before it"
    ));
}

pub(super) struct Y4m;

impl Sink for Y4m {
    fn write(&self, job: &Job<'_>) -> Result<Draft, Fault> {
        let format = job
            .video
            .format
            .with_layout(header::storable(job.video.format.layout));
        let header = header::write(&format);
        let has_colour_tags = header.contains("XCICP");
        raw::store_planes(
            job,
            &format,
            &raw::Framing {
                packing: None,
                header: header.into(),
                marker: "FRAME\n",
                has_range: true,
                has_colour_tags,
            },
        )
    }
}

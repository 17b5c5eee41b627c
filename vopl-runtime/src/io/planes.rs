//! Frames that lie in a file or a pipe as their planes, one after another.

use crate::error::{Error, Result};
use crate::frame::{Buffer, Extent, Format, Frame, Model, OpenFile, Plane};
use std::io::{ErrorKind, Read};
use std::sync::Arc;

/// The frame whose planes start at `offset`. Nothing is read yet.
pub(super) fn frame_at(file: &Arc<OpenFile>, mut offset: u64, format: Format) -> Result<Frame> {
    Frame::from_planes(format, |plane| {
        let extent = Extent {
            file: file.clone(),
            offset,
        };
        let len = format.plane_bytes(plane);
        offset += len as u64;
        Ok(Plane::in_file(extent, len))
    })
}

/// Files hold planar RGB as G, B, R, the way ffmpeg's `gbrp` does.
pub(super) fn swap_file_order<const TO_FILE: bool>(mut frame: Frame) -> Frame {
    match frame.format.layout.model {
        Model::Rgb if TO_FILE => frame.planes[..3].rotate_left(1),
        Model::Rgb => frame.planes[..3].rotate_right(1),
        _ => {}
    }
    frame
}

/// Reads a frame's planes, or `None` if the input ends among them.
pub(super) fn read_frame(
    from: &mut impl Read,
    format: Format,
    name: &str,
) -> Result<Option<Frame>> {
    let mut planes = Vec::new();
    for plane in 0..format.layout.planes() {
        let mut buffer = Buffer::new(format.plane_bytes(plane))?;
        match from.read_exact(&mut buffer) {
            Ok(()) => planes.push(buffer.into()),
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => return Ok(None),
            Err(cause) => return Err(Error::io(format!("cannot read `{name}`"), &cause)),
        }
    }
    Ok(Some(Frame { format, planes }))
}

//! Makes a frame out of rectangles from others.

use crate::colour;
use crate::error::Result;
use crate::frame::{Buffer, Format, Frame};

/// A frame, and where its top left corner goes. It may reach past the edges.
pub(crate) struct Piece {
    pub frame: Frame,
    pub x: i64,
    pub y: i64,
}

/// Copies `pieces` over `background`; without one, they must cover the frame.
pub(crate) fn assemble(
    format: &Format,
    background: Option<Frame>,
    pieces: Vec<Piece>,
) -> Result<Frame> {
    if pieces
        .iter()
        .all(|piece| format.is_aligned(piece.x, piece.y))
    {
        return copy_pieces(format, background, &pieces);
    }
    // An edge runs through chroma samples, so each pixel gets its own for the moment.
    let widen = |frame: Frame| {
        let full = frame.format.with_full_chroma();
        colour::convert(frame, &full)
    };
    let pieces = pieces
        .into_iter()
        .map(|piece| {
            Ok(Piece {
                frame: widen(piece.frame)?,
                ..piece
            })
        })
        .collect::<Result<Vec<_>>>()?;
    colour::convert(
        copy_pieces(
            &format.with_full_chroma(),
            background.map(widen).transpose()?,
            &pieces,
        )?,
        format,
    )
}

fn copy_pieces(format: &Format, background: Option<Frame>, pieces: &[Piece]) -> Result<Frame> {
    let mut below = background.into_iter().flat_map(|frame| frame.planes);
    let size = format.layout.sample_bytes();
    Frame::from_planes(*format, |plane| {
        let mut out = below.next().map_or_else(
            || Buffer::new(format.plane_bytes(plane)),
            |plane| plane.into_buffer(),
        )?;
        let (width, height) = format.plane_size(plane);
        let (x_shift, y_shift) = format.layout.shifts(plane);
        for piece in pieces {
            let rows = piece.frame.rows(plane)?;
            let x = piece.x >> x_shift;
            let y = piece.y >> y_shift;
            let columns = overlap(x, rows.width, width);
            for row in overlap(y, rows.height, height).filter(|_| !columns.is_empty()) {
                let source = &rows.row((row as i64 - y) as usize)
                    [(columns.start as i64 - x) as usize * size..];
                out[(row * width + columns.start) * size..][..columns.len() * size]
                    .copy_from_slice(&source[..columns.len() * size]);
            }
        }
        Ok(out.into())
    })
}

/// The part of `start..start + len` that lies within `0..limit`.
pub(crate) fn overlap(start: i64, len: usize, limit: usize) -> std::ops::Range<usize> {
    let clamp = |position: i64| position.clamp(0, limit as i64) as usize;
    clamp(start)..clamp(start + len as i64)
}

//! `resize`.

use super::needs_frames;
use crate::colour;
use crate::error::{Error, Result};
use crate::frame::floats::{self, Rows};
use crate::frame::{Buffer, Deep, Format, Frame, Plane, Sample};
use crate::video::Video;
use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::{F32, U8, U16};
use fast_image_resize::{FilterType, PixelTrait, ResizeAlg, ResizeOptions, Resizer};
use std::cell::RefCell;

const FILTERS: [(&str, ResizeAlg); 7] = [
    ("nearest", ResizeAlg::Nearest),
    ("area", ResizeAlg::Convolution(FilterType::Box)),
    ("bilinear", ResizeAlg::Convolution(FilterType::Bilinear)),
    ("bicubic", ResizeAlg::Convolution(FilterType::CatmullRom)),
    ("mitchell", ResizeAlg::Convolution(FilterType::Mitchell)),
    ("gaussian", ResizeAlg::Convolution(FilterType::Gaussian)),
    ("lanczos", ResizeAlg::Convolution(FilterType::Lanczos3)),
];

/// `resize(v, w, h)`.
pub fn resize(video: &Video, width: i32, height: i32) -> Result<Video> {
    resize_with(video, width, height, "bicubic")
}

/// `resize(v, w, h, filter)`.
pub fn resize_with(video: &Video, width: i32, height: i32, filter: &str) -> Result<Video> {
    let old = needs_frames(video)?.format;
    let format = old.resized(width.into(), height.into())?;
    let Some(&(_, algorithm)) = FILTERS.iter().find(|(name, _)| name.eq_ignore_ascii_case(filter)) else {
        let names = FILTERS.map(|(name, _)| name).join(", ");
        return Err(
            Error::new(format!("there is no resize filter \"{filter}\"")).hint(format!("the filters are {names}"))
        );
    };
    if (old.width, old.height) == (format.width, format.height) {
        return Ok(video.clone());
    }
    Ok(video.map(format, move |_, frame| match format.layout.alpha && algorithm != ResizeAlg::Nearest {
        true => resize_translucent(frame, &format, algorithm),
        false => Frame::from_planes(format, |plane| resize_plane(frame.rows(plane)?, &format, plane, algorithm)),
    }))
}

fn resize_plane(rows: Rows<'_>, format: &Format, plane: usize, algorithm: ResizeAlg) -> Result<Plane> {
    let (mut out, (width, height)) = (Buffer::new(format.plane_bytes(plane))?, format.plane_size(plane));
    if rows.deep {
        let samples: Vec<_> = Deep::slice(rows.bytes).iter().map(|sample| U16::new(sample.get() as u16)).collect();
        let resized = resize_samples(&samples, rows, (width, height), algorithm)?;
        let peak = format.layout.peak();
        Deep::slice_mut(&mut out)
            .iter_mut()
            .zip(resized.pixels())
            .for_each(|(out, sample)| *out = Deep::new(peak.min(sample.0.into())));
    } else {
        let source =
            TypedImageRef::<U8>::from_buffer(rows.width as u32, rows.height as u32, rows.bytes).map_err(failure)?;
        run(&source, &mut TypedImage::from_buffer(width as u32, height as u32, &mut out).map_err(failure)?, algorithm)?;
    }
    Ok(out.into())
}

/// Weighs colours by their alpha, so that those of invisible pixels do not bleed into the edges.
fn resize_translucent(frame: Frame, format: &Format, algorithm: ResizeAlg) -> Result<Frame> {
    let (old, full) = (frame.format.with_full_chroma(), format.with_full_chroma());
    let (frame, last) = (colour::convert(frame, &old)?, full.layout.colour_planes());
    let alpha = frame.rows(last)?;
    let weighted = |colours: Option<Rows<'_>>| {
        let ([mut weights, mut values], mut samples) =
            ([(); 2].map(|()| vec![1.0; old.width]), Vec::with_capacity(old.width * old.height));
        for row in 0..old.height {
            alpha.read(row, 0, &mut weights);
            colours.inspect(|colours| colours.read(row, 0, &mut values));
            samples.extend(weights.iter().zip(&values).map(|(weight, value)| F32::new(weight * value)));
        }
        resize_samples(&samples, alpha, (full.width, full.height), algorithm)
    };
    let weights = weighted(None)?;
    let resized = Frame::from_planes(full, |plane| {
        let sums = (plane < last).then(|| weighted(Some(frame.rows(plane)?))).transpose()?;
        floats::plane_of_rows(&full, plane, |row, out| {
            for (index, out) in (row * full.width..).zip(out) {
                let weight = weights.pixels()[index].0;
                *out = sums.as_ref().map_or(weight, |sums| sums.pixels()[index].0 / weight.max(1e-3));
            }
        })
    })?;
    colour::convert(resized, format)
}

fn resize_samples<P: PixelTrait>(
    samples: &[P],
    from: Rows<'_>,
    to: (usize, usize),
    algorithm: ResizeAlg,
) -> Result<TypedImage<'static, P>> {
    let mut resized = TypedImage::new(to.0 as u32, to.1 as u32);
    run(
        &TypedImageRef::new(from.width as u32, from.height as u32, samples).map_err(failure)?,
        &mut resized,
        algorithm,
    )?;
    Ok(resized)
}

fn run<P: PixelTrait>(source: &TypedImageRef<'_, P>, out: &mut TypedImage<'_, P>, algorithm: ResizeAlg) -> Result<()> {
    // A resizer keeps the buffer between its two passes.
    thread_local!(static RESIZER: RefCell<Resizer> = RefCell::new(Resizer::new()));
    RESIZER
        .with_borrow_mut(|resizer| resizer.resize_typed(source, out, &ResizeOptions::new().resize_alg(algorithm)))
        .map_err(failure)
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot resize: {cause}"))
}

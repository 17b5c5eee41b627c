//! `resize`.

use super::needs_frames;
use crate::error::{Error, Result};
use crate::frame::floats::{self, Rows};
use crate::frame::{Buffer, Deep, Format, Frame, Plane, Sample};
use crate::video::Video;
use crate::{colour, simd};
use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::{F32, U8, U8x4, U16};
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
        // The pass along rows is the slower, so it gets the fewer of them.
        let mut between = Buffer::new(if height < rows.height { rows.width * height } else { width * rows.height })?;
        if height < rows.height {
            resize_columns(rows.bytes, &mut between, rows.width, algorithm)?;
            resize_rows(&between, &mut out, height, algorithm)?;
        } else {
            resize_rows(rows.bytes, &mut between, rows.height, algorithm)?;
            resize_columns(&between, &mut out, width, algorithm)?;
        }
    }
    Ok(out.into())
}

fn resize_columns(source: &[u8], out: &mut [u8], width: usize, algorithm: ResizeAlg) -> Result<()> {
    let [old, new] = [source.len(), out.len()].map(|len| (len / width) as u32);
    let source = TypedImageRef::<U8>::from_buffer(width as u32, old, source).map_err(failure)?;
    run(&source, &mut TypedImage::from_buffer(width as u32, new, out).map_err(failure)?, algorithm)
}

/// Four rows go through as the channels of one, which the library does several times as fast.
fn resize_rows(source: &[u8], out: &mut [u8], height: usize, algorithm: ResizeAlg) -> Result<()> {
    let ([old, new], bands) = ([source.len(), out.len()].map(|len| len / height), height.div_ceil(4));
    let (mut woven, mut resized) = (Buffer::new(4 * old * bands)?, Buffer::new(4 * new * bands)?);
    for (band, pixels) in woven.as_chunks_mut::<4>().0.chunks_exact_mut(old).enumerate() {
        let [a, b, c, d] = [0, 1, 2, 3].map(|row| &source[(4 * band + row).min(height - 1) * old..][..old]);
        let columns = pixels.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d)));
        simd::dispatch(
            #[inline(always)]
            || columns.for_each(|(pixel, ((&a, &b), (&c, &d)))| *pixel = [a, b, c, d]),
        );
    }
    let woven = TypedImageRef::<U8x4>::from_buffer(old as u32, bands as u32, &woven).map_err(failure)?;
    run(&woven, &mut TypedImage::from_buffer(new as u32, bands as u32, &mut resized).map_err(failure)?, algorithm)?;
    for (row, out) in out.chunks_exact_mut(new).enumerate() {
        let (pixels, shift) = (&resized.as_chunks().0[row / 4 * new..], row % 4 * 8);
        simd::dispatch(
            #[inline(always)]
            move || {
                out.iter_mut().zip(pixels).for_each(|(out, &pixel)| *out = (u32::from_le_bytes(pixel) >> shift) as u8)
            },
        );
    }
    Ok(())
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
        .with_borrow_mut(|resizer| {
            resizer.resize_typed(source, out, &ResizeOptions::new().resize_alg(algorithm).use_alpha(false))
        })
        .map_err(failure)
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot resize: {cause}"))
}

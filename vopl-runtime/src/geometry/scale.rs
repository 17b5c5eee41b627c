//! A frame at another size.

use crate::error::{Error, Result};
use crate::frame::floats::{self, Rows};
use crate::frame::{Buffer, Deep, Format, Frame, Plane, Sample};
use crate::{colour, simd};
use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::{F32, U8, U8x4, U16};
use fast_image_resize::{
    FilterType, ImageView, ImageViewMut, PixelTrait, ResizeAlg, ResizeOptions, Resizer,
};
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

#[derive(Clone, Copy)]
pub(crate) struct Filter(ResizeAlg);

impl Filter {
    pub const BICUBIC: Self = Self(ResizeAlg::Convolution(FilterType::CatmullRom));

    pub fn named(name: &str) -> Result<Self> {
        let known = FILTERS
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name));
        known.map(|(_, algorithm)| Self(*algorithm)).ok_or_else(|| {
            let names = FILTERS.map(|(name, _)| name).join(", ");
            Error::new(format!("there is no resize filter \"{name}\""))
                .hint(format!("the filters are {names}"))
        })
    }
}

#[derive(Clone, Copy)]
struct Method {
    algorithm: ResizeAlg,
    is_interlaced: bool,
    window: Window,
}

impl Method {
    fn options(self) -> ResizeOptions {
        ResizeOptions::new()
            .resize_alg(self.algorithm)
            .use_alpha(false)
    }
}

/// The part of a frame that is scaled. Its edges may lie between pixels.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub columns: Stretch,
    pub rows: Stretch,
}

/// A part of one side of a frame, in shares of that side.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Stretch {
    pub start: f64,
    pub len: f64,
}

impl Stretch {
    pub const WHOLE: Self = Self {
        start: 0.0,
        len: 1.0,
    };

    /// The start and the length in samples. Rounding never takes them past the side.
    fn in_samples(self, side: u32) -> (f64, f64) {
        let side = f64::from(side);
        let start = (self.start * side).max(0.0);
        let len = self.len * side;
        (
            start,
            if start + len > side {
                (side - start).next_down()
            } else {
                len
            },
        )
    }
}

/// The frame at the size of `format`, which has its layout.
pub(crate) fn scale(frame: Frame, format: &Format, filter: Filter) -> Result<Frame> {
    let whole = Window {
        columns: Stretch::WHOLE,
        rows: Stretch::WHOLE,
    };
    scale_window(frame, whole, format, filter)
}

/// As [`scale`], for a part of the frame.
pub(crate) fn scale_window(
    frame: Frame,
    window: Window,
    format: &Format,
    Filter(algorithm): Filter,
) -> Result<Frame> {
    let method = Method {
        algorithm,
        window,
        is_interlaced: frame.format.is_interlaced(),
    };
    if format.layout.alpha && algorithm != ResizeAlg::Nearest {
        return resize_translucent(frame, format, method);
    }
    Frame::from_planes(*format, |plane| {
        resize_plane(frame.rows(plane)?, format, plane, method)
    })
}

fn resize_plane(rows: Rows<'_>, format: &Format, plane: usize, method: Method) -> Result<Plane> {
    let mut out = Buffer::new(format.plane_bytes(plane))?;
    let (width, height) = format.plane_size(plane);
    if rows.deep {
        let samples: Vec<_> = Deep::slice(rows.bytes)
            .iter()
            .map(|sample| U16::new(sample.get() as u16))
            .collect();
        let resized = resize_samples(&samples, rows, (width, height), method)?;
        let peak = format.layout.peak();
        Deep::slice_mut(&mut out)
            .iter_mut()
            .zip(resized.pixels())
            .for_each(|(out, sample)| *out = Deep::new(peak.min(sample.0.into())));
    } else {
        // The pass along rows is the slower, so it gets the fewer of them.
        let mut between = Buffer::new(if height < rows.height {
            rows.width * height
        } else {
            width * rows.height
        })?;
        if height < rows.height {
            resize_columns(rows.bytes, &mut between, rows.width, method)?;
            resize_rows(&between, &mut out, height, method)?;
        } else {
            resize_rows(rows.bytes, &mut between, rows.height, method)?;
            resize_columns(&between, &mut out, width, method)?;
        }
    }
    Ok(out.into())
}

fn resize_columns(source: &[u8], out: &mut [u8], width: usize, mut method: Method) -> Result<()> {
    method.window.columns = Stretch::WHOLE;
    let [old, new] = [source.len(), out.len()].map(|len| (len / width) as u32);
    let source = TypedImageRef::<U8>::from_buffer(width as u32, old, source).map_err(failure)?;
    run(
        &source,
        &mut TypedImage::from_buffer(width as u32, new, out).map_err(failure)?,
        method,
    )
}

/// Four rows go through as the channels of one, which the library does several times as fast.
fn resize_rows(source: &[u8], out: &mut [u8], height: usize, method: Method) -> Result<()> {
    let [old, new] = [source.len(), out.len()].map(|len| len / height);
    let bands = height.div_ceil(4);
    let mut woven = Buffer::new(4 * old * bands)?;
    let mut resized = Buffer::new(4 * new * bands)?;
    for (band, pixels) in woven
        .as_chunks_mut::<4>()
        .0
        .chunks_exact_mut(old)
        .enumerate()
    {
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|row| &source[(4 * band + row).min(height - 1) * old..][..old]);
        let columns = pixels.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d)));
        simd::dispatch(
            #[inline(always)]
            || columns.for_each(|(pixel, ((&a, &b), (&c, &d)))| *pixel = [a, b, c, d]),
        );
    }
    // The library is compiled again for each type of source, and uses this one itself.
    let woven =
        TypedImage::<U8x4>::from_buffer(old as u32, bands as u32, &mut woven).map_err(failure)?;
    let (left, width) = method.window.columns.in_samples(old as u32);
    run_with(
        &woven,
        &mut TypedImage::from_buffer(new as u32, bands as u32, &mut resized).map_err(failure)?,
        &method.options().crop(left, 0.0, width, bands as f64),
    )?;
    for (row, out) in out.chunks_exact_mut(new).enumerate() {
        let pixels = &resized.as_chunks().0[row / 4 * new..];
        let shift = row % 4 * 8;
        simd::dispatch(
            #[inline(always)]
            move || {
                out.iter_mut()
                    .zip(pixels)
                    .for_each(|(out, &pixel)| *out = (u32::from_le_bytes(pixel) >> shift) as u8)
            },
        );
    }
    Ok(())
}

/// Weighs colours by their alpha, so that those of invisible pixels do not bleed into the edges.
fn resize_translucent(frame: Frame, format: &Format, method: Method) -> Result<Frame> {
    let old = frame.format.with_full_chroma();
    let full = format.with_full_chroma();
    let frame = colour::convert(frame, &old)?;
    let last = full.layout.colour_planes();
    let alpha = frame.rows(last)?;
    let weighted = |colours: Option<Rows<'_>>| {
        let [mut weights, mut values] = [(); 2].map(|()| vec![1.0; old.width]);
        let mut samples = Vec::with_capacity(old.width * old.height);
        for row in 0..old.height {
            alpha.read(row, 0, &mut weights);
            colours.inspect(|colours| colours.read(row, 0, &mut values));
            samples.extend(
                weights
                    .iter()
                    .zip(&values)
                    .map(|(weight, value)| F32::new(weight * value)),
            );
        }
        resize_samples(&samples, alpha, (full.width, full.height), method)
    };
    let weights = weighted(None)?;
    let resized = Frame::from_planes(full, |plane| {
        let sums = (plane < last)
            .then(|| weighted(Some(frame.rows(plane)?)))
            .transpose()?;
        floats::plane_of_rows(&full, plane, |row, out| {
            for (index, out) in (row * full.width..).zip(out) {
                let weight = weights.pixels()[index].0;
                *out = sums
                    .as_ref()
                    .map_or(weight, |sums| sums.pixels()[index].0 / weight.max(1e-3));
            }
        })
    })?;
    colour::convert(resized, format)
}

fn resize_samples<P: PixelTrait>(
    samples: &[P],
    from: Rows<'_>,
    to: (usize, usize),
    method: Method,
) -> Result<TypedImage<'static, P>> {
    let mut resized = TypedImage::new(to.0 as u32, to.1 as u32);
    run(
        &TypedImageRef::new(from.width as u32, from.height as u32, samples).map_err(failure)?,
        &mut resized,
        method,
    )?;
    Ok(resized)
}

fn run<P: PixelTrait>(
    source: &TypedImageRef<'_, P>,
    out: &mut TypedImage<'_, P>,
    method: Method,
) -> Result<()> {
    let options = method.options();
    if method.is_interlaced
        && (source.height() != out.height() || method.window.rows != Stretch::WHOLE)
        && source.height().min(out.height()) > 1
    {
        return (0..2)
            .try_for_each(|parity| run_field(source, out, parity, options, method.window));
    }
    let (left, width) = method.window.columns.in_samples(source.width());
    let (top, height) = method.window.rows.in_samples(source.height());
    run_with(source, out, &options.crop(left, top, width, height))
}

/// Scales the even or the odd rows by themselves, since the two fields were taken at different
/// moments.
fn run_field<P: PixelTrait>(
    source: &TypedImageRef<'_, P>,
    out: &mut TypedImage<'_, P>,
    parity: usize,
    options: ResizeOptions,
    window: Window,
) -> Result<()> {
    let (left, old_width) = window.columns.in_samples(source.width());
    let (top, old_height) = window.rows.in_samples(source.height());
    let step = old_height / f64::from(out.height());
    let rows: Vec<_> = source
        .pixels()
        .chunks_exact(source.width() as usize)
        .skip(parity)
        .step_by(2)
        .collect();
    // The window reaches a little past the field, whose edge rows are repeated for it.
    let margin = step.ceil() as usize + 1;
    let padded = (0..rows.len() + 2 * margin)
        .map(|row| rows[row.saturating_sub(margin).min(rows.len() - 1)]);
    let padded = padded.collect::<Vec<_>>().concat();
    let field = TypedImageRef::new(source.width(), (rows.len() + 2 * margin) as u32, &padded)
        .map_err(failure)?;

    let width = out.width();
    let height = (out.height() + 1 - parity as u32) / 2;
    // A field's rows lie a quarter of their distance above or below those of a frame of half the
    // height.
    let shift = if parity == 0 { 0.25 } else { -0.25 } * (1.0 - step);
    let window = options.crop(
        left,
        margin as f64 + top / 2.0 + shift,
        old_width,
        f64::from(height) * step,
    );
    let mut scaled = TypedImage::new(width, height);
    run_with(&field, &mut scaled, &window)?;
    for (out, row) in out
        .iter_rows_mut(parity as u32)
        .step_by(2)
        .zip(scaled.iter_rows(0))
    {
        out.copy_from_slice(row);
    }
    Ok(())
}

fn run_with<P: PixelTrait>(
    source: &impl ImageView<Pixel = P>,
    out: &mut TypedImage<'_, P>,
    options: &ResizeOptions,
) -> Result<()> {
    // A resizer keeps the buffer between its two passes.
    thread_local!(static RESIZER: RefCell<Resizer> = RefCell::new(Resizer::new()));
    RESIZER
        .with_borrow_mut(|resizer| resizer.resize_typed(source, out, options))
        .map_err(failure)
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot resize: {cause}"))
}

//! `turn` by any angle, with bilinear reads.

use super::deinterlace::without_fields;
use super::{needs_frames, premultiplied};
use crate::animation::Animated;
use crate::colour::{self, Pixel};
use crate::error::{Error, Result};
use crate::frame::floats::{self, Rows};
use crate::frame::{Buffer, Deep, Format, Frame, Plane, Ratio, Sample};
use crate::numbers::{int_within, max, min, select};
use crate::simd;
use crate::video::Video;
use std::sync::{Arc, OnceLock};

/// Samples that go through each step together.
const STRIP: usize = 128;

/// `turn(v, degrees)`: clockwise about the centre. The corners are transparent, and black.
pub fn turn_video(video: &Video, degrees: &Animated) -> Result<Video> {
    let turn = degrees.numbers()?.map(|degrees| {
        if !degrees.is_finite() {
            return Err(Error::new(format!("cannot turn by {degrees} degrees")));
        }
        let (sin, cos) = libm::sincos((degrees % 360.0).to_radians());
        // The alpha of a turned opaque frame is the same for as long as the angle is.
        let outline = Arc::new(OnceLock::new());
        Ok((degrees % 360.0 != 0.0).then_some((Turn { sin, cos }, outline)))
    })?;
    let video = without_fields(needs_frames(video)?);
    let format = video.format.with_alpha();
    video.animated(format, turn, move |(turn, outline), frame| {
        if frame.is_translucent()? {
            return premultiplied::filtered(frame, |frame| turn.translucent(&frame));
        }
        let nothing = colour::samples_of(Pixel::default(), &format)?;
        Frame::from_planes(format, |plane| {
            if plane == format.layout.colour_planes() {
                return outline.get_or_init(|| turn.outline(&format)).clone();
            }
            turn.plane(&frame, plane, nothing[plane] as f32, Edge::Hard)
        })
    })
}

#[derive(Clone, Copy)]
struct Turn {
    sin: f64,
    cos: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Edge {
    /// Every pixel that shows at all has its full colour, as goes with straight alpha.
    Hard,
    /// Samples fade to the background, as premultiplied ones do.
    Soft,
}

/// Where the samples of one row of the result come from: across and down, from the plane's centre.
#[derive(Clone, Copy)]
struct Line {
    start: [f32; 2],
    step: [f32; 2],
    /// The distances from the centre at which nothing of the picture is left.
    reach: [f32; 2],
}

impl Line {
    #[inline(always)]
    fn at(self, column: i32) -> [f32; 2] {
        let along = |axis: usize| self.start[axis] + self.step[axis] * column as f32;
        [along(0), along(1)]
    }

    /// How much of a sample there lies on the picture, from 0 to 1.
    #[inline(always)]
    fn coverage(self, [x, y]: [f32; 2]) -> f32 {
        let share = |distance: f32| min(max(distance, 0.0), 1.0);
        share(self.reach[0] - x.abs()) * share(self.reach[1] - y.abs())
    }
}

impl Turn {
    fn line(self, format: &Format, plane: usize, row: usize) -> Line {
        let (x_shift, y_shift) = format.layout.shifts(plane);
        let (width, height) = format.plane_size(plane);
        // The angle is as it looks, also where a sample is wider than it is high.
        let pixel = format
            .aspect
            .filter(|_| !format.has_any_shape)
            .map_or(1.0, Ratio::to_f64);
        let wideness = pixel * f64::from(1 << x_shift) / f64::from(1 << y_shift);
        let x = 0.5 - width as f64 / 2.0;
        let y = row as f64 + 0.5 - height as f64 / 2.0;
        // A subsampled plane reaches further, for the sake of the outermost pixels.
        let beyond = if x_shift + y_shift > 0 { 0.625 } else { 0.5 };
        Line {
            start: [
                self.cos * x + self.sin * y / wideness,
                self.cos * y - self.sin * x * wideness,
            ]
            .map(|value| value as f32),
            step: [self.cos as f32, (-self.sin * wideness) as f32],
            reach: [width, height].map(|side| side as f32 / 2.0 + beyond),
        }
    }

    fn outline(self, format: &Format) -> Result<Plane> {
        let peak = format.layout.peak() as f32;
        floats::plane_of_rows(format, 0, |row, out| {
            let line = self.line(format, 0, row);
            for (column, out) in (0..).zip(out) {
                *out = peak * line.coverage(line.at(column));
            }
        })
    }

    fn translucent(self, frame: &Frame) -> Result<Frame> {
        let nothing = colour::samples_of(Pixel::default(), &frame.format)?;
        Frame::from_planes(frame.format, |plane| {
            self.plane(frame, plane, nothing[plane] as f32, Edge::Soft)
        })
    }

    fn plane(self, frame: &Frame, plane: usize, background: f32, edge: Edge) -> Result<Plane> {
        let format = &frame.format;
        let rows = frame.rows(plane)?;
        // Reads take two neighbours each way, so a plane that has only one gets it twice.
        let doubled;
        let mut source = rows;
        if rows.width < 2 || rows.height < 2 {
            doubled = twice_each_way(rows);
            source = Rows {
                bytes: &doubled,
                width: 2 * rows.width,
                height: 2 * rows.height,
                ..rows
            };
        }
        let reader = Reader {
            source,
            zoom: (source.width / rows.width) as f32,
            background,
            edge,
            peak: format.layout.peak(),
        };
        let mut out = Buffer::new(format.plane_bytes(plane))?;
        for (row, out) in out.chunks_exact_mut(rows.row(0).len()).enumerate() {
            let line = self.line(format, plane, row);
            if rows.deep {
                reader.read_line(line, Deep::slice_mut(out));
            } else {
                reader.read_line::<u8>(line, out);
            }
        }
        Ok(out.into())
    }
}

fn twice_each_way(rows: Rows<'_>) -> Vec<u8> {
    let size = 1 + usize::from(rows.deep);
    let samples = (0..2 * rows.height).flat_map(|row| rows.row(row / 2).chunks_exact(size));
    samples.flat_map(|sample| sample.repeat(2)).collect()
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    /// At least two samples each way.
    source: Rows<'a>,
    /// How many times as large as the result the source is.
    zoom: f32,
    background: f32,
    edge: Edge,
    peak: i32,
}

impl Reader<'_> {
    /// The loads have a loop of their own, so that those before and after it are vectorised.
    fn read_line<S: Sample>(self, line: Line, out: &mut [S]) {
        let samples = S::slice(self.source.bytes);
        let (width, height) = (self.source.width as i32, self.source.height as i32);
        let split = |offset: f32, side: i32| {
            let position = offset * self.zoom + (side - 1) as f32 / 2.0;
            let whole = int_within(position, 0, side - 2);
            (whole, min(max(position - whole as f32, 0.0), 1.0))
        };
        simd::dispatch_row(
            out,
            #[inline(always)]
            move |out| {
                let mut indexes = [0; STRIP];
                let [mut across, mut down, mut shares] = [[0.0; STRIP]; 3];
                let [mut upper, mut lower] = [[[S::default(); 2]; STRIP]; 2];
                for (first, out) in (0..).step_by(STRIP).zip(out.chunks_mut(STRIP)) {
                    for lane in 0..STRIP {
                        let position = line.at(first + lane as i32);
                        let (column, row);
                        (column, across[lane]) = split(position[0], width);
                        (row, down[lane]) = split(position[1], height);
                        indexes[lane] = (row * width + column) as u32;
                        let coverage = line.coverage(position);
                        shares[lane] =
                            select((self.edge == Edge::Hard) & (coverage > 0.0), 1.0, coverage);
                    }
                    for lane in 0..out.len() {
                        let square = &samples[indexes[lane] as usize..][..width as usize + 2];
                        upper[lane].copy_from_slice(&square[..2]);
                        lower[lane].copy_from_slice(&square[width as usize..]);
                    }
                    for (lane, out) in out.iter_mut().enumerate().take(STRIP) {
                        let between = |a: f32, b: f32, share: f32| a + (b - a) * share;
                        let along = |[left, right]: [S; 2]| {
                            between(left.get() as f32, right.get() as f32, across[lane])
                        };
                        let value = between(along(upper[lane]), along(lower[lane]), down[lane]);
                        *out = S::new(int_within(
                            between(self.background, value, shares[lane]) + 0.5,
                            0,
                            self.peak,
                        ));
                    }
                }
            },
        );
    }
}

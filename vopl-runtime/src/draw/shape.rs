//! Shapes: areas bounded by a path.

use super::Point;
use crate::animation::Animated;
use crate::error::{Error, Result};
use crate::time::Time;
use std::sync::Arc;
use tiny_skia::{LineCap, Path, PathBuilder, Rect, Stroke, Transform};

/// Further out than this, a float no longer places an edge within a pixel.
const FURTHEST: f64 = 4e6;

/// An area that a script can draw. The default is empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape(pub(super) Option<Arc<Path>>);

impl Shape {
    pub(super) fn new(path: Option<Path>) -> Result<Self> {
        for bounds in path.iter().map(Path::bounds) {
            [bounds.left(), bounds.top(), bounds.right(), bounds.bottom()]
                .into_iter()
                .try_for_each(|edge| coordinate(edge.into()).map(drop))?;
        }
        Ok(Self(path.map(Arc::new)))
    }

    /// The shape moved by whole pixels into the top left corner, and the size that it takes there.
    pub(crate) fn in_corner(&self) -> Result<(Self, [i64; 2])> {
        // Rounding errors must not add a row.
        const SLACK: f32 = 1.0 / 256.0;
        let [x, y, width, height] = bounds(self);
        let [left, top] = [x, y].map(|edge| (edge + SLACK).floor());
        let size = [x + width - left, y + height - top];
        let moved = self.transformed(|_, _| Transform::from_translate(-left, -top))?;
        Ok((
            moved,
            size.map(|side| (side - SLACK).ceil().max(1.0) as i64),
        ))
    }

    /// Applies `change`, which is given the middle of the shape's bounds.
    fn transformed(&self, change: impl FnOnce(f32, f32) -> Transform) -> Result<Self> {
        Self::new(self.0.as_deref().and_then(|path| {
            let bounds = path.compute_tight_bounds().unwrap_or(path.bounds());
            path.clone().transform(change(
                bounds.left().midpoint(bounds.right()),
                bounds.top().midpoint(bounds.bottom()),
            ))
        }))
    }
}

/// Left, top, width and height.
fn bounds(shape: &Shape) -> [f32; 4] {
    let bounds = shape
        .0
        .as_deref()
        .map(|path| path.compute_tight_bounds().unwrap_or(path.bounds()));
    bounds.map_or([0.0; 4], |bounds| {
        [bounds.x(), bounds.y(), bounds.width(), bounds.height()]
    })
}

/// `width(shape)`.
pub fn shape_width(shape: &Shape) -> f32 {
    bounds(shape)[2]
}

/// `height(shape)`.
pub fn shape_height(shape: &Shape) -> f32 {
    bounds(shape)[3]
}

/// `string(shape)`.
pub fn string_of_shape(shape: &Shape) -> String {
    let [x, y, width, height] = bounds(shape);
    format!("shape {width}x{height} at ({x}, {y})")
}

fn coordinate(value: f64) -> Result<f32> {
    match value.abs() <= FURTHEST {
        true => Ok(value as f32),
        false => Err(Error::limit(format!(
            "a shape cannot reach {value}: the limit is {FURTHEST} pixels each way"
        ))),
    }
}

pub(super) fn position(point: Point) -> Result<(f32, f32)> {
    Ok((coordinate(point.x.into())?, coordinate(point.y.into())?))
}

pub(super) fn size(value: f64, what: &str) -> Result<f32> {
    if value >= 0.0 {
        coordinate(value)
    } else {
        Err(Error::new(format!("{what} cannot be {value}")))
    }
}

fn through(points: &[Point]) -> Result<PathBuilder> {
    let mut builder = PathBuilder::new();
    for &point in points {
        let (x, y) = position(point)?;
        if builder.is_empty() {
            builder.move_to(x, y)
        } else {
            builder.line_to(x, y)
        }
    }
    Ok(builder)
}

fn stroked(path: Option<&Path>, thickness: f64) -> Result<Shape> {
    let stroke = Stroke {
        width: size(thickness, "a thickness")?,
        line_cap: LineCap::Butt,
        ..Stroke::default()
    };
    Shape::new(path.and_then(|path| path.stroke(&stroke, 1.0)))
}

/// `line(p, q, thickness)`.
pub fn line(from: Point, to: Point, thickness: f64) -> Result<Shape> {
    stroked(through(&[from, to])?.finish().as_ref(), thickness)
}

/// `rect(p, w, h, radius)`, from its top left corner.
pub fn rect(corner: Point, width: f64, height: f64, radius: f64) -> Result<Shape> {
    let (x, y) = position(corner)?;
    let bounds = Rect::from_xywh(x, y, size(width, "a width")?, size(height, "a height")?);
    let radius = size(radius, "a radius")?;
    Shape::new(bounds.and_then(|bounds| rounded(bounds, radius)))
}

/// A radius that is too large gives round ends.
pub(super) fn rounded(bounds: Rect, radius: f32) -> Option<Path> {
    /// Of a cubic that follows a quarter circle: how far its control points stay from the corner.
    const CONTROL: f32 = 0.447_715;
    let radius = radius.min(bounds.width().min(bounds.height()) / 2.0);
    if radius == 0.0 {
        return Some(PathBuilder::from_rect(bounds));
    }
    // Clockwise, each with the direction in which the outline arrives.
    let corners = [
        (bounds.right(), bounds.top(), [1.0, 0.0]),
        (bounds.right(), bounds.bottom(), [0.0, 1.0]),
        (bounds.left(), bounds.bottom(), [-1.0, 0.0]),
        (bounds.left(), bounds.top(), [0.0, -1.0]),
    ];
    let mut builder = PathBuilder::new();
    builder.move_to(bounds.left() + radius, bounds.top());
    for (x, y, direction) in corners {
        let [across, down] = direction.map(|step: f32| step * radius);
        let before = |share: f32| (x - across * share, y - down * share);
        let after = |share: f32| (x - down * share, y + across * share);
        let [start, first, second, end] =
            [before(1.0), before(CONTROL), after(CONTROL), after(1.0)];
        builder.line_to(start.0, start.1);
        builder.cubic_to(first.0, first.1, second.0, second.1, end.0, end.1);
    }
    builder.close();
    builder.finish()
}

/// `circle(p, radius)`.
pub fn circle(centre: Point, radius: f64) -> Result<Shape> {
    let (x, y) = position(centre)?;
    Shape::new(PathBuilder::from_circle(x, y, size(radius, "a radius")?))
}

/// `polygon(points)`.
pub fn polygon(points: &[Point]) -> Result<Shape> {
    if points.len() < 3 {
        return Err(Error::new(format!(
            "a polygon needs at least 3 points, not {}",
            points.len()
        )));
    }
    let mut builder = through(points)?;
    builder.close();
    Shape::new(builder.finish())
}

/// `move(s, dx, dy)`.
pub fn move_by(shape: &Shape, right: f64, down: f64) -> Result<Shape> {
    let right = coordinate(right)?;
    let down = coordinate(down)?;
    shape.transformed(|_, _| Transform::from_translate(right, down))
}

/// `turn(s, degrees)`, clockwise about its middle.
pub fn turn(shape: &Shape, degrees: f64) -> Result<Shape> {
    if !degrees.is_finite() {
        return Err(Error::new(format!("cannot turn by {degrees} degrees")));
    }
    let (sin, cos) = libm::sincos((degrees % 360.0).to_radians());
    shape.transformed(|x, y| {
        about(
            x,
            y,
            Transform::from_row(cos as f32, sin as f32, -sin as f32, cos as f32, 0.0, 0.0),
        )
    })
}

/// `grow(s, factor)`, about its middle.
pub fn grow(shape: &Shape, factor: f64) -> Result<Shape> {
    let factor = size(factor, "a factor")?;
    shape.transformed(|x, y| about(x, y, Transform::from_scale(factor, factor)))
}

fn about(x: f32, y: f32, transform: Transform) -> Transform {
    transform.pre_translate(-x, -y).post_translate(x, y)
}

/// `outline(s, thickness)`, centred on the shape's edge.
pub fn outline(shape: &Shape, thickness: f64) -> Result<Shape> {
    stroked(shape.0.as_deref(), thickness)
}

/// An argument that does not name `now`.
pub fn steady_shape(shape: &Shape) -> Animated {
    Animated::of(shape.clone())
}

/// A function's `animated` parameter at some time.
pub fn shape_at(animated: &Animated, time: Time) -> Result<Shape> {
    animated.value(time)
}

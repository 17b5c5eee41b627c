//! One video over another, in a pose and at an opacity that may change with time. It costs by the area
//! that the layer covers.

use super::blend::Layer;
use super::blend_mode::BlendMode;
use super::deinterlace::without_fields;
use super::needs_frames;
use crate::animation::{Animated, Property};
use crate::colour;
use crate::error::{Error, Result};
use crate::frame::{Format, Frame, Model};
use crate::geometry::{Piece, Pose, Warp, assemble};
use crate::video::Video;
use crate::video::provenance::{self, Making};

const MOST_SCALE: f64 = 1000.0;

/// How a layer is laid on.
pub(super) struct Placement {
    pub pose: Property<Pose>,
    pub opacity: Property<f32>,
    pub blend: Option<BlendMode>,
}

/// A curve may overshoot, so a value that varies stops at the ends.
pub(super) fn checked_opacity(opacity: &Animated) -> Result<Property<f32>> {
    let varies = opacity.varies();
    opacity.numbers()?.map(move |opacity| {
        if opacity.is_nan() || !varies && !(0.0..=1.0).contains(&opacity) {
            return Err(Error::new(format!("an opacity cannot be {opacity}"))
                .hint("it runs from 0.0 to 1.0"));
        }
        Ok(opacity.clamp(0.0, 1.0) as f32)
    })
}

pub(super) fn checked_pose([x, y, scale, degrees]: [&Animated; 4]) -> Result<Property<Pose>> {
    let may_overshoot = scale.varies();
    let numbers = x
        .numbers()?
        .zip(y.numbers()?)
        .zip(scale.numbers()?.zip(degrees.numbers()?));
    numbers.map(move |((x, y), (scale, degrees))| {
        if !(x + y + degrees).is_finite() {
            return Err(Error::new(format!(
                "a layer cannot lie at ({x}, {y}), turned by {degrees} degrees"
            )));
        }
        if !((0.0..=MOST_SCALE).contains(&scale) || may_overshoot && scale < 0.0) {
            let error = Error::new(format!("a layer cannot have a scale of {scale}"));
            return Err(error.hint(format!("1 is its own size, and the limit is {MOST_SCALE}")));
        }
        // So far out, a layer is beyond any frame.
        let corner = [x, y].map(|at| at.clamp(-1e12, 1e12));
        Ok(Pose {
            corner,
            scale: scale.max(0.0),
            degrees: degrees % 360.0,
        })
    })
}

pub(super) fn composite(base: &Video, top: &Video, placement: Placement) -> Result<Video> {
    let layer = provenance::Layer {
        opacity: placement.opacity.steady().copied(),
        has_blend_mode: placement.blend.is_some(),
        ..provenance::Layer::new(base, top, placement.pose.steady().copied())
    };
    let both = composited(base, top, placement)?;
    Ok(both.made_by(Making::Layered {
        base: base.reel(),
        top: top.reel(),
        layer: layer.into(),
    }))
}

fn composited(base: &Video, top: &Video, placement: Placement) -> Result<Video> {
    let Placement {
        mut pose,
        opacity,
        blend,
    } = placement;
    top.clamp(0)?;
    let format = top.lend_colour(needs_frames(base)?.format);
    let (top, format) = match pose.steady().and_then(Pose::on_whole_pixels) {
        Some([_, y]) => top.as_layer(format, y)?,
        None => without_fields(top).as_layer(format, 0)?,
    };
    let varies = pose.varies() || opacity.varies();
    let base = if varies {
        base.ready_to_move()?
    } else {
        base.clone()
    }
    .stored_as(format);
    let mut full = Layer::format(&format, &top.format);
    if blend.is_some() {
        full = full.with_model(Model::Rgb);
    }
    // An opaque layer needs no blending where it fits the grid of chroma.
    let may_be_copied = blend.is_none() && !top.format.layout.alpha;
    let copied = may_be_copied.then(|| top.converted(like(&format, &top)));
    let mut painted = top.converted(full);
    let (layer, unwarped) = (top.format, pose.clone());
    // A held picture is then warped only once.
    if let Some(&steady) = pose
        .steady()
        .filter(|pose| pose.on_whole_pixels().is_none())
        && let Some(warp) = Warp::new(steady, &full, &format)
    {
        pose = Property::Steady(Pose::at(warp.corner().map(|at| at as f64)));
        painted = painted.filtered(warp.format(&full), move |frame| warp.apply(&frame));
    }
    let way = unwarped.zip(opacity.clone()).map(move |(pose, opacity)| {
        let is_aligned = |[x, y]: [i64; 2]| {
            format.is_aligned(x, y)
                && format.is_aligned(x + layer.width as i64, y + layer.height as i64)
        };
        let corner = pose
            .on_whole_pixels()
            .filter(|&corner| may_be_copied && opacity == 1.0 && is_aligned(corner));
        Ok((
            opacity > 0.0 && Warp::new(pose, &layer, &format).is_some(),
            corner,
        ))
    })?;
    let settings = pose.zip(opacity);
    let mut result = base.map_with_setting(
        format,
        &painted,
        settings,
        move |(pose, opacity), frame, top| laid_over(frame, top, pose, opacity, blend),
    )?;
    if let Some(copied) = copied {
        let corner = way
            .clone()
            .map(|(_, corner)| Ok(corner.unwrap_or_default()))?;
        let pasted =
            base.map_with_setting(format, &copied, corner, move |[x, y], frame, top| {
                assemble(&format, Some(frame), vec![Piece { frame: top, x, y }])
            })?;
        result = result.changed_where(
            &pasted,
            way.clone().map(|(_, corner)| Ok(corner.is_some()))?,
        )?;
    }
    base.changed_where(&result, way.map(|(is_seen, _)| Ok(is_seen))?)
}

/// `top` is in [`Layer::format`], or with a blend mode in its RGB form.
fn laid_over(
    frame: Frame,
    top: Frame,
    pose: Pose,
    opacity: f32,
    blend: Option<BlendMode>,
) -> Result<Frame> {
    let Some((mut top, [x, y])) = visible_part(top, pose, &frame.format, blend.is_some())? else {
        return Ok(frame);
    };
    if let Some(blend) = blend {
        let format = Layer::format(&frame.format, &top.format);
        top = colour::convert(blend.apply(top, &frame, [x, y])?, &format)?;
    }
    Layer::new(&top, x, y, opacity)?.over(frame)
}

/// A layer's pixels on those of a frame, and their corner; `None` if it is outside. Unless it is to be
/// `clipped`, it may still reach past the frame.
pub(crate) fn visible_part(
    top: Frame,
    pose: Pose,
    frame: &Format,
    clipped: bool,
) -> Result<Option<(Frame, [i64; 2])>> {
    let Some(warp) = Warp::new(pose, &top.format, frame) else {
        return Ok(None);
    };
    let (corner, area) = (warp.corner(), warp.format(&top.format));
    Ok(Some(match pose.on_whole_pixels() {
        None => (warp.apply(&top)?, corner),
        Some(own)
            if !clipped || (area.width, area.height) == (top.format.width, top.format.height) =>
        {
            (top, own)
        }
        Some([x, y]) => {
            let part = Format {
                layout: top.format.layout,
                ..area
            };
            let piece = Piece {
                frame: top,
                x: x - corner[0],
                y: y - corner[1],
            };
            (assemble(&part, None, vec![piece])?, corner)
        }
    }))
}

/// The size of `video` with the samples of `format`.
pub(super) fn like(format: &Format, video: &Video) -> Format {
    Format {
        width: video.format.width,
        height: video.format.height,
        matrix: Some(format.effective_matrix()),
        ..*format
    }
}

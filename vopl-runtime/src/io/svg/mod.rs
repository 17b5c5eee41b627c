//! SVG drawings, as a picture of any size.

mod fonts;

use super::text::encoding;
use crate::draw::fill::frame_of;
use crate::error::{Error, Result, warn};
use crate::frame::{Format, OpenFile};
use crate::limits;
use crate::sync::with_deep_stack;
use crate::video::Video;
use fonts::SvgFonts;
use resvg::usvg::{self, ImageHrefResolver, Options, Resolvers, Tree};
use std::path::{Component, Path, PathBuf};
use tiny_skia::{Pixmap, Transform};

/// `size` is the width and the height. One that is `None` follows from the drawing's shape.
pub(super) fn load(path: &Path, file: &OpenFile, size: [Option<u32>; 2]) -> Result<Video> {
    let cannot_read = |error: Error| error.within(format!("cannot read `{}` as SVG", file.name));
    let tree = with_deep_stack(|| parse(path, file)).map_err(cannot_read)?;
    let own = [tree.size().width(), tree.size().height()];
    let scales = [0, 1].map(|axis| size[axis].map(|side| side as f32 / own[axis]));
    let scale = scales.into_iter().flatten().reduce(f32::min);
    let [width, height] = [0, 1].map(|axis| {
        size[axis].unwrap_or((own[axis] * scale.unwrap_or(1.0)).round().max(1.0) as u32)
    });
    let format = Format::drawn(width.into(), height.into()).map_err(cannot_read)?;
    let transform = match size {
        [Some(_), Some(_)] => {
            let scale = scale.unwrap_or(1.0);
            let margin = |side: u32, own: f32| (side as f32 - own * scale) / 2.0;
            Transform::from_scale(scale, scale)
                .post_translate(margin(width, own[0]), margin(height, own[1]))
        }
        // The rounding of a side must not leave a faint last row.
        _ => Transform::from_scale(width as f32 / own[0], height as f32 / own[1]),
    };
    Video::generated(format, 1, move |_| {
        let too_large = || Error::limit("this drawing is too large for a frame");
        let mut pixmap = Pixmap::new(width, height).ok_or_else(too_large)?;
        with_deep_stack(|| resvg::render(&tree, transform, &mut pixmap.as_mut()));
        frame_of(&pixmap, format, u8::MAX)
    })
}

fn parse(path: &Path, file: &OpenFile) -> Result<Tree> {
    let bytes = file.read_up_to(limits::SVG_BYTES as usize + 1)?;
    if bytes.len() as u64 > limits::SVG_BYTES {
        let limit = limits::SVG_BYTES >> 20;
        return Err(Error::limit(format!("it is past the limit of {limit} MiB")));
    }
    let text = encoding::decode(&bytes)?.text;
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    let read = ImageHrefResolver::default_string_resolver();
    let resolve = |reference: &str, options: &Options, resolvers: &Resolvers<'_>| {
        let picture = picture_within(folder, reference)
            .and_then(|path| read(path.to_str()?, options, resolvers));
        if picture.is_none() {
            let name = &file.name;
            warn(format!(
                "`{name}` refers to `{reference}`, which is left out: it is no picture within the drawing's folder"
            ));
        }
        picture
    };
    let fonts = SvgFonts::default();
    let resolvers = Resolvers {
        image_href: ImageHrefResolver {
            resolve_string: Box::new(resolve),
            ..ImageHrefResolver::default()
        },
        font: &fonts,
    };
    let options = Options {
        font_family: "sans".to_owned(),
        max_depth: limits::SVG_NESTING,
        ..Options::default()
    };
    let tree =
        Tree::from_str(text.trim_start(), &options, &resolvers).map_err(|cause| match cause {
            usvg::Error::ElementsLimitReached
            | usvg::Error::ParsingFailed(usvg::roxmltree::Error::NodesLimitReached) => {
                Error::limit(format!(
                    "it is past the limit of {} levels, or of a million elements",
                    limits::SVG_NESTING
                ))
            }
            usvg::Error::ParsingFailed(cause) => Error::invalid_input(cause.to_string()),
            _ => Error::invalid_input("it has no size"),
        })?;
    fonts.warn_of_missing(&file.name);
    for (sign, feature) in [("<foreignObject", "HTML"), ("var(--", "CSS variables")] {
        if text.contains(sign) {
            warn(format!(
                "`{}` has {feature}, which cannot be drawn; export it as plain SVG",
                file.name
            ));
        }
    }
    Ok(tree)
}

/// `None` if the reference leads out of the folder, as through a link.
fn picture_within(folder: &Path, reference: &str) -> Option<PathBuf> {
    let folder = folder.canonicalize().ok()?;
    let path = folder.join(reference.replace("%20", " "));
    // On Windows, even to look at another machine's path would connect to it.
    if !path.starts_with(&folder) || path.components().any(|part| part == Component::ParentDir) {
        return None;
    }
    crate::inputs::note_content(&path);
    let path = path.canonicalize().ok()?;
    let metadata = path.metadata().ok()?;
    let is_fit =
        path.starts_with(&folder) && metadata.is_file() && metadata.len() <= limits::SVG_BYTES;
    is_fit.then(|| {
        crate::journal::note_file(&path);
        path
    })
}

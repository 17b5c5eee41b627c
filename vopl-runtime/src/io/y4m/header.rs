//! The first line of a Y4M stream.

use crate::error::{Error, Result};
use crate::frame::{FieldOrder, Format, Layout, Model, Range, Ratio, Siting};

/// Reads the parameters that follow the signature.
pub(in crate::io) fn parse(parameters: &str) -> Result<Format> {
    let mut format = Format {
        siting: Some(Siting::Centre),
        ..Format::EMPTY
    };
    let (mut width, mut height) = (None, None);
    for parameter in parameters.split_ascii_whitespace() {
        let invalid = || {
            Error::invalid_input(format!(
                "the header's `{}` is not valid",
                parameter.escape_debug()
            ))
        };
        let Some((key, value)) = parameter.split_at_checked(1) else {
            continue;
        };
        match key {
            "W" => width = Some(value.parse().map_err(|_| invalid())?),
            "H" => height = Some(value.parse().map_err(|_| invalid())?),
            "F" if value.starts_with("0:") => {}
            "F" => format.rate = Ratio::parse(value).ok_or_else(invalid)?,
            "A" => format.aspect = Ratio::parse(value),
            "C" => (format.layout, format.siting) = parse_colour(value).ok_or_else(invalid)?,
            "I" => {
                format.field_order = FIELD_ORDERS
                    .iter()
                    .find(|(name, _)| *name == value)
                    .map(|(_, order)| *order)
            }
            "X" => parse_extension(value, &mut format),
            _ => {}
        }
    }
    match (width, height) {
        (Some(width), Some(height)) => format.with_size(width, height),
        _ => Err(Error::invalid_input(
            "the header gives no width or no height",
        )),
    }
}

const FIELD_ORDERS: [(&str, FieldOrder); 3] = [
    ("p", FieldOrder::Progressive),
    ("t", FieldOrder::TopFirst),
    ("b", FieldOrder::BottomFirst),
];
const SITINGS: [(&str, Siting); 3] = [
    ("jpeg", Siting::Centre),
    ("mpeg2", Siting::Left),
    ("paldv", Siting::TopLeft),
];

fn parse_colour(name: &str) -> Option<(Layout, Option<Siting>)> {
    let (model, rest) = name
        .strip_prefix("mono")
        .map(|rest| (Model::Gray, rest))
        .or_else(|| Model::split_subsampling(name))?;
    let layout = Layout {
        model,
        depth: 8,
        alpha: rest == "alpha",
    };
    if let Some((_, siting)) = SITINGS.iter().find(|(name, _)| *name == rest) {
        return Some((layout, Some(*siting)));
    }
    if rest.is_empty() || layout.alpha {
        return Some((layout, None));
    }
    let depth = rest
        .strip_prefix('p')
        .unwrap_or(rest)
        .parse()
        .ok()
        .filter(|depth| (8..=16).contains(depth))?;
    Some((Layout { depth, ..layout }, None))
}

fn parse_extension(extension: &str, format: &mut Format) {
    match extension.split_once('=') {
        Some(("COLORRANGE", "FULL")) => format.range = Some(Range::Full),
        Some(("COLORRANGE", "LIMITED")) => format.range = Some(Range::Limited),
        Some(("CICP", codes)) => {
            let mut codes = codes
                .split(':')
                .map(|code| code.parse().ok().filter(|&code| code != UNSPECIFIED));
            let mut next = || codes.next().flatten();
            (format.primaries, format.transfer, format.matrix) = (next(), next(), next());
        }
        _ => {}
    }
}

/// H.273's code point for a tag that is not known.
const UNSPECIFIED: u8 = 2;
/// ffmpeg 5.1 refuses a longer line.
const LONGEST: usize = 95;

/// The nearest layout that Y4M readers know.
pub(in crate::io) fn storable(layout: Layout) -> Layout {
    let model = match layout.model {
        Model::Yuv {
            x_shift: 2,
            y_shift: 0,
        } if !layout.is_deep() => layout.model,
        Model::Gray | Model::YUV420 | Model::YUV422 => layout.model,
        _ => Model::YUV444,
    };
    let is_known =
        matches!(layout.depth, 8..=10 | 12 | 16) || (layout.depth == 14 && model != Model::Gray);
    let alpha = layout.alpha && layout.model == Model::YUV444 && !layout.is_deep();
    Layout {
        model,
        depth: if is_known { layout.depth } else { 16 },
        alpha,
    }
}

/// The whole line, for a format whose layout is [`storable`].
pub(in crate::io) fn write(format: &Format) -> String {
    let Format {
        width,
        height,
        rate,
        layout,
        ..
    } = *format;
    let order = FIELD_ORDERS
        .iter()
        .find(|(_, order)| Some(*order) == format.field_order)
        .map_or("p", |(name, _)| name);
    let (across, down) = format
        .aspect
        .map_or((0, 0), |aspect| (aspect.num, aspect.den));
    let suffix = match layout.model {
        Model::Gray if layout.is_deep() => layout.depth.to_string(),
        _ if layout.is_deep() => format!("p{}", layout.depth),
        Model::YUV420 => SITINGS
            .iter()
            .find(|(_, siting)| Some(*siting) == format.siting)
            .map_or("jpeg", |(name, _)| name)
            .to_owned(),
        _ => if layout.alpha { "alpha" } else { "" }.to_owned(),
    };
    let colour = layout.model.subsampling().unwrap_or("mono");
    let mut line = format!(
        "YUV4MPEG2 W{width} H{height} F{}:{} I{order} A{across}:{down} C{colour}{suffix}",
        rate.num, rate.den
    );
    match format.range {
        Some(Range::Full) => line += " XCOLORRANGE=FULL",
        Some(Range::Limited) => line += " XCOLORRANGE=LIMITED",
        None => {}
    }
    // Y4M has no tag for these. Other readers skip ours, and a pipe between two scripts keeps them.
    let codes = [format.primaries, format.transfer, format.matrix];
    let [primaries, transfer, matrix] = codes.map(|code| code.unwrap_or(UNSPECIFIED));
    let tag = format!(" XCICP={primaries}:{transfer}:{matrix}");
    if codes != [None; 3] && line.len() + tag.len() <= LONGEST {
        line += &tag;
    }
    line + "\n"
}

//! ffmpeg's names for layouts and colour tags.

use crate::frame::{Layout, Model, Siting};

/// Each list is indexed by the ITU-T H.273 code point.
pub const MATRICES: &str = "- bt709 - - fcc bt470bg smpte170m smpte240m ycgco bt2020nc bt2020c smpte2085 chroma-derived-nc chroma-derived-c ictcp \
    ipt-c2 ycgco-re ycgco-ro";
pub const PRIMARIES: &str =
    "- bt709 - - bt470m bt470bg smpte170m smpte240m film bt2020 smpte428 smpte431 smpte432";
pub const TRANSFERS: &str = "- bt709 - - bt470m bt470bg smpte170m smpte240m linear log100 log316 iec61966-2-4 bt1361e iec61966-2-1 \
    bt2020-10 bt2020-12 smpte2084 smpte428 arib-std-b67";
pub const SITINGS: [(&str, Siting); 3] = [
    ("center", Siting::Centre),
    ("left", Siting::Left),
    ("topleft", Siting::TopLeft),
];

pub fn code(list: &str, name: &str) -> Option<u8> {
    list.split(' ')
        .position(|known| known == name && name != "-")
        .map(|code| code as u8)
}

/// A planar layout that ffmpeg has too, and that loses nothing of `layout`.
pub fn known_layout(layout: Layout) -> Layout {
    let model = match layout.model {
        Model::Gray if layout.alpha => Model::Rgb,
        Model::Gray | Model::Rgb | Model::YUV420 | Model::YUV422 => layout.model,
        _ if layout.alpha || layout.is_deep() => Model::YUV444,
        model => model,
    };
    let is_known = matches!(layout.depth, 8 | 10 | 16)
        || layout.depth == 12 && !(layout.alpha && model == Model::YUV420);
    Layout {
        model,
        depth: if is_known || !layout.alpha && matches!(layout.depth, 9 | 14) {
            layout.depth
        } else {
            16
        },
        ..layout
    }
}

/// The layout into which frames of any of ffmpeg's pixel formats are decoded.
pub fn layout_for(name: &str) -> Layout {
    let little = name
        .strip_suffix("be")
        .map_or(name.to_owned(), |stem| format!("{stem}le"));
    let planar = crate::io::packed::Packing::named(&little)
        .map_or(little.as_str(), |packing| packing.planar);
    let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
    known_layout(Layout::parse(planar).unwrap_or_else(|_| Layout {
        model: match () {
            () if has(&["rgb", "bgr", "gbr", "pal", "xyz", "bayer"]) => Model::Rgb,
            () if has(&["mono", "gray"]) => Model::Gray,
            () => Model::YUV444,
        },
        depth: if little.ends_with("le") && !has(&["444le", "555", "565"]) {
            16
        } else {
            8
        },
        alpha: has(&["pal", "bgra", "rgba", "gbra", "yuva", "ayuv", "vuya"]),
    }))
}

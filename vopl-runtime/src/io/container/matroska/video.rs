//! What a track's entry says of its video.

use super::{Coded, Elements, elements, id, nanoseconds};
use crate::frame::{FieldOrder, Format, Mastering, Model, Range, Siting};

pub(super) fn raw(entry: Elements, format: &Format) -> Elements {
    // The pixel's shape is left unknown here, since ffmpeg 5.1 would round it.
    let video = video(format)
        .uint(id::DISPLAY_UNIT, 4)
        .bytes(id::FOURCC, &fourcc(format));
    video_entry(entry, format, video).text(id::CODEC, "V_UNCOMPRESSED")
}

pub(super) fn coded(entry: Elements, format: &Format, coded: &Coded<'_>) -> Elements {
    let extradata = match coded.id {
        Some(_) => coded.extradata.to_vec(),
        None => bitmap_header(format, coded),
    };
    video_entry(entry, format, with_shape(video(format), format))
        .text(id::CODEC, coded.id.unwrap_or("V_MS/VFW/FOURCC"))
        .bytes(id::CODEC_PRIVATE, &extradata)
}

fn video_entry(entry: Elements, format: &Format, video: Elements) -> Elements {
    entry
        .uint(id::TRACK_TYPE, 1)
        .text(id::LANGUAGE, "und")
        .uint(
            id::DEFAULT_DURATION,
            nanoseconds(1.0 / format.rate.to_f64()),
        )
        .nest(id::VIDEO, video)
}

fn with_shape(video: Elements, format: &Format) -> Elements {
    match format.aspect {
        Some(aspect) => video
            .uint(
                id::DISPLAY_WIDTH,
                format.width as u64 * u64::from(aspect.num),
            )
            .uint(
                id::DISPLAY_HEIGHT,
                format.height as u64 * u64::from(aspect.den),
            ),
        None => video.uint(id::DISPLAY_UNIT, 4),
    }
}

/// Windows' `BITMAPINFOHEADER`, which names a codec by four letters, and then the codec's extradata.
fn bitmap_header(format: &Format, coded: &Coded<'_>) -> Vec<u8> {
    const HEADER_BYTES: usize = 40;
    let bits: u16 = if format.layout.alpha { 32 } else { 24 };
    let sizes = [
        HEADER_BYTES + coded.extradata.len(),
        format.width,
        format.height,
    ];
    let mut header = sizes.map(|size| (size as u32).to_le_bytes()).concat();
    header.extend([1, bits].map(u16::to_le_bytes).concat());
    header.extend(coded.tag);
    header.resize(HEADER_BYTES, 0);
    header.extend(coded.extradata);
    header
}

fn video(format: &Format) -> Elements {
    let video = elements()
        .uint(id::WIDTH, format.width as u64)
        .uint(id::HEIGHT, format.height as u64)
        .nest(id::COLOUR, colour(format));
    match format.field_order {
        Some(FieldOrder::TopFirst) => video.uint(id::INTERLACING, 1).uint(id::FIELD_ORDER, 1),
        Some(FieldOrder::BottomFirst) => video.uint(id::INTERLACING, 1).uint(id::FIELD_ORDER, 6),
        _ => video.uint(id::INTERLACING, 2),
    }
}

/// ffmpeg's own tags for raw video.
fn fourcc(format: &Format) -> [u8; 4] {
    let layout = format.layout;
    let planes = b'0' + layout.planes() as u8;
    match layout.model {
        Model::Gray if !layout.is_deep() => *b"Y800",
        Model::Gray => [b'Y', planes, 0, layout.depth],
        Model::Rgb => [b'G', planes, 0, layout.depth],
        Model::Yuv { x_shift, y_shift } => match (x_shift, y_shift) {
            _ if layout.alpha || layout.is_deep() => {
                [b'Y', planes, 10 * x_shift + y_shift, layout.depth]
            }
            (0, 0) => *b"444P",
            (0, 1) => *b"440P",
            (1, 0) => *b"Y42B",
            (1, 1) => *b"I420",
            (2, 0) => *b"Y41B",
            _ => *b"YUV9",
        },
    }
}

fn colour(format: &Format) -> Elements {
    let is_rgb = format.layout.model == Model::Rgb;
    let code = |id: u32| move |colour: Elements, code: u8| colour.uint(id, code.into());
    let range = format
        .range
        .filter(|_| !is_rgb)
        .map(|range| if range == Range::Full { 2 } else { 1 });
    // 1 is on the first luma sample, and 2 is halfway.
    let siting = format
        .siting
        .filter(|_| format.layout.model == Model::YUV420)
        .map(|siting| match siting {
            Siting::Centre => (2, 2),
            Siting::Left => (1, 2),
            Siting::TopLeft => (1, 1),
        });
    let light_level = format.light_level;
    elements()
        .maybe(format.matrix.filter(|_| !is_rgb), code(id::MATRIX))
        .maybe(format.primaries, code(id::PRIMARIES))
        .maybe(format.transfer, code(id::TRANSFER))
        .maybe(range, code(id::RANGE))
        .maybe(siting, |colour, (across, down)| {
            colour
                .uint(id::SITING_ACROSS, across)
                .uint(id::SITING_DOWN, down)
        })
        .maybe(light_level, |colour, level| {
            colour.uint(id::MAX_CLL, level.peak.into())
        })
        .maybe(light_level, |colour, level| {
            colour.uint(id::MAX_FALL, level.frame_average.into())
        })
        .maybe(format.mastering, |colour, display| {
            colour.nest(id::MASTERING, mastering(&display))
        })
}

fn mastering(display: &Mastering) -> Elements {
    let coordinates = [display.red, display.green, display.blue, display.white]
        .into_iter()
        .flatten();
    let coordinates = coordinates.map(|steps| f64::from(steps) / Mastering::STEPS_A_UNIT);
    let nits =
        [display.brightest, display.darkest].map(|steps| f64::from(steps) / Mastering::STEPS_A_NIT);
    // Their IDs follow each other in this order.
    (id::RED_X..)
        .zip(coordinates.chain(nits))
        .fold(elements(), |all, (id, value)| all.float(id, value))
}

//! What the page may ask about a stored video or sound, and the form of the answers.

use super::http::{Reply, Wish};
use serde_json::{Value, json};
use vopl_runtime::script as rt;
use vopl_runtime::view::{Picture, Reel, SOUND_RATE};

pub const NAMES: [&str; 5] = ["pictures", "thumbnail", "samples", "sound", "peaks"];

// Each bounds the memory of one answer.
const MOST_FRAMES: usize = 16;
const MOST_SAMPLES: usize = 10 * SOUND_RATE as usize;
const MOST_PARTS: usize = 1 << 16;

/// Each as `Store` in the page's api.js describes.
pub fn describe(reels: &[Reel]) -> Value {
    let store = |reel: &Reel| {
        let facts = reel.facts();
        json!({
            "name": facts.name,
            "hasPicture": facts.has_picture,
            "width": facts.size[0],
            "height": facts.size[1],
            "pixelAspect": facts.pixel_aspect,
            "format": facts.format,
            "frames": facts.frames,
            "duration": facts.duration,
            "frameLength": facts.frame_length,
            "starts": facts.starts,
            "cuts": facts.cuts,
            "soundRate": if facts.has_sound { SOUND_RATE } else { 0 },
            "hasSource": facts.has_source,
        })
    };
    reels.iter().map(store).collect()
}

/// `None` if the question makes no sense.
pub fn answer(reel: &Reel, wish: &Wish<'_>) -> Option<rt::Result<Reply>> {
    let number = |name| wish.get::<usize>(name);
    Some(match wish.name {
        "pictures" => {
            let frames: String = wish.get("frames")?;
            let frames = frames
                .split(',')
                .take(MOST_FRAMES)
                .map(|frame| frame.parse().ok());
            let frames: Vec<_> = frames.collect::<Option<_>>()?;
            reel.pictures(&frames, number("width")?, number("sources")? == 1)
                .map(packed)
        }
        "thumbnail" => {
            let slack = wish.get::<u32>("slack")? as usize;
            let picture = reel.thumbnail(number("frame")?, slack, number("width")?);
            picture.map(|picture| packed(vec![picture]))
        }
        "samples" => {
            let frame = number("frame")?;
            let place = [wish.get("x")?, wish.get("y")?];
            let samples = match number("source")? {
                1 => reel.source_samples(frame, place),
                _ => reel.samples(frame, place).map(|own| (String::new(), own)),
            };
            samples
                .map(|(source, planes)| Reply::json(&json!({ "source": source, "planes": planes })))
        }
        "sound" => reel
            .sound(number("first")?, number("count")?.min(MOST_SAMPLES))
            .map(floats),
        "peaks" => {
            let parts = number("parts")?.min(MOST_PARTS);
            reel.peaks(number("first")?..number("end")?, parts)
                .map(floats)
        }
        _ => return None,
    })
}

/// Each picture's width, height and aspect, as floats, and then its pixels.
fn packed(pictures: Vec<Picture>) -> Reply {
    let mut bytes =
        Vec::with_capacity(pictures.iter().map(|picture| picture.rgba.len() + 12).sum());
    for Picture { size, aspect, rgba } in pictures {
        let head = [size[0] as f32, size[1] as f32, aspect as f32];
        bytes.extend(head.into_iter().flat_map(f32::to_le_bytes));
        bytes.extend(rgba);
    }
    Reply::bytes(bytes)
}

fn floats(values: Vec<f32>) -> Reply {
    Reply::bytes(values.into_iter().flat_map(f32::to_le_bytes).collect())
}

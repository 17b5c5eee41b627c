//! The process that runs the script. It keeps the last version that ran, and its files stay open
//! from one version to the next.

use super::http::{Reply, Server, Wish};
use super::subject::{self, Loaded};
use crate::arguments::{Language, View};
use crate::{Result, lock};
use serde_json::{Value, json};
use std::io::Write;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use vopl_runtime::script as rt;
use vopl_runtime::view::{Picture, Reel, SOUND_RATE};

/// The variable that gives a renderer its token.
pub const TOKEN: &str = "VOPL_VIEW_TOKEN";
/// It runs the script again. The page cannot ask this.
pub const LOAD: &str = "load";
pub const QUESTIONS: [&str; 5] = ["pictures", "thumbnail", "samples", "sound", "peaks"];

// Each bounds the memory of one answer.
const MOST_FRAMES: usize = 16;
const MOST_SAMPLES: usize = 10 * SOUND_RATE as usize;
const MOST_PARTS: usize = 1 << 16;

/// The first line of its output is its port.
pub fn serve(view: View, language: Language) -> Result {
    let token = std::env::var(TOKEN).or_else(|_| super::http::new_token())?;
    let server = Server::new(0, token)?;
    crate::print(format!("{}\n", server.address.port).as_bytes())?;
    std::thread::spawn(end_with_supervisor);
    vopl_runtime::script::set_arguments(&view.args);
    rt::print_to_stderr();
    let latest = Mutex::new(None);
    server.serve(move |wish| {
        if wish.name == LOAD {
            return Reply::json(&match subject::load(&view.script, language) {
                Ok(loaded) => describe(lock(&latest).insert(Arc::new(loaded))),
                Err(error) => json!({ "error": error }),
            });
        }
        let loaded = lock(&latest).clone();
        let reply = loaded.and_then(|loaded| {
            let reply = answer(loaded.reels.get(wish.get::<usize>("store")?)?, wish)?;
            Some(reply.unwrap_or_else(|error| Reply::text(500, &loaded.render(&error))))
        });
        reply.unwrap_or_else(|| Reply::text(404, "there is no such thing"))
    });
    Ok(())
}

/// A supervisor that is killed cannot stop this process, but its end of the pipe closes.
fn end_with_supervisor() {
    while std::io::stdout().write_all(b"\n").is_ok() {
        std::thread::sleep(Duration::from_millis(500));
    }
    std::process::exit(0);
}

fn describe(loaded: &Loaded) -> Value {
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
    let stores: Vec<_> = loaded.reels.iter().map(store).collect();
    json!({ "stores": stores, "warnings": loaded.warnings })
}

/// `None` if the question makes no sense.
fn answer(reel: &Reel, wish: &Wish<'_>) -> Option<rt::Result<Reply>> {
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

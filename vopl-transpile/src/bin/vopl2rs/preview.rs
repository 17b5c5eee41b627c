//! `vopl2rs preview`.

use crate::arguments::{Language, Preview};
use crate::script::Script;
use std::process::ExitCode;
use vopl_runtime::script::{self as rt, Pixel, Point, Result, Slot, Video};

const COLUMNS: i32 = 4;
const MOST_FRAMES: i32 = 12;
const LONGEST_SIDE: i32 = 480;
const GAP: i32 = 4;
const LABEL_HEIGHT: i32 = 18;

pub fn preview(preview: &Preview, language: Language) -> crate::Result<ExitCode> {
    let script = Script::compiled(&preview.script, language)?;
    let (code, output) = (script.code()?, script.spares(&preview.output)?);
    crate::run::set_arguments(&preview.args);
    Ok(rt::run_process(|| {
        let video = rt::as_shown(&code.last_stored()?.unwrap_or_default())?;
        match (rt::frames(&video)?, preview.frame) {
            (0, _) => rt::fail("the script stores no frames, so there is nothing to preview"),
            (frames, Some(frame)) if frame >= frames => rt::fail(&format!(
                "there is no frame {frame}: the video has {frames} frames, counted from 0"
            )),
            (_, Some(frame)) => rt::trim(&video, frame, frame)?.save(output),
            (1, None) => video.save(output),
            (frames, None) => contact_sheet(&video, frames)?.save(output),
        }
    }))
}

/// Frames spread evenly from the first to the last.
fn contact_sheet(video: &Video, frames: i32) -> Result<Video> {
    let count = frames.min(MOST_FRAMES);
    let tile = |position: i32| {
        tile(
            video,
            (i64::from(position) * i64::from(frames - 1) / i64::from(count - 1)) as i32,
        )
    };
    let tiles = (0..count).map(tile).collect::<Result<Vec<_>>>()?;
    let (width, height) = (rt::width(&tiles[0]), rt::height(&tiles[0]));
    let background = rt::blank(
        count.min(COLUMNS) * width + GAP,
        (count + COLUMNS - 1) / COLUMNS * height + GAP,
        1,
        25.0,
        Pixel {
            r: 0,
            g: 0,
            b: 0,
            a: 255,
        },
    )?;
    (0..)
        .zip(&tiles)
        .try_fold(background, |sheet, (position, tile)| {
            rt::overlay(
                &sheet,
                tile,
                position % COLUMNS * width,
                position / COLUMNS * height,
            )
        })
}

/// One small frame, with its number below it.
fn tile(video: &Video, frame: i32) -> Result<Video> {
    let (width, height) = (rt::width(video), rt::height(video));
    let shrink = |side: i32| (side * LONGEST_SIDE / width.max(height).max(LONGEST_SIDE)).max(1);
    let small = rt::convert(
        &rt::resize(
            &rt::trim(video, frame, frame)?,
            shrink(width),
            shrink(height),
        )?,
        "rgba",
    )?;
    let tile = Slot::new(rt::pad(&small, GAP, GAP, 0, LABEL_HEIGHT)?);
    let label = rt::text(
        Point {
            x: GAP as f32,
            y: (GAP + shrink(height) + 1) as f32,
        },
        &frame.to_string(),
        f64::from(LABEL_HEIGHT - 2),
    )?;
    let planes = [rt::R, rt::G, rt::B, rt::A];
    rt::Update::new(&tile, "")
        .planes(rt::View::Own, &planes, &planes)
        .lazily(move |this, _| {
            rt::draw_shape(
                &label,
                Pixel {
                    r: 255,
                    g: 255,
                    b: 255,
                    a: 255,
                },
                this,
            )
        });
    Ok(tile.get())
}

//! `vopl2rs preview`.

use crate::arguments::{Language, Preview};
use crate::replay::Replay;
use crate::script::Script;
use crate::watch::{self, PAUSE, Watched};
use std::path::Path;
use std::process::{Child, ExitCode};
use vopl_runtime::script::{self as rt, Pixel, Point, Result, Slot, Video};

const COLUMNS: i32 = 4;
const MOST_FRAMES: i32 = 12;
const LONGEST_SIDE: i32 = 480;
const BLACK: Pixel = Pixel {
    r: 0,
    g: 0,
    b: 0,
    a: 255,
};
const GAP: i32 = 4;
const LABEL_HEIGHT: i32 = 18;

/// The exit status of a rendering whose input has changed.
const STALE: u8 = 75;

pub fn preview(preview: &Preview, language: Language) -> crate::Result<ExitCode> {
    if preview.watch {
        return watch(preview, language);
    }
    if !preview.until_stale {
        return render(preview, language);
    }
    watch::end_with_parent();
    rt::end_quietly();
    rt::watch_inputs();
    let _ = render(preview, language).map_err(crate::report);
    say_watching(preview);
    rt::await_changed_input();
    Ok(STALE.into())
}

fn render(preview: &Preview, language: Language) -> crate::Result<ExitCode> {
    let script = Script::read(&preview.script, language)?
        .standalone()
        .reported()?;
    let code = script.code()?;
    let output = script.spares(&preview.output)?;
    vopl_runtime::script::set_arguments(&preview.args);
    Ok(rt::run_process(|| {
        let dry_run = rt::DryRun::of(|| rt::run(|| code.run()))?;
        let video = rt::as_shown(&dry_run.last_video())?;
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

fn say_watching(preview: &Preview) {
    let name = preview.script.display();
    anstream::eprintln!("watching {name} for changes; Ctrl-C ends");
}

fn watch(preview: &Preview, language: Language) -> crate::Result<ExitCode> {
    // A wrong name would never be saved.
    Script::read(&preview.script, language)?;
    let input = Replay::new()?;
    let mut command = watch::own_command("preview", language)?;
    command
        .args(preview.frame.map(|frame| format!("--frame={frame}")))
        .args(["--until-stale", "-o"])
        .arg(Path::new(".").join(&preview.output))
        .arg("--")
        .arg(&preview.script)
        .args(&preview.args);
    loop {
        let watched = Watched::new(&preview.script, language);
        let mut rendering = Some(input.spawn(&mut command, watched.reads_lines())?);
        while !watched.has_changed() {
            if let Some(Ok(Some(status))) = rendering.as_mut().map(Child::try_wait) {
                rendering = None;
                if status.code() == Some(STALE.into()) {
                    break;
                }
                say_watching(preview);
            }
            std::thread::sleep(PAUSE);
        }
        rendering.iter_mut().for_each(watch::stop);
        // An editor may save in several steps.
        std::thread::sleep(PAUSE);
    }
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
    let width = rt::width(&tiles[0]);
    let height = rt::height(&tiles[0]);
    let background = rt::blank(
        count.min(COLUMNS) * width + GAP,
        (count + COLUMNS - 1) / COLUMNS * height + GAP,
        1,
        25.0,
        &rt::steady_pixel(BLACK),
    )?;
    (0..)
        .zip(&tiles)
        .try_fold(background, |sheet, (position, tile)| {
            rt::overlay(
                &sheet,
                tile,
                &f64::from(position % COLUMNS * width).into(),
                &f64::from(position / COLUMNS * height).into(),
                &1.0.into(),
            )
        })
}

/// One small frame, with its number below it.
fn tile(video: &Video, frame: i32) -> Result<Video> {
    let width = rt::width(video);
    let height = rt::height(video);
    let shrink = |side: i32| (side * LONGEST_SIDE / width.max(height).max(LONGEST_SIDE)).max(1);
    let small = rt::convert(
        &rt::resize(
            &rt::trim(video, frame, frame)?,
            shrink(width),
            shrink(height),
            "bicubic",
        )?,
        "rgba",
    )?;
    let tile = Slot::new(rt::pad(
        &small,
        GAP,
        GAP,
        0,
        LABEL_HEIGHT,
        &rt::steady_pixel(BLACK),
    )?);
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

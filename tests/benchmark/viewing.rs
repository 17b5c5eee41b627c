//! How long the viewer keeps its user waiting, in a headless Chromium on the same cores.

use super::setup::{Setup, succeed};
use super::timing::header;
use crate::support::{Browser, Viewer};
use std::process::Command;
use std::time::Instant;

const SHOWN: &str = "Number($('#picture').dataset.frame)";
const STRIP_IS_BUSY: &str = "$('#strip').ariaBusy";
/// Counts the pictures that are drawn.
const COUNT: &str = "(window.drawn = 0, new MutationObserver(all => drawn += all.length).observe($('#picture'), { attributeFilter: ['data-frame'] }))";
const FRAMES: usize = 600;

fn script(gain: usize) -> String {
    format!(
        "void main() {{
            video v = open(\"minutes1-gop250.mp4\");
            delete v from 41.3s to 47.7s;
            delete v from 6.5s to 23.1s;
            update v from 10s to 11s {{ for each (r, c) this(r, c) += {gain}; }}
            store v.trim(0, {}) to \"out.mp4\";
        }}",
        FRAMES - 1
    )
}

fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

fn seek(browser: &mut Browser, frame: usize) -> f64 {
    seconds(|| {
        browser.value(&format!(
            "($('#frame').value = {frame}, $('#frame').dispatchEvent(new Event('change')))"
        ));
        browser.wait_for(SHOWN, frame);
    })
}

fn seeks(browser: &mut Browser) -> Vec<f64> {
    (1..=21)
        .map(|number| seek(browser, number * 257 % FRAMES))
        .collect()
}

fn open(setup: &Setup, name: &str) -> (Viewer, Browser) {
    let viewer = Viewer::start(&mut setup.vopl2rs(&["view", "--no-open", name]));
    let mut browser = Browser::open(&viewer.address, "");
    browser.wait_for(STRIP_IS_BUSY, "false");
    (viewer, browser)
}

fn row(name: &str, mut times: Vec<f64>) {
    times.sort_by(f64::total_cmp);
    println!(
        "| {name} | {:.2} | {:.2} |",
        times[times.len() / 2],
        times[times.len() - 1]
    );
}

pub fn report(setup: &Setup) {
    if Command::new("chromium").arg("--version").output().is_err() {
        return;
    }
    super::copying::footage_of(setup, 1, 250);
    setup.write("viewing.vopl", &script(0));
    let short_groups = "-i minutes1-gop250.mp4 -t 20 -preset veryfast -g 30 groups30.mp4";
    succeed(&mut setup.ffmpeg(&short_groups.split(' ').collect::<Vec<_>>()));

    header(
        "Seconds in the viewer",
        &["until the picture after", "median", "worst"],
    );
    row(
        "a seek, with a key frame in 30",
        seeks(&mut open(setup, "groups30.mp4").1),
    );
    let (_viewer, mut browser) = open(setup, "viewing.vopl");
    browser.value(COUNT);
    row("a seek, with a key frame in 250", seeks(&mut browser));
    seek(&mut browser, 320);
    let mut save = |gain| {
        browser.wait_for(STRIP_IS_BUSY, "false");
        browser.value("drawn = 0");
        seconds(|| {
            setup.write("viewing.vopl", &script(gain));
            browser.wait_for("drawn > 0", true);
        })
    };
    row("a save", (1..=5).map(&mut save).collect());

    seek(&mut browser, 0);
    browser.value("drawn = 0");
    browser.press(&[" "]);
    let end = "new Promise(done => new MutationObserver(() => $('#play').ariaPressed == 'false' && done()).observe($('#play'), { attributes: true }))";
    let played = seconds(|| _ = browser.value(end));
    let drawn = browser.value("drawn");
    println!("\nPlaying {FRAMES} frames of 20 s took {played:.1} s, and showed {drawn}.");
}

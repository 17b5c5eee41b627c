//! The page of `vopl2rs view`, in Chromium.

use crate::studio::{Studio, TONE};
use crate::support::{Browser, Viewer};
use serde_json::json;

pub const PROGRAMS: &[&str] = &["chromium"];

const SHOWN: &str = "Number($('#picture').dataset.frame)";
const STATUS: &str = "$('#status').textContent";
const MIDDLE: [f64; 2] = [0.5, 0.5];

/// Notes what is copied, the loudest sample that is sent to the speakers, and when each block starts and ends.
const LISTENER: &str = "navigator.clipboard.writeText = async text => window.copied = text;
    window.loudest = 0;
    window.blocks = [];
    const start = AudioBufferSourceNode.prototype.start;
    AudioBufferSourceNode.prototype.start = function (...times) {
        loudest = this.buffer.getChannelData(0).reduce((most, sample) => Math.max(most, sample), loudest);
        blocks.push([0, this.buffer.duration].map(time => times[0] - times[1] + time));
        start.apply(this, times);
    };";

/// Frame n of `in.mp4` has luma 16 + 2n.
fn open(studio: &Studio, subject: &str) -> (Viewer, Browser) {
    studio.numbered("64x48");
    studio.ffmpeg(&format!("-i seek.mp4 {TONE} -c:v copy in.mp4"));
    let viewer = Viewer::start(&mut studio.vopl2rs(&["view", "--no-open", subject]));
    let mut browser = Browser::open(&viewer.address, LISTENER);
    browser.wait_for(SHOWN, 0);
    (viewer, browser)
}

fn save(studio: &Studio, statements: &str) {
    studio.write(
        "a.vopl",
        format!(
            "void main() {{ video v = open(\"in.mp4\"); delete v from 10 to 59;\n{statements} }}"
        ),
    );
}

/// The green of a canvas, at fractions of its sides.
fn green(selector: &str, x: f64, y: f64) -> String {
    format!(
        "(canvas => canvas.getContext('2d').getImageData({x} * canvas.width, {y} * canvas.height, 1, 1).data[1])($('{selector}'))"
    )
}

/// Whether the picture has about the grey of this luma there.
fn has_luma(x: f64, luma: i32) -> String {
    format!(
        "Math.abs({} - {}) <= 1",
        green("#picture", x, 0.5),
        (luma - 16) * 255 / 219
    )
}

fn choose_store(browser: &mut Browser, number: usize) {
    browser.value(&format!(
        "($('#stores').selectedIndex = {number}, $('#stores').dispatchEvent(new Event('change')))"
    ));
}

/// What a key copies.
fn copied(browser: &mut Browser, key: &str) -> String {
    browser.press(&[key]);
    browser.value("copied").as_str().unwrap().to_owned()
}

fn go_to(browser: &mut Browser, frame: usize) {
    browser.click("#frame", MIDDLE);
    browser.value("$('#frame').select()");
    browser.enter(&frame.to_string());
    browser.wait_for(SHOWN, frame);
}

tests! {
    fn it_steps_scrubs_and_plays_with_sound(studio) {
        save(studio, "store v to \"out.mp4\";");
        let (_viewer, mut browser) = open(studio, "a.vopl");
        for (keys, frame, source) in [(&["ArrowDown"][..], 10, 60), (&["ArrowLeft"; 2], 8, 8), (&["End"], 49, 99), (&["ArrowUp", "ArrowRight"], 11, 61)] {
            browser.press(keys);
            browser.wait_for(SHOWN, frame);
            assert_eq!(browser.value(&has_luma(0.5, 16 + 2 * source)), true, "{keys:?}");
        }
        assert_eq!(browser.value("[$('#frame').value, $('#time').value]"), json!(["11", "0.44s"]));
        browser.drag(("#strip", [0.9, 0.5]), ("#strip", [0.11, 0.5]));
        browser.wait_for(SHOWN, 5);

        browser.wait_for("$('#strip').ariaBusy", "false");
        let [early, late, wave, beside] = [(0.02, 0.4), (0.98, 0.4), (0.1, 0.79), (0.1, 0.66)].map(|(x, y)| browser.value(&green("#strip canvas", x, y)));
        assert!(early.as_u64() < Some(30) && late.as_u64() > Some(200) && wave != beside, "{early} {late} {wave}");

        browser.click("#play", MIDDLE);
        browser.wait_for(SHOWN, 49);
        browser.wait_for("$('#play').ariaPressed", "false");
        assert_eq!(browser.value("loudest > 0.05"), true);
        let outside = "performance.getEntriesByType('resource').filter(entry => !entry.name.startsWith(location.href)).length";
        assert_eq!((browser.value(outside), &browser.exceptions), (json!(0), &Vec::new()));
    }

    fn it_follows_the_script_and_compares_samples(studio) {
        let name = "<img src=x onerror=oops()>.mp4";
        let script = |gain: &str| format!("store v to \"{name}\"; update v {{ for each (r, c) this(r, c) += {gain}; }} store v to \"out.mp4\";");
        save(studio, &script("10"));
        let (_viewer, mut browser) = open(studio, "a.vopl");
        browser.press(&["ArrowDown"]);
        browser.wait_for(&has_luma(0.5, 146), true);
        save(studio, &script("20"));
        browser.wait_for(&has_luma(0.5, 156), true);

        save(studio, &script("\"<b>\""));
        browser.wait_for("!$('#message').hidden && $('#message').textContent.includes('this(r, c) += \"<b>\"')", true);
        assert_eq!(browser.value(&has_luma(0.5, 156)), true);
        save(studio, &script("c"));
        browser.wait_for("$('#message').hidden", true);

        browser.press(&["+", "+", "+"]);
        browser.point_at("#picture", [0.5 + 70.0 / 1280.0, 0.51]);
        browser.wait_for("$('#samples').textContent", "row 24, column 33   Y 169   U 128   V 128");
        browser.press(&["0", "w"]);
        browser.wait_for(&has_luma(0.4, 136), true);
        assert_eq!(browser.value(&has_luma(0.6, 136)), false);
        browser.drag(("#divider", MIDDLE), ("#picture", [0.7, 0.5]));
        browser.point_at("#picture", [0.6, 0.5]);
        browser.wait_for("$('#samples').textContent", "in.mp4, frame 60   Y 136   U 128   V 128");

        browser.press(&["w"]);
        choose_store(&mut browser, 0);
        browser.wait_for(&has_luma(0.75, 136), true);
        assert_eq!(browser.value("[$('#stores').options[0].text, document.images.length, $('b')]"), json!([name, 1, null]));
        assert_eq!(browser.exceptions, [""; 0]);
    }

    fn the_last_good_version_outlasts_a_slow_one_and_a_typo(studio) {
        save(studio, "print(\"<b>\", length(files(\"*.none\"))); store v to \"out.mp4\";");
        let (_viewer, mut browser) = open(studio, "a.vopl");
        browser.wait_for("[$('#log').innerText.trim().split(/\\n+/), $('b')]", json!([["warning: no file matches `*.none`", "<b> 0"], null]));
        save(studio, "print(\"slow\"); while (1) {}");
        browser.wait_for("$('#printed').textContent", "slow");
        save(studio, "oops;");
        browser.wait_for(STATUS, "Error");
        browser.press(&["ArrowDown"]);
        browser.wait_for(&has_luma(0.5, 136), true);

        save(studio, "update v { while (frame == 11) {} } store v to \"out.mp4\";");
        browser.wait_for(STATUS, "Up to date");
        browser.press(&["ArrowRight"]);
        browser.wait_for(STATUS, "Computing the frame");
        save(studio, "store v to \"out.mp4\";");
        browser.wait_for(&has_luma(0.5, 138), true);
        browser.wait_for(STATUS, "Up to date");
    }

    fn it_tells_what_the_options_of_a_store_would_do(studio) {
        save(studio, "store v to \"out.mp4\" with \"-crf 18 -c:a copy\";");
        let (_viewer, mut browser) = open(studio, "a.vopl");
        browser.wait_for(STATUS, "Up to date");
        assert_eq!(browser.value("$('#warnings').textContent"), "");
        let names = studio.names();
        for (store, place, text) in [
            ("\"out.mp4\" with \"-vf hflip\"", "#warnings", "leaves out what `-vf` does"),
            ("\"out.mp4\" with \"-crff 18\"", "#message", "crff"),
            ("\"out.png\"", "#message", "has 50 frames"),
            ("\"out.y4m\"", "#warnings", "dropped from `out.y4m`: the sound"),
            ("\"out.mp4\" with \"-pass 1\"", "#warnings", "has not checked"),
        ] {
            save(studio, &format!("store v to {store};"));
            browser.wait_for(&format!("!$('{place}').hidden && $('{place}').textContent.includes({text:?})"), true);
            browser.wait_for(STATUS, if place == "#message" { "Error" } else { "Up to date" });
        }
        assert_eq!(studio.names(), names);
    }

    fn copied_times_give_the_stretch_and_typed_ones_the_frame(studio) {
        let clip = "open(\"in.mp4\").with_fps(29.97).repeat(20)";
        save(studio, &format!("store {clip} to \"out.mp4\";"));
        let (_viewer, mut browser) = open(studio, "a.vopl");
        let [from, to] = [(7, "t"), (31, "e")].map(|(frame, key)| {
            go_to(&mut browser, frame);
            copied(&mut browser, key)
        });
        assert_eq!(studio.numbers(&format!("video v = {clip}; print(frame_at(v, {from}), frames(v.trim({from}, {to})));")), [7.0, 25.0]);

        for (text, frame) in [("00:00:03,500", 104), ("1:01", 1828), (" 250ms", 7), ("\"2.5\"", 74)] {
            browser.press(&[" "]);
            browser.value("$('#time').focus()");
            browser.call("Input.insertText", json!({ "text": &text[..2] }));
            let typed_at = browser.value(SHOWN);
            browser.wait_for(&format!("{SHOWN} > {typed_at} + 2"), true);
            browser.enter(&text[2..]);
            browser.wait_for(&format!("[{SHOWN}, $('#play').ariaPressed]"), json!([frame, "false"]));
        }
        browser.value("$('#time').focus()");
        browser.enter("1:2:3:4");
        assert_eq!(browser.value("[$('#time').ariaInvalid, $('#frame').value]"), json!(["true", "74"]));
    }

    fn the_position_stays_and_the_strip_follows(studio) {
        let script = |colour: &str| format!(
            "store blank(8, 8, 60s, 25, \"{colour}\") to \"long.mp4\"; store v.trim(0, 2) to \"short.mp4\"; store v.with_audio(\"in.mp4\").speed(0.05) to \"out.mp4\";"
        );
        save(studio, &script("#004000"));
        let (_viewer, mut browser) = open(studio, "a.vopl");
        go_to(&mut browser, 30);
        choose_store(&mut browser, 1);
        browser.wait_for(SHOWN, 2);
        choose_store(&mut browser, 0);
        browser.wait_for(SHOWN, 30);
        browser.value("window.isOld = true");
        browser.call("Page.reload", json!({}));
        browser.wait_for(&format!("[{SHOWN}, $('#stores').value, 'isOld' in window]"), json!([30, "long.mp4", false]));

        let while_playing = |thing: &str| format!("[$('#play').ariaPressed, {thing}]");
        browser.press(&[" "]);
        save(studio, &script("#00c000"));
        browser.wait_for(&while_playing(&green("#strip canvas", 0.98, 0.4)), json!(["true", 0xc0]));
        let silence = browser.value(&green("#strip canvas", 0.9, 0.79));
        choose_store(&mut browser, 2);
        browser.wait_for(&while_playing(&format!("{} != {silence}", green("#strip canvas", 0.9, 0.79))), json!(["true", true]));
    }

    fn a_loop_has_no_gap_and_outlasts_a_reload(studio) {
        let (_viewer, mut browser) = open(studio, "in.mp4");
        for (first, last) in [(10, 39), (50, 50)] {
            for (frame, key) in [(first, "i"), (last, "o")] {
                go_to(&mut browser, frame);
                browser.press(&[key]);
            }
            if first == 10 {
                browser.press(&["l"]);
            }
            browser.value("window.isOld = true");
            browser.call("Page.reload", json!({}));
            browser.wait_for(&format!("[{SHOWN}, $('#loop').ariaPressed, 'isOld' in window]"), json!([last, "true", false]));
            browser.press(&[" "]);
            browser.wait_for("blocks.length > 5", true);
            let gaps = "blocks.slice(1).filter(([start], before) => Math.abs(start - blocks[before][1]) > 1e-4)";
            assert_eq!(browser.value(gaps), json!([]), "from {first} to {last}");
            browser.press(&[" "]);
        }
        assert_eq!(browser.exceptions, [""; 0]);
    }

    fn a_range_and_a_part_of_the_picture_are_copied_as_code(studio) {
        let (_viewer, mut browser) = open(studio, "in.mp4");
        for (frame, key) in [(40, "o"), (50, "i"), (59, "o")] {
            go_to(&mut browser, frame);
            browser.press(&[key]);
        }
        let range = copied(&mut browser, "r");
        assert_eq!(range, ".trim(2s, 2.4s)");
        go_to(&mut browser, 3);
        browser.value("(window.seen = [], new MutationObserver(() => seen.push(Number($('#picture').dataset.frame))).observe($('#picture'), { attributeFilter: ['data-frame'] }))");
        browser.press(&["l", " "]);
        browser.wait_for("seen.filter((frame, n) => frame < seen[n - 1]).length >= 2", true);
        assert_eq!(browser.value("seen.filter(frame => frame < 50 || frame > 59)"), json!([]));

        browser.press(&[" ", "+"]);
        let stage = browser.value("[$('#picture').clientWidth, $('#picture').clientHeight, parseInt($('#zoom').textContent) / 100]");
        let [width, height, zoom] = [0, 1, 2].map(|part| stage[part].as_f64().unwrap());
        let place_of = |x: f64, y: f64| [0.5 + (x + 0.5 - 32.0) * zoom / width, 0.5 + (y + 0.5 - 24.0) * zoom / height];
        browser.click("#picture", place_of(20.0, 15.0));
        assert_eq!(copied(&mut browser, "p"), "point(20, 15)");
        browser.press(&["0"]);
        browser.drag(("#picture", [0.99, 0.999]), ("#picture", [0.503, 0.503]));
        let [shape, crop] = ["p", "k"].map(|key| copied(&mut browser, key));
        assert_eq!(shape, "rect(point(32, 24), 32, 24)");
        let script = format!("video v = open(\"in.mp4\"){range}{crop}; print(frames(v), v[0](0, 0), width(v), height({shape}));");
        assert_eq!(studio.numbers(&script), [10.0, 116.0, 32.0, 24.0]);
        browser.press(&["x"]);
        assert_eq!(browser.value("$('#range').value + $('#selection').value"), "");
        assert_eq!(browser.exceptions, [""; 0]);
    }

    fn it_fits_a_narrow_window(studio) {
        let long = "long".repeat(30);
        save(studio, &format!("print(\"{long}\"); store v to \"a.y4m\"; store v to \"{long}.png\";"));
        let (_viewer, mut browser) = open(studio, "a.vopl");
        browser.wait_for(STATUS, "Error");
        browser.call("Emulation.setDeviceMetricsOverride", json!({ "width": 380, "height": 700, "deviceScaleFactor": 1, "mobile": false }));
        browser.value("$('#keys').showPopover()");
        let too_wide = "[...document.querySelectorAll('html, body *')].filter(own => own.getBoundingClientRect().right > 380
            || own.matches('html, pre, dl') && own.scrollWidth > own.clientWidth).map(own => own.id || own.tagName)";
        browser.wait_for(too_wide, json!([]));
    }

    fn an_error_in_the_sound_shows_without_playing(studio) {
        let script = |sample: &str| format!("sound m = sound_of(v); update m {{ this = {sample}; }} store v.with_audio(m) to \"out.mp4\";");
        save(studio, &script("now > 1s ? log(0.0) : this"));
        let (_viewer, mut browser) = open(studio, "a.vopl");
        browser.wait_for("$('#message').textContent.includes('-inf')", true);
        browser.press(&["ArrowRight"]);
        browser.wait_for(&format!("[{SHOWN}, {STATUS}]"), json!([1, "Error"]));
        save(studio, &script("30 * this"));
        browser.wait_for(STATUS, "Up to date");
        let red = green("#strip canvas", 0.1, 0.79).replace("data[1]", "data[0]");
        browser.wait_for(&format!("{red} > 2 * {}", green("#strip canvas", 0.1, 0.79)), true);
    }

    fn it_shows_and_plays_a_sound(studio) {
        save(studio, "store sound_of(v).trim(0s, 0.503s) to \"a.wav\"; store open_sound(\"a.wav\").volume(4) to \"b.wav\";");
        studio.ffmpeg(&format!("{TONE} -f lavfi -i color=s=8x8:d=1:r=1 -map 0 -map 1 -t 1 -c:v png -disposition:v attached_pic cover.mp3"));
        for (subject, length, least) in [("a.vopl", "0:00.503", 0.3), ("cover.mp3", "0:01.000", 0.05)] {
            let (_viewer, mut browser) = open(studio, subject);
            assert_eq!(browser.value("[$('#format').textContent, $('#length').textContent]"), json!(["mono, 48000 Hz", length]));
            browser.wait_for("$('#strip').ariaBusy", "false");
            let [wave, beside] = [0.55, 0.1].map(|y| browser.value(&green("#strip canvas", 0.5, y)));
            assert_ne!(wave, beside);
            browser.click("#play", MIDDLE);
            browser.wait_for(&format!("loudest > {least} && {SHOWN} > 40"), true);
            assert_eq!(browser.exceptions, [""; 0]);
        }
    }

    fn it_shows_a_media_file_in_light_and_dark(studio) {
        let (_viewer, mut browser) = open(studio, "in.mp4");
        assert_eq!(browser.value("$('#length').textContent"), "100 frames, 0:04.000");
        for (scheme, colour) in [("dark", "rgb(27, 29, 34)"), ("light", "rgb(251, 251, 252)")] {
            browser.call("Emulation.setEmulatedMedia", json!({ "features": [{ "name": "prefers-color-scheme", "value": scheme }] }));
            browser.wait_for("getComputedStyle(document.body).backgroundColor", colour);
        }
    }
}

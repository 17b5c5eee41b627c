//! Copies play in decoders that are not ffmpeg's, and in a browser.

use crate::marked::*;
use crate::studio::Studio;
use crate::support::{Browser, Ran};

pub const PROGRAMS: [&str; 2] = ["gst-launch-1.0", "chromium"];

/// Seeks to each of some frames and notes the number that it shows, and then plays it all.
const PAGE: &str = r#"<video muted src="out.mp4"></video><canvas width="128" height="96"></canvas><script>
    const video = document.querySelector("video");
    const canvas = document.querySelector("canvas").getContext("2d");
    const next = name => new Promise(resolve => video.addEventListener(name, resolve, { once: true }));
    const report = text => window.reported ??= text;
    function mark() {
        canvas.drawImage(video, 0, 0);
        const isSet = bit => canvas.getImageData(16 * bit + 8, 8, 1, 1).data[1] > 128;
        return [0, 1, 2, 3, 4, 5, 6, 7].reduce((sum, bit) => sum + (isSet(bit) << bit), 0);
    }
    video.onerror = () => report(video.error.message);
    video.onloadeddata = async () => {
        const marks = [];
        for (const frame of FRAMES) {
            const shown = new Promise(resolve => video.requestVideoFrameCallback(resolve));
            video.currentTime = (frame + 0.5) / 25;
            await Promise.all([next("seeked"), shown]);
            marks.push(mark());
        }
        video.currentTime = 0;
        video.play();
        await next("ended");
        report(`[${marks.join(", ")}] of ${video.getVideoPlaybackQuality().corruptedVideoFrames} corrupted`);
    };
</script>"#;

fn report_of_page(studio: &Studio) -> String {
    let address = format!("file://{}", studio.path("page.html").display());
    let mut browser = Browser::open(&address, "");
    browser.wait_for("'reported' in window", true);
    browser.value("reported").as_str().unwrap().to_owned()
}

tests! {
    fn gstreamer_decodes_the_same_samples(studio) {
        // OpenH264 2.3 gets those wrong in any file.
        let without_b_frames = format!("{CLOSED_H264}:bframes=0");
        for (codec, decoder) in [
            (BASELINE, "h264parse ! openh264dec"), (&without_b_frames, "h264parse ! openh264dec"),
            (CLOSED_HEVC, "h265parse ! libde265dec"), (OPEN_HEVC, "h265parse ! libde265dec"), (VP9, "vp9dec"), (AV1, "av1parse ! av1dec"),
        ] {
            studio.marked(codec, "in.mp4");
            for (name, demuxer) in [("out.mp4", "qtdemux"), ("out.mkv", "matroskademux")] {
                studio.copy("in.mp4", CUT, name).ok();
                let pipeline = format!("-q filesrc location={name} ! {demuxer} ! {decoder} ! video/x-raw,format=I420 ! filesink location=out.yuv");
                let ran = Ran::of(studio.command(PROGRAMS[0]).args(pipeline.split(' ')));
                assert_eq!(ran.status, Some(0), "{codec}: {}", ran.stderr);
                let wanted = studio.ffmpeg(&format!("-i {name} -fps_mode passthrough -f rawvideo -"));
                assert!(studio.read("out.yuv") == wanted, "{codec} in {name}");
            }
        }
    }

    fn chromium_plays_and_seeks(studio) {
        // In no file can it seek to a later open group of H.264, so these lie in none that stays open.
        let frames = [12, 13, 60, 25, 26, 5, 79, 35];
        let wanted = frames.map(|frame| left_by_the_cut()[frame]);
        studio.write("page.html", PAGE.replace("FRAMES", &format!("{frames:?}")));
        for codec in [CLOSED_H264, OPEN_H264, VP9, AV1] {
            studio.marked(codec, "in.mp4");
            studio.copy("in.mp4", CUT, "out.mp4").ok();
            assert_eq!(report_of_page(studio), format!("{wanted:?} of 0 corrupted"), "{codec}");
        }
    }
}

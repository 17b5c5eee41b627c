//! Runs each script of docs/cookbook.md. With `VOPL_TEST_PICTURES` set, it also makes the pictures.

use crate::studio::{H264, Studio, is_near, loudness};
use crate::support::{ROOT, Ran, text_of};

/// A landscape with a rolling ball, and the photos and the logo that the jobs use.
const SCENE: &str = r##"
    video v = blank(320, 180, 5s, 25, pixel(110, 170, 235));
    update v {
        draw(circle(point(215, 52), 24), pixel(255, 220, 90));
        draw(polygon({point(0, 130), point(70, 50), point(130, 115), point(170, 85), point(240, 140)}), pixel(90, 100, 140));
        draw(polygon({point(0, 115), point(320, 137), point(320, 180), point(0, 180)}), pixel(70, 150, 70));
        draw(circle(point(30 + 2 * frame, 140), 16), pixel(225, 60, 50));
    }
    store v to "scene.y4m";
    store v.trim(0, 0) to "photos/1.jpg";
    store v.trim(90, 90).flip_h().shift_hue(150) to "photos/2.jpg";
    store label("LOGO", 28, pixel(255, 255, 255, 180), "bold") to "logo.png";
    video actor = blank(320, 180, 5s, 25, "#20b048");
    update actor {
        float x = 160 + 50 * sin(pi * float(now));
        draw(rect(point(x - 36, 104), 72, 120, radius: 26), "#7c3aed");
        draw(circle(point(x, 74), 26), "#e8b890");
    }
    store actor to "green.mp4";"##;

const LOGO: &str = r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 10 10">
    <rect width="10" height="10" rx="2.4" fill="#f97316"/><path d="M3.8 2.8v4.4L7.4 5z" fill="#fff"/></svg>"##;

/// Few colours, and none of the encoder's noise, keep the manual small.
const GIF: &str =
    "scale=-2:180,hqdn3d=0:0:8:8,split[a][b];[a]palettegen=48[p];[b][p]paletteuse=none";

/// Unless pictures are made, x264 would take most of the time.
const HASTY: &str = r#"case "$*" in *'libx264 '*'-crf 18'*) for word; do
    shift; set -- "$@" "$word"; [ "$word" != libx264 ] || set -- "$@" -preset ultrafast
done;; esac"#;

/// The file that a job stores, its size and its seconds; and a picture's name with its time. A GIF
/// lasts until then.
type Job = (&'static str, &'static str, f64, Option<(&'static str, f64)>);

const JOBS: [Job; 40] = [
    ("out.mp4", "320x180", 2.52, None),
    ("out.mp4", "320x180", 3.6, None),
    ("out.mp4", "320x180", 2.6, None),
    ("clip_02.mp4", "320x180", 1.0, None),
    ("out.mp4", "320x180", 4.0, None),
    ("trip.mp4", "1920x1080", 1.5, Some(("join.jpg", 1.2))),
    ("out.mp4", "1280x720", 3.0, Some(("slideshow.jpg", 1.3))),
    ("out.mp4", "320x180", 5.0, Some(("inset.jpg", 2.0))),
    ("out.mp4", "640x360", 5.0, Some(("grid.jpg", 2.0))),
    ("out.mp4", "320x180", 5.0, Some(("title.jpg", 2.0))),
    ("out.mp4", "320x180", 5.0, Some(("subtitles.jpg", 2.0))),
    ("out.mp4", "320x180", 5.0, Some(("stamp.jpg", 2.0))),
    ("out.mp4", "320x180", 4.0, None),
    ("out.mp4", "320x180", 4.0, None),
    ("out.mp4", "320x180", 4.0, None),
    ("out.mp4", "320x180", 4.0, None),
    ("out.mp4", "720x720", 5.0, Some(("audiogram.gif", 2.5))),
    ("out.mp3", "mp3", 3.0, None),
    ("out.mp4", "1280x720", 2.0, None),
    ("out.mp4", "720x1280", 5.0, Some(("upright.jpg", 2.0))),
    ("out.mp4", "320x180", 5.0, Some(("straighten.jpg", 2.0))),
    ("out.mp4", "320x180", 5.0, Some(("hide.jpg", 2.0))),
    ("out.mp4", "180x320", 1.0, Some(("grade.jpg", 0.0))),
    ("out.mp4", "640x480", 1.0, None),
    ("sheet.jpg", "960x360", 0.04, Some(("sheet.jpg", 0.0))),
    ("out.mp4", "320x180", 5.0, Some(("vignette.jpg", 2.0))),
    ("out.mp4", "320x180", 5.0, Some(("card.gif", 3.8))),
    ("out.mp4", "320x180", 5.0, Some(("spring.gif", 2.5))),
    ("out.mp4", "320x180", 5.0, Some(("circle.gif", 2.5))),
    ("out.mp4", "720x1280", 5.0, Some(("captions.gif", 3.0))),
    ("out.mp4", "320x180", 3.33, Some(("ramp.gif", 3.0))),
    ("out.mp4", "320x180", 4.6, Some(("transitions.gif", 4.0))),
    ("out.mp4", "320x180", 5.0, Some(("credits.gif", 3.5))),
    ("out.mp4", "320x180", 5.0, Some(("key.gif", 2.0))),
    ("out.mp4", "1280x720", 4.0, Some(("chart.gif", 2.5))),
    ("Grace.mp4", "320x180", 5.0, Some(("hello.gif", 2.6))),
    ("out.mp4", "160x90", 2.0, None),
    ("out.mp4", "160x90", 2.08, None),
    ("scene_02.mp4", "160x90", 1.0, None),
    ("out.mp4", "160x90", 1.0, None),
];

fn make_inputs(studio: &Studio) {
    studio
        .write("photos/.keep", "")
        .write("trip/.keep", "")
        .run(SCENE)
        .ok();
    let scene = "-i scene.y4m -f lavfi -i sine=r=48000:d=5";
    studio.ffmpeg(&format!("{scene} {H264} clip.mp4"));
    studio.ffmpeg(&format!(
        "{scene} -t 4 -vf hflip -af volume=lt(mod(t\\,2)\\,1):eval=frame {H264} talk.mp4"
    ));
    let cut = "scale=160:90,vflip=enable=gte(t\\,1)";
    studio.ffmpeg(&format!("{scene} -t 2 -vf {cut} {H264} short.mp4"));
    let speech = "anoisesrc=c=pink:d=5:a=0.5:seed=1,volume=0.1+abs(sin(5*t)):eval=frame";
    let speakers =
        "aeval=val(0)*if(lt(t\\,2.5)\\,1\\,0.2)|val(0)*if(lt(t\\,2.5)\\,0.2\\,1):c=stereo";
    studio.ffmpeg(&format!("-f lavfi -i {speech},{speakers} recorder.wav"));
    for (camera, start) in [(1, 0.5), (2, 1.0)] {
        studio.ffmpeg(&format!(
            "-i scene.y4m -ss {start} -i recorder.wav -t 4 {H264} camera{camera}.mp4"
        ));
    }
    studio.ffmpeg(&format!("{scene} -t 1 {H264} trip/1.mov"));
    studio.ffmpeg(&format!(
        "{scene} -t 1 -vf setfield=tff -flags +ildct+ilme -c:v mpeg2video tape.ts"
    ));
    studio.ffmpeg("-f lavfi -i sine=f=220:r=44100:d=2 music.mp3");
    let hdr = "blank(180, 320, 1, 25, pixel(0, 0, 0)).convert(\"yuv420p10le\").assume(\"hlg\")";
    let upright = "open(\"clip.mp4\").trim(3s, 4s).cover(180, 320)";
    studio
        .run(&format!(
            "video v = {hdr} + {upright}; delete v from 0 to 0; store v to \"trip/2.mov\";"
        ))
        .ok();
    studio.write(
        "cuts.csv",
        "file;from;to\ngone.mp4;0;1\nclip.mp4;0:02;0:03\n",
    );
    studio.write(
        "clip.srt",
        "1\n00:00:01,000 --> 00:00:03,000\n- Where is it going?\n- <i>Downhill.</i>\n",
    );
    let word = |(position, word): (u8, &str)| {
        let start = 0.1 + 0.35 * f64::from(position);
        serde_json::json!({"word": word, "start": start, "end": start + 0.3})
    };
    let words = Vec::from_iter(
        (0..)
            .zip("Where is it going? Downhill, all the way.".split(' '))
            .map(word),
    );
    studio.write(
        "clip.json",
        serde_json::json!({"segments": [{"words": words}]}).to_string(),
    );
    studio.write("logo.svg", LOGO);
    studio.write(
        "credits.txt",
        "DOWNHILL\n\nStarring\nThe red ball\n\nLighting\nThe sun\n",
    );
    studio.write("shares.csv", "Spring,45\nSummer,95\nAutumn,70\nWinter,25\n");
    studio.write("names.txt", "Ada\nGrace\n");
    studio.write(
        "look.cube",
        "LUT_1D_SIZE 3\n0.05 0 0\n0.65 0.5 0.35\n1 0.92 0.7\n",
    );
}

tests! {
    fn every_job_gives_what_it_says(studio) {
        make_inputs(studio);
        let makes_pictures = std::env::var_os("VOPL_TEST_PICTURES").is_some();
        let page = text_of("docs/cookbook.md");
        let sections: Vec<_> = page.split("\n### ").skip(1).collect();
        assert_eq!(sections.len(), JOBS.len());
        for (section, (file, size, seconds, picture)) in sections.into_iter().zip(JOBS) {
            let title = section.lines().next().unwrap();
            let script = section.split_once("```c\n").unwrap().1.split("```").next().unwrap();
            let mut command = studio.script(&["--vm"], script);
            if cfg!(unix) && !makes_pictures && !script.contains("copy") {
                studio.wrap(HASTY, &mut command);
            }
            let ran = Ran::of(&mut command);
            let lacks_fonts = ran.stderr.contains("no font on this system") && std::env::var_os("CI").is_none();
            assert!(ran.status == Some(0) && (ran.stderr.is_empty() || lacks_fonts), "{title}: {}", ran.stderr);
            studio.has(file, &[size]);
            assert!((studio.seconds(file) - seconds).abs() < 0.1, "{title}: {}", studio.seconds(file));
            if !file.ends_with("jpg") {
                assert!(loudness(&studio.sound(file, 0), 0.6, 0.8) > 0.02, "{title}");
            }
            assert_eq!(picture.is_some(), section.contains("](cookbook/"), "{title}");
            if let Some((name, time)) = picture.filter(|_| makes_pictures) {
                let options = match name.ends_with(".gif") {
                    true => format!("-t {time} -vf {GIF}"),
                    false => format!("-ss {time} -vf scale=-2:180 -frames:v 1 -q:v 4"),
                };
                studio.ffmpeg(&format!("-i {file} {options} {ROOT}/docs/cookbook/{name}"));
            }
            std::fs::remove_file(studio.path(file)).unwrap();
        }
        is_near(&[studio.seconds("out.gif")], &[2.0], 0.01);
    }
}

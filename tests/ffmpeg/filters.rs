//! `ffmpeg_filter`.

use crate::studio::{H264, is_near, loudness};

tests! {
    fn frames_are_those_that_ffmpeg_gives(studio) {
        studio.base();
        for filters in ["hqdn3d,eq=contrast=1.2", "transpose,fps=10", "tmix=3", "split[a][b];[a][b]hstack", "[in]tile=2x2[out]"] {
            studio.edit("base.mp4", &format!("v.ffmpeg_filter(\"{filters}\")"), "out.y4m").ok();
            studio.ffmpeg(&format!("-i base.mp4 -vf {filters} -fps_mode passthrough wanted.y4m"));
            let [found, wanted] = ["out.y4m", "wanted.y4m"].map(|name| studio.clip(name));
            assert!(found.frames == wanted.frames && found.tag('F') == wanted.tag('F'), "{filters}: {}", found.header);
        }
    }

    fn a_filter_with_a_memory_can_be_read_backwards(studio) {
        studio.base();
        studio.edit("base.mp4", "v.ffmpeg_filter(\"hqdn3d\").reverse()", "out.y4m").ok();
        studio.ffmpeg("-i base.mp4 -vf hqdn3d,reverse wanted.y4m");
        assert!(studio.clip("out.y4m").frames == studio.clip("wanted.y4m").frames);
    }

    fn the_sound_stays_with_its_frames(studio) {
        let sound = "-f lavfi -i aevalsrc=0.5*sin(3000*t)*gte(t\\,1.5):s=48000:d=2";
        studio.ffmpeg(&format!("-f lavfi -i testsrc2=s=64x48:r=25:d=2 {sound} {H264} in.mp4"));
        studio.edit("in.mp4", "v.ffmpeg_filter(\"trim=start=1,fps=10\")", "out.mp4").ok();
        let sound = studio.sound("out.mp4", 0);
        is_near(&[loudness(&sound, 0.1, 0.45), loudness(&sound, 0.55, 0.9)], &[0.0, 0.354], 0.02);
        assert_eq!(studio.times("out.mp4"), (0..10).map(|frame| frame * 100).collect::<Vec<_>>());
        let slow = studio.run("print(open(\"in.mp4\").ffmpeg_filter(\"setpts=2*PTS\"));").ok();
        assert!(slow.contains("50 frames at 12.5 fps, 0:04.000"), "{slow}");
    }

    fn colours_survive_a_trip_through_rgb(studio) {
        for (layout, filters) in [("yuv420p", "curves,hqdn3d"), ("yuv420p10le", "lutrgb"), ("gbrp", "hqdn3d"), ("yuva420p", "hflip")] {
            let card = format!("blank(1280, 720, 2, 25, pixel(200, 40, 90)).convert(\"{layout}\")");
            let printed = studio.run(&format!("pixel p = {card}.ffmpeg_filter(\"{filters}\")[1].rgb(9, 9); print(p.r, p.g, p.b);")).ok();
            let found: Vec<i32> = printed.split_whitespace().map(|word| word.parse().unwrap()).collect();
            is_near(&found, &[200, 40, 90], 3.0);
        }
    }

    fn a_fault_is_named_whoever_has_it(studio) {
        let card = "video v = blank(16, 16, 50, 25, pixel(0, 0, 0));";
        let store = |filters: &str| format!("store v.ffmpeg_filter(\"{filters}\") to \"out.y4m\";");
        studio.run(&format!("{card} {}", store("nosuch"))).fails(&["cannot filter with \"nosuch\"", "ffmpeg says"]);
        studio.run(&format!("{card} {}", store("select=0"))).fails(&["no frame comes out"]);
        let faulty = "update v { this.r(0, 0) = 1 / (frame - 30); }";
        studio.run(&format!("{card} {faulty} {}", store("hflip"))).fails(&["division by zero (frame 30)"]);
        assert!(!studio.path("out.y4m").exists());
    }
}

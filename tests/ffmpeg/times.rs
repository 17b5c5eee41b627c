//! Uneven frame times reach the encoder whole.

use crate::studio::{H264, PATTERN, Studio, is_near};

/// 30 frames a second with one dropped, as phones record.
fn make_phone_clip(studio: &Studio, source: &str) {
    let uneven = "-vf settb=1/600,setpts=N*20+20*gte(N\\,8) -fps_mode passthrough -enc_time_base 1/600 -video_track_timescale 600";
    studio.ffmpeg(&format!("-f lavfi -i {source} {uneven} {H264} phone.mov"));
}

tests! {
    fn a_phone_clip_keeps_its_h264_level(studio) {
        make_phone_clip(studio, "color=gray:s=1920x1080:r=30:d=0.5");
        studio.convert("phone.mov", "out.mp4").ok();
        let bytes = studio.read("out.mp4");
        assert_eq!(bytes.windows(8).find(|window| window.starts_with(b"avcC")).unwrap()[7], 40);
        assert_eq!(studio.times("out.mp4"), studio.times("phone.mov"));
    }

    fn a_rate_option_conforms_uneven_video(studio) {
        make_phone_clip(studio, "testsrc2=s=64x48:r=30:d=2");
        for (name, options, step, frames) in [("out.mp4", "-r 10", 100, 20), ("out.mkv", "-r:v 50", 20, 102), ("out.mov", "-vf fps=5", 200, 10)] {
            studio.convert_with("phone.mov", name, options).ok();
            let times = studio.times(name);
            assert!(times.len().abs_diff(frames) <= 1 && times.windows(2).all(|pair| pair[1] - pair[0] == step), "{options}: {times:?}");
        }
    }

    fn a_held_last_frame_keeps_its_length(studio) {
        studio.ffmpeg("-f lavfi -i testsrc2=s=64x48:r=10:d=1 -final_delay 300 hold.gif");
        for (name, options) in [("out.mp4", ""), ("out.mkv", ""), ("out.webm", ""), ("out.mov", "-vf hflip")] {
            studio.convert_with("hold.gif", name, options).ok();
            studio.convert(name, "again.mp4").ok();
            is_near(&[studio.seconds(name), studio.seconds("again.mp4")], &[3.9, 3.9], 0.02);
            assert_eq!(studio.times("again.mp4")[..10], Vec::from_iter((0..10).map(|frame| 100 * frame)));
        }
        studio.convert("hold.gif", "out.avi").warns("frames are repeated");
        is_near(&[studio.seconds("out.avi")], &[3.9], 0.02);
        for name in ["out.ts", "out.flv", "out.nut"] {
            studio.convert("hold.gif", name).ok();
            assert_eq!(studio.times(name)[9..], [900, 3800], "{name}");
        }
    }

    fn fast_ntsc_rates_stay_exact(studio) {
        studio.run("store blank(64, 48, 9, 59.94, pixel(0, 0, 0)) to \"out.mp4\";").ok();
        assert_eq!(studio.decoded("out.mp4").tag('F'), "60000:1001");
    }

    fn uneven_times_suit_older_codecs(studio) {
        studio.ffmpeg(&format!("{PATTERN} -vf select=lt(n\\,25)+not(mod(n\\,5)) -fps_mode vfr {H264} vfr.mp4"));
        studio.convert_with("vfr.mp4", "out.mkv", "-c:v mpeg4").ok();
        assert_eq!(studio.times("out.mkv"), studio.times("vfr.mp4"));
        studio.convert_with("vfr.mp4", "out.ts", "-c:v mpeg2video").warns("frames are repeated");
    }

    fn a_filter_in_the_options_learns_where_the_video_ends(studio) {
        for (filter, frames, rate) in [("fps=10", 10, "10:1"), ("tpad=stop=5", 65, "60000:1001"), ("hflip", 60, "60000:1001")] {
            studio.run(&format!("store blank(64, 48, 60, 59.94, pixel(0, 0, 0)) to \"out.mp4\" with \"-vf {filter}\";")).ok();
            let clip = studio.decoded("out.mp4");
            assert_eq!((clip.frames.len(), clip.tag('F')), (frames, rate), "{filter}");
        }
    }

    fn two_frames_that_share_a_time_move_no_other(studio) {
        studio.ffmpeg(&format!("{PATTERN} -vf select=lt(n\\,10)+gte(n\\,40) -fps_mode vfr -c:v libvpx plain.webm"));
        studio.ffmpeg("-i plain.webm -c copy -bsf:v setts=ts=if(eq(N\\,3)\\,PREV_INPTS\\,PTS) browser.webm");
        assert_eq!(studio.convert("browser.webm", "out.mp4").stderr, "");
        assert_eq!(studio.times("out.mp4"), studio.times("plain.webm"));
    }

    fn a_few_frames_with_negative_offsets(studio) {
        studio.ffmpeg(&format!("{PATTERN} -frames:v 5 {H264} -x264-params bframes=3:b-adapt=0:scenecut=0 -movflags negative_cts_offsets in.mov"));
        for (name, options) in [("out.y4m", ""), ("out.mp4", "-c:v copy")] {
            assert_eq!(studio.convert_with("in.mov", name, options).stderr, "");
            assert_eq!(studio.checksums(name, "-fps_mode passthrough"), studio.checksums("in.mov", "-fps_mode passthrough"));
        }
    }

    fn an_edit_list_longer_than_its_media(studio) {
        studio.base();
        let mut bytes = studio.read("base.mp4");
        let list = bytes.windows(4).position(|kind| kind == b"elst").unwrap();
        bytes[list + 12..][..4].fill(255);
        assert_eq!(studio.write("in.mp4", bytes).run("print(duration(open(\"in.mp4\")));").ok(), "0:02.000\n");
    }

    fn h264_in_avi_starts_with_its_sound(studio) {
        studio.base();
        studio.convert_with("base.mp4", "out.avi", "-c:v libx264").ok();
        assert_eq!(studio.first_time("out.avi"), 0);
    }
}

//! What a file says about its frames survives, and the defaults play everywhere.

use crate::studio::{H264, PATTERN, Studio};
use crate::support::Clip;

#[track_caller]
fn has(studio: &Studio, name: &str, texts: &[&str]) {
    let streams = studio.streams(name);
    assert!(texts.iter().all(|text| streams.contains(text)), "wanted {texts:?}: {streams}");
}

tests! {
    fn ntsc_rates_are_exact(studio) {
        for name in ["ntsc.mp4", "ntsc.mkv"] {
            studio.ffmpeg(&format!("-f lavfi -i testsrc2=s=64x48:r=24000/1001:d=2 {H264} {name}"));
            studio.convert(name, "out.mp4").ok();
            assert_eq!(studio.convert("out.mp4", "out.y4m").stderr, "");
            assert_eq!(studio.clip("out.y4m").tag('F'), "24000:1001");
        }
    }

    fn a_turned_video_is_upright_once(studio) {
        studio.base();
        if !studio.try_ffmpeg("-display_rotation 90 -i base.mp4 -c copy rot.mp4").status.success() {
            studio.ffmpeg("-i base.mp4 -c copy -metadata:s:v rotate=90 rot.mp4");
        }
        studio.convert_with("rot.mp4", "out.mp4", "-qp 0").ok();
        let out = studio.decoded("out.mp4");
        assert!(out.size() == (48, 64) && out.frames == studio.decoded("rot.mp4").frames);
    }

    fn the_matrix_is_the_files(studio) {
        let tags = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709:range=tv";
        studio.ffmpeg(&format!("-f lavfi -i color=red:s=64x48:d=0.08,format=rgb24 -vf scale=out_color_matrix=bt709,format=yuv420p,{tags} {H264} -qp 0 red.mp4"));
        let script = "video v; load v from \"red.mp4\"; print(v[0].r(0, 0) > 252, v[0].g(0, 0) < 3, v[0].b(0, 0) < 3);
            update v { for each (r, c) this.rgb(r, c) = pixel(255, 0, 0); } store v to \"out.mp4\" with \"-qp 0\";";
        assert_eq!(studio.run(script).ok(), "1 1 1\n");
        assert_eq!(studio.decoded("out.mp4").corners(), [63, 63]);
        has(studio, "out.mp4", &["yuv420p(tv, bt709"]);
    }

    fn range_depth_and_hdr_tags_survive_a_lossless_store(studio) {
        studio.ffmpeg("-f lavfi -i color=s=256x16:d=0.2,format=yuv420p,geq=lum=X:cb=128:cr=128 -vf setparams=range=pc -color_range pc -c:v libx264 -qp 0 full.mp4");
        let hdr = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=arib-std-b67:range=tv";
        studio.ffmpeg(&format!("-f lavfi -i color=s=876x16:d=0.2,format=yuv420p10le,geq=lum=64+X:cb=512:cr=512 -vf {hdr} -c:v ffv1 hlg.mkv"));
        for (input, tags) in [("full.mp4", "420p(pc"), ("hlg.mkv", "yuv420p10le(tv, bt2020nc/bt2020/arib-std-b67")] {
            for (output, options) in [("out.mp4", "-qp 0"), ("out.mkv", "-c:v ffv1")] {
                studio.convert_with(input, output, options).ok();
                assert!(studio.decoded(output).frames == studio.decoded(input).frames, "{input} to {output}");
                has(studio, output, &[tags]);
            }
            studio.convert(input, "default.mp4").ok();
            has(studio, "default.mp4", &[tags]);
        }
    }

    fn every_layout_survives_ffv1(studio) {
        for layout in ["gray", "gray16le", "yuv411p", "yuv422p10le", "yuva420p", "yuv444p16le", "gbrp10le", "gbrap"] {
            studio.ffmpeg(&format!("-f lavfi -i testsrc=s=65x49:d=0.1 -pix_fmt {layout} -c:v ffv1 in.mkv"));
            studio.convert_with("in.mkv", "out.mkv", "-c:v ffv1").ok();
            assert!(studio.ffmpeg("-i in.mkv -f rawvideo -") == studio.ffmpeg("-i out.mkv -f rawvideo -"), "{layout}");
        }
    }

    fn an_odd_size_is_padded_for_h264(studio) {
        let input = Clip::noise(65, 49, "420jpeg", 2, 1);
        studio.write("odd.y4m", input.bytes());
        studio.convert_with("odd.y4m", "out.mp4", "-qp 0").warns("66x50");
        let out = studio.decoded("out.mp4");
        assert_eq!(out, out.with_luma(|frame, r, c| input.frames[frame][0].at(r, c)));
    }

    fn aspect_and_field_order(studio) {
        studio.ffmpeg(&format!("{PATTERN} -vf setsar=32/27 {H264} sar.mp4"));
        studio.ffmpeg("-f lavfi -i testsrc2=s=64x48:r=50:d=1 -vf interlace=scan=tff -flags +ilme+ildct -c:v mpeg2video tff.ts");
        for name in ["out.mp4", "out.y4m"] {
            studio.convert("sar.mp4", name).ok();
            assert_eq!(studio.decoded(name).tag('A'), "32:27");
            studio.convert("tff.ts", name).ok();
            assert_eq!((studio.decoded(name).tag('I'), studio.decoded(name).tag('F')), ("t", "25:1"));
        }
    }

    fn rgb_becomes_tagged_h264_with_a_fast_start(studio) {
        studio.run("store blank(1280, 720, 2, 25, pixel(255, 0, 0)) to \"out.MP4\";").ok();
        has(studio, "out.MP4", &["h264 (High)", "yuv420p(tv, bt709"]);
        let (bytes, find) = (studio.read("out.MP4"), |bytes: &[u8], name: &[u8]| bytes.windows(4).position(|window| window == name));
        assert!(find(&bytes, b"moov") < find(&bytes, b"mdat"));
    }

    fn options_override_the_defaults(studio) {
        studio.ffmpeg(&format!("{PATTERN} -vf setsar=2 {H264} in.mp4"));
        studio.convert_with("in.mp4", "out.mkv", "-c:v mpeg4 -vf 'crop=32:32, hflip' -metadata 'title=a b'").ok();
        has(studio, "out.mkv", &["mpeg4", "32x32 [SAR 2:1"]);
        studio.convert_with("in.mp4", "short.mp4", "-frames:v 2").ok();
        assert_eq!(studio.decoded("short.mp4").frames.len(), 2);
    }

    fn every_container_is_written_with_sound(studio) {
        studio.base();
        for extension in ["m4v", "mov", "3gp", "mkv", "nut", "webm", "ts", "flv", "avi", "mpg", "wmv"] {
            studio.run(&format!("video v; load v from \"base.mp4\"; store trim(v, 5, 44) to \"out.{extension}\";")).ok();
            assert_eq!(studio.decoded(&format!("out.{extension}")).frames.len(), 40, "{extension}");
            has(studio, &format!("out.{extension}"), &["Audio"]);
        }
    }
}

//! What a file says about its frames survives, and the defaults play everywhere.

use crate::studio::{H264, PATTERN, is_near};
use crate::support::Clip;

tests! {
    fn deep_samples_reach_every_encoder_whole(studio) {
        studio.ffmpeg("-f lavfi -i testsrc2=s=64x48:d=0.12 -pix_fmt yuv420p10le -strict -1 in.y4m");
        for codec in ["libvpx-vp9", "libaom-av1 -cpu-used 8", "libx264", "libx265"] {
            studio.convert_with("in.y4m", "out.mkv", &format!("-c:v {codec} -crf 10")).ok();
            assert!(studio.decoded("out.mkv").distance(&studio.clip("in.y4m"), 0..3) < 160, "{codec}");
        }
    }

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
        studio.has("out.mp4", &["yuv420p(tv, bt709"]);
    }

    fn range_depth_and_hdr_tags_survive_a_lossless_store(studio) {
        studio.ffmpeg("-f lavfi -i color=s=256x16:d=0.2,format=yuv420p,geq=lum=X:cb=128:cr=128 -vf setparams=range=pc -color_range pc -c:v libx264 -qp 0 full.mp4");
        let hdr = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=arib-std-b67:range=tv";
        studio.ffmpeg(&format!("-f lavfi -i color=s=876x16:d=0.2,format=yuv420p10le,geq=lum=64+X:cb=512:cr=512 -vf {hdr} -c:v ffv1 hlg.mkv"));
        for (input, tags) in [("full.mp4", "420p(pc"), ("hlg.mkv", "yuv420p10le(tv, bt2020nc/bt2020/arib-std-b67")] {
            for (output, options) in [("out.mp4", "-qp 0"), ("out.mkv", "-c:v ffv1")] {
                studio.convert_with(input, output, options).ok();
                assert!(studio.decoded(output).frames == studio.decoded(input).frames, "{input} to {output}");
                studio.has(output, &[tags]);
            }
            studio.convert(input, "default.mp4").ok();
            studio.has("default.mp4", &[tags]);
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
        studio.has("out.MP4", &["h264 (High)", "yuv420p(tv, bt709"]);
        let (bytes, find) = (studio.read("out.MP4"), |bytes: &[u8], name: &[u8]| bytes.windows(4).position(|window| window == name));
        assert!(find(&bytes, b"moov") < find(&bytes, b"mdat"));
    }

    fn options_override_the_defaults(studio) {
        studio.ffmpeg(&format!("{PATTERN} -vf setsar=2 {H264} in.mp4"));
        studio.convert_with("in.mp4", "out.mkv", "-c:v mpeg4 -vf 'crop=32:32, hflip' -metadata 'title=a b'").ok();
        studio.has("out.mkv", &["mpeg4", "32x32 [SAR 2:1"]);
        studio.convert_with("in.mp4", "short.mp4", "-frames:v 2").ok();
        assert_eq!(studio.decoded("short.mp4").frames.len(), 2);
    }

    fn a_filter_in_with_decides_the_tags_that_it_changes(studio) {
        let tags = "setparams=colorspace=smpte170m:color_primaries=bt709:color_trc=bt709:range=tv";
        studio.ffmpeg(&format!("-f lavfi -i color=0x208040:s=160x96:r=50:d=0.4 -vf format=yuv420p,{tags},interlace -flags +ilme+ildct {H264} in.mp4"));
        let cases = [("yadif", "progressive"), ("hflip", "top first"), ("scale=out_color_matrix=bt709", "(tv, bt709,"), ("scale=out_range=pc", "(pc,")];
        for (filter, tag) in cases {
            studio.convert_with("in.mp4", "out.mp4", &format!("-vf {filter}")).ok();
            studio.has("out.mp4", &[tag]);
            is_near(&studio.rgb("out.mp4", 2, 9, 9), &[0x20, 0x80, 0x40], 6.0);
        }
    }

    fn hdr10_data_survives_or_is_named(studio) {
        let light = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1):max-cll=1000,400";
        let tags = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084";
        studio.ffmpeg(&format!("{PATTERN} -frames:v 3 -vf format=yuv420p10le,{tags} -c:v libx265 -x265-params log-level=none:{light} in.mp4"));
        let said = |name: &str| String::from_utf8(studio.try_ffmpeg(&format!("-i {name} -vf showinfo -f null -")).stderr).unwrap();
        let cases = [("in.mp4", "a.ts", "-c:v libx265 -x265-params keyint=2"), ("a.ts", "b.mkv", "-c:v ffv1"), ("b.mkv", "c.mp4", ""), ("c.mp4", "d.webm", "")];
        for (input, output, options) in cases {
            assert_eq!(studio.convert_with(input, output, options).stderr, "");
            let kept = ["MaxCLL=1000, MaxFALL=400", "g(0.2650,0.6900)", "max_luminance=1000.0", "smpte2084"];
            assert!(kept.iter().all(|text| said(output).contains(text)), "{output}");
        }
        studio.convert("in.mp4", "out.y4m").warns("HDR10 data");
        studio.convert_with("in.mp4", "sdr.mkv", "-vf setparams=color_trc=bt709").ok();
        assert!(!said("sdr.mkv").contains("MaxCLL"));
    }

    fn a_format_without_tags_gets_the_samples_that_players_expect(studio) {
        let tags = "scale=out_color_matrix=bt709:out_range=pc,format=yuvj420p,setparams=colorspace=bt709";
        studio.ffmpeg(&format!("-f lavfi -i color=0x20c040:s=64x48:d=0.2,format=rgb24 -vf {tags} -c:v libx264 -qp 0 in.mp4"));
        for (name, options) in [("out.avi", ""), ("out.wmv", ""), ("out.mpg", ""), ("out.mov", "-c:v prores"), ("out.mkv", "-c:v mpeg4"), ("out.mjpeg", "")] {
            assert_eq!(studio.convert_with("in.mp4", name, options).stderr, "");
            is_near(&studio.rgb(name, 0, 5, 5), &[0x20, 0xc0, 0x40], 5.0);
        }
        studio.convert("in.mp4", "exact.nut").warns("the full-range tag; the colour tags");
    }

    fn blu_ray_streams_have_long_packets(studio) {
        studio.base();
        for (name, size, offset) in [("out.m2ts", 192, 4), ("out.MTS", 192, 4), ("out.ts", 188, 0)] {
            studio.convert("base.mp4", name).ok();
            assert!(studio.read(name).chunks(size).all(|packet| packet.len() == size && packet[offset] == 0x47), "{name}");
        }
        studio.has("out.m2ts", &["Video: h264", "Audio: ac3"]);
    }

    fn every_container_is_written_with_sound(studio) {
        studio.base();
        for extension in ["m4v", "mov", "3gp", "mkv", "nut", "webm", "ts", "flv", "avi", "mpg", "wmv", "3g2", "f4v", "m2ts"] {
            studio.run(&format!("video v; load v from \"base.mp4\"; store trim(v, 5, 44) to \"out.{extension}\";")).ok();
            assert_eq!(studio.decoded(&format!("out.{extension}")).frames.len(), 40, "{extension}");
            studio.has(&format!("out.{extension}"), &["Audio"]);
        }
    }

    fn every_spelling_of_the_codec_keeps_the_layout(studio) {
        for option in ["-c", "-codec", "-vcodec", "-c:v:0", "-codec:V"] {
            studio.run(&format!("store blank(64, 48, 2, 25, pixel(200, 30, 90)).convert(\"yuv444p10le\") to \"out.mkv\" with \"{option} ffv1\";")).ok();
            studio.has("out.mkv", &["yuv444p10le"]);
        }
    }
}

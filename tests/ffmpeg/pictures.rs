//! Alpha, and pictures that only ffmpeg decodes.

use crate::studio::{PATTERN, Studio, is_near};

const HALF_CLEAR: &str = "-f lavfi -i color=red:s=64x48:d=0.2 -vf format=yuva420p,geq=lum=81:cb=90:cr=240:a=255*gte(X\\,32)";

/// The alpha on the left and on the right of the last frame, in 8 bits.
fn alphas(studio: &Studio, name: &str) -> String {
    studio
        .run(&format!(
            "video v; load v from \"{name}\"; print(v[999].rgb(9, 5).a, v[999].rgb(9, 60).a);"
        ))
        .ok()
}

tests! {
    fn webm_alpha_loads(studio) {
        for codec in ["libvpx-vp9", "libvpx -auto-alt-ref 0"] {
            studio.ffmpeg(&format!("{HALF_CLEAR} -c:v {codec} in.webm"));
            assert_eq!(alphas(studio, "in.webm"), "0 255\n", "{codec}");
        }
    }

    fn avif_is_a_picture_with_alpha(studio) {
        studio.write("in.avif", include_bytes!("inputs/half-clear.avif"));
        assert_eq!(alphas(studio, "in.avif"), "0 255\n");
        studio.edit("in.avif", "repeat(crop(v, 32, 0, 32, 48), 50)", "out.mp4").ok();
        assert_eq!(studio.seconds("out.mp4"), 2.0);
    }

    /// Its left half was translucent red and its right half blue, before a quarter turn anticlockwise.
    fn a_turned_avif_is_upright_with_its_alpha(studio) {
        let script = "image p; load p from \"in.avif\"; pixel top = p[0].rgb(2, 2), bottom = p[0].rgb(999, 2);
            print(width(p), top.b > 250, top.a, bottom.r > 250, abs(bottom.a - 127) <= 1);";
        assert_eq!(studio.write("in.avif", include_bytes!("inputs/turned.avif")).run(script).ok(), "48 1 255 1 1\n");
        let ran = studio.write("in.avif", include_bytes!("inputs/turned-tiles.avif")).run(script);
        if studio.described("in.avif").contains("Tile Grid") {
            assert_eq!(ran.ok(), "128 1 255 1 1\n");
        } else {
            ran.fails(&["ffmpeg 9.0"]);
        }
    }

    /// Both hold 200, 70, 50 in Display P3. The TIFF has a palette, so ffmpeg decodes it.
    fn a_profile_applies_to_what_ffmpeg_decodes(studio) {
        studio.write("in.avif", include_bytes!("inputs/display-p3.avif")).write("in.tif", include_bytes!("inputs/display-p3.tif"));
        for name in ["in.avif", "in.tif"] {
            let ran = studio.run(&format!("store blank(16, 16, 1, 25, pixel(0, 0, 0)) + open(\"{name}\") to \"out.mp4\";"));
            assert_eq!(ran.stderr, "");
            is_near(&studio.rgb("out.mp4", 1, 5, 5), &[217, 57, 38], 4.0);
        }
    }

    fn an_animated_avif_has_all_its_frames(studio) {
        let graph = "-filter_complex split[colour][both];[both]alphaextract[alpha] -map [colour] -map [alpha]";
        studio.ffmpeg(&format!("{HALF_CLEAR} -c:v ffv1 in.mkv"));
        studio.ffmpeg(&format!("-i in.mkv {graph} -cpu-used 8 -c:v libaom-av1 in.avif"));
        assert_eq!(studio.run("video v; load v from \"in.avif\"; print(frames(v));").ok(), "5\n");
        assert_eq!(alphas(studio, "in.avif"), "0 255\n");
    }

    fn heic_in_tiles_is_whole_or_refused(studio) {
        studio.write("photo.jpg", include_bytes!("inputs/tiles.heic"));
        let ran = studio.convert("photo.jpg", "out.y4m");
        if studio.try_ffmpeg("-i photo.jpg -filter_complex [0:g:0]null -strict -1 whole.y4m").status.success() {
            assert_eq!(ran.stderr, "");
            assert!(studio.clip("out.y4m").size() == (512, 384) && studio.clip("out.y4m").frames == studio.clip("whole.y4m").frames);
        } else {
            ran.fails(&["ffmpeg 9.0"]);
        }
    }

    fn the_content_decides_the_format(studio) {
        let cases = [
            ("-f mjpeg", "camera.mjpeg"), ("-f mjpeg", "camera.jpg"), ("-c:v png -f image2pipe", "row.png"), ("-f mp4", "really_mp4.gif"),
            ("-f mpegts", "really_ts.png"), ("-f matroska", "really_mkv.y4m"), ("-f gif", "really_gif.mp4"), ("-f gif", "really_gif.raw"),
        ];
        for (options, name) in cases {
            studio.ffmpeg(&format!("{PATTERN} {options} {name}"));
            let ran = studio.run(&format!("video v; load v from \"{name}\"; print(frames(v), v[49](0, 0) >= 0);"));
            assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("50 1\n", ""), "{name}");
        }
    }

    fn what_the_picture_crates_refuse_goes_to_ffmpeg(studio) {
        let cases = [("-c:v ljpeg -pix_fmt bgr24", "lossless.jpg"), ("-pix_fmt pal8", "palette.tif"), ("-pix_fmt yuv420p", "ycbcr.tiff"), ("-c:v qoi", "really_qoi.png"), ("-c:v targa", "a.tga"), ("-c:v dpx", "shot%02d.dpx")];
        for (options, name) in cases {
            studio.ffmpeg(&format!("-f lavfi -i color=0x4080c0:s=64x48 -frames:v 1 {options} {name}"));
            studio.convert(name, "out.png").ok();
            is_near(&studio.rgb("out.png", 0, 5, 5), &[0x40, 0x80, 0xc0], 24.0);
        }
        studio.write("text.png", "no picture");
        studio.convert("text.png", "out.png").fails(&["cannot read `text.png` as a picture"]);
    }

    fn a_still_screen_makes_a_small_gif(studio) {
        let graph = "smptebars=s=320x240:r=10:d=3,noise=alls=30[a];color=red:s=8x8:r=10:d=3[b];[a][b]overlay=t*50:20";
        studio.ffmpeg(&format!("-f lavfi -i {graph} -c:v ffv1 in.mkv"));
        studio.ffmpeg("-i in.mkv -vf split[a][b];[a]palettegen[p];[b][p]paletteuse theirs.gif");
        studio.convert("in.mkv", "out.gif").ok();
        assert!(studio.read("out.gif").len() < studio.read("theirs.gif").len() * 6 / 5 && studio.times("out.gif").len() == 30);
        is_near(&studio.rgb("out.gif", 20, 104, 24), &[255, 0, 0], 4.0);
        is_near(&studio.rgb("out.gif", 20, 54, 24), &studio.rgb("in.mkv", 20, 54, 24), 24.0);
    }

    fn a_sprite_leaves_no_trail_in_a_transparent_gif(studio) {
        let script = "video v = blank(32, 8, 4, 10, pixel(0, 0, 0, 0)); update v { draw(rect(point(8 * frame, 0), 8, 8), pixel(255, 0, 0)); }";
        assert_eq!(studio.run(&format!("{script} store v to \"out.gif\";")).stderr, "");
        let shown = studio.ffmpeg("-i out.gif -vf format=rgba,alphaextract,scale=4:1:flags=area -fps_mode passthrough -f rawvideo -");
        assert_eq!(shown, [255, 0, 0, 0, 0, 255, 0, 0, 0, 0, 255, 0, 0, 0, 0, 255]);
    }

    fn alpha_is_stored_or_named(studio) {
        studio.ffmpeg(&format!("{HALF_CLEAR} -c:v ffv1 in.mkv"));
        for (name, options) in [("out.webm", ""), ("out.mov", "-c:v prores_ks"), ("out.mov", "-c:v qtrle"), ("out.nut", "")] {
            assert_eq!(studio.convert_with("in.mkv", name, options).stderr, "");
            assert_eq!(alphas(studio, name), "0 255\n", "{name} {options}");
        }
        for (name, options) in [("out.mp4", ""), ("out.mp4", "-c:v libvpx-vp9"), ("out.mkv", "-pix_fmt yuva420p"), ("out.y4m", ""), ("out%d.jpg", "")] {
            studio.convert_with("in.mkv", name, options).warns("alpha");
        }
        assert_eq!(studio.edit("in.mkv", "crop(v, 32, 0, 32, 48)", "opaque.mp4").stderr, "");
    }

    fn colour_under_transparency_stays_hidden(studio) {
        studio.ffmpeg("-f lavfi -i color=s=64x48,format=rgba,geq=r=80:g=160:b=240:a=255*gt(X\\,40)+128*between(X\\,20\\,40) -frames:v 1 logo.png");
        let joined = "video v = blank(64, 48, 1, 25, pixel(0, 0, 0)) + open(\"logo.png\");";
        for statements in ["video v = open(\"logo.png\").repeat(2);", joined, &format!("{joined} update v {{ this.r(0, 0) = 1; }}")] {
            studio.run(&format!("{statements} store v to \"out.mp4\";")).warns("alpha");
            let row = [10, 30, 55].map(|x| studio.rgb("out.mp4", 1, x, 24)).concat();
            crate::studio::is_near(&row, &[0, 0, 0, 40, 80, 120, 80, 160, 240], 4.0);
        }
    }

    fn a_profile_of_422_gets_422_on_black(studio) {
        for options in ["-c:v prores_ks -profile:v 3", "-c:v prores -profile:v 2", "-c:v dnxhd -profile:v dnxhr_hq"] {
            studio.run(&format!("store blank(256, 120, 2, 25, pixel(255, 255, 255, 128)) to \"out.mov\" with \"{options}\";")).warns("alpha");
            studio.has("out.mov", &["yuv422p"]);
            crate::studio::is_near(&studio.rgb("out.mov", 0, 9, 9), &[128; 3], 2.0);
        }
    }
}

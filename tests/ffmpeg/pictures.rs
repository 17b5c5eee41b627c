//! Alpha, and pictures that only ffmpeg decodes.

use crate::studio::Studio;

const HALF_CLEAR: &str =
    "-f lavfi -i color=red:s=64x48:d=0.2 -vf format=yuva420p,geq=lum=81:cb=90:cr=240:a=255*gte(X\\,32)";

/// The alpha on the left and on the right of the last frame, in 8 bits.
fn alphas(studio: &Studio, name: &str) -> String {
    studio.run(&format!("video v; load v from \"{name}\"; print(v[999].rgb(9, 5).a, v[999].rgb(9, 60).a);")).ok()
}

tests! {
    fn webm_alpha_loads(studio) {
        for codec in ["libvpx-vp9", "libvpx -auto-alt-ref 0"] {
            studio.ffmpeg(&format!("{HALF_CLEAR} -c:v {codec} in.webm"));
            assert_eq!(alphas(studio, "in.webm"), "0 255\n", "{codec}");
        }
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
}

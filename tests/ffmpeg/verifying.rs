//! Faults that are put into a file on purpose, after ffmpeg has written it.

use crate::marked::*;
use crate::studio::{Studio, TONE};
use crate::support::Ran;

/// Runs a command on `$out` once, after the first ffmpeg that writes a file of this `muxer`. The
/// file as it was is in `good`.
fn after_muxing(muxer: &str, spoil: &str) -> String {
    format!(
        r#"case "$*" in *pipe:0*"-f {muxer}"*" -y file:"*) [ -e good ] || {{
            "$FFMPEG" "$@" || exit
            for last; do out=${{last#file:}}; done
            cp "$out" good; {spoil}; exit
        }};; esac"#
    )
}

fn remuxed(muxer: &str, inputs: &str, options: &str) -> String {
    after_muxing(
        muxer,
        &format!(r#""$FFMPEG" -v quiet -y -i good {inputs} -c copy {options} -f {muxer} "$out""#),
    )
}

fn make_input(studio: &Studio) {
    studio.marked(
        &format!("{} {CLOSED_H264} -c:a aac", TONE.replace("d=2", "d=4")),
        "in.mp4",
    );
}

fn cut(studio: &Studio, wrapper: &str, name: &str, options: &str) -> Ran {
    let _ = std::fs::remove_file(studio.path("good"));
    let statements =
        format!("video v = open(\"in.mp4\"); {CUT} store v to \"{name}\" with \"{options}\";");
    let ran = Ran::of(&mut studio.wrapped(wrapper, &statements));
    assert!(studio.path("good").exists(), "nothing was spoilt: {ran:?}");
    ran
}

/// Each with more inputs and options for ffmpeg, and what the verifier says of it.
const FAULTS: [(&str, &str, &str); 6] = [
    ("", "-frames:v 60", "frames, not 80"),
    (
        "",
        "-bsf:v setts=pts=2*PTS:dts=2*DTS",
        "shows frame 1 at 0.08",
    ),
    ("", "-an", "has 0 audio tracks, not 1"),
    ("", "-vn", "has no frames"),
    ("", "-c:a aac -af atrim=end=2", "s of sound, not 3.200"),
    (
        "-itsoffset 0.2 -i good",
        "-map 0:v -map 1:a",
        "s from its picture",
    ),
];

tests! {
    fn a_wrong_file_never_replaces_the_old_one(studio) {
        make_input(studio);
        for (name, muxer) in [("out.mp4", "mp4"), ("out.mkv", "matroska"), ("out.ts", "mpegts")] {
            studio.write(name, "old");
            for (inputs, options, finding) in FAULTS {
                cut(studio, &remuxed(muxer, inputs, options), name, "").fails(&["has come out wrong", finding]);
            }
            cut(studio, &after_muxing(muxer, r#"head -c 30000 good > "$out""#), name, "").fails(&["has come out wrong"]);
            cut(studio, &after_muxing(muxer, r#": > "$out""#), name, "").fails(&["has come out wrong"]);
            assert_eq!(studio.read(name), b"old");
        }
        assert!(studio.names().iter().all(|name| !name.starts_with('.')));
    }

    fn files_without_times_or_frames_are_checked_too(studio) {
        make_input(studio);
        for (name, muxer, options) in [("out.avi", "avi", "-frames:v 60"), ("out.wav", "wav", "-t 2"), ("out.m4a", "ipod", "-t 2")] {
            cut(studio, &remuxed(muxer, "", options), name, "").fails(&["has come out wrong"]);
            assert!(!studio.path(name).exists());
        }
    }

    fn a_wrong_copy_is_encoded_instead(studio) {
        make_input(studio);
        let in_one_packet = ("", r"-bsf:v 'noise=amount=9*eq(n\,30)'", "");
        for (name, muxer) in [("out.mp4", "mp4"), ("out.mkv", "matroska")] {
            for (inputs, options, finding) in FAULTS.into_iter().chain([in_one_packet]) {
                let ran = cut(studio, &remuxed(muxer, inputs, options), name, COPY);
                assert!(ran.stderr.contains(finding), "{ran:?}");
                ran.warns("so all of it is encoded");
                assert_eq!(studio.marks(name), left_by_the_cut());
            }
        }
    }

    fn a_wrong_picture_at_a_seam_is_found(studio) {
        make_input(studio);
        let negated = remuxed("nut", "", "-c:v libx264 -g 1 -vf negate -flags +global_header");
        cut(studio, &negated, "out.mp4", COPY).warns("shows a wrong picture at frame");
        assert_eq!(studio.marks("out.mp4"), left_by_the_cut());
    }

    fn a_muxer_that_refuses_the_packets_gets_encoded_ones(studio) {
        make_input(studio);
        let refusal = after_muxing("mp4", "echo '[error] no such packets' >&2; false");
        cut(studio, &refusal, "out.mp4", COPY).warns("no such packets");
        assert_eq!(studio.marks("out.mp4"), left_by_the_cut());
    }

    fn very_short_and_very_slow_files_pass(studio) {
        studio.ffmpeg("-f lavfi -i sine=r=8000:d=1 in.wav");
        for (value, name) in [
            ("open_sound(\"in.wav\").trim(0s, 990ms)", "out.ogg"), ("open_sound(\"in.wav\").trim(0s, 40ms)", "out.mp2"),
            ("blank(64, 48, 3, 0.5, pixel(9, 9, 9))", "out.mpg"), ("blank(64, 48, 99, 37, pixel(9, 9, 9))", "out.m2v"),
        ] {
            studio.run(&format!("store {value} to \"{name}\";")).ok();
            assert!(!studio.read(name).is_empty());
        }
    }

    fn options_may_change_what_the_file_holds(studio) {
        make_input(studio);
        for options in [
            "-t 1", "-ss 1", "-r 10", "-frames:v 3", "-vf tpad=stop=9", "-af atempo=2", "-ar 8000", "-an", "-vn", "-f matroska",
            "-movflags frag_keyframe+empty_moov", "-use_editlist 0", "-output_ts_offset 5", "-c:v copy -movflags frag_keyframe+empty_moov",
            "-movflags frag_keyframe+empty_moov -bf 0",
        ] {
            assert_eq!(studio.convert_with("in.mp4", "out.mp4", options).stderr, "", "{options}");
        }
        studio.convert_with("in.mp4", "out.mp4", "-ss 100").fails(&["has come out wrong"]);
    }
}

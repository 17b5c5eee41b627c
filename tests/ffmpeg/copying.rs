//! `-c:v copy` keeps the packets of untouched frames, and encodes the others to match.

use crate::marked::*;
use crate::studio::{Studio, TONE, is_near};
use crate::support::Ran;

/// Cuts each file into the next one's kind.
fn cuts_between(studio: &Studio, codec: &str, extensions: &[&str]) {
    for (from, to) in extensions.iter().zip(extensions.iter().cycle().skip(1)) {
        let [source, copy] = [format!("in.{from}"), format!("out.{to}")];
        studio.marked(codec, &source);
        studio.copy(&source, CUT, &copy).ok();
        studio.judge_cut(&source, &copy);
    }
}

/// ffmpeg's words for the codec, the profile, the layout, the tags and the size.
fn coding(studio: &Studio, name: &str) -> String {
    let streams = studio.streams(name);
    let video = streams.split_once("Video: ").unwrap().1;
    video[..video.find(&format!("x{HEIGHT}")).unwrap()].to_owned()
}

fn random_edits(studio: &Studio, codec: &str, seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    studio.marked(codec, "in.mkv");
    for _ in 0..3 {
        let mut statements = "video all = v; delete v from 0 to 99;".to_owned();
        let mut wanted = Vec::new();
        let mut must_be_exact = Vec::new();
        for _ in 0..random.usize(2..5) {
            let first = random.usize(..FRAMES);
            let last = random.usize(first..FRAMES);
            statements += &format!("v = v + trim(all, {first}, {last});");
            wanted.extend(first..=last);
            must_be_exact.extend(
                (first..=last)
                    .map(|frame| first <= frame / 20 * 20 && frame / 20 * 20 + 20 <= last),
            );
        }
        assert_eq!(
            studio.copy("in.mkv", &statements, "out.mp4").status,
            Some(0),
            "{statements}"
        );
        let exact = studio.exact_frames("in.mkv", "out.mp4", &wanted);
        assert!(
            exact
                .iter()
                .zip(&must_be_exact)
                .all(|(is, must)| is >= must),
            "{statements}"
        );
    }
}

tests! {
    fn h264_in_closed_groups(studio) {
        cuts_between(studio, CLOSED_H264, &["mp4", "mkv", "ts", "mov"]);
        cuts_between(studio, BASELINE, &["mp4"]);
    }

    fn h264_in_open_groups(studio) {
        cuts_between(studio, OPEN_H264, &["mp4", "mkv", "ts"]);
    }

    fn many_seams_share_their_encoders(studio) {
        for (codec, cuts) in [(CLOSED_H264, 70), (OPEN_HEVC, 12), (VP9, 12)] {
            let script = format!(
                "video all = open(\"in.mkv\"), v; for (int n = 0; n < {cuts}; n++) v = v + all.trim(15 + n % 4, 62 + n % 3); store v to \"out.mkv\" with \"{COPY}\";"
            );
            let wanted: Vec<_> = (0..cuts).flat_map(|n| 15 + n % 4..=62 + n % 3).collect();
            studio.marked(codec, "in.mkv");
            studio.write("log", "");
            let ran = Ran::of(&mut studio.wrapped("case \"$*\" in *' -crf '*) echo >> log;; esac", &script));
            assert_eq!((&*ran.stderr, studio.read("log").len() <= 3), ("", true), "{codec}");
            let exact = studio.exact_frames("in.mkv", "out.mkv", &wanted);
            assert!(wanted.iter().zip(exact).all(|(frame, is_exact)| is_exact || frame / 20 != 1), "{codec}");
        }
    }

    fn hevc(studio) {
        cuts_between(studio, CLOSED_HEVC, &["mov"]);
        cuts_between(studio, OPEN_HEVC, &["mp4", "mkv", "ts"]);
    }

    fn vp9_and_av1(studio) {
        cuts_between(studio, VP9, &["webm", "mp4"]);
        cuts_between(studio, AV1, &["mkv", "mp4"]);
    }

    fn intra_codecs(studio) {
        for (codec, extension) in [
            ("-c:v prores_ks -profile:v 1", "mov"), ("-c:v prores_ks -pix_fmt yuva444p10le", "mkv"), ("-c:v mjpeg -q:v 4", "mov"),
            ("-c:v ffv1", "mkv"), ("-c:v ffv1 -level 3 -g 1", "mkv"), ("-c:v utvideo", "mkv"),
        ] {
            let [source, copy] = ["in", "out"].map(|stem| format!("{stem}.{extension}"));
            studio.marked(codec, &source);
            studio.copy(&source, &format!("{CUT} update v from 0 to 1 {{ this(50, 50) = 0; }}"), &copy).ok();
            studio.judge_cut(&source, &copy);
            assert_eq!(coding(studio, &copy), coding(studio, &source));
        }
        studio.marked("-s 256x120 -c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p -t 0.4", "in.mov");
        studio.copy("in.mov", "v = reverse(v).fade_in(2);", "out.mov").ok();
        let [mut old, new] = ["in.mov", "out.mov"].map(|name| studio.checksums(name, "-c copy"));
        old.reverse();
        assert_eq!(old[2..], new[2..]);
    }

    fn untouched_groups_keep_their_packets(studio) {
        for codec in [CLOSED_H264, CLOSED_HEVC, VP9, AV1] {
            studio.marked(codec, "in.mp4");
            studio.copy("in.mp4", CUT, "out.mp4").ok();
            let [old, new] = ["in.mp4", "out.mp4"].map(|name| studio.checksums(name, "-c copy"));
            assert_eq!(old[40..60], new[26..46], "{codec}");
            assert_eq!(old[80..], new[60..], "{codec}");
        }
    }

    fn random_edit_lists_of_h264(studio) {
        random_edits(studio, CLOSED_H264, 1);
        random_edits(studio, OPEN_H264, 2);
    }

    fn random_edit_lists_of_hevc_and_vp9(studio) {
        random_edits(studio, OPEN_HEVC, 3);
        random_edits(studio, VP9, 4);
    }

    fn frames_outside_an_effect_are_untouched(studio) {
        studio.marked(CLOSED_H264, "in.mp4");
        studio.write("in.srt", "1\n00:00:01,000 --> 00:00:01,200\nHello\n");
        let old = studio.checksums("in.mp4", "-c copy");
        for effect in [
            "update v from 22 to 30 { for each (r, c) this.r(r, c) = 0; }",
            "v = fade_in(v, 1s);",
            "v = v.place(label(\"Hi\", 20, pixel(255, 255, 255)).repeat(1s), \"center\", 0.2s);",
            "v = dissolve(trim(v, 0, 14), v, 10);",
            "v = blank(128, 96, 7, 25, pixel(200, 0, 0)) + v;",
            "v = subtitles(v, \"in.srt\");",
            "v = v.captions({{\"Hi\", 0.2s, 1s}}).blur(ease(now, 0s, 2, 1s, 0));",
            "v = v.adjust(exposure: ease(now, 0s, 1, 1s, 0)).zoom(ease(now, 0s, 2, 1s, 1));",
            "v = v.place(blank(20, 20, 9s, 25, \"red\"), 9 * float(now), 0, opacity: 1 - float(now));",
        ] {
            studio.copy("in.mp4", effect, "out.mp4").ok();
            assert!(studio.checksums("out.mp4", "-c copy").ends_with(&old[40..]), "{effect}");
            studio.run(&format!("video v = open(\"in.mp4\"); {effect} store v to \"plain.mp4\" with \"-qp 0\";")).ok();
            let [plain, copy] = ["plain.mp4", "out.mp4"].map(|name| studio.decoded(name));
            assert!(plain.distance(&copy, 0..3) < 48, "{effect}");
        }
    }

    fn encoded_frames_match_in_profile_level_and_tags(studio) {
        let hdr = "-pix_fmt yuv420p10le -color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc";
        let display = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1):max-cll=1000,400";
        for options in [
            format!("{CLOSED_H264} -profile:v main -level 31 -vf setsar=32/27"),
            format!("{CLOSED_H264} -pix_fmt yuvj420p"),
            format!("{CLOSED_H264} -pix_fmt yuv422p10le"),
            format!("{CLOSED_H264} -flags +ildct+ilme -vf setfield=tff"),
            format!("{hdr} {OPEN_HEVC}:level-idc=41:{display} -tag:v hvc1"),
            format!("{hdr} {VP9}"),
        ] {
            studio.marked(&options, "in.mp4");
            studio.copy("in.mp4", "delete v from 0 to 9;", "out.mp4").ok();
            let exact = studio.exact_frames("in.mp4", "out.mp4", &Vec::from_iter(10..FRAMES));
            assert!(!exact[10..].contains(&false), "{options}");
            assert_eq!(coding(studio, "out.mp4"), coding(studio, "in.mp4"));
            let [old, new] = ["in.mp4", "out.mp4"].map(|name| {
                let log = Ran::from(studio.try_ffmpeg(&format!("-i {name} -bsf:v trace_headers -c copy -frames:v 1 -f null -"))).stderr;
                let fields = ["level_idc", "profile_idc", "max_display_mastering", "max_content_light", "sar_width"];
                let wanted = log.lines().filter(|line| fields.iter().any(|field| line.contains(field)));
                let named = |line: &str| line.split_whitespace().skip(4).collect::<Vec<_>>().join(" ");
                wanted.map(named).collect::<std::collections::BTreeSet<_>>()
            });
            assert_eq!(new, old, "{options}");
        }
    }

    fn a_turned_clip_stays_turned(studio) {
        studio.marked(CLOSED_H264, "flat.mp4");
        for degrees in [90, 180, 270] {
            if !studio.try_ffmpeg(&format!("-display_rotation {degrees} -i flat.mp4 -c copy in.mp4")).status.success() {
                studio.ffmpeg(&format!("-i flat.mp4 -c copy -metadata:s:v rotate={degrees} in.mp4"));
            }
            studio.copy("in.mp4", CUT, "out.mov").ok();
            studio.judge_cut("in.mp4", "out.mov");
        }
        studio.copy("in.mp4", CUT, "out.ts").warns("only MP4 and MOV");
        assert_eq!(studio.decoded("out.ts").size(), (HEIGHT, WIDTH));
    }

    fn uneven_times_are_those_of_a_plain_store(studio) {
        studio.marked(&format!("-vf settb=1/1000,setpts=N*40+mod(N\\,3)*11+gt(N\\,50)*500 -fps_mode passthrough -enc_time_base 1/1000 {CLOSED_H264}"), "in.mp4");
        studio.run(&format!("video v = open(\"in.mp4\"); {CUT} store v to \"plain.mp4\";")).ok();
        for name in ["out.mp4", "out.mkv"] {
            studio.copy("in.mp4", CUT, name).ok();
            assert!(!studio.exact_frames("in.mp4", name, &left_by_the_cut())[26..46].contains(&false));
            assert_eq!(studio.times(name), studio.times("plain.mp4"));
            is_near(&[studio.seconds(name)], &[studio.seconds("plain.mp4")], 0.011);
        }
    }

    fn frames_that_an_edit_list_hides_are_not_copied(studio) {
        studio.marked(CLOSED_H264, "whole.mp4");
        studio.ffmpeg("-ss 0.4 -i whole.mp4 -c copy in.mp4");
        studio.copy("in.mp4", "", "out.mp4").ok();
        assert!(!studio.exact_frames("in.mp4", "out.mp4", &Vec::from_iter(10..FRAMES))[10..].contains(&false));
    }

    /// Another quality gives other parameter sets under the same numbers.
    fn clips_are_joined_whatever_their_parameter_sets(studio) {
        for (codec, other, tag) in [(CLOSED_H264, "", "avc1"), (CLOSED_H264, " -crf 30 -refs 1", "avc3"), (OPEN_HEVC, ":ctu=16", "hev1")] {
            studio.marked(codec, "a.mp4");
            studio.marked(&format!("{codec}{other}"), "b.mp4");
            for name in ["out.mp4", "out.ts"] {
                studio.copy("a.mp4", "v = v + trim(open(\"b.mp4\"), 10, 99) + v;", name).ok();
                let [a, b, all] = ["a.mp4", "b.mp4", name].map(|name| studio.checksums(name, "-fps_mode passthrough"));
                assert!(all[..100] == a && all[110..190] == b[20..] && all[190..] == a, "{codec}{other} to {name}");
            }
            studio.has("out.mp4", &[tag]);
        }
    }

    fn a_copy_can_be_cut_again(studio) {
        for codec in [CLOSED_H264, OPEN_HEVC] {
            studio.marked(codec, "in.mp4");
            studio.copy("in.mp4", "delete v from 0 to 4;", "once.mp4").ok();
            studio.copy("once.mp4", "delete v from 30 to 40;", "twice.mp4").ok();
            let exact = studio.exact_frames("once.mp4", "twice.mp4", &Vec::from_iter((5..35).chain(46..FRAMES)));
            assert!(!exact[..15].contains(&false) && !exact[44..].contains(&false));
        }
    }

    fn sound_is_that_of_a_plain_store(studio) {
        studio.marked(&format!("{} {CLOSED_H264} -c:a aac", TONE.replace("d=2", "d=4")), "in.mp4");
        studio.run(&format!("video v = open(\"in.mp4\"); {CUT} store v to \"plain.mp4\"; store v to \"out.mp4\" with \"-c copy\";")).ok();
        studio.judge_cut("in.mp4", "out.mp4");
        assert!(studio.sound("out.mp4", 0) == studio.sound("plain.mp4", 0));
        studio.has("out.mp4", &[" 25 fps, 25 tbr"]);
        studio.copy("in.mp4", "update v from 0 to 1 { this(50, 50) = 0; }", "out.mp4").ok();
        assert!(studio.sound("out.mp4", 0) == studio.sound("in.mp4", 0));
    }

    fn where_nothing_can_be_copied_one_line_says_why(studio) {
        studio.marked(CLOSED_HEVC, "in.mp4");
        studio.marked("-c:v mpeg4", "old.avi");
        for (from, statements, to, reason, codec) in [
            ("in.mp4", "v = flip_h(flip_h(v));", "out.mp4", "no frame is", "hevc"),
            ("in.mp4", "v = trim(v, 3, 9);", "out.mp4", "no run of untouched frames", "hevc"),
            ("in.mp4", "v = trim(v, 0, 9);", "out.webm", "into this kind of file", "vp9"),
            ("old.avi", "", "out.mp4", "is mpeg4", "h264"),
            ("marked.y4m", "", "out.mp4", "no frame is", "h264"),
        ] {
            let ran = studio.copy(from, statements, to);
            assert_eq!(ran.stderr.lines().count(), 1, "{}", ran.stderr);
            ran.warns(reason);
            studio.has(to, &[codec]);
        }
        studio.convert_with("in.mp4", "out.mp4", "-c:v copy -vf scale=64:48").warns("`-vf` cannot apply");
        studio.marked(CLOSED_H264, "other.mp4");
        studio.copy("in.mp4", "v = v + trim(open(\"other.mp4\"), 0, 29);", "out.mp4").warns("`other.mp4` is coded otherwise");
        assert_eq!(studio.marks("out.mp4"), Vec::from_iter((0..FRAMES).chain(0..30)));
    }

    /// `script` gives it a terminal.
    fn a_terminal_is_told_how_much_was_or_could_be_copied(studio) {
        if !cfg!(target_os = "linux") {
            return;
        }
        studio.marked(CLOSED_H264, "in.mp4");
        let stores = format!("store v to \"a.mp4\"; store v to \"b.mp4\"; store v to \"c.mp4\" with \"{COPY}\";");
        let vopl2rs = studio.script(&["--vm"], &format!("void main() {{ video v = trim(open(\"in.mp4\"), 10, 99); {stores} }}"));
        let words: Vec<_> = [vopl2rs.get_program()].into_iter().chain(vopl2rs.get_args()).map(|word| format!("'{}'", word.display())).collect();
        let said = Ran::of(studio.command("script").args(["-qec", &words.join(" "), "/dev/null"])).ok();
        assert_eq!(said.matches("would keep about 88% of these frames").count(), 1, "{said}");
        assert!(said.contains("wrote c.mp4: 90 frames of 128x96, 80 of them copied (88%)"), "{said}");
    }

    fn a_source_is_replaced_only_by_a_whole_copy(studio) {
        studio.marked(CLOSED_H264, "in.mp4");
        let old = studio.read("in.mp4");
        studio.copy("in.mp4", "update v from 30 to 31 { this(0, 0) = 1 / (frame - 31); }", "in.mp4").fails(&["division by zero"]);
        assert!(studio.read("in.mp4") == old);
        studio.write("old.mp4", old);
        studio.copy("in.mp4", CUT, "in.mp4").ok();
        studio.judge_cut("old.mp4", "in.mp4");
    }
}

//! Streams that change midway, or that are turned, mirrored or cropped, are copied rightly or not at all.

use crate::marked::*;
use crate::studio::{Studio, is_near};
use crate::support::Ran;

const DECLINED: &str = "so all of it is encoded";

fn frames(studio: &Studio, name: &str) -> Vec<String> {
    studio.checksums(name, "-fps_mode passthrough")
}

/// Makes `name` from the packets of `a.mkv` and `b.mkv`, under the first one's header.
fn concatenate(studio: &Studio, name: &str) {
    studio.write("list", "file a.mkv\nfile b.mkv\n");
    studio.ffmpeg(&format!("-f concat -i list -c copy {name}"));
}

/// The copy must show what a plain store does, and some warning must hold `reason`.
#[track_caller]
fn is_declined(studio: &Studio, from: &str, statements: &str, to: &str, reason: &str) {
    studio.copy(from, statements, to).warns(reason);
    studio
        .run(&format!(
            "video v = open(\"{from}\"); {statements} store v to \"plain.y4m\";"
        ))
        .ok();
    let [plain, copy] = [studio.clip("plain.y4m"), studio.decoded(to)];
    assert_eq!(
        (copy.size(), copy.frames.len()),
        (plain.size(), plain.frames.len())
    );
    assert!(plain.distance(&copy, 0..1) < 100, "{from}");
}

/// Each value of a field in the stream's headers.
fn traced(studio: &Studio, name: &str, field: &str) -> Vec<u32> {
    let log =
        Ran::from(studio.try_ffmpeg(&format!("-i {name} -c copy -bsf:v trace_headers -f null -")))
            .stderr;
    let lines = log
        .lines()
        .filter(|line| line.contains(&format!(" {field} ")));
    lines
        .map(|line| line.rsplit(' ').next().unwrap().parse().unwrap())
        .collect()
}

tests! {
    fn parameter_sets_that_change_midway(studio) {
        for (codec, other) in [(CLOSED_HEVC, ":ctu=16:repeat-headers=1"), (CLOSED_H264, ":cabac=0:repeat-headers=1")] {
            studio.marked(codec, "a.mkv");
            studio.marked(&format!("{codec}{other}"), "b.mkv");
            for (from, to) in [("in.mkv", "out.mp4"), ("in.mp4", "out.mkv")] {
                concatenate(studio, from);
                assert_eq!(studio.copy(from, "v = v.trim(120, 199) + v.trim(0, 119);", to).stderr, "");
                let old = [frames(studio, "a.mkv"), frames(studio, "b.mkv")].concat();
                assert!(frames(studio, to) == [&old[120..], &old[..120]].concat(), "{codec} from {from}");
            }
        }
    }

    /// As a Raspberry Pi writes them, if two of its recordings are joined.
    fn parameter_sets_that_come_only_once(studio) {
        for (name, options) in [("a", "-crf 20"), ("b", "-crf 35")] {
            studio.marked(&format!("{CLOSED_H264} -bf 0 {options}"), &format!("{name}.mkv"));
            let sets = studio.ffmpeg(&format!("-i {name}.mkv -c copy -frames:v 1 -bsf:v h264_mp4toannexb,filter_units=pass_types=7|8 -f h264 -"));
            let slices = studio.ffmpeg(&format!("-i {name}.mkv -c copy -bsf:v h264_mp4toannexb,filter_units=pass_types=1|5 -f h264 -"));
            studio.write(name, [sets, slices].concat());
        }
        studio.write("in.h264", [studio.read("a"), studio.read("b")].concat());
        studio.ffmpeg("-r 25 -i in.h264 -c copy in.mp4");
        let wanted = &frames(studio, "b.mkv")[60..];
        for (name, options) in [("out.y4m", ""), ("out.mp4", COPY)] {
            assert_eq!(studio.run(&format!("store open(\"in.mp4\").trim(160, 199) to \"{name}\" with \"{options}\";")).stderr, "");
            assert!(frames(studio, name) == wanted, "{name}");
        }
    }

    fn a_seek_past_new_sets_finds_no_damage(studio) {
        studio.marked(BASELINE, "a.ts");
        studio.marked(&format!("{CLOSED_H264} -crf 30 -refs 1 -output_ts_offset 4.1"), "b.ts");
        studio.write("both.ts", [studio.read("a.ts"), studio.read("b.ts")].concat());
        studio.ffmpeg("-i both.ts -c copy in.ts");
        assert_eq!(studio.copy("in.ts", "v = v.trim(150, 199);", "out.mp4").stderr, "");
        assert_eq!(studio.marks("out.mp4"), Vec::from_iter(50..FRAMES));
    }

    fn a_size_that_changes_midway(studio) {
        for (codec, to, reason) in [
            (CLOSED_H264, "out.mp4", "changes its size midway"), (VP9, "out.mp4", "has another size"),
            (AV1, "out.mp4", "has another size"), ("-c:v mjpeg -q:v 2", "out.mov", "has another size"), ("-c:v prores_ks", "out.mov", "has another size"),
        ] {
            studio.marked(&format!("{codec} -t 0.8"), "a.mkv");
            studio.marked(&format!("{codec} -t 0.8 -s 192x144"), "b.mkv");
            concatenate(studio, "in.mkv");
            studio.copy("in.mkv", "", to).warns(reason);
            assert_eq!(studio.marks(to), Vec::from_iter((0..20).chain(0..20)), "{codec}");
            let log = Ran::from(studio.try_ffmpeg(&format!("-i {to} -vf showinfo -f null -"))).stderr;
            assert_eq!(log.matches(" s:128x96 ").count(), 40, "{codec}");
        }
    }

    fn a_mirror_counts_wherever_it_is_stated(studio) {
        for (options, header, from_its_end) in [("-movflags frag_keyframe+empty_moov", b"tkhd", 44), ("-an", b"tkhd", 44), ("-an", b"mvhd", 64)] {
            studio.marked(&format!("{CLOSED_H264} {options}"), "in.mp4");
            let mut bytes = studio.read("in.mp4");
            let start = bytes.windows(4).position(|kind| kind == header).unwrap() - 4;
            let matrix = start + usize::from(bytes[start + 3]) - from_its_end;
            bytes[matrix..][..4].copy_from_slice(&(-65_536_i32).to_be_bytes());
            studio.write("in.mp4", bytes);
            is_declined(studio, "in.mp4", "delete v from 0 to 4;", "out.mp4", "is mirrored");
        }
        studio.marked(&format!("{CLOSED_H264} -bsf:v h264_metadata=display_orientation=insert:flip=horizontal"), "in.mp4");
        studio.copy("in.mp4", "", "out.mp4").warns("by messages in its stream");
    }

    fn a_crop_in_the_stream_is_copied_and_one_outside_it_is_not(studio) {
        studio.marked(&format!("{CLOSED_H264} -bsf:v h264_metadata=crop_bottom=8"), "in.h264");
        studio.ffmpeg("-i in.h264 -c:v libx264 -g 20 in.mp4");
        assert_eq!(studio.copy("in.mp4", CUT, "out.mp4").stderr, "");
        assert_eq!(studio.decoded("out.mp4").size(), (WIDTH, HEIGHT - 8));

        studio.marked(CLOSED_H264, "in.mov");
        let mut bytes = studio.read("in.mov");
        let entry = bytes.windows(4).rposition(|kind| kind == b"avc1").unwrap();
        bytes[entry + 31] -= 4;
        studio.write("in.mov", bytes);
        is_declined(studio, "in.mov", CUT, "out.mp4", "is cropped by its container");
    }

    fn h264_in_avi_is_never_called_damaged(studio) {
        studio.marked(&format!("{CLOSED_H264} -bf 0"), "in.avi");
        assert_eq!(studio.copy("in.avi", CUT, "out.mp4").stderr, "");
        studio.judge_cut("in.avi", "out.mp4");
        studio.marked(CLOSED_H264, "in.avi");
        let ran = studio.copy("in.avi", CUT, "out.mp4");
        assert!(!ran.stderr.contains("damaged"), "{ran:?}");
        ran.warns(DECLINED);
        assert_eq!(studio.marks("out.mp4"), left_by_the_cut());
    }

    fn the_sample_entry_covers_every_profile_and_level(studio) {
        studio.marked(&format!("{BASELINE} -level 41"), "a.mp4");
        studio.marked(&format!("{CLOSED_H264} -level 30"), "b.mp4");
        assert_eq!(studio.copy("a.mp4", "v = v + open(\"b.mp4\").trim(5, 99);", "out.mp4").stderr, "");
        let bytes = studio.read("out.mp4");
        let record = bytes.windows(8).find(|record| record.starts_with(b"avcC")).unwrap();
        assert_eq!(record[5..], [100, 0, 41]);
        assert!(traced(studio, "out.mp4", "level_idc").iter().all(|&level| level == 41));
    }

    fn the_level_allows_for_a_higher_rate(studio) {
        studio.marked(&format!("{CLOSED_H264} -level 10"), "in.mp4");
        assert_eq!(studio.copy("in.mp4", "v = speed(v, 4);", "out.mp4").stderr, "");
        let rate = studio.times("out.mp4").len() as f64 / studio.seconds("out.mp4");
        let level = if 48.0 * rate > 3000.0 { 12 } else { 10 };
        assert!(traced(studio, "out.mp4", "level_idc").iter().all(|&own| own == level));
    }

    fn encoded_frames_keep_to_the_buffer_of_the_level(studio) {
        studio.marked(&format!("{CLOSED_H264} -level 11 -crf 30"), "in.mp4");
        let noise = "update v from 0 to 79 { for each (r, c) this(r, c) += (r * 7919 + c * c * 31 + frame * frame * r * 17) % 61; }";
        assert_eq!(studio.copy("in.mp4", noise, "out.mp4").stderr, "");
        // Level 1.1 of High brings 240 kilobits a second, into a buffer of 625.
        assert!(8 * studio.read("out.mp4").len() < 625_000 + 4 * 240_000);
    }

    fn idr_pictures_in_a_row_differ_in_their_ids(studio) {
        studio.marked("-c:v libx264 -g 1", "in.mp4");
        studio.copy("in.mp4", "v = v.trim(0, 0).repeat(3) + v.trim(2, 5) + v.trim(7, 7);", "out.mp4").ok();
        assert!(!studio.exact_frames("in.mp4", "out.mp4", &[0, 0, 0, 2, 3, 4, 5, 7]).contains(&false));
        let ids = traced(studio, "out.mp4", "idr_pic_id");
        assert!(ids.len() == 8 && ids.windows(2).all(|pair| pair[0] != pair[1]), "{ids:?}");
    }

    /// A decoder goes by the build that the stream names, so a new stream that names an old one
    /// needs the same care. CAVLC keeps it decodable, and lossless coding makes the build matter.
    fn an_old_x264_decodes_beside_a_new_one(studio) {
        studio.marked(&format!("{CLOSED_H264}:cabac=0 -qp 0"), "new.mp4");
        let mut bytes = studio.read("new.mp4");
        let build = bytes.windows(12).position(|text| text == b"x264 - core ").unwrap() + 12;
        bytes[build..][..3].copy_from_slice(b"148");
        studio.write("in.mp4", bytes);
        let old = frames(studio, "in.mp4");
        assert!(old != frames(studio, "new.mp4"));
        assert_eq!(studio.copy("in.mp4", CUT, "out.mp4").stderr, "");
        assert!(frames(studio, "out.mp4") == Vec::from_iter(left_by_the_cut().into_iter().map(|frame| old[frame].clone())));
    }

    fn av1_is_copied_with_whichever_encoder_there_is(studio) {
        studio.marked(AV1, "in.mp4");
        let statements = format!("video v = open(\"in.mp4\"); {CUT} store v to \"out.mp4\" with \"{COPY}\";");
        let without = |names: &str| Ran::of(&mut studio.wrapped(&format!("case \"$*\" in {names}) exit 1;; esac"), &statements));
        assert_eq!(without("*libaom*").stderr, "");
        studio.judge_cut("in.mp4", "out.mp4");
        without("*libaom*|*libsvt*|*librav1e*").warns("has no encoder for av1");
        assert_eq!(studio.marks("out.mp4"), left_by_the_cut());
    }

    fn a_cut_of_a_screen_recording_keeps_its_length(studio) {
        for (times, statements, count, seconds) in [
            ("N/25+gte(N\\,50)", "v = v.trim(2.5s, 5s);", 51, 2.5),
            ("N/5", "delete v from 13 to 14;", 98, 19.6),
        ] {
            let rate = if count == 51 { 25 } else { 5 };
            studio.marked(&format!("-vf settb=1/{rate},setpts=round(({times})/TB) -fps_mode passthrough -enc_time_base 1/{rate} {CLOSED_H264}"), "mute.mp4");
            studio.ffmpeg("-i mute.mp4 -f lavfi -i sine=d=3 -c:v copy in.mp4");
            for name in ["out.mp4", "out.mkv"] {
                assert_eq!(studio.copy("in.mp4", statements, name).stderr, "");
                is_near(&[studio.times(name).len() as f64, studio.seconds(name)], &[count.into(), seconds], 0.06);
            }
        }
    }
}

//! Subtitles, chapters, titles and dates are kept, or a warning names them.

use crate::studio::{H264, PATTERN, Studio, TONE};

/// Makes `in.mp4` or `in.mkv`, as suits the codec: two seconds, with a chapter for each and two
/// cues.
fn make_film(studio: &Studio, subtitle_codec: &str) {
    let chapter = |start: u32| {
        format!(
            "[CHAPTER]\nTIMEBASE=1/1\nSTART={start}\nEND={}\ntitle=part {start}\n",
            start + 1
        )
    };
    let tags = ";FFMETADATA1\ntitle=Été \\= 1\nlocation=+48.85+002.35/\n";
    studio.write("chapters.txt", [tags, &chapter(0), &chapter(1)].concat());
    studio.write(
        "words.srt",
        "1\n00:00:00,100 --> 00:00:00,300\ngone\n\n2\n00:00:01,200 --> 00:00:01,800\n<i>café</i>, au lait\n",
    );
    let inputs = format!(
        "{PATTERN} {TONE} -i chapters.txt -i words.srt -map 0 -map 1 -map 3 -map_metadata 2 -map_chapters 2"
    );
    let tags = "-metadata creation_time=2020-02-03T04:05:06Z -metadata:s:s language=fra -metadata:s:a title=Commentary";
    let name = if subtitle_codec == "mov_text" {
        "in.mp4"
    } else {
        "in.mkv"
    };
    studio.ffmpeg(&format!(
        "{inputs} {tags} {H264} -c:a aac -c:s {subtitle_codec} {name}"
    ));
}

/// The times of the cues, counted from the first frame.
fn cue_times(studio: &Studio, name: &str) -> Vec<String> {
    let text =
        String::from_utf8(studio.ffmpeg(&format!("-copyts -i {name} -map 0:s -f srt -"))).unwrap();
    assert!(text.contains("<i>café</i>, au lait"), "{text}");
    let origin = studio.first_time(name);
    let time = |clock: &str| clock[6..].replace(',', "").parse::<i32>().unwrap() - origin;
    text.lines()
        .filter_map(|line| line.split_once(" --> "))
        .map(|(start, end)| format!("{}-{}", time(start), time(end)))
        .collect()
}

tests! {
    fn they_follow_a_cut_into_each_container(studio) {
        make_film(studio, "mov_text");
        for name in ["out.mkv", "out.mov", "out.webm"] {
            assert_eq!(studio.edit("in.mp4", "mute(trim(v, 10, 34) + trim(v, 40, 49))", name).stderr, "");
            assert_eq!(cue_times(studio, name), ["800-1200"], "{name}");
            studio.has(name, &["start 0.000000, end 0.600000", "start 0.600000, end 1.400000", "part 1", ": Été = 1", "2020-02-03T04:05:06", "(fra)"]);
            assert!(!studio.described(name).contains("48.85"));
        }
    }

    fn a_script_s_chapters_join_those_of_its_files(studio) {
        make_film(studio, "mov_text");
        let edit = r#"video v = open("in.mp4").chapter(1.4s, "B; =\\2\n#").chapter(10, "A"); delete v from 0.8s to 1.2s;"#;
        for name in ["out.mp4", "out.mkv"] {
            studio.run(&format!("{edit} store mute(v) to \"{name}\";")).ok();
            let listing = String::from_utf8(studio.ffmpeg(&format!("-i {name} -f ffmetadata -"))).unwrap();
            let titles = Vec::from_iter(listing.lines().filter_map(|line| line.strip_prefix("title=")).skip(1));
            assert_eq!(titles, ["part 0", "A", "part 1", r"B\; \=\\2\"]);
            studio.has(name, &["start 0.400000, end 0.800000", "start 1.000000, end 1.600000"]);
        }
        studio.run(&format!("{edit} print(v.chapter(2s, \"late\"));")).fails(&["cannot start at 0:02.000"]);
    }

    fn a_first_chapter_may_start_late(studio) {
        let video = r#"blank(64, 48, 4s, 25, "red").chapter(2s, "Late").speed(ease(now, 0s, 2, 9s, 2.001))"#;
        for name in ["out.mp4", "out.mov", "out.webm"] {
            studio.run(&format!("store {video} to \"{name}\";")).ok();
            let described = studio.described(name);
            let last = described.rsplit_once("Chapter #").unwrap().1;
            assert!(last.contains("start 1.00") && last.contains("Late"), "{described}");
        }
        studio.run(&format!("store {video} to \"out.y4m\";")).warns("the chapters");
    }

    fn they_follow_speed_and_repeats(studio) {
        make_film(studio, "mov_text");
        studio.edit("in.mp4", "repeat(speed(v, 2), 2)", "out.mp4").ok();
        assert_eq!(cue_times(studio, "out.mp4"), ["50-150", "600-900", "1050-1150", "1600-1900"]);
        assert_eq!(studio.described("out.mp4").matches("Chapter #").count(), 4);
    }

    fn styles_and_track_names_stay_in_matroska(studio) {
        make_film(studio, "ass");
        studio.edit("in.mkv", "trim(v, 25, 49)", "out.mkv").ok();
        studio.has("out.mkv", &["Subtitle: ass", "Commentary"]);
        let script = String::from_utf8(studio.ffmpeg("-i out.mkv -map 0:s -c copy -f ass -")).unwrap();
        assert!(script.contains("Style: Default") && script.contains(",Default,,0,0,0,,{\\i1}café{\\i0}, au lait"), "{script}");
    }

    fn copied_sound_brings_no_location(studio) {
        make_film(studio, "mov_text");
        assert_eq!(studio.convert("in.mp4", "out.mp4").stderr, "");
        studio.has("out.mp4", &["part 1", "Été"]);
        assert!(studio.described("in.mp4").contains("48.85") && !studio.described("out.mp4").contains("48.85"));
    }

    fn one_warning_names_what_a_file_cannot_hold(studio) {
        make_film(studio, "srt");
        studio.convert("in.mkv", "out.avi").warns("the subtitles; the chapters");
        studio.convert("in.mkv", "out.y4m").warns("the sound; the subtitles; the chapters; the title; the recording date");
        assert_eq!(studio.convert_with("in.mkv", "out.mkv", "-sn -map_chapters -1 -map_metadata -1").stderr, "");
        assert!(["Subtitle", "Chapter", "Été", "2020"].iter().all(|text| !studio.described("out.mkv").contains(text)));
    }

    fn flags_follow_a_cut(studio) {
        make_film(studio, "srt");
        let flags = "-disposition:a:0 comment -disposition:a:1 default -disposition:s:0 0 -disposition:s:1 forced+hearing_impaired";
        studio.ffmpeg(&format!("-i in.mkv -map 0:v -map 0:a -map 0:a -map 0:s -map 0:s -c copy {flags} -default_mode passthrough flags.mkv"));
        let flags_of = |name| {
            let streams = studio.streams(name);
            Vec::from_iter(streams.lines().skip(1).map(|line| ["(default)", "(forced)", "(comment)", "(hearing impaired)"].map(|flag| line.contains(flag))))
        };
        for expression in ["v", "v.trim(10, 49)"] {
            studio.edit("flags.mkv", expression, "out.mkv").ok();
            assert_eq!(flags_of("out.mkv"), flags_of("flags.mkv"));
        }
    }

    fn timecode_follows_a_trim(studio) {
        for (rate, first, later) in [("25", "01:00:00:00", "01:00:01:05"), ("30000/1001", "00:00:59;00", "00:01:00;02")] {
            studio.ffmpeg(&format!("{PATTERN} -r {rate} {H264} -g 10 -timecode {first} in.mov"));
            for (name, options) in [("out.mov", "-c:v copy"), ("out.mp4", ""), ("out.mkv", "")] {
                assert_eq!(studio.run(&format!("store open(\"in.mov\").trim(30, 49) to \"{name}\" with \"{options}\";")).stderr, "");
                studio.has(name, &[later]);
            }
        }
        studio.convert("in.mov", "out.ts").warns("the timecode");
    }

    fn a_projection_captions_and_telemetry_are_named(studio) {
        studio.ffmpeg(&format!("{PATTERN} {H264} plain.mp4"));
        let tags = [("Spherical", "true"), ("Stitched", "true"), ("StitchingSoftware", "none"), ("ProjectionType", "equirectangular")];
        let xml = tags.map(|(key, value)| format!("<GSpherical:{key}>{value}</GSpherical:{key}>")).concat();
        let uuid = 0xffcc_8263_f855_4a93_8814_587a_0252_1fdd_u128.to_be_bytes();
        let added = [&(24 + xml.len() as u32).to_be_bytes()[..], b"uuid", &uuid, xml.as_bytes()].concat();
        let mut bytes = studio.read("plain.mp4");
        let mut end = 0;
        for kind in [b"moov", b"trak"] {
            let start = bytes.windows(4).rposition(|own| own == kind).unwrap() - 4;
            let len = u32::from_be_bytes(*bytes[start..].first_chunk().unwrap());
            bytes[start..][..4].copy_from_slice(&(len + added.len() as u32).to_be_bytes());
            end = start + len as usize;
        }
        bytes.splice(end..end, added);
        studio.write("round.mp4", bytes);
        // The plain clip must not stand in for others of its make.
        studio.combine(["plain.mp4", "round.mp4"], "v + w", "out.mp4").warns("the 360° projection of `round.mp4`");

        let caption = b"\0\0\0\x01\x06\x04\x0e\xb5\0\x31GA94\x03\xc1\xff\xfc\x94\x2c\xff\x80";
        studio.write("captions.h264", [&caption[..], &studio.ffmpeg("-i plain.mp4 -c copy -f h264 -")].concat());
        studio.convert("captions.h264", "out.mp4").warns("the closed captions");

        studio.ffmpeg("-i plain.mp4 -c copy -timecode 01:00:00:00 data.mov");
        let mut bytes = studio.read("data.mov");
        let entry = bytes.windows(4).rposition(|kind| kind == b"tmcd").unwrap();
        bytes[entry..][..4].copy_from_slice(b"gpmd");
        studio.write("data.mov", bytes);
        studio.convert("data.mov", "out.mp4").warns("the telemetry");
    }
}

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
    let listing = String::from_utf8(studio.ffmpeg(&format!(
        "-copyts -i {name} -map 0:v -frames:v 1 -enc_time_base 1/1000 -f framecrc -"
    )))
    .unwrap();
    let origin: i32 = listing
        .lines()
        .last()
        .unwrap()
        .split(',')
        .nth(2)
        .unwrap()
        .trim()
        .parse()
        .unwrap();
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
}

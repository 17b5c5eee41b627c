//! `run --on local`: results equal a plain run's, and a second run does only the rest.

use crate::studio::{H264, PATTERN, Studio, TONE};
use crate::support::{Ran, files_in};
use std::path::PathBuf;

/// It reads across the seams between pieces.
pub const SMEAR: &str =
    "update v { for each (r, c) this(r, c) = (v[frame - 2](r, c) + v[frame + 1](r, c)) / 2; }";

/// Logs each encoder of a piece, and fails those past the number in the file `allowed`.
const RATION: &str = r#"case "$*" in *"-f nut -y"*)
    echo >> encoders; [ "$(wc -l < encoders)" -le "$(cat allowed)" ] || { echo '[error] No space left' >&2; exit 1; }
esac"#;

fn script(statements: &str) -> String {
    format!("void main() {{ video v; load v from arg(1); {statements} }}")
}

fn locally(studio: &Studio, pieces: &str, arguments: &[&str]) -> Ran {
    let run = [
        "run",
        "--vm",
        "--on",
        "local",
        "--pieces",
        pieces,
        "test.vopl",
    ];
    studio.call(&[&run, arguments].concat())
}

/// All that ffmpeg says of a file but its name and its size.
fn description(studio: &Studio, name: &str) -> Vec<String> {
    let described = studio.described(name);
    let lines = described.lines().filter(|line| {
        line.starts_with(' ')
            && !line.ends_with("Metadata:")
            && !line.to_lowercase().contains("encoder")
    });
    let without_rate = |line: &str| {
        let parts = line
            .split(", ")
            .filter(|part| !part.contains("kb/s") && !part.contains("tbn"));
        parts.collect()
    };
    lines.map(without_rate).collect()
}

/// `whole` is from a plain run.
#[track_caller]
pub fn are_alike(studio: &Studio, [split, whole]: [&str; 2], is_lossless: bool) {
    assert_eq!(
        description(studio, split),
        description(studio, whole),
        "{split}"
    );
    assert_eq!(studio.times(split), studio.times(whole), "{split}");
    let frames = |name| {
        studio.ffmpeg(&format!(
            "-i {name} -map 0:V:0 -fps_mode passthrough -f rawvideo -"
        ))
    };
    let [split_frames, whole_frames] = [split, whole].map(frames);
    let differences = split_frames
        .iter()
        .zip(&whole_frames)
        .map(|(a, b)| usize::from(a.abs_diff(*b)));
    let allowed = if is_lossless {
        0
    } else {
        3 * whole_frames.len()
    };
    assert!(
        split_frames.len() == whole_frames.len() && differences.sum::<usize>() <= allowed,
        "{split}"
    );
    if studio.streams(whole).contains("Audio") {
        assert!(studio.sound(split, 0) == studio.sound(whole, 0), "{split}");
    }
}

/// Stores the same with and without pieces. Both runs must say the same.
#[track_caller]
fn compare(studio: &Studio, input: &str, extension: &str, options: &str, is_lossless: bool) {
    studio.write(
        "test.vopl",
        script(&format!(
            "delete v from 3 to 7; {SMEAR} store v to arg(2) with arg(3);"
        )),
    );
    let [split, whole] = ["split", "whole"].map(|stem| format!("{stem}.{extension}"));
    let plain = studio.call(&["run", "--vm", "test.vopl", input, &whole, options]);
    let ran = locally(studio, "3", &[input, &split, options]);
    assert_eq!(
        (ran.status, ran.stderr.replace("split.", "whole.")),
        (Some(0), plain.stderr),
        "{extension} {options}"
    );
    are_alike(studio, [&split, &whole], is_lossless);
}

/// The finished pieces in the usual work folder.
pub fn pieces(studio: &Studio) -> Vec<PathBuf> {
    let work = std::fs::read_dir(studio.path("vopl-work"))
        .into_iter()
        .flatten()
        .flatten();
    let files = work.flat_map(|folder| {
        std::fs::read_dir(folder.path())
            .into_iter()
            .flatten()
            .flatten()
    });
    let mut pieces: Vec<_> = files
        .map(|file| file.path())
        .filter(|path| path.extension() == Some("piece".as_ref()))
        .collect();
    pieces.sort();
    pieces
}

/// A run of `test.vopl` in five pieces, of which so many may be encoded. Also gives how many were tried.
fn rationed(studio: &Studio, allowed: usize, argument: &str) -> (Ran, usize) {
    studio
        .write("allowed", allowed.to_string())
        .write("encoders", "");
    let mut command = studio.vopl2rs(&[
        "run",
        "--vm",
        "--on",
        "local",
        "--pieces",
        "5",
        "test.vopl",
        "base.mp4",
        argument,
    ]);
    let ran = Ran::of(studio.wrap(RATION, &mut command));
    (ran, studio.read("encoders").len())
}

tests! {
    fn lossless_codecs_give_every_bit(studio) {
        studio.base();
        for (extension, options) in [("mkv", "-c:v ffv1"), ("mp4", "-qp 0 -preset veryfast"), ("webm", "-lossless 1 -cpu-used 8"), ("nut", ""), ("mov", "-c:v prores_ks"), ("avi", "-c:v utvideo")] {
            compare(studio, "base.mp4", extension, options, true);
        }
        assert!(!studio.path("vopl-work").exists());
    }

    fn lossy_codecs_keep_times_and_sound(studio) {
        studio.base();
        for (extension, options) in [
            ("mp4", "-profile:v main -level 3.1 -g 9 -movflags +faststart -b:a 64k -metadata title=a"),
            ("mp4", "-c:v libx265 -preset ultrafast -x265-params log-level=error"),
            ("mkv", "-c:v libaom-av1 -cpu-used 8 -crf 10"),
            ("ts", ""), ("flv", ""), ("h264", ""),
        ] {
            compare(studio, "base.mp4", extension, options, false);
        }
    }

    fn tags_and_uneven_times_stay(studio) {
        let uneven = "-vf setpts=(N+N*N/90)/25/TB,setsar=4/3 -fps_mode passthrough -enc_time_base 1/1000";
        let tags = "-color_range pc -colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084 -metadata title=Été";
        studio.ffmpeg(&format!("{PATTERN} {TONE} {uneven} {tags} -c:v ffv1 -pix_fmt yuv420p10le -c:a flac odd.mkv"));
        compare(studio, "odd.mkv", "mkv", "-c:v ffv1", true);
        compare(studio, "odd.mkv", "mp4", "-qp 0 -preset veryfast", true);
        studio.ffmpeg(&format!("{PATTERN} -vf setfield=tff,format=bgra,scale=63:48 -c:v ffv1 fields.mkv"));
        compare(studio, "fields.mkv", "mkv", "-c:v ffv1", true);
        compare(studio, "fields.mkv", "mp4", "", false);
    }

    fn the_formats_of_vopl_itself_get_the_same_bytes(studio) {
        studio.base();
        studio.write("test.vopl", script(&format!("{SMEAR} update v from 9 to 30 {{ this.g(0, 0) = 9; }} store v.turn(9 * float(now)) to arg(2);")));
        for (name, last) in [("a.y4m", "a.y4m"), ("a.yuv", "a.yuv"), ("a.gif", "a.gif"), ("a%d.png", "a20.png")] {
            studio.call(&["run", "--vm", "test.vopl", "base.mp4", name]).ok();
            let whole = studio.read(last);
            std::fs::remove_file(studio.path(last)).unwrap();
            locally(studio, "7", &["base.mp4", name]).ok();
            assert!(studio.read(last) == whole, "{name}");
        }
    }

    fn pieces_start_at_the_key_frames_of_the_source(studio) {
        studio.ffmpeg(&format!("{PATTERN} {H264} -g 11 -sc_threshold 0 base.mp4"));
        studio.write("test.vopl", script(&format!("delete v from 0 to 2; {SMEAR} store v to \"out.mp4\";")));
        rationed(studio, 4, "").0.fails(&["frames 41 to 46"]);
        let frames = |piece: &PathBuf| piece.with_extension("").extension().unwrap().to_str().unwrap().to_owned();
        assert_eq!(pieces(studio).iter().map(frames).collect::<Vec<_>>(), ["0-8", "19-30", "30-41", "8-19"]);
    }

    fn a_second_run_does_only_the_rest(studio) {
        studio.base();
        let stores = "store v to \"first.mp4\"; store flip_h(v) to \"out.mkv\" with \"-c:v ffv1\";";
        studio.write("test.vopl", script(stores)).write("vopl-work/notes.piece", "mine");
        rationed(studio, 8, "").0.fails(&["frames 30 to 39 of `out.mkv` keep failing", "No space left", "does only the rest"]);
        let kept = pieces(studio);
        assert_eq!(kept.len(), 3);
        assert!(!studio.path("out.mkv").exists());

        let whole = std::fs::read(&kept[1]).unwrap();
        std::fs::write(&kept[1], &whole[..whole.len() / 2]).unwrap();
        let (ran, encoded) = rationed(studio, 99, "");
        assert_eq!((ran.status, encoded), (Some(0), 3), "{}", ran.stderr);
        assert_eq!(files_in(studio.path("vopl-work")), [studio.path("vopl-work/notes.piece")]);
        studio.run("video v = open(\"base.mp4\"); store flip_h(v) to \"whole.mkv\" with \"-c:v ffv1\";").ok();
        are_alike(studio, ["out.mkv", "whole.mkv"], true);
    }

    fn no_change_reuses_a_piece(studio) {
        studio.base();
        let font = dejavu::sans::regular().to_vec();
        let statements = "string title = read_text(\"title.txt\");
            update v { draw(text({2, 2}, title, 9, \"font.ttf\"), pixel(9, 9, 9)); } store v to \"out.mp4\";";
        studio.write("test.vopl", script(statements)).write("title.txt", "a").write("font.ttf", &font);
        let same_size_and_date = || {
            let path = studio.path("base.mp4");
            let date = path.metadata().unwrap().modified().unwrap();
            studio.write("base.mp4", studio.read("base.mp4"));
            std::fs::File::options().write(true).open(path).unwrap().set_modified(date).unwrap();
        };
        let changes: [(&str, &dyn Fn()); 5] = [
            ("other", &|| ()),
            ("", &|| _ = studio.write("test.vopl", script(&statements.replace("{2, 2}", "{2, 3}")))),
            ("", &|| _ = studio.write("title.txt", "b")),
            ("", &|| _ = studio.write("font.ttf", [&font[..], &[0; 4]].concat())),
            ("", &same_size_and_date),
        ];
        for (argument, change) in changes {
            rationed(studio, 1, "").0.fails(&["frames 10 to 19"]);
            change();
            rationed(studio, 0, argument).0.fails(&["frames 0 to 9"]);
            let _ = std::fs::remove_dir_all(studio.path("vopl-work"));
        }
    }

    fn what_cannot_be_split_says_why_and_is_stored(studio) {
        studio.base();
        studio.write("test.vopl", script("store v to arg(2) with arg(3);"));
        for (name, options, why) in [("a.mp4", "-vf fade=in:0:20", "`-vf` would apply to each piece"), ("a.avi", "", "does not join pieces of mpeg4")] {
            locally(studio, "3", &["base.mp4", name, options]).warns(why);
            assert_eq!(studio.times(name).len(), 50);
        }
        studio.ffmpeg("-i base.mp4 in.y4m");
        let mut command = studio.command("sh");
        command.args(["-c", "cat in.y4m | \"$0\" run --vm --on local test.vopl - out.y4m ''"]).arg(&*crate::support::VOPL2RS);
        Ran::of(&mut command).warns("reads a video from a pipe");
        assert_eq!(studio.clip("out.y4m").frames.len(), 50);
        assert_eq!(studio.call(&["run", "--on", "local", "--engine-options", "-j2", "test.vopl"]).status, Some(2));
    }

    fn a_missing_engine_is_named(studio) {
        studio.write("test.vopl", "void main() { print(1); }");
        for (engine, advice) in [("parallel", "apt-get install parallel"), ("slurm", "`sbatch` was not found")] {
            Ran::of(studio.vopl2rs(&["run", "--vm", "--on", engine, "test.vopl"]).env("PATH", studio.path(""))).fails(&[advice]);
        }
    }
}

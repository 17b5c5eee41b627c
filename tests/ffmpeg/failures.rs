//! Odd names, damage, dying encoders and interrupts.

use crate::studio::{PATTERN, Studio};
use crate::support::{Ran, VOPL2RS};
use std::io::{Read, Write};
use std::process::Stdio;

/// Records each ffmpeg's process number, and how many were running when it started.
const COUNT: &str = "echo $$ >> started; for id in $(tail -n 60 started); do kill -0 $id 2>/dev/null && echo $id; done | wc -l >> running";
const ENDLESS: &str = "video v; load v from \"base.mp4\"; store repeat(v, 1000) + repeat(mute(v), 1000) to \"out.mp4\";";

fn numbers(studio: &Studio, name: &str) -> Vec<i32> {
    std::fs::read_to_string(studio.path(name))
        .unwrap_or_default()
        .split_whitespace()
        .map(|number| number.parse().unwrap())
        .collect()
}

#[track_caller]
fn nothing_is_left(studio: &Studio) {
    assert!(
        studio.names().iter().all(|name| !name.starts_with('.')),
        "{:?}",
        studio.names()
    );
    for id in numbers(studio, "started") {
        assert_ne!(
            Ran::of(studio.command("sh").args(["-c", &format!("kill -0 {id}")])).status,
            Some(0)
        );
    }
}

tests! {
    fn names_are_plain_files(studio) {
        studio.base();
        for name in ["a:b.mp4", "-x.mp4", "it's é [1],;.mp4", "100%d.mp4", "pipe:1.mp4", "concat:a|b.mp4", "$(touch x) `y`.mp4"] {
            studio.write(name, studio.read("base.mp4"));
            let script = format!("video v; load v from \"{name}\"; store trim(v, 0, 4) to \"{name}\"; load v from \"{name}\"; print(frames(v));");
            assert_eq!(studio.run(&script).ok(), "5\n", "{name}");
        }
        assert_eq!(studio.names().len(), 9);
    }

    fn a_file_may_be_standard_input(studio) {
        studio.base();
        let mut command = studio.script(&["--vm"], "void main() { store open(\"/dev/stdin\") to \"out.y4m\"; }");
        Ran::of(command.stdin(std::fs::File::open(studio.path("base.mp4")).unwrap())).ok();
        assert_eq!(studio.clip("out.y4m").frames.len(), 50);
    }

    fn neither_a_name_nor_a_playlist_opens_the_network(studio) {
        let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let address = format!("http://{}/a.ts", server.local_addr().unwrap());
        studio.write("list.m3u8", format!("#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{address}\n#EXT-X-ENDLIST\n"));
        studio.convert(&address, "out.y4m").fails(&["cannot open"]);
        studio.convert("list.m3u8", "out.y4m").fails(&["cannot read `list.m3u8`"]);
        server.set_nonblocking(true).unwrap();
        assert!(server.accept().is_err());
    }

    fn a_noisy_file_gives_one_warning(studio) {
        studio.ffmpeg("-f lavfi -i testsrc2=s=64x48:r=25:d=60 -c:v mpeg2video -threads 1 -g 1 -bsf:v noise=amount=100 noisy.mkv");
        let ran = studio.convert("noisy.mkv", "out.y4m");
        assert!(ran.stderr.matches("is damaged").count() == 1 && ran.stderr.lines().count() <= 2, "{}", ran.stderr);
        assert_eq!(studio.clip("out.y4m").frames.len(), studio.times("noisy.mkv").len());
    }

    fn a_file_that_is_cut_off_or_no_video(studio) {
        studio.base();
        studio.ffmpeg("-i base.mp4 -an -c copy -movflags +faststart front.mp4");
        let [back, front] = ["base.mp4", "front.mp4"].map(|name| studio.read(name));
        studio.write("back.mp4", &back[..back.len() / 2]).write("front.mp4", &front[..front.len() * 3 / 4]).write("empty.mp4", "");
        studio.convert("back.mp4", "out.y4m").fails(&["cannot read `back.mp4`", "moov atom not found"]);
        studio.convert("empty.mp4", "out.y4m").fails(&["cannot read `empty.mp4`"]);
        assert!(studio.convert("front.mp4", "out.y4m").stderr.contains("damaged"));
        assert_eq!(studio.clip("out.y4m").frames.len(), studio.times("front.mp4").len());
    }

    fn a_recording_that_stops_within_a_packet_is_not_damaged(studio) {
        let live = studio.ffmpeg(&format!("{PATTERN} -c:v libvpx -live 1 -f webm -"));
        studio.write("in.webm", &live[..live.len() - 9]);
        assert_eq!(studio.convert("in.webm", "out.y4m").stderr, "");
        assert_eq!(studio.clip("out.y4m").frames.len(), 49);
    }

    fn an_encoder_that_refuses_or_dies(studio) {
        studio.base();
        studio.write("out.mp4", "old");
        studio.convert_with("base.mp4", "out.mp4", "-c:v nonesuch").fails(&["cannot write `out.mp4`", "nonesuch"]);
        studio.convert_with("base.mp4", "out.mp4", "other.mp4").fails(&["no option"]);
        let dies = format!("{COUNT}; case \"$*\" in *pipe:0*) head -c 9000 > /dev/null; kill -9 $$;; esac");
        Ran::of(&mut studio.wrapped(&dies, ENDLESS)).fails(&["cannot write `out.mp4`", "signal"]);
        Ran::of(&mut studio.wrapped(COUNT, "video v; load v from \"base.mp4\"; update v { this(0, 0) = 1 / (frame - 40); } store v to \"out.mp4\";")).fails(&["frame 40"]);
        assert_eq!(studio.read("out.mp4"), b"old");
        nothing_is_left(studio);
    }

    fn readable_fails_when_the_machine_does(studio) {
        studio.base();
        studio.write("bad.mp4", "no video");
        let ask = "print(readable(\"base.mp4\"), readable(\"bad.mp4\"), readable(\"none.mp4\"));";
        assert_eq!(studio.run(ask).ok(), "1 0 0\n");
        for fault in [
            "kill -9 $$",
            "echo 'error while loading shared libraries' >&2; exit 127",
            "echo '[error] base.mp4: Too many open files' >&2; exit 1",
        ] {
            Ran::of(&mut studio.wrapped(fault, ask)).fails(&["ffmpeg"]);
        }
    }

    fn a_full_disk(studio) {
        studio.ffmpeg(&format!("{PATTERN} in.y4m"));
        studio.write("test.vopl", "void main() { video v; load v from \"in.y4m\"; store v to arg(1) with \"-qp 0\"; }");
        for name in ["out.mp4", "out.mkv", "out.ts"] {
            let mut limited = studio.write(name, "old").command("sh");
            Ran::of(limited.args(["-c", "ulimit -f 8; exec \"$0\" run --vm test.vopl $1"]).arg(&*VOPL2RS).arg(name)).fails(&["cannot write"]);
            assert_eq!(studio.read(name), b"old");
        }
        nothing_is_left(studio);
    }

    fn an_interrupt(studio) {
        studio.base();
        studio.write("out.mp4", "old");
        let mut run = studio.wrapped(&format!("{COUNT}; case \"$*\" in *pipe:0*) touch encoding;; esac"), ENDLESS).stderr(Stdio::piped()).spawn().unwrap();
        while !studio.path("encoding").exists() && run.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        // A shell starts background jobs with Ctrl-C ignored, so this sends the signal that is handled alike.
        Ran::of(studio.command("sh").args(["-c", &format!("kill -TERM {}", run.id())])).ok();
        let ran = Ran::from(run.wait_with_output().unwrap());
        assert!(ran.status.is_none() && ran.stderr.contains("interrupted") && studio.read("out.mp4") == b"old", "{ran:?}");
        nothing_is_left(studio);
    }

    fn the_next_run_removes_what_a_killed_one_left(studio) {
        studio.base();
        let hidden = || Vec::from_iter(studio.names().into_iter().filter(|name| name.starts_with('.')));
        let start = |marker: &str| {
            let run = studio.wrapped(&format!("case \"$*\" in *faststart*) touch {marker};; esac"), ENDLESS).spawn().unwrap();
            while !studio.path(marker).exists() {
                std::thread::sleep(std::time::Duration::from_millis(20));
            }
            run
        };
        studio.write(".vopl-my0wn1", "notes");
        let mut live = start("first");
        let wanted = hidden();
        let mut killed = start("second");
        killed.kill().and_then(|()| killed.wait()).unwrap();
        assert!(hidden().len() > wanted.len());
        studio.convert("base.mp4", "other.y4m").ok();
        let found = hidden();
        live.kill().and_then(|()| live.wait()).unwrap();
        assert_eq!((found.len(), found), (3, wanted));
    }

    fn many_clips_need_few_children(studio) {
        studio.base();
        let script = "video v, all; for (int n = 0; n < 40; n++) { load v from \"base.mp4\"; copy v from 0 to 2 to all; } store all to \"out.mp4\";";
        Ran::of(studio.wrapped(COUNT, script).env("VOPL_THREADS", "2")).ok();
        assert_eq!((studio.times("out.mp4").len(), numbers(studio, "running").iter().all(|&count| count <= 6)), (120, true));
        nothing_is_left(studio);
    }

    fn standard_input_is_left_to_the_script(studio) {
        studio.base();
        let script = "void main() { video v; load v from \"base.mp4\"; store trim(v, 0, 9) to \"out.mp4\"; print(read_line()); }";
        let mut command = studio.write("lines", "quiet\n").script(&["--vm"], script);
        assert_eq!(Ran::of(command.stdin(std::fs::File::open(studio.path("lines")).unwrap())).ok(), "quiet\n");
    }

    fn an_old_ffmpeg_is_refused_with_the_version_needed(studio) {
        studio.base();
        studio.write("out.mp4", "old");
        let old = "case \"$*\" in *'-h long'*) printf 'ffmpeg version 4.2.7\\n  libavformat    58. 29.100\\n' >&2; exit;; esac";
        for statements in ["print(readable(\"base.mp4\"));", "store blank(64, 48, 9, 25, pixel(0, 0, 0)) to \"out.mp4\";"] {
            Ran::of(&mut studio.wrapped(old, statements)).fails(&["needs ffmpeg 4.4 or later", "4.2.7"]);
        }
        assert_eq!(studio.read("out.mp4"), b"old");
        nothing_is_left(studio);
    }

    fn an_input_that_is_written_over_after_its_load(studio) {
        studio.base();
        studio.ffmpeg("-i base.mp4 base.y4m -frames:v 1 -update 1 base.png");
        for (input, to, options) in [
            ("in.mp4", "out.y4m", ""),
            ("in.mp4", "out.mp4", "-c:v copy"),
            ("in.mp4", "out.m4a", ""),
            ("in.y4m", "out.mp4", ""),
            ("in.png", "out.jpg", ""),
        ] {
            let mut bytes = studio.read(&input.replace("in", "base"));
            studio.write(input, &bytes).write(to, "old");
            let script = format!("void main() {{ video v = open(\"{input}\"); print(); read_line(); store v to \"{to}\" with \"{options}\"; }}");
            let mut command = studio.script(&["--vm"], &script);
            let mut run = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
            run.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
            bytes.push(0);
            studio.write(input, &bytes);
            run.stdin.take().unwrap().write_all(b"\n").unwrap();
            Ran::from(run.wait_with_output().unwrap()).fails(&[&format!("`{input}` has changed since it was loaded")]);
            assert_eq!(studio.read(to), b"old");
        }
        nothing_is_left(studio);
    }
}

//! Planned reads give the frames that a plain decoding does, from few decoders.

use crate::studio::{H264, Studio};
use crate::support::Ran;

const CLIP: &str = "-f lavfi -i testsrc2=s=64x48:r=25:d=120";
const HEVC: &str = "-c:v libx265 -preset ultrafast -x265-params log-level=none";

/// Runs statements, and gives the arguments of each ffmpeg that sends frames.
fn decoders(studio: &Studio, statements: &str) -> Vec<String> {
    studio.write("log", "");
    let mut command = studio.wrapped("echo \"$*\" >> log", statements);
    let ran = Ran::of(command.env("VOPL_THREADS", "2"));
    assert_eq!((ran.status, &*ran.stderr), (Some(0), ""));
    let log = String::from_utf8(studio.read("log")).unwrap();
    let decoding = log.lines().filter(|line| line.contains("rawvideo"));
    decoding.map(str::to_owned).collect()
}

/// Stores these frames of a file in this order, checks them, and gives the decoders.
#[track_caller]
fn picks(studio: &Studio, name: &str, frames: &[usize]) -> Vec<String> {
    let copies = frames
        .iter()
        .map(|frame| format!("copy v from {frame} to {frame} to w;"));
    let copies: String = copies.collect();
    let started = decoders(
        studio,
        &format!("video v = mute(open(\"{name}\")), w; {copies} store w to \"out.y4m\";"),
    );
    let all = studio.decoded(name).frames;
    let wanted = frames.iter().map(|&frame| &all[frame]);
    assert!(studio.clip("out.y4m").frames.iter().eq(wanted), "{name}");
    started
}

/// Short runs in no order, which start and end at every place in a GOP.
fn shuffled() -> Vec<usize> {
    let starts = (0..40).map(|run| (2000 + run * 2113) % 2990);
    starts
        .flat_map(|start| start..start + 1 + start % 5)
        .collect()
}

tests! {
    fn a_supercut_shares_its_decoders(studio) {
        studio.ffmpeg(&format!("{CLIP} {H264} -g 20 closed.mp4"));
        studio.ffmpeg(&format!("{CLIP} {H264} -g 20 -bf 0 -pix_fmt yuvj422p full.mov"));
        studio.ffmpeg(&format!("{CLIP} {HEVC} -g 20 -pix_fmt yuv420p10le open.mp4"));
        studio.ffmpeg(&format!("{CLIP} {HEVC}:temporal-layers=2 -g 20 layers.mp4"));
        if !studio.try_ffmpeg("-display_rotation 270 -i closed.mp4 -c copy turned.mp4").status.success() {
            studio.ffmpeg("-i closed.mp4 -c copy -metadata:s:v rotate=270 turned.mp4");
        }
        studio.ffmpeg("-ss 0.2 -i closed.mp4 -c copy edited.mp4");
        for name in ["closed.mp4", "full.mov", "open.mp4", "layers.mp4", "turned.mp4", "edited.mp4"] {
            let started = picks(studio, name, &shuffled());
            assert!(started.len() <= 4 && started.iter().all(|line| line.contains("pipe:0")), "{name}: {started:?}");
        }
    }

    fn what_cannot_share_a_decoder_is_sought(studio) {
        studio.ffmpeg(&format!("{CLIP} {H264} -g 20 -x264-params open-gop=1 open.mp4"));
        studio.ffmpeg(&format!("{CLIP} {H264} -g 20 closed.mkv"));
        studio.ffmpeg(&format!("{CLIP} -c:v mpeg2video -bf 2 old.ts"));
        for name in ["open.mp4", "closed.mkv", "old.ts"] {
            picks(studio, name, &shuffled());
        }
    }

    fn a_wall_keeps_its_decoders(studio) {
        studio.numbered("64x48");
        let cells = "list<video> cells; for (int n = 0; n < 64; n++) push(cells, open(\"seek.mp4\").trim(n % 8, n % 8 + 39));";
        assert_eq!(decoders(studio, &format!("{cells} store grid(cells, 8) to \"out.y4m\";")).len(), 64);
        let script = "video v = open(\"out.y4m\"); print(v[39](380, 510), v[39](0, 0), v[7](200, 200));";
        assert_eq!(studio.run(script).ok(), "108 94 36\n");
    }

    fn a_wall_that_a_block_reads_learns_to_keep_its_decoders(studio) {
        studio.numbered("64x48");
        let script = "list<video> cells; for (int n = 0; n < 24; n++) push(cells, open(\"seek.mp4\")); \
            for (int n = 0; n < 40; n++) for (video cell : cells) if (cell[n](9, 9) != 16 + 2 * n) fail(\"wrong\");";
        assert!(decoders(studio, script).len() <= 48);
    }

    fn a_supercut_needs_no_scratch_disk(studio) {
        studio.ffmpeg(&format!("-f lavfi -i testsrc2=s=1280x720:r=25:d=24 {H264} -preset ultrafast -g 100 in.mkv"));
        let script = "void main() { video v = open(\"in.mkv\"), w; \
            for (int n = 0; n < 12; n++) w = w + v.trim(n * 350 % 600 + 40, n * 350 % 600 + 49); \
            store w.resize(64, 36) to \"out.y4m\"; }";
        Ran::of(studio.script(&["--vm"], script).env("TMPDIR", "missing")).ok();
        assert_eq!(studio.clip("out.y4m").frames.len(), 120);
    }

    fn stores_in_a_row_go_on_decoding(studio) {
        studio.numbered("64x48");
        let script = "video v = open(\"seek.mp4\"); for (int n = 0; n < 100; n += 10) store v.trim(n, n + 9) to \"out.y4m\";";
        assert_eq!(decoders(studio, script).len(), 1);
        assert_eq!(studio.clip("out.y4m").corners()[9], 214);
    }

    fn neighbours_and_dissolves_are_foreseen(studio) {
        studio.ffmpeg(&format!("{CLIP} {H264} -g 20 in.mkv"));
        let filter = "update v { this(0, 0) = v[frame - 2](0, 0) + v[frame + 1](0, 0); }";
        let script = format!("video v = open(\"in.mkv\"); {filter} {filter} store v to \"out.y4m\";");
        assert_eq!(decoders(studio, &script).len(), 1);
        let script = "video v = open(\"in.mkv\"); store dissolve(v.trim(0, 49), v.trim(2500, 2549), 25) to \"out.y4m\";";
        assert_eq!(decoders(studio, script).len(), 2);
    }
}

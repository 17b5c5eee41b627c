//! Y4M and raw files, and how a `store` treats what is on disk.

use crate::support::{Clip, Sandbox};

const COPY: &str = "video v; load v from \"in.y4m\"; store v to \"out.y4m\";";

fn y4m(tags: &str, frame_tags: &str) -> Vec<u8> {
    let frame = [format!("FRAME{frame_tags}\n").into_bytes(), vec![7; 384]].concat();
    [
        format!("YUV4MPEG2 W16 H16 F25:1{tags}\n").into_bytes(),
        frame.clone(),
        frame,
    ]
    .concat()
}

#[test]
fn headers_of_other_writers_are_read() {
    let long = format!(
        " Ip A1:1 C420jpeg XYSCSS=420JPEG XCOLORRANGE=LIMITED XLENGTH=2 XNOTE={}",
        "a".repeat(200)
    );
    let headers = [
        (" Ip A128:117", "", "A128:117 C420jpeg"),
        (" Ip A0:0 C420 XLENGTH=999", "", "C420jpeg"),
        (" Ip A0:0 C420mpeg2", "", "C420mpeg2"),
        (" Ip A0:0 C420paldv", "", "C420paldv"),
        (&long, "", "C420jpeg XCOLORRANGE=LIMITED"),
        (" Ip C420jpeg", " Xfoo=1", "C420jpeg"),
        (" Im C420jpeg", " Itii", "C420jpeg"),
    ];
    for (tags, frame_tags, ending) in headers {
        let sandbox = Sandbox::new();
        sandbox
            .write("in.y4m", y4m(tags, frame_tags))
            .run(COPY)
            .ok();
        let out = sandbox.clip("out.y4m");
        assert!(
            out.header.ends_with(ending) && out.header.len() < 96,
            "{}",
            out.header
        );
        assert_eq!(out.corners(), [7, 7]);
    }
}

#[test]
fn samples_and_tags_survive() {
    for colour in [
        "420jpeg",
        "mono",
        "mono10",
        "420p10",
        "422",
        "422p12",
        "444p16",
        "444alpha",
        "420mpeg2 XCOLORRANGE=FULL",
    ] {
        let sandbox = Sandbox::new();
        let mut clip = Clip::noise(65, 49, colour, 2, 5);
        clip.header = clip
            .header
            .replace("F25:1 Ip A1:1", "F30000:1001 It A32:27");
        sandbox.write("in.y4m", clip.bytes()).run(COPY).ok();
        assert!(sandbox.read("out.y4m") == clip.bytes(), "{colour}");
    }
}

#[test]
fn damaged_y4m() {
    let sandbox = Sandbox::new();
    let whole = Clip::numbered(16, 16, 3).bytes();
    sandbox
        .write("in.y4m", &whole[..whole.len() - 100])
        .run(COPY)
        .warns("cut off");
    assert_eq!(sandbox.clip("out.y4m").corners(), [0, 1]);
    sandbox
        .write("in.y4m", "YUV4MPEG2 W2000000000 H2000000000 F25:1\nFRAME\n")
        .run(COPY)
        .fails(&["limit of 32768"]);
    sandbox.write("in.y4m", "").run(COPY).fails(&["empty"]);
    sandbox
        .write("in.y4m", [&whole[..], b"junk\n"].concat())
        .run(COPY)
        .fails(&["damaged"]);
    sandbox
        .write("in.y4m", &whole)
        .run("video v; load v from \"in.y4m\" with 8 and 8;")
        .fails(&["16x16, not 8x8"]);
}

#[test]
fn a_raw_file_of_the_wrong_length_gets_suggestions() {
    let sandbox = Sandbox::new();
    sandbox
        .write("in.yuv", vec![0; 152_064])
        .run("video v; load v from \"in.yuv\" with 320 and 240;")
        .fails(&["152064", "115200", "176x144, 352x288"]);
    sandbox
        .run("video v; load v from \"in.yuv\";")
        .fails(&["does not say what size"]);
}

#[test]
fn other_raw_layouts() {
    let sandbox = Sandbox::new();
    let clip = Clip::noise(5, 3, "422p10", 1, 2);
    sandbox.write("in.raw", clip.raw_frame(0)).run("video v; load v from \"in.raw\" with 5 and 3 as \"yuv422p10le\" at \"30000/1001\"; store v to \"out.y4m\";").ok();
    assert_eq!(
        (
            sandbox.clip("out.y4m").tag('F'),
            sandbox.clip("out.y4m").frames
        ),
        ("30000:1001", clip.frames)
    );
    sandbox.write("in.raw", [1, 2, 3, 4, 5, 6]);
    for (layout, size, planes, samples) in [
        ("rgb24", "2 and 1", "rgb", "4 5 6"),
        ("bgr24", "2 and 1", "rgb", "6 5 4"),
        ("gbrp", "2 and 1", "rgb", "6 2 4"),
        ("nv21", "2 and 2", "yuv", "2 6 5"),
    ] {
        let reads: Vec<_> = planes
            .chars()
            .map(|plane| format!("v[0].{plane}(0, 1)"))
            .collect();
        assert_eq!(
            sandbox
                .run(&format!(
                    "video v; load v from \"in.raw\" with {size} as \"{layout}\"; print({});",
                    reads.join(",")
                ))
                .ok()
                .trim(),
            samples
        );
    }
}

#[test]
fn a_failed_store_leaves_the_old_file_and_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox
        .write("in.y4m", Clip::numbered(4, 4, 9).bytes())
        .write("out.y4m", "old");
    sandbox
        .run("video v; load v from \"in.y4m\"; update v { this(0, 0) = 1 / (frame - 7); } store v to \"out.y4m\";")
        .fails(&["frame 7"]);
    sandbox
        .run("video v; store v to \"out.y4m\";")
        .fails(&["empty"]);
    sandbox
        .run("video v; load v from \"in.y4m\"; store v to \"in.y4m/a/out.y4m\";")
        .fails(&["cannot write `in.y4m/a/out.y4m`"]);
    sandbox
        .run("video v; store v to \"new/folder/out.y4m\";")
        .fails(&["empty"]);
    assert_eq!(sandbox.read("out.y4m"), b"old");
    assert_eq!(sandbox.names(), ["in.y4m", "out.y4m", "test.vopl"]);
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_old_file() {
    let sandbox = Sandbox::new();
    sandbox
        .write("in.y4m", Clip::numbered(256, 256, 9).bytes())
        .write("out.y4m", "old")
        .write("test.vopl", format!("void main() {{ {COPY} }}"));
    let mut limited = sandbox.command("sh");
    crate::support::Ran::of(
        limited
            .args(["-c", "ulimit -f 100; exec \"$0\" run --vm test.vopl"])
            .arg(&*crate::support::VOPL2RS),
    )
    .fails(&["cannot write `out.y4m`"]);
    assert_eq!(
        (sandbox.read("out.y4m"), sandbox.names().len()),
        (b"old".to_vec(), 3)
    );
}

#[cfg(unix)]
#[test]
fn a_store_keeps_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let sandbox = Sandbox::new();
    sandbox
        .write("in.y4m", Clip::numbered(2, 2, 1).bytes())
        .write("real.y4m", "old");
    std::fs::set_permissions(sandbox.path("real.y4m"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real.y4m", sandbox.path("out.y4m")).unwrap();
    sandbox.run(COPY).ok();
    assert_eq!(
        (
            sandbox.read("real.y4m"),
            sandbox
                .path("real.y4m")
                .metadata()
                .unwrap()
                .permissions()
                .mode()
                & 0o777
        ),
        (sandbox.read("in.y4m"), 0o640)
    );
}

#[test]
fn names_with_spaces_accents_and_capitals() {
    let sandbox = Sandbox::new();
    let clip = Clip::numbered(2, 2, 1);
    sandbox.write("été 1.Y4M", clip.bytes()).write(
        "mon scénario.VOPL",
        "void main() { video v; load v from arg(1); store v to \"ça y est.Y4M\"; store v to \"a b.PNG\"; }",
    );
    sandbox
        .call(&["run", "mon scénario.VOPL", "été 1.Y4M"])
        .ok();
    assert_eq!(sandbox.clip("ça y est.Y4M"), clip);
    assert!(sandbox.read("a b.PNG").starts_with(b"\x89PNG"));
}

#[test]
fn only_compressed_video_needs_ffmpeg() {
    let sandbox = Sandbox::new();
    let script = "void main() { video v = blank(2, 2, 1, 25, pixel(1, 2, 3)); store v to \"a.gif\"; load v from \"a.gif\"; store v to \"a.y4m\"; store v to \"a.mp4\"; }";
    crate::support::Ran::of(
        sandbox
            .script(&["--vm"], script)
            .env("VOPL_FFMPEG", "./absent"),
    )
    .fails(&["needs ffmpeg", "apt-get install ffmpeg", "VOPL_FFMPEG"]);
    assert_eq!(sandbox.names(), ["a.gif", "a.y4m", "test.vopl"]);
}

#[test]
fn only_names_that_promise_no_format_get_raw_planes() {
    let sandbox = Sandbox::new();
    let store = |name: &str| {
        sandbox.run(&format!(
            "store blank(2, 2, 1, 25, pixel(1, 2, 3)) to \"{name}\";"
        ))
    };
    for name in ["out.yuv", "out.dat", "out", "take.1"] {
        assert_eq!(
            (store(name).stderr.as_str(), sandbox.read(name).len() % 6),
            ("", 0)
        );
    }
    store("out.vid").warns("gets raw planes");
    for name in [
        "out.mxf", "out.HEIC", "out.avif", "out.m3u8", "out.amr", "out.srt",
    ] {
        store(name).fails(&["does not write"]);
        assert!(!sandbox.path(name).exists());
    }
}

#[test]
fn raw_planes_under_a_media_name_still_load() {
    let sandbox = Sandbox::new();
    for name in ["old.wav", "old.mxf", "old.tga"] {
        let script = format!("video v; load v from \"{name}\" with 2 and 2; print(v[0](1, 1));");
        assert_eq!(
            sandbox.write(name, [1, 2, 3, 4, 5, 6]).run(&script).ok(),
            "4\n"
        );
    }
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_owner() {
    use std::os::unix::fs::{MetadataExt, chown};
    let sandbox = Sandbox::new();
    let owner = || {
        sandbox
            .path("out.y4m")
            .metadata()
            .map(|metadata| (metadata.uid(), metadata.gid()))
            .unwrap()
    };
    // Only root can give it away; for anybody else it stays their own.
    let _ = chown(
        sandbox.write("out.y4m", "old").path("out.y4m"),
        Some(4321),
        Some(8765),
    );
    let before = owner();
    sandbox
        .run("store blank(2, 2, 1, 25, pixel(0, 0, 0)) to \"out.y4m\";")
        .ok();
    assert_eq!((owner(), sandbox.clip("out.y4m").size()), (before, (2, 2)));
}

#[test]
fn a_rust_program_opens_raw_frames() {
    let sandbox = Sandbox::new();
    let path = sandbox.write("two.gray", [1, 2, 3, 4]).path("two.gray");
    let video = vopl_runtime::Video::open_raw(&path, 2, 1, "gray").unwrap();
    assert_eq!(video.frame(1).unwrap().plane(0), Some(&[3, 4][..]));
    assert!(vopl_runtime::Video::open_raw(&path, 3, 1, "gray").is_err());
}

#[test]
fn missing_folders_are_made() {
    let sandbox = Sandbox::new();
    let stores = r#"video v = blank(2, 2, 2, 25, "red"); store v to "a/b/out.y4m"; store v to "c/%d.png";
        write_text("d/e.txt", "1"); append_text("f/../g/h.txt", "2");"#;
    sandbox.run(stores).ok();
    assert!(sandbox.path("a/b/out.y4m").is_file() && sandbox.path("c/1.png").is_file());
    assert_eq!(
        [sandbox.read("d/e.txt"), sandbox.read("g/h.txt")],
        [b"1", b"2"]
    );
}

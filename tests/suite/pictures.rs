//! Pictures, numbered sequences and GIF.

use crate::support::{Clip, Sandbox};
use vopl_runtime::{Frame, Video};

fn noise(layout: &str, planes: usize, size: usize) -> Frame {
    let mut random = fastrand::Rng::with_seed(1);
    let planes: Vec<Vec<u8>> = (0..planes)
        .map(|_| (0..35 * size).map(|_| random.u8(1..)).collect())
        .collect();
    Frame::new(
        7,
        5,
        layout,
        &planes.iter().map(Vec::as_slice).collect::<Vec<_>>(),
    )
    .unwrap()
}

#[test]
fn lossless_formats_keep_every_sample() {
    let sandbox = Sandbox::new();
    let kinds = [
        ("png", "gray", 1, 1),
        ("png", "ya16le", 2, 2),
        ("png", "gbrap16le", 4, 2),
        ("tiff", "gbrp16le", 3, 2),
        ("bmp", "gbrp", 3, 1),
        ("webp", "gbrap", 4, 1),
        ("gif", "gbrp", 3, 1),
    ];
    for (extension, layout, planes, size) in kinds {
        let frame = noise(layout, planes, size);
        let path = sandbox.path(format!("picture.{extension}"));
        Video::from_frames([frame.clone()], (25, 1))
            .unwrap()
            .save(&path)
            .unwrap();
        let read = Video::open(&path).unwrap().frame(0).unwrap();
        assert!(
            read.layout() == layout
                && (0..planes).all(|plane| read.plane(plane) == frame.plane(plane)),
            "{extension} in {layout}"
        );
    }
}

#[test]
fn a_photo_is_turned_upright() {
    let sandbox = Sandbox::new();
    sandbox.run("store stack_h(blank(16, 16, 1, 25, pixel(255, 255, 255)), blank(32, 16, 1, 25, pixel(0, 0, 0))) to \"plain.jpg\";").ok();
    // EXIF with one entry: orientation 6, a quarter turn clockwise.
    let exif = b"\xff\xe1\x00\x22Exif\0\0MM\0\x2a\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let plain = sandbox.read("plain.jpg");
    sandbox.write("photo.jpg", [&plain[..2], exif, &plain[2..]].concat());
    let printed = sandbox
        .run("image p; load p from \"photo.jpg\"; print(width(p), height(p), p[0].r(4, 8) > 240, p[0].r(40, 8) < 16);");
    assert_eq!(printed.ok(), "16 48 1 1\n");
}

#[test]
fn a_sequence_is_a_snapshot() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.y4m",
        Clip::new(3, 3, "mono", 12, |frame, _, _, _| frame as i32).bytes(),
    );
    let script = "video v; load v from \"in.y4m\"; store v to \"s%04d.png\"; load v from \"s%04d.png\"; store reverse(v) to \"s%04d.png\";
        video w; load w from \"s%04d.png\"; store trim(v, 0, 1) + trim(w, 0, 1) to \"out.y4m\";";
    sandbox.run(script).ok();
    assert_eq!(
        (
            sandbox.clip("out.y4m").corners(),
            sandbox.path("s0011.png").exists()
        ),
        (vec![0, 1, 11, 10], true)
    );
    std::fs::remove_file(sandbox.path("s0000.png")).unwrap();
    assert_eq!(
        sandbox
            .run("video v; load v from \"s%04d.png\"; print(frames(v), v[0](0, 0));")
            .ok(),
        "11 10\n"
    );
}

#[test]
fn gif_keeps_rate_and_transparency() {
    for rate in [10, 25, 30] {
        let script = format!(
            "video v = blank(8, 8, 30, {rate}, pixel(0, 0, 0, 0)); update v {{ draw(rect(point(frame % 8, 0), 1, 8), pixel(200, 100, 50)); }}
             store v to \"a.gif\"; load v from \"a.gif\"; print(frames(v), fps(v), v[3].r(0, 3), v[3].a(0, 3), v[3].a(0, 2));"
        );
        assert_eq!(
            Sandbox::new().run(&script).ok(),
            format!("30 {rate} 200 255 0\n")
        );
    }
    Sandbox::new()
        .run("store blank(2, 2, 60, 60, pixel(0, 0, 0)) to \"a.gif\";")
        .warns("50 frames a second");
}

#[test]
fn faults_are_explained() {
    let sandbox = Sandbox::new();
    sandbox
        .run("store blank(2, 2, 2, 25, pixel(0, 0, 0)) to \"a.png\";")
        .fails(&["one picture", "%04d"]);
    sandbox
        .run("video v; load v from \"s%03d.png\";")
        .fails(&["no file has such a name"]);
    sandbox
        .write("text.png", "hello")
        .run("video v; load v from \"text.png\";")
        .fails(&["cannot read `text.png` as a picture"]);
    sandbox.run("video v = blank(2, 2, 9, 25, pixel(0, 0, 0)); update v { this(0, 0) = 1 / (frame - 8); } store v to \"s%d.png\";").fails(&["frame 8"]);
    assert_eq!(sandbox.names(), ["test.vopl", "text.png"]);
}

#[test]
fn a_gif_of_a_gradient_has_no_bands() {
    let sandbox = Sandbox::new();
    let script = "video v = blank(256, 256, 1, 25, pixel(0, 0, 0)), gif;
        update v { for each (r, c) this.rgb(r, c) = pixel(c, r, 90); }
        store v to \"out.gif\"; load gif from \"out.gif\";
        int error;
        for (int block = 0; block < 64 * 64; block++) {
            int sum;
            for (int n = 0; n < 16; n++) { int r = block / 64 * 4 + n / 4, c = block % 64 * 4 + n % 4; sum += gif[0].r(r, c) - c; }
            error += abs(sum);
        }
        print(float(error) / 65536.0);";
    // With steps of 16 and no dithering, the mean of such a block would be off by about 4.
    let error: f32 = sandbox.run(script).ok().trim().parse().unwrap();
    assert!(error < 1.5, "{error}");
}

#[test]
fn a_percent_sign_in_a_name_is_no_sequence() {
    let sandbox = Sandbox::new();
    let script = r#"video v = blank(4, 4, 2, 25, pixel(9, 9, 9));
        for (string name : {"my%20dog.jpg", "50%discount.png"}) store v.trim(0, 0) to name;
        store v to "my%20dog_%d.bmp";
        print(files("*%*"), frames(open("my%20dog.jpg")), frames(open("my%20dog_%d.bmp")));"#;
    assert_eq!(
        sandbox.run(script).ok(),
        "{\"50%discount.png\", \"my%20dog.jpg\", \"my%20dog_0.bmp\", \"my%20dog_1.bmp\"} 1 2\n"
    );
}

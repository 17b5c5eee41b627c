//! Raw frames in any layout, and NumPy's arrays. tests/ffmpeg compares them with ffmpeg and NumPy.

use crate::support::{Ran, Sandbox};

const TWO_PIXELS: &str =
    "video v = stack_h(blank(1, 1, 2, 25, \"#010203\"), blank(1, 1, 2, 25, \"#040506\"));";

#[test]
fn channels_come_in_the_order_that_is_named() {
    let sandbox = Sandbox::new();
    let stores = r#"store v to "a.rgb" as "rgb24"; store v to "a.yuv" as "abgr"; store v to "a.planes" as "gbrp";"#;
    let ran = sandbox.run_everywhere(&format!("void main() {{ {TWO_PIXELS} {stores} }}"));
    assert_eq!(ran.stderr, "");
    assert_eq!(sandbox.read("a.rgb"), [1, 2, 3, 4, 5, 6].repeat(2));
    assert_eq!(
        sandbox.read("a.yuv"),
        [255, 3, 2, 1, 255, 6, 5, 4].repeat(2)
    );
    assert_eq!(sandbox.read("a.planes"), [2, 5, 3, 6, 1, 4].repeat(2));
    let piped = sandbox.run(&format!(
        "{TWO_PIXELS} print(7); store v to \"-\" as \"bgr24\";"
    ));
    assert_eq!(piped.ok().as_bytes(), [3, 2, 1, 6, 5, 4].repeat(2));
}

#[test]
fn every_packed_layout_is_stored_as_it_is_loaded() {
    let sandbox = Sandbox::new();
    let bytes = Vec::from_iter(
        (0..6 * 4 * 24_u32).map(|n| (n * 37 % 251) as u8 & [0xc0, 0xff][n as usize % 2]),
    );
    sandbox.write("in.raw", &bytes);
    let layouts = "rgb24 bgr24 rgba bgra argb abgr rgb48le rgba64le ya8 ya16le yuyv422 uyvy422 nv12 nv21 nv16 nv24 p010le p016le";
    for layout in layouts.split(' ') {
        let load = format!("video v; load v from \"in.raw\" with 6 and 4 as \"{layout}\";");
        sandbox
            .run(&format!("{load} store v to \"out.raw\" as \"{layout}\";"))
            .ok();
        assert!(sandbox.read("out.raw") == bytes, "{layout}");
    }
}

#[test]
fn another_format_gets_the_layout_as_planes() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!(
            "{TWO_PIXELS} store v to \"a.y4m\" as \"uyvy422\";"
        ))
        .ok();
    assert!(String::from_utf8_lossy(&sandbox.read("a.y4m")).contains("C422"));
    sandbox
        .run(&format!("{TWO_PIXELS} store v to \"a.rgb\" as \"rbg\";"))
        .fails(&["no pixel layout"]);
    sandbox
        .run(&format!("{TWO_PIXELS} store v to \"a.npy\" as \"nv12\";"))
        .fails(&["cannot hold nv12"]);
    sandbox
        .run("store silence(1s) to \"a.wav\" as \"s16\";")
        .fails(&["no layout"]);
}

#[test]
fn an_array_reads_back_and_a_damaged_one_is_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("{TWO_PIXELS} store v to \"a.npy\";"))
        .ok();
    let printed =
        sandbox.run("video v; load v from \"a.npy\" with 2 and 1 at 50; print(v, v[1].b(0, 1));");
    assert_eq!(
        printed.ok(),
        "video 2x1 gbrp, 2 frames at 50 fps, 0:00.040 6\n"
    );
    let bytes = sandbox.read("a.npy");
    for (len, reason) in [
        (7, "header is damaged"),
        (40, "header is damaged"),
        (bytes.len() - 6, "needs 12 bytes"),
    ] {
        sandbox
            .write("cut.npy", &bytes[..len])
            .run("print(open(\"cut.npy\"));")
            .fails(&["`cut.npy`", reason]);
    }
}

#[test]
fn raw_planes_under_the_name_of_an_array_still_load() {
    let sandbox = Sandbox::new();
    let script =
        "void main() { video v; load v from \"old.npy\" with 2 and 2; print(v[0](1, 1)); }";
    sandbox.write("old.npy", [1, 2, 3, 4, 128, 128]);
    assert_eq!(Ran::of(&mut sandbox.script(&["--vm"], script)).ok(), "4\n");
}

#[test]
fn grey_runs_from_black_at_0_to_white_at_255() {
    let sandbox = Sandbox::new();
    let script = r#"video v = stack_h(blank(2, 2, 1, 25, "black"), blank(2, 2, 1, 25, "white")).convert("yuv420p");
        store v to "a.gray" as "gray"; store v to "a.npy" as "gray";"#;
    sandbox.run(script).ok();
    assert_eq!(sandbox.read("a.gray"), [0, 0, 255, 255].repeat(2));
    assert!(sandbox.read("a.npy").ends_with(&sandbox.read("a.gray")));
}

#[test]
fn an_array_says_when_it_drops_alpha() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run(r#"store blank(1, 1, 1, 25, pixel(200, 100, 0, 51)) to "a.npy";"#);
    assert!(ran.stderr.contains("alpha is dropped"), "{}", ran.stderr);
    assert!(sandbox.read("a.npy").ends_with(&[b'\n', 40, 20, 0]));
}

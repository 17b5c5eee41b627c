//! Animated scenes against movis, with decoding and encoding left out on both sides.

use super::setup::{FRAMES, Setup, succeed};
use super::timing::{best, header, once};

/// Each scene's name, its size, and what it does to `v`. peers/movis_peer.py has the same ones.
const SCENES: [(&str, &str, &str); 3] = [
    (
        "card",
        "1920x1080",
        r##"video card = label("Ada Lovelace\nMathematician", 80, "white", "bold", align: "left", box: "#1d4ed8");
        card = card.shadow(12, dy: 8).repeat(10s);
        v = v.place(card, ease(now, 0s, -700, 10s, 600, curve: "out"), 780, opacity: ease(now, 0s, 0.5, 10s, 1));"##,
    ),
    (
        "captions",
        "1080x1920",
        r#"list<word> words;
        for (int i = 0; i < 30; i++) push(words, {"word" + string(i), 1s * i / 3, 1s * (i + 1) / 3});
        v = v.captions(words, count: 3, size: 80);"#,
    ),
    (
        "layers",
        "1920x1080",
        r#"list<string> blends = {"normal", "screen", "multiply", "overlay"};
        for (int i = 0; i < 20; i++) {
            video tile = picture(rect(point(0, 0), 300, 200, radius: 30), pixel(12 * i, 200, 255 - 12 * i)).repeat(10s);
            v = v.place(tile, float(60 + i % 5 * 350) + 5 * float(now), float(40 + i / 5 * 250) + 3 * float(now),
                scale: 0.8 + 0.04 * float(now), degrees: float(9 * i) + 18 * float(now), opacity: 0.8, blend: blends[i % 4]);
        }"#,
    ),
];

pub fn report(setup: &Setup) {
    header(
        "Frames a second of an animated scene",
        &["scene", "VOPL", "movis", "VOPL / movis"],
    );
    let source = setup.real_footage();
    for (name, size, statements) in SCENES {
        let filter = format!("scale={size},setsar=1,fps=30");
        let footage = |frames: usize, layout: &str, file: &str| {
            let mut ffmpeg = setup.ffmpeg(&["-stream_loop", "-1", "-i", &source, "-vf", &filter]);
            succeed(ffmpeg.args(["-frames:v", &frames.to_string(), "-pix_fmt", layout, file]));
        };
        footage(FRAMES, "yuv420p", "scene.y4m");
        footage(30, "rgba", "scene.rgb");
        let script = format!(
            "void main() {{ video v = open(\"scene.y4m\"); {statements} store v to \"-\"; }}"
        );
        setup.write("scene.vopl", &script);
        let mut program = setup.program("scene.vopl");
        let ours = FRAMES as f64 / best(3, || once(&mut program)).seconds;
        match movis(setup, name) {
            Some(theirs) => println!(
                "| {name} | {ours:.0} | {theirs:.1} | {:.0} |",
                ours / theirs
            ),
            None => println!("| {name} | {ours:.0} | – | – |"),
        }
    }
}

/// Frames a second, without Python's start-up.
fn movis(setup: &Setup, scene: &str) -> Option<f64> {
    let output = setup
        .python("movis")?
        .args([scene, "scene.rgb"])
        .output()
        .ok()?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}

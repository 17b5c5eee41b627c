//! Rust makes the pixels and VOPL filters them: `cargo run --example filter_from_rust` writes
//! `ripples.gif`.

use vopl_runtime::{Error, Frame, Video};

vopl_macro::vopl! {
    void tint(video v, int red, int blue) {
        update v {
            for each (r, c) {
                this.r(r, c) = this.r(r, c) * red / 100;
                this.b(r, c) = this.b(r, c) * blue / 100;
            }
        }
    }
}

const SIDE: usize = 128;

fn ripple(step: u8) -> Result<Frame, Error> {
    let distance =
        |index: usize| ((index % SIDE) as f32 - 64.0).hypot((index / SIDE) as f32 - 64.0);
    let wave = |index| {
        (128.0
            + 127.0
                * (distance(index) / 4.0 - f32::from(step) * std::f32::consts::TAU / 25.0).sin())
            as u8
    };
    Frame::new(
        SIDE,
        SIDE,
        "gray",
        &[&(0..SIDE * SIDE).map(wave).collect::<Vec<_>>()],
    )
}

fn main() -> Result<(), Error> {
    let mut video =
        Video::from_frames((0..25).map(ripple).collect::<Result<Vec<_>, _>>()?, (25, 1))?;
    tint(&mut video, 30, 160)?;
    video.save("ripples.gif")
}

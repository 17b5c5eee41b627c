//! A code that moves is covered in every frame, and the rest stays.

use qrcode::{Color, QrCode};
use vopl_runtime::{Error, Frame, Video};

const SIDE: usize = 200;
const MODULE: usize = 4;

#[test]
fn a_moving_code_is_covered() -> Result<(), Error> {
    let code = QrCode::new("a secret").unwrap();
    let video = Video::from_fn(5, (25, 1), move |n| {
        let module = |at: usize, start| {
            Some(at.checked_sub(start)? / MODULE).filter(|&own| own < code.width())
        };
        let luma =
            |index: usize| match module(index % SIDE, 30 + 10 * n).zip(module(index / SIDE, 50)) {
                Some(place) if code[place] == Color::Dark => 0,
                _ => 255,
            };
        Frame::new(
            SIDE,
            SIDE,
            "gray",
            &[&Vec::from_iter((0..SIDE * SIDE).map(luma))],
        )
    })?;
    let folder = tempfile::tempdir().unwrap();
    let [input, output] = ["in.y4m", "out.y4m"].map(|name| folder.path().join(name));
    video.save(&input)?;
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_hide-codes"));
    assert!(command.args([&input, &output]).status().unwrap().success());

    let hidden = Video::open(output)?;
    assert_eq!(hidden.frame_count()?, 5);
    for frame in hidden.frames() {
        let frame = frame?;
        assert_eq!(frame.plane(0).unwrap().iter().min(), Some(&128));
        assert_eq!(frame.sample(0, 190, 190), Some(255));
    }
    Ok(())
}

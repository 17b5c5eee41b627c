//! The README's edit, against the same in MoviePy.

use super::setup::{Setup, succeed};
use super::timing::{best, header, once};

const SCRIPT: &str = r#"void main() {
    list<video> clips;
    for (string name : files("trip/*.mov")) push(clips, open(name).tonemap().fit(1920, 1080));
    video title = label("Our trip", 120, pixel(255, 255, 255)).repeat(3s).vanish(1s);
    store join(clips, 0.5s).place(title, "center", 1s).mix(open_sound("music.mp3").volume(0.2))
        to "trip.mp4" with "-preset ultrafast -crf 23";
}"#;

pub fn report(setup: &Setup) {
    std::fs::create_dir_all(setup.folder.join("trip")).expect("the target folder is writable");
    let footage = setup.real_footage();
    for (number, filter) in [
        "scale=1920:1080",
        "scale=1280:720",
        "scale=-2:1920,crop=1080:1920",
    ]
    .into_iter()
    .enumerate()
    {
        let name = format!("trip/{number}.mov");
        let words = [
            "-i", &footage, "-t", "5", "-vf", filter, "-preset", "veryfast", "-ac", "2", &name,
        ];
        succeed(&mut setup.ffmpeg(&words));
    }
    succeed(&mut setup.ffmpeg(&[
        "-f",
        "lavfi",
        "-i",
        "anoisesrc=d=20:c=pink",
        "-ac",
        "2",
        "music.mp3",
    ]));
    setup.write("trip.vopl", SCRIPT);
    let mut program = setup.program("trip.vopl");
    let ours = best(3, || once(&mut program));
    header(
        "Seconds for the README's edit",
        &["VOPL", "MoviePy", "MoviePy / VOPL"],
    );
    match setup.python("moviepy") {
        Some(mut peer) => {
            let theirs = once(&mut peer).seconds;
            println!(
                "| {:.1} | {theirs:.1} | {:.1} |",
                ours.seconds,
                theirs / ours.seconds
            );
        }
        None => println!("| {:.1} | – | – |", ours.seconds),
    }
}

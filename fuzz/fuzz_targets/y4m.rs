//! Any bytes that start as Y4M give frames or an error, and never a panic.
#![no_main]

use vopl_runtime::Video;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Other files go to ffmpeg, whose starts would take nearly all the time.
    if !bytes.starts_with(b"YUV4MPEG2 ") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("in.y4m");
    let output = folder.path().join("out.y4m");
    std::fs::write(&input, bytes).unwrap();
    let Ok(video) = Video::open(&input) else {
        return;
    };
    if video.save(&output).is_ok() {
        assert_eq!(
            Video::open(&output).unwrap().frame_count().unwrap(),
            video.frame_count().unwrap()
        );
    }
});

//! Any text as ffmpeg's log, packet list, subtitles and chapters, and the Matroska that is written
//! from it.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| vopl_runtime::fuzz::ffmpeg_text(
    &String::from_utf8_lossy(bytes)
));

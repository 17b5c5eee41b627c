//! A sandbox in which ffmpeg makes the inputs and judges the outputs.

use crate::support::{Clip, Ran, Sandbox};
use std::ffi::OsString;
use std::process::Command;

pub const PATTERN: &str = "-f lavfi -i testsrc2=s=64x48:r=25:d=2";
pub const TONE: &str = "-f lavfi -i sine=r=48000:d=2";
pub const H264: &str = "-c:v libx264 -preset veryfast -threads 1 -pix_fmt yuv420p";
pub const SAMPLE_RATE: f64 = 8000.0;

#[track_caller]
pub fn is_near<T: Copy + Into<f64> + std::fmt::Debug>(found: &[T], wanted: &[T], within: f64) {
    let is_close = |(&a, &b): (&T, &T)| (a.into() - b.into()).abs() <= within;
    assert!(
        found.len() == wanted.len() && found.iter().zip(wanted).all(is_close),
        "{found:?}, wanted {wanted:?}"
    );
}

/// The root mean square of what [`Studio::sound`] gives, between two times.
pub fn loudness(sound: &[f32], from: f64, to: f64) -> f32 {
    let part = &sound[(from * SAMPLE_RATE) as usize..(to * SAMPLE_RATE) as usize];
    (part.iter().map(|sample| sample * sample).sum::<f32>() / part.len() as f32).sqrt()
}

pub fn ffmpeg() -> OsString {
    std::env::var_os("VOPL_FFMPEG").unwrap_or("ffmpeg".into())
}

/// The one that makes inputs and judges outputs. It needs version 5.1, and VOPL's own may be older.
fn judge() -> OsString {
    std::env::var_os("VOPL_TEST_FFMPEG").unwrap_or_else(ffmpeg)
}

pub struct Studio(Sandbox);

impl std::ops::Deref for Studio {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.0
    }
}

impl Studio {
    pub fn new() -> Self {
        Self(Sandbox::new())
    }

    /// `words` are split at spaces; `~` is a space within one.
    pub fn try_ffmpeg(&self, words: &str) -> std::process::Output {
        self.command(judge())
            .args(["-nostdin", "-hide_banner", "-y"])
            .args(words.split(' ').map(|word| word.replace('~', " ")))
            .output()
            .unwrap()
    }

    #[track_caller]
    pub fn ffmpeg(&self, words: &str) -> Vec<u8> {
        let output = self.try_ffmpeg(words);
        assert!(
            output.status.success(),
            "{words}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        output.stdout
    }

    /// Makes `base.mp4`: 50 frames, with sound.
    pub fn base(&self) {
        self.ffmpeg(&format!("{PATTERN} {TONE} {H264} -c:a aac base.mp4"));
    }

    /// Makes `seek.mp4`: 100 frames with open groups, where frame n has luma 16 + 2n.
    pub fn numbered(&self, size: &str) {
        let source = format!(
            "-f lavfi -i color=s={size}:r=25:d=4,format=yuv420p,geq=lum=16+2*N:cb=128:cr=128"
        );
        self.ffmpeg(&format!(
            "{source} {H264} -qp 1 -g 30 -x264-params bframes=3:b-adapt=0:open-gop=1:scenecut=0 seek.mp4"
        ));
    }

    pub fn convert(&self, from: &str, to: &str) -> Ran {
        self.convert_with(from, to, "")
    }

    pub fn convert_with(&self, from: &str, to: &str, options: &str) -> Ran {
        self.run(&format!(
            "video v; load v from \"{from}\"; store v to \"{to}\" with \"{options}\";"
        ))
    }

    /// Every stored frame once.
    #[track_caller]
    pub fn decoded(&self, name: &str) -> Clip {
        Clip::parse(&self.ffmpeg(&format!(
            "-i {name} -map 0:V:0 -fps_mode passthrough -strict -1 -f yuv4mpegpipe -"
        )))
    }

    /// Stores an expression of `v`, which is loaded from a file.
    pub fn edit(&self, from: &str, expression: &str, to: &str) -> Ran {
        self.run(&format!(
            "video v; load v from \"{from}\"; store {expression} to \"{to}\";"
        ))
    }

    /// Stores an expression of `v` and `w`, which are loaded from two files.
    pub fn combine(&self, [v, w]: [&str; 2], expression: &str, to: &str) -> Ran {
        self.run(&format!(
            "video v, w; load v from \"{v}\"; load w from \"{w}\"; store {expression} to \"{to}\";"
        ))
    }

    /// All that ffmpeg says of the file.
    pub fn described(&self, name: &str) -> String {
        Ran::from(self.try_ffmpeg(&format!("-i {name}"))).stderr
    }

    #[track_caller]
    pub fn has(&self, name: &str, texts: &[&str]) {
        let described = self.described(name);
        assert!(
            texts.iter().all(|text| described.contains(text)),
            "wanted {texts:?}: {described}"
        );
    }

    pub fn seconds(&self, name: &str) -> f64 {
        let described = self.described(name);
        let clock = &described.split_once("Duration: ").unwrap().1[..11];
        clock.split(':').fold(0.0, |total, part| {
            60.0 * total + part.parse::<f64>().unwrap()
        })
    }

    /// One pixel of one frame, as ffmpeg shows it.
    #[track_caller]
    pub fn rgb(&self, name: &str, frame: usize, x: usize, y: usize) -> Vec<u8> {
        self.ffmpeg(&format!(
            "-i {name} -vf select=eq(n\\,{frame}),format=rgb24,crop=1:1:{x}:{y} -fps_mode passthrough -f rawvideo -"
        ))
    }

    /// ffmpeg's lines about the file's streams.
    pub fn streams(&self, name: &str) -> String {
        self.described(name)
            .lines()
            .filter(|line| line.contains("Stream #"))
            .map(|line| format!("{line}\n"))
            .collect()
    }

    /// When each frame is shown, in milliseconds from the first.
    pub fn times(&self, name: &str) -> Vec<i64> {
        let listing = String::from_utf8(self.ffmpeg(&format!(
            "-i {name} -map 0:V:0 -fps_mode passthrough -enc_time_base 1/1000 -f framecrc -"
        )))
        .unwrap();
        let times: Vec<i64> = listing
            .lines()
            .filter(|line| !line.starts_with('#'))
            .map(|line| line.split(',').nth(2).unwrap().trim().parse().unwrap())
            .collect();
        times.iter().map(|time| time - times[0]).collect()
    }

    /// When the first frame is shown, in milliseconds of the file's own clock.
    pub fn first_time(&self, name: &str) -> i32 {
        let listing = self.ffmpeg(&format!("-copyts -i {name} -map 0:v -frames:v 1 -fps_mode passthrough -enc_time_base 1/1000 -f framecrc -"));
        let listing = String::from_utf8(listing).unwrap();
        let fields = listing.lines().last().unwrap();
        fields.split(',').nth(2).unwrap().trim().parse().unwrap()
    }

    /// One track as mono from the file's time 0, at [`SAMPLE_RATE`].
    #[track_caller]
    pub fn sound(&self, name: &str, track: usize) -> Vec<f32> {
        let bytes = self.ffmpeg(&format!(
            "-i {name} -map 0:a:{track} -af aresample={SAMPLE_RATE}:async=1:first_pts=0 -ac 1 -f f32le -"
        ));
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&sample| f32::from_le_bytes(sample))
            .collect()
    }

    /// Runs statements under [`Studio::wrap`].
    pub fn wrapped(&self, wrapper: &str, statements: &str) -> Command {
        let mut command = self.script(&["--vm"], &format!("void main() {{ {statements} }}"));
        self.wrap(wrapper, &mut command);
        command
    }

    /// Puts a script in ffmpeg's place, in which `$FFMPEG` is the real one. It needs a Unix shell.
    pub fn wrap<'a>(&self, wrapper: &str, command: &'a mut Command) -> &'a mut Command {
        let real = ffmpeg().display().to_string();
        let text = format!("#!/bin/sh\nFFMPEG='{real}'\n{wrapper}\nexec \"$FFMPEG\" \"$@\"\n");
        // Another process writes it: a file that this one had open could be inherited, and then not
        // run.
        let write = "printf %s \"$0\" > wrapper && chmod +x wrapper";
        Ran::of(self.command("sh").args(["-c", write, &text])).ok();
        command.env("VOPL_FFMPEG", self.path("wrapper"))
    }
}

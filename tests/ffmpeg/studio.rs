//! A sandbox in which ffmpeg makes the inputs and judges the outputs.

use crate::support::{Clip, Ran, Sandbox};
use std::ffi::OsString;

pub const PATTERN: &str = "-f lavfi -i testsrc2=s=64x48:r=25:d=2";
pub const TONE: &str = "-f lavfi -i sine=r=48000:d=2";
pub const H264: &str = "-c:v libx264 -preset veryfast -threads 1 -pix_fmt yuv420p";
pub const SAMPLE_RATE: f64 = 8000.0;

pub fn ffmpeg() -> OsString {
    std::env::var_os("VOPL_FFMPEG").unwrap_or("ffmpeg".into())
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
        self.command(ffmpeg())
            .args(["-nostdin", "-hide_banner", "-y"])
            .args(words.split(' ').map(|word| word.replace('~', " ")))
            .output()
            .unwrap()
    }

    #[track_caller]
    pub fn ffmpeg(&self, words: &str) -> Vec<u8> {
        let output = self.try_ffmpeg(words);
        assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    /// Makes `base.mp4`: 50 frames, with sound.
    pub fn base(&self) {
        self.ffmpeg(&format!("{PATTERN} {TONE} {H264} -c:a aac base.mp4"));
    }

    /// Makes `seek.mp4`: 100 frames with open groups, where frame n has luma 16 + 2n.
    pub fn numbered(&self, size: &str) {
        let source = format!("-f lavfi -i color=s={size}:r=25:d=4,format=yuv420p,geq=lum=16+2*N:cb=128:cr=128");
        self.ffmpeg(&format!(
            "{source} {H264} -qp 1 -g 30 -x264-params bframes=3:b-adapt=0:open-gop=1:scenecut=0 seek.mp4"
        ));
    }

    pub fn convert(&self, from: &str, to: &str) -> Ran {
        self.convert_with(from, to, "")
    }

    pub fn convert_with(&self, from: &str, to: &str, options: &str) -> Ran {
        self.run(&format!("video v; load v from \"{from}\"; store v to \"{to}\" with \"{options}\";"))
    }

    /// Every stored frame once.
    #[track_caller]
    pub fn decoded(&self, name: &str) -> Clip {
        Clip::parse(&self.ffmpeg(&format!("-i {name} -map 0:V:0 -fps_mode passthrough -strict -1 -f yuv4mpegpipe -")))
    }

    /// ffmpeg's lines about the file's streams.
    pub fn streams(&self, name: &str) -> String {
        let said = Ran::from(self.try_ffmpeg(&format!("-i {name}"))).stderr;
        said.lines().filter(|line| line.contains("Stream #")).map(|line| format!("{line}\n")).collect()
    }

    /// When each frame is shown, in milliseconds from the first.
    pub fn times(&self, name: &str) -> Vec<i64> {
        let listing = String::from_utf8(
            self.ffmpeg(&format!("-i {name} -map 0:V:0 -fps_mode passthrough -enc_time_base 1/1000 -f framecrc -")),
        )
        .unwrap();
        let times: Vec<i64> = listing
            .lines()
            .filter(|line| !line.starts_with('#'))
            .map(|line| line.split(',').nth(2).unwrap().trim().parse().unwrap())
            .collect();
        times.iter().map(|time| time - times[0]).collect()
    }

    /// One track as mono from the file's time 0, at [`SAMPLE_RATE`].
    #[track_caller]
    pub fn sound(&self, name: &str, track: usize) -> Vec<f32> {
        let bytes = self.ffmpeg(&format!(
            "-i {name} -map 0:a:{track} -af aresample={SAMPLE_RATE}:async=1:first_pts=0 -ac 1 -f f32le -"
        ));
        bytes.as_chunks().0.iter().map(|&sample| f32::from_le_bytes(sample)).collect()
    }

    /// Runs statements with a script in ffmpeg's place, in which `$FFMPEG` is the real one. It needs a Unix shell.
    pub fn wrapped(&self, wrapper: &str, statements: &str) -> std::process::Command {
        // Another process writes it: a file that this one had open could be inherited, and then not run.
        let text = format!("#!/bin/sh\n{wrapper}\nexec \"$FFMPEG\" \"$@\"\n");
        Ran::of(self.command("sh").args(["-c", "printf %s \"$0\" > wrapper && chmod +x wrapper", &text])).ok();
        let mut command = self.script(&["--vm"], &format!("void main() {{ {statements} }}"));
        command.env("VOPL_FFMPEG", self.path("wrapper")).env("FFMPEG", ffmpeg());
        command
    }
}

//! Clips whose frames show their own numbers, and the judging of copies made from them.

use crate::studio::Studio;
use crate::support::Ran;

pub const FRAMES: usize = 100;
pub const WIDTH: usize = 128;
pub const HEIGHT: usize = 96;
pub const COPY: &str = "-c:v copy";

/// Groups of 20 frames.
pub const CLOSED_H264: &str = "-c:v libx264 -threads 1 -g 20 -x264-params scenecut=0";
pub const OPEN_H264: &str =
    "-c:v libx264 -threads 1 -g 20 -x264-params scenecut=0:open-gop=1:b-adapt=0";
pub const BASELINE: &str =
    "-c:v libx264 -threads 1 -g 20 -profile:v baseline -x264-params scenecut=0";
pub const CLOSED_HEVC: &str =
    "-c:v libx265 -preset fast -x265-params keyint=20:scenecut=0:open-gop=0";
pub const OPEN_HEVC: &str =
    "-c:v libx265 -preset fast -x265-params keyint=20:scenecut=0:b-adapt=0:bframes=3";
pub const VP9: &str = "-c:v libvpx-vp9 -g 20 -keyint_min 20 -cpu-used 5 -crf 30 -b:v 0";
pub const AV1: &str = "-c:v libaom-av1 -g 20 -keyint_min 20 -cpu-used 8 -crf 30 -b:v 0";

/// Two cuts, each within a group.
pub const CUT: &str = "delete v from 65 to 70; delete v from 13 to 26;";

pub fn left_by_the_cut() -> Vec<usize> {
    (0..13).chain(27..65).chain(71..FRAMES).collect()
}

impl Studio {
    /// The top rows of each frame have its number in binary, in eight blocks.
    pub fn marked(&self, options: &str, name: &str) {
        if !self.path("marked.y4m").exists() {
            let mark =
                "if(lt(Y\\,16)\\,32+192*mod(floor(N/pow(2\\,floor(X/16)))\\,2)\\,lum(X\\,Y))";
            self.ffmpeg(&format!(
                "-f lavfi -i testsrc2=s={WIDTH}x{HEIGHT}:r=25:d=4,geq=lum={mark}:cb=cb(X\\,Y):cr=cr(X\\,Y) -pix_fmt yuv420p marked.y4m"
            ));
        }
        self.ffmpeg(&format!("-i marked.y4m {options} {name}"));
    }

    /// Stores `v` by copying, after some statements.
    pub fn copy(&self, from: &str, statements: &str, to: &str) -> Ran {
        self.run(&format!(
            "video v = open(\"{from}\"); {statements} store v to \"{to}\" with \"{COPY}\";"
        ))
    }

    /// The checksum of each packet, or with other options of each frame. ffmpeg must not complain.
    #[track_caller]
    pub fn checksums(&self, name: &str, options: &str) -> Vec<String> {
        let ran = Ran::from(self.try_ffmpeg(&format!(
            "-v error -i {name} -map 0:V:0 {options} -f framemd5 -"
        )));
        assert_eq!(ran.stderr, "", "{name}");
        let lines = ran.stdout.lines().filter(|line| !line.starts_with('#'));
        lines
            .map(|line| line.split(',').nth(5).unwrap().to_owned())
            .collect()
    }

    /// The number that each frame shows.
    pub fn marks(&self, name: &str) -> Vec<usize> {
        let luma = self.ffmpeg(&format!(
            "-noautorotate -i {name} -fps_mode passthrough -pix_fmt gray -f rawvideo -"
        ));
        let mark = |frame: &[u8]| {
            (0..8)
                .map(|bit| usize::from(frame[8 * WIDTH + 16 * bit + 8] > 128) << bit)
                .sum()
        };
        luma.chunks(WIDTH * HEIGHT).map(mark).collect()
    }

    /// Checks that `copy` holds just these frames of `source`. Tells of each whether every sample
    /// is the same.
    #[track_caller]
    pub fn exact_frames(&self, source: &str, copy: &str, wanted: &[usize]) -> Vec<bool> {
        assert_eq!(self.marks(copy), wanted, "{source} to {copy}");
        assert_eq!(
            self.checksums(copy, "-c copy").len(),
            wanted.len(),
            "{copy} hides frames"
        );
        let [old, new] = [source, copy].map(|name| self.checksums(name, "-fps_mode passthrough"));
        let first = self.marks(source)[0];
        wanted
            .iter()
            .zip(&new)
            .map(|(&frame, sum)| old[frame - first] == *sum)
            .collect()
    }

    /// Checks the result of [`CUT`] in groups of 20: those that it leaves whole must be exact.
    #[track_caller]
    pub fn judge_cut(&self, source: &str, copy: &str) {
        let wanted = left_by_the_cut();
        let exact = self.exact_frames(source, copy, &wanted);
        for (frame, is_exact) in wanted.iter().zip(exact) {
            assert!(
                is_exact || !matches!(frame / 20, 2 | 4),
                "frame {frame} of {source} to {copy}"
            );
        }
        let even: Vec<_> = (0..wanted.len() as i64).map(|frame| 40 * frame).collect();
        assert_eq!(self.times(copy), even, "{source} to {copy}");
    }
}

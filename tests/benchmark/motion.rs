//! The built-ins that see motion against their peers, on footage that is spoilt in a known way.

use super::setup::{Setup, succeed};
use super::timing::{Cost, best, header, once};
use std::fs::File;
use std::process::Command;
use vopl_runtime::Video;

/// A camera that turns and shifts at random, and pans.
const SHAKE: &str = "rotate=0.012*sin(1.9*n)+0.006*sin(0.7*n),\
    crop=iw*3/4:ih*3/4:iw*(0.08+n/2000+0.012*sin(2.1*n)+0.008*sin(0.9*n)):ih*(0.125+0.02*cos(1.7*n))";

pub fn report(setup: &Setup) {
    // The built-ins were tuned on the usual footage, which would flatter them.
    let source =
        Setup::named_footage("VOPL_MOTION_FOOTAGE").unwrap_or_else(|| setup.real_footage());
    let options = "-frames:v 249 -vf setpts=N/25/TB -r 25 -pix_fmt yuv420p true.y4m";
    succeed(setup.ffmpeg(&["-i", &source]).args(options.split(' ')));
    let video = Video::open(setup.folder.join("true.y4m")).expect("ffmpeg made it");
    let race = Race {
        setup,
        size: [video.width(), video.height()],
        frames: video.frame_count().expect("it is a file"),
    };
    header(
        "Motion",
        &["job", "program", "quality", "seconds", "over VOPL's", "MB"],
    );
    race.frames_in_between();
    race.denoise();
    race.stabilise();
    race.scenes();
    race.follow();
}

struct Race<'a> {
    setup: &'a Setup,
    size: [usize; 2],
    frames: usize,
}

/// Each writes its result to the standard output. The first is VOPL.
type Runners<'a> = Vec<(&'a str, Option<Command>)>;

impl Race<'_> {
    fn frames_in_between(&self) {
        let halved = "-i true.y4m -vf select=not(mod(n\\,2)),setpts=2*N/25/TB -r 12.5";
        self.make(&format!("{halved} in.y4m"));
        let filter =
            |mode| format!("-i in.y4m -vf minterpolate=25:mi_mode={mode} -f yuv4mpegpipe -");
        let runners = vec![
            self.filter("with_fps(25, smooth: true)"),
            ("mvtools' FlowFPS", self.mvtools("between")),
            ("minterpolate", Some(self.ffmpeg(&filter("mci")))),
            ("blending", Some(self.ffmpeg(&filter("blend")))),
        ];
        self.run("frames in between", runners, &|| self.psnr("mod(n\\,2)"));
    }

    fn denoise(&self) {
        self.make("-i true.y4m -vf noise=alls=14:allf=t in.y4m");
        let runners = vec![
            self.filter("denoise()"),
            ("mvtools' Degrain2", self.mvtools("denoise")),
        ];
        self.run("`denoise`", runners, &|| self.psnr("1"));
    }

    fn stabilise(&self) {
        self.make(&format!("-i true.y4m -frames:v 125 -vf {SHAKE} in.y4m"));
        let mut vidstab = self.setup.command("sh");
        let ffmpeg = "ffmpeg -nostdin -v error -i in.y4m -vf";
        vidstab.arg("-c").arg(format!(
            "{ffmpeg} vidstabdetect -f null - && {ffmpeg} vidstabtransform -f yuv4mpegpipe -"
        ));
        let runners = vec![self.filter("stabilise()"), ("vidstab", Some(vidstab))];
        self.run("`stabilise`", runners, &|| {
            let Some(mut measure) = self.peer(&["shake", "out.y4m", "in.y4m"]) else {
                return "–".to_owned();
            };
            let found = numbers(&measure.output().expect("Python starts").stdout);
            format!("{:.2} pixels of shake, at {:.3} times", found[0], found[1])
        });
    }

    fn scenes(&self) {
        // Cuts at frames 40 and 80, a flash at 20, and a quick pan from 100.
        let edit = "split=3[a][b][c];\
            [a]trim=end_frame=40,eq=brightness=0.4:enable=eq(n\\,20)[first];\
            [b]trim=start_frame=60:end_frame=100,setpts=N/25/TB,hflip,vflip[second];\
            [c]trim=end_frame=50,scale=2*iw:2*ih,crop=iw/2:ih/2:clip(n-20\\,0\\,10)*iw/20[third];\
            [first][second][third]concat=3,setsar=1";
        self.make(&format!("-i true.y4m -filter_complex {edit} round.mp4"));
        self.make("-stream_loop 7 -i round.mp4 -c copy in.mp4");
        let script = "for (int first : scenes(open(\"in.mp4\"))) print(first);";
        let runners = vec![
            self.script(script),
            ("PySceneDetect", self.peer(&["scenes", "in.mp4"])),
            ("decoding alone", Some(self.ffmpeg("-i in.mp4 -f null -"))),
        ];
        self.run("`scenes`", runners, &|| {
            let found = numbers(&self.output());
            let is_known = |frame: &&f64| [0.0, 40.0, 80.0].contains(&(**frame % 130.0));
            let known = found.iter().filter(is_known).count();
            format!("{known} of 24 scenes, and {} more", found.len() - known)
        });
    }

    fn follow(&self) {
        let corner = |n: f64| {
            [
                40.0 + 30.0 * (n / 9.0).sin(),
                30.0 + 20.0 * (n / 13.0).cos(),
            ]
        };
        let path = "perspective=40+30*sin((in-1)/9):30+20*cos((in-1)/13):W+40+30*sin((in-1)/9):30+20*cos((in-1)/13):\
            40+30*sin((in-1)/9):H+30+20*cos((in-1)/13):W+40+30*sin((in-1)/9):H+30+20*cos((in-1)/13):cubic:eval=frame";
        let start = self.detailed_place();
        for (job, hidden) in [
            ("`follow`", "0"),
            ("hidden for 8 frames", "between(n\\,100\\,107)"),
        ] {
            let cover = format!("drawbox=0:0:iw/2:ih:gray:fill:enable={hidden}");
            let still = "trim=end_frame=1,loop=249:1,setpts=N/25/TB";
            self.make(&format!(
                "-i true.y4m -vf {still},{path},{cover},noise=c0s=6:c0f=t in.y4m"
            ));
            let [x, y] = start.map(|own| own.to_string());
            let script = format!(
                "for (point p : follow(open(\"in.y4m\"), 0, point({x}, {y}), 48)) print(p.x, p.y);"
            );
            let peer = self.peer(&["follow", "in.y4m", &x, &y, "48"]);
            let runners = vec![self.script(&script), ("OpenCV's Lucas-Kanade", peer)];
            self.run(job, runners, &|| {
                let error = |(n, place): (usize, &[f64])| {
                    let (first, now) = (corner(0.0), corner(n as f64));
                    let [x, y] = [0, 1].map(|k| place[k] - (start[k] + first[k] - now[k]));
                    x.hypot(y)
                };
                let found = numbers(&self.output());
                let seen = |(n, _): &(usize, &[f64])| !(100..108).contains(n);
                let errors = found.chunks(2).enumerate().filter(seen).map(error);
                format!("{:.2} pixels off at most", errors.fold(0.0, f64::max))
            });
        }
    }

    /// The middle of the square in the first frame's left half that has most detail.
    fn detailed_place(&self) -> [f64; 2] {
        let video = Video::open(self.setup.folder.join("true.y4m")).expect("ffmpeg made it");
        let frame = video.frame(0).expect("it has a frame");
        let luma = |x, y| frame.sample(0, y, x).expect("it is inside");
        let detail = |&[x, y]: &[usize; 2]| -> u32 {
            let step = |k| luma(x + k - 20, y).abs_diff(luma(x, y + k - 20));
            (0..40).map(|k| u32::from(step(k))).sum()
        };
        let [width, height] = self.size;
        let rows = move |x| (80..height - 60).step_by(20).map(move |y| [x, y]);
        let places = (100..width / 2 - 60).step_by(20).flat_map(rows);
        let best = places.max_by_key(detail).expect("the frame is not tiny");
        best.map(|own| own as f64)
    }

    /// `quality` judges the file `out.y4m`, whatever that holds.
    fn run(&self, job: &str, runners: Runners<'_>, quality: &dyn Fn() -> String) {
        let mut ours: Option<Cost> = None;
        for (name, command) in runners {
            let Some(mut command) = command else { continue };
            let cost = best(2, || once(&mut command));
            let output = File::create(self.setup.folder.join("out.y4m"));
            succeed(command.stdout(output.expect("the target folder is writable")));
            let ratio = cost.seconds / ours.get_or_insert(cost).seconds;
            println!(
                "| {job} | {name} | {} | {:.2} | {ratio:.2} | {:.0} |",
                quality(),
                cost.seconds,
                cost.megabytes
            );
        }
    }

    /// The mean over the chosen frames, of luma. minterpolate leaves out the last few.
    fn psnr(&self, chosen: &str) -> String {
        let choice = format!(
            "settb=1/25,setpts=N,trim=end_frame={},select={chosen}",
            self.frames - 4
        );
        let graph = format!("[0]{choice}[a];[1]{choice}[b];[a][b]psnr=f=psnr.txt:shortest=1");
        self.make(&format!(
            "-r 25 -i out.y4m -i true.y4m -lavfi {graph} -f null -"
        ));
        let log = std::fs::read_to_string(self.setup.folder.join("psnr.txt")).expect("it is made");
        let values = log.split(' ').filter_map(|own| own.strip_prefix("psnr_y:"));
        let values = Vec::from_iter(values.map(|own| own.parse().unwrap_or(f64::NAN).min(60.0)));
        format!("{:.2} dB", values.iter().sum::<f64>() / values.len() as f64)
    }

    fn output(&self) -> Vec<u8> {
        std::fs::read(self.setup.folder.join("out.y4m")).expect("it is made")
    }

    fn filter(&self, call: &str) -> (&'static str, Option<Command>) {
        self.script(&format!("store open(\"in.y4m\").{call} to \"-\";"))
    }

    fn script(&self, statements: &str) -> (&'static str, Option<Command>) {
        let script = format!("void main() {{ {statements} }}");
        self.setup.write("motion.vopl", &script);
        ("VOPL", Some(self.setup.program("motion.vopl")))
    }

    fn mvtools(&self, job: &str) -> Option<Command> {
        self.make("-i in.y4m -f rawvideo in.yuv");
        let [width, height] = self.size.map(|side| side.to_string());
        self.peer(&[job, "in.yuv", &width, &height])
    }

    fn peer(&self, words: &[&str]) -> Option<Command> {
        let mut command = self.setup.python_script("scenedetect", "motion")?;
        command.args(words);
        Some(command)
    }

    fn ffmpeg(&self, words: &str) -> Command {
        self.setup.ffmpeg(&Vec::from_iter(words.split(' ')))
    }

    fn make(&self, words: &str) {
        succeed(&mut self.ffmpeg(words));
    }
}

fn numbers(text: &[u8]) -> Vec<f64> {
    let text = String::from_utf8_lossy(text);
    let words = text.split_whitespace();
    words.filter_map(|word| word.parse().ok()).collect()
}

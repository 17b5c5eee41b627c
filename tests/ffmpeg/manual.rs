//! The examples in the manual of the built-ins run, and print what they say.

use crate::studio::H264;
use crate::support::{Ran, text_of};

tests! {
    fn each_example_of_a_built_in_does_what_it_says(studio) {
        let noise = "-f lavfi -i anoisesrc=r=48000:d=10:seed=1,tremolo=f=1.3:d=0.9 -ac 2";
        studio.ffmpeg(&format!("-f lavfi -i testsrc2=s=320x180:r=25:d=10 {noise} {H264} clip.mp4"));
        studio.ffmpeg("-f lavfi -i sine=d=2 music.mp3");
        studio
            .write("names.txt", "Ada\nBo\n")
            .write("names.json", r#"["Ada"]"#)
            .write("cuts.csv", "0:01,0:02\n")
            .write("look.cube", "LUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
            .write("speech.srt", "1\n00:00:00,000 --> 00:00:02,000\nHello there\n");
        let manual = text_of("docs/builtins.md");
        let examples = manual.split("```c\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        let blocks: String = examples.map(|example| format!("{{ video v = clip, w = clip; sound m = sound_of(clip);\n{example}}}\n")).collect();
        let script = format!("void main() {{ video clip = open(\"clip.mp4\");\n{blocks}}}");
        let said = blocks.lines().filter(|line| line.starts_with("print("));
        let said = Vec::from_iter(said.map(|line| line.split_once("// ").expect(line).1));
        let printed = Ran::of(&mut studio.script(&["--vm"], &script)).ok();
        assert_eq!(Vec::from_iter(printed.lines()), said);
    }
}

//! `vopl2rs fmt`. The style itself is tested beside its code.

use crate::generator::Generator;
use crate::support::{Ran, Sandbox, scripts_in, text_of};

#[test]
fn the_examples_and_the_library_are_laid_out() {
    let scripts = ["examples", "vopl-transpile/src/library"].map(scripts_in);
    let sandbox = Sandbox::new();
    Ran::of(sandbox.vopl2rs(&["fmt", "--check"]).args(scripts.concat())).ok();
}

#[test]
fn any_script_keeps_its_tokens_and_comments_and_is_done_in_one_go() {
    const GAPS: [&str; 6] = [" ", "\n", "\n\n\n\t", " /* ; */ ", " // }\n", "\n/*\n*/ "];
    let mut random = fastrand::Rng::with_seed(1);
    let folders = [
        "tests/programs",
        "tests/cases/classic",
        "tests/benchmark/filters",
    ];
    let written = folders.into_iter().flat_map(scripts_in).map(text_of);
    let generated = (0..40).map(|seed| Generator::function("f", seed));
    let sandbox = Sandbox::new();
    let mut scripts = Vec::new();
    for (number, script) in written.chain(generated).enumerate() {
        let mut scrambled = String::new();
        for line in script.lines() {
            let has_text = line.contains(['"', '\'', '/']);
            for word in line.split_inclusive(' ') {
                scrambled += word;
                if !has_text && !script.contains("/*") && random.u8(..5) == 0 {
                    scrambled += GAPS[random.usize(..GAPS.len())];
                }
            }
            scrambled.push('\n');
        }
        let name = format!("{number}.vopl");
        sandbox.write(&name, &scrambled);
        scripts.push((name, scrambled));
    }
    let names = Vec::from_iter(scripts.iter().map(|(name, _)| name.as_str()));
    sandbox.call(&[&["fmt"], &names[..]].concat()).ok();
    sandbox
        .call(&[&["fmt", "--check"], &names[..]].concat())
        .ok();
    let visible = |text: &str| String::from_iter(text.split_whitespace());
    for (name, before) in &scripts {
        let after = String::from_utf8(sandbox.read(name)).unwrap();
        assert_eq!(visible(&after), visible(before));
    }
}

#[test]
fn a_file_keeps_its_line_ends_and_a_wrong_one_stays_as_it_is() {
    let sandbox = Sandbox::new();
    let (wrong, right) = (
        "void main(){ a = ; }",
        "\u{feff}void main(){\r\nnope(\"é\");}",
    );
    sandbox.write("a.vopl", wrong).write("b.vopl", right);
    sandbox
        .call(&["fmt", "--check", "b.vopl"])
        .fails(&["`b.vopl` is not laid out"]);
    assert_eq!(sandbox.read("b.vopl"), right.as_bytes());
    sandbox
        .call(&["fmt", "a.vopl", "absent.vopl", "b.vopl"])
        .fails(&["a.vopl:1:18", "cannot read `absent.vopl`"]);
    assert_eq!(sandbox.read("a.vopl"), wrong.as_bytes());
    let laid_out = "\u{feff}void main() {\r\n    nope(\"é\");\r\n}\r\n";
    assert_eq!(sandbox.read("b.vopl"), laid_out.as_bytes());
    let file = std::fs::File::open(sandbox.path("b.vopl")).unwrap();
    let piped = Ran::of(sandbox.vopl2rs(&["fmt", "-"]).stdin(file));
    assert_eq!(piped.ok(), laid_out);
}

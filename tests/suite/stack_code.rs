//! `run --vm` reads back what `--emit stack` prints, and gives an error for anything unsafe.

use crate::support::{Ran, Sandbox};
use vopl_transpile::internal::StackCode;

const SCRIPT: &str = r#"struct Mark { char letter; list<double> weights; };
    list<Mark> marks = {{'a', {0.5, -1.0e300}}};
    int depth(int n) { return n > 0 ? depth(n - 1) + 1 : 0; }
    int first_bright(video v) { update v { if (this(0, 0) > 60) return frame; } return -1; }
    void main() {
        video v = convert(blank(4, 2, 3, 25, pixel(9, 9, 9)), "gray");
        int gain = args() + 30, sum, counts[2];
        list<video> clips = {v};
        update v from 0 to 2 { for each (r, c) this(r, c) = v[frame - 1](r, c) + clips[0](r, c) + frame * gain; }
        update v { for (int c = 0; c < width(this.u); c++) { sum += this(0, c); counts[c & 1]++; } }
        update v { draw(rect(point(2, 0), 2, 2), pixel(255, 255, 255)); }
        push(marks[0].weights, double(depth(9)) / 2.0);
        print("a \"b\" \\\n", marks[0].letter, pop(marks[0].weights), sum, counts[1], first_bright(v), v[0](0, 3));
        store v to "out.y4m";
        print(counts[args() + 2]);
    }"#;

fn listing() -> String {
    Sandbox::new()
        .write("test.vopl", SCRIPT)
        .call(&["--emit", "stack", "test.vopl"])
        .ok()
}

fn run(listing: &str) -> Ran {
    Sandbox::new()
        .write("code.stack", listing)
        .call(&["run", "--vm", "code.stack"])
}

#[test]
fn a_listing_does_what_its_script_does() {
    let expected = Ran::of(&mut Sandbox::new().script(&["--vm"], SCRIPT));
    assert_eq!(expected.stdout, "a \"b\" \\\n a 4.5 576 6 2 255\n");
    assert!(
        expected.stderr.contains("test.vopl:15:15"),
        "{}",
        expected.stderr
    );
    assert_eq!(run(&listing()), expected);
    assert_eq!(run(&listing().replace('\n', "\r\n")), expected);
}

#[test]
fn bad_code_gets_an_error_with_its_place() {
    let listing = listing();
    for (good, bad, fault) in [
        (
            "stack code ",
            "stack code 9",
            "code.stack:1: this does not start with",
        ),
        (
            "add.int",
            "plus.int",
            "expected an instruction, found `plus.int`",
        ),
        ("add.int", "add.float", "in `depth`, instruction"),
        ("jump_if_zero ", "jump_if_zero 99", "nothing else leads to"),
        (" guarded", "", "`depth` recurses"),
        ("load n#0", "load n#7", "no such variable"),
        ("written 0 ", "written ", "does not list this plane"),
        ("captures gain#1", "", "not stored or captured"),
        ("[2]int", "[99999][99999]int", "past the limit"),
    ] {
        assert!(listing.contains(good), "{good}");
        run(&listing.replacen(good, bad, 1)).fails(&[fault]);
    }
}

/// What is accepted is also run. A changed jump could loop for ever, so jumps and what steps a
/// counter stay as they are.
#[test]
fn no_change_to_a_listing_causes_a_panic() {
    let listing = listing();
    let lines: Vec<Vec<_>> = listing
        .lines()
        .map(|line| line.split_whitespace().collect())
        .collect();
    let mut random = fastrand::Rng::with_seed(3);
    let mut accepted = 0;
    for _ in 0..4000 {
        let mut changed = lines.clone();
        let [line, donor] = [(); 2].map(|()| random.usize(2..lines.len()));
        let same_word = random.usize(1..4);
        match (
            changed[line].get_mut(same_word),
            lines[donor].get(same_word),
        ) {
            (Some(word), Some(other)) if word != other && random.bool() => *word = other,
            (Some(_), Some(_)) => {
                drop(changed[line].splice(1.., lines[donor][1..].iter().copied()))
            }
            _ => continue,
        }
        let text: String = changed.iter().map(|words| words.join(" ") + "\n").collect();
        let nearby = &lines[line..lines.len().min(line + 6)];
        let may_loop = nearby
            .iter()
            .chain([&changed[line]])
            .flatten()
            .any(|word| word.starts_with("jump"));
        if StackCode::read("code.stack", &text).is_ok() && !may_loop && changed[line] != lines[line]
        {
            accepted += 1;
            let ran = run(&text);
            assert!(
                matches!(ran.status, Some(0 | 1)),
                "{:?}: {}",
                changed[line],
                ran.stderr
            );
        }
    }
    assert!(accepted > 50, "{accepted}");
}

//! Subtitles with styles, and captions that follow the speech.

use crate::support::{Ran, Sandbox};

const NIGHT: &str = r#"blank(320, 180, 3s, 25, "black")"#;
/// Prints the first and the last column and row that have a colour; -1 if none does.
const SPAN: &str = "void span(video v, int n, pixel ink) {
    int left = -1, right = -1, top = -1, bottom = -1;
    for (int r = 0; r < height(v); r++) for (int c = 0; c < width(v); c++) {
        pixel p = v[n].rgb(r, c);
        if (abs(p.r - ink.r) + abs(p.g - ink.g) + abs(p.b - ink.b) > 30) continue;
        left = left < 0 ? c : min(left, c); right = max(right, c); top = top < 0 ? r : top; bottom = r;
    }
    print(left, right, top, bottom);
}";

/// For each frame with a colour, as `SPAN` gives them.
fn spans(sandbox: &Sandbox, video: &str, wanted: &[(usize, &str)]) -> Vec<[i32; 4]> {
    let look = |(frame, ink): &(usize, &str)| format!("span(v, {frame}, pixel(\"{ink}\"));");
    let looks = String::from_iter(wanted.iter().map(look));
    let script = format!("{SPAN} void main() {{ video v = {NIGHT}.{video}; {looks} }}");
    let printed = Ran::of(&mut sandbox.script(&["--vm"], &script)).ok();
    let numbers = Vec::from_iter(printed.split_whitespace().map(|word| word.parse().unwrap()));
    numbers.as_chunks().0.to_vec()
}

#[test]
fn words_are_read_and_made_on_every_back_end() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "t.json",
        r#"{"segments": [{"words": [{"word": " Good", "start": 0.1, "end": 0.6}]}]}"#,
    );
    let script = format!(
        "void main() {{ list<word> words = read_words(\"t.json\"); push(words, word(\"day\", 0.6s, 1s));
        for (word word : words) print(word.text, word.start, word.end);
        store {NIGHT}.trim(0, 19).captions(words, size: 20 + 9 * float(now)) to \"out.y4m\"; }}"
    );
    assert_eq!(
        sandbox.run_everywhere(&script).ok(),
        "Good 0:00.100 0:00.600\nday 0:00.600 0:01.000\n"
    );
    let own = "struct word { int length; };
        void main() { word w = {3}; print(w.length, read_words(\"t.json\")[0].text); }";
    assert_eq!(sandbox.run_everywhere(own).ok(), "3 Good\n");
}

#[test]
fn the_mark_moves_on_and_the_phrase_stands_still() {
    let call =
        r#"captions({{"HI", 0.2s, 0.6s}, {"HELL", 0.7s, 1.2s}}, highlight: "red", size: 40)"#;
    let looks = [
        (2, "white"),
        (16, "red"),
        (16, "white"),
        (20, "red"),
        (20, "white"),
        (31, "white"),
    ];
    let [before, first, waiting, second, spoken, after] = spans(&Sandbox::new(), call, &looks)[..]
    else {
        panic!("a look is missing");
    };
    assert!(first[0] > 0 && first[1] < second[0], "{first:?} {second:?}");
    assert_eq!([first, second], [spoken, waiting]);
    assert_eq!([before, after], [[-1; 4]; 2]);
}

#[test]
fn a_script_restyles_any_subtitles() {
    let sandbox = Sandbox::new();
    sandbox.write("a.srt", "0:00 --> 0:02\nHELL");
    let call = r#"subtitles("a.srt", size: 40, where: "top left", box: "blue", colour: now < 1s ? pixel("red") : pixel("lime"))"#;
    let found = spans(&sandbox, call, &[(0, "red"), (30, "lime"), (0, "blue")]);
    let [left, _, top, bottom] = found[0];
    assert!(
        left < 40 && top < 30 && (23..=26).contains(&(bottom - top)),
        "{found:?}"
    );
    assert!(found[0] == found[1] && found[2][0] < left, "{found:?}");
}

#[test]
fn substation_styles_are_scaled_to_the_frame() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.ass",
        "[Script Info]\nPlayResX: 1280\nPlayResY: 720\n\n[V4+ Styles]
        Format: Name, Fontname, Fontsize, PrimaryColour, Outline, Alignment, MarginR, MarginV
        Style: Corner,sans,160,&H000000FF,0,9,80,40\n\n[Events]\nFormat: Start, End, Style, Text
        Dialogue: 0:00:00.00,0:00:02.00,Corner,HELL
        Dialogue: 0:00:00.00,0:00:02.00,Corner,{\\c&HFF0000&}HELL
        Dialogue: 0:00:00.00,0:00:02.00,Corner,{\\an1\\move(0,720,800,720)\\c&H00FF00&}H",
    );
    let looks = [(0, "red"), (0, "blue"), (0, "lime"), (25, "lime")];
    let found = spans(&sandbox, "subtitles(\"a.ass\")", &looks);
    let [_, right, top, bottom] = found[0];
    assert!(
        (296..=300).contains(&right) && (17..=18).contains(&top),
        "{found:?}"
    );
    assert_eq!(found[1][2..], [top + 40, bottom + 40]);
    assert_eq!(found[3][0] - found[2][0], 100);
}

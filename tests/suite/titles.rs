//! Shaped text. All but the test of fallback needs only the fonts that ship with VOPL.

use crate::support::Sandbox;

#[track_caller]
fn numbers(statements: &str) -> Vec<f64> {
    let ran = Sandbox::new().run(statements);
    assert_eq!(ran.stderr, "");
    ran.ok()
        .split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect()
}

fn width_of(text: &str, font: &str) -> f64 {
    numbers(&format!(
        "print(width(text(point(0.0, 0.0), \"{text}\", 100, \"{font}\")));"
    ))[0]
}

#[test]
fn a_label_is_tight_and_its_lines_are_centred() {
    let found = numbers(
        r#"video card = label("H\nHHHHH", 40, pixel(250, 120, 0, 128));
        int w = width(card), h = height(card), left = w, right = 0, most = 0;
        for (int c = 0; c < w; c++) {
            if (card[0].a(1, c) > 0) { left = min(left, c); right = c; }
            most = max(most, card[0].a(h - 2, c));
        }
        print(h, left - (w - 1 - right), most, card[0].r(h - 2, 1), card[0].g(h - 2, 1), frames(card));
        print(width(label(" ", 40, pixel(0, 0, 0))));"#,
    );
    // A line of 40, and a capital that is 0.63 of a line.
    assert!(
        (65.0..=67.0).contains(&found[0]) && found[1].abs() <= 1.0,
        "{found:?}"
    );
    assert_eq!(found[2..], [128.0, 250.0, 120.0, 1.0, 1.0]);
}

#[test]
fn a_label_wraps_within_its_width_and_is_aligned() {
    for (align, third) in [("left", 0.0), ("center", 1.0), ("right", 2.0)] {
        let found = numbers(&format!(
            r#"video card = label("HHHHH HHHHH H", 40, width: 150, align: "{align}", outline: 3, tight: false);
            int first = 0;
            while (card[0].a(105, first) == 0) first++;
            print(width(card), height(card), first / 50, card[0].r(105, first + 1), card[0].r(105, first + 5));"#
        ));
        assert_eq!(found, [150.0, 126.0, third, 0.0, 255.0], "{align}");
    }
}

#[test]
fn a_long_word_is_made_smaller_and_not_split() {
    let found = numbers(
        r#"video card = label("HHHHHHHH", 40, width: 150); print(width(card), height(card));"#,
    );
    assert!(
        found[0] > 140.0 && found[0] <= 150.0 && found[1] < 25.0,
        "{found:?}"
    );
}

#[test]
fn whole_lines_share_a_baseline_and_a_box_lies_behind_them() {
    let found = numbers(
        r##"for (string text : split("mum,HILL", ",")) {
            video card = label(text, 60, tight: false);
            int lowest = 0;
            for (int r = 0; r < height(card); r++) for (int c = 0; c < width(card); c++) if (card[0].a(r, c) > 127) lowest = r;
            print(height(card), lowest);
        }
        video boxed = label("a", 40, box: "#0000ff80");
        print(height(boxed), boxed[0].a(0, 0), boxed[0].a(26, 2), boxed[0].b(26, 2));"##,
    );
    assert!((found[1] - found[3]).abs() <= 1.0, "{found:?}");
    assert_eq!([found[0], found[2]], [60.0; 2]);
    assert_eq!(found[4..], [52.0, 0.0, 128.0, 255.0]);
}

#[test]
fn a_weight_chooses_a_face_or_varies_the_font() {
    let ink = "int ink(string font, int weight) { video card = label(\"weight\", 80, font: font, weight: weight); int sum;
        update card { for each (r, c) sum += this.a(r, c); } return sum; }";
    let run = |tests: &str| {
        let script = format!("{ink} void main() {{ print({tests}); }}");
        crate::support::Ran::of(&mut Sandbox::new().script(&["--vm"], &script))
    };
    assert_eq!(run(r#"ink("", 700) == ink("bold", 0)"#).ok(), "1\n");
    let varied = run(
        r#"ink("Inter", 200) < ink("Inter", 0), ink("Inter", 550) < ink("Inter", 600),
        ink("Inter SemiBold", 0) == ink("Inter", 600) && ink("Inter Bold Italic", 0) != ink("Inter", 700)"#,
    );
    // CI installs this one.
    if std::env::var_os("CI").is_some() || !varied.stderr.contains("no font") {
        assert_eq!(varied.ok(), "1 1 1\n");
    }
}

#[test]
fn text_is_shaped() {
    assert!(
        width_of("AVAVAV", "sans") < width_of("AAAVVV", "sans") - 10.0,
        "kerning"
    );
    assert!(
        width_of("بببب", "sans") < 2.5 * width_of("ب", "sans"),
        "joining"
    );
    assert!(width_of("iiii", "monospace") > 1.5 * width_of("iiii", "dejavu sans"));
    assert!(width_of("iiii", "DejaVu Sans Bold") > width_of("iiii", "sans"));
    // Lamed is the one Hebrew letter that rises above the rest. It comes first, so at the right.
    let tallest = r#"video card = label("להההה", 60, pixel(9, 9, 9));
        int c = 0;
        while (card[0].a(2, c) == 0) c++;
        print(100 * c / width(card));"#;
    assert!(numbers(tallest)[0] > 70.0);
}

#[test]
fn a_font_that_cannot_be_had_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("junk.ttf", "not a font");
    for (font, fault) in [
        ("junk.ttf", "`junk.ttf` is damaged, or is no font"),
        ("gone.otf", "cannot read the font `gone.otf`"),
        ("DejaVu Sands", "one of: DejaVu Sans"),
    ] {
        sandbox
            .run(&format!(
                "print(label(\"a\", 9, pixel(0, 0, 0), \"{font}\"));"
            ))
            .fails(&[fault]);
    }
    sandbox
        .run("print(label(\"a\u{10fffd}\", 9, pixel(0, 0, 0)));")
        .warns("U+10FFFD");
    sandbox
        .run("print(text(point(0.0, 0.0), \"中\", 9));")
        .warns("name a font");
}

#[test]
fn the_systems_fonts_stand_in() {
    let ran = Sandbox::new().run(
        r#"video face = label("😀", 64, pixel(0, 0, 255));
        pixel cheek = face[0].rgb(height(face) / 2, width(face) / 2);
        print(cheek.r > 200 && cheek.b < 100, abs(width(label("中文", 116, pixel(0, 0, 0))) - 190) < 10);"#,
    );
    // Without them there is a warning, unless this is CI, which installs them.
    if std::env::var_os("CI").is_none() && ran.stderr.contains("no font on this system") {
        return;
    }
    assert_eq!(ran.ok(), "1 1\n");
}

#[test]
fn other_programs_subtitles_show_as_plain_ones_do() {
    let sandbox = Sandbox::new();
    let burn = |file: &[u8]| {
        let ran = sandbox
            .write("cues", file)
            .run(r#"store blank(320, 240, 1, 25, pixel(0, 0, 0)).subtitles("cues") to "out.y4m";"#);
        (ran, sandbox.read("out.y4m"))
    };
    let plain = |text| burn(format!("1\n00:00:00,000 --> 00:00:01,000\n{text}\n").as_bytes()).1;
    for (file, text) in [
        (
            "WEBVTT\nKind: captions\n\n00:00.000 --> 00:01.000 align:start\n \nwe<00:00.400><c> start</c>\n",
            "we start",
        ),
        (
            "WEBVTT\n\nNOTE\n00:01:02.000 was checked\n\n00:00.000 --> 00:01.000\ncaf&eacute; it&#8217;s\n",
            "café it’s",
        ),
    ] {
        let (ran, picture) = burn(file.as_bytes());
        assert_eq!(ran.stderr, "");
        assert!(picture == plain(text) && picture != plain(""), "{text}");
    }
    let (ran, picture) = burn(b"0:00 --> 0:01\n\xc4\xee\xe1\xf0\xee\xe5 \xf3\xf2\xf0\xee");
    ran.warns("windows-1251");
    assert!(picture == plain("Доброе утро"));
}

#[test]
fn subtitles_are_wrapped_and_outlined_at_the_bottom_in_their_time() {
    let sandbox = Sandbox::new();
    let long = "many words ".repeat(8);
    sandbox.write("a.srt", format!("1\r\n00:00:00,080 --> 00:00:00,120\r\nShort\r\n\r\n2\r\n00:00:00,160 --> 00:09:00,000\r\n{long}\r\n"));
    sandbox.run("store blank(320, 240, 5, 25, pixel(128, 128, 128)).convert(\"gray\").subtitles(\"a.srt\") to \"out.y4m\";").ok();
    let clip = sandbox.clip("out.y4m");
    // The first row and the first column that hold white, and whether there is black.
    let ink = |frame: usize| {
        let samples = &clip.frames[frame][0].samples;
        let white = || (0..samples.len()).filter(|&index| samples[index] > 200);
        Some((
            white().min()? / 320,
            white().map(|index| index % 320).min()?,
            samples.iter().any(|&sample| sample < 50),
        ))
    };
    assert!(
        matches!(
            [0, 1, 2, 3, 4].map(ink),
            [
                None,
                None,
                Some((212..222, 135..150, true)),
                None,
                Some((175..205, 16..50, true))
            ]
        ),
        "{:?}",
        [2, 4].map(ink)
    );
}

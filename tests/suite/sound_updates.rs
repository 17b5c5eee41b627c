//! `update` on a sound, and the filters that are written with it. None of this needs ffmpeg.

use crate::support::Sandbox;

/// `show` prints the left and the right sample with a number.
const HELPERS: &str = "
    sound counting(time length) { sound m = silence(length); update m { this = (double(now) * double(rate)) * (channel == 0 ? 1 : -1); } return m; }
    sound tone(double hz, double size) { sound m = silence(1s); update m { this = size * sin(2 * pi * hz * double(now)); } return m; }
    void show(sound m, int number) { sound one = silence(0.02ms); update one { if (channel == 0) print(m(number), m(number, 1)); } }";

#[track_caller]
fn printed(functions: &str, statements: &str) -> Vec<f64> {
    let script = format!("{HELPERS} {functions} void main() {{ {statements} }}");
    let printed = Sandbox::new().run_everywhere(&script).ok();
    printed
        .split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect()
}

#[test]
fn reads_reach_any_sample_of_any_sound() {
    let found = printed(
        "",
        "sound m = counting(1s), n = m;
        list<sound> all = {m};
        update n { this = m(-2); } show(n, 1); show(n, 9000);
        update n { int back = rate / 2; this = m(-back) + m(-0.25s, 1 - channel); } show(n, 30000);
        update n { this = m(47999 - 2 * int(abs(m(0)))); } show(n, 100); show(n, 24003);
        update n { this = 0; for (int k = -3; k <= 3; k++) this += all[0](k); } show(n, 20000); show(n, 47999);
        update n { this = m(0.25) + m(0, 2) + m(0, -1); } show(n, 10);
        update all[0] from 0.5s to 0.75s { this = 7; } show(all[0], 23999); show(all[0], 24000); show(all[0], 36000);",
    );
    let left = [
        0.0, 8998.0, -12000.0, 47899.0, 23996.0, 140_000.0, 191_990.0, 10.25, 23999.0, 7.0, 36000.0,
    ];
    assert_eq!(Vec::from_iter(found.iter().step_by(2).copied()), left);
    assert_eq!([found[3], found[19]], [-8998.0, 7.0]);
}

#[test]
fn state_runs_in_the_order_of_time_however_the_result_is_read() {
    let found = printed(
        "int calls; float next() { return float(calls++); }",
        "sound m = silence(1s), eager = m, global = m;
        int count, kept;
        update m { this = count++; }
        update eager { this = kept++; }
        update global { this = next(); }
        print(kept, calls);
        for (sound own : {m, eager, global}) { show(own.trim(0.5s, 1s), 1000); show(own.reverse(), 1000); }
        for (int i = 9; i > 0; i--) show(m.trim(0.1s * i, 1s), 200);",
    );
    assert_eq!(found[..2], [96000.0; 2]);
    assert_eq!(found[2..14], [50000.0, 50001.0, 93998.0, 93999.0].repeat(3));
    let backwards = (1..10)
        .rev()
        .flat_map(|tenth| [400, 401].map(|own| f64::from(9600 * tenth + own)));
    assert_eq!(found[14..], Vec::from_iter(backwards));
}

#[test]
fn variables_are_read_at_the_statement_and_animated_ones_at_each_sample() {
    let found = printed(
        "sound filled(sound m, animated float size, animated point p) { update m { this = size + p.x; } return m; }
        time first_above(sound m, float size) { update m { if (this > size) return now; } return duration(m); }",
        "float gain = 2; sound m = counting(1s);
        update m { this *= gain; }
        gain = 0; show(m, 5);
        show(silence(1s).filled(48000 * float(now), point(1000 * float(now > 0.5s), 0)), 30001);
        print(double(first_above(m, 47999)));",
    );
    assert_eq!(found, [10.0, -10.0, 31001.0, 31001.0, 0.5]);
}

#[test]
fn the_filters_have_their_textbook_gains() {
    let found = Sandbox::new().numbers(
        "sound m = silence(0.5s); update m { this = 0.5 * sin(2 * pi * 1000 * double(now)); }
        for (sound own : {m.highpass(1000), m.lowpass(1000), m.lowpass(100), m.equalise(1000, -9), m.limit(-12), m.limit(),
                m.compress(threshold: -27, ratio: 1000), m.compress(threshold: 0), m.pan(-1), m.lowpass(now < 0.1s ? 100 : 1000)})
            print(20 * log(level(own, 0.3s, 0.4s) / level(m, 0.3s, 0.4s)) / log(10.0));",
    );
    let wanted = [
        -3.01, -3.01, -40.02, -9.0, -5.98, 0.0, -20.3, 0.0, -3.01, -3.01,
    ];
    for (position, (found, wanted)) in found.iter().zip(wanted).enumerate() {
        let slack = if position == 6 { 0.5 } else { 0.03 };
        assert!((found - wanted).abs() < slack, "{position}: {found}");
    }
}

#[test]
fn a_sound_that_is_mixed_in_may_have_begun_earlier() {
    let found = printed(
        "",
        "show(silence(1s).mix(counting(1s), start: -0.5s), 1000);",
    );
    assert_eq!(found, [25000.0, -25000.0]);
}

#[test]
fn a_spectrum_gives_each_sine_its_amplitude() {
    let found = printed("", "for (float band : spectrum(tone(100, 0.5).mix(tone(3000, 0.25)), 0.5s, 4)) print(round(100 * band));
        print(spectrum(tone(100, 1), 9s, 1)[0], level(tone(100, 1), -2s, -1s), level(tone(100, 1), 2s, 3s));");
    assert!(found[0] > 45.0 && found[1] < 20.0, "{found:?}");
    assert_eq!(found[2..], [25.0, 0.0, 0.0, 0.0, 0.0]);
}

#[test]
fn it_is_explained_how_each_runs() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.vopl",
        "void main() { sound m = silence(1s); float last, sum;
        update m { this = 0.5 * this + 0.25 * m(-1) * float(now) + m(-rate, 0); }
        update m { this = last += this; }
        update m { sum += this; }
        print(sum); }",
    );
    let explained = sandbox.call(&["check", "--explain", "a.vopl"]).ok();
    for wanted in [
        "lazy, vectorised",
        "`last` may carry a value",
        "`sum` is read after the update",
    ] {
        assert!(explained.contains(wanted), "{explained}");
    }
}

#[test]
fn mistakes_are_named() {
    for (statements, wanted) in [
        ("print(m(0));", "only an `update` of a sound"),
        ("update m { this(0, 0) = 1; }", "`this` is one sample"),
        ("update m { this = sin(440 * now); }", "double(440 * now)"),
        ("update m { m(0) = 1; }", "write to `this`"),
        ("update m { rate = 1; }", "it is predefined"),
        ("while (true) update m { break; }", "an `update` is no loop"),
        (
            "update m { store m to \"a.wav\"; }",
            "cannot stand inside an `update`",
        ),
        (
            "update m { this = 1 / this; } print(level(m, 0s, 1s));",
            "makes a sample of inf",
        ),
        (
            "int a[2]; update m { this = a[int(now / 0.25s)]; } print(level(m, 0s, 1s));",
            "index 2",
        ),
        ("print(m.highpass(-5));", "a frequency, in Hz, runs from"),
        ("print(m.audio_channel(2));", "no channel 2"),
        ("print(offset(m, m));", "the first has no sound"),
    ] {
        let statements = format!("sound m = silence(1s); {statements}");
        Sandbox::new()
            .run(&statements)
            .fails(&[wanted, "test.vopl:1"]);
    }
}

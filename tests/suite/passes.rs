//! Each pass fires where it should, and declines where it must.

use crate::support::{Clip, Sandbox, scripts_in, text_of};

const HELPERS: &str = "int calls;
    int half(int x) { return x / 2; }
    int counted(int x) { calls = calls * 2 + 1; return x + calls; }
    int logged(int x) { print(x); return x; }
    int depth(int x) { return x > 0 ? depth(x - 1) : 0; }";

fn script(block: &str, after: &str) -> String {
    format!(
        "{HELPERS} void main() {{ video v; load v from arg(1); int r, c, n = args(), sum, h[256]; update v {{ {block} }} {after} store v to arg(2); }}"
    )
}

#[track_caller]
fn explains(block: &str, after: &str, texts: &[&str]) {
    let explained = Sandbox::new()
        .write("test.vopl", script(block, after))
        .call(&["check", "--explain", "test.vopl"])
        .ok();
    assert!(
        texts.iter().all(|text| explained.contains(text)),
        "wanted {texts:?} for {block}:\n{explained}"
    );
}

#[track_caller]
fn vectorises(block: &str) {
    explains(block, "", &[", vectorised"]);
}

#[track_caller]
fn declines(block: &str, why: &str) {
    explains(block, "", &[", not vectorised", why]);
}

/// The text of the loop's kernel for 8-bit samples.
fn kernel(statement: &str) -> String {
    let script = script(&format!("for each (y, x) {{ {statement} }}"), "");
    let kernels = Sandbox::new()
        .write("test.vopl", script)
        .call(&["--emit", "kernels", "test.vopl"])
        .ok();
    let mut kernels = kernels.split("\n\n");
    let found = kernels.find(|kernel| kernel.contains("on samples of u8"));
    found.unwrap().to_owned()
}

const CLASSIC: &str = "for (r = 0; r < height; r = r + 1) for (c = 0; c < width; c = c + 1) this(r, c) = 255 - this(r, c);";

#[test]
fn schedules() {
    explains(CLASSIC, "", &["parallel, lazy, vectorised"]);
    explains(
        CLASSIC,
        "print(c);",
        &["not parallel, not lazy", "`c` is read after the update"],
    );
    explains(
        "for each (y, x) { sum += this(y, x); h[this(y, x)]++; }",
        "print(sum, h[0]);",
        &["update: parallel, not lazy, vectorised", "`sum`, `h`"],
    );
    explains(
        "for each (y, x) { sum += this(y, x); this(y, x) = sum; }",
        "",
        &["not parallel", "`sum` may carry a value"],
    );
    explains(
        "print(frame);",
        "",
        &["update: parallel, not lazy", "to print"],
    );
    explains("n = logged(frame);", "", &["update: parallel, not lazy"]);
    explains(
        "print(read_line());",
        "",
        &["not parallel", "standard input"],
    );
    explains(
        "if (frame == n) return;",
        "",
        &["not parallel", "leave early"],
    );
}

#[test]
fn an_outer_array_that_each_round_fills_carries_nothing() {
    let explained = |fill: &str| {
        let script = format!(
            "void main() {{ video v; load v from arg(1); int w[3], k, r, c, wide = width(v);
                update v {{ for (r = 0; r < height; r++) for (c = 0; c < wide; c++) {{ {fill} this(r, c) = w[0] + w[v(r, c) & 1] + w[2]; }} }}
                store v to arg(2); }}"
        );
        Sandbox::new()
            .write("test.vopl", script)
            .call(&["check", "--explain", "test.vopl"])
            .ok()
    };
    for fill in [
        "k = 0; for (int x = c - 1; x <= c + 1; x++) w[k++] = v(r, x);",
        "for (k = 2; k >= 0; k--) if (c > k) w[k] = 1; else w[k] = 2;",
    ] {
        assert!(
            explained(fill).contains(": parallel, lazy, vectorised"),
            "{fill}"
        );
    }
    for fill in [
        "for (k = 0; k < 2; k++) w[k] = v(r, c);",
        "for (k = 0; k < 3; k++) if (c >= 0) w[k] = v(r, c);",
        "for (k = 0; k < 3; k++) { if (v(r, c) == 9) break; w[k] = 1; }",
        "for (k = 0; k < args(); k++) w[k] = 1;",
        "w[0] = 1; w[2] = 1; w[c % 3] = 1;",
    ] {
        assert!(explained(fill).contains("`w` may carry a value"), "{fill}");
    }
}

#[test]
fn rows_are_shared_only_if_each_keeps_to_its_own() {
    let is_shared = |statement: &str| {
        let script = format!(
            "void main() {{ video v = open(arg(1)); list<float> a; int n;
                update v {{ for each (r, c) {{ a[r * width + c] *= 0.5; {statement} }} }} print(a[0]); }}"
        );
        let sandbox = Sandbox::new();
        sandbox
            .write("test.vopl", script)
            .call(&["check", "--explain", "test.vopl"])
            .ok()
            .contains("parallel by rows")
    };
    assert!(is_shared(
        "this(r, c) = int(a[r * width + c]) + v(r - 1, c);"
    ));
    for statement in [
        "this(r, c) = int(a[r * width + c + 1]);",
        "this(r, c) = int(a[r * height + c]);",
        "this(r, c) = length(a);",
        "this(r, c) = this(r / 2, c);",
        "this(r, c) = n++;",
        "if (this(r, c) == 0) break;",
        "if (this(r, c) == 0) print(r);",
        "if (this(r, c) == 0) return;",
    ] {
        assert!(!is_shared(statement), "{statement}");
    }
}

#[test]
fn counted_loops() {
    vectorises(
        "r = 0; while (r < height) { c = 0; while (c < width) { this(r, c) = 0; c = c + 1; } r = r + 1; }",
    );
    vectorises(
        "for (int y = 1; y < height - 1; y++) for (int x = n; x <= width - 2; x += 1) this(y, x) = v(y, x + 1);",
    );
    for columns in [
        "c = 0; c < width; c += 2",
        "c = width - 1; c >= 0; c--",
        "c = 0; c + n <= width; c += n",
    ] {
        vectorises(&format!(
            "for (r = 0; r < height; r++) for ({columns}) this(r, c) = 0;"
        ));
    }
    vectorises("for (c = 0; c < width; c++) for (r = 0; r < height; r++) this(r, c) = 0;");
    declines(
        "for (c = 1; c < width; c *= 2) this(0, c) = 0;",
        "cannot be counted before it starts",
    );
    declines(
        "for each (y, x) if (this(y, x) > 9) break;",
        "can end before the row does",
    );
}

#[test]
fn in_place_hazards() {
    vectorises(
        "for (r = 1; r < height; r++) for (c = 0; c < width - 1; c++) this(r, c) = this(r - 1, c) + this(r, c + 1);",
    );
    explains(
        "for (r = 0; r < height; r++) for (c = 1; c < width; c++) this(r, c) = this(r, c - 1);",
        "",
        &["vectorised (with many rows side by side"],
    );
    declines(
        "for (r = 1; r < height; r++) for (c = 1; c < width - 1; c++) this(r, c) = this(r, c - 1) + this(r - 1, c + 1);",
        "a part of `this` that another changes",
    );
}

#[test]
fn inner_loops() {
    vectorises(
        "for (r = 0; r < height; r++) for (c = 0; c < width; c++) { int t = 0; for (int i = r - 1; i <= r + 1; i++) t += v(i, c); this(r, c) = t; }",
    );
    explains(
        "for each (y, x) { int t = 0; for (int i = -n; i <= n; i++) t += v(y, x + i); this(y, x) = t; }",
        "",
        &["vectorised (with its inner loops)"],
    );
    vectorises(
        "for each (y, x) { int k[3] = {1, 2, 1}, t = 0; for (int i = 0; i < 3; i++) t += k[i] * v(y, x + i); this(y, x) = t; }",
    );
    vectorises(
        "for each (y, x) { int t = this(y, x); while (t % 7 != 0) t = t * 3 + 1; this(y, x) = t; }",
    );
}

#[test]
fn an_explanation_names_what_still_goes_one_at_a_time() {
    for (value, slow) in [
        ("v(x, y * x)", "scattered samples"),
        ("h[v(y, x) + v(y, x + 1) + y] + y", "scattered elements"),
        ("int(tan(float(v(y, x) * y)))", "`tan`"),
        ("int(exp(double(v(y, x) * y)))", "`exp` of doubles"),
    ] {
        let block = format!("for each (y, x) this(y, x) = {value};");
        explains(&block, "", &[&format!("but one at a time for {slow}")]);
    }
}

#[test]
fn inlining() {
    vectorises("for each (y, x) this(y, x) = half(half(this(y, x)));");
    declines(
        "for each (y, x) this(y, x) = counted(this(y, x));",
        "`calls` may carry a value",
    );
    declines("for each (y, x) this(y, x) = logged(this(y, x));", "prints");
    declines(
        "for each (y, x) this(y, x) = depth(this(y, x));",
        "is recursive",
    );
}

#[test]
fn divisions_and_indexes_that_can_fail() {
    vectorises(
        "for each (y, x) this(y, x) = 999 / (v(y, x) + 1) + v(y, x) / n + h[v(y, x) & 255];",
    );
    vectorises("for each (y, x) { int d = v(y, x); if (d != 0) this(y, x) = 999 / d; }");
    declines(
        "for each (y, x) this(y, x) = 999 / (v(y, x) * 0);",
        "divides by zero",
    );
    declines(
        "for each (y, x) this(y, x) = h[v(y, x) + 256];",
        "outside its array",
    );
    assert!(!kernel("this(y, x) = 999 / (v(y, x) + 1) + h[v(y, x)];").contains("guard"));
    // These are checked a row at a time, and the row that would fail is left to the plain loop.
    for (value, fault) in [
        ("999 / (5 - this(y, x))", "division by zero (frame 1)"),
        ("h[250 + this(y, x)]", "index 256"),
    ] {
        let sandbox = Sandbox::new();
        let statement = format!("this(y, x) = {value};");
        assert!(kernel(&statement).contains("guard"));
        sandbox.write(
            "in.y4m",
            Clip::new(4, 2, "mono", 3, |frame, _, r, c| frame as i32 + r + c).bytes(),
        );
        let script = script(&format!("for each (y, x) {statement}"), "")
            .replace("arg(1)", "\"in.y4m\"")
            .replace("arg(2)", "\"out.y4m\"");
        sandbox.run_everywhere(&script).fails(&[fault]);
    }
}

#[test]
fn narrowing_stops_where_values_could_overflow() {
    assert!(kernel("this(y, x) = (v(y, x) * 200 + v(y, x + 1)) >> 8;").contains(", 200: u16"));
    assert!(kernel("this(y, x) = (v(y, x) * 300 + v(y, x + 1)) >> 8;").contains(", 300: i32"));
}

#[test]
fn a_kernel_checks_nothing_that_its_loops_ensure() {
    assert!(!kernel("this(y, x) = 255 - this(y, x);").contains("guard"));
    assert!(kernel("this(y + 1, x) = 0;").contains("guard"));
}

#[test]
fn a_listing_defines_each_value_before_its_use() {
    let listing = kernel("int t; for (int i = 0; i < n; i++) t += v(y, x + i); this(y, x) += t;");
    let mut defined = Vec::new();
    for line in listing.lines() {
        let mut values = line
            .split([' ', ',', ':'])
            .filter(|word| word.starts_with('%'));
        if line.contains(" = ") || line.contains(" <- ") {
            defined.extend(values.next());
        }
        assert!(values.all(|value| defined.contains(&value)), "{listing}");
    }
    assert!(listing.contains("while"), "{listing}");
}

#[test]
fn sorting_becomes_a_network() {
    let fill = "int a[9]; for (int i = 0; i < 9; i++) a[i] = v(y + i / 3, x + i % 3);";
    let by_insertion = "for (int i = 1; i < 9; i++) { int s = a[i], at = i;
        while (at > 0 && a[at - 1] > s) { a[at] = a[at - 1]; at--; } a[at] = s; }";
    for rest in [
        "this(y, x) = median(a);".to_owned(),
        "sort(a); this(y, x) = a[7] - a[1];".to_owned(),
        format!("{by_insertion} this(y, x) = a[4];"),
    ] {
        let listing = kernel(&format!("{fill} {rest}"));
        assert!(listing.contains("= min"), "{listing}");
        assert!(
            !listing.contains("while") && !listing.contains("select"),
            "{listing}"
        );
    }
}

#[test]
fn an_array_of_unknown_length_is_named_as_the_obstacle() {
    let script = "void main() { video v = open(arg(1)); int n = args();
        update v { for each (r, c) { int a[n]; a[0] = v(r, c); this(r, c) = a[0]; } }
        store v to arg(2); }";
    let sandbox = Sandbox::new();
    sandbox.write("test.vopl", script);
    let explained = sandbox.call(&["check", "--explain", "test.vopl"]).ok();
    assert!(
        explained.contains("length is not a constant"),
        "{explained}"
    );
}

#[test]
fn a_sort_too_long_for_a_network_keeps_its_index_in_bytes() {
    let listing = kernel(
        "int a[49]; for (int i = 0; i < 49; i++) { int s = v(y + i / 7, x + i % 7), at = i;
            while (at > 0 && a[at - 1] > s) { a[at] = a[at - 1]; at--; } a[at] = s; }
        this(y, x) = a[24];",
    );
    let is_the_last_index = |line: &str| line.contains("= exit") && line.contains(": u8");
    assert!(listing.lines().any(is_the_last_index), "{listing}");
}

#[test]
fn loops_outside_updates_get_kernels_and_threads() {
    let explained = |before: &str, after: &str| {
        let script = format!(
            "int mean(video v, int n) {{ int sum;
                for (int r = 0; r < height(v); r++) for (int c = 0; c < width(v); c++) sum += v[n](r, c);
                return sum / width(v) / height(v); }}
            void main() {{ video v = open(arg(1)); int last;
                for (int n = 0; n < frames(v); n++) {{ {before} int m = mean(v, n + last); {after} print(m); }} }}"
        );
        Sandbox::new()
            .write("test.vopl", script)
            .call(&["check", "--explain", "test.vopl"])
            .ok()
    };
    let shared = explained("", "");
    assert!(
        shared.contains(":2:17: loop: not parallel, vectorised"),
        "{shared}"
    );
    assert!(shared.contains(":5:17: loop: parallel"), "{shared}");
    for (before, after) in [
        ("", "last = m & 1;"),
        ("", "v = reverse(v);"),
        ("print(n);", ""),
    ] {
        let explained = explained(before, after);
        assert!(!explained.contains("loop: parallel"), "{explained}");
    }
}

#[test]
fn arrays_of_run_time_length_get_kernels() {
    let script = "list<list<float>> smoothed(float a[][]) { float b[length(a)][length(a[0])];
            for (int r = 0; r < length(a); r++) for (int c = 1; c < length(a[0]); c++) b[r][c] = a[r][c - 1] + a[r][c];
            return b; }
        void main() { video v = open(arg(1)); int counts[peak(v) + 1]; float a[height(v)][width(v)];
            for (int r = 0; r < height(v); r++) for (int c = 0; c < width(v); c++) counts[v[0](r, c)]++;
            print(counts, smoothed(a)); }";
    let explained = Sandbox::new()
        .write("test.vopl", script)
        .call(&["check", "--explain", "test.vopl"])
        .ok();
    assert_eq!(explained.matches(", vectorised").count(), 2, "{explained}");
}

#[test]
fn a_light_inner_loop_does_several_iterations_in_one_pass() {
    let summing = |term: &str| {
        kernel(&format!(
            "int t; for (int i = 0; i < n; i++) t += {term}; this(y, x) = t;"
        ))
    };
    assert!(summing("v(y, x + i)").contains("window(0..=3)"));
    assert_eq!(summing("v(x, i * y)").matches("while").count(), 1);
}

#[test]
fn tables_serve_costly_functions_of_one_small_int() {
    assert!(kernel("this(y, x) += int(9.0 * sin(float(x)));").contains("table %x"));
    assert!(kernel("this(y, x) = int(exp(float(v(y, x) - v(y, x + 1))));").contains("table"));
    assert!(kernel("this(y, x) = int(pow(float(this(y, x)), 0.9));").contains("table"));
    assert!(kernel("this(y, x) = 999 / (max(v(y, x), v(y, x + 1)) + 4);").contains("table"));
    assert!(!kernel("this(y, x) = this(y, x) + 1;").contains("table"));
    assert!(!kernel("this(y, x) = int(pow(float(this(y, x)), float(y)));").contains("table"));
}

#[test]
fn what_is_costly_and_the_same_in_every_frame_is_kept() {
    let is_kept = |before: &str, angle: &str| {
        let block =
            format!("{before} for each (y, x) this(y, x) += int(9.0 * sin(float({angle})));");
        vopl_transpile::translate("test.vopl", &script(&block, ""))
            .unwrap()
            .contains("Hoisted")
    };
    assert!(is_kept("", "x * y + n"));
    assert!(is_kept("int middle = width / 2 + n;", "(x - middle) * y"));
    let taps = "for each (y, x) { int d = int(9.0 * sin(float(x * y)));
        this(y, x) = v(y + d, x + d) + v(y - d, x - d); }";
    assert!(is_kept(taps, "frame"));
    assert!(!is_kept("", "x * y + frame"));
    assert!(!is_kept("n++;", "x * y + n"));
    assert!(!is_kept("h[3]++;", "x * y + h[3]"));
    assert!(!is_kept("int first = this(0, 0);", "x * y + first"));
    assert!(!is_kept("for (int k = 0; k < n; k++)", "x * y + k"));
}

#[test]
fn a_plain_loop_looks_up_its_frames_and_planes_before_it_starts() {
    let block = "for each (y, x) { n = n * 3 + v[frame - 1](y, x) + v[n](y, x); this(y, x) = n; }";
    let rust = vopl_transpile::translate("test.vopl", &script(block, "")).unwrap();
    let (before, within) = rust.split_once("for y in").unwrap();
    assert_eq!(before.matches("rt::Fetched::new").count(), 1, "{rust}");
    assert!(
        before.contains("cursor_mut()") && within.contains("this_y.set("),
        "{rust}"
    );
}

#[test]
fn a_row_that_is_replaced_whole_is_not_read() {
    assert!(!kernel("this(y, x) = v(y, x + 1);").contains("this(y)"));
    assert!(kernel("if (v(y, x) > 9) this(y, x) = 0;").contains("this(y)"));
}

#[test]
fn every_loop_of_the_benchmark_is_parallel_and_vectorised() {
    for path in scripts_in("tests/benchmark/scripts") {
        let script = text_of(&path) + "void main() { video v; filter(v, v); }";
        let explained = Sandbox::new()
            .write("test.vopl", script)
            .call(&["check", "--explain", "test.vopl"])
            .ok();
        assert!(
            explained
                .lines()
                .filter(|line| line.contains("update:"))
                .all(|line| line.ends_with(": parallel, lazy, vectorised")),
            "{path:?}: {explained}"
        );
    }
}

#[test]
fn the_real_filters_have_kernels_that_change_nothing() {
    // Each of its pixels needs two that were just computed.
    const UNVECTORISED: &str = "recursive_denoise.vopl";
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", Clip::noise(38, 34, "420jpeg", 3, 1).bytes());
    for path in scripts_in("tests/benchmark/filters") {
        sandbox.write("test.vopl", text_of(&path));
        let explained = sandbox.call(&["check", "--explain", "test.vopl"]).ok();
        let is_plain = explained.contains(", not vectorised");
        assert_eq!(is_plain, path.ends_with(UNVECTORISED), "{explained}");
        let results = [&["--vm"][..], &["--vm", "--no-opt"]].map(|flags| {
            sandbox.write("out.y4m", "");
            let words = [&["run"], flags, &["test.vopl", "in.y4m", "out.y4m"]].concat();
            (sandbox.call(&words).ok(), sandbox.read("out.y4m"))
        });
        assert!(results[0] == results[1], "{path:?}");
    }
}

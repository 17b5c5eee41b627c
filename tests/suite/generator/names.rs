//! Names that the generated Rust uses for its own purposes, for scripts to use too.

use std::collections::BTreeSet;
use std::sync::LazyLock;

/// Makes the compiler show most of its vocabulary.
const SAMPLE: &str = "int f(int x) { return x > 0 ? f(x - 1) : 0; }
    void main() { video v; load v from arg(1); int sum, h[256], c;
        update v { for each (y, x) this(y, x) += v(y, x + 1) / v(y, x) + int(pow(float(v(y, x)), 0.9)); }
        update v { for each (y, x) { sum += this(y, x); h[this(y, x)]++; } }
        update v { for each (y, x) { int t[9], n = v(y, x); while (n > 9) { t[n % 9]++; n /= 2; } h[x] = t[3]; this(y, x) = t[n]; } }
        update v { for (c = 0; c < width; c++) this(0, c) = v(c, c); if (f(c++)) return; }
        print(sum, h[0]); }";

/// What the language, or the rest of a random program, needs for itself.
const TAKEN: &str = "int float char video void if else for while return break continue load store \
    insert delete copy update from to with and this const double string list each in true false \
    frame width height peak v w r c k x gain reach sum most counts curve scale steps calls weights \
    pair seen early late state window main energy squares line grid pairs held carry top left \
    bottom right total sorted filled at bins";

/// In lower case, since a script's names ignore case.
pub static GENERATED: LazyLock<Vec<String>> = LazyLock::new(|| {
    let sandbox = crate::support::Sandbox::new();
    let rust = sandbox
        .write("sample.vopl", SAMPLE)
        .call(&["sample.vopl"])
        .ok();
    let code = rust
        .lines()
        .filter(|line| !line.trim_start().starts_with(['/', '#']));
    let words = code.flat_map(|line| {
        line.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
    });
    // A generated name is often a stem and a number.
    let names = words.flat_map(|word| {
        [
            word,
            word.trim_end_matches(|last: char| last.is_ascii_digit() || last == '_'),
        ]
    });
    let names: BTreeSet<_> = names.map(str::to_lowercase).collect();
    let is_free = |name: &String| {
        name.starts_with(char::is_alphabetic) && !TAKEN.split(' ').any(|taken| taken == name)
    };
    names.into_iter().filter(is_free).collect()
});

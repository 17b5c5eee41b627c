//! Makes random, well-typed functions that filter a video.

mod chains;
mod expressions;
mod frames;
mod names;
mod nests;

use fastrand::Rng;
use nests::{RESULTS, VARIABLES};

/// Each update starts with this comment, which a test may replace.
pub const UPDATE_MARK: &str = "/* update */";

/// What the functions may call and change.
const HELPERS: &str = "
int calls;
const int WEIGHTS[2][3] = {{1, -2, 3}, {40, 0, -600}};
struct Pair { int low; float high; };
int fold(int x, int limit) { if (x < 0) return -x; if (x > limit) x = limit - x; return x; }
float soften(float x) { return x / (1.0 + abs(x)); }
int counted(int x) { calls++; return x + calls; }
int sample(video from_here, int r, int c) { return from_here[1](r, c + 1); }
int first_above(video clip, int r, int c, int level) { for (int k = 0; k < 40; k++) if (clip[2](r, c + k) > level) return k; return -1; }
int here(video clip, int n, int r, int c) { return clip[n](r, c); }
int brightest(video clip, int n) { int top; for (int r = 0; r < height(clip); r++) for (int c = 0; c < width(clip); c++) top = max(top, clip[n](r, c)); return top; }
float at_edge(float a[][], int r, int c) { return a[clamp(r, 0, length(a) - 1)][clamp(c, 0, length(a[0]) - 1)]; }
Pair split(int x) { return {x % 16, float(x) * 0.25}; }
";

/// The globals and the helpers. An initialiser may change a global whose turn is still to come.
pub fn preamble(seed: u64) -> String {
    let mut globals = [
        "int early = note(3);",
        "list<int> seen;",
        "int late = note(early) + 1;",
    ];
    Rng::with_seed(seed).shuffle(&mut globals[..2]);
    let note = "int note(int n) { push(seen, n); late += n; return n + length(seen) + late; }";
    format!("{HELPERS}{}\n{note}\n", globals.join("\n"))
}

pub struct Generator {
    random: Rng,
    ints: Vec<String>,
    floats: Vec<String>,
    /// The planes of `this` that the update may name; the first is the one that the loop visits.
    planes: Vec<&'static str>,
    /// How often, in a hundred, to choose something that may fail or that stops vectorising.
    daring: u32,
    /// The update reads no video but `this`.
    is_blind: bool,
    /// Names that no variable of the function has yet.
    names: Vec<String>,
    declared: usize,
}

impl Generator {
    pub fn function(name: &str, seed: u64) -> String {
        let mut random = Rng::with_seed(seed);
        let daring = [0, 0, 3, 12][random.usize(..4)];
        let mut names = names::GENERATED.clone();
        // With its own generator, so that a new name does not change the programs' shapes.
        random.fork().shuffle(&mut names);
        let mut generator = Self {
            random,
            ints: Vec::new(),
            floats: Vec::new(),
            planes: Vec::new(),
            daring,
            is_blind: false,
            names,
            declared: 0,
        };
        let clips = generator.pick(&["", "", "", "w = trim(v, 0, 0);", "w = trim(v, 1, 2) + v;"]);
        // A time within a frame that is held splits it.
        let times = generator.pick(&[
            "",
            "",
            "v = trim(v, 0, 0) + with_fps(repeat(v, 2s), 1) + v;",
        ]);
        let updates: String = match generator.random.usize(..11) {
            0 => generator.chain(),
            1 => generator.frame_loop(),
            2 => generator.update() + &generator.frame_loop(),
            number => (0..=number % 2).map(|_| generator.update()).collect(),
        };
        format!(
            "void {name}(video v, video w) {{
                int r, c, gain = args() + {}, reach = width(v) % 3, sum, most, counts[256], curve[256], state = early, window[3]; float scale = float(args()) * 0.3; list<int> steps = {{3, -1, 200}};
                for (int i = 0; i < 256; i++) curve[i] = i * i / 200 - 9;
                {VARIABLES}
                {times} {clips}
                {updates}
                print(v, sum, most, counts[0], counts[7], counts[255], calls, late, length(seen), {RESULTS});
            }}\n",
            generator.random.i32(-9..9)
        )
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn dares(&mut self) -> bool {
        self.random.u32(..100) < self.daring
    }

    fn update(&mut self) -> String {
        self.planes = self
            .pick(&[
                &["y"][..],
                &["y"],
                &["y", "a"],
                &["u", "v"],
                &["r", "g", "b"],
            ])
            .to_vec();
        (self.ints, self.floats) = (Vec::new(), Vec::new());
        let plane = self.planes[0];
        let loops = match self.random.u32(..5) {
            0 | 1 => self.nest(plane),
            _ => self.row_by_row(plane),
        };
        let range = self.pick(&["", "", "", "from 1 to 2", "from 0.05s to 1.5s"]);
        let report = match self.random.u32(..6) {
            0 => format!("print(frame, this.{plane}(0, 0));"),
            _ => String::new(),
        };
        let update = format!("update v {range} {{ {UPDATE_MARK} {loops} {report} }}\n");
        if self.random.u32(..10) > 0 {
            return update;
        }
        let jump = self.pick(&["break", "continue"]);
        let update = update.replace(
            UPDATE_MARK,
            &format!("{UPDATE_MARK} if (frame + k == 2) {jump};"),
        );
        format!("for (int k = 0; k < 2; k++) {{ {update} sum += 1000; }}\n")
    }

    fn row_by_row(&mut self, plane: &str) -> String {
        let rows = match self.random.u32(..3) {
            0 => format!("for (int r = height(this.{plane}) - 2; r >= 1; r--)"),
            _ => format!("for (r = 0; r < height(this.{plane}); r = r + 1)"),
        };
        let head = match self.random.u32(..12) {
            0 | 1 => format!("{rows} for (c = 0; c < width(this.{plane}); c = c + 1)"),
            2 => format!("{rows} for (int c = 1; c <= width(this.{plane}) - 2; c++)"),
            3 => format!("{rows} for (int c = width(this.{plane}) - 1; c >= 0; c -= {})", self.random.u32(1..3)),
            // State that only the columns left of the frame touch.
            4 => format!(
                "{rows} for (int c = -2; c < width(this.{plane}); c++)
                    if (c < 0) {{ state = state * 3 + 1; this.{plane}(r, 0) = state & 255; }} else if (c > 0)"
            ),
            _ => format!("for each (r, c) in this.{plane}"),
        };
        let body = if self.random.u32(..25) == 0 {
            self.long_block()
        } else {
            self.block(2)
        };
        format!("{head} {{ {body} {} }}", self.write())
    }

    /// Long enough to be cut into parts, which jumps must leave.
    fn long_block(&mut self) -> String {
        let step = format!("this.{}(r, c) += 1;\n", self.planes[0]);
        let part = |_| {
            let jump = self.pick(&["continue", "continue", "break", "return"]);
            let declaration = self.declaration();
            format!(
                "{declaration} if ({} == 3) {jump};\n{}",
                self.int(0),
                step.repeat(50)
            )
        };
        (0..4).map(part).collect()
    }

    fn name(&mut self) -> String {
        self.declared += 1;
        self.names
            .pop()
            .unwrap_or_else(|| format!("n{}", self.declared))
    }

    fn declaration(&mut self) -> String {
        let name = self.name();
        let declaration = format!("int {name} = {};", self.int(3));
        self.ints.push(name);
        declaration
    }

    fn block(&mut self, depth: u32) -> String {
        let outer = (self.ints.len(), self.floats.len());
        let statements = (0..self.random.usize(1..=3))
            .map(|_| self.statement(depth) + "\n")
            .collect();
        if depth < 2 {
            self.ints.truncate(outer.0);
            self.floats.truncate(outer.1);
        }
        statements
    }

    fn write(&mut self) -> String {
        if !self.is_in_an_update() {
            return format!("part -= {};", self.int(2));
        }
        let plane = self.pick(&self.planes.clone());
        if self.random.u32(..12) == 0 {
            let [own, other] = self.pick(&[["c", "c + 1"], ["c + 1", "c"], ["c", "c / 2"]]);
            return format!(
                "if (c + 1 < width(this.{plane})) this.{plane}(r, {own}) = this.{plane}(r, {other}) + {};",
                self.int(1)
            );
        }
        if self.random.u32(..8) == 0 {
            let op = self.pick(&["=", "*=", "-="]);
            return format!("this.{plane}({}) {op} {};", self.own_place(), self.float(2));
        }
        let op = self.pick(&["=", "=", "=", "+=", "^="]);
        format!("this.{plane}({}) {op} {};", self.own_place(), self.int(3))
    }

    fn own_place(&mut self) -> &'static str {
        if self.dares() {
            self.pick(&[
                "r, c - 1",
                "r, c + 1",
                "r - 1, c",
                "r + 1, c + 1",
                "r, c / 2",
                "r, width - 1 - c",
                "0, 0",
            ])
        } else {
            "r, c"
        }
    }

    fn statement(&mut self, depth: u32) -> String {
        let name = self.name();
        if self.dares() {
            let condition = self.int(1);
            let value = self.int(1);
            return self
                .pick(&[
                    "if (# == 3) break;",
                    "if (# == 5) print(@);",
                    "gain = @;",
                    "if (# == 7) return;",
                    "counts[@]++;",
                    "window[# & 1] = @; sum += window[0];",
                    "if (c + 1 < width) line[c + 1] = @;",
                    "late += counted(@);",
                ])
                .replace('#', &format!("({condition})"))
                .replace('@', &value);
        }
        match self.random.u32(..12) {
            0 | 1 => return self.inner_loop(name),
            2 => return self.outer_write(),
            _ => {}
        }
        match self.random.u32(..if depth == 0 { 8 } else { 15 }) {
            0 | 1 => self.declaration(),
            2 => {
                let declaration = format!("float {name} = {};", self.float(2));
                self.floats.push(name);
                declaration
            }
            3 | 4 if !self.ints.is_empty() => {
                format!(
                    "{} {} {};",
                    self.pick(&self.ints.clone()),
                    self.pick(&["=", "+=", "-=", "*="]),
                    self.int(2)
                )
            }
            5 => self
                .pick(&[
                    "sum += @;",
                    "most = max(most, @);",
                    "counts[@ & 255] += 2;",
                    "counts[min(v(r, c), 255)]++;",
                ])
                .replace('@', &format!("({})", self.int(2))),
            6 => format!("if ({}) continue;", self.comparison(1)),
            8 | 9 => format!(
                "if ({}) {{ {} }} else {{ {} }}",
                self.comparison(2),
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            10 => {
                let term = self.int(1);
                let stop = self.comparison(1);
                self.ints.push(name.clone());
                format!(
                    "int {name} = 0; for (int k = -1; k < 2; k++) {{ {name} += v(r + k, c - k) * WEIGHTS[1 & k][k + 1] + ({term}); if ({stop}) break; }}"
                )
            }
            12 => {
                let radius = self.pick(&["1", "args()", "reach", "reach"]);
                let term = self.int(1);
                self.ints.push(name.clone());
                format!(
                    "int {name} = 0; for (int x = c - {radius}; x <= c + {radius}; x++) if (x >= 0) {name} += v(r, x) + {term};"
                )
            }
            11 => {
                let [a, b, index, value] = [(); 4].map(|()| self.int(1));
                self.ints
                    .extend([format!("{name}[0]"), format!("{name}[(({a}) & 1) + 1]")]);
                format!("int {name}[3] = {{{a}, {b}}}; {name}[({index}) & 1] = {value};")
            }
            13 => {
                let count = self.pick(&["3", "3", "2", "reach + 1"]);
                let fill = format!(
                    "for (int k = {count} - 1; k >= 0; k--) window[k] = {};",
                    self.int(1)
                );
                self.ints.push(name.clone());
                format!("{fill} int {name} = window[0] - window[2];")
            }
            _ => self.write(),
        }
    }
}

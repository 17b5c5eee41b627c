//! Makes random, well-typed functions that filter a video.

use fastrand::Rng;

/// What the functions may call and change.
pub const PREAMBLE: &str = "
int calls;
const int WEIGHTS[2][3] = {{1, -2, 3}, {40, 0, -600}};
struct Pair { int low; float high; };
int fold(int x, int limit) { if (x < 0) return -x; if (x > limit) x = limit - x; return x; }
float soften(float x) { return x / (1.0 + abs(x)); }
int counted(int x) { calls++; return x + calls; }
int sample(video from_here, int r, int c) { return from_here[1](r, c + 1); }
Pair split(int x) { return {x % 16, float(x) * 0.25}; }
";

pub struct Generator {
    random: Rng,
    ints: Vec<String>,
    floats: Vec<String>,
    /// The planes of `this` that the update may name; the first is the one that the loop visits.
    planes: Vec<&'static str>,
    /// How often, in a hundred, to choose something that may fail or that stops vectorising.
    daring: u32,
    names: usize,
}

impl Generator {
    pub fn function(name: &str, seed: u64) -> String {
        let mut random = Rng::with_seed(seed);
        let daring = [0, 0, 3, 12][random.usize(..4)];
        let mut generator = Self {
            random,
            ints: Vec::new(),
            floats: Vec::new(),
            planes: Vec::new(),
            daring,
            names: 0,
        };
        let updates: String = (0..generator.random.usize(1..=2))
            .map(|_| generator.update())
            .collect();
        format!(
            "void {name}(video v, video w) {{
                int r, c, gain = args() + {}, reach = width(v) % 3, sum, most, counts[256], curve[256]; float scale = float(args()) * 0.3; list<int> steps = {{3, -1, 200}};
                for (int i = 0; i < 256; i++) curve[i] = i * i / 200 - 9;
                {updates}
                print(sum, most, counts[0], counts[7], counts[255], calls);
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
        let head = match self.random.u32(..6) {
            0 => format!(
                "for (r = 0; r < height(this.{plane}); r = r + 1) for (c = 0; c < width(this.{plane}); c = c + 1)"
            ),
            1 => format!(
                "for (int r = height(this.{plane}) - 2; r >= 1; r--) for (int c = 1; c <= width(this.{plane}) - 2; c++)"
            ),
            _ => format!("for each (r, c) in this.{plane}"),
        };
        let (range, body) = (self.pick(&["", "", "", "from 1 to 2"]), self.block(2));
        format!(
            "update v {range} {{ {head} {{ {body} {} }} }}\n",
            self.write()
        )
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
        let (plane, op) = (
            self.pick(&self.planes.clone()),
            self.pick(&["=", "=", "=", "+=", "^="]),
        );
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
        self.names += 1;
        let name = format!("n{}", self.names);
        if self.dares() {
            let (condition, value) = (self.int(1), self.int(1));
            return self
                .pick(&[
                    "if (# == 3) break;",
                    "if (# == 5) print(@);",
                    "gain = @;",
                    "if (# == 7) return;",
                    "counts[@]++;",
                ])
                .replace('#', &format!("({condition})"))
                .replace('@', &value);
        }
        match self.random.u32(..if depth == 0 { 8 } else { 14 }) {
            0 | 1 => {
                let declaration = format!("int {name} = {};", self.int(3));
                self.ints.push(name);
                declaration
            }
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
                let (term, stop) = (self.int(1), self.comparison(1));
                self.ints.push(name.clone());
                format!(
                    "int {name} = 0; for (int k = -1; k < 2; k++) {{ {name} += v(r + k, c - k) * WEIGHTS[1 & k][k + 1] + ({term}); if ({stop}) break; }}"
                )
            }
            12 => {
                let (radius, term) = (self.pick(&["1", "args()", "reach", "reach"]), self.int(1));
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
            _ => self.write(),
        }
    }

    fn read(&mut self) -> String {
        let (video, frame) = (
            self.pick(&["v", "v", "v", "w"]),
            self.pick(&["", "", "", "[frame - 1]", "[frame + 2]", "[0]"]),
        );
        let (plane, row) = (
            self.pick(&["", "", "", ".u", ".g", ".a"]),
            self.pick(&["r", "r", "r - 1", "r + 2", "r / 2", "c"]),
        );
        let columns = [
            "c",
            "c",
            "c - 1",
            "c + 1",
            "c + 40",
            "c - gain",
            "c / 2",
            "2 * c",
            "width - 1 - c",
            "clamp(c + 1, 0, width - 1)",
            "c * c",
            "3",
            "c + 2147483640",
        ];
        format!("{video}{frame}{plane}({row}, {})", self.pick(&columns))
    }

    fn comparison(&mut self, depth: u32) -> String {
        let op = self.pick(&["<", ">", "<=", ">=", "==", "!="]);
        match self.random.u32(..6) {
            0 => format!("{} {op} {}", self.float(depth), self.float(depth)),
            1 if depth > 0 => format!(
                "(({}) {} !({}))",
                self.comparison(depth - 1),
                self.pick(&["&&", "||"]),
                self.comparison(depth - 1)
            ),
            _ => format!("{} {op} {}", self.int(depth), self.int(depth)),
        }
    }

    fn int(&mut self, depth: u32) -> String {
        if depth == 0 {
            return match self.random.u32(..10) {
                0 | 1 => self
                    .pick(&[
                        "0",
                        "1",
                        "2",
                        "3",
                        "-1",
                        "7",
                        "16",
                        "128",
                        "255",
                        "256",
                        "-300",
                        "32767",
                        "-32768",
                        "65536",
                        "2147483647",
                    ])
                    .to_owned(),
                2 => self
                    .pick(&[
                        "r",
                        "c",
                        "frame",
                        "gain",
                        "peak",
                        "width",
                        "steps[1]",
                        "height(w)",
                    ])
                    .to_owned(),
                3 | 4 if !self.ints.is_empty() => self.pick(&self.ints.clone()),
                5 | 6 => format!(
                    "this.{}({})",
                    self.pick(&self.planes.clone()),
                    self.own_place()
                ),
                _ => self.read(),
            };
        }
        let shallower = self.random.u32(..depth);
        let (a, b) = (self.int(depth - 1), self.int(shallower));
        let form = match self.random.u32(..12) {
            _ if self.dares() => {
                self.pick(&["(@ / #)", "(@ % #)", "counted(@)", "curve[@]", "steps[@]"])
            }
            0..=3 => self.pick(&[
                "(@ + #)",
                "(@ - #)",
                "(@ + #)",
                "(@ - #)",
                "(@ * #)",
                "(@ * 3)",
                "(@ * 257)",
            ]),
            4 => self.pick(&[
                "(@ / 2)",
                "(@ / 9)",
                "(@ / -1)",
                "(@ % 7)",
                "(@ % -4)",
                "(@ / (# | 1))",
                "(@ % ((# & 15) + 1))",
                "(# != 0 ? @ / # : 1)",
                "(@ / 40000)",
                "(@ / (# - 300))",
            ]),
            5 => self.pick(&[
                "(@ & #)",
                "(@ | #)",
                "(@ ^ #)",
                "(@ >> 3)",
                "(@ << 7)",
                "(@ >> #)",
                "(@ << #)",
                "(@ >> 15)",
                "(@ << 8)",
                "(~@)",
                "(- @)",
            ]),
            6 | 7 => self.pick(&[
                "min(@, #)",
                "max(@, #)",
                "abs(@ - #)",
                "clamp(@, 16, 235)",
                "(@ < # ? @ : #)",
            ]),
            8 => self.pick(&[
                "fold(@, #)",
                "curve[@ & 255]",
                "steps[@ & 1]",
                "curve[v(r, c) * reach / 600]",
                "split(@).low",
                "sample(w, r, c)",
                "WEIGHTS[@ & 1][2]",
            ]),
            9 => return format!("({} ? {a} : {b})", self.comparison(depth - 1)),
            _ => return format!("int({})", self.float(depth - 1)),
        };
        form.replace('@', &a).replace('#', &b)
    }

    fn float(&mut self, depth: u32) -> String {
        if depth == 0 {
            return match self.random.u32(..5) {
                0 => self
                    .pick(&["0.0", "0.5", "1.0", "-2.25", "255.0", "1.0e9", "scale"])
                    .to_owned(),
                1 if !self.floats.is_empty() => self.pick(&self.floats.clone()),
                _ => format!("float({})", self.int(0)),
            };
        }
        let forms = [
            "(@ + #)",
            "(@ - #)",
            "(@ * #)",
            "(@ / #)",
            "(@ * 0.37)",
            "sqrt(@)",
            "pow(@, 0.8)",
            "(sin(@) * 99.0)",
            "round(@ * 0.5)",
            "floor(@ / 3.0)",
            "min(@, #)",
            "max(@, #)",
            "abs(@)",
            "(- @)",
            "soften(@)",
            "float(double(@) * 0.1 + double(#))",
            "split(int(@)).high",
            "(noise(r, c, frame) * @)",
            "float(int(double(@) / 0.3))",
        ];
        self.pick(&forms)
            .replace('@', &self.float(depth - 1))
            .replace('#', &self.float(depth - 1))
    }
}

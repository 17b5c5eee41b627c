//! Random expressions.

use super::Generator;

impl Generator {
    pub(super) fn read(&mut self) -> String {
        if self.is_blind {
            return format!("this.{}(r, c)", self.planes[0]);
        }
        let video = self.pick(&["v", "v", "v", "w"]);
        let frame = self.pick(&["", "", "", "[frame - 1]", "[frame + 2]", "[0]"]);
        let plane = self.pick(&["", "", "", ".u", ".g", ".a"]);
        let row = self.pick(&["r", "r", "r - 1", "r + 2", "r / 2", "c"]);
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

    pub(super) fn comparison(&mut self, depth: u32) -> String {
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

    pub(super) fn int(&mut self, depth: u32) -> String {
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
                5 | 6 if self.is_in_an_update() => format!(
                    "this.{}({})",
                    self.pick(&self.planes.clone()),
                    self.own_place()
                ),
                _ => self.read(),
            };
        }
        let shallower = self.random.u32(..depth);
        let a = self.int(depth - 1);
        let b = self.int(shallower);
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
                "here(v, frame, r, c)",
                "int(long(@) * long(#) / 77 % 100000)",
                "int(long(@) / long(# | 1) >> 2)",
                "WEIGHTS[@ & 1][2]",
            ]),
            9 => return format!("({} ? {a} : {b})", self.comparison(depth - 1)),
            _ => return format!("int({})", self.float(depth - 1)),
        };
        form.replace('@', &a).replace('#', &b)
    }

    pub(super) fn float(&mut self, depth: u32) -> String {
        if depth == 0 {
            return match self.random.u32(..5) {
                0 => self
                    .pick(&["0.0", "0.5", "1.0", "-2.25", "255.0", "1.0e9", "scale"])
                    .to_owned(),
                2 if !self.is_blind => self
                    .pick(&[
                        "v[frame](float(r) * 0.9, float(c) + 0.3)",
                        "w[0].u(float(c) * scale - 1, float(r + c) / 3)",
                    ])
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
            "(exp(@ * -0.02) * 200.0)",
            "(log(@) * cos(#) * 40.0)",
            "(atan2(@, #) * 50.0)",
            "pow(@, # * 0.01)",
            "(cos(float(r * c + gain) * scale) * @)",
            "round(@ * 0.5)",
            "floor(@ / 3.0)",
            "min(@, #)",
            "max(@, #)",
            "abs(@)",
            "(- @)",
            "soften(@)",
            "lerp(@, #, 0.3)",
            "hypot(@, 2)",
            "(atan(@) * 50)",
            "(point(@, 1) * 2 - point(3, #)).y",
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

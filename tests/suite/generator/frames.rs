//! Loops over frames and pixels outside any `update`.

use super::Generator;

/// In these `#` is the body, which sees `r`, `c` and `frame`.
const NESTS: &[&str] = &[
    "for (int r = 0; r < height; r++) for (int c = 0; c < width; c++) { # }",
    "for (r = 0; r < height(v); r++) for (c = 1; c < width(v) - 1; c++) { # }",
    "for (int c = 0; c < width; c++) for (int r = height - 1; r >= 0; r--) { # }",
];

/// What follows the pixels of a frame, which have been added into `part`.
const ENDINGS: &[&str] = &[
    "print(frame, part);",
    "push(seen, part); state = state * 3 + part;",
    "if (part > gain) { gain = part & 7; line[0] = frame; }",
    "if (part % 5 == 0) break; line[frame] = part;",
    "print(brightest(w, frame), part);",
    "w = trim(v, frame, frame); state += part;",
];

impl Generator {
    pub(super) fn frame_loop(&mut self) -> String {
        (self.ints, self.floats, self.planes) = Default::default();
        let nest = self.pick(NESTS);
        let body = self.block(2) + &format!("part += {};", self.int(2));
        let start = self.pick(&[
            "int part;",
            "int part = state & 1;",
            "if (frame == 1) continue; int part;",
        ]);
        let repeat = format!(
            "for (int frame = 0; frame < frames(v); frame++) {{
                int width = width(v), height = height(v), peak = peak(v); {start} {} {} }}\n",
            nest.replace('#', &body),
            self.pick(ENDINGS)
        );
        let reads = ["v(r", "w(r", "v(c", "w(c", "v.", "w."];
        reads.into_iter().fold(repeat, |text, read| {
            let numbered = format!("{}[frame]{}", &read[..1], &read[1..]);
            [" ", "(", "~", "["].into_iter().fold(text, |text, before| {
                text.replace(&format!("{before}{read}"), &format!("{before}{numbered}"))
            })
        })
    }

    /// Outside an `update` there is no `this`, and every read names its frame.
    pub(super) fn is_in_an_update(&self) -> bool {
        !self.planes.is_empty()
    }
}

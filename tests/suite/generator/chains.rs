//! Neighbouring updates that the optimiser may fuse.

use super::{Generator, UPDATE_MARK};

impl Generator {
    pub(super) fn chain(&mut self) -> String {
        let planes = self.pick(&[&["y"][..], &["y"], &["u", "y"], &["a"]]);
        // It leaves the frames in RGB, so that the chain must convert them.
        let mut chain = self
            .pick(&["", "", "update v { this.g(0, 0) ^= 1; }\n"])
            .to_owned();
        for stage in 0..self.random.usize(2..=4) {
            self.is_blind = stage > 0;
            let passes: String = planes.iter().map(|plane| self.pass(plane)).collect();
            let prelude = self.pick(&["", "", "int gain = frame * 3;", "float scale = 0.7;"]);
            chain += &format!("update v {{ {UPDATE_MARK} {prelude} {passes} }}\n");
        }
        chain
    }

    fn pass(&mut self, plane: &'static str) -> String {
        self.planes = vec![plane];
        (self.ints, self.floats) = (Vec::new(), Vec::new());
        let body = match self.random.u32(..4) {
            // Twice in a row, it changes nothing.
            0 => format!("this.{plane}(r, c) = peak - this.{plane}(r, c);"),
            1 => format!("{} {}", self.statement(0), self.write()),
            _ => self.write(),
        };
        format!("for each (r, c) in this.{plane} {{ {body} }}")
    }
}

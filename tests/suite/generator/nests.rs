//! Loops in other orders than row by row, and statements that keep loops or memory in a kernel.

use super::Generator;

/// The outer variables that these use, and what to print of them at the end.
pub const VARIABLES: &str = "float energy = 0.5; double squares; int line[600], grid[8][600]; \
    Pair pairs[600]; long big, wide[4]; int start[3] = {1}; float plane[height(v)][width(v)]; list<float> held; for (int i = 0; i < width(v) * height(v); i++) push(held, 1.5);";
pub const RESULTS: &str = "energy, squares, line[0], line[3], line[70], grid[0][1], grid[2][33], \
    big, wide[1], start[1], plane[0][0], pairs[2].low, pairs[1].high, held[0], held[length(held) - 1]";

/// In these `W` and `H` are the plane's size, `@` is an int from before the loops, and `#` the body.
const NESTS: &[&str] = &[
    // Headers that read what the body changes.
    "for (int r = 0; r < H; r++) for (int c = start[0]; c < W; c++) { start[1]++; # }",
    "for (int r = 0; r < H; r++) for (int c = 0; c < min(W, 2 + start[2]); c++) { start[2 - (@ & 1)] += 1; # }",
    "for (int r = 0; r < H; r++) for (int c = sum & 3; c < W; c++) { sum += @; # }",
    "for (int r = 0; r < H; r++) for (int c = 0; c < W; c += 1 + (counts[7] & 1)) { counts[@ & 7]++; # }",
    "for (int r = most & 1; r < H; r++) for (int c = 0; c < W - (most & 1); c++) { most = max(most, @); # }",
    // Inner loops on what an earlier iteration has written, which end only on that.
    "for (int r = 0; r < H; r++) { this.P(r, W - 1) = 0; this.P(r, W / 2) = 0; this.P(r, 0) |= 1;
        for (int c = reach + 1; c < W; c++) { int carry = this.P(r, c - reach - 1) | (c <= 2 * reach + 1); while (carry < 128) carry *= 2; this.P(r, c) = carry; } }",
    "for (int r = 0; r < H; r++) { line[0] = line[1] = line[2] = 3; line[W] = 0;
        for (int c = 0; c < W; c++) { int carry = line[c]; while (carry < 90) carry += carry; line[c + reach + 1] = carry % 7 + 1; } }",
    "for (int c = 0; c < W; c++) for (int r = 0; r < H; r++) { # }",
    "for (int c = W - 1; c >= 0; c--) for (int r = H - 1; r > 0; r -= 2) { # }",
    "for (int r = 0; r < H; r++) for (int c = reach; c < W; c += reach + 1) { # }",
    "for (int r = 0; r < H; r++) for (int c = W - 1; c > reach; c -= 3) { # }",
    "for (r = 0; r < H; r++) { c = 0; while (c + 1 < W) { int k = c; c += 2; { int c = k; # } } }",
    "for (int r = 0; r < H; r++) { int carry = r; for (int c = 0; c < W; c++) { carry = (carry * 3 + @) & 1023; # } }",
    "for (int r = 0; r < H; r++) { int carry = v(r, 0); for (int c = W - 1; c >= 0; c--) { carry += v(r, c) - v(r, c + 3); # } line[r] = carry; }",
    "for (int c = 0; c < W; c++) { int carry = 0; for (int r = 0; r < H; r++) { carry = max(carry - 9, @); # } }",
    "for (int top = 0; top + 2 <= H; top += 2) for (int left = 0; left + 3 <= W; left += 3) { int carry = 0;
        for (int r = top; r < top + 2; r++) for (int c = left; c < left + 3; c++) carry += @;
        for (int r = top; r < top + 2; r++) for (int c = left; c < left + 3; c++) { # } }",
    "for (int top = 0; top < H; top += 4) for (int left = 0; left < W; left += 8) {
        int bottom = min(top + 4, H), right = min(left + 8, W), carry = 0;
        for (int r = top; r < bottom; r++) for (int c = left; c < right; c++) carry += @;
        for (int r = top; r < bottom; r++) for (int c = left; c < right; c++) { # } }",
    "for (int left = 0; left < W; left += reach + 2) for (int top = 0; top < H; top += 2) { int carry = v(top, left);
        for (int r = top; r < min(top + 2, H); r++) for (int c = left; c < min(left + 3, W); c++) { # } }",
    "for (int r = 1; r < H; r++) for (int c = 1; c < W; c++) { int carry = this.P(r, c - 1) - this.P(r - 1, c); # }",
];

/// Each leaves an int in `$`. `@` and `#` are ints, and `~` is a float.
const INNER_LOOPS: &[&str] = &[
    "int $; { int around[3][3]; for (int y = 0; y < 3; y++) for (int x = 0; x < 3; x++) around[y][x] = v(r + y - 1, c + x - 1); $ = median(around); }",
    "int $; { float some[4] = {~, 3, float(@), float(#)}; sort(some); $ = int(some[1]) - int(some[3]); }",
    "int $; { int kept[5] = {@, #}; for (int k = 1; k < 5; k++) { int x = kept[k] + v(r - k, c), at = k;
        for (; at > 0; at--) { if (kept[at - 1] <= x) break; kept[at] = kept[at - 1]; } kept[at] = x; } $ = kept[3]; }",
    "int $ = int(at_edge(plane, r - 1, c + 1) + at_edge(plane, r, c - reach));",
    "int $ = @ & 255; while ($ > 9) $ = $ / 2 - 1;",
    "int $ = 0; for (int k = 0; k < (@ & 7); k++) { if (v(r, c + k) & 1) continue; $ += # + k; }",
    "int $ = 0; while ($ < 6 && v(r, c + $) > (@ & 127)) $++;",
    "int $ = 1; for (int k = reach + 1; k >= -reach; k--) for (int x = 0; x <= reach; x++) { $ += v(r + k, c + x) * k; if ($ > (@ & 511)) break; }",
    "int $ = first_above(v, r, c, @ & 255);",
    "int $; { float total = 0.0; for (int k = -reach; k <= reach; k++) total += ~ * float(steps[k & 1]); $ = int(total); }",
    "int $; { int sorted[7], filled = 0; for (int k = 0; k < 7; k++) { int x = v(r, c + k), at = filled++;
        while (at > 0 && sorted[at - 1] > x) { sorted[at] = sorted[at - 1]; at--; } sorted[at] = x; } $ = sorted[@ & 3]; }",
    "int $; { int sorted[6]; for (int k = 0; k < 5 + reach; k++) { int x = @ + k * k % 5, at = k - 1;
        while (at >= 0 && sorted[at] < x) { sorted[at + 1] = sorted[at]; at--; } sorted[at + 1] = x; } $ = sorted[2]; }",
    "int $; { int bins[16]; for (int k = -1; k <= reach; k++) bins[v(r + k, c) & 15] += #; $ = bins[@ & 15] + bins[3]; }",
    "int $ = 0; { float x = ~; while (1) { x = x * 0.5 + 1.0; if (++$ > 4 + reach || x < 3.0) break; } }",
];

/// `@` is an int, and `~` a float.
const OUTER_WRITES: &[&str] = &[
    "big += long(@) * 40000;",
    "wide[@ & 3] += long(#) << 20;",
    "plane[r][c] = ~;",
    "held[r * width + c] = max(~, held[r * width + c] * 0.9);",
    "line[c] += @;",
    "line[c] = line[c + 1] + @;",
    "line[c + 1] = line[c] ^ @;",
    "line[r] = @;",
    "grid[r & 7][c] = grid[(r + 7) & 7][c + 1] - @;",
    "pairs[c].low ^= @;",
    "pairs[2 * (c / 2)] = split(@);",
    "energy += ~;",
    "squares += double(@);",
];

impl Generator {
    /// Loops over a plane, around a random body.
    pub(super) fn nest(&mut self, plane: &str) -> String {
        let nest = self
            .pick(NESTS)
            .replace('W', &format!("width(this.{plane})"))
            .replace('H', &format!("height(this.{plane})"))
            .replace('P', plane)
            .replace('@', &self.int(1));
        let carries = nest.contains("carry") && nest.contains('#');
        self.ints.extend(carries.then(|| "carry".to_owned()));
        let body = self.block(2);
        let last = match carries {
            true => format!("this.{plane}(r, c) = carry / 4 + {};", self.int(1)),
            false => self.write(),
        };
        nest.replace('#', &(body + &last))
    }

    pub(super) fn inner_loop(&mut self, name: String) -> String {
        let form = self.pick(INNER_LOOPS);
        let statement = self.filled(form).replace('$', &name);
        self.ints.push(name);
        statement
    }

    pub(super) fn outer_write(&mut self) -> String {
        let form = self.pick(OUTER_WRITES);
        self.filled(form)
    }

    fn filled(&mut self, form: &str) -> String {
        // The float comes first, since an int may hold a `~` of its own.
        form.replace('~', &format!("({})", self.float(1)))
            .replace('@', &format!("({})", self.int(1)))
            .replace('#', &format!("({})", self.int(1)))
    }
}

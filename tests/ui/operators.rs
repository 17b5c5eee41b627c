vopl_macro::vopl! {
    float mixed(int n) { return n + 2.0; }
    int characters() { return 'a' + 'b'; }
    int compared() { return 'a' == 97; }
    float remainder() { return 1.0 % 2.0; }
    int negated() { return !1.0; }
    int bits() { return ~1.0; }
    void stepped(string s) { s++; }
    int arms(int n) { return n ? 1 : "one"; }
    void condition(string s) { if (s) return; }
}

fn main() {}

vopl_macro::vopl! {
    int unknown(int total) { return totl; }
    void twice() { int count, COUNT; }
    void too_long() { int abcdefghijklmnopqrstuvwxyzabcdefg; }
    void no_type() { flaot f; }
    void no_value() { void v; }
    void too_large() { int n = 2147483648; }
    void no_loop() { break; }
    void lone() { ; }
}

fn main() {}

vopl_macro::vopl! {
    void initialiser() { int i = 1.0; }
    void precision(double d) { float f = d; }
    void constant() { const int n = 1; n = 2; }
    void literal() { 1 = 2; }
    void coordinate(video v) { update v { for each (r, c) r = 0; } }
    void by_name(video v) { update v { v(0, 0) = 1; } }
    void sample(video v) { update v { this(0, 0) = "grey"; } }
}

fn main() {}

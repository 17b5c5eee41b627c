vopl_macro::vopl! {
    void nothing() { }
    int one(int n) { return n; }
    int argument() { return one(1.0); }
    int count() { return one(1, 2); }
    int no_value() { return nothing(); }
    int result() { return 'a'; }
    int missing() { return; }
    void extra() { return 1; }
    float builtin() { return sqrt(args()); }
    int misspelt() { return clmap(1, 2, 3); }
    int conversion(video v) { return int(v); }
}

fn main() {}

vopl_macro::vopl! {
    #![strict]
    void initialiser() { float f = 1; }
    float mixed() { return 1 + 2.0; }
    float halved(float x) { return x / 2; }
    void sample(video v) { update v from 0 to 0 { this(0, 0) = 0.5; } }
    int large() { return 3000000000; }
    void sized(int n) { int a[n]; }
}

fn main() {}

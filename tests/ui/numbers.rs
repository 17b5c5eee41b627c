// Only the last four are mistakes; strict.rs has the first ones again.
vopl_macro::vopl! {
    void initialiser() { float f = 1; }
    float mixed() { return 1 + 2.0; }
    float halved(float x) { return x / 2; }
    void sample(video v) { update v from 0 to 0 { this(0, 0) = 0.5; } }
    long large() { return 3000000000; }
    void sized(int n) { int a[n]; }

    float value(int i) { return i * 0.5; }
    float quotient(float x) { return 1 / 2 * x; }
    int narrowed(long n) { return n; }
    float several(int r, int c, float k) { return r * k + c * k; }
}

fn main() {}

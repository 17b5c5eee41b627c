vopl_macro::vopl! {
    video even(video v, int k[2][2]) { return v # k; }
    video no_kernel(video v) { return v # 3; }
    video size(video v) { return resize(v, 1.5, 2); }
    video joined(video v) { return v + 1; }
    shape centre() { return circle(1, 2); }
    void no_frame(shape s) { draw(s, pixel(0, 0, 0)); }
    void colour(video v, shape s) { update v { draw(s, 255); } }
}

fn main() {}

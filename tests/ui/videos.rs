vopl_macro::vopl! {
    void into_an_int(int n) { load n from "a.y4m"; }
    void range(video v) { delete v from 0.0 to 1; }
    void name(video v) { store v to 1; }
    int compared(video v) { return v == v; }
    int outside() { return this(0, 0); }
    void nested(video v) { update v { delete v from 0 to 0; } }
    void through_a_call(video v) { update v { range(v); } }
    void both_models(video v) { update v { this.r(0, 0) = this.y(0, 0); } }
    void plane(video v) { update v { this.q(0, 0) = 0; } }
    int no_frame(video v) { return v(0, 0); }
    void not_a_video(int all[2]) { delete all[0] from 0 to 0; }
}

fn main() {}

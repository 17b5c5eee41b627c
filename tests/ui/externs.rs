use vopl_runtime::{Error, Video};

vopl_macro::vopl! {
    extern float depth(video v, int n);
    extern int plain(int n);
    extern void missing();
    float first(video v) { missing(); return depth(v, plain(0)); }
}

fn depth(_: &Video, _: usize) -> Result<f32, Error> {
    Ok(0.0)
}

fn plain(n: i32) -> i32 {
    n
}

fn main() {}

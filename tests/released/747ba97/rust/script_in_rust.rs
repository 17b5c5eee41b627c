//! A whole script inside a Rust program: `cargo run --example script_in_rust in.y4m out.y4m`
//! drops frames 10 to 19 and inverts the rest.

fn main() -> Result<(), vopl_runtime::Error> {
    vopl_macro::vopl! {
        void main() {
            video v;
            load v from arg(1);
            delete v from 10 to 19;
            update v {
                for each (r, c) this(r, c) = peak - this(r, c);
            }
            store v to arg(2);
        }
    }
}

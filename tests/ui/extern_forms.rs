fn main() -> Result<(), vopl_runtime::Error> {
    vopl_macro::vopl! {
        struct Box { int left; };
        extern Box find(int n);
        extern void follow(animated float x);
        void main() { follow(find(1).left > 0 ? 1 : 0); }
    }
}

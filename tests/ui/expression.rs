fn main() -> Result<(), vopl_runtime::Error> {
    vopl_macro::vopl! {
        #![strict]
        void main() { int n; n += 1; n = 1.0; }
    }?;
    vopl_macro::vopl! {
        void main() { int n n = 1; }
    }?;
    vopl_macro::vopl! {
        #include "absent.vopl"
        void main() { }
    }
}

vopl_macro::include_vopl!("absent.vopl");

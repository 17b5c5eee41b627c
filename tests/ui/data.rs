vopl_macro::vopl! {
    struct Box { int side; };
    int field(Box b) { return b.sid; }
    int index(int a[2]) { return a[0.5]; }
    int not_an_array(int n) { return n[0]; }
    void length(int n) { int a[n] = {1}; }
    void too_many() { int a[2] = {1, 2, 3}; }
    void element(list<int> all) { push(all, "one"); }
    void not_a_list(int a[2]) { pop(a); }
    void sum(int a[2][2], int b[3][2]) { a .+ b; }
    void product(int a[2][3]) { a .* a; }
    pixel channel() { return pixel(0.5, 0, 0); }
}

fn main() {}

//! What an editor says of the built-ins whose types vary, which check/generic.rs implements.

/// Each is a name, its parameters, its result and what it does. `T` stands for the first
/// argument's type, and `item` for that of its elements.
#[rustfmt::skip]
pub const VARYING: &[(&str, &[&str], &str, &str)] = &[
    ("abs", &["x: T"], "T", "A number or a time without its sign."),
    ("min", &["a: T", "b: T", "…"], "T", "The least of some numbers or times of one type."),
    ("max", &["a: T", "b: T", "…"], "T", "The greatest of some numbers or times of one type."),
    ("clamp", &["x: T", "low: T", "high: T"], "T", "The nearest value from `low` to `high`."),
    ("lerp", &["a: T", "b: T", "k: number"], "T", "From `a` at 0 to `b` at 1, for floats, doubles, times, points and pixels."),
    ("ease", &["t: time", "t0: time", "a: number", "t1: time", "b: number", "curve: string = \"smooth\"", "…"], "float", "`a` until `t0`, `b` from `t1`, and so on through any number of keys: numbers, points or pixels."),
    ("int", &["x: T"], "int", "Converts to an int. It truncates and saturates."),
    ("long", &["x: T"], "long", "Converts to a long, of 64 bits. It truncates and saturates."),
    ("float", &["x: T"], "float", "Converts to a float. A time gives its seconds."),
    ("double", &["x: T"], "double", "Converts to a double. A time gives its seconds."),
    ("char", &["x: T"], "char", "Converts to a char."),
    ("bool", &["x: T"], "int", "0 for zero, and otherwise 1."),
    ("string", &["x: any"], "string", "Any value as text."),
    ("time", &["x: T"], "time", "A time from seconds, or from a string such as `\"1:23.5\"`."),
    ("duration", &["video: video"], "time", "How long it lasts."),
    ("length", &["items: list"], "int", "How many items a list or an array has."),
    ("length", &["text: string"], "int", "How many characters a string has."),
    ("push", &["items: list", "item: item"], "void", "Adds an item to the end of a list."),
    ("pop", &["items: list"], "item", "Removes and gives the last item."),
    ("sort", &["items: list"], "void", "Puts numbers, times or strings in rising order."),
    ("median", &["items: list"], "item", "The middle item by size. Of two, it is the greater."),
    ("format", &["pattern: string", "…"], "string", "Text by C's conversions, as in `\"%s_%03d\"`."),
    ("read_json", &["name: string"], "T", "The content of a JSON file, as the type that it is assigned to."),
    ("write_json", &["name: string", "value: any"], "void", "Writes a value as JSON."),
    ("print", &["…"], "void", "Writes any values on one line, with spaces between."),
    ("pixel", &["r: int", "g: int", "b: int"], "pixel", "An opaque colour, from 0 to 255."),
    ("pixel", &["r: int", "g: int", "b: int", "a: int"], "pixel", "A colour with alpha, from 0 to 255."),
    ("pixel", &["colour: string"], "pixel", "A colour from `\"#ff8800\"`, `\"#ff880080\"` or a name from CSS."),
    ("point", &["x: number", "y: number"], "point", "Pixels to the right and down from the top left corner."),
    ("convolve", &["video: video", "kernel: matrix"], "video", "The same as `video # kernel`."),
    ("convolve", &["video: video", "kernel: matrix", "divisor: number", "bias: number"], "video", "Convolves, divides, and adds `bias`."),
];

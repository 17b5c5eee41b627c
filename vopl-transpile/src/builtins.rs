//! The built-ins that the runtime implements. One row declares one, for the checker and both back
//! ends.
//!
//! Those that can be written in VOPL are in prelude.vopl, and those whose types vary in
//! check/generic.rs.

use crate::types::Type;
use std::sync::Arc;

/// What a parameter accepts, or a call gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Param {
    Int,
    Float,
    Double,
    Char,
    /// Any number, passed as a double.
    Number,
    String,
    /// A string is read as one.
    Time,
    /// An int that counts frames, or else a `Time`.
    Moment,
    Videos,
    Sound,
    Sounds,
    Texts,
    /// Rows of strings.
    Table,
    Video,
    Pixel,
    Point,
    Points,
    /// A matrix as one list of doubles.
    Weights,
    Shape,
    Void,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Maps scalars to a scalar and cannot fail, so it may be vectorised. Holds its rough cost in
    /// additions.
    Pure(u32),
    /// Cannot fail, and looks at no frame.
    Total,
    /// Returns a `Result`, and looks at no frame.
    Checked,
    /// Returns a `Result`, and may look at the frames of its videos, now or later.
    Clip,
    /// Returns a `Result`, and must happen in the script's order.
    Io,
    /// As `Io`, and writes a file, which a preview must not do.
    Writes,
    /// Returns a `Result`, and takes the current frame of an `update` as a hidden last argument.
    Draws,
    /// As `Draws`, but changes no sample.
    OnCanvas,
}

pub struct Builtin {
    /// What scripts call it; empty if only the checker does. Rows with one name are overloads.
    pub name: &'static str,
    /// The function in `vopl_runtime::script`.
    pub function: &'static str,
    pub params: &'static [Param],
    pub result: Param,
    pub kind: Kind,
}

macro_rules! table {
    ($($name:literal ($($param:ident),*) -> $result:ident = $function:ident, $kind:ident $(($cost:literal))?;)*) => {
        pub static BUILTINS: &[Builtin] = &[$(Builtin {
            name: $name,
            function: stringify!($function),
            params: &[$(Param::$param),*],
            result: Param::$result,
            kind: Kind::$kind $(($cost))?,
        }),*];
    };
}

/// Hands every row to another macro, so that a back end can make its own table in the same order.
#[rustfmt::skip]
macro_rules! with_rows { ($user:ident) => { $user! {
    "sqrt"(Float) -> Float = sqrtf, Pure(12);
    "sqrt"(Double) -> Double = sqrt, Pure(30);
    "floor"(Float) -> Float = floorf, Pure(3);
    "floor"(Double) -> Double = floor, Pure(6);
    "ceil"(Float) -> Float = ceilf, Pure(3);
    "ceil"(Double) -> Double = ceil, Pure(6);
    "round"(Float) -> Float = roundf, Pure(6);
    "round"(Double) -> Double = round, Pure(12);
    "pow"(Float, Float) -> Float = powf, Pure(500);
    "pow"(Double, Double) -> Double = pow, Pure(500);
    "exp"(Float) -> Float = expf, Pure(200);
    "exp"(Double) -> Double = exp, Pure(200);
    "log"(Float) -> Float = logf, Pure(200);
    "log"(Double) -> Double = log, Pure(200);
    "sin"(Float) -> Float = sinf, Pure(200);
    "sin"(Double) -> Double = sin, Pure(200);
    "cos"(Float) -> Float = cosf, Pure(200);
    "cos"(Double) -> Double = cos, Pure(200);
    "tan"(Float) -> Float = tanf, Pure(200);
    "tan"(Double) -> Double = tan, Pure(200);
    "atan2"(Float, Float) -> Float = atan2f, Pure(300);
    "atan2"(Double, Double) -> Double = atan2, Pure(300);
    "noise"(Int, Int, Int) -> Float = noise, Pure(30);

    "int"(String) -> Int = int_of_string, Checked;
    "float"(String) -> Float = float_of_string, Checked;
    "double"(String) -> Double = double_of_string, Checked;
    "char"(String) -> Char = char_of_string, Checked;
    "string"(Int) -> String = string_of, Total;
    "string"(Float) -> String = string_of, Total;
    "string"(Double) -> String = string_of, Total;
    "string"(Time) -> String = string_of, Total;
    ""(String) -> Time = time_of_string, Checked;
    "string"(Char) -> String = string_of_char, Total;
    "length"(String) -> Int = string_length, Total;
    ""(String, String) -> String = concat, Checked;
    ""(String, String) -> Int = compare_strings, Total;
    ""(String, Int) -> Char = char_at, Checked;
    "string"(Video) -> String = string_of_video, Checked;
    "string"(Shape) -> String = string_of_shape, Total;
    ""(String) -> String = quoted, Total;
    ""(String, Texts) -> String = format, Checked;
    "split"(String, String) -> Texts = split, Total;
    "join"(Texts, String) -> String = join_strings, Checked;
    "substring"(String, Int) -> String = substring_from, Checked;
    "substring"(String, Int, Int) -> String = substring, Checked;
    "find"(String, String) -> Int = find, Total;
    "starts_with"(String, String) -> Int = starts_with, Total;
    "ends_with"(String, String) -> Int = ends_with, Total;
    "replace"(String, String, String) -> String = replace, Checked;
    "trim"(String) -> String = trim_string, Total;
    "upper"(String) -> String = upper, Total;
    "lower"(String) -> String = lower, Total;

    "files"(String) -> Texts = files, Io;
    "exists"(String) -> Int = exists, Io;
    "stem"(String) -> String = stem, Total;
    "extension"(String) -> String = extension, Total;
    "folder"(String) -> String = folder, Total;
    "read_text"(String) -> String = read_text, Io;
    "lines"(String) -> Texts = lines, Io;
    "read_csv"(String) -> Table = read_csv, Io;
    "write_text"(String, String) -> Void = write_text, Writes;
    "append_text"(String, String) -> Void = append_text, Writes;
    "write_csv"(String, Table) -> Void = write_csv, Writes;

    "fail"(String) -> Void = fail, Checked;
    "exit"(Int) -> Void = exit, Io;

    "arg"(Int) -> String = arg, Checked;
    "args"() -> Int = args, Total;
    "read_line"() -> String = read_line, Io;

    "open"(String) -> Video = open, Io;
    "readable"(String) -> Int = readable, Io;
    "width"(Video) -> Int = width, Total;
    "height"(Video) -> Int = height, Total;
    "frames"(Video) -> Int = frames, Checked;
    "fps"(Video) -> Float = fps, Total;
    ""(Video) -> Double = duration_ticks, Checked;
    "time_of"(Video, Int) -> Time = time_of, Checked;
    "frame_at"(Video, Time) -> Int = frame_at, Checked;
    "peak"(Video) -> Int = peak, Total;
    ""(Video) -> Int = chroma_width, Total;
    ""(Video) -> Int = chroma_height, Total;

    ""(Video, Video) -> Video = join, Clip;
    ""(Video, Video, Moment) -> Video = insert_frames, Clip;
    ""(Video, Moment, Moment) -> Video = delete_frames, Clip;
    ""(Video, Moment, Moment, Video) -> Video = copy_frames, Clip;
    "blank"(Int, Int, Moment, Number, Pixel) -> Video = blank, Clip;
    "trim"(Video, Moment, Moment) -> Video = trim, Clip;
    "reverse"(Video) -> Video = reverse, Clip;
    "repeat"(Video, Moment) -> Video = repeat, Clip;
    "speed"(Video, Number) -> Video = speed, Clip;
    "fade_in"(Video, Moment) -> Video = fade_in, Clip;
    "fade_out"(Video, Moment) -> Video = fade_out, Clip;
    "dissolve"(Video, Video, Moment) -> Video = dissolve, Clip;
    "appear"(Video, Moment) -> Video = appear, Clip;
    "vanish"(Video, Moment) -> Video = vanish, Clip;
    "join"(Videos) -> Video = join_all, Clip;
    "join"(Videos, Moment) -> Video = join_dissolving, Clip;
    "with_fps"(Video, Number) -> Video = with_fps, Clip;
    "resize"(Video, Int, Int) -> Video = resize, Clip;
    "resize"(Video, Int, Int, String) -> Video = resize_with, Clip;
    "fit"(Video, Int, Int) -> Video = fit, Clip;
    "cover"(Video, Int, Int) -> Video = cover, Clip;
    "grid"(Videos, Int) -> Video = grid, Clip;
    "zoom"(Video, Number, Number) -> Video = zoom, Clip;
    "zoom"(Video, Number, Number, Point, Point) -> Video = zoom_between, Clip;
    "crop"(Video, Int, Int, Int, Int) -> Video = crop, Clip;
    "pad"(Video, Int, Int, Int, Int) -> Video = pad, Clip;
    "rotate"(Video) -> Video = rotate, Clip;
    "rotate"(Video, Int) -> Video = rotate_by, Clip;
    "turn"(Video, Number) -> Video = turn_video, Clip;
    "flip_h"(Video) -> Video = flip_h, Clip;
    "flip_v"(Video) -> Video = flip_v, Clip;
    "overlay"(Video, Video, Int, Int) -> Video = overlay, Clip;
    "overlay"(Video, Video, Int, Int, Number) -> Video = overlay_with, Clip;
    "place"(Video, Video, String) -> Video = place, Clip;
    "place"(Video, Video, String, Moment) -> Video = place_from, Clip;
    "place"(Video, Video, Int, Int) -> Video = place_at, Clip;
    "place"(Video, Video, Int, Int, Moment) -> Video = place_at_from, Clip;
    "stack_h"(Video, Video) -> Video = stack_h, Clip;
    "stack_v"(Video, Video) -> Video = stack_v, Clip;
    ""(Video, Weights, Int) -> Video = convolve, Clip;
    ""(Video, Weights, Int, Number, Number) -> Video = convolve_with, Clip;
    "blur"(Video, Number) -> Video = blur, Clip;
    "convert"(Video, String) -> Video = convert, Clip;
    "tonemap"(Video) -> Video = tonemap, Clip;
    "assume"(Video, String) -> Video = assume, Clip;
    "lut"(Video, String) -> Video = lut, Io;
    "ffmpeg_filter"(Video, String) -> Video = ffmpeg_filter, Io;
    "subtitles"(Video, String) -> Video = subtitles, Io;
    "deinterlace"(Video) -> Video = deinterlace, Clip;
    "volume"(Video, Number) -> Video = volume, Clip;
    "mute"(Video) -> Video = mute, Clip;
    "with_audio"(Video, String) -> Video = with_audio, Io;
    "with_audio"(Video, Sound) -> Video = with_sound, Clip;
    "mix"(Video, Sound) -> Video = mix, Clip;
    "mix"(Video, Sound, Moment) -> Video = mix_at, Clip;
    "level"(Video, Moment) -> Float = frame_level, Checked;
    "level"(Video, Moment, Moment) -> Float = video_level, Checked;
    "loudness"(Video) -> Float = video_loudness, Clip;
    "normalise"(Video, Number) -> Video = normalise_video, Clip;

    "open_sound"(String) -> Sound = open_sound, Io;
    ""(Sound, String, String) -> Void = store_sound, Writes;
    "sound_of"(Video) -> Sound = sound_of, Checked;
    "silence"(Time) -> Sound = silence, Checked;
    "string"(Sound) -> String = string_of_sound, Total;
    "duration"(Sound) -> Time = sound_duration, Total;
    "trim"(Sound, Time, Time) -> Sound = trim_sound, Checked;
    ""(Sound, Sound) -> Sound = join_sounds, Checked;
    "join"(Sounds) -> Sound = join_all_sounds, Checked;
    "repeat"(Sound, Moment) -> Sound = repeat_sound, Checked;
    "reverse"(Sound) -> Sound = reverse_sound, Total;
    "speed"(Sound, Number) -> Sound = speed_sound, Checked;
    "volume"(Sound, Number) -> Sound = sound_volume, Checked;
    "fade_in"(Sound, Time) -> Sound = fade_sound_in, Checked;
    "fade_out"(Sound, Time) -> Sound = fade_sound_out, Checked;
    "mix"(Sound, Sound) -> Sound = mix_sounds, Checked;
    "mix"(Sound, Sound, Time) -> Sound = mix_sounds_at, Checked;
    "level"(Sound, Time, Time) -> Float = sound_level, Checked;
    "loudness"(Sound) -> Float = sound_loudness, Checked;
    "normalise"(Sound, Number) -> Sound = normalise_sound, Checked;

    "width"(Shape) -> Float = shape_width, Total;
    "height"(Shape) -> Float = shape_height, Total;
    "line"(Point, Point, Number) -> Shape = line, Checked;
    "rect"(Point, Number, Number) -> Shape = rect, Checked;
    "circle"(Point, Number) -> Shape = circle, Checked;
    "polygon"(Points) -> Shape = polygon, Checked;
    "text"(Point, String, Number) -> Shape = text, Checked;
    "text"(Point, String, Number, String) -> Shape = text_in_font, Checked;
    "label"(String, Number, Pixel) -> Video = label, Clip;
    "label"(String, Number, Pixel, String) -> Video = label_in_font, Clip;
    "move"(Shape, Number, Number) -> Shape = move_by, Checked;
    "turn"(Shape, Number) -> Shape = turn, Checked;
    "grow"(Shape, Number) -> Shape = grow, Checked;
    "outline"(Shape, Number) -> Shape = outline, Checked;
    "draw"(Shape, Pixel) -> Void = draw_shape, Draws;
    "draw"(Video, Point) -> Void = draw_image, Draws;
    ""() -> Int = is_converted, OnCanvas;
    ""() -> Void = settle, OnCanvas;
} } }

#[cfg(feature = "cli")]
pub(crate) use with_rows;

with_rows!(table);

impl Builtin {
    /// The row for a function that the checker calls on its own account.
    pub fn internal(function: &str) -> &'static Self {
        BUILTINS
            .iter()
            .find(|builtin| builtin.function == function)
            .expect("the table has this row")
    }

    pub fn gives_frame_side(&self) -> bool {
        self.params == [Param::Video]
            && ["width", "height", "chroma_width", "chroma_height"].contains(&self.function)
    }

    pub fn takes_canvas(&self) -> bool {
        matches!(self.kind, Kind::Draws | Kind::OnCanvas)
    }

    pub fn can_fail(&self) -> bool {
        !matches!(self.kind, Kind::Pure(_) | Kind::Total)
    }
}

impl Param {
    pub fn ty(self) -> Type {
        match self {
            Self::Int | Self::Moment => Type::Int,
            Self::Time => Type::TIME,
            Self::Sound => Type::Sound,
            Self::Sounds => Type::List(Arc::new(Type::Sound)),
            Self::Texts => Type::List(Arc::new(Type::String)),
            Self::Table => Type::List(Arc::new(Self::Texts.ty())),
            Self::Videos => Type::List(Arc::new(Type::Video)),
            Self::Float => Type::Float,
            Self::Double | Self::Number => Type::Double,
            Self::Char => Type::Char,
            Self::String => Type::String,
            Self::Video => Type::Video,
            Self::Pixel => Type::PIXEL,
            Self::Point => Type::POINT,
            Self::Points => Type::List(Arc::new(Type::POINT)),
            Self::Weights => Type::List(Arc::new(Type::Double)),
            Self::Shape => Type::Shape,
            Self::Void => Type::Void,
        }
    }
}

/// A row is equal only to itself.
impl PartialEq for Builtin {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Builtin {}

impl std::hash::Hash for Builtin {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.function.hash(state);
    }
}

impl std::fmt::Debug for Builtin {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.function)
    }
}

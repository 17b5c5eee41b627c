//! The table of built-ins. A row without a comment has that of the row before with its name.

/// Hands every row to another macro, so that a back end can make its own table in the same order.
#[rustfmt::skip]
macro_rules! with_rows { ($user:ident) => { $user! {
    /// The square root.
    "sqrt"(x: Float) -> Float = sqrtf, Pure(12);
    "sqrt"(x: Double) -> Double = sqrt, Pure(30);
    /// The nearest whole number that is not greater.
    "floor"(x: Float) -> Float = floorf, Pure(3);
    "floor"(x: Double) -> Double = floor, Pure(6);
    /// The nearest whole number that is not less.
    "ceil"(x: Float) -> Float = ceilf, Pure(3);
    "ceil"(x: Double) -> Double = ceil, Pure(6);
    /// The nearest whole number. Halves round away from zero.
    "round"(x: Float) -> Float = roundf, Pure(6);
    "round"(x: Double) -> Double = round, Pure(12);
    /// `x` to the power of `y`.
    "pow"(x: Float, y: Float) -> Float = powf, Pure(500);
    "pow"(x: Double, y: Double) -> Double = pow, Pure(500);
    /// e to the power of `x`.
    "exp"(x: Float) -> Float = expf, Pure(200);
    "exp"(x: Double) -> Double = exp, Pure(200);
    /// The natural logarithm.
    "log"(x: Float) -> Float = logf, Pure(200);
    "log"(x: Double) -> Double = log, Pure(200);
    /// The sine of an angle in radians.
    "sin"(x: Float) -> Float = sinf, Pure(200);
    "sin"(x: Double) -> Double = sin, Pure(200);
    /// The cosine of an angle in radians.
    "cos"(x: Float) -> Float = cosf, Pure(200);
    "cos"(x: Double) -> Double = cos, Pure(200);
    /// The tangent of an angle in radians.
    "tan"(x: Float) -> Float = tanf, Pure(200);
    "tan"(x: Double) -> Double = tan, Pure(200);
    /// The angle with this sine, in radians.
    "asin"(x: Float) -> Float = asinf, Pure(200);
    "asin"(x: Double) -> Double = asin, Pure(200);
    /// The angle with this cosine, in radians.
    "acos"(x: Float) -> Float = acosf, Pure(200);
    "acos"(x: Double) -> Double = acos, Pure(200);
    /// The angle with this tangent, in radians.
    "atan"(x: Float) -> Float = atanf, Pure(200);
    "atan"(x: Double) -> Double = atan, Pure(200);
    /// The distance of a point from the origin.
    "hypot"(x: Float, y: Float) -> Float = hypotf, Pure(25);
    "hypot"(x: Double, y: Double) -> Double = hypot, Pure(200);
    /// The angle of a point, in radians.
    "atan2"(y: Float, x: Float) -> Float = atan2f, Pure(300);
    "atan2"(y: Double, x: Double) -> Double = atan2, Pure(300);
    /// A float from 0 up to 1 that depends only on three ints.
    "noise"(a: Int, b: Int, c: Int) -> Float = noise, Pure(30);

    "int"(text: String) -> Int = int_of_string, Checked;
    "long"(text: String) -> Long = long_of_string, Checked;
    "float"(text: String) -> Float = float_of_string, Checked;
    "double"(text: String) -> Double = double_of_string, Checked;
    "char"(text: String) -> Char = char_of_string, Checked;
    "string"(number: Int) -> String = string_of, Total;
    "string"(number: Long) -> String = string_of, Total;
    "string"(number: Float) -> String = string_of, Total;
    "string"(number: Double) -> String = string_of, Total;
    "string"(number: Time) -> String = string_of, Total;
    ""(text: String) -> Time = time_of_string, Checked;
    ""(text: String) -> Pixel = pixel_of_string, Checked;
    "string"(packed: Char) -> String = string_of_char, Total;
    "length"(text: String) -> Int = string_length, Total;
    ""(a: String, b: String) -> String = concat, Checked;
    ""(a: String, b: String) -> Int = compare_strings, Total;
    ""(length: Int, each: Int) -> Int = array_values, Checked;
    ""(text: String, index: Int) -> Char = char_at, Checked;
    "string"(video: Video) -> String = string_of_video, Checked;
    "string"(shape: Shape) -> String = string_of_shape, Total;
    ""(text: String) -> String = quoted, Total;
    ""(pattern: String, values: Texts) -> String = format, Checked;
    /// The parts of a string between the separators.
    "split"(text: String, by: String) -> Texts = split, Total;
    /// The strings in a row, with a separator between them.
    "join"(parts: Texts, between: String) -> String = join_strings, Checked;
    /// A part of a string. Positions count characters from 0.
    "substring"(text: String, from: Int) -> String = substring_from, Checked;
    "substring"(text: String, from: Int, count: Int) -> String = substring, Checked;
    /// The first position of a part, or -1.
    "find"(text: String, part: String) -> Int = find, Total;
    /// Whether a string starts with a part.
    "starts_with"(text: String, part: String) -> Int = starts_with, Total;
    /// Whether a string ends with a part.
    "ends_with"(text: String, part: String) -> Int = ends_with, Total;
    /// The string with every `old` replaced.
    "replace"(text: String, old: String, new: String) -> String = replace, Checked;
    /// The string without its outer spaces.
    "trim"(text: String) -> String = trim_string, Total;
    /// The string in upper case.
    "upper"(text: String) -> String = upper, Total;
    /// The string in lower case.
    "lower"(text: String) -> String = lower, Total;

    /// The names that match a pattern such as `"clips/*.mp4"`, in natural order.
    "files"(pattern: String) -> Texts = files, Io;
    /// Whether a file is there.
    "exists"(name: String) -> Int = exists, Io;
    /// A file's name without its folder and extension.
    "stem"(name: String) -> String = stem, Total;
    /// A file's extension.
    "extension"(name: String) -> String = extension, Total;
    /// The folder of a file.
    "folder"(name: String) -> String = folder, Total;
    /// The text in a file.
    "read_text"(name: String) -> String = read_text, Io;
    /// The lines of a text file.
    "lines"(name: String) -> Texts = lines, Io;
    /// The rows of a CSV file.
    "read_csv"(name: String) -> Table = read_csv, Io;
    /// Writes a text file.
    "write_text"(name: String, content: String) -> Void = write_text, Writes;
    /// Adds to the end of a text file.
    "append_text"(name: String, content: String) -> Void = append_text, Writes;
    /// Writes rows as a CSV file.
    "write_csv"(name: String, rows: Table) -> Void = write_csv, Writes;
    ""(name: String, schema: String) -> Texts = json_cells, Io;
    ""() -> Void = unlinked, Clip;
    ""(text: String) -> String = json_string, Total;
    ""(text: String) -> String = json_number, Checked;
    ""(name: String, brackets: String, parts: Texts) -> Void = write_json_parts, Writes;

    /// Ends the script with an error.
    "fail"(message: String) -> Void = fail, Checked;
    /// Ends the script with a status from 0 to 255.
    "exit"(status: Int) -> Void = exit, Io;

    /// An argument of the script, counted from 1.
    "arg"(number: Int) -> String = arg, Checked;
    /// How many arguments the script has.
    "args"() -> Int = args, Total;
    /// The next line of standard input, or `""` at its end.
    "read_line"() -> String = read_line, Io;

    /// The video or the picture in a file.
    "open"(name: String) -> Video = open, Io;
    /// The same at a width, a height or both, undistorted. An SVG is drawn at that size.
    "open"(name: String, width: Int = 0, height: Int = 0) -> Video = open_at_size, Io;
    /// Whether `open` would succeed.
    "readable"(name: String) -> Int = readable, Io;
    /// The width in pixels.
    "width"(video: Video) -> Int = width, Total;
    /// The height in pixels.
    "height"(video: Video) -> Int = height, Total;
    /// How many frames there are.
    "frames"(video: Video) -> Int = frames, Checked;
    /// Frames a second.
    "fps"(video: Video) -> Float = fps, Total;
    ""(video: Video) -> Double = duration_ticks, Checked;
    /// When a frame starts.
    "time_of"(video: Video, number: Int) -> Time = time_of, Checked;
    /// The frame that is shown at a time.
    "frame_at"(video: Video, time: Time) -> Int = frame_at, Checked;
    /// The largest sample, such as 255 at 8 bits.
    "peak"(video: Video) -> Int = peak, Total;
    ""(video: Video) -> Int = chroma_width, Total;
    ""(video: Video) -> Int = chroma_height, Total;

    ""(a: Video, b: Video) -> Video = join, Clip;
    ""(video: Video, guest: Video, after: Moment) -> Video = insert_frames, Clip;
    ""(video: Video, first: Moment, last: Moment) -> Video = delete_frames, Clip;
    ""(video: Video, first: Moment, last: Moment, receiver: Video) -> Video = copy_frames, Clip;
    /// A video of one colour.
    "blank"(width: Int, height: Int, length: Moment, rate: Number, colour: AnimatedPixel) -> Video = blank, Clip;
    /// The frames from `first` to `last`, or the time from `first` until `last`.
    "trim"(video: Video, first: Moment, last: Moment) -> Video = trim, Clip;
    /// The video and its sound backwards.
    "reverse"(video: Video) -> Video = reverse, Clip;
    /// The frames with these numbers, without sound.
    "pick"(video: Video, numbers: Ints) -> Video = pick, Clip;
    /// So many times over, or looped for so long.
    "repeat"(video: Video, amount: Moment) -> Video = repeat, Clip;
    /// Faster or slower, at the same frame rate. The sound keeps its pitch.
    "speed"(video: Video, factor: AnimatedNumber) -> Video = speed, Clip;
    /// Starts from black and silence.
    "fade_in"(video: Video, length: Moment) -> Video = fade_in, Clip;
    /// Ends in black and silence.
    "fade_out"(video: Video, length: Moment) -> Video = fade_out, Clip;
    /// One video and then the other, with a transition such as `"dissolve"`, `"iris"` or `"wipe left"` between them.
    "dissolve"(a: Video, b: Video, length: Moment, how: String = "dissolve") -> Video = dissolve, Clip;
    /// Starts from transparency and silence.
    "appear"(video: Video, length: Moment) -> Video = appear, Clip;
    /// Ends in transparency and silence.
    "vanish"(video: Video, length: Moment) -> Video = vanish, Clip;
    /// The videos in a row, with a transition of that length between each two.
    "join"(clips: Videos, length: Moment = 0, how: String = "dissolve") -> Video = join_all, Clip;
    /// The same duration at a constant frame rate.
    "with_fps"(video: Video, rate: Number) -> Video = with_fps, Clip;
    /// The video at another size, by `"bicubic"`, `"nearest"`, `"area"`, `"lanczos"` or another filter.
    "resize"(video: Video, width: Int, height: Int, filter: String = "bicubic") -> Video = resize, Clip;
    /// That size, undistorted, between bars.
    "fit"(video: Video, width: Int, height: Int, colour: AnimatedPixel = "black") -> Video = fit, Clip;
    /// That size, undistorted, cropped about the centre.
    "cover"(video: Video, width: Int, height: Int) -> Video = cover, Clip;
    /// A mosaic of the videos.
    "grid"(clips: Videos, columns: Int) -> Video = grid, Clip;
    /// Magnified about the centre, or about a point.
    "zoom"(video: Video, factor: AnimatedNumber) -> Video = zoom_by, Clip;
    "zoom"(video: Video, factor: AnimatedNumber, centre: AnimatedPoint) -> Video = zoom_about, Clip;
    /// Magnified about the centre, from one factor in the first frame to another in the last.
    "zoom"(video: Video, from: AnimatedNumber, to: AnimatedNumber) -> Video = zoom, Clip;
    /// Magnified, while the point in the middle moves.
    "zoom"(video: Video, from: AnimatedNumber, to: AnimatedNumber, start: AnimatedPoint, end: AnimatedPoint) -> Video = zoom_between, Clip;
    /// A rectangle within the frame.
    "crop"(video: Video, x: AnimatedNumber, y: AnimatedNumber, width: Int, height: Int) -> Video = crop, Clip;
    /// The video within borders.
    "pad"(video: Video, left: Int, top: Int, right: Int, bottom: Int, colour: AnimatedPixel = "black") -> Video = pad, Clip;
    /// Turned clockwise by quarter turns.
    "rotate"(video: Video, turns: Int = 1) -> Video = rotate, Clip;
    /// Turned clockwise about the centre, at the same size.
    "turn"(video: Video, degrees: AnimatedNumber) -> Video = turn_video, Clip;
    /// Mirrored from left to right.
    "flip_h"(video: Video) -> Video = flip_h, Clip;
    /// Mirrored from top to bottom.
    "flip_v"(video: Video) -> Video = flip_v, Clip;
    /// One video over another, for as long as that lasts.
    "overlay"(base: Video, top: Video, x: AnimatedNumber, y: AnimatedNumber, opacity: AnimatedNumber = 1) -> Video = overlay, Clip;
    /// Plays `top` once over `base`, with its sound, at `"center"`, `"bottom right"` and so on.
    "place"(base: Video, top: Video, position: String, start: Moment = 0, scale: AnimatedNumber = 1, degrees: AnimatedNumber = 0, opacity: AnimatedNumber = 1, blend: String = "normal") -> Video = place, Clip;
    /// Plays `top` once over `base`, with its sound, and with its top left corner there.
    "place"(base: Video, top: Video, x: AnimatedNumber, y: AnimatedNumber, start: Moment = 0, scale: AnimatedNumber = 1, degrees: AnimatedNumber = 0, opacity: AnimatedNumber = 1, blend: String = "normal") -> Video = place_at, Clip;
    "place"(base: Video, top: Video, corner: AnimatedPoint, start: Moment = 0, scale: AnimatedNumber = 1, degrees: AnimatedNumber = 0, opacity: AnimatedNumber = 1, blend: String = "normal") -> Video = place_at_point, Clip;
    /// The video made translucent: 0 is unseen, and 1 as it was.
    "opacity"(video: Video, opacity: AnimatedNumber) -> Video = opacity, Clip;
    /// Opaque only inside a shape, or where a matte is white.
    "mask"(video: Video, shape: AnimatedShape) -> Video = mask_with_shape, Clip;
    "mask"(video: Video, matte: Video) -> Video = mask, Clip;
    /// A shape as a tight picture with alpha.
    "picture"(shape: Shape, colour: Pixel) -> Video = picture, Clip;
    /// Two videos side by side.
    "stack_h"(left: Video, right: Video) -> Video = stack_h, Clip;
    /// One video above another.
    "stack_v"(top: Video, bottom: Video) -> Video = stack_v, Clip;
    ""(video: Video, weights: Weights, columns: Int) -> Video = convolve, Clip;
    ""(video: Video, weights: Weights, columns: Int, divisor: AnimatedNumber, bias: AnimatedNumber) -> Video = convolve_with, Clip;
    /// A Gaussian blur, with `sigma` in pixels.
    "blur"(video: Video, sigma: AnimatedNumber) -> Video = blur, Clip;
    /// The video in another layout, such as `"yuv444p"`.
    "convert"(video: Video, layout: String) -> Video = convert, Clip;
    /// Each of its planes as a grey video.
    "planes"(video: Video) -> Videos = planes, Clip;
    /// With the samples of these grey videos as its planes.
    "with_planes"(video: Video, planes: Videos) -> Video = with_planes, Clip;
    /// HDR as 8-bit BT.709. Other video stays as it is.
    "tonemap"(video: Video) -> Video = tonemap, Clip;
    /// The same samples under other tags, such as `"bt601 full"`.
    "assume"(video: Video, words: String) -> Video = assume, Clip;
    /// Through the colour table in a `.cube` file.
    "lut"(video: Video, name: String) -> Video = lut, Io;
    /// Through any of ffmpeg's video filters.
    "ffmpeg_filter"(video: Video, filters: String) -> Video = ffmpeg_filter, Io;
    /// With an SRT, WebVTT or ASS file burnt in.
    "subtitles"(video: Video, name: String, size: AnimatedNumber = "auto", font: String = "", colour: AnimatedPixel = "auto", where: String = "", outline: AnimatedNumber = "auto", outline_colour: AnimatedPixel = "auto", box: AnimatedPixel = "auto", weight: Int = 0) -> Video = subtitles, Io;
    /// With `count` words at a time burnt in, and the spoken one marked.
    "captions"(video: Video, words: Words, highlight: AnimatedPixel = "yellow", count: Int = 4, size: AnimatedNumber = "auto", font: String = "", colour: AnimatedPixel = "auto", where: String = "", outline: AnimatedNumber = "auto", outline_colour: AnimatedPixel = "auto", box: AnimatedPixel = "auto", weight: Int = 0) -> Video = captions, Clip;
    ""(name: String) -> Table = word_rows, Io;
    /// A progressive frame for each interlaced one, or with `fields`, for each field.
    "deinterlace"(video: Video, fields: Int = false) -> Video = deinterlace, Clip;
    /// With its sound multiplied.
    "volume"(video: Video, factor: AnimatedNumber) -> Video = volume, Clip;
    /// Without its sound.
    "mute"(video: Video) -> Video = mute, Clip;
    /// With another sound, cut or padded to the video's length.
    "with_audio"(video: Video, name: String) -> Video = with_audio, Io;
    "with_audio"(video: Video, sound: Heard) -> Video = with_sound, Clip;
    /// With a chapter from that time on, which follows cuts.
    "chapter"(video: Video, start: Moment, title: String) -> Video = chapter, Clip;
    /// With a sound added.
    "mix"(video: Video, added: Heard, start: Moment = 0) -> Video = mix, Clip;
    /// The RMS of the sound under one frame.
    "level"(video: Video, frame: Moment) -> Float = frame_level, Checked;
    /// The RMS of a stretch of the sound.
    "level"(video: Video, first: Moment, last: Moment) -> Float = video_level, Checked;
    /// With another recording of the same event as its sound, lined up and following its clock.
    "sync"(video: Video, recording: Heard) -> Video = sync, Clip;
    "sync"(sound: Sound, recording: Heard) -> Sound = sync_sound, Checked;
    ""(video: Video, sound: Sound) -> Video = with_own_sound, Clip;

    /// The sound in a file.
    "open_sound"(name: String) -> Sound = open_sound, Io;
    ""(sound: Sound, name: String, options: String) -> Void = store_sound, Writes;
    /// A video's sound.
    "sound_of"(video: Video) -> Sound = sound_of, Checked;
    /// A silent sound.
    "silence"(length: Time) -> Sound = silence, Checked;
    "string"(sound: Sound) -> String = string_of_sound, Total;
    /// How long it lasts.
    "duration"(sound: Sound) -> Time = sound_duration, Total;
    /// The sound between two times.
    "trim"(sound: Sound, from: Time, to: Time) -> Sound = trim_sound, Checked;
    ""(a: Sound, b: Sound) -> Sound = join_sounds, Checked;
    /// The sounds in a row.
    "join"(sounds: Sounds) -> Sound = join_all_sounds, Checked;
    /// So many times over, or looped for so long.
    "repeat"(sound: Sound, amount: Moment) -> Sound = repeat_sound, Checked;
    /// The sound backwards.
    "reverse"(sound: Sound) -> Sound = reverse_sound, Total;
    /// Faster or slower, at the same pitch.
    "speed"(sound: Sound, factor: AnimatedNumber) -> Sound = speed_sound, Checked;
    /// The sound multiplied.
    "volume"(sound: Sound, factor: AnimatedNumber) -> Sound = sound_volume, Checked;
    /// Starts from silence.
    "fade_in"(sound: Sound, length: Time) -> Sound = fade_sound_in, Checked;
    /// Ends in silence.
    "fade_out"(sound: Sound, length: Time) -> Sound = fade_sound_out, Checked;
    /// With another sound added.
    "mix"(sound: Sound, added: Heard, start: Time = "0") -> Sound = mix_sounds, Checked;
    /// The RMS of a stretch of the sound.
    "level"(sound: Sound, from: Time, to: Time) -> Float = sound_level, Checked;
    /// The integrated loudness in LUFS.
    "loudness"(sound: Heard) -> Float = loudness, Checked;
    ""(sound: Sound) -> Weights = loudness_and_peak, Checked;
    /// The amplitudes about a time, in bands of equal ratio from 20 Hz to 20 kHz.
    "spectrum"(sound: Heard, time: Time, bands: Int) -> Floats = spectrum, Checked;
    /// The time in one recording at which another of the same event starts. It may be negative.
    "offset"(base: Heard, other: Heard) -> Time = offset, Checked;
    /// Through any of ffmpeg's sound filters, with their delay taken out.
    "ffmpeg_filter"(sound: Sound, filters: String) -> Sound = filter_sound, Io;
    /// How many tracks there are.
    "tracks"(sound: Heard) -> Int = track_count, Total;
    /// The most channels that any track has.
    "channels"(sound: Heard) -> Int = channel_count, Total;
    /// The most samples a second that any track has.
    "rate"(sound: Heard) -> Int = sample_rate, Total;
    ""(sound: Sound, number: Int) -> Sound = only_track, Checked;
    ""(sound: Sound, number: Int) -> Sound = only_channel, Checked;
    ""(sound: Sound) -> Sound = without_mono, Total;
    ""(sound: Sound) -> Floats = speaker_sides, Total;
    /// Speech with less noise, by RNNoise. It is not for music.
    "denoise"(sound: Sound) -> Sound = denoise_speech, Checked;

    ""(sound: Sound, from: Time, to: Time, writes: Int) -> Pass = begin_pass, Checked;
    ""(pass: Pass, processor: Animated, has_state: Int) -> Void = defer_pass, Checked;
    ""(pass: Pass) -> Sound = end_pass, Checked;
    ""(pass: Pass) -> Int = next_block, Checked;
    ""(pass: Pass) -> Int = starts_track, Checked;
    ""(pass: Pass) -> Double = block_start, Checked;
    ""(pass: Pass) -> Int = block_rate, Checked;
    ""(pass: Pass) -> Int = block_margin, Checked;
    ""(pass: Pass) -> Samples = take_block, Checked;
    ""(pass: Pass, rows: Samples) -> Void = put_block, Checked;
    ""(pass: Pass, sound: Sound, offset: Int, margin: Int, own_channels: Int) -> Samples = block_of, Checked;
    ""(pass: Pass, sound: Sound, index: Int, offset: Int, channel: Int, own_channels: Int) -> Float = sample_of, Checked;
    ""(pass: Pass, number: Animated) -> Weights = curve_of, Checked;

    /// The width of a shape's bounds.
    "width"(shape: Shape) -> Float = shape_width, Total;
    /// The height of a shape's bounds.
    "height"(shape: Shape) -> Float = shape_height, Total;
    /// A line with square-cut ends.
    "line"(from: Point, to: Point, thickness: Number) -> Shape = line, Checked;
    /// A rectangle, from its top left corner. `radius` rounds its corners.
    "rect"(corner: Point, width: Number, height: Number, radius: Number = 0) -> Shape = rect, Checked;
    /// A circle.
    "circle"(centre: Point, radius: Number) -> Shape = circle, Checked;
    /// A polygon of three or more points.
    "polygon"(points: Points) -> Shape = polygon, Checked;
    /// Text as a shape. `size` is the height of a line in pixels.
    "text"(corner: Point, text: String, size: Number) -> Shape = text, Checked;
    "text"(corner: Point, text: String, size: Number, font: String) -> Shape = text_in_font, Checked;
    /// Text as a picture with alpha. `size` is the height of a line in pixels, and lines wrap at `width`.
    "label"(text: String, size: Number, colour: Pixel = "white", font: String = "", width: Number = 0, align: String = "center", outline: Number = 0, outline_colour: Pixel = "black", box: Pixel = "transparent", tight: Int = true, weight: Int = 0) -> Video = label, Clip;
    /// The shape moved.
    "move"(shape: Shape, right: Number, down: Number) -> Shape = move_by, Checked;
    /// The shape turned clockwise about its middle.
    "turn"(shape: Shape, degrees: Number) -> Shape = turn, Checked;
    /// The shape scaled about its middle.
    "grow"(shape: Shape, factor: Number) -> Shape = grow, Checked;
    /// A band along a shape's edge.
    "outline"(shape: Shape, thickness: Number) -> Shape = outline, Checked;
    /// Fills a shape on the current frame of an `update`.
    "draw"(shape: Shape, colour: Pixel) -> Void = draw_shape, Draws;
    /// Paints an image on the current frame of an `update`.
    "draw"(image: Video, corner: Point) -> Void = draw_image, Draws;
    ""() -> Int = is_converted, OnCanvas;
    ""() -> Void = settle, OnCanvas;

    ""(value: Double) -> Animated = steady_number, Total;
    ""(value: Point) -> Animated = steady_point, Total;
    ""(value: Pixel) -> Animated = steady_pixel, Total;
    ""(value: Shape) -> Animated = steady_shape, Total;
    ""(value: Animated, time: Time) -> Double = number_at, Checked;
    ""(value: Animated, time: Time) -> Point = point_at, Checked;
    ""(value: Animated, time: Time) -> Pixel = pixel_at, Checked;
    ""(value: Animated, time: Time) -> Shape = shape_at, Checked;
    ""() -> Animated = left_out, Total;
    ""(a: Animated, b: Animated) -> Animated = either_varying, Total;
    ""(value: Animated, source: Animated) -> Animated = derived_from, Checked;
    ""(video: Video, settings: AnimatedNumber) -> Video = before_update, Clip;
    ""(before: Video, after: Video, is_changed: AnimatedNumber) -> Video = after_update, Clip;
    ""(video: Video, colour: AnimatedPixel) -> Video = filled_with, Clip;
    ""(video: Video, factor: AnimatedNumber) -> Weights = speed_positions, Clip;
    ""(video: Video, question: String) -> Weights = recalled, Io;
    ""(video: Video, question: String, answer: Weights) -> Weights = remember, Io;
    ""(message: String) -> Void = warn_user, Checked;
    ""(video: Video) -> Int = transfer_curve, Total;
    ""(curve: Int, signal: Double, gain: Double) -> Double = with_gain, Total;
} } }

pub(crate) use with_rows;

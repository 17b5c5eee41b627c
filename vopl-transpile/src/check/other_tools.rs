//! What ffmpeg, MoviePy, AviSynth, VapourSynth and other languages call our built-ins.

/// Their names, in lower case and without `_`, and what to write here.
const EQUIVALENTS: &[(&str, &str)] = &[
    (
        "videofileclip imageclip ffvideosource ffms2 lwlibavsource imagesource read movie",
        "open(name)",
    ),
    ("audiofileclip wavsource amovie", "open_sound(name)"),
    (
        "writevideofile writeaudiofile writegif write save export setoutput",
        "store v to name;",
    ),
    (
        "concat concatenate concatenatevideoclips concatenateaudioclips splice alignedsplice",
        "a + b, or join(clips) for a list",
    ),
    (
        "subclip subclipped slice atrim cut withduration setduration",
        "trim(v, 1s, 3s)",
    ),
    (
        "cutout withsectioncutout deleteframe",
        "delete v from 1s to 3s;",
    ),
    (
        "scale resized rescale bicubicresize lanczosresize",
        "resize(v, w, h), or fit(v, w, h) to keep its shape",
    ),
    ("cropped cropabs", "crop(v, x, y, w, h), or cover(v, w, h)"),
    (
        "addborders margin letterbox",
        "pad(v, left, top, right, bottom), or fit(v, w, h)",
    ),
    (
        "drawtext textclip title caption",
        "place(v, label(s, size, pixel).repeat(3s), \"center\", 0s)",
    ),
    ("subtitle subtitlesclip ass textsub", "subtitles(v, name)"),
    (
        "compositevideoclip composite layer withposition setposition",
        "place(base, top, where, start)",
    ),
    ("colorclip blankclip color", "blank(w, h, 3s, 25, pixel)"),
    ("fade fadein afade audiofadein", "fade_in(x, 1s)"),
    ("fadeout audiofadeout", "fade_out(x, 1s)"),
    (
        "xfade crossfade crossfadein acrossfade",
        "dissolve(a, b, 1s), or join(clips, 1s)",
    ),
    (
        "setpts speedx multiplyspeed withspeedscaled atempo",
        "speed(v, 2)",
    ),
    (
        "loop aloop audioloop tpad",
        "repeat(x, 3), or repeat(x, 10s)",
    ),
    ("timemirror areverse", "reverse(x)"),
    ("hflip mirrorx fliphorizontal mirror", "flip_h(v)"),
    ("vflip mirrory flipvertical", "flip_v(v)"),
    (
        "transpose rotated turnleft turnright",
        "rotate(v, quarters), or turn(v, degrees)",
    ),
    ("hstack stackhorizontal", "stack_h(a, b)"),
    ("vstack stackvertical", "stack_v(a, b)"),
    ("xstack clipsarray tile mosaic", "grid(clips, columns)"),
    ("zoompan kenburns", "zoom(v, 1, 1.2)"),
    ("gblur boxblur gaussianblur avgblur", "blur(v, sigma)"),
    ("yadif bwdif qtgmc", "deinterlace(v)"),
    ("lut3d lut1d", "lut(v, name)"),
    ("setfps changefps convertfps framerate", "with_fps(v, 25)"),
    ("amix compositeaudioclip mixaudio", "mix(x, m)"),
    ("setaudio audiodub", "with_audio(v, m)"),
    ("withoutaudio killaudio", "mute(v)"),
    (
        "volumex multiplyvolume withvolumescaled amplify",
        "volume(x, 0.5)",
    ),
    ("loudnorm normalize audionormalize", "normalise(x, -16)"),
    ("len size strlen", "length(x), or frames(v) for a video"),
    ("printf sprintf", "format(pattern, …), with print"),
    (
        "brightness brighten exposure lumcontrast colorx multiplycolor",
        "adjust(v, exposure: 0.5)",
    ),
    ("saturation saturate", "adjust(v, saturation: 1.2)"),
    ("hue huerotate", "shift_hue(v, degrees)"),
    (
        "grayscale greyscale gray grey blackwhite blackandwhite desaturate monochrome",
        "convert(v, \"gray\")",
    ),
    ("contrast", "adjust(v, contrast: 1.2)"),
    (
        "colortemperature whitebalance",
        "adjust(v, temperature: 0.5)",
    ),
    ("withopacity setopacity", "opacity(v, 0.5)"),
    ("alphamerge withmask setmask", "mask(v, matte)"),
    ("interpolate keyframes tween", "ease(now, 0s, a, 1s, b)"),
    (
        "gamma gammacorr gammacorrection",
        "ffmpeg_filter(v, \"eq=gamma=1.2\")",
    ),
    (
        "chromakey colorkey colourkey greenscreen maskcolor",
        "key(v, \"#00b140\")",
    ),
    (
        "sharpen",
        "v # {{0, -1, 0}, {-1, 5, -1}, {0, -1, 0}}, or ffmpeg_filter(v, \"unsharp\")",
    ),
    ("invert invertcolors", "ffmpeg_filter(v, \"negate\")"),
    (
        "equalizer equalize equaliser bass treble",
        "equalise(x, hz, db)",
    ),
    (
        "acompressor compressor compand",
        "compress(x, threshold: -20, ratio: 3)",
    ),
    ("alimiter limiter", "limit(x, ceiling: -1)"),
    ("sidechaincompress ducking", "duck(music, voice)"),
    ("afftdn arnndn noisered", "denoise(m)"),
    ("aeval", "update m { this = …; }"),
    ("stabilize vidstab deshake", "stabilise(v)"),
    ("hqdn3d degrain mdegrain", "denoise(v)"),
    ("minterpolate flowfps", "with_fps(v, 60, smooth: true)"),
    ("scdet scenedetect", "scenes(v)"),
    ("track tracker", "follow(v, n, p, size)"),
    ("opticalflow", "motion(v)"),
    ("fabs fabsf labs", "abs(x)"),
    ("fmin fminf", "min(a, b)"),
    ("fmax fmaxf", "max(a, b)"),
    ("clip saturatecast", "clamp(x, low, high)"),
    (
        "fmod fmodf mod",
        "x - y * float(int(x / y)), or x % y for ints",
    ),
    ("fract frac", "x - floor(x)"),
    ("trunc", "int(x)"),
    ("rint lround lrint", "round(x)"),
    ("sign copysign", "(x > 0) - (x < 0)"),
    ("log2", "log(x) / log(2)"),
    ("log10", "log(x) / log(10)"),
    ("log1p", "log(1 + x)"),
    ("ln", "log(x)"),
    ("exp2", "pow(2, x)"),
    ("expm1", "exp(x) - 1"),
    ("cbrt", "pow(x, 1.0 / 3)"),
    ("sqr square", "x * x"),
    ("sinh", "(exp(x) - exp(-x)) / 2"),
    ("cosh", "(exp(x) + exp(-x)) / 2"),
    ("tanh", "1 - 2 / (exp(2 * x) + 1)"),
    ("asinh", "log(x + sqrt(x * x + 1))"),
    ("acosh", "log(x + sqrt(x * x - 1))"),
    ("atanh", "log((1 + x) / (1 - x)) / 2"),
    ("sinc", "sin(x) / x"),
    ("cot", "1 / tan(x)"),
    ("arcsin", "asin(x)"),
    ("arccos", "acos(x)"),
    ("arctan", "atan(x)"),
    ("radians deg2rad", "degrees * pi / 180"),
    ("degrees rad2deg", "radians * 180 / pi"),
    (
        "rand random randf",
        "noise(r, c, frame), a float from 0 up to 1 for any three ints",
    ),
    ("qsort sorted", "sort(items)"),
    ("sizeof strlen", "length(items)"),
    ("atoi atol strtol", "int(text)"),
    ("atof strtod", "float(text)"),
    ("isnan", "x != x"),
    ("assert", "if (!condition) fail(\"why\");"),
    (
        "memset malloc calloc",
        "a declaration such as float a[height][width];, which starts with zeros",
    ),
    ("memcpy strcpy", "a = b"),
    ("lum", "v(r, c)"),
    ("cb", "v.u(r, c)"),
    ("cr", "v.v(r, c)"),
];

/// Filters that have no built-in here, by their names in ffmpeg.
const FFMPEG_FILTERS: &str = "atadenoise bilateral bm3d cas chromahold colorbalance colorchannelmixer \
    colorcorrect colorhold colorize colorlevels curves deband deblock decimate deflicker \
    delogo deshake despill dilation drawbox drawgrid edgedetect eq erosion geq gradfun histeq hqdn3d \
    lagfun lenscorrection lumakey minterpolate negate nlmeans perspective pixelize removegrain smartblur \
    sobel tblend tmix unsharp v360 vibrance vignette";

pub fn hint(name: &str) -> Option<String> {
    let name = name.replace('_', "");
    let is_among = |words: &str| words.split(' ').any(|word| word == name);
    let ours = match EQUIVALENTS.iter().find(|(theirs, _)| is_among(theirs)) {
        Some((_, ours)) => (*ours).to_owned(),
        None if is_among(FFMPEG_FILTERS) => format!("ffmpeg_filter(v, \"{name}\")"),
        None => return None,
    };
    Some(format!("in VOPL that is {ours}"))
}

//! What ffmpeg, MoviePy, AviSynth, VapourSynth and other languages call our built-ins.

/// Their names, in lower case and without `_`, and what to write here.
const EQUIVALENTS: [(&str, &str); 37] = [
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
];

pub fn hint(name: &str) -> Option<String> {
    let name = name.replace('_', "");
    let (_, ours) = EQUIVALENTS
        .iter()
        .find(|(theirs, _)| theirs.split(' ').any(|word| word == name))?;
    Some(format!("in VOPL that is {ours}"))
}

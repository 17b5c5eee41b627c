//! The many ways in which ffmpeg's options can be written, and what each stands for.

/// What an option sets, as far as that changes what VOPL does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Key {
    Codec,
    Filter,
    FilterGraph,
    Size,
    Rate,
    MaxRate,
    /// How frames are dropped and repeated.
    FrameMode,
    /// It lets an encoder leave frames out.
    FrameSkip,
    PixelFormat,
    Profile,
    Level,
    Gop,
    Flags,
    Crf,
    Qp,
    BitRate,
    Qscale,
    Lossless,
    /// It changes an encoder's effort or its buffer, and leaves the stream's form as it is.
    Tuning,
    X264Params,
    X265Params,
    /// `-x264opts`, an older form of [`Key::X264Params`].
    X264Opts,
    Pass,
    ForcedKeys,
    BitstreamFilter,
    Tag,
    Start,
    /// It may end the file before the video ends.
    Limit,
    /// It moves or rounds the times.
    Clock,
    Map,
    Muxer,
    Channels,
    SampleFormat,
    NoVideo,
    NoAudio,
    NoSubtitles,
    MapChapters,
    MapMetadata,
    Timecode,
    Other,
}

/// The streams that an option is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Streams {
    All,
    Video,
    /// One track, or all.
    Audio(Option<usize>),
    /// Subtitles, or streams that no file of ours has.
    Others,
}

const KEYS: &[(Key, &str)] = &[
    (Key::Codec, "c codec"),
    (Key::Filter, "filter filter_script"),
    (
        Key::FilterGraph,
        "filter_complex filter_complex_script lavfi",
    ),
    (Key::Size, "s target"),
    (Key::Rate, "r"),
    (Key::MaxRate, "fpsmax"),
    (Key::FrameMode, "fps_mode vsync"),
    (
        Key::FrameSkip,
        "skip_threshold skip_factor drop-threshold allow_skip_frames frameskip",
    ),
    (Key::PixelFormat, "pix_fmt"),
    (Key::Profile, "profile"),
    (Key::Level, "level"),
    (Key::Gop, "g bf"),
    (Key::Flags, "flags"),
    (Key::Crf, "crf"),
    (Key::Qp, "qp"),
    (Key::BitRate, "b"),
    (Key::Qscale, "q qscale"),
    (Key::Lossless, "lossless"),
    (Key::Tuning, "preset tune cpu-used deadline maxrate bufsize"),
    (Key::X264Params, "x264-params"),
    (Key::X265Params, "x265-params"),
    (Key::X264Opts, "x264opts"),
    (Key::Pass, "pass"),
    (Key::ForcedKeys, "force_key_frames"),
    (Key::BitstreamFilter, "bsf"),
    (Key::Tag, "tag"),
    (Key::Start, "ss"),
    (Key::Limit, "t to frames fs shortest"),
    (
        Key::Clock,
        "enc_time_base time_base video_track_timescale output_ts_offset use_editlist avoid_negative_ts async",
    ),
    (Key::Map, "map map_channel i"),
    (Key::Muxer, "f"),
    (Key::Channels, "ac ch_layout channel_layout"),
    (Key::SampleFormat, "ar sample_fmt"),
    (Key::NoVideo, "vn"),
    (Key::NoAudio, "an"),
    (Key::NoSubtitles, "sn"),
    (Key::MapChapters, "map_chapters"),
    (Key::MapMetadata, "map_metadata"),
    (Key::Timecode, "timecode"),
];

/// Short names, and the long ones that they stand for.
const ALIASES: [(&str, &str); 16] = [
    ("vcodec", "c:v"),
    ("acodec", "c:a"),
    ("scodec", "c:s"),
    ("vf", "filter:v"),
    ("af", "filter:a"),
    ("vb", "b:v"),
    ("ab", "b:a"),
    ("aq", "q:a"),
    ("vprofile", "profile:v"),
    ("aprofile", "profile:a"),
    ("vframes", "frames:v"),
    ("aframes", "frames:a"),
    ("vtag", "tag:v"),
    ("atag", "tag:a"),
    ("vbsf", "bsf:v"),
    ("absf", "bsf:a"),
];

/// The options that take no value. Each can be turned off by `no` before its name.
const FLAGS: &str = "vn an sn dn y n shortest copyts start_at_zero copyinkf bitexact force_fps \
    autoscale autorotate accurate_seek fix_sub_duration fix_sub_duration_heartbeat psnr vstats \
    qphist deinterlace intra stats stdin hide_banner report benchmark benchmark_all debug_ts \
    xerror dump hex re ignore_unknown copy_unknown recast_media auto_conversion_filters";

pub struct Spelling {
    pub key: Key,
    pub streams: Streams,
    pub takes_value: bool,
    /// Its value is the name of a file that holds the real one.
    pub is_indirect: bool,
}

impl Spelling {
    /// `word` lacks its dash. The video, if the file has one, is stream 0.
    pub fn parse(word: &str, has_video: bool) -> Self {
        let direct = word.strip_prefix('/').unwrap_or(word);
        let (name, specifier) = direct.split_once(':').unwrap_or((direct, ""));
        let long = ALIASES.iter().find(|(short, _)| *short == name);
        let (name, specifier) = long
            .and_then(|(_, long)| long.split_once(':'))
            .unwrap_or((name, specifier));
        let is_among = |names: &str, name: &str| names.split_whitespace().any(|own| own == name);
        let key = KEYS.iter().find(|(_, names)| is_among(names, name));
        Self {
            key: key.map_or(Key::Other, |(key, _)| *key),
            streams: Streams::parse(specifier, has_video),
            takes_value: !is_among(FLAGS, name)
                && !is_among(FLAGS, name.strip_prefix("no").unwrap_or(name)),
            is_indirect: direct != word || name.ends_with("_script"),
        }
    }
}

impl Streams {
    fn parse(specifier: &str, has_video: bool) -> Self {
        let (kind, rest) = specifier.split_once(':').unwrap_or((specifier, ""));
        match (kind, rest.parse().ok(), kind.parse::<usize>()) {
            ("", ..) => Self::All,
            ("v" | "V", None | Some(0), _) => Self::Video,
            ("a", track, _) => Self::Audio(track),
            (.., Ok(0)) if has_video => Self::Video,
            (.., Ok(stream)) => Self::Audio(Some(stream - usize::from(has_video))),
            _ => Self::Others,
        }
    }
}

//! The files that ffmpeg writes for us, and what goes in each unless the script says otherwise.

pub struct Target {
    extensions: &'static [&'static str],
    pub muxer: &'static str,
    pub muxer_options: &'static [&'static str],
    /// The encoder; `None` for a file of sound alone.
    pub video: Option<&'static str>,
    /// The encoder; `None` for a bare video stream.
    pub audio: Option<&'static str>,
    /// The audio codecs that go in as they are: those that it takes, and that common players take
    /// in it.
    pub copies: &'static [&'static str],
    pub has_many_tracks: bool,
    /// The encoder for text subtitles.
    pub subtitles: Option<&'static str>,
    pub keeps_times: bool,
    /// It has colour tags and HDR10 data of its own, whatever the codec.
    pub keeps_colour: bool,
    pub keeps_chapters: bool,
    pub keeps_title: bool,
    /// The key under which it keeps the recording date.
    pub date_key: Option<&'static str>,
}

/// Holds nothing.
const BARE: Target = Target {
    extensions: &[],
    muxer: "",
    muxer_options: &[],
    video: None,
    audio: None,
    copies: &[],
    has_many_tracks: false,
    subtitles: None,
    keeps_times: false,
    keeps_colour: false,
    keeps_chapters: false,
    keeps_title: false,
    date_key: None,
};

const MP4: Target = Target {
    extensions: &["mp4", "m4v"],
    muxer: "mp4",
    // With its index at the front, it plays while it downloads.
    muxer_options: &["-movflags", "+faststart"],
    video: Some("libx264"),
    audio: Some("aac"),
    copies: &["aac"],
    has_many_tracks: true,
    subtitles: Some("mov_text"),
    keeps_times: true,
    keeps_colour: true,
    keeps_chapters: true,
    keeps_title: true,
    date_key: Some("creation_time"),
};

const MKV: Target = Target {
    extensions: &["mkv"],
    muxer: "matroska",
    // Otherwise older versions choose default tracks by themselves.
    muxer_options: &["-default_mode", "passthrough"],
    copies: &[
        "aac",
        "ac3",
        "eac3",
        "dts",
        "truehd",
        "mp2",
        "mp3",
        "opus",
        "vorbis",
        "flac",
        "alac",
        "wavpack",
        "pcm_s16le",
        "pcm_s24le",
        "pcm_s32le",
        "pcm_s16be",
        "pcm_s24be",
        "pcm_f32le",
    ],
    subtitles: Some("copy"),
    ..MP4
};

const TS: Target = Target {
    extensions: &["ts"],
    muxer: "mpegts",
    video: Some("libx264"),
    audio: Some("aac"),
    copies: &["aac", "mp2", "mp3", "ac3", "eac3"],
    has_many_tracks: true,
    keeps_times: true,
    keeps_title: true,
    ..BARE
};

const TAGGED: Target = Target {
    keeps_title: true,
    date_key: Some("date"),
    ..BARE
};

const fn old_video(
    extensions: &'static [&'static str],
    muxer: &'static str,
    codecs: [&'static str; 2],
) -> Target {
    Target {
        extensions,
        muxer,
        video: Some(codecs[0]),
        audio: Some(codecs[1]),
        has_many_tracks: true,
        ..TAGGED
    }
}

const fn bare_video(
    extensions: &'static [&'static str],
    muxer: &'static str,
    codec: &'static str,
) -> Target {
    Target {
        extensions,
        muxer,
        video: Some(codec),
        ..BARE
    }
}

const fn sound(
    extensions: &'static [&'static str],
    muxer: &'static str,
    codec: &'static str,
) -> Target {
    Target {
        extensions,
        muxer,
        audio: Some(codec),
        ..TAGGED
    }
}

const fn untagged(target: Target) -> Target {
    Target {
        keeps_title: false,
        date_key: None,
        ..target
    }
}

const TARGETS: &[Target] = &[
    MP4,
    Target {
        extensions: &["mov", "qt"],
        muxer: "mov",
        copies: &[
            "aac",
            "ac3",
            "eac3",
            "alac",
            "pcm_s16le",
            "pcm_s24le",
            "pcm_s16be",
            "pcm_s24be",
        ],
        ..MP4
    },
    Target {
        extensions: &["3gp"],
        muxer: "3gp",
        keeps_colour: false,
        ..MP4
    },
    Target {
        extensions: &["3g2"],
        muxer: "3g2",
        keeps_colour: false,
        ..MP4
    },
    Target {
        extensions: &["f4v"],
        muxer: "f4v",
        keeps_colour: false,
        subtitles: None,
        ..MP4
    },
    MKV,
    Target {
        extensions: &["webm"],
        muxer: "webm",
        video: Some("libvpx-vp9"),
        audio: Some("libopus"),
        copies: &["opus", "vorbis"],
        subtitles: Some("webvtt"),
        ..MKV
    },
    Target {
        copies: &[
            "aac",
            "ac3",
            "mp2",
            "mp3",
            "flac",
            "pcm_s16le",
            "pcm_s24le",
            "pcm_s32le",
            "pcm_f32le",
        ],
        keeps_times: true,
        keeps_chapters: true,
        ..old_video(&["nut"], "nut", ["ffv1", "flac"])
    },
    TS,
    // The form of Blu-ray and camcorders: packets of 192 bytes, and no AAC.
    Target {
        extensions: &["m2ts", "mts"],
        muxer_options: &["-mpegts_m2ts_mode", "1"],
        audio: Some("ac3"),
        copies: &["ac3"],
        ..TS
    },
    Target {
        copies: &["aac"],
        has_many_tracks: false,
        keeps_times: true,
        ..old_video(&["flv"], "flv", ["libx264", "aac"])
    },
    old_video(&["avi"], "avi", ["mpeg4", "pcm_s16le"]),
    untagged(old_video(
        &["mpg", "mpeg", "vob"],
        "vob",
        ["mpeg2video", "ac3"],
    )),
    old_video(&["wmv", "asf"], "asf", ["wmv2", "wmav2"]),
    old_video(&["ogv"], "ogg", ["libtheora", "libvorbis"]),
    bare_video(&["h264", "264"], "h264", "libx264"),
    bare_video(&["hevc", "h265", "265"], "hevc", "libx265"),
    bare_video(&["m2v"], "mpeg2video", "mpeg2video"),
    bare_video(&["mjpeg", "mjpg"], "mjpeg", "mjpeg"),
    bare_video(&["ivf"], "ivf", "libvpx-vp9"),
    // Past 4 GB, plain WAVE cannot count its length.
    Target {
        muxer_options: &["-rf64", "auto"],
        ..sound(&["wav"], "wav", "pcm_s16le")
    },
    Target {
        date_key: None,
        ..sound(&["aif", "aiff"], "aiff", "pcm_s16be")
    },
    Target {
        keeps_chapters: true,
        ..sound(&["mp3"], "mp3", "libmp3lame")
    },
    Target {
        extensions: &["m4a", "m4b"],
        muxer: "ipod",
        video: None,
        subtitles: None,
        ..MP4
    },
    Target {
        extensions: &["mka"],
        video: None,
        audio: Some("flac"),
        subtitles: None,
        ..MKV
    },
    sound(&["flac"], "flac", "flac"),
    Target {
        keeps_chapters: true,
        ..sound(&["ogg", "oga"], "ogg", "libvorbis")
    },
    Target {
        keeps_chapters: true,
        ..sound(&["opus"], "opus", "libopus")
    },
    sound(&["wma"], "asf", "wmav2"),
    sound(&["caf"], "caf", "pcm_s16le"),
    untagged(sound(&["aac"], "adts", "aac")),
    untagged(sound(&["ac3"], "ac3", "ac3")),
    untagged(sound(&["mp2"], "mp2", "mp2")),
];

impl Target {
    /// `extension` is in lower case.
    pub fn named(extension: &str) -> Option<&'static Self> {
        TARGETS
            .iter()
            .find(|target| target.extensions.contains(&extension))
    }

    /// Otherwise H.264 and HEVC bring their parameter sets with each key frame.
    pub(super) fn has_header_for_sets(&self) -> bool {
        self.is_mp4() || self.is_matroska() || matches!(self.muxer, "flv" | "nut")
    }

    /// ffmpeg's name for what reads such a file. A draft has no extension to go by.
    pub(super) fn demuxer(&self) -> &'static str {
        match self.muxer {
            "mp4" | "3gp" | "3g2" | "f4v" | "ipod" => "mov",
            "webm" => "matroska",
            "vob" => "mpeg",
            "adts" => "aac",
            "mp2" => "mp3",
            "opus" => "ogg",
            "mpeg2video" => "mpegvideo",
            same => same,
        }
    }

    pub(super) fn keeps_timecode(&self) -> bool {
        matches!(self.muxer, "mp4" | "mov" | "matroska")
    }

    pub fn is_matroska(&self) -> bool {
        matches!(self.muxer, "matroska" | "webm")
    }

    pub fn is_mp4(&self) -> bool {
        matches!(self.muxer, "mp4" | "mov" | "3gp" | "3g2" | "f4v")
    }
}

//! The files that ffmpeg writes for us, and what goes in each unless the script says otherwise.

pub struct Container {
    extensions: &'static [&'static str],
    pub muxer: &'static str,
    pub video: &'static str,
    pub audio: &'static str,
    /// The audio codecs that it takes as they are; `None` if it takes any.
    copies: Option<&'static [&'static str]>,
    pub keeps_times: bool,
    pub has_many_tracks: bool,
}

const MP4: Container = Container {
    extensions: &["mp4", "m4v"],
    muxer: "mp4",
    video: "libx264",
    audio: "aac",
    copies: Some(&["aac", "mp3", "ac3", "eac3", "alac"]),
    keeps_times: true,
    has_many_tracks: true,
};

const CONTAINERS: [Container; 11] = [
    MP4,
    Container {
        extensions: &["mov"],
        muxer: "mov",
        copies: Some(&["aac", "ac3", "eac3", "alac", "pcm_s16le", "pcm_s24le"]),
        ..MP4
    },
    Container { extensions: &["3gp"], muxer: "3gp", copies: Some(&["aac"]), ..MP4 },
    Container { extensions: &["mkv"], muxer: "matroska", copies: None, ..MP4 },
    Container { extensions: &["nut"], muxer: "nut", video: "ffv1", audio: "flac", copies: None, ..MP4 },
    Container {
        extensions: &["webm"],
        muxer: "webm",
        video: "libvpx-vp9",
        audio: "libopus",
        copies: Some(&["opus", "vorbis"]),
        ..MP4
    },
    Container {
        extensions: &["ts", "m2ts", "mts"],
        muxer: "mpegts",
        copies: Some(&["aac", "mp2", "mp3", "ac3", "eac3"]),
        ..MP4
    },
    Container { extensions: &["flv"], muxer: "flv", copies: Some(&["aac"]), has_many_tracks: false, ..MP4 },
    Container {
        extensions: &["avi"],
        muxer: "avi",
        video: "mpeg4",
        audio: "pcm_s16le",
        copies: Some(&[]),
        keeps_times: false,
        ..MP4
    },
    Container {
        extensions: &["mpg", "mpeg"],
        muxer: "vob",
        video: "mpeg2video",
        audio: "ac3",
        copies: Some(&[]),
        keeps_times: false,
        ..MP4
    },
    Container {
        extensions: &["wmv"],
        muxer: "asf",
        video: "wmv2",
        audio: "wmav2",
        copies: Some(&[]),
        keeps_times: false,
        ..MP4
    },
];

impl Container {
    pub fn named(extension: &str) -> Option<&'static Self> {
        CONTAINERS.iter().find(|container| container.extensions.contains(&extension))
    }

    pub fn can_copy(&self, codec: &str) -> bool {
        self.copies.is_none_or(|codecs| codecs.contains(&codec))
    }

    /// Whether its index should be moved to the front, so that it plays while it downloads.
    pub fn has_fast_start(&self) -> bool {
        matches!(self.muxer, "mp4" | "mov" | "3gp")
    }
}

pub fn writes(extension: &str) -> bool {
    Container::named(extension).is_some()
}

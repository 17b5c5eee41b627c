//! What a file's name asks for.

use std::path::{Path, PathBuf};

/// The name that means standard input or output.
pub const STANDARD: &str = "-";

/// VOPL writes these itself.
const PICTURES: &str = "png apng jpg jpeg jpe jfif bmp tif tiff webp gif";
/// These it only reads.
const OTHER_PICTURES: &str = "avif heic heif hif jxl jp2 j2k j2c jpf jpx jls exr hdr dpx cin tga ppm pgm pbm pnm pam pfm \
    qoi sgi pcx ico cur dds psd xcf svg pdf eps xbm xpm xwd ras wbmp dib fits dng cr2 cr3 nef arw raf orf rw2";
/// Video, sound, playlists and subtitles that it does not write.
const OTHER_MEDIA: &str = "mxf dv dif gxf lxf m2t m1v m2p mpv mpe mp2v mod tod trp tp vro evo wtv dvr-ms rm rmvb swf \
    divx xvid ogm ogx mk3d mj2 m4s ismv isma cmfv 3gpp 3gp2 amv mng flc fli roq bik smk nsv r3d braw insv lrv prores \
    dnxhd dnxhr av1 obu vp8 vp9 vc1 vvc h266 266 h261 h263 263 avc drc evc apv m3u m3u8 mpd pls fcpxml aaf \
    au snd w64 rf64 bwf wave aifc amr awb ape wv tta tak mpc ra voc sox spx gsm dts dtshd eac3 ec3 thd mlp alac adts \
    latm loas m4r m4p mpa m2a mp1 weba 3ga dsf dff mid midi oma sbc \
    srt vtt ass ssa sub sup idx ttml scc lrc";
const RAW: &str = "yuv raw rgb rgba gray grey i420 nv12";
/// Names that promise no format at all.
const DATA: &str = "dat bin data out tmp y yv12 i422 i444 yuv420p gbrp cif qcif sif";
/// A file with one of these describes itself, whatever size a script gives. With any other it may
/// be raw frames.
const NEVER_RAW: &str = "png apng jpg jpeg bmp tif tiff webp gif mp4 m4v mov 3gp mkv nut webm ts m2ts mts flv avi mpg mpeg wmv";

/// Whether it names a pipe or a device, which can be neither read twice nor replaced.
pub fn is_stream(path: &Path) -> bool {
    let is_special = |found: std::fs::Metadata| !found.is_file() && !found.is_dir();
    path == Path::new(STANDARD) || is_windows_device(path) || path.metadata().is_ok_and(is_special)
}

/// Whether it names an edit for another editor. To store one takes the `interchange` feature.
pub fn is_edit_list(path: &Path) -> bool {
    Extension::of(path).is_among("otio xml edl")
}

/// Such as `NUL` or a named pipe. They have no metadata.
fn is_windows_device(path: &Path) -> bool {
    let is_device = |full: PathBuf| full.as_os_str().as_encoded_bytes().starts_with(br"\\.\");
    cfg!(windows) && std::path::absolute(path).is_ok_and(is_device)
}

/// In lower case, and empty if there is none.
pub struct Extension(String);

impl Extension {
    pub fn of(path: &Path) -> Self {
        Self(
            path.extension()
                .unwrap_or_default()
                .to_string_lossy()
                .to_ascii_lowercase(),
        )
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    fn is_among(&self, list: &str) -> bool {
        list.split_whitespace().any(|known| known == self.0)
    }

    pub fn is_own_picture(&self) -> bool {
        self.is_among(PICTURES)
    }

    pub fn is_picture(&self) -> bool {
        self.is_among(PICTURES) || self.is_among(OTHER_PICTURES)
    }

    /// It stands for a format that VOPL cannot write.
    pub fn is_unwritable(&self) -> bool {
        self.is_among(OTHER_PICTURES) || self.is_among(OTHER_MEDIA)
    }

    pub fn is_raw(&self) -> bool {
        self.is_among(RAW)
    }

    /// Raw frames are no surprise under it. A number, as in `take.1`, is no extension.
    pub fn suits_raw(&self) -> bool {
        self.is_raw() || self.is_among(DATA) || self.0.bytes().all(|byte| byte.is_ascii_digit())
    }

    pub fn is_never_raw(&self) -> bool {
        self.is_among(NEVER_RAW)
    }
}

//! The text of a script's filters, and what goes around it.

use crate::frame::Format;
use crate::video::Video;

/// These give one frame for each that they get, at its time.
const FRAME_FOR_FRAME: &str = "ass atadenoise avgblur bilateral bm3d boxblur cas chromahold chromakey \
    chromanr chromashift colorbalance colorchannelmixer colorcontrast colorcorrect colorhold colorize \
    colorkey colorlevels colormatrix colorspace colortemperature convolution crop curves dblur deband \
    deblock deflate delogo deshake despill dilation drawbox drawgrid drawtext edgedetect eq erosion \
    exposure fade fftdnoiz fillborders format gblur geq gradfun hflip histeq hqdn3d hue \
    huesaturation inflate lenscorrection limiter lumakey lut lut1d lut3d lutrgb lutyuv median \
    monochrome negate nlmeans noise normalize null pad perspective pixelize removegrain rgbashift \
    rotate scale selectivecolor setdar setparams setsar shear smartblur sobel subtitles tonemap \
    transpose unsharp v360 vflip vibrance vignette zscale";

/// A comma within an option gives a piece that names no filter, which errs on the safe side.
pub fn is_frame_for_frame(filters: &str) -> bool {
    filters.split([',', ';']).all(|filter| {
        let name = filter.split('=').next().unwrap_or_default().trim();
        FRAME_FOR_FRAME.split(' ').any(|known| known == name)
    })
}

/// The script's filters between `ending` and all that tells them of `input`.
pub fn whole(input: &Video, filters: &str, ending: &str) -> String {
    let format = &input.format;
    let mut graph = String::new();
    // Left alone, older versions come back from RGB by BT.601, and do not say so.
    let sets_matrix = ["matrix", "colorspace", "zscale", "setparams", "libplacebo"]
        .iter()
        .any(|word| filters.contains(word));
    if !sets_matrix {
        let matrix = match format.effective_matrix() {
            Format::BT709 => "bt709",
            Format::BT2020 => "bt2020",
            _ => "bt601",
        };
        graph += &format!("sws_flags=bicubic:out_color_matrix={matrix};");
    }
    // This only states the exact rate, which Matroska cannot.
    if let Some(rate) = input.timeline.rate() {
        graph += &format!("fps={rate},");
    }
    // ffmpeg hands our frames on where they lie, and some filters need them aligned.
    graph += "copy,";
    // With a fine clock, `setpts` gives no two frames one time.
    graph += "settb=AVTB";
    if let Some(aspect) = format.aspect {
        graph += &format!(",setsar={aspect}:max=65535");
    }
    graph += if filters.contains("[in]") {
        "[in_];"
    } else {
        ","
    };
    let filters = filters
        .trim()
        .trim_end_matches("[out]")
        .replace("[in]", "[in_]");
    format!("{graph}{},{ending}", with_tags(&filters))
}

/// In ffmpeg 5.1, `scale` converts to another matrix and leaves the old tag. This adds the filter
/// that mends it.
pub fn with_tags(filters: &str) -> String {
    let matrix = filters
        .rsplit_once("out_color_matrix=")
        .map(|(_, rest)| rest);
    let tag = match matrix.and_then(|rest| rest.split([':', ',']).next()) {
        // A later filter may change it again, and those set the tag themselves.
        _ if matrix.is_some_and(|rest| {
            ["zscale", "colorspace", "setparams"]
                .iter()
                .any(|name| rest.contains(name))
        }) =>
        {
            None
        }
        Some("bt601" | "smpte170m") => Some("smpte170m"),
        Some("bt470" | "bt470bg") => Some("bt470bg"),
        Some("bt2020" | "bt2020nc") => Some("bt2020nc"),
        name => name.filter(|name| ["bt709", "fcc", "smpte240m"].contains(name)),
    };
    tag.map_or(filters.to_owned(), |tag| {
        format!("{filters},setparams=colorspace={tag}")
    })
}

#[cfg(test)]
mod tests {
    use super::is_frame_for_frame;

    #[test]
    fn only_known_filters_are_trusted_with_the_times() {
        assert!(is_frame_for_frame("hqdn3d, eq=contrast=1.2"));
        for filters in [
            "",
            "fps=10",
            "hflip,trim=end=1",
            "split[a][b];[a][b]hstack",
            "eq='a,b'",
        ] {
            assert!(!is_frame_for_frame(filters), "{filters}");
        }
    }
}

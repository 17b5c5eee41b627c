//! The ways in for the fuzz targets. No bytes may make one of these panic or hang.

use super::bitstream::active::Tracker;
use super::bitstream::nal::{Extradata, Syntax};
use super::bitstream::recovery::Recovery;
use super::bitstream::renumber::Renumbering;
use super::bitstream::splice::Splicer;
use super::bitstream::{av1, intra, sei, vp9};
use super::container::heif::Heif;
use super::container::matroska::{self, Chapter, Track};
use super::container::mp4::Movie;
use super::container::nut::Nut;
use super::container::picture_rows;
use super::ffmpeg::listing::Listing;
use super::ffmpeg::log::{self, Description, Shown};
use super::ffmpeg::{chapters, subtitles};
use crate::media::Label;

/// Each container that VOPL reads itself.
pub fn containers(bytes: &[u8]) {
    let mut rest = bytes;
    if let Ok(mut nut) = Nut::new(&mut rest) {
        while let Ok(Some(packet)) = nut.next(&mut rest) {
            std::io::copy(&mut packet.data(&mut rest), &mut std::io::sink())
                .expect("memory can be read");
        }
    }
    let movie = Movie::new(bytes.to_vec(), true);
    let _ = (
        movie.end(),
        movie.date(),
        movie.names_a_title(),
        movie.make(),
    );
    let _ = (
        movie.is_mirrored_or_skewed(),
        movie.sound_spans(),
        movie.samples(),
    );
    if let Some(frames) = movie.frame_times() {
        assert!(frames.keys[0] == 0 && frames.keys.iter().all(|&key| key < frames.times.len()));
    }
    if let Some(heif) = Heif::parse(bytes, 0, false) {
        assert!(heif.primary_field.end <= bytes.len() as u64);
    }
    picture_rows::demuxer(bytes);
}

/// The headers within compressed video. The bytes serve as a extradata and as a packet.
pub fn bitstreams(bytes: &[u8]) {
    av1::Sizes::default().are_all(bytes, [16, 16]);
    vp9::sizes_are_all(bytes, [16, 16]);
    let _ = (intra::jpeg_size(bytes), intra::jpeg_is_reoriented(bytes));
    for syntax in [Syntax::H264, Syntax::Hevc] {
        let Some(extradata) = Extradata::parse(syntax, bytes) else {
            continue;
        };
        let units = extradata.split(bytes).unwrap_or_default();
        let renumbering = Renumbering::avoiding(syntax, &[]).expect("every ID is free");
        let mut recovery = Recovery::default();
        recovery.note_sets(extradata.sets());
        for unit in &units {
            renumbering.apply(unit);
            recovery.picture(&[unit]);
            sei::reorients(syntax, unit);
        }
        let Some(picture) = Tracker::new(&extradata).picture(0, &units) else {
            continue;
        };
        if let Some(mut splicer) = Splicer::new(syntax, &[&picture.active], Default::default(), &[])
        {
            for _ in 0..2 {
                splicer.mark_seam();
                splicer.packet(&units, &picture.active, true);
            }
        }
    }
}

/// All that ffmpeg prints, and then the Matroska that is written from it, which must hold it whole.
pub fn ffmpeg_text(text: &str) {
    let _ = (
        log::damage(text, true),
        log::sound_formats(text).count(),
        Listing::parse(text, 0, String::new()).span(),
    );
    let shown = Shown::parse(text).and_then(Result::ok);
    let description = Description::parse(text).unwrap_or_default();
    let _ = description
        .videos()
        .filter_map(|video| description.end_of(video))
        .count();
    let contents = description.contents(Some(0));
    let styled = subtitles::parse_ass(text);
    let label = Label {
        title: Some(text.to_owned()),
        ..Label::default()
    };

    let mut tracks = vec![Track::Subtitles(styled.header.as_deref(), &label)];
    tracks.extend(shown.iter().map(|shown| Track::Video(&shown.format)));
    tracks.extend(
        contents
            .tracks
            .iter()
            .map(|track| Track::Sound(track.format, &track.label)),
    );
    let chapters: Vec<Chapter> = chapters::parse(text).chapters;
    let mut file = matroska::header(&tracks, &chapters);
    for cue in subtitles::parse_srt(text).cues.iter().chain(&styled.cues) {
        file.extend(matroska::block_header(
            0,
            cue.start,
            cue.end,
            cue.text.len(),
        ));
        file.extend(cue.text.as_bytes());
    }
    assert_eq!(matroska::first_track_name(&file), Some(text.as_bytes()));
}

/// Each kind of text file that VOPL parses itself.
#[cfg(feature = "fonts")]
pub fn text_files(bytes: &[u8]) {
    let Ok(text) = super::text::encoding::decode(bytes).map(|decoded| decoded.text) else {
        return;
    };
    if let Ok(time) = text.parse::<crate::Time>() {
        let _ = time.to_string();
    }
    let _ = super::text::csv::parse("a.csv", &text);
    for cue in super::text::cues::parse("a.srt", &text).unwrap_or_default() {
        assert!(0.0 <= cue.start && cue.start <= cue.end);
    }
    for word in super::text::words::parse("a", &text).unwrap_or_default() {
        assert!(0.0 <= word.start && word.start <= word.end);
    }
    if let Ok(cube) = super::text::cube::parse("a.cube", &text) {
        let colours = crate::Frame::new(2, 1, "gbrp", &[&[0, 255], &[90, 255], &[200, 255]])
            .expect("it is valid");
        let format = colours.format;
        cube.apply(colours, &format)
            .expect("any table can be applied");
    }
}

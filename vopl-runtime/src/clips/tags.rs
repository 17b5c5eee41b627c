//! `tonemap` and `assume`: what a video's samples stand for.

use super::needs_frames;
use crate::colour;
use crate::error::{Error, Result};
use crate::frame::{FieldOrder, Format, Frame, Gamut, Layout, Range};
use crate::sorting::Sorting;
use crate::video::Video;
use std::mem::discriminant;

/// `tonemap(v)`.
pub fn tonemap(video: &Video) -> Result<Video> {
    let old = needs_frames(video)?.format;
    if !old.is_hdr() {
        return Ok(video.clone());
    }
    let format = old.in_standard_light().with_layout(Layout {
        depth: 8,
        ..old.layout
    });
    Ok(video.filtered(format, move |frame| colour::relight(frame, &format)))
}

/// `assume(v, tags)`.
pub fn assume(video: &Video, words: &str) -> Result<Video> {
    let mut tags: Vec<Tag> = Vec::new();
    for word in words.split([' ', ',']).filter(|word| !word.is_empty()) {
        let tag = Tag::named(word)?;
        if tags
            .iter()
            .any(|other| discriminant(other) == discriminant(&tag))
        {
            return Err(Error::new(format!(
                "in \"{words}\", \"{word}\" contradicts an earlier word"
            )));
        }
        tags.push(tag);
    }
    // A transfer lends defaults to the tags that are missing, so it must not come last.
    tags.order_by_key(|tag| !matches!(tag, Tag::Transfer(_)));
    let format = tags.into_iter().fold(needs_frames(video)?.format, Tag::set);
    Ok(video.filtered(format, move |frame| Ok(Frame { format, ..frame })))
}

#[derive(Clone, Copy)]
enum Tag {
    Matrix(u8),
    Range(Range),
    Transfer(u8),
    Fields(FieldOrder),
}

impl Tag {
    fn named(word: &str) -> Result<Self> {
        const SRGB: u8 = 13;
        let plain = word
            .to_ascii_lowercase()
            .replace(['.', '-', '_'], "")
            .replace("rec", "bt");
        Ok(match plain.as_str() {
            "bt601" | "smpte170m" | "bt470bg" => Self::Matrix(Format::BT601),
            "bt709" => Self::Matrix(Format::BT709),
            "bt2020" | "bt2020nc" => Self::Matrix(Format::BT2020),
            "full" | "pc" => Self::Range(Range::Full),
            "limited" | "tv" => Self::Range(Range::Limited),
            "sdr" => Self::Transfer(Format::BT709),
            "srgb" => Self::Transfer(SRGB),
            "hlg" | "aribstdb67" => Self::Transfer(Format::HLG),
            "pq" | "smpte2084" => Self::Transfer(Format::PQ),
            "progressive" => Self::Fields(FieldOrder::Progressive),
            "tff" => Self::Fields(FieldOrder::TopFirst),
            "bff" => Self::Fields(FieldOrder::BottomFirst),
            _ => {
                let error = Error::new(format!("\"{word}\" is no tag that `assume` knows"));
                return Err(error.hint("they are bt601, bt709, bt2020; limited, full; sdr, srgb, hlg, pq; progressive, tff, bff"));
            }
        })
    }

    fn set(mut format: Format, tag: Self) -> Format {
        match tag {
            Self::Matrix(code) => {
                format.matrix = Some(code);
                // Each of these standards has its primaries too, under the same number.
                if (format.light().gamut == Gamut::Bt2020) != (code == Format::BT2020) {
                    format.primaries = Some(code);
                }
            }
            Self::Range(range) => format.range = Some(range),
            Self::Transfer(code) => {
                if format.transfer.replace(code) != Some(code) {
                    format.mastering = None;
                    format.light_level = None;
                }
                if format.is_hdr() {
                    format.matrix.get_or_insert(Format::BT2020);
                    format.primaries.get_or_insert(Format::BT2020);
                }
            }
            Self::Fields(order) => format.field_order = Some(order),
        }
        format
    }
}

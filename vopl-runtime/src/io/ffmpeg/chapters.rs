//! Reads a file's title and chapters. ffmpeg's log cuts long texts short, so they come from its
//! `ffmetadata` form.

use super::program::Ffmpeg;
use crate::error::Result;
use crate::frame::Ratio;
use crate::io::container::matroska::Chapter;
use crate::media::Media;

#[derive(Debug, Default, PartialEq)]
pub struct Outline {
    pub title: Option<String>,
    /// By the file's clock.
    pub chapters: Vec<Chapter>,
}

pub fn read(media: &Media) -> Result<Outline> {
    let mut command = Ffmpeg::new("error");
    let (text, ended) = command
        .clock(media.clock)
        .input(&media.snapshot.path()?)
        .args(["-f", "ffmetadata", "-"])
        .text()?;
    ended.check(format!("cannot read the chapters of `{}`", media.name()))?;
    Ok(parse(&text))
}

pub fn parse(text: &str) -> Outline {
    let lines = unescaped_lines(text);
    let mut outline = Outline::default();
    for section in lines.chunk_by(|_, next| !next.starts_with('[')) {
        let value = |key: &str| {
            let mut pairs = section.iter().filter_map(|line| line.split_once('='));
            pairs
                .find(|(name, _)| name.eq_ignore_ascii_case(key))
                .map(|(_, value)| value)
        };
        let time = |key: &str| {
            Some(
                value(key)?.parse::<i64>().ok()? as f64
                    * Ratio::parse(value("timebase")?)?.to_f64(),
            )
        };
        let title = value("title").map(str::to_owned);
        if !section[0].starts_with('[') {
            outline.title = title;
        } else if let Some((start, end)) = time("start").zip(time("end")) {
            outline.chapters.push(Chapter {
                start,
                end,
                title: title.unwrap_or_default(),
            });
        }
    }
    outline
}

/// A backslash protects any character, a line's end included.
fn unescaped_lines(text: &str) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => line.extend(characters.next()),
            '\n' => lines.push(std::mem::take(&mut line)),
            _ => line.push(character),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_escaped_titles_and_chapter_times() {
        let outline = parse(
            ";FFMETADATA1\nTITLE=a\\=b\\\n[c]\n[CHAPTER]\nTIMEBASE=1/10\nSTART=5\nEND=20\ntitle=one\n[STREAM]\ntitle=x\n",
        );
        assert_eq!(outline.title.as_deref(), Some("a=b\n[c]"));
        assert_eq!(
            outline.chapters,
            [Chapter {
                start: 0.5,
                end: 2.0,
                title: "one".to_owned()
            }]
        );
    }
}

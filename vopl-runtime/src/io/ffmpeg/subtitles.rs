//! Reads a file's text subtitles, as ffmpeg writes them out in SubRip or ASS.

use super::log::seconds;
use super::program::Ffmpeg;
use crate::error::Result;
use crate::media::Media;

#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    pub start: f64,
    pub end: f64,
    /// In ASS it is the line's fields without the two times.
    pub text: String,
}

#[derive(Default)]
pub struct Script {
    /// The styles, in ASS.
    pub header: Option<String>,
    pub cues: Vec<Cue>,
}

/// The times are by the file's clock.
pub fn read(media: &Media, stream: usize, is_styled: bool) -> Result<Script> {
    let mut command = Ffmpeg::new("error");
    command
        .clock(media.clock)
        .input(&media.snapshot.path()?)
        .args(["-map", &format!("0:{stream}")]);
    let (text, ended) = command
        .args(["-f", if is_styled { "ass" } else { "srt" }, "-"])
        .text()?;
    ended.check(format!("cannot read the subtitles of `{}`", media.name()))?;
    Ok(if is_styled {
        parse_ass(&text)
    } else {
        parse_srt(&text)
    })
}

pub fn parse_srt(text: &str) -> Script {
    let times = |line: &str| {
        let (start, end) = line.split_once(" --> ")?;
        Some((seconds(start)?, seconds(end)?))
    };
    let mut cues = Vec::<Cue>::new();
    let mut lines = text.lines().peekable();
    while let Some(line) = lines.next() {
        // A cue's text may hold empty lines and numbers too.
        if line.parse::<u32>().is_ok()
            && let Some((start, end)) = lines.peek().and_then(|next| times(next))
        {
            lines.next();
            cues.push(Cue {
                start,
                end,
                text: String::new(),
            });
        } else if let Some(cue) = cues.last_mut() {
            cue.text.extend([line, "\n"]);
        }
    }
    cues.iter_mut()
        .for_each(|cue| cue.text.truncate(cue.text.trim_end().len()));
    Script { header: None, cues }
}

pub fn parse_ass(text: &str) -> Script {
    let cue = |fields: &str| {
        let mut fields = fields.splitn(4, ',');
        let layer = fields.next()?;
        let start = seconds(fields.next()?)?;
        let end = seconds(fields.next()?)?;
        Some(Cue {
            start,
            end,
            text: format!("{layer},{}", fields.next()?),
        })
    };
    let mut header = String::new();
    let mut cues = Vec::new();
    for line in text.lines() {
        match line.strip_prefix("Dialogue: ") {
            Some(fields) => cues.extend(cue(fields)),
            None => header.extend([line, "\r\n"]),
        }
    }
    Script {
        header: Some(header),
        cues,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subrip_keeps_every_line_of_a_cue() {
        let script = parse_srt(
            "1\n00:00:01,500 --> 01:00:02,000\n<i>one</i>\r\n\n7\n\n2\n00:00:03,000 --> 00:00:04,000\ntwo\n\n",
        );
        assert_eq!(
            script.cues[0],
            Cue {
                start: 1.5,
                end: 3602.0,
                text: "<i>one</i>\n\n7".to_owned()
            }
        );
        assert_eq!(
            script.cues[1..],
            [Cue {
                start: 3.0,
                end: 4.0,
                text: "two".to_owned()
            }]
        );
    }

    #[test]
    fn ass_keeps_its_styles() {
        let script = parse_ass(
            "[V4+ Styles]\nStyle: Big\nDialogue: 2,0:00:01.25,0:00:02.00,Big,,0,0,0,,a, b\nDialogue: 1\n",
        );
        assert_eq!(
            script.header.as_deref(),
            Some("[V4+ Styles]\r\nStyle: Big\r\n")
        );
        assert_eq!(
            script.cues,
            [Cue {
                start: 1.25,
                end: 2.0,
                text: "2,Big,,0,0,0,,a, b".to_owned()
            }]
        );
    }
}

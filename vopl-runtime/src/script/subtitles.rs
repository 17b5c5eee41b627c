//! The built-ins that put speech on the picture.

use super::read_text;
use crate::animation::Animated;
use crate::clips::needs_frames;
use crate::draw::typeset::{Cue, CueStyle, Restyling, Word, burn_in, captions_of};
use crate::error::{Error, Result, warn};
use crate::io::text::{cues, words};
use crate::time::Time;
use crate::video::Video;

/// `subtitles(v, name, …)`.
#[expect(clippy::too_many_arguments, reason = "scripts name them")]
pub fn subtitles(
    video: &Video,
    name: &str,
    size: &Animated,
    font: &str,
    colour: &Animated,
    position: &str,
    outline: &Animated,
    outline_colour: &Animated,
    background: &Animated,
    weight: i32,
) -> Result<Video> {
    let colours = [colour, outline_colour, background, &Animated::default()];
    let restyling = Restyling::of((font, weight, position), [size, outline], colours)?;
    let cues = cues::parse(name, &read_text(name)?)?;
    if cues.is_empty() {
        warn(format!("`{name}` has no cues"));
    } else if come_too_late(&cues, video) {
        warn(format!("every cue of `{name}` comes after the video's end"));
    }
    let is_karaoke =
        |cue: &Cue| cue.style.is_some() && cue.spans.iter().any(|span| span.start.is_some());
    if cues.iter().any(is_karaoke) {
        warn(format!(
            "`{name}` has karaoke, which is shown as plain text; `captions` with `read_words` follows it"
        ));
    }
    burn_in(needs_frames(video)?, cues, CueStyle::plain, restyling)
}

/// `captions(v, words, …)`. The words are as [`word_rows`] gives them.
#[expect(clippy::too_many_arguments, reason = "scripts name them")]
pub fn captions(
    video: &Video,
    rows: &[Vec<String>],
    highlight: &Animated,
    count: i32,
    size: &Animated,
    font: &str,
    colour: &Animated,
    position: &str,
    outline: &Animated,
    outline_colour: &Animated,
    background: &Animated,
    weight: i32,
) -> Result<Video> {
    if count < 1 {
        return Err(Error::new(format!(
            "captions cannot show {count} words at a time"
        )));
    }
    let colours = [colour, outline_colour, background, highlight];
    let restyling = Restyling::of((font, weight, position), [size, outline], colours)?;
    let words = rows.iter().map(|row| word_of(row));
    let cues = captions_of(words.collect::<Result<_>>()?, count as usize);
    if !cues.is_empty() && come_too_late(&cues, video) {
        warn("every word of these captions comes after the video's end");
    }
    burn_in(
        needs_frames(video)?,
        cues,
        CueStyle::for_captions,
        restyling,
    )
}

fn come_too_late(cues: &[Cue], video: &Video) -> bool {
    video.known_len().is_some()
        && cues
            .iter()
            .all(|cue| cue.start >= video.timeline.duration())
}

/// For `read_words(name)`: each word's text, and the seconds of its start and its end.
pub fn word_rows(name: &str) -> Result<Vec<Vec<String>>> {
    let words = words::parse(name, &read_text(name)?)?;
    if words.is_empty() {
        warn(format!("`{name}` has no words"));
    }
    let row = |word: Word| vec![word.text, word.start.to_string(), word.end.to_string()];
    Ok(words.into_iter().map(row).collect())
}

/// A word that has been moved to before the video is cut off there.
fn word_of(row: &[String]) -> Result<Word> {
    let [text, start, end] = row else {
        return Err(Error::new("a word needs its text, its start and its end"));
    };
    let seconds =
        |text: &str| Time::from_secs_f64(super::double_of_string(text)?.max(0.0)).checked_seconds();
    Ok(Word {
        text: text.clone(),
        start: seconds(start)?,
        end: seconds(end)?,
    })
}

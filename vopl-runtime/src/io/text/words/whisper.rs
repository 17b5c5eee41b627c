//! The JSON of Whisper and of the programs that follow it.

use super::{spread, starts_word, whole_words};
use crate::draw::typeset::Word;
use crate::error::{Error, Result};
use crate::time::Time;
use serde_json::Value;

pub fn parse(name: &str, text: &str) -> Result<Vec<Word>> {
    // Python writes NaN, which JSON lacks.
    let lenient = |error| {
        serde_json::from_str(&text.replace(": NaN", ": null").replace(":NaN", ":null"))
            .or(Err(error))
    };
    let words = serde_json::from_str(text)
        .or_else(lenient)
        .map_err(|cause| Error::invalid_input(format!("it is no JSON: {cause}")))
        .and_then(|root| of_transcript(&root));
    words.map_err(|error| error.within(format!("cannot read `{name}`")))
}

fn of_transcript(root: &Value) -> Result<Vec<Word>> {
    let list = |key| Some((key, root[key].as_array()?));
    if let Some((key, words)) = list("words").or(root.as_array().map(|items| ("", items))) {
        let are_segments = words.first().is_some_and(|first| first["words"].is_array());
        if !are_segments {
            return of_words(words, None).map_err(|error| error.within(format!("in `{key}`")));
        }
    }
    let segments = list("segments")
        .or(list("transcription"))
        .or(list("chunks"));
    let Some((key, segments)) = segments.or(root.as_array().map(|items| ("", items))) else {
        return Err(
            Error::invalid_input("it has no `segments`, `words` or `transcription`")
                .hint("`read_words` takes the JSON of Whisper, WhisperX or whisper.cpp"),
        );
    };
    let mut pieces = Vec::new();
    for (position, segment) in segments.iter().enumerate() {
        let own = of_segment(segment);
        pieces.extend(own.map_err(|error| error.within(format!("in `{key}[{position}]`")))?);
    }
    // Only whisper.cpp ends a segment within a word.
    let is_running = key == "transcription";
    Ok(match is_running {
        true => whole_words(pieces.into_iter()),
        false => pieces.iter().flat_map(spread).collect(),
    })
}

/// Its pieces, as finely as it times them.
fn of_segment(segment: &Value) -> Result<Vec<Word>> {
    let times = times_of(segment)?;
    if let Some(words) = segment["words"]
        .as_array()
        .filter(|words| !words.is_empty())
    {
        return of_words(words, times);
    }
    let text = text_of(segment)?;
    let [start, end] = times.ok_or_else(untimed)?;
    let mut tokens = Vec::new();
    for token in segment["tokens"].as_array().into_iter().flatten() {
        if let (Some(text), Some([start, end])) = (token["text"].as_str(), times_of(token)?)
            && !text.starts_with("[_")
        {
            let text = text.to_owned();
            tokens.push(Word { text, start, end });
        }
    }
    // Tokens may split a character, or lack their times.
    let are_whole = String::from_iter(tokens.iter().map(|token| token.text.as_str())) == text;
    if are_whole && tokens.iter().any(|token| token.end > token.start) {
        return Ok(tokens);
    }
    let text = text.to_owned();
    Ok(vec![Word { text, start, end }])
}

/// WhisperX gives numerals no times. They share the gap that they lie in.
fn of_words(items: &[Value], segment: Option<[f64; 2]>) -> Result<Vec<Word>> {
    let mut words = Vec::<Word>::new();
    let mut waiting = String::new();
    let fill_gap = |words: &mut Vec<Word>, waiting: &mut String, end: Option<f64>| {
        let start = words.last().map(|last| last.end);
        let start = start
            .or(segment.map(|[start, _]| start))
            .or(end)
            .ok_or_else(untimed)?;
        let end = end.map_or(start, |end| end.max(start));
        let text = std::mem::take(waiting);
        words.extend(spread(&Word { text, start, end }));
        Ok::<_, Error>(())
    };
    // Whisper starts each word with a space, and splits `well-known` and `3.5` without one.
    let has_spaces = items
        .iter()
        .any(|item| text_of(item).is_ok_and(|text| text.starts_with(' ')));
    for (position, item) in items.iter().enumerate() {
        let own = text_of(item).and_then(|text| Ok((text, times_of(item)?)));
        let (text, times) = own.map_err(|error| error.within(format!("in word {position}")))?;
        let goes_on = has_spaces && waiting.is_empty() && !text.starts_with(starts_word);
        match (text.trim(), times) {
            ("", _) => {}
            (text, Some([_, end])) if goes_on && let Some(last) = words.last_mut() => {
                last.text += text;
                last.end = last.end.max(end);
            }
            (text, None) => waiting += &format!(" {text}"),
            (text, Some([start, end])) => {
                fill_gap(&mut words, &mut waiting, Some(start))?;
                let text = text.to_owned();
                words.push(Word { text, start, end });
            }
        }
    }
    if !waiting.is_empty() {
        fill_gap(&mut words, &mut waiting, segment.map(|[_, end]| end))?;
    }
    Ok(words)
}

fn text_of(item: &Value) -> Result<&str> {
    let text = item["word"].as_str().or(item["text"].as_str());
    text.ok_or_else(|| Error::invalid_input("there is no `word` or `text`"))
}

/// The start and the end in seconds; `None` if it has neither.
fn times_of(item: &Value) -> Result<Option<[f64; 2]>> {
    let spellings = [
        (&item["start"], &item["end"], 1.0),
        (&item["offsets"]["from"], &item["offsets"]["to"], 1000.0),
        (&item["timestamp"][0], &item["timestamp"][1], 1.0),
    ];
    let Some((start, end, a_second)) = spellings.into_iter().find(|own| !own.0.is_null()) else {
        return Ok(None);
    };
    let seconds = |value: &Value| {
        let number = value.as_f64().or_else(|| value.as_str()?.parse().ok());
        let number = number.filter(|number| number.is_finite());
        let number = number.ok_or_else(|| Error::invalid_input(format!("{value} is no time")))?;
        Time::from_secs_f64((number / a_second).max(0.0)).checked_seconds()
    };
    let start = seconds(start)?;
    let end = if end.is_null() { start } else { seconds(end)? };
    Ok(Some([start, end.max(start)]))
}

fn untimed() -> Error {
    Error::invalid_input("there is no `start` and `end`")
}

#[cfg(test)]
mod tests {
    use crate::io::text::words::tests::heard;

    #[test]
    fn reads_each_program_s_spelling() {
        for text in [
            r#"{"segments": [{"start": 0, "end": 3, "text": " In 2020", "tokens": [1, 2],
                "words": [{"word": " In", "start": 0, "end": 1}, {"word": " 2020", "start": 1, "end": 3}]}]}"#,
            r#"{"segments": [{"start": 0, "end": 3, "words": [{"word": "In", "start": 0, "end": 1}, {"word": "2020"}]}]}"#,
            r#"{"words": [{"word": " In", "start": 0, "end": 1, "score": NaN}, {"word": " 20", "start": 1, "end": 2},
                {"word": "20", "start": 2, "end": 3}]}"#,
            r#"{"words": [{"word": "In", "start": 0, "end": 1}, {"word": "2020", "start": 1, "end": 3}], "segments": []}"#,
            r#"[{"text": "In", "start": "0", "end": "1"}, {"text": "2020", "start": 1, "end": 3}]"#,
            r#"{"transcription": [{"offsets": {"from": 0, "to": 3000}, "text": " In 2020", "tokens": [
                {"text": "[_BEG_]", "offsets": {"from": 0, "to": 0}}, {"text": " In", "offsets": {"from": 0, "to": 1000}},
                {"text": " 20", "offsets": {"from": 1000, "to": 2000}}, {"text": "20", "offsets": {"from": 2000, "to": 3000}}]}]}"#,
            r#"{"transcription": [{"offsets": {"from": 0, "to": 1000}, "text": " In"},
                {"offsets": {"from": 1000, "to": 2000}, "text": " 20"}, {"offsets": {"from": 2000, "to": 3000}, "text": "20"}]}"#,
        ] {
            assert_eq!(heard(text), "In 0-1|2020 1-3", "{text}");
        }
    }

    #[test]
    fn names_the_place_of_a_fault() {
        let deep = "[".repeat(100_000);
        for (text, fault) in [
            ("{\n\"a\": }", "line 2"),
            (&deep, "recursion limit"),
            ("{}", "no `segments`"),
            (
                r#"{"segments": [{"text": "a"}]}"#,
                "`segments[0]`: there is no `start`",
            ),
            (
                r#"{"words": [{"word": "a", "start": true}]}"#,
                "in word 0: true is no time",
            ),
        ] {
            let error = super::parse("a.json", text).unwrap_err().to_string();
            assert!(error.contains(fault) && error.contains("a.json"), "{error}");
        }
    }
}

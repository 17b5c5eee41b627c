//! The type that a script expects of a file, as the compiler spells it.

/// Spelt as in `{at:time,box:[float;4],tags:[string],}`.
#[derive(Debug, PartialEq)]
pub enum Schema<'a> {
    Int,
    Long,
    Float,
    Double,
    Char,
    String,
    Time,
    Pixel,
    Point,
    /// An array has a length.
    List(Box<Self>, Option<usize>),
    Struct(Vec<(&'a str, Self)>),
}

impl<'a> Schema<'a> {
    /// `None` for a text that the compiler has not written.
    pub fn parse(mut text: &'a str) -> Option<Self> {
        Self::take(&mut text, 0).filter(|_| text.is_empty())
    }

    fn take(text: &mut &'a str, depth: usize) -> Option<Self> {
        if depth > crate::limits::JSON_NESTING {
            return None;
        }
        if skips(text, '[') {
            let item = Self::take(text, depth + 1)?;
            let length = match skips(text, ';') {
                true => Some(word(text).parse().ok()?),
                false => None,
            };
            return skips(text, ']').then(|| Self::List(item.into(), length));
        }
        if skips(text, '{') {
            let mut fields = Vec::new();
            while !skips(text, '}') {
                let name = word(text);
                skips(text, ':').then_some(())?;
                fields.push((name, Self::take(text, depth + 1)?));
                skips(text, ',').then_some(())?;
            }
            return Some(Self::Struct(fields));
        }
        Some(match word(text) {
            "int" => Self::Int,
            "long" => Self::Long,
            "float" => Self::Float,
            "double" => Self::Double,
            "char" => Self::Char,
            "string" => Self::String,
            "time" => Self::Time,
            "pixel" => Self::Pixel,
            "point" => Self::Point,
            _ => return None,
        })
    }

    /// Completes "expected …".
    pub fn description(&self) -> &'static str {
        match self {
            Self::Int | Self::Long => "a whole number",
            Self::Float | Self::Double => "a number",
            Self::Char => "a string of one character",
            Self::String => "a string",
            Self::Time => "seconds, or a time such as \"1:23.5\"",
            Self::Pixel => "a colour such as \"#ff8800\" or [255, 136, 0]",
            Self::Point => "a point such as [10, 20]",
            Self::List(..) => "a list",
            Self::Struct(_) => "an object",
        }
    }
}

fn skips(text: &mut &str, sign: char) -> bool {
    let rest = text.strip_prefix(sign);
    *text = rest.unwrap_or(text);
    rest.is_some()
}

fn word<'a>(text: &mut &'a str) -> &'a str {
    let end = text.find(|own: char| !own.is_alphanumeric() && own != '_');
    let (word, rest) = text.split_at(end.unwrap_or(text.len()));
    *text = rest;
    word
}

#[cfg(test)]
mod tests {
    use super::Schema::{self, Float, List, Struct, Time};

    #[test]
    fn reads_nested_types_and_nothing_else() {
        let fields = vec![("at", Time), ("box_2", List(Float.into(), Some(4)))];
        let wanted = List(Struct(fields).into(), None);
        assert_eq!(Schema::parse("[{at:time,box_2:[float;4],}]"), Some(wanted));
        for wrong in ["", "[int", "{a", "int]", "video", &"[".repeat(100_000)] {
            assert_eq!(Schema::parse(wrong), None);
        }
    }
}

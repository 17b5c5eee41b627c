//! The standard library: the built-ins that are written in VOPL, one file a topic. A script gets only
//! those that it calls.
//!
//! A name that ends in `_` is private to the library. A `double` parameter takes any number, and a
//! `pixel` a string too. The comment above each public function is what editors show, and what the
//! manual says.
//!
//! A function that makes a sound of a sound takes a video too, and then gives a video.
//!
//! A filter with animated parameters puts its `update` between `before_update` and `after_update`,
//! which give it the manners of the other built-ins. The last argument of each names all those
//! parameters.

use crate::parse::{self, ast};
use crate::source::Sources;

/// Each file's text.
pub const TOPICS: &[&str] = &[
    include_str!("between.vopl"),
    include_str!("colour.vopl"),
    include_str!("curves.vopl"),
    include_str!("denoise.vopl"),
    include_str!("flow.vopl"),
    include_str!("follow.vopl"),
    include_str!("layers.vopl"),
    include_str!("scenes.vopl"),
    include_str!("sound.vopl"),
    include_str!("stabilise.vopl"),
    include_str!("text.vopl"),
];

/// The items of a topic, or of a function that the checker has written.
pub fn items(sources: &mut Sources, text: &str) -> Vec<ast::Item> {
    let file = sources.add(
        "library".to_owned(),
        Default::default(),
        text.to_owned(),
        true,
    );
    let parsed = parse::parse(file, false);
    assert!(parsed.is_whole(), "the library parses");
    parsed.items
}

pub fn functions(items: Vec<ast::Item>) -> impl Iterator<Item = ast::Function> {
    items.into_iter().filter_map(|item| match item {
        ast::Item::Function(function) => Some(function),
        _ => None,
    })
}

/// Those that scripts may call.
pub fn public_functions(sources: &mut Sources) -> Vec<ast::Function> {
    let all = TOPICS
        .iter()
        .flat_map(|topic| functions(items(sources, topic)));
    all.filter(|function| !function.name.text.ends_with('_'))
        .collect()
}

/// The topic that declares a function, found without parsing any.
pub fn topic_of(name: &str) -> Option<&'static str> {
    let declares = |line: &str| {
        let head = line.split_once('(').map(|(head, _)| head);
        line.starts_with(char::is_alphabetic)
            && head.and_then(|head| head.rsplit(' ').next()) == Some(name)
    };
    TOPICS
        .iter()
        .copied()
        .find(|topic| topic.lines().any(declares))
}

pub fn topic_of_struct(name: &str) -> Option<&'static str> {
    let declaration = format!("\nstruct {name} {{");
    let mut topics = TOPICS.iter().copied();
    topics.find(|topic| topic.contains(&declaration))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_function_is_found_in_its_own_topic() {
        for topic in TOPICS {
            for function in functions(items(&mut Sources::default(), topic)) {
                assert_eq!(topic_of(&function.name.text), Some(*topic));
            }
        }
        assert_eq!(topic_of("fail"), None);
    }
}
